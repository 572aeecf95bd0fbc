//! The syntax of a pattern. What Java accepts is either read as Java reads it, or refused as
//! unsupported.

use std::rc::Rc;

use marquetry_core::kit::deeper;
use marquetry_core::{Code, Cx, Fault, Result};
use rustc_hash::FxHashMap;

use super::class::{self, Case, Set};
use crate::notation::at::natives::unsupported;

/// How the message of a malformed pattern starts.
pub(crate) const MALFORMED: &str = "malformed regular expression";

/// Groups and classes are read, compiled and run by recursion.
const MOST_NESTED: usize = 250;

/// The most turns of `*` and `+`.
pub(super) const UNBOUNDED: usize = i32::MAX as usize;

pub(super) enum Node {
    Text(Vec<char>, Case),
    Set(Rc<Set>),
    /// `\R`
    LineBreak,
    Anchor(Anchor),
    Reference(usize, Case),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    /// With its number, if it captures.
    Group(Option<usize>, Box<Node>),
    Atomic(Box<Node>),
    Look(Look, Box<Node>),
    Repeat(Box<Node>, Turns),
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    End,
    /// `\G`
    LastMatch,
    /// `^` and `$` under `(?m)`, and `$` without it. Each says whether only `\n` ends a line.
    LineStart(bool),
    LineEnd(bool),
    LastLineEnd(bool),
    Boundary {
        holds: bool,
        is_unicode: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Look {
    pub(super) holds: bool,
    /// The least and the most characters that it looks behind; `None` looks ahead.
    pub(super) behind: Option<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Turns {
    pub(super) least: usize,
    pub(super) most: usize,
    pub(super) greed: Greed,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Greed {
    Greedy,
    Lazy,
    Possessive,
}

pub(super) struct Parsed {
    pub(super) tree: Node,
    pub(super) groups: usize,
    pub(super) names: FxHashMap<String, usize>,
    pub(super) has_references: bool,
}

enum Escape {
    Character(char),
    Set(Set),
    /// A letter or digit that means something else, or nothing.
    Other(char),
}

/// The letters of `(?…)`. A flag's bit is its place here.
const FLAGS: &str = "imsduxU";

struct Parser<'a, 'gc> {
    cx: Cx<'gc>,
    source: &'a str,
    rest: &'a str,
    flags: u8,
    depth: usize,
    /// Roughly what the tree and its instructions take.
    bytes: usize,
    parsed: Parsed,
}

pub(super) fn parse(cx: Cx<'_>, source: &str) -> Result<Parsed> {
    cx.reserve(source.len().saturating_mul(4))?;
    let rest = &unquoted(source);
    let tree = Node::Sequence(Vec::new());
    let parsed = Parsed { tree, groups: 1, names: FxHashMap::default(), has_references: false };
    let mut parser = Parser { cx, source, rest, flags: 0, depth: 0, bytes: 0, parsed };
    parser.parsed.tree = parser.choice()?;
    parser.require(parser.rest.is_empty(), "a `)` closes nothing")?;
    Ok(parser.parsed)
}

/// The pattern with escapes in place of `\Q…\E`.
fn unquoted(mut rest: &str) -> String {
    let mut plain = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        plain += before;
        let Some(after) = after.strip_prefix('Q') else {
            let (escaped, others) = after.split_at(after.ceil_char_boundary(1));
            plain.extend(["\\", escaped]);
            rest = others;
            continue;
        };
        let (quoted, others) = after.split_once(r"\E").unwrap_or((after, ""));
        for (at, character) in quoted.char_indices() {
            match character {
                // It must not go on with a number before it.
                '0'..='9' if at == 0 => plain += r"\x3",
                _ if character.is_ascii() && !character.is_ascii_alphanumeric() => plain += r"\",
                _ => {}
            }
            plain.push(character);
        }
        rest = others;
    }
    plain + rest
}

impl Parser<'_, '_> {
    fn malformed(&self, reason: &str) -> Fault {
        let pattern = self.cx.brief(self.cx.string(self.source));
        Fault::new(Code::TYPE, format!("{MALFORMED} {pattern}: {reason}"))
    }

    fn require(&self, holds: bool, reason: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.malformed(reason)) }
    }

    fn refuse<T>(&self, what: &str) -> Result<T> {
        Err(unsupported(&format!("{what} in a regular expression")))
    }

    fn has(&self, flag: char) -> bool {
        FLAGS.find(flag).is_some_and(|bit| self.flags & 1 << bit != 0)
    }

    fn case(&self) -> Case {
        match (self.has('i'), self.has('u')) {
            (false, _) => Case::Exact,
            (true, false) => Case::Ascii,
            (true, true) => Case::Unicode,
        }
    }

    /// The very next character, even under `(?x)`.
    fn raw(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    /// The next character that counts: `(?x)` leaves out blanks and comments.
    fn peek(&mut self) -> Option<char> {
        while self.has('x') {
            self.rest = self.rest.trim_start_matches(|own| matches!(own, '\t'..='\r' | ' '));
            let Some(comment) = self.rest.strip_prefix('#') else { break };
            let end = comment.find(|own| own == '\0' || ends_line(own, self.has('d')));
            self.rest = &comment[end.unwrap_or(comment.len())..];
        }
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().and_then(|_| self.raw())
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.raw().is_some()
    }

    /// A number and its count of digits, which goes on for as long as the two are `wanted`.
    fn digits(
        &mut self,
        radix: u32,
        wanted: impl Fn(usize, usize) -> bool,
    ) -> Option<(usize, usize)> {
        let (mut number, mut count) = (0usize, 0);
        while let Some(digit) = self.peek().and_then(|own| own.to_digit(radix)) {
            let longer = number.saturating_mul(radix as usize).saturating_add(digit as usize);
            if !wanted(longer, count + 1) {
                break;
            }
            (number, count) = (longer, count + 1);
            self.raw();
        }
        (count > 0).then_some((number, count))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MOST_NESTED {
            return self.refuse(&format!("nesting deeper than {MOST_NESTED}"));
        }
        self.depth += 1;
        let result = deeper(|| read(self));
        self.depth -= 1;
        result
    }

    /// Counts a part of the pattern towards the limits.
    fn spend(&mut self, ranges: usize) -> Result<()> {
        self.bytes += 256 + 8 * ranges;
        self.cx.reserve(self.bytes).and_then(|()| self.cx.poll())
    }

    fn set(&mut self, set: Set) -> Result<Node> {
        self.spend(set.ranges().len()).map(|()| Node::Set(Rc::new(set)))
    }

    fn choice(&mut self) -> Result<Node> {
        let first = self.sequence()?;
        if self.peek() != Some('|') {
            return Ok(first);
        }
        let mut options = vec![first];
        while self.eat('|') {
            self.spend(0)?;
            options.push(self.sequence()?);
        }
        Ok(Node::Choice(options))
    }

    fn sequence(&mut self) -> Result<Node> {
        let (mut parts, mut in_word) = (Vec::new(), false);
        while self.peek().is_some_and(|next| next != '|' && next != ')') {
            self.spend(0)?;
            let Some(atom) = self.atom()? else {
                in_word = false;
                continue;
            };
            match (self.turns()?, atom, parts.last_mut()) {
                (Some(turns), atom, _) => parts.push(Node::Repeat(Box::new(atom), turns)),
                (_, Node::Text(more, _), Some(Node::Text(word, _))) if in_word => word.extend(more),
                (_, atom, _) => parts.push(atom),
            }
            in_word = true;
        }
        Ok(Node::Sequence(parts))
    }

    /// `None` is a group that only sets flags.
    fn atom(&mut self) -> Result<Option<Node>> {
        let (is_unix, case) = (self.has('d'), self.case());
        // Java repeats nothing here, so `a{2}{3}` is `a{2}`.
        if self.peek() == Some('{') {
            return Ok(Some(Node::Text(Vec::new(), case)));
        }
        Ok(Some(match self.next().unwrap_or_default() {
            '(' => return self.nested(Self::group),
            '[' => self.class().and_then(|set| self.set(set))?,
            '.' => {
                let breaks = "\n\r\u{85}\u{2028}\u{2029}".chars();
                let breaks = breaks.filter(|own| !self.has('s') && ends_line(*own, is_unix));
                self.set(class::negated(class::of(breaks), true))?
            }
            '^' if self.has('m') => Node::Anchor(Anchor::LineStart(is_unix)),
            '^' => Node::Anchor(Anchor::Start),
            '$' if self.has('m') => Node::Anchor(Anchor::LineEnd(is_unix)),
            '$' => Node::Anchor(Anchor::LastLineEnd(is_unix)),
            sign @ ('*' | '+' | '?') => {
                return Err(self.malformed(&format!("`{sign}` has nothing to repeat")));
            }
            '\\' => match self.escape()? {
                Escape::Character(character) => Node::Text(vec![character], case),
                Escape::Set(set) => self.set(set)?,
                Escape::Other(letter) => self.special(letter)?,
            },
            character => Node::Text(vec![character], case),
        }))
    }

    fn turns(&mut self) -> Result<Option<Turns>> {
        let (least, most) = if self.eat('?') {
            (0, 1)
        } else if self.eat('*') {
            (0, UNBOUNDED)
        } else if self.eat('+') {
            (1, UNBOUNDED)
        } else if self.eat('{') {
            let has_number = self.rest.starts_with(|own: char| own.is_ascii_digit());
            self.require(has_number, "a number must follow `{`")?;
            let number = |this: &mut Self| this.digits(10, |_, _| true).map(|(number, _)| number);
            let least = number(self).unwrap_or_default();
            let most = if self.eat(',') { number(self).unwrap_or(UNBOUNDED) } else { least };
            let is_closed = self.eat('}');
            self.require(is_closed, "a `{` is never closed")?;
            self.require(least <= most && most <= UNBOUNDED, "the counts in `{…}` are no range")?;
            (least, most)
        } else {
            return Ok(None);
        };
        let signs = [('?', Greed::Lazy), ('+', Greed::Possessive)];
        let greed = signs.into_iter().find(|(sign, _)| self.eat(*sign));
        Ok(Some(Turns { least, most, greed: greed.map_or(Greed::Greedy, |(_, greed)| greed) }))
    }

    /// What follows `(`.
    fn group(&mut self) -> Result<Option<Node>> {
        let outer = self.flags;
        let number = self.parsed.groups;
        let body = |this: &mut Self| this.choice().map(Box::new);
        let capture = |this: &mut Self| {
            this.parsed.groups += 1;
            body(this).map(|body| Node::Group(Some(number), body))
        };
        let node = if !self.eat('?') {
            capture(self)?
        } else if self.rest.starts_with(['=', '!']) {
            Node::Look(Look { holds: self.raw() == Some('='), behind: None }, body(self)?)
        } else if self.rest.starts_with('>') && self.eat('>') {
            Node::Atomic(body(self)?)
        } else if !(self.rest.starts_with('<') && self.eat('<')) {
            self.flags()?;
            match self.next() {
                Some(')') => return Ok(None),
                Some(':') => Node::Group(None, body(self)?),
                _ => return Err(self.malformed("unknown flag or kind of group after `(?`")),
            }
        } else if matches!(self.peek(), Some('=' | '!')) {
            let holds = self.raw() == Some('=');
            let body = body(self)?;
            match body.length() {
                Some((_, UNBOUNDED..)) => return self.refuse("a look-behind of unbounded length"),
                None => return Err(self.malformed("a look-behind has no obvious longest match")),
                behind => Node::Look(Look { holds, behind }, body),
            }
        } else {
            let name = self.name()?;
            let is_new = self.parsed.names.insert(name, number).is_none();
            self.require(is_new, "two groups have the same name")?;
            capture(self)?
        };
        let is_closed = self.eat(')');
        self.flags = outer;
        self.require(is_closed, "a `(` is never closed").map(|()| Some(node))
    }

    fn flags(&mut self) -> Result<()> {
        let mut sets = true;
        while let Some(letter) = self.peek() {
            let bit = |flag| FLAGS.find(flag).map_or(0, |bit| 1 << bit);
            let bits = if letter == 'U' { bit('U') | bit('u') } else { bit(letter) };
            match letter {
                '-' if sets => sets = false,
                'c' => return self.refuse("canonical equivalence, `(?c)`,"),
                _ if bits == 0 => break,
                _ if sets => self.flags |= bits,
                _ => self.flags &= !bits,
            }
            self.raw();
        }
        Ok(())
    }

    /// A group's name, and the `>` after it.
    fn name(&mut self) -> Result<String> {
        let mut name = String::new();
        while self.peek().is_some_and(|own| own.is_ascii_alphanumeric()) {
            name.extend(self.raw());
        }
        let is_name = name.starts_with(char::is_alphabetic) && self.eat('>');
        self.require(is_name, "a group's name is a letter, letters or digits, and `>`")
            .map(|()| name)
    }

    /// An escape that has a meaning only outside a class.
    fn special(&mut self, letter: char) -> Result<Node> {
        let group = match letter {
            'A' => return Ok(Node::Anchor(Anchor::Start)),
            'z' => return Ok(Node::Anchor(Anchor::End)),
            'Z' => return Ok(Node::Anchor(Anchor::LastLineEnd(self.has('d')))),
            'G' => return Ok(Node::Anchor(Anchor::LastMatch)),
            'R' => return Ok(Node::LineBreak),
            'b' if self.peek().is_some() && self.rest.starts_with("{g") => {
                return self.refuse(r"the boundary of a grapheme, `\b{g}`,");
            }
            'X' => return self.refuse(r"a grapheme, `\X`,"),
            'b' | 'B' => {
                let holds = letter == 'b';
                let is_unicode = self.has('U');
                return Ok(Node::Anchor(Anchor::Boundary { holds, is_unicode }));
            }
            'k' if self.eat('<') => {
                let group = self.name().map(|name| self.parsed.names.get(&name).copied())?;
                group.ok_or_else(|| self.malformed(r"`\k` names no earlier group"))?
            }
            '1'..='9' => {
                // Further digits count for as long as they number a group that has begun.
                let first = letter as usize - '0' as usize;
                let groups = self.parsed.groups;
                let whole = |rest: usize, count: usize| first * 10usize.pow(count as u32) + rest;
                let rest = self.digits(10, |rest, count| whole(rest, count) < groups);
                rest.map_or(first, |(rest, count)| whole(rest, count))
            }
            _ => return Err(self.malformed(&format!(r"unknown escape `\{letter}`"))),
        };
        self.parsed.has_references = true;
        Ok(Node::Reference(group, self.case()))
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Result<Escape> {
        let letter = self.raw().ok_or_else(|| self.malformed("it ends in a backslash"))?;
        let code = match letter {
            'a' => Some(7),
            'e' => Some(27),
            'f' => Some(12),
            'n' => Some(10),
            'r' => Some(13),
            't' => Some(9),
            'c' => self.next().map(|control| control as usize ^ 64),
            '0' => self.digits(8, |code, count| count <= 3 && code <= 255).map(|(code, _)| code),
            'x' if self.eat('{') => {
                self.digits(16, |_, _| true).map(|(code, _)| code).filter(|_| self.eat('}'))
            }
            'x' => self.hexadecimal(2),
            'u' => self.hexadecimal(4).map(|high| self.low_half(high).unwrap_or(high)),
            'N' if self.eat('{') => return self.refuse(r"a character's name, `\N{…}`,"),
            'p' | 'P' => return Ok(Escape::Set(class::negated(self.property()?, letter == 'P'))),
            _ if !letter.is_ascii_alphanumeric() => return Ok(Escape::Character(letter)),
            _ => {
                return Ok(class::escaped(letter, self.has('U'))
                    .map_or(Escape::Other(letter), Escape::Set));
            }
        };
        if matches!(code, Some(0xD800..0xE000)) {
            return self.refuse("half of a surrogate pair");
        }
        let character = code.and_then(|code| char::from_u32(code.try_into().ok()?));
        let malformed = || self.malformed(&format!(r"`\{letter}` gives no character"));
        character.map(Escape::Character).ok_or_else(malformed)
    }

    fn hexadecimal(&mut self, len: usize) -> Option<usize> {
        let (code, count) = self.digits(16, |_, count| count <= len)?;
        (count == len).then_some(code)
    }

    /// The character that a `\u` escape makes with the next one, if they are a surrogate pair.
    fn low_half(&mut self, high: usize) -> Option<usize> {
        let is_pair = (0xD800..0xDC00).contains(&high) && self.eat('\\') && self.eat('u');
        let low = is_pair.then(|| self.hexadecimal(4))??.checked_sub(0xDC00)?;
        (low < 0x400).then(|| 0x10000 + ((high - 0xD800) << 10) + low)
    }

    /// What follows `\p`.
    fn property(&mut self) -> Result<Set> {
        let name = if self.eat('{') {
            self.peek();
            let parts = self.rest.split_once('}');
            let (name, rest) = parts.ok_or_else(|| self.malformed(r"a `\p{` is never closed"))?;
            self.rest = rest;
            name.to_owned()
        } else {
            self.next().map(String::from).unwrap_or_default()
        };
        let only_in_java = ["In", "blk=", "block=", "java", "Isjava", "gc=java", "Cs", "IsCs"];
        match class::property(&name, self.has('U'), self.case()) {
            Some(set) => Ok(set),
            None if only_in_java.iter().any(|start| name.starts_with(start)) => {
                self.refuse(&format!(r"the property `\p{{{name}}}`"))
            }
            None => Err(self.malformed(&format!("unknown property `{name}`"))),
        }
    }

    /// What follows `[`: unions, with `&&` between them.
    fn class(&mut self) -> Result<Set> {
        const UNCLEAR: &str = "a `&&` or `&` that Java gives no regular meaning";
        let negates = self.rest.starts_with('^') && self.eat('^');
        let mut common: Option<Set> = None;
        // The current operand; whether it has only classes so far; whether others followed those.
        let mut union = Set::empty();
        let mut is_empty = true;
        let mut only_classes = true;
        let mut is_mixed = false;
        loop {
            self.spend(0)?;
            let part = match self.peek() {
                None => return Err(self.malformed("a `[` is never closed")),
                Some(']') if is_empty && common.is_some() => return self.refuse(UNCLEAR),
                Some(']') if !is_empty => break,
                Some('&') if self.rest.starts_with("&&") && !is_empty && !is_mixed => {
                    self.rest = &self.rest[2..];
                    common.iter().for_each(|common| union.intersect(common));
                    common = Some(std::mem::replace(&mut union, Set::empty()));
                    (is_empty, only_classes) = (true, true);
                    continue;
                }
                Some('&')
                    if self.rest.starts_with("&&")
                        || common.is_some() && only_classes
                        || self.has('x')
                            && self.rest[1..].starts_with(|own| own <= ' ' || own == '#') =>
                {
                    return self.refuse(UNCLEAR);
                }
                Some('[') if self.eat('[') => self.nested(Self::class)?,
                Some(_) => {
                    is_mixed |= common.is_some() && only_classes && !is_empty;
                    only_classes = false;
                    self.range()?
                }
            };
            union.union(&part);
            is_empty = false;
        }
        self.raw();
        common.iter().for_each(|common| union.intersect(common));
        Ok(class::negated(union, negates))
    }

    /// A character, a range or an escape in a class.
    fn range(&mut self) -> Result<Set> {
        let first = match self.class_member(self.rest.starts_with(r"\v-"))? {
            Escape::Character(first) => first,
            Escape::Set(set) => return Ok(set),
            Escape::Other(letter) => {
                return Err(self.malformed(&format!(r"`\{letter}` means nothing in a class")));
            }
        };
        if self.peek() != Some('-') || self.rest[1..].starts_with(['[', ']']) {
            return Ok(self.case().single(first));
        }
        self.raw();
        match self.class_member(true)? {
            Escape::Character(last) if first <= last => Ok(self.case().range(first, last)),
            _ => Err(self.malformed(&format!("the range from `{first}` has no end after it"))),
        }
    }

    /// At either end of a range, `\v` is the vertical tab.
    fn class_member(&mut self, in_range: bool) -> Result<Escape> {
        match self.next() {
            Some('\\') if in_range && self.rest.starts_with('v') && self.eat('v') => {
                Ok(Escape::Character('\u{b}'))
            }
            Some('\\') => self.escape(),
            Some(character) => Ok(Escape::Character(character)),
            None => Err(self.malformed("a `[` is never closed")),
        }
    }
}

pub(super) fn ends_line(character: char, is_unix: bool) -> bool {
    character == '\n' || !is_unix && matches!(character, '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}
