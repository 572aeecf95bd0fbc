//! From a pattern's tree to instructions.
//!
//! Java repeats in two ways, which differ in what they capture and in how an empty turn ends them.
//! A group that offers choices is a loop that can be backtracked into. Anything else is matched
//! one atomic turn at a time.

use std::rc::Rc;

use super::Pattern;
use super::class::{Case, Set};
use super::parse::{Anchor, Greed, Look, Node, Parsed, Turns};
use marquetry_core::kit::deeper;

pub(super) enum Op {
    Text(Vec<char>, Case),
    /// Characters of a set, as many as can be.
    Run(Rc<Set>, Turns),
    Anchor(Anchor),
    Reference(usize, Case),
    /// Goes on, and at this address if that fails.
    Try(usize),
    Jump(usize),
    /// Stores the position in a register.
    Mark(usize),
    /// Sets a group to the text from a marked position.
    Capture {
        group: usize,
        mark: usize,
    },
    /// Matches the instructions after it once, up to their `Done`, and goes on at `next`.
    Atomic {
        look: Option<Look>,
        next: usize,
    },
    Done,
    /// Sets a loop's count to zero.
    Enter(Loop),
    /// Chooses between a turn, which starts with the next instruction, and the exit.
    Head {
        state: Loop,
        exit: usize,
    },
    /// Counts a turn, and marks its start.
    Turn(Loop),
    /// Ends a turn. The exit is the next instruction.
    Tail {
        state: Loop,
        head: usize,
    },
    /// Has the group set to this loop's last turn again when the match succeeds, as Java does.
    Settle {
        state: Loop,
        group: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub(super) turns: Turns,
    /// Its registers.
    pub(super) count: usize,
    pub(super) start: usize,
    pub(super) is_atomic: bool,
    /// Whether all that follows a turn depends on the position alone. A position then needs only
    /// one attempt, which keeps `(a+)+b` from taking exponential time.
    pub(super) is_memoryless: bool,
}

struct Compiler {
    code: Vec<Op>,
    registers: usize,
    is_memoryless: bool,
}

pub(super) fn compile(Parsed { tree, groups, names, has_references }: Parsed) -> Pattern {
    let mut compiler =
        Compiler { code: Vec::new(), registers: 2 * groups, is_memoryless: !has_references };
    compiler.node(&tree);
    compiler.code.push(Op::Done);
    Pattern { code: compiler.code, groups, names, registers: compiler.registers }
}

impl Compiler {
    fn register(&mut self) -> usize {
        self.registers += 1;
        self.registers - 1
    }

    /// Emits an instruction that needs the address after `body`, and then that.
    fn before(&mut self, op: impl FnOnce(usize) -> Op, body: impl FnOnce(&mut Self)) {
        let at = self.code.len();
        self.code.push(Op::Done);
        body(self);
        self.code[at] = op(self.code.len());
    }

    fn node(&mut self, node: &Node) {
        const ONCE: Turns = Turns { least: 1, most: 1, greed: Greed::Possessive };
        deeper(|| match node {
            Node::Text(text, case) if text.len() == 1 && *case == Case::Unicode => {
                self.code.push(Op::Run(Rc::new(case.single(text[0])), ONCE))
            }
            Node::Text(text, case) => self.code.push(Op::Text(text.clone(), *case)),
            Node::Set(set) => self.code.push(Op::Run(set.clone(), ONCE)),
            Node::LineBreak => {
                let single = super::class::escaped('v', false).unwrap_or_else(Set::empty);
                let both = Node::Text(vec!['\r', '\n'], Case::Exact);
                self.choice(&[both, Node::Set(Rc::new(single))], Self::node);
            }
            Node::Anchor(anchor) => self.code.push(Op::Anchor(*anchor)),
            Node::Reference(group, case) => self.code.push(Op::Reference(*group, *case)),
            Node::Sequence(parts) => parts.iter().for_each(|part| self.node(part)),
            Node::Choice(options) => self.choice(options, Self::node),
            Node::Group(None, body) => self.node(body),
            Node::Group(Some(group), body) => {
                let mark = self.register();
                self.code.push(Op::Mark(mark));
                self.node(body);
                self.code.push(Op::Capture { group: *group, mark });
            }
            Node::Atomic(body) => self.atomic(None, |this| this.node(body)),
            Node::Look(look, body) => self.atomic(Some(*look), |this| this.node(body)),
            Node::Repeat(body, turns) => self.repeat(body, *turns),
        })
    }

    fn choice<T>(&mut self, options: &[T], emit: impl Fn(&mut Self, &T)) {
        let Some((last, others)) = options.split_last() else { return };
        let mut jumps = Vec::new();
        for option in others {
            self.before(Op::Try, |this| {
                emit(this, option);
                jumps.push(this.code.len());
                this.code.push(Op::Done);
            });
        }
        emit(self, last);
        jumps.into_iter().for_each(|at| self.code[at] = Op::Jump(self.code.len()));
    }

