//! What is certain of a value.

use kpc_runtime::abi::{self, Builtin, Kind, Kinds};

use super::callee::Callee;

#[derive(Clone, Copy)]
pub struct Fact<'a> {
    /// It is of one of these.
    pub kinds: Kinds,
    pub callee: Option<Callee<'a>>,
    /// Whether it is a stream that reads input as it goes.
    pub is_input: bool,
}

impl<'a> Fact<'a> {
    pub const UNKNOWN: Self = Self { kinds: Kinds::ANY, callee: None, is_input: false };

    /// A call that never returns has no kinds, and says nothing of the code around it.
    pub fn of(kinds: Kinds) -> Self {
        Self { kinds: if kinds == Kinds::NONE { Kinds::ANY } else { kinds }, ..Self::UNKNOWN }
    }

    pub fn function(callee: Callee<'a>) -> Self {
        Self { callee: Some(callee), ..Self::of(Kinds::FUNCTION) }
    }

    pub fn builtin(&self) -> Option<&'static Builtin> {
        if let Some(Callee::Builtin(builtin)) = self.callee { Some(builtin) } else { None }
    }

    pub fn is(&self, kinds: Kinds) -> bool {
        self.kinds.or(kinds) == kinds
    }

    pub fn may_be(&self, kinds: Kinds) -> bool {
        self.kinds.0 & kinds.0 != 0
    }

    pub fn is_map(&self) -> bool {
        self.is(Kinds::of(&[Kind::Map, Kind::MutableMap]))
    }

    /// The name of its class, if only one is possible.
    pub fn class(&self) -> Option<&'static str> {
        abi::TYPES.iter().find(|info| info.kind == Kind::Class && self.is(info.members)).map(|info| info.name)
    }

    /// The methods that it has, if its class is known.
    pub fn methods(&self) -> impl Iterator<Item = &'static Builtin> {
        let tables = if self.is(Kinds::INSTANCE) && self.class().is_some() { abi::METHODS } else { &[] };
        tables.iter().copied().flatten().copied().filter(|method| self.may_be(method.params[0].kinds))
    }

    /// Such as "a String".
    pub fn noun(&self) -> String {
        match self.class() {
            Some("Null") => "null".to_owned(),
            Some(class) if class.starts_with(['A', 'E', 'O']) => format!("an {class}"),
            Some(class) => format!("a {class}"),
            None => "of another type".to_owned(),
        }
    }
}
