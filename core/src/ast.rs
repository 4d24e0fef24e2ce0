//! The syntax tree. It mirrors Kenpali JSON: all of Kenpali Code's sugar is gone.

mod children;

use crate::source::Span;

#[derive(Debug, Clone, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// The text of a literal string.
    pub fn as_string(&self) -> Option<&str> {
        if let ExprKind::Literal(Literal::String(text)) = &self.kind { Some(text) } else { None }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum ExprKind {
    Literal(Literal),
    Name { name: String, module: Option<String> },
    Array(Vec<Element>),
    Object(Vec<Entry>),
    Block { definitions: Vec<Definition>, result: Box<Expr> },
    Function(Box<Function>),
    Call { callee: Box<Expr>, positional: Vec<Element>, named: Vec<Entry> },
    Index { collection: Box<Expr>, index: Box<Expr> },
    Catch(Box<Expr>),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Literal {
    Null,
    Boolean(bool),
    Number(f64),
    String(String),
}

/// A member of an array, or a positional argument.
#[derive(Debug, Clone, PartialEq)]
pub enum Element {
    Single(Expr),
    /// The span includes the `*`.
    Spread(Expr, Span),
}

/// A member of an object, or a named argument.
#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    Single {
        key: Expr,
        value: Expr,
    },
    /// The span includes the `**`.
    Spread(Expr, Span),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Definition {
    pub pattern: Pattern,
    pub value: Expr,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Function {
    pub positional: Vec<ElementPattern>,
    pub named: Vec<EntryPattern>,
    pub body: Expr,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

impl Pattern {
    /// Visits each name that the pattern binds, with its place.
    pub fn for_each_name<'a>(&'a self, visit: &mut impl FnMut(&'a str, Span)) {
        match &self.kind {
            PatternKind::Ignore => {}
            PatternKind::Name(name) => visit(name, self.span),
            PatternKind::Array(elements) => {
                elements.iter().for_each(|element| element.target().for_each_name(visit))
            }
            PatternKind::Object(entries) => {
                entries.iter().for_each(|entry| entry.target().for_each_name(visit))
            }
        }
    }
}

impl ElementPattern {
    pub fn target(&self) -> &Pattern {
        let (Self::Single { target, .. } | Self::Rest(target, _)) = self;
        target
    }
}

impl EntryPattern {
    pub fn target(&self) -> &Pattern {
        let (Self::Single { target, .. } | Self::Rest(target, _)) = self;
        target
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum PatternKind {
    Ignore,
    Name(String),
    Array(Vec<ElementPattern>),
    Object(Vec<EntryPattern>),
}

/// A member of an array pattern, or a positional parameter.
#[derive(Debug, Clone, PartialEq)]
pub enum ElementPattern {
    Single {
        target: Pattern,
        default: Option<Expr>,
    },
    /// The span includes the `*`.
    Rest(Pattern, Span),
}

/// A member of an object pattern, or a named parameter.
#[derive(Debug, Clone, PartialEq)]
pub enum EntryPattern {
    Single {
        key: Expr,
        target: Pattern,
        default: Option<Expr>,
    },
    /// The span includes the `**`.
    Rest(Pattern, Span),
}

/// A file of `name = value;` definitions.
#[derive(Debug, Clone, PartialEq)]
pub struct Module {
    pub definitions: Vec<ModuleDefinition>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ModuleDefinition {
    pub name: String,
    pub name_span: Span,
    pub value: Expr,
}
