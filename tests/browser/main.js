// All the end-to-end tests in one process, which starts one server and one browser.

import "./editing.js";
import "./running.js";
import "./laboratory.js";
import "./searching.js";
import "./keeping.js";
import "./files.js";
import "./tabs.js";
import "./learning.js";
import "./access.js";
import "./markup.js";
