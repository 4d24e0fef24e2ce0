//! Lays out JSON text: commas, line breaks and indentation.

/// Anything nested deeper stays on one line, because indentation would make the text quadratic in depth.
const MAX_INDENTED_DEPTH: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    OneLine,
    ItemPerLine,
}

#[derive(Default)]
pub struct Layout {
    text: String,
    /// The closing bracket and the style of each array and object that is open.
    open: Vec<(char, Style)>,
}

impl Layout {
    pub fn open_array(&mut self) {
        self.open('[', ']', Style::ItemPerLine);
    }

    pub fn open_object(&mut self, style: Style) {
        self.open('{', '}', style);
    }

    fn open(&mut self, opening: char, closing: char, style: Style) {
        self.text.push(opening);
        self.open.push((closing, if self.open.len() < MAX_INDENTED_DEPTH { style } else { Style::OneLine }));
    }

    /// Closes the innermost array or object.
    pub fn close(&mut self) {
        let (closing, style) = self.open.pop().expect("every close follows an open");
        if style == Style::ItemPerLine && !self.is_at_first_item() {
            self.new_line();
        }
        self.text.push(closing);
    }

    /// Starts the next item of an array.
    pub fn item(&mut self) {
        let is_first = self.is_at_first_item();
        if !is_first {
            self.text.push(',');
        }
        if let Some((_, Style::ItemPerLine)) = self.open.last() {
            self.new_line();
        } else if !is_first {
            self.text.push(' ');
        }
    }

    /// Starts the next property of an object. The key needs no escapes.
    pub fn key(&mut self, key: &str) {
        self.item();
        self.text.extend(["\"", key, "\": "]);
    }

    /// Writes a number or a keyword.
    pub fn word(&mut self, word: &str) {
        self.text.push_str(word);
    }

    pub fn string(&mut self, text: &str) {
        self.text.push_str(&serde_json::Value::from(text).to_string());
    }

    pub fn finish(self) -> String {
        self.text
    }

    fn is_at_first_item(&self) -> bool {
        self.text.ends_with(['[', '{'])
    }

    fn new_line(&mut self) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("  ", self.open.len()));
    }
}
