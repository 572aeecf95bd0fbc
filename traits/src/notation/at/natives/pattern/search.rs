//! Running a pattern on a text, by backtracking on an explicit stack.

use std::ops::Range;

use marquetry_core::kit::deeper;
use marquetry_core::{Cx, Result};
use rustc_hash::FxHashSet;

use super::Pattern;
use super::class::{self, Case};
use super::compile::Op;
use super::parse::{Anchor, Greed, Look, ends_line};

/// The bounds of a group that has matched nothing.
const UNSET: usize = usize::MAX;

/// What to do on failure. Positions are offsets in bytes.
enum Frame {
    /// Go on from there.
    Retry {
        address: usize,
        at: usize,
    },
    /// Go on from one character before `at`, and so on down to `floor`.
    Retreat {
        address: usize,
        at: usize,
        floor: usize,
    },
    Restore {
        register: usize,
        value: usize,
    },
    /// Nothing; on success, set the group.
    Settle {
        group: usize,
        start: usize,
        end: usize,
    },
}

/// The successive matches of a pattern in a text.
pub(crate) struct Search<'a, 'gc> {
    cx: Cx<'gc>,
    pub(super) pattern: &'a Pattern,
    text: &'a str,
    latest: Option<Range<usize>>,
    registers: Vec<usize>,
    stack: Vec<Frame>,
    /// The ends of turns that have been tried, by address and position.
    tried: FxHashSet<(usize, usize)>,
}

impl<'a, 'gc> Search<'a, 'gc> {
    pub(crate) fn new(cx: Cx<'gc>, pattern: &'a Pattern, text: &'a str) -> Self {
        let registers = vec![UNSET; pattern.registers];
        let tried = FxHashSet::default();
        Self { cx, pattern, text, latest: None, registers, stack: Vec::new(), tried }
    }

    /// Whether the pattern matches the whole text.
    pub(crate) fn covers(mut self) -> Result<bool> {
        Ok(self.run(0, 0, Some(self.text.len()))?.is_some())
    }

    /// The next match. It starts where the last one ended, or one further if that was empty.
    pub(crate) fn next(&mut self) -> Result<Option<Range<usize>>> {
        let from =
            self.latest.as_ref().map_or(0, |latest| latest.end + usize::from(latest.is_empty()));
        self.registers.fill(UNSET);
        self.tried = FxHashSet::default();
        for start in (from..=self.text.len()).filter(|&at| self.text.is_char_boundary(at)) {
            if let Some(end) = self.run(0, start, None)? {
                self.capture(0, start, end);
                self.latest = Some(start..end);
                return Ok(Some(start..end));
            }
        }
        Ok(None)
    }

