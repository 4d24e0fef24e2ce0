//! Number and string literals, which Kenpali Code shares with JSON.

use crate::diagnostic::{Diagnostic, quote};
use crate::source::Span;

/// Code's strings are JSON's, plus `\u{...}` escapes and unescaped control characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Code,
    Json,
}

/// The length of the number at the start of `rest`, if there is one.
pub fn number_length(rest: &str) -> Option<usize> {
    let bytes = rest.as_bytes();
    let digits_end = |start: usize| {
        let count = bytes.get(start..)?.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then_some(start + count)
    };
    let sign = usize::from(rest.starts_with('-'));
    let mut end = if bytes.get(sign) == Some(&b'0') { sign + 1 } else { digits_end(sign)? };
    if let [b'.', ..] = bytes[end..] {
        end = digits_end(end + 1).unwrap_or(end);
    }
    Some(match bytes[end..] {
        [b'e' | b'E', b'+' | b'-', ..] => digits_end(end + 2).unwrap_or(end),
        [b'e' | b'E', ..] => digits_end(end + 1).unwrap_or(end),
        _ => end,
    })
}

/// The double nearest to a literal that [`number_length`] measured. One that is too large is infinite.
pub fn number_value(literal: &str) -> f64 {
    literal.parse().expect("Rust reads every number that JSON's grammar allows")
}

/// The length, with both quotes, of the string that opens `rest`, if it is closed.
pub fn string_length(rest: &str) -> Option<usize> {
    let mut offset = 1;
    loop {
        match rest.as_bytes().get(offset)? {
            b'"' => return Some(offset + 1),
            b'\\' => offset += 2,
            _ => offset += 1,
        }
    }
}

/// The value of the string at `span` in `text`, which [`string_length`] measured.
pub fn string_value(text: &str, span: Span, notation: Notation) -> Result<String, Diagnostic> {
    let closing_quote = span.range().end - 1;
    let mut rest = &text[span.range().start + 1..closing_quote];
    let mut value = String::with_capacity(rest.len());
    while let Some(plain) = rest.find(|next| next == '\\' || (notation == Notation::Json && next < ' ')) {
        value.push_str(&rest[..plain]);
        rest = &rest[plain..];
        let (character, length) = escape(rest, notation).map_err(|(fault, length)| {
            let start = closing_quote - rest.len();
            fault.explain(&rest[..length], Span::new(span.file, start..start + length))
        })?;
        value.push(character);
        rest = &rest[length..];
    }
    Ok(value + rest)
}

/// What an escape stands for, or what is wrong with it, each with the number of bytes concerned.
type Escape = Result<(char, usize), (Fault, usize)>;

fn escape(rest: &str, notation: Notation) -> Escape {
    let character = match rest.as_bytes() {
        [b'\\', b'u', b'{', ..] if notation == Notation::Code => return braced_escape(rest),
        [b'\\', b'u', ..] => return utf16_escape(rest),
        [b'\\', itself @ (b'"' | b'\\' | b'/'), ..] => char::from(*itself),
        [b'\\', b'b', ..] => '\u{8}',
        [b'\\', b'f', ..] => '\u{c}',
        [b'\\', b'n', ..] => '\n',
        [b'\\', b'r', ..] => '\r',
        [b'\\', b't', ..] => '\t',
        [b'\\', ..] => return Err((Fault::Unknown(notation), rest.ceil_char_boundary(2))),
        _ => return Err((Fault::Unescaped, 1)),
    };
    Ok((character, 2))
}

fn braced_escape(rest: &str) -> Escape {
    let digits = hex_digits(&rest[3..], usize::MAX);
    let end = 3 + digits.len();
    if !rest[end..].starts_with('}') {
        return Err((Fault::Unclosed, end));
    }
    match u32::from_str_radix(digits, 16).ok().and_then(char::from_u32) {
        Some(character) => Ok((character, end + 1)),
        None => Err((Fault::NotACharacter, end + 1)),
    }
}

fn utf16_escape(rest: &str) -> Escape {
    let unit = |text: &str| {
        let digits = hex_digits(text.strip_prefix("\\u")?, 4);
        u16::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 4)
    };
    let Some(first) = unit(rest) else {
        return Err((Fault::TooFewDigits, 2 + hex_digits(&rest[2..], 4).len()));
    };
    match char::decode_utf16([first].into_iter().chain(unit(&rest[6..]))).next() {
        Some(Ok(character)) => Ok((character, 6 * character.len_utf16())),
        _ => Err((Fault::LoneSurrogate, 6)),
    }
}

fn hex_digits(text: &str, most: usize) -> &str {
    &text[..text.bytes().take(most).take_while(u8::is_ascii_hexdigit).count()]
}

enum Fault {
    Unknown(Notation),
    Unclosed,
    NotACharacter,
    TooFewDigits,
    LoneSurrogate,
    Unescaped,
}

impl Fault {
    fn explain(self, written: &str, span: Span) -> Diagnostic {
        let invalid = |label| {
            Diagnostic::error("invalidEscapeSequence", format!("invalid escape sequence {}", quote(written)))
                .label(span, label)
        };
        let diagnostic = match self {
            Self::Unknown(notation) => invalid("unknown escape")
                .hint(r#"the escapes are \" \\ \/ \b \f \n \r \t and \u"#)
                .hint(match notation {
                    Notation::Code => r"for a backslash, write `\\`, or use a raw string, in backticks",
                    Notation::Json => r"for a backslash, write `\\`",
                }),
            Self::Unclosed => Diagnostic::error("unclosedUnicodeEscapeSequence", "unclosed Unicode escape")
                .label(span, "expected `}` after the hexadecimal digits"),
            Self::NotACharacter => invalid("not a Unicode character")
                .hint("code points run from 0 to 10FFFF, without the surrogates D800 to DFFF"),
            Self::TooFewDigits => invalid("expected four hexadecimal digits"),
            Self::LoneSurrogate => invalid("half of a surrogate pair")
                .hint(r"an escape from \uD800 to \uDBFF must be followed by one from \uDC00 to \uDFFF"),
            Self::Unescaped => Diagnostic::error("invalidJson", "control character in a JSON string")
                .label(span.before(), "JSON needs an escape here")
                .hint(r"close the string before the line ends, and write `\n` or `\t` inside it"),
        };
        diagnostic.detail("value", written)
    }
}
