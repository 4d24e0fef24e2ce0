//! The program with its names resolved.

use cranelift_entity::{PrimaryMap, entity_impl};

use crate::ir::{Const, Constants, Exposure, Global, Known, Name, entity};
use crate::source::Span;

entity! {
    /// A name that a block or a parameter list declares.
    BindingId "binding"
}
entity!(FunctionId "function");
entity! {
    /// A name that a module defines.
    DefinitionId "definition"
}

#[derive(Default)]
pub struct Tree {
    pub main: Main,
    pub bindings: PrimaryMap<BindingId, Binding>,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub definitions: PrimaryMap<DefinitionId, Definition>,
}

pub enum Main {
    Expression(FunctionId),
    Module(Vec<DefinitionId>),
}

impl Default for Main {
    fn default() -> Self {
        Self::Module(Vec::new())
    }
}

pub struct Binding {
    pub name: Const,
    /// The function of a `name = function` statement.
    pub function: Option<FunctionId>,
    /// Whether the program may read the name before it is assigned.
    pub is_early: bool,
    /// Whether the name is in the outermost block, and is read where that block's variables are out of reach.
    pub is_global: bool,
}

pub struct Definition {
    pub name: Const,
    pub function: FunctionId,
    /// If not, the function takes nothing and computes the definition's value.
    pub is_function: bool,
}

pub struct Function {
    pub name: Name,
    pub span: Span,
    /// Whether the program wrote it as a function, so that an error's `calls` lists it.
    pub is_listed: bool,
    pub placement: Placement,
    /// How its name is used. It is [`Exposure::OwnValue`] if it is a value inside its own group.
    pub exposure: Exposure,
    /// The first of the functions that refer to each other and so share a closure. It may be this one.
    pub leader: FunctionId,
    /// The outer bindings that it or any function inside it refers to.
    pub free: Vec<BindingId>,
    pub parameters: Parameters,
    pub body: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    /// It is defined once, and reads nothing but constants and globals.
    Static,
    Closure,
    /// It is called where it is written, so its code is part of the function around it.
    InPlace,
}

#[derive(Default)]
pub struct Parameters {
    pub positional: Vec<ElementPattern>,
    pub named: ObjectPattern,
    pub early: Vec<BindingId>,
    /// The parameters as an executable records them.
    pub usage: String,
}

pub struct Expr {
    pub kind: Kind,
    /// Where a trace points if the expression's own operation fails.
    pub span: Span,
}

impl Expr {
    /// The string, if the expression is a literal one.
    pub fn as_key(&self, constants: &Constants) -> Option<Const> {
        match self.kind {
            Kind::Constant(constant) => constants.as_str(constant).map(|_| constant),
            _ => None,
        }
    }
}

pub enum Kind {
    Constant(Const),
    Binding(BindingId),
    Definition(DefinitionId),
    /// A name that the host supplies.
    Extern(Global),
    Array(Vec<Element>),
    Object(Vec<Entry>),
    Block(Box<Block>),
    Function(FunctionId),
    Call(Box<Call>),
    Control(Box<Control>),
    Index(Box<[Expr; 2]>),
    /// `body !`, with the body as a function.
    Catch(FunctionId),
}

pub enum Element {
    Single(Expr),
    Spread(Expr),
}

pub enum Entry {
    Single { key: Expr, value: Expr },
    Spread(Expr),
}

pub struct Call {
    pub callee: Expr,
    pub positional: Vec<Element>,
    pub named: Vec<Entry>,
}

/// A well-formed call of a builtin that chooses which of its callbacks to run.
pub struct Control {
    pub builtin: Known,
    /// The first argument, unless that is a callback.
    pub subject: Option<Expr>,
    /// The other positional arguments. A `[condition, result]` pair counts as two.
    pub callbacks: Vec<Expr>,
    pub named: Vec<(&'static str, Expr)>,
}

pub struct Block {
    pub early: Vec<BindingId>,
    pub statements: Vec<Statement>,
    pub result: Expr,
    /// Whether the block is the outermost, and too long for one function. All its values are then globals.
    pub is_split: bool,
}

/// The most statements of the outermost block that go into one function.
pub const STATEMENTS_PER_CHUNK: usize = 256;

pub enum Statement {
    Assign(Pattern, Expr),
    /// Makes the closure that the functions with these names share.
    Create(Vec<BindingId>),
    /// Marks the name of an early function as assigned.
    Publish(BindingId),
}

pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

pub enum PatternKind {
    Ignore,
    Binding(BindingId),
    Array(Vec<ElementPattern>),
    Object(ObjectPattern),
}

pub enum ElementPattern {
    /// The constant is what an error calls the element.
    Single(Member, Const),
    Rest(Pattern),
}

#[derive(Default)]
pub struct ObjectPattern {
    /// Each member with its key.
    pub members: Vec<(Expr, Member)>,
    pub rest: Option<Box<Pattern>>,
}

pub struct Member {
    pub target: Pattern,
    pub default: Option<Expr>,
}