    fn atomic(&mut self, look: Option<Look>, body: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.is_memoryless, false);
        self.before(
            |next| Op::Atomic { look, next },
            |this| {
                body(this);
                this.code.push(Op::Done);
            },
        );
        self.is_memoryless = outer;
    }

    fn repeat(&mut self, body: &Node, turns: Turns) {
        let once = |this: &mut Self| this.atomic(None, |this| this.node(body));
        match (body, turns.greed) {
            (_, Greed::Greedy | Greed::Possessive) if let Some(set) = body.set() => {
                self.code.push(Op::Run(set, turns))
            }
            (_, Greed::Possessive) => self.atomic(None, |this| {
                // An empty turn ends it, but keeps what it captured.
                this.turns(Turns { greed: Greed::Greedy, ..turns }, true, |this, _| once(this));
            }),
            (_, greed) if turns.is_option() => {
                let order = [greed == Greed::Greedy, greed == Greed::Lazy];
                self.choice(&order, |this, takes| match (takes, body) {
                    (true, Node::Group(..)) => this.node(body),
                    (true, _) => once(this),
                    (false, _) => {}
                });
            }
            (Node::Group(_, inner), _) if inner.has_choices() => {
                self.turns(turns, false, |this, _| this.node(body));
            }
            (&Node::Group(Some(group), ref inner), greed) => {
                let state = self.turns(turns, true, |this, state| {
                    this.atomic(None, |this| this.node(inner));
                    this.code.push(Op::Capture { group, mark: state.start });
                });
                self.code.extend((greed == Greed::Greedy).then_some(Op::Settle { state, group }));
            }
            _ => drop(self.turns(turns, true, |this, _| once(this))),
        }
    }

    fn turns(&mut self, turns: Turns, is_atomic: bool, body: impl FnOnce(&mut Self, Loop)) -> Loop {
        let outer = self.is_memoryless;
        self.is_memoryless &= turns.least <= 1 && turns.most == super::parse::UNBOUNDED;
        let (count, start) = (self.register(), self.register());
        let is_memoryless = self.is_memoryless && !is_atomic;
        let state = Loop { turns, count, start, is_atomic, is_memoryless };
        self.code.push(Op::Enter(state));
        let head = self.code.len();
        self.before(
            |exit| Op::Head { state, exit },
            |this| {
                this.code.push(Op::Turn(state));
                body(this, state);
                this.code.push(Op::Tail { state, head });
            },
        );
        self.is_memoryless = outer;
        state
    }
}

impl Turns {
    fn is_option(self) -> bool {
        (self.least, self.most) == (0, 1)
    }
}

impl Node {
    /// What it matches, if that is always one character.
    fn set(&self) -> Option<Rc<Set>> {
        match self {
            Self::Set(set) => Some(set.clone()),
            Self::Text(text, case) if text.len() == 1 => Some(Rc::new(case.single(text[0]))),
            _ => None,
        }
    }

    /// Whether Java sees more than one way to match it.
    fn has_choices(&self) -> bool {
        match self {
            Self::Choice(_) => true,
            Self::Sequence(parts) => parts.iter().any(Self::has_choices),
            Self::Group(_, body) | Self::Atomic(body) => body.has_choices(),
            Self::Repeat(body, turns) => turns.least != turns.most || body.has_choices(),
            _ => false,
        }
    }

    /// The least and the most characters that it matches, if Java can tell.
    pub(super) fn length(&self) -> Option<(usize, usize)> {
        let all = |nodes: &[Self]| nodes.iter().map(Self::length).collect::<Option<Vec<_>>>();
        match self {
            Self::Text(text, _) => Some((text.len(), text.len())),
            Self::Set(_) => Some((1, 1)),
            Self::LineBreak => Some((1, 2)),
            Self::Anchor(_) | Self::Look(..) => Some((0, 0)),
            Self::Reference(..) => None,
            Self::Sequence(parts) => {
                Some(all(parts)?.into_iter().fold((0, 0), |sum: (usize, usize), part| {
                    (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1))
                }))
            }
            Self::Choice(options) => {
                all(options)?.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            }
            Self::Group(_, body) | Self::Atomic(body) => body.length(),
            Self::Repeat(body, turns) => {
                let is_loop = matches!(**body, Self::Group(..))
                    && turns.greed != Greed::Possessive
                    && !turns.is_option()
                    && body.has_choices();
                let (least, most) = body.length().filter(|_| !is_loop)?;
                // Java's count overflows on what is unbounded, even if that is repeated no times.
                let most = if most >= super::parse::UNBOUNDED {
                    most
                } else {
                    most.saturating_mul(turns.most)
                };
                Some((least.saturating_mul(turns.least), most))
            }
        }
    }
}
