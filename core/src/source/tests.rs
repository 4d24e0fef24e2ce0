//! Tests of encodings and positions.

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
