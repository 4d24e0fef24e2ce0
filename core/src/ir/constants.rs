//! Values that are known at compile time. Each is stored once, so equal ids mean the same value.

use std::hash::Hash;
use std::ops::Index;
use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use kpc_runtime::abi::{DefaultValue, Kinds, TYPES, short_string};
use rustc_hash::FxHashMap;

use super::{BuiltinId, FuncId, Layout, Type, entity};

entity!(Const "c");
entity! {
    /// The keys of an object, in order. Each is a string constant.
    Keys "k"
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Constant {
    Null,
    Absent,
    /// What a variable holds on a path where nothing reads it. It may still be retained and released.
    Undefined,
    Boolean(bool),
    /// The number's bits.
    Number(u64),
    String(Arc<str>),
    Array(Arc<[Const]>),
    /// It has at most `MAX_SHAPED_KEYS` keys.
    Object(Keys, Arc<[Const]>),
    /// The one closure of a function that is defined once and has no environment.
    Function(FuncId),
    Builtin(BuiltinId),
    /// An index into the runtime's `TYPES`.
    Type(usize),
}

impl Const {
    pub const NULL: Self = Self(0);
    pub const ABSENT: Self = Self(1);
    pub const UNDEFINED: Self = Self(2);
    pub const FALSE: Self = Self(3);
    pub const TRUE: Self = Self(4);
    pub const EMPTY_ARRAY: Self = Self(5);

    pub fn boolean(boolean: bool) -> Self {
        if boolean { Self::TRUE } else { Self::FALSE }
    }
}

/// Gives each distinct item one id.
#[derive(Clone)]
pub struct Interner<Id: EntityRef, T> {
    items: PrimaryMap<Id, T>,
    ids: FxHashMap<T, Id>,
}

impl<Id: EntityRef, T: Clone + Eq + Hash> Interner<Id, T> {
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.items.values()
    }

    pub fn intern(&mut self, item: T) -> Id {
        *self.ids.entry(item).or_insert_with_key(|item| self.items.push(item.clone()))
    }
}

impl<Id: EntityRef, T> Default for Interner<Id, T> {
    fn default() -> Self {
        Self { items: PrimaryMap::new(), ids: FxHashMap::default() }
    }
}

impl<Id: EntityRef, T> Index<Id> for Interner<Id, T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.items[id]
    }
}

pub struct Constants {
    values: Interner<Const, Constant>,
    types: PrimaryMap<Const, Type>,
    pub keys: Interner<Keys, Arc<[Const]>>,
}

impl Default for Constants {
    fn default() -> Self {
        let mut constants =
            Self { values: Interner::default(), types: PrimaryMap::new(), keys: Interner::default() };
        // In the order of `Const`'s own constants.
        use Constant::{Absent, Array, Boolean, Null, Undefined};
        for constant in [Null, Absent, Undefined, Boolean(false), Boolean(true), Array([].into())] {
            constants.intern(constant);
        }
        constants
    }
}

impl Constants {
    pub fn intern(&mut self, constant: Constant) -> Const {
        let id = self.values.intern(constant);
        if !self.types.is_valid(id) {
            self.types.push(self.classify(&self[id]));
        }
        id
    }

    fn classify(&self, constant: &Constant) -> Type {
        match *constant {
            Constant::Null => Type::NULL,
            Constant::Absent => Type::ABSENT,
            Constant::Undefined => Type::NONE,
            Constant::Boolean(boolean) => Type::boolean(boolean, !boolean),
            Constant::Number(bits) => Type::number(f64::from_bits(bits)),
            Constant::String(_) => Type::LITERAL_STRING,
            Constant::Array(ref elements) => {
                Type::literal_array(elements.iter().map(|&element| self.types[element]))
            }
            Constant::Object(keys, _) => Layout::Object(keys).into(),
            Constant::Function(function) => Layout::Closure(function).into(),
            Constant::Builtin(_) => Kinds::FUNCTION.into(),
            Constant::Type(index) => Kinds::of(&[TYPES[index].kind]).into(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Constant> {
        self.values.values()
    }

    pub fn type_of(&self, constant: Const) -> Type {
        self.types[constant]
    }

    pub fn number(&mut self, number: f64) -> Const {
        // Machines differ in the NaN that they make, and builds must not.
        self.intern(Constant::Number(if number.is_nan() { f64::NAN } else { number }.to_bits()))
    }

    pub fn string(&mut self, text: &str) -> Const {
        self.intern(Constant::String(text.into()))
    }

    /// The class or protocol with this name.
    pub fn named_type(&mut self, name: &str) -> Option<Const> {
        Some(self.intern(Constant::Type(TYPES.iter().position(|info| info.name == name)?)))
    }

    pub fn default_value(&mut self, default: DefaultValue) -> Const {
        match default {
            DefaultValue::Null => Const::NULL,
            DefaultValue::Number(number) => self.number(number.into()),
            DefaultValue::Boolean(boolean) => Const::boolean(boolean),
            DefaultValue::Text(text) => self.string(text),
            DefaultValue::EmptyArray => Const::EMPTY_ARRAY,
            DefaultValue::Type(name) => self.named_type(name).expect("a default names a declared type"),
        }
    }

    /// Where objects with these keys keep one of them.
    pub fn position(&self, keys: Keys, key: Const) -> Option<usize> {
        self.keys[keys].iter().position(|&own| own == key)
    }

    pub fn as_number(&self, constant: Const) -> Option<f64> {
        if let Constant::Number(bits) = self[constant] { Some(f64::from_bits(bits)) } else { None }
    }

    /// Whether the constant is a string that is held in its word.
    pub fn is_short_string(&self, constant: Const) -> bool {
        self.as_str(constant).and_then(short_string).is_some()
    }

    pub fn as_str(&self, constant: Const) -> Option<&str> {
        if let Constant::String(text) = &self[constant] { Some(text) } else { None }
    }
}

impl Index<Const> for Constants {
    type Output = Constant;

    fn index(&self, id: Const) -> &Constant {
        &self.values[id]
    }
}
