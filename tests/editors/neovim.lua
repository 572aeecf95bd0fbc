-- What a user of Neovim does with the language server. The columns here are Neovim's bytes, so
-- each check after text outside ASCII also checks the conversion of positions.

local PATIENCE_MS = 60000

local function eventually(what, condition)
  assert(vim.wait(PATIENCE_MS, condition, 10), "waited in vain for " .. what)
end

local function same(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. " is not " .. vim.inspect(expected))
end

local function edit(name, lines)
  vim.fn.writefile(lines, name)
  vim.cmd("silent edit! " .. vim.fn.fnameescape(name))
  eventually("the server", function() return next(vim.lsp.buf_get_clients(0)) ~= nil end)
end

local function move_to(pattern)
  vim.api.nvim_win_set_cursor(0, { 1, 0 })
  assert(vim.fn.search(pattern, "c") > 0, pattern)
end

local function ask(method)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE_MS))
  return assert(answer.result, vim.inspect(answer))
end

local function errors_come_and_go_as_you_type()
  for _, case in ipairs({
    { "a.mq", '(println "é😀" ﬁ)', "ﬁ", "1" },
    { "b.mq", '(scenario "😀" (part A) (compose Bé))', "Bé", "A" },
    { "a.l", '(print "é😀") }', "}", "" },
    { "a.at", 'def x := "é😀" + );', ")", "1" },
    { "a.mix", 'let main = "é😀" ^ größe', "größe", '"a"' },
    { "a.cms", 'main = "é😀" ^ true', "true", '"a"' },
  }) do
    local name, line, wrong, right = unpack(case)
    edit(name, { line })
    eventually("an error in " .. name, function() return #vim.diagnostic.get(0) > 0 end)
    local found = vim.diagnostic.get(0)[1]
    same(line:sub(found.col + 1, found.end_col), wrong)
    vim.api.nvim_buf_set_text(0, 0, found.col, 0, found.end_col, { right })
    eventually("no error in " .. name, function() return #vim.diagnostic.get(0) == 0 end)
  end
end

local function a_definition_is_reached_in_another_file()
  vim.fn.writefile({ "(provide größe)", '"😀" (define größe 3)' }, "the lib é.mq")
  for _, form in ipairs({ "load", "require" }) do
    edit(form .. ".mq", { "(" .. form .. ' "the lib é.mq") "😀" (println größe)' })
    move_to("größe")
    vim.lsp.buf.definition()
    eventually("the jump", function() return vim.fn.expand("%:t") == "the lib é.mq" end)
    same(vim.api.nvim_win_get_cursor(0), { 2, #'"😀" (define ' })
  end
end

local function hover_opens_a_window()
  for _, case in ipairs({
    { "hover.mq", '"😀" (println 1)', "println", "and ends the line" },
    { "hover.cms", 'main = let a = "😀", next = fun n -> n + 1 in next', "next", "next : int -> int" },
  }) do
    edit(case[1], { case[2] })
    move_to(case[3])
    vim.cmd("normal K")
    eventually("the hover", function() return #vim.api.nvim_list_wins() == 2 end)
    local window = vim.api.nvim_list_wins()[2]
    local shown = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true))
    assert(shown:find(case[4], 1, true), shown)
    vim.api.nvim_win_close(window, true)
  end
end

local function a_completion_replaces_what_was_typed()
  edit("complete.mq", { '"😀" (string->sy )' })
  move_to(" )")
  for _, item in ipairs(ask("completion")) do
    if item.label == "string->symbol" then
      vim.lsp.util.apply_text_edits({ item.textEdit }, vim.api.nvim_get_current_buf(), "utf-16")
    end
  end
  same(vim.api.nvim_get_current_line(), '"😀" (string->symbol )')
end

local function the_outline_and_the_tokens_fit_the_text()
  edit("outline.at", { '"😀"; def tally := object: { def add(n) { n } }' })
  local items = vim.lsp.util.symbols_to_items(ask("documentSymbol"), 0)
  same(vim.tbl_map(function(item) return item.text end, items), { "[Class] tally", "[Method] add" })
  local line, data, start, words = vim.api.nvim_get_current_line(), ask("semanticTokens/full").data, 0, {}
  for at = 1, #data, 5 do
    start = start + data[at + 1]
    local from, to = vim.str_byteindex(line, start, true), vim.str_byteindex(line, start + data[at + 2], true)
    table.insert(words, line:sub(from + 1, to))
  end
  same(words, { '"😀"', "def", "tally", ":=", "object:", "def", "add", "n", "n" })
end

vim.o.hidden = true
errors_come_and_go_as_you_type()
a_definition_is_reached_in_another_file()
hover_opens_a_window()
a_completion_replaces_what_was_typed()
the_outline_and_the_tokens_fit_the_text()
io.write("Neovim: all passed\n")
vim.cmd("qall!")
