//! A call whose callee is known, with its arguments matched to the parameters.

use kpc_runtime::abi::{Builtin, Kinds, Param, Passing};

use super::fact::Fact;
use crate::ast::{ElementPattern, EntryPattern, Expr, ExprKind, Function, Pattern, PatternKind};
use crate::diagnostic::quote;
use crate::source::Span;

/// Matching names takes quadratic time, so a function with more parameters than this is not checked.
const MAX_PARAMETERS: usize = 64;

#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Builtin(&'static Builtin),
    /// A method that has its receiver.
    Method(&'static Builtin),
    Defined(&'a Function),
}

pub struct Parameter<'a> {
    pub passing: Passing,
    /// It is empty for a pattern.
    pub name: &'a str,
    pub is_required: bool,
    pub declared: Option<&'static Param>,
}

pub struct Argument<'a> {
    /// The name and its place.
    pub key: Option<(&'a str, Span)>,
    pub expr: &'a Expr,
    pub fact: Fact<'a>,
    /// What is certain of each member, if the argument is a literal array without a spread.
    pub elements: Vec<(&'a Expr, Fact<'a>)>,
}

pub struct Call<'a> {
    pub callee_expr: &'a Expr,
    pub callee: Callee<'a>,
    pub parameters: Vec<Parameter<'a>>,
    /// Those before any spread.
    pub positional: Vec<Argument<'a>>,
    pub named: Vec<Argument<'a>>,
    /// Whether there may be others, from a spread or under a computed name.
    pub has_more_positional: bool,
    pub has_more_named: bool,
}

impl<'a> Callee<'a> {
    pub fn parameters(self) -> Option<Vec<Parameter<'a>>> {
        let declared = |params: &'static [Param]| params.iter().map(Parameter::declared).collect();
        match self {
            Self::Builtin(builtin) => Some(declared(builtin.params)),
            Self::Method(method) => Some(declared(&method.params[1..])),
            Self::Defined(function) if function.positional.len() + function.named.len() > MAX_PARAMETERS => {
                None
            }
            Self::Defined(function) => {
                let positional = function.positional.iter().map(Parameter::positional);
                Some(positional.chain(function.named.iter().map(Parameter::named)).collect())
            }
        }
    }
}

impl<'a> Parameter<'a> {
    fn declared(param: &'static Param) -> Self {
        let is_single = matches!(param.passing, Passing::Positional | Passing::Named);
        Self {
            declared: Some(param),
            ..Self::new(param.passing, param.name, is_single && param.default.is_none())
        }
    }

    fn positional(element: &'a ElementPattern) -> Self {
        match element {
            ElementPattern::Single { target, default } => {
                Self::new(Passing::Positional, name_of(target), default.is_none())
            }
            ElementPattern::Rest(target, _) => Self::new(Passing::Rest, name_of(target), false),
        }
    }

    fn named(entry: &'a EntryPattern) -> Self {
        match entry {
            EntryPattern::Single { key, default, .. } if let Some(name) = key.as_string() => {
                Self::new(Passing::Named, name, default.is_none())
            }
            // A computed key could be any.
            _ => Self::new(Passing::NamedRest, "", false),
        }
    }

    fn new(passing: Passing, name: &'a str, is_required: bool) -> Self {
        Self { passing, name, is_required, declared: None }
    }

    pub fn kinds(&self) -> Kinds {
        self.declared.map_or(Kinds::ANY, |param| param.kinds)
    }
}

fn name_of(pattern: &Pattern) -> &str {
    if let PatternKind::Name(name) = &pattern.kind { name } else { "" }
}

impl<'a> Call<'a> {
    /// The owner and the name, for a builtin that is no method.
    pub fn builtin(&self) -> Option<(&'static str, &'static str)> {
        if let Callee::Builtin(builtin) = self.callee { Some((builtin.owner, builtin.name)) } else { None }
    }

    /// What a message calls the callee.
    pub fn name(&self) -> String {
        match (&self.callee_expr.kind, self.callee) {
            (ExprKind::Name { name, module: Some(module) }, _) => quote(&format!("{module}/{name}")),
            (ExprKind::Name { name, .. }, _) => quote(name),
            (_, Callee::Method(method)) => quote(method.name),
            _ => "the function".to_owned(),
        }
    }

    pub fn passed(&self, passing: Passing) -> impl Iterator<Item = &Parameter<'a>> {
        self.parameters.iter().filter(move |parameter| parameter.passing == passing)
    }

    pub fn by_name(&self, name: &str) -> Option<&Argument<'a>> {
        self.named.iter().rev().find(|argument| argument.key.is_some_and(|(key, _)| key == name))
    }

    /// Each argument of a builtin that some parameter takes. No builtin has a positional one after its rest.
    pub fn matched(&self) -> impl Iterator<Item = (&Parameter<'a>, &Argument<'a>)> {
        let rest = self.passed(Passing::Rest).flat_map(std::iter::repeat);
        let positional = self.passed(Passing::Positional).chain(rest).zip(&self.positional);
        positional.chain(
            self.passed(Passing::Named)
                .filter_map(|parameter| Some((parameter, self.by_name(parameter.name)?))),
        )
    }
}
