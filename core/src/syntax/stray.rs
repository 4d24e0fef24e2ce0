//! Explains text that is not a token.

use super::habits::{REGEX_HINT, operator_hint};
use super::lexer::word_length;
use super::literal::number_length;
use super::token::{Token, TokenKind};
use crate::diagnostic::{Diagnostic, quote};
use crate::source::Span;

/// Symbols of several characters that other languages have, each before any that it starts with.
const FOREIGN_SYMBOLS: [&str; 21] = [
    "===", "!==", "??", "?.", "<<", ">>", "==", "!=", "<=", ">=", "&&", "||", "|>", "->", "+=", "-=", "++",
    "--", "/*", "...", "..",
];

/// `rest` runs from the fault to the end of `text`, and `earlier` are the tokens before it.
pub fn explain(text: &str, rest: Span, earlier: &[Token]) -> Diagnostic {
    let written = &text[rest.range()];
    let diagnostic = match (written.as_bytes(), number_length(written)) {
        ([b'"' | b'`', ..], _) => unclosed_string(written, rest),
        _ if let Some(slash) = opening_slash(text, rest, earlier) => {
            Diagnostic::error("invalidCharacter", "unexpected `/`")
                .label(slash, "")
                .detail("character", "/")
                .hint(REGEX_HINT)
        }
        ([b'-', b'a'..=b'z' | b'A'..=b'Z', ..], _)
            if let [.., dot, name] = earlier
                && is_dot(dot)
                && name.span.end == rest.start =>
        {
            let length = written
                .find(|next: char| !next.is_ascii_alphanumeric() && next != '-')
                .unwrap_or(written.len());
            let key = &text[name.span.to(first_bytes(rest, length)).range()];
            invalid_character(written, rest).hint(key_hint(key))
        }
        ([b'a'..=b'z' | b'A'..=b'Z' | b'_', ..], _) if earlier.last().is_some_and(is_dot) => {
            underscore(written, rest).hint(key_hint(&written[..word_length(written)]))
        }
        ([b'a'..=b'z' | b'A'..=b'Z' | b'_', ..], _) => underscore_in_name(written, rest),
        (_, Some(length)) => invalid_number(written, rest, length),
        _ => invalid_character(written, rest),
    };
    // After one forgotten quote, strings read as code and code as strings, so the fault shows up later.
    let has_line_break =
        |token: &&Token| token.kind == TokenKind::String && text[token.span.range()].contains('\n');
    match earlier.iter().find(has_line_break) {
        Some(string) => {
            diagnostic.label(first_bytes(string.span, 1), "this string runs past the end of its line")
        }
        None => diagnostic,
    }
}

fn first_bytes(span: Span, length: usize) -> Span {
    Span { end: span.start + length as u32, ..span }
}

fn unclosed_string(written: &str, rest: Span) -> Diagnostic {
    let value = written.trim_end_matches('\n');
    let mark = if written.starts_with('"') { "`\"`" } else { "backtick" };
    Diagnostic::error("unclosedStringLiteral", "unclosed string")
        .label(first_bytes(rest, value.len()), format!("this string has no closing {mark}"))
        .detail("value", value)
}

fn is_dot(token: &Token) -> bool {
    matches!(token.kind, TokenKind::Dot | TokenKind::PipeDot)
}

/// A slash on the fault's line that follows no name, and so can only have been meant to open a regex.
fn opening_slash(text: &str, rest: Span, earlier: &[Token]) -> Option<Span> {
    use TokenKind::{Colon, Comma, Equals, Open, Semicolon, Slash};
    let opens = |&index: &usize| {
        earlier[index].kind == Slash
            && earlier[..index]
                .last()
                .is_none_or(|before| matches!(before.kind, Open(_) | Comma | Colon | Equals | Semicolon))
    };
    let slash = earlier[(0..earlier.len()).rev().find(opens)?].span;
    (!text[slash.to(rest.before()).range()].contains('\n')).then_some(slash)
}

/// A key belongs to the data, so it cannot be renamed to suit the language.
fn key_hint(key: &str) -> String {
    format!("to read a property whose key is not a name, write {}", quote(&format!("@ \"{key}\"")))
}

fn underscore(written: &str, rest: Span) -> Diagnostic {
    Diagnostic::error("invalidCharacter", "a name cannot contain `_`")
        .label(first_bytes(rest, word_length(written)), "names have only letters and digits")
        .detail("character", "_")
}

fn underscore_in_name(written: &str, rest: Span) -> Diagnostic {
    let (name, error) = (&written[..word_length(written)], underscore(written, rest));
    match camel_case(name) {
        _ if written[name.len()..].starts_with(':') => {
            error.hint(format!("put such a key in quotes: {}", quote(&format!("\"{name}\":"))))
        }
        _ if name.starts_with('_') => {
            error.hint("start a name with a letter, or use `_` alone to ignore a value")
        }
        renamed => error.hint(format!("Kenpali names are in camel case: write {}", quote(&renamed))),
    }
}

