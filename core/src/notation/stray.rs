//! Characters that a notation has no use for, above all those that come with text from a PDF.

use crate::Fault;

/// The name of a character that typesetting puts in place of plain text, and that text.
fn typeset(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '“' | '”' | '„' | '‟' | '″' => ("a curly quotation mark", "\""),
        '«' | '»' => ("an angle quotation mark", "\""),
        '‘' | '’' | '‚' | '‛' => ("a curly apostrophe", "'"),
        '′' | '´' | 'ʼ' => ("a mark like an apostrophe", "'"),
        '−' => ("a minus sign", "-"),
        '‐' | '‑' => ("a typeset hyphen", "-"),
        '‒' | '–' | '—' => ("a dash", "-"),
        '∗' => ("an asterisk operator", "*"),
        '⁄' | '∕' => ("a typeset slash", "/"),
        '∖' => ("a set minus", "\\"),
        '∣' => ("a typeset bar", "|"),
        '∼' | '˜' => ("a typeset tilde", "~"),
        'ˆ' => ("a circumflex accent", "^"),
        'ﬀ' => ("a ligature", "ff"),
        'ﬁ' => ("a ligature", "fi"),
        'ﬂ' => ("a ligature", "fl"),
        'ﬃ' => ("a ligature", "ffi"),
        'ﬄ' => ("a ligature", "ffl"),
        'ﬅ' | 'ﬆ' => ("a ligature", "st"),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", " "),
        '\u{ad}' => ("a soft hyphen", ""),
        '\u{200b}' | '\u{2060}' => ("a space of no width", ""),
        '\u{feff}' => ("a byte-order mark", ""),
        '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            ("a mark of writing direction", "")
        }
        _ => return None,
    })
}

/// The same for the signs of mathematics, which a notation may well take as they are.
fn mathematical(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '×' | '·' | '⋅' => ("a multiplication sign", "*"),
        '÷' => ("a division sign", "/"),
        '≤' => ("a less-or-equal sign", "<="),
        '≥' => ("a greater-or-equal sign", ">="),
        '←' => ("an arrow", "<-"),
        '→' | '↦' => ("an arrow", "->"),
        '≔' => ("a definition sign", ":="),
        _ => return None,
    })
}

impl Fault {
    /// The syntax error for a character that a notation has no use for. If it looks like plain
    /// text, as a curly quotation mark or a ligature does, the hint gives that text.
    pub fn stray(character: char) -> Self {
        let known = typeset(character).or(mathematical(character));
        let invisible = character.is_control() || matches!(known, Some((_, "" | " ")));
        let shown = if invisible { String::new() } else { format!("`{character}` ") };
        let message = format!("unexpected character {shown}(U+{:04X})", character as u32);
        let Some((name, plain)) = known else { return Self::syntax(message) };
        Self::syntax(format!("{message}, {name}")).hint(match plain {
            "" => "delete it; it is invisible, and often comes with pasted text".to_owned(),
            " " => "write an ordinary space instead".to_owned(),
            plain => format!("write `{plain}` instead"),
        })
    }

    /// Whether a character is [stray](Self::stray) even inside a name. Unicode counts a ligature
    /// as a letter, but `ﬁll` would silently be another name than `fill`.
    #[inline]
    pub fn is_stray(character: char) -> bool {
        !character.is_ascii() && typeset(character).is_some()
    }
}
