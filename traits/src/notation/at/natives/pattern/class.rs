//! Sets of characters, and what it means to ignore case. The Unicode tables are `regex-syntax`'s.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

pub(super) type Set = ClassUnicode;

/// Which letters match their other case.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Case {
    Exact,
    Ascii,
    Unicode,
}

const CASED: &str = r"\p{Lowercase}\p{Uppercase}\p{Lt}";
const WORD: &str = r"\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\x{200C}\x{200D}";
const HEX_DIGIT: &str = r"\p{Nd}\p{Hex_Digit}";
const CATEGORIES: &str = "C Cc Cf Cn Co L LC Ll Lm Lo Lt Lu M Mc Me Mn N Nd Nl No P Pc Pd Pe Pf Pi Po Ps \
    S Sc Sk Sm So Z Zl Zp Zs";

/// The POSIX classes: what each is in ASCII, and in all of Unicode.
const POSIX: [(&str, &str, &str); 12] = [
    ("Alpha", "a-zA-Z", r"\p{Alphabetic}"),
    ("Lower", "a-z", r"\p{Lowercase}"),
    ("Upper", "A-Z", r"\p{Uppercase}"),
    ("Digit", "0-9", r"\p{Nd}"),
    ("XDigit", "0-9a-fA-F", HEX_DIGIT),
    ("Alnum", "0-9a-zA-Z", r"\p{Alphabetic}\p{Nd}"),
    ("Punct", "[:punct:]", r"\p{P}"),
    ("Space", r"\t-\r ", r"\p{White_Space}"),
    ("Blank", r"\t ", r"\t\p{Zs}"),
    ("Cntrl", r"\x00-\x1F\x7F", r"\p{Cc}"),
    ("Graph", "!-~", r"^\p{Z}\p{Cc}\p{Cn}"),
    ("Print", " -~", r"^\p{Zl}\p{Zp}\p{Cc}\p{Cn}"),
];

/// What can follow `Is`, in any case.
const BINARY: [(&str, &str); 14] = [
    ("Alphabetic", r"\p{Alphabetic}"),
    ("Assigned", r"\P{Cn}"),
    ("Control", r"\p{Cc}"),
    ("HexDigit Hex_Digit", HEX_DIGIT),
    ("Ideographic", r"\p{Ideographic}"),
    ("JoinControl Join_Control", r"\p{Join_Control}"),
    ("Letter", r"\p{L}"),
    ("Lowercase", r"\p{Lowercase}"),
    ("NoncharacterCodePoint Noncharacter_Code_Point", r"\p{Noncharacter_Code_Point}"),
    ("Punctuation", r"\p{P}"),
    ("Titlecase", r"\p{Lt}"),
    ("Uppercase", r"\p{Uppercase}"),
    ("WhiteSpace White_Space", r"\p{White_Space}"),
    ("Word", WORD),
];

/// The other names that stand on their own.
const OTHERS: [(&str, &str); 14] = [
    ("all", r"\x00-\x{10FFFF}"),
    ("ASCII", r"\x00-\x7F"),
    ("L1", r"\x00-\xFF"),
    ("LD javaLetterOrDigit", r"\p{L}\p{Nd}"),
    ("javaAlphabetic", r"\p{Alphabetic}"),
    ("javaDefined", r"\P{Cn}"),
    ("javaDigit", r"\p{Nd}"),
    ("javaISOControl", r"\p{Cc}"),
    ("javaLetter", r"\p{L}"),
    ("javaLowerCase", r"\p{Lowercase}"),
    ("javaSpaceChar", r"\p{Z}"),
    ("javaTitleCase", r"\p{Lt}"),
    ("javaUpperCase", r"\p{Uppercase}"),
    ("javaWhitespace", r"\t-\r\x1C-\x1F\p{Z}--\xA0\x{2007}\x{202F}"),
];

/// A set from the inside of a class in the syntax of `regex-syntax`.
fn spelt(inside: &str) -> Option<Set> {
    match regex_syntax::parse(&format!("[{inside}]")).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(set)) => Some(set),
        HirKind::Literal(only) => Some(of(std::str::from_utf8(&only.0).ok()?.chars())),
        _ => None,
    }
}

pub(super) fn of(characters: impl IntoIterator<Item = char>) -> Set {
    Set::new(characters.into_iter().map(|own| ClassUnicodeRange::new(own, own)))
}

pub(super) fn negated(mut set: Set, negates: bool) -> Set {
    if negates {
        set.negate();
    }
    set
}

pub(super) fn contains(set: &Set, character: char) -> bool {
    let ranges = set.ranges();
    let next = ranges.get(ranges.partition_point(|range| range.end() < character));
    next.is_some_and(|range| range.start() <= character)
}

/// The set of an escape such as `\d` or `\W`.
pub(super) fn escaped(letter: char, is_unicode: bool) -> Option<Set> {
    let inside = match (letter.to_ascii_lowercase(), is_unicode) {
        ('d', false) => "0-9",
        ('d', true) => r"\p{Nd}",
        ('s', false) => r"\t-\r ",
        ('s', true) => r"\p{White_Space}",
        ('w', false) => "0-9a-zA-Z_",
        ('w', true) => WORD,
        ('h', _) => r"\t\p{Zs}\x{180E}",
        ('v', _) => r"\n-\r\x85\x{2028}\x{2029}",
        _ => return None,
    };
    Some(negated(spelt(inside)?, letter.is_ascii_uppercase()))
}

