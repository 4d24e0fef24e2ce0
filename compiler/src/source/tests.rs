//! Tests of encodings and positions.

use insta::assert_snapshot;

use super::{Position, Sources};

const CLEAN: &str = "name = \"é😛\";\n`two\nlines`\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_text() {
    for lines in [CLEAN.to_owned(), CLEAN.replace('\n', "\r\n")] {
        let marked = format!("\u{feff}{lines}");
        let (little, big) = (utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes));
        for bytes in [lines.as_bytes(), marked.as_bytes(), &little, &big] {
            let mut sources = Sources::default();
            let file = sources.add("mes données/main.kp", bytes).unwrap();
            assert_eq!(sources.text(file), CLEAN);
        }
    }
}

#[test]
fn other_encodings() {
    let utf32: Vec<u8> = "[1]".chars().flat_map(|character| u32::from(character).to_le_bytes()).collect();
    let files: [(&str, &[u8]); 6] = [
        ("latin-1.kp", b"a = 1;\r\n\"caf\xe9\""),
        ("utf-16-without-mark.kp", &utf16("[1, 2]", u16::to_le_bytes)),
        ("utf-16-lone-surrogate.kp", b"\xff\xfe\"\0\x3d\xd8\"\0"),
        ("utf-16-cut-short.kp", b"\xfe\xff\x001\0"),
        ("utf-32.kp", &utf32),
        ("executable", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0\x3e\0\xb0"),
    ];
    let mut sources = Sources::default();
    let errors = files.map(|(name, bytes)| sources.add(name, bytes).unwrap_err().render(&sources, false));
    assert_snapshot!(errors.join("\n\n"));
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let mut sources = Sources::default();
    let error = sources.add("huge.kp", &vec![0; (super::MAX_FILE_MIB << 20) + 1]).unwrap_err();
    assert_eq!(
        error.render(&sources, false),
        "error[fileTooLarge]: huge.kp is larger than the limit of 256 MiB"
    );
}

#[test]
fn positions_count_code_points_from_one() {
    let text = format!("{}\n\n{}", "a😛é".repeat(50), "日本".repeat(64));
    let mut sources = Sources::default();
    let file = sources.add("main.kp", text.as_bytes()).unwrap();
    let mut expected = Position { line: 1, column: 1 };
    for (offset, character) in text.char_indices().chain([(text.len(), '\n')]) {
        assert_eq!(sources.position(file, offset as u32), expected);
        expected = match character {
            '\n' => Position { line: expected.line + 1, column: 1 },
            _ => Position { column: expected.column + 1, ..expected },
        };
    }
}
