//! Reads the files in `rules/`, whose format the README describes.

use std::sync::LazyLock;

use crate::types::{Type, split_list};

pub const TOPICS: [&str; 9] = [
    include_str!("../rules/programs.rules"),
    include_str!("../rules/numbers.rules"),
    include_str!("../rules/text.rules"),
    include_str!("../rules/structures.rules"),
    include_str!("../rules/streams.rules"),
    include_str!("../rules/functions.rules"),
    include_str!("../rules/control.rules"),
    include_str!("../rules/containers.rules"),
    include_str!("../rules/errors.rules"),
];

pub static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let in_topic = |(topic, file)| entries(file).map(move |entry| Rule::parse(entry, topic));
    TOPICS.into_iter().enumerate().flat_map(in_topic).collect()
});

/// One way to write an expression of some type.
#[derive(Debug)]
pub struct Rule {
    /// The index of its file in [`TOPICS`].
    pub topic: usize,
    pub weight: u32,
    /// It may be used where no size is left.
    pub is_leaf: bool,
    /// It is likely to throw.
    pub is_fault: bool,
    /// The reference implementation can run it.
    pub is_portable: bool,
    pub result: Type,
    pub template: Vec<Piece>,
}

#[derive(Debug)]
pub enum Piece {
    Text(&'static str),
    /// `#name`
    Fresh(&'static str),
    /// `<?Type>`
    Variable(Type),
    /// `<Type; #name: Type, ...>`
    Hole(Hole),
}

#[derive(Debug)]
pub struct Hole {
    pub goal: Type,
    /// `<+Type>`: it gets most of the size.
    pub is_spine: bool,
    /// The rule's names that are in scope here.
    pub locals: Vec<(&'static str, Type)>,
}

/// The rules of a file. Each starts a line with its weight, and goes on over any indented lines.
fn entries(file: &'static str) -> impl Iterator<Item = &'static str> {
    let mut rest = file;
    let all = std::iter::from_fn(move || {
        let (end, _) = rest.match_indices('\n').find(|&(end, _)| !rest[end + 1..].starts_with(' '))?;
        let entry = &rest[..end];
        rest = &rest[end + 1..];
        Some(entry)
    });
    all.filter(|entry| !entry.is_empty() && !entry.starts_with("//"))
}

impl Rule {
    fn parse(entry: &'static str, topic: usize) -> Self {
        let (weight, rest) = entry.split_once(' ').unwrap_or_default();
        let (mut head, template) = rest.split_once(":=").unwrap_or_else(|| panic!("no `:=` in `{entry}`"));
        let mut flag = |flag| head.strip_prefix(flag).map(|after| head = after).is_some();
        let (is_leaf, is_fault, is_portable) = (flag("leaf "), flag("fault "), !flag("kpc "));
        let template = parse_template(template.trim());
        Self {
            topic,
            weight: weight.parse().unwrap_or_else(|_| panic!("no weight in `{entry}`")),
            is_leaf: is_leaf || !has_holes(&template),
            is_fault,
            is_portable,
            result: Type::parse(head),
            template,
        }
    }
}

pub fn has_holes(template: &[Piece]) -> bool {
    template.iter().any(|piece| matches!(piece, Piece::Hole(_)))
}

fn parse_template(mut rest: &'static str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    while let Some(start) = rest.find(['#', '<']) {
        pieces.push(Piece::Text(&rest[..start]));
        let inside = &rest[start + 1..];
        if rest[start..].starts_with('#') {
            rest = inside.trim_start_matches(char::is_alphabetic);
            pieces.push(Piece::Fresh(&inside[..inside.len() - rest.len()]));
        } else {
            let (hole, after) = inside.split_once('>').unwrap_or_else(|| panic!("no `>` after `{inside}`"));
            pieces.push(parse_hole(hole));
            rest = after;
        }
    }
    pieces.push(Piece::Text(rest));
    pieces
}

fn parse_hole(text: &'static str) -> Piece {
    if let Some(variable) = text.strip_prefix('?') {
        return Piece::Variable(Type::parse(variable));
    }
    let (goal, locals) = text.split_once(';').unwrap_or((text, ""));
    let local = |local: &'static str| {
        let (name, type_) = local.split_once(':').unwrap_or_else(|| panic!("no type in `{local}`"));
        (name.trim_start_matches('#'), Type::parse(type_))
    };
    Piece::Hole(Hole {
        goal: Type::parse(goal.trim_start_matches('+')),
        is_spine: goal.starts_with('+'),
        locals: split_list(locals).map(local).collect(),
    })
}
