//! A generated program: text that remembers the type of each of its parts.

use crate::types::Type;

#[derive(Debug, Clone)]
pub struct Node {
    pub type_: Type,
    pub parts: Vec<Part>,
}

#[derive(Debug, Clone)]
pub enum Part {
    Text(&'static str),
    /// A name that this node defines. No other node defines the same.
    Own(String),
    /// A name that an enclosing node defines.
    Outer(String),
    Child(Node),
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = &Node> {
        self.parts.iter().filter_map(|part| if let Part::Child(child) = part { Some(child) } else { None })
    }

    /// The Kenpali Code, which means the same in both dialects.
    pub fn code(&self) -> String {
        let mut code = String::new();
        for (index, part) in self.parts.iter().enumerate() {
            match part {
                Part::Text(text) => code += text,
                Part::Own(name) | Part::Outer(name) => code += name,
                Part::Child(child) => {
                    let after =
                        if let Some(Part::Text(text)) = self.parts.get(index + 1) { text } else { "" };
                    let inner = child.code();
                    code +=
                        &if needs_parentheses(&code, &inner, after) { format!("({inner})") } else { inner };
                }
            }
        }
        code
    }
}

/// Parentheses never change a tree, but they are left out where they can be, for the reader's sake.
fn needs_parentheses(before: &str, code: &str, after: &str) -> bool {
    if before.ends_with("| ") || before.ends_with("@ ") {
        return !code.chars().all(char::is_alphanumeric);
    }
    if after.is_empty() || after.starts_with([',', ';', ')', ']', '}', '\n']) {
        return false;
    }
    let outside = outside_brackets(code);
    let is_function = outside.starts_with(['|', '@']) || outside.contains(['$', '=']);
    let is_pipeline = outside.contains(['|', '@', '!']);
    is_function || (is_pipeline && !after.starts_with(" |") && !after.starts_with(" @"))
}

/// The rules put no brackets in strings, so these need no care.
fn outside_brackets(code: &str) -> String {
    let mut depth = 0;
    let is_outside = |character: &char| {
        depth += i32::from("([{".contains(*character)) - i32::from(")]}".contains(*character));
        depth == 0
    };
    code.chars().filter(is_outside).collect()
}
