//! Programs of the calculus, from a tape of random choices.
//!
//! They keep to the part that the language shares: a name is a field or a method everywhere, a
//! method's name fixes its arity, imports name only what is there, and making an object has no
//! effect but to make it.

use super::term::Expr::{self, *};
use super::term::{Import, Literal, Method, Name};

const FIELDS: [Name; 3] = ["f", "g", "h"];
const NULLARY: [Name; 4] = ["m", "n", "o", "p"];
const UNARY: [Name; 3] = ["u", "v", "w"];
/// Traits, and functions that make them.
const GLOBALS: [Name; 5] = ["A", "makeB", "C", "makeD", "E"];
const PARAMETERS: [Name; 4] = ["x0", "x1", "x2", "x3"];
pub const PROBES: [Name; 8] =
    ["probe1", "probe2", "probe3", "probe4", "probe5", "probe6", "probe7", "probe8"];

fn kind(name: Name) -> &'static [Name] {
    [&FIELDS[..], &NULLARY, &UNARY].into_iter().find(|kind| kind.contains(&name)).unwrap()
}

#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Name>,
    /// The members of the innermost object, and of all objects around.
    own: Vec<Name>,
    lexical: Vec<Name>,
    depth: usize,
}

struct Generator<'a> {
    tape: std::slice::Iter<'a, u8>,
    /// The members of each global so far.
    globals: Vec<(Name, Vec<Name>)>,
}

/// The top-level object of section 5.2, with a method for each probe.
pub fn program(tape: &[u8]) -> Literal {
    let (mut generator, mut top) =
        (Generator { tape: tape.iter(), globals: Vec::new() }, Literal::default());
    for name in GLOBALS {
        let variables = if name.starts_with("make") { vec!["seed"] } else { Vec::new() };
        let (body, members) =
            generator.object(&Scope { variables: variables.clone(), ..Scope::default() });
        match variables.is_empty() {
            true => top.fields.push((name, body)),
            false => top.methods.push((name, Method { parameters: variables, body })),
        }
        generator.globals.push((name, members));
    }
    for name in PROBES {
        let (target, members) = generator.global(&Scope::default());
        let body = Observe(generator.access(target, &members, &Scope::default(), 2).into());
        top.methods.push((name, Method { parameters: Vec::new(), body }));
    }
    top
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.tape.next().map_or(0, |&choice| usize::from(choice) % count)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Mostly one of the likely names.
    fn name(&mut self, likely: &[Name]) -> Name {
        match likely.is_empty() || self.below(12) == 11 {
            true => self.pick(&[&FIELDS[..], &NULLARY, &UNARY].concat()),
            false => self.pick(likely),
        }
    }

    fn atom(&mut self, scope: &Scope) -> Expr {
        let variables = scope.variables.iter().map(|x| Variable(x));
        let traits = self
            .globals
            .iter()
            .filter(|(name, _)| !name.starts_with("make"))
            .map(|(name, _)| Field(name));
        let options: Vec<_> = [Nil].into_iter().chain(variables).chain(traits).collect();
        self.pick(&options)
    }

    fn global(&mut self, scope: &Scope) -> (Expr, Vec<Name>) {
        let (name, members) = self.pick(&self.globals.clone());
        (
            if name.starts_with("make") { Call(name, vec![self.atom(scope)]) } else { Field(name) },
            members,
        )
    }

    fn object(&mut self, outer: &Scope) -> (Expr, Vec<Name>) {
        let (mut literal, mut members) = (Literal::default(), Vec::new());
        for _ in 0..1 + self.below(4) {
            let name = self.name(&[]);
            members.extend((!members.contains(&name)).then_some(name));
        }
        let own = members.clone();
        for _ in 0..if self.globals.is_empty() { 0 } else { self.below(3) } {
            literal.imports.push(self.import(outer, &mut members));
        }
        let lexical = [&outer.lexical[..], &members].concat();
        let scope =
            Scope { own: members.clone(), lexical, depth: outer.depth + 1, ..outer.clone() };
        for name in own {
            if FIELDS.contains(&name) {
                let value = match self.below(4) {
                    1 => This,
                    2 if scope.depth < 2 => self.object(&scope).0,
                    _ => self.atom(&scope),
                };
                literal.fields.push((name, value));
            } else {
                let parameters =
                    if UNARY.contains(&name) { vec![PARAMETERS[scope.depth]] } else { Vec::new() };
                let variables = [&scope.variables[..], &parameters].concat();
                // Calling only later names keeps most programs from recursing for ever.
                let later = |names: &[Name]| {
                    names
                        .iter()
                        .copied()
                        .filter(|own| FIELDS.contains(own) || *own > name)
                        .collect()
                };
                let inner = Scope {
                    variables,
                    own: later(&scope.own),
                    lexical: later(&scope.lexical),
                    ..scope
                };
                literal
                    .methods
                    .push((name, Method { parameters, body: self.expression(&inner, 2) }));
            }
        }
        (Object(literal), members)
    }

    /// An import that usually resolves its conflicts.
    fn import(&mut self, outer: &Scope, members: &mut Vec<Name>) -> Import {
        let (source, offered) = self.global(outer);
        let mut import = Import { source, aliases: Vec::new(), excluded: Vec::new() };
        for name in offered {
            let new = if self.below(3) == 1 { self.pick(kind(name)) } else { name };
            if members.contains(&new) && self.below(60) != 59 || self.below(10) == 9 {
                import.excluded.push(name);
                continue;
            }
            import.aliases.extend((new != name).then_some((name, new)));
            members.extend((!members.contains(&new)).then_some(new));
        }
        import
    }

    fn arguments(&mut self, name: Name, scope: &Scope, size: usize) -> Vec<Expr> {
        UNARY.contains(&name).then(|| self.expression(scope, size)).into_iter().collect()
    }

    fn access(&mut self, target: Expr, likely: &[Name], scope: &Scope, size: usize) -> Expr {
        let name = self.name(likely);
        match (FIELDS.contains(&name), self.below(4)) {
            (true, 1 | 2) => Set(target.into(), name, self.expression(scope, size).into()),
            (true, _) => Get(target.into(), name),
            (false, 1) => Delegate(target.into(), name, self.arguments(name, scope, size)),
            (false, _) => Send(target.into(), name, self.arguments(name, scope, size)),
        }
    }

    fn expression(&mut self, scope: &Scope, size: usize) -> Expr {
        let Some(size) = size.checked_sub(1) else {
            return if self.below(2) == 0 { self.atom(scope) } else { This };
        };
        match self.below(9) {
            1 | 2 => Seq(
                Observe(self.expression(scope, size).into()).into(),
                self.expression(scope, size).into(),
            ),
            3 | 4 if !scope.own.is_empty() => self.access(This, &scope.own, scope, size),
            5 | 6 if !scope.lexical.is_empty() => match self.name(&scope.lexical) {
                name if FIELDS.contains(&name) => Field(name),
                name => Call(name, self.arguments(name, scope, size)),
            },
            7 if !self.globals.is_empty() => {
                let (target, members) = self.global(scope);
                self.access(target, &members, scope, size)
            }
            8 if scope.depth < 2 => {
                let (target, members) = self.object(scope);
                self.access(target, &members, scope, size)
            }
            _ => self.expression(scope, 0),
        }
    }
}
