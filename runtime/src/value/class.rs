//! Classes and protocols. Programs cannot define any, so each is a static name for a set of kinds, or a [host's](super::host).

use std::cell::OnceCell;

use super::heap::Unshared;
use super::host::{HostInstance, HostType};
use super::record::Record;
use super::typed::typed_value;
use super::{Array, Kind, Kinds, Str, Value};
use crate::hosted::{Local, own_record};

pub struct TypeInfo {
    pub name: &'static str,
    /// [`Kind::Class`] or [`Kind::Protocol`].
    pub kind: Kind,
    pub members: Kinds,
    /// The protocols that a class implements, or that a protocol extends.
    pub protocols: &'static [&'static str],
    pub symbol: &'static str,
    record: &'static Unshared<Record>,
    name_value: Local<OnceCell<Str>>,
}

macro_rules! types {
    ($($kind:ident $name:ident [$($protocol:ident),*] = $members:expr;)*) => {
        pub static TYPES: &[&TypeInfo] = &[$({
            static INFO: TypeInfo = TypeInfo {
                name: stringify!($name),
                kind: Kind::$kind,
                members: $members,
                protocols: &[$(stringify!($protocol)),*],
                symbol: concat!("kp_type_", stringify!($name)),
                record: &RECORD,
                name_value: Local::new(OnceCell::new()),
            };
            #[cfg_attr(feature = "standalone", unsafe(export_name = concat!("kp_type_", stringify!($name))))]
            static RECORD: Unshared<Record> = Record::new_static(Kind::$kind, (&raw const INFO).cast());
            &INFO
        }),*];
    };
}

types! {
    Class Null [] = Kinds::NULL;
    Class Boolean [] = Kinds::BOOLEAN;
    Class Number [] = Kinds::NUMBER;
    Class String [Sequence] = Kinds::STRING;
    Class Array [Sequence] = Kinds::ARRAY;
    Class Object [Collection] = Kinds::OBJECT;
    Class Function [] = Kinds::FUNCTION;
    Class Stream [Sequence, Display] = Kinds::STREAM;
    Class Error [Instance] = Kinds::of(&[Kind::Error]);
    Class Class [Type, Display] = Kinds::of(&[Kind::Class]);
    Class Protocol [Type, Display] = Kinds::of(&[Kind::Protocol]);
    Class Set [Collection, Display] = Kinds::of(&[Kind::Set]);
    Class Map [Collection, Display] = Kinds::of(&[Kind::Map]);
    Class Var [Display] = Kinds::of(&[Kind::Var]);
    Class MutableArray [Sequence, Display] = Kinds::MUTABLE_ARRAY;
    Class MutableSet [Collection, Display] = Kinds::of(&[Kind::MutableSet]);
    Class MutableMap [Collection, Display] = Kinds::of(&[Kind::MutableMap]);
    Class Regex [Display] = Kinds::of(&[Kind::Regex]);
    Protocol Collection [] = Kinds::COLLECTION;
    Protocol Sequence [Collection] = Kinds::SEQUENCE;
    Protocol Display [] = Kinds(Kinds::INSTANCE.0 & !Kinds::of(&[Kind::Error]).0);
    Protocol Instance [] = Kinds::INSTANCE;
    Protocol Type [] = Kinds::TYPE;
    Protocol Any [] = Kinds::ANY;
}

typed_value!(pub struct Type = Kinds::TYPE, "Type");

impl Type {
    fn find(is_wanted: impl Fn(&TypeInfo) -> bool) -> Self {
        let info = TYPES.iter().find(|info| is_wanted(info)).expect("the type is declared above");
        Self(own_record(info.record, info.kind).value())
    }

    pub fn named(name: &str) -> Self {
        Self::find(|info| info.name == name)
    }

    pub fn class_of(value: &Value) -> Self {
        let kind = value.kind();
        HostInstance::of(value)
            .map_or_else(|| Self::find(|info| info.members.contains(kind)), HostInstance::class)
    }

    /// The name, which lives as long as the type.
    pub fn name(&self) -> &Str {
        match HostType::of(self) {
            Some(own) => own.name(),
            None => self.info().name_value.get_or_init(|| Str::immortal(self.info().name)),
        }
    }

    /// The protocols that a class implements, or that a protocol extends.
    pub fn protocols(&self) -> Array {
        match HostType::of(self) {
            Some(own) => own.protocols().clone(),
            None => self.info().protocols.iter().map(|name| Self::named(name).into()).collect(),
        }
    }

    /// Whether this is the other type, or has it among its protocols or theirs.
    pub fn extends(&self, other: &Self) -> bool {
        self.bits() == other.bits()
            || self
                .protocols()
                .elements()
                .iter()
                .filter_map(Value::downcast_ref::<Self>)
                .any(|own| own.extends(other))
    }

    #[inline(always)]
    pub fn has_member(&self, value: &Value) -> bool {
        match HostInstance::of(value) {
            Some(instance) => instance.is_member_of(self),
            None => HostType::of(self).is_none() && value.is_one_of(self.info().members),
        }
    }

    /// The type must not be a host's.
    fn info(&self) -> &'static TypeInfo {
        // SAFETY: a type is a record whose descriptor is its information.
        unsafe { &*self.record().descriptor.cast() }
    }
}
