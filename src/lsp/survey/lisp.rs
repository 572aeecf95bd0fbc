//! The definitions of `.mq` and Maru.
//!
//! What a form binds is only certain once it has run, since a program can define forms and redefine
//! the built-in ones. This takes each built-in form at its word, and any other `define-…` to define
//! the name after it.

use std::ops::Range;

use marquetry_core::notation::TokenKind;

use super::brackets::{Node, Tree};
use super::{Definition, EVERYWHERE, How, Kind, Link, Role, Survey};

/// The forms whose members can be reached by bare name.
const COMPOSITES: [&str; 4] = ["object", "extend", "share", "mixin"];

/// What holds inside a node.
#[derive(Clone)]
struct Context {
    /// The number of quasiquotations around it, less the unquotations.
    templates: usize,
    is_quoted: bool,
    /// It is a part of a form's syntax, such as a list of parameters, and no expression.
    is_syntax: bool,
    /// Where a `define` in it is visible.
    function: Range<usize>,
}

pub(super) fn survey(survey: &mut Survey, text: &str, is_maru: bool) {
    let tree = Tree::new(text, &survey.tokens, &["'", "`", ",", ",@"]);
    let top = Context { templates: 0, is_quoted: false, is_syntax: false, function: EVERYWHERE };
    let contexts = vec![top; tree.nodes().count()];
    let mut reader = Reader { survey, text, is_maru, contexts };
    for node in tree.nodes().skip(1) {
        let is_syntax = reader.contexts[node.index].is_syntax;
        let mut context = Context { is_syntax, ..reader.contexts[node.parent().index].clone() };
        match if node.opener() == "(" && !is_syntax { head(node) } else { node.opener() } {
            "`" | "quasiquote" => context.templates += 1,
            "," | ",@" | "unquote" | "unquote-splicing" => {
                context.templates = context.templates.saturating_sub(1);
            }
            "'" | "quote" if context.templates == 0 => context.is_quoted = true,
            _ => {}
        }
        let is_data = context.is_quoted || context.templates > 0;
        reader.contexts[node.index] = context;
        if is_data {
            reader.survey.set_role(&node.at(), Role::Quoted);
        } else if node.opener() == "(" && !is_syntax {
            reader.form(node);
        }
    }
}

fn head(list: Node<'_>) -> &str {
    list.item(0).map_or("", Node::word)
}

fn is_list(node: Node<'_>) -> bool {
    node.opener() == "("
}

struct Reader<'a> {
    survey: &'a mut Survey,
    text: &'a str,
    is_maru: bool,
    /// By node. That of a node which has not been reached yet only says whether it is syntax.
    contexts: Vec<Context>,
}