    pub(super) fn group(&self, group: usize) -> Option<&'a str> {
        let bounds = self.registers[..2 * self.pattern.groups].get(2 * group..2 * group + 2)?;
        self.text.get(bounds[0]..bounds[1])
    }

    fn capture(&mut self, group: usize, start: usize, end: usize) {
        self.registers[2 * group..][..2].copy_from_slice(&[start, end]);
    }

    fn store(&mut self, register: usize, new: usize) {
        let value = std::mem::replace(&mut self.registers[register], new);
        self.stack.push(Frame::Restore { register, value });
    }

    /// Where the first match of the instructions at `address` ends, which must be at `goal` if
    /// there is one. It cannot be backtracked into, so its groups stay set whatever follows.
    fn run(
        &mut self,
        mut address: usize,
        mut at: usize,
        goal: Option<usize>,
    ) -> Result<Option<usize>> {
        let base = self.stack.len();
        let code = &self.pattern.code;
        loop {
            self.cx.poll()?;
            // A vector or table that grows has its old and its new memory for a moment.
            self.cx.reserve(3 * (size_of::<Frame>() * self.stack.len() + 20 * self.tried.len()))?;
            let next = match &code[address] {
                Op::Done if goal.is_none_or(|goal| goal == at) => break,
                op => self.step(op, address + 1, at)?,
            };
            match next.or_else(|| self.backtrack(base)) {
                Some(next) => (address, at) = next,
                None => return Ok(None),
            }
        }
        while self.stack.len() > base {
            if let Some(Frame::Settle { group, start, end }) = self.stack.pop() {
                self.capture(group, start, end);
            }
        }
        Ok(Some(at))
    }

    fn backtrack(&mut self, base: usize) -> Option<(usize, usize)> {
        while self.stack.len() > base {
            match self.stack.pop()? {
                Frame::Retry { address, at } => return Some((address, at)),
                Frame::Retreat { address, at, floor } if at > floor => {
                    let at = self.text.floor_char_boundary(at - 1);
                    self.stack.push(Frame::Retreat { address, at, floor });
                    return Some((address, at));
                }
                Frame::Restore { register, value } => self.registers[register] = value,
                Frame::Retreat { .. } | Frame::Settle { .. } => {}
            }
        }
        None
    }

    /// The address and position after an instruction, unless it fails.
    #[inline]
    fn step(&mut self, op: &Op, next: usize, at: usize) -> Result<Option<(usize, usize)>> {
        let on = |end: Option<usize>| Ok(end.map(|end| (next, end)));
        match *op {
            Op::Done => return Ok(None),
            Op::Text(ref word, case) => return on(self.after(word.iter().copied(), case, at)),
            Op::Reference(group, case) => {
                return on(self.group(group).and_then(|word| self.after(word.chars(), case, at)));
            }
            Op::Anchor(anchor) => return on(self.is_at(anchor, at).then_some(at)),
            Op::Run(ref set, turns) => {
                let members = self.text[at..].chars().take_while(|own| class::contains(set, *own));
                let mut widths = members.take(turns.most).map(char::len_utf8);
                let floor = (0..turns.least).try_fold(at, |end, _| Some(end + widths.next()?));
                let Some(floor) = floor else { return Ok(None) };
                let end = floor + widths.sum::<usize>();
                if turns.greed == Greed::Greedy && end > floor {
                    self.stack.push(Frame::Retreat { address: next, at: end, floor });
                }
                return on(Some(end));
            }
            Op::Try(address) => self.stack.push(Frame::Retry { address, at }),
            Op::Jump(address) => return Ok(Some((address, at))),
            Op::Mark(register) => self.store(register, at),
            Op::Capture { group, mark } => {
                self.store(2 * group, self.registers[mark]);
                self.store(2 * group + 1, at);
            }
            Op::Atomic { look, next: after } => {
                let end = deeper(|| match look {
                    Some(look) => self.looks(look, next, at).map(|holds| holds.then_some(at)),
                    None => self.run(next, at, None),
                });
                return Ok(end?.map(|end| (after, end)));
            }
            Op::Enter(state) => self.store(state.count, 0),
            Op::Head { state, exit } => match (self.registers[state.count], state.turns) {
                (count, turns) if count < turns.least => {}
                (count, turns) if count >= turns.most => return Ok(Some((exit, at))),
                (_, turns) if turns.greed == Greed::Lazy => {
                    self.stack.push(Frame::Retry { address: next, at });
                    return Ok(Some((exit, at)));
                }
                _ => self.stack.push(Frame::Retry { address: exit, at }),
            },
            Op::Turn(state) => {
                self.store(state.count, self.registers[state.count] + 1);
                self.store(state.start, at);
            }
            Op::Tail { state, head } => {
                let goes_on = match at == self.registers[state.start] {
                    true if !state.is_atomic => return on(Some(at)),
                    true => self.registers[state.count] <= state.turns.least,
                    false => !state.is_memoryless || self.tried.insert((head, at)),
                };
                return Ok(goes_on.then_some((head, at)));
            }
            Op::Settle { state, group } if self.registers[state.count] > state.turns.least => {
                self.stack.push(Frame::Settle {
                    group,
                    start: self.registers[state.start],
                    end: at,
                });
            }
            Op::Settle { .. } => {}
        }
        on(Some(at))
    }

    /// The position after a word, if the text has that at `at`.
    fn after(&self, mut word: impl Iterator<Item = char>, case: Case, at: usize) -> Option<usize> {
        let mut rest = self.text[at..].chars();
        let agrees =
            word.all(|own| rest.next().is_some_and(|next| case.fold(next) == case.fold(own)));
        agrees.then(|| self.text.len() - rest.as_str().len())
    }

    fn looks(&mut self, look: Look, address: usize, at: usize) -> Result<bool> {
        let Some((least, most)) = look.behind else {
            return Ok(self.run(address, at, None)?.is_some() == look.holds);
        };
        let earlier = self.text[..at].char_indices().rev().map(|(start, _)| start);
        for start in std::iter::once(at).chain(earlier).take(most + 1).skip(least) {
            if self.run(address, start, Some(at))?.is_some() {
                return Ok(look.holds);
            }
        }
        Ok(!look.holds)
    }

    fn is_at(&self, anchor: Anchor, at: usize) -> bool {
        let (before, after) = self.text.split_at(at);
        // Nothing starts or ends between `\r` and `\n`.
        let is_break = |next: char, is_unix: bool| {
            ends_line(next, is_unix)
                && (is_unix || !(before.ends_with('\r') && after.starts_with('\n')))
        };
        match anchor {
            Anchor::Start => at == 0,
            Anchor::End => after.is_empty(),
            Anchor::LastMatch => at == self.latest.as_ref().map_or(0, |latest| latest.end),
            Anchor::LineStart(is_unix) => {
                !after.is_empty()
                    && before.chars().next_back().is_none_or(|own| is_break(own, is_unix))
            }
            Anchor::LineEnd(is_unix) => {
                after.chars().next().is_none_or(|own| is_break(own, is_unix))
            }
            Anchor::LastLineEnd(is_unix) => {
                (after.chars().nth(1).is_none() || !is_unix && after == "\r\n")
                    && self.is_at(Anchor::LineEnd(is_unix), at)
            }
            Anchor::Boundary { holds, is_unicode } => {
                let through_next = &self.text[..self.text.ceil_char_boundary(at + 1)];
                let starts = !after.is_empty() && ends_in_word(through_next, is_unicode);
                (ends_in_word(before, is_unicode) != starts) == holds
            }
        }
    }
}

/// An accent is part of a word if the character that it sits on is a letter or digit.
fn ends_in_word(text: &str, is_unicode: bool) -> bool {
    text.ends_with(|last| class::is_word(last, is_unicode))
        || text.trim_end_matches(class::is_accent).ends_with(class::is_letter_or_digit)
}