fn camel_case(name: &str) -> String {
    let is_shouted = !name.contains(|letter: char| letter.is_ascii_lowercase());
    let name = if is_shouted { name.to_ascii_lowercase() } else { name.to_owned() };
    let mut words = name.split('_').filter(|word| !word.is_empty());
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |joined, word| joined + &word[..1].to_ascii_uppercase() + &word[1..])
}

fn invalid_number(written: &str, rest: Span, valid_length: usize) -> Diagnostic {
    let number = &written[..valid_length + word_length(&written[valid_length..])];
    let hint = match number.trim_start_matches('-').as_bytes() {
        [b'0', b'0'..=b'9', ..] => "remove the zeros at the start",
        [b'0', b'x' | b'b' | b'o', ..] => {
            "numbers are written in decimal; `text/parseInteger(\"ff\", base: 16)` reads other bases"
        }
        digits if digits.contains(&b'_') => "write the digits without `_` between them",
        _ => "numbers are written as in JSON, such as `-1.5e3`, and names start with a letter",
    };
    Diagnostic::error("invalidNumber", format!("invalid number {}", quote(number)))
        .label(first_bytes(rest, number.len()), "")
        .hint(hint)
        .detail("value", number)
}

fn invalid_character(written: &str, rest: Span) -> Diagnostic {
    let character = written.chars().next().unwrap_or_default();
    let symbol = FOREIGN_SYMBOLS.into_iter().find(|symbol| written.starts_with(symbol));
    let symbol = symbol.unwrap_or(&written[..character.len_utf8()]);
    let (message, hint) = match operator_hint(symbol) {
        Some(hint) => (format!("Kenpali has no `{symbol}` operator"), Some(hint)),
        None if symbol.len() > 1 && character.is_ascii() => {
            (format!("unexpected `{symbol}`"), symbol_hint(symbol).map(str::to_owned))
        }
        None => {
            let hint = symbol_hint(symbol).or(lookalike_hint(character));
            (format!("unexpected {}", describe_character(character)), hint.map(str::to_owned))
        }
    };
    let error = Diagnostic::error("invalidCharacter", message)
        .label(first_bytes(rest, symbol.len()), "")
        .detail("character", character.to_string());
    hint.into_iter().fold(error, Diagnostic::hint)
}

fn symbol_hint(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "'" => "strings go in double quotes, or in backticks to keep their backslashes",
        "#" | "/*" | "--" => "a comment starts with `//` and runs to the end of the line",
        "->" | "\\" => "a function is written `(x) => result`",
        "|>" => "the pipe is a single `|`",
        "?" => "to choose between values, write `if(condition, then: $ a, else: $ b)`",
        "..." => "spread an array with `*items`, and an object with `**properties`",
        ".." => "for a range of numbers, write `a | to(b)`",
        "+=" | "-=" | "++" => "a name keeps its value: define a new one, or keep the value in a `newVar`",
        _ => return None,
    })
}

/// Names a character, even one that cannot be seen or that looks like another.
pub fn describe_character(character: char) -> String {
    let code = format!("U+{:04X}", u32::from(character));
    match character {
        '\u{a0}' | '\u{202f}' => format!("no-break space ({code})"),
        '\u{feff}' => format!("byte-order mark ({code})"),
        _ if is_invisible(character) => format!("invisible character ({code})"),
        '“' | '”' | '„' | '‘' | '’' => format!("curly quote `{character}`"),
        _ if character.is_control() => format!("control character ({code})"),
        _ if character.is_whitespace() => format!("kind of space ({code})"),
        _ if character.is_ascii() => format!("character `{character}`"),
        _ => format!("character `{character}` ({code})"),
    }
}

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

/// Advice on the characters that word processors and web pages put into pasted code.
pub fn lookalike_hint(character: char) -> Option<&'static str> {
    Some(match character {
        '“' | '”' | '„' | '‘' | '’' => {
            "use the straight quote `\"`; word processors replace it with curly ones"
        }
        '−' | '–' | '—' => "use the plain hyphen `-` as a minus sign",
        '\u{feff}' => "delete it; a mark in the middle is left by joining two files",
        _ if is_invisible(character) => "delete it, or type the line again",
        _ if character.is_ascii() => return None,
        _ if character.is_whitespace() => "replace it with an ordinary space",
        _ if character.is_alphanumeric() => {
            "outside strings, only the letters A to Z and the digits are allowed"
        }
        _ => return None,
    })
}