impl Reader<'_> {
    fn form(&mut self, form: Node<'_>) {
        let (items, owner) = (form.items(), head(form.parent()));
        match (head(form), items.get(1..).unwrap_or_default()) {
            ("lambda", [formals, ..]) => self.function(form, &[*formals]),
            ("let", [name, bindings, ..]) if name.is_name() => {
                self.local(*name, bindings.at().end..form.at().end);
                self.bindings(form, *bindings);
            }
            ("let" | "let*" | "letrec" | "mdo", [bindings, ..]) => self.bindings(form, *bindings),
            ("match", [_, clauses @ ..]) => clauses.iter().for_each(|own| self.arm(*own)),
            ("catch", [name, ..]) if owner == "try" => {
                self.clause(form);
                self.local(*name, form.at());
            }
            ("load" | "require", [path, rest @ ..]) => self.link(head(form), *path, rest),
            ("provide", names) => {
                self.survey.provided.extend(names.iter().map(|own| own.word().to_owned()));
            }
            (word, [name, rest @ ..]) if word == "define" || word.starts_with("define-") => {
                self.definition(form, *name, rest);
            }
            _ if self.is_maru => {}
            ("send" | "set-send" | "delegate" | "project" | "select" | "ask", [_, name, ..])
            | ("self" | "own" | "super" | "other", [name, ..]) => {
                self.survey.set_role(&name.at(), Role::Member);
            }
            ("scenario", [title, clauses @ ..]) => {
                let name = title.word().trim_matches('"').to_owned();
                self.define(form, *title, Kind::Heading, None).name = name;
                clauses.iter().for_each(|own| self.clause(*own));
            }
            ("part" | "instance", [name, members @ ..])
                if ["scenario", "part"].contains(&owner) =>
            {
                if name.is_name() {
                    self.define(form, *name, Kind::Composite, Some(form.parent().at()));
                }
                match head(form) {
                    "part" => members.iter().for_each(|own| self.member(*own, None)),
                    _ => self.compositions(members),
                }
            }
            ("expect", _) if owner == "probe" => self.clause(form),
            ("compose" | "uses", operands) if ["scenario", "part"].contains(&owner) => {
                self.compositions(operands);
            }
            (word, operands) if COMPOSITES.contains(&word) => {
                let members =
                    operands.iter().skip(usize::from(["extend", "share"].contains(&word)));
                members.for_each(|own| self.member(*own, Some(form.at())));
            }
            ("signature", clauses) => self.signature(clauses),
            ("algebra", [_, cases @ ..]) => self.algebra(cases),
            _ => {}
        }
    }

    fn definition(&mut self, form: Node<'_>, name: Node<'_>, rest: &[Node<'_>]) {
        let around = self.contexts[form.index].function.clone();
        let scope = Some(if self.is_maru { EVERYWHERE } else { around });
        if let [first, formals @ ..] = &name.items()[..] {
            if first.is_name() && is_list(name) {
                self.syntax(name);
                self.define(form, *first, Kind::Function, scope);
                self.function(form, formals);
            }
            return;
        } else if !name.is_name() {
            return;
        }
        let (kind, scope) = match (head(form), rest) {
            ("define", [value, ..]) if head(*value) == "lambda" => (Kind::Function, scope),
            ("define", [value, ..]) if COMPOSITES.contains(&head(*value)) => {
                (Kind::Composite, scope)
            }
            ("define", _) if scope != Some(EVERYWHERE) => (Kind::Local, scope),
            ("define", _) => (Kind::Value, scope),
            ("define-type" | "define-subtype" | "define-structure", [.., fields]) => {
                self.fields(form, name, *fields, &scope);
                (Kind::Type, scope)
            }
            ("define-selector" | "define-generic", _) => (Kind::Function, scope),
            ("define-method", [_, formals, ..]) | ("define-default-method", [formals, ..]) => {
                self.function(form, &[*formals]);
                (Kind::Heading, None)
            }
            ("define-multimethod", [formals, ..]) => {
                let named = |own: &Node<'_>| own.item(1).unwrap_or(*own).at();
                formals.items().iter().for_each(|own| self.syntax(*own));
                let names = formals.items().iter().map(named).collect::<Vec<_>>();
                self.parameters(form, names);
                self.syntax(*formals);
                (Kind::Heading, None)
            }
            ("define-model" | "define-strategy", clauses) => {
                clauses.iter().for_each(|own| self.operation(*own));
                (Kind::Composite, None)
            }
            ("define-law", [parts, ..]) => {
                self.function(form, &[*parts]);
                (Kind::Value, None)
            }
            ("define-signature", clauses) => {
                self.signature(clauses);
                (Kind::Type, scope)
            }
            ("define-algebra", [_, cases @ ..]) => {
                self.algebra(cases);
                (Kind::Composite, scope)
            }
            // As Maru's `define-function` and `define-form` are.
            (_, [formals, _, ..]) if self.is_maru && (is_list(*formals) || formals.is_name()) => {
                self.function(form, &[*formals]);
                (Kind::Function, scope)
            }
            _ => (Kind::Value, scope),
        };
        self.define(form, name, kind, scope);
    }

    /// A definition without a scope is reached as a member.
    fn define(
        &mut self,
        whole: Node<'_>,
        name: Node<'_>,
        kind: Kind,
        scope: Option<Range<usize>>,
    ) -> &mut Definition {
        let is_member = scope.is_none() && kind != Kind::Heading;
        let plain = Definition::new(self.text, name.at(), kind);
        self.survey.definitions.push_mut(Definition {
            whole: whole.at(),
            scope,
            is_member,
            ..plain
        })
    }

    fn local(&mut self, name: Node<'_>, scope: Range<usize>) {
        if name.is_name() && name.word() != "_" {
            self.survey.definitions.push(Definition::local(self.text, name.at(), scope));
        }
    }

    fn syntax(&mut self, node: Node<'_>) {
        self.contexts[node.index].is_syntax = true;
    }

    /// Marks the word that a list starts with as no variable.
    fn clause(&mut self, list: Node<'_>) {
        list.item(0).into_iter().for_each(|word| self.survey.set_role(&word.at(), Role::Clause));
    }

    /// Each of `formals` is a name or a list of names.
    fn function(&mut self, form: Node<'_>, formals: &[Node<'_>]) {
        formals.iter().for_each(|own| self.syntax(*own));
        let names = formals.iter().flat_map(|own| own.items().into_iter().chain([*own]));
        self.parameters(form, names.filter(|own| own.is_name()).map(Node::at).collect());
    }

    fn parameters(&mut self, form: Node<'_>, names: Vec<Range<usize>>) {
        self.contexts[form.index].function = form.at();
        for at in names {
            if self.survey.mention_mut(&at).is_some() {
                self.survey.definitions.push(Definition::local(self.text, at, form.at()));
            }
        }
    }

    fn bindings(&mut self, form: Node<'_>, bindings: Node<'_>) {
        self.syntax(bindings);
        for binding in bindings.items() {
            self.syntax(binding);
            let start = match head(form) {
                "let" => bindings.at().end,
                "let*" => binding.at().end,
                _ => form.at().start,
            };
            self.pattern(binding.item(0).unwrap_or(binding), start..form.at().end);
        }
    }

    fn arm(&mut self, arm: Node<'_>) {
        self.syntax(arm);
        arm.item(0).into_iter().for_each(|pattern| self.pattern(pattern, arm.at()));
    }

    /// The variables of a pattern are its names, other than reserved, quoted and tested ones.
    fn pattern(&mut self, pattern: Node<'_>, scope: Range<usize>) {
        let mut pending = vec![(pattern, false)];
        while let Some((node, is_quoted)) = pending.pop() {
            self.syntax(node);
            let is_type = node.word().len() > 2 && node.word().starts_with('<');
            if !is_quoted && !is_type && !["and", "or"].contains(&node.word()) {
                self.local(node, scope.clone());
            }
            let (is_quoted, skipped) = match (node.opener(), head(node)) {
                ("'", _) => continue,
                ("`", _) => (true, 0),
                ("," | ",@", _) => (false, 0),
                (_, "?") if !is_quoted => (false, 2),
                _ => (is_quoted, 0),
            };
            pending.extend(node.items().into_iter().skip(skipped).map(|own| (own, is_quoted)));
        }
    }

    /// A clause of an object, mixin or part. `scope` is where its bare name means it.
    fn member(&mut self, clause: Node<'_>, scope: Option<Range<usize>>) {
        self.clause(clause);
        let items = clause.items();
        let (word, operands) = (head(clause), items.get(1..).unwrap_or_default());
        let (kind, names) = match (word.strip_prefix("private-").unwrap_or(word), operands) {
            ("method", [_, formals, ..]) => {
                self.function(clause, &[*formals]);
                (Kind::Function, &operands[..1])
            }
            ("field" | "export" | "local" | "export-do" | "local-do", [_, ..]) => {
                (Kind::Value, &operands[..1])
            }
            ("submixin", [_, ..]) => (Kind::Composite, &operands[..1]),
            ("deferred", names) => {
                return names.iter().for_each(|own| self.local(*own, clause.parent().at()));
            }
            ("requires" | "required", names) => {
                return names.iter().for_each(|own| self.survey.set_role(&own.at(), Role::Member));
            }
            // A model can declare kinds of member, written like a method or a field.
            ("init" | "uses" | "part", _) => return,
            (_, [_, formals, _, ..]) if scope.is_none() && is_list(*formals) => {
                self.function(clause, &[*formals]);
                (Kind::Function, &operands[..1])
            }
            (_, [_, _, ..]) if scope.is_none() => (Kind::Value, &operands[..1]),
            _ => return,
        };
        for name in names.iter().filter(|own| own.is_name()) {
            self.define(clause, *name, kind, scope.clone()).is_member = true;
        }
    }

    /// A step such as `freeze` is not the builtin of that name.
    fn compositions(&mut self, operands: &[Node<'_>]) {
        let mut pending = operands.to_vec();
        while let Some(step) = pending.pop() {
            self.syntax(step);
            self.clause(step);
            pending.extend(step.items());
        }
    }

    /// `(name (parameter…) body…)` in a model or strategy.
    fn operation(&mut self, clause: Node<'_>) {
        self.syntax(clause);
        self.clause(clause);
        if let [name, formals, _, ..] = clause.items()[..]
            && name.is_name()
            && is_list(formals)
        {
            self.define(clause, name, Kind::Function, None);
            self.function(clause, &[formals]);
        }
    }

    fn fields(
        &mut self,
        form: Node<'_>,
        ty: Node<'_>,
        fields: Node<'_>,
        scope: &Option<Range<usize>>,
    ) {
        self.syntax(fields);
        // Each name repeats that of the type, which must not make a long text quadratic.
        for field in fields.items().into_iter().filter(|own| own.is_name() && ty.word().len() < 200)
        {
            self.define(field, field, Kind::Value, None);
            for prefix in ["", "set-"] {
                let name = format!("{prefix}{}-{}", ty.word(), field.word());
                self.define(form, field, Kind::Accessor, scope.clone()).name = name;
            }
        }
    }

    fn signature(&mut self, clauses: &[Node<'_>]) {
        for clause in clauses {
            self.clause(*clause);
            if head(*clause) == "desugar" {
                self.algebra(&[*clause]);
                continue;
            }
            for construct in clause.items().into_iter().filter(|own| is_list(*own)) {
                self.syntax(construct);
                for operand in construct.items() {
                    self.syntax(operand);
                    self.survey
                        .set_role(&operand.items().pop().unwrap_or(operand).at(), Role::Member);
                }
                if let Some(name) = construct.item(0).filter(|own| own.is_name()) {
                    self.define(construct, name, Kind::Function, None);
                }
            }
        }
    }

    /// Cases such as `((construct name…) body…)`, and `(context name…)`.
    fn algebra(&mut self, cases: &[Node<'_>]) {
        for case in cases {
            self.syntax(*case);
            if head(*case) == "context" {
                self.clause(*case);
                case.items()[1..].iter().for_each(|own| self.local(*own, case.parent().at()));
            } else if let Some(shape) = case.item(usize::from(head(*case) == "desugar"))
                && let [construct, operands @ ..] = &shape.items()[..]
            {
                self.syntax(shape);
                self.survey.set_role(&construct.at(), Role::Member);
                self.function(*case, operands);
            }
        }
    }

    fn link(&mut self, word: &str, path: Node<'_>, rest: &[Node<'_>]) {
        // A name with an escape is rare, and only the reader knows what it spells.
        let name = path.word().strip_prefix('"').and_then(|own| own.strip_suffix('"'));
        let name = name.filter(|own| path.kind() == Some(TokenKind::String) && !own.contains('\\'));
        let how = match (word, rest) {
            ("load", _) => How::Load,
            (_, [option, ..]) => {
                self.clause(*option);
                How::Require(option.item(1).map_or("", Node::word).to_owned())
            }
            _ => How::Require(String::new()),
        };
        self.survey.links.extend(name.map(|own| Link { at: path.at(), path: own.into(), how }));
    }
}