/// The set of `\p{name}`.
pub(super) fn property(name: &str, is_unicode: bool, case: Case) -> Option<Set> {
    let exact = |name: &str| {
        let posix = POSIX.iter().map(|&(own, ascii, _)| (own, ascii));
        let mut known = posix.chain(OTHERS);
        let found = known.find(|(names, _)| names.split(' ').any(|own| own == name));
        match found {
            Some((_, inside)) => Some(inside.to_owned()),
            None if case != Case::Exact && matches!(name, "Ll" | "Lu" | "Lt") => {
                Some(r"\p{LC}".to_owned())
            }
            None => {
                CATEGORIES.split(' ').any(|own| own == name).then(|| format!(r"\p{{gc={name}}}"))
            }
        }
    };
    let loose = |name: &str, more: &[(&'static str, &'static str)]| {
        let mut known = POSIX.iter().map(|&(own, _, unicode)| (own, unicode)).chain(more.to_vec());
        let found = known.find(|(all, _)| all.split(' ').any(|own| own.eq_ignore_ascii_case(name)));
        found.map(|(_, inside)| inside.to_owned())
    };
    let script = |name: &str| {
        let is_plain = name.chars().all(|own| own.is_ascii_alphabetic() || own == '_');
        is_plain.then(|| format!(r"\p{{sc={name}}}"))
    };
    let inside = match (name.split_once('='), name.strip_prefix("Is")) {
        (Some((key, value)), _) => match &*key.to_ascii_lowercase() {
            "sc" | "script" => script(value),
            "gc" | "general_category" => exact(value),
            _ => None,
        },
        (_, Some(name)) => loose(name, &BINARY).or_else(|| exact(name)).or_else(|| script(name)),
        _ => loose(name, &[]).filter(|_| is_unicode).or_else(|| exact(name)),
    }?;
    spelt(match &*inside {
        "a-z" | "A-Z" if case != Case::Exact => "a-zA-Z",
        r"\p{Lowercase}" | r"\p{Uppercase}" | r"\p{Lt}" if case != Case::Exact => CASED,
        inside => inside,
    })
}

/// Whether `\b` takes a character for part of a word. Unlike `\w`, it knows all letters.
pub(super) fn is_word(character: char, is_unicode: bool) -> bool {
    static ALL: LazyLock<Set> = LazyLock::new(|| spelt(WORD).unwrap_or_else(Set::empty));
    match is_unicode {
        true => contains(&ALL, character),
        false => character == '_' || is_letter_or_digit(character),
    }
}

pub(super) fn is_letter_or_digit(character: char) -> bool {
    static ALL: LazyLock<Set> = LazyLock::new(|| spelt(r"\p{L}\p{Nd}").unwrap_or_else(Set::empty));
    if character.is_ascii() { character.is_ascii_alphanumeric() } else { contains(&ALL, character) }
}

pub(super) fn is_accent(character: char) -> bool {
    static ALL: LazyLock<Set> = LazyLock::new(|| spelt(r"\p{Mn}").unwrap_or_else(Set::empty));
    !character.is_ascii() && contains(&ALL, character)
}

impl Case {
    /// Java maps a character to one character, or else to itself.
    fn upper(self, character: char) -> char {
        let mut all = character.to_uppercase();
        match self {
            Self::Ascii => character.to_ascii_uppercase(),
            Self::Unicode if all.len() == 1 => all.next().unwrap_or(character),
            _ => character,
        }
    }

    /// What all the cases of a character have in common.
    pub(super) fn fold(self, character: char) -> char {
        match self {
            Self::Exact => character,
            Self::Ascii => character.to_ascii_lowercase(),
            Self::Unicode => self.upper(character).to_lowercase().next().unwrap_or(character),
        }
    }

    /// The characters that match this one.
    pub(super) fn single(self, character: char) -> Set {
        // Only within a word does Java let `ß` match its capital.
        let folded = self.fold(character);
        let others = self.letters().filter(|own| self.fold(*own) == folded && character != 'ß');
        of(others.chain([character]))
    }

    /// The characters that match the range `first-last`.
    pub(super) fn range(self, first: char, last: char) -> Set {
        let has = |own| (first..=last).contains(&own);
        let mut set = of(self.letters().filter(|&own| has(self.upper(own)) || has(self.fold(own))));
        set.push(ClassUnicodeRange::new(first, last));
        set
    }

    /// The characters that have another case.
    fn letters(self) -> impl Iterator<Item = char> {
        static ALL: LazyLock<Vec<char>> = LazyLock::new(|| {
            let set = spelt(r"\p{Changes_When_Casemapped}").unwrap_or_else(Set::empty);
            set.iter().flat_map(|range| range.start()..=range.end()).collect()
        });
        let letters = if self == Self::Exact { &[][..] } else { &ALL };
        letters.iter().copied().take_while(move |own| self == Self::Unicode || own.is_ascii())
    }
}
