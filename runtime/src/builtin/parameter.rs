//! The parameters of builtins, and the Rust types that stand for them.

use std::marker::PhantomData;

use crate::value::{Array, Kinds, Type, Typed, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Positional,
    Named,
    /// An array of the remaining positional arguments. The parameter's kinds are those of each.
    Rest,
    /// An object of the remaining named arguments.
    NamedRest,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DefaultValue {
    Null,
    Number(i32),
    Boolean(bool),
    Text(&'static str),
    EmptyArray,
    Type(&'static str),
}

impl From<DefaultValue> for Value {
    fn from(default: DefaultValue) -> Self {
        match default {
            DefaultValue::Null => Self::NULL,
            DefaultValue::Number(number) => f64::from(number).into(),
            DefaultValue::Boolean(boolean) => boolean.into(),
            DefaultValue::Text(text) => text.into(),
            DefaultValue::EmptyArray => Array::default().into(),
            DefaultValue::Type(name) => Type::named(name).into(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Param {
    pub name: &'static str,
    pub passing: Passing,
    pub kinds: Kinds,
    type_name: &'static str,
    is_nullable: bool,
    /// Whether the builtin takes the caller's reference, even when it fails.
    pub is_owned: bool,
    /// Whether the builtin starts by reading this collection into an array, so that a caller may do it instead.
    pub is_drained: bool,
    pub default: Option<DefaultValue>,
}

impl Param {
    const fn of(kinds: Kinds, type_name: &'static str) -> Self {
        let (passing, default) = (Passing::Positional, None);
        Self {
            name: "",
            passing,
            kinds,
            type_name,
            is_nullable: false,
            is_owned: false,
            is_drained: false,
            default,
        }
    }

    pub const fn called(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub const fn named(self) -> Self {
        Self { passing: Passing::Named, ..self }
    }

    pub const fn named_rest(self) -> Self {
        Self { passing: Passing::NamedRest, ..self }
    }

    pub const fn drained(self) -> Self {
        Self { is_drained: true, ..self }
    }

    pub const fn or(self, default: DefaultValue) -> Self {
        Self { default: Some(default), ..self }
    }

    /// The type as errors and the manual spell it.
    pub fn expected_type(&self) -> String {
        if self.is_nullable {
            ["either(", self.type_name, ", Null)"].concat()
        } else {
            self.type_name.to_owned()
        }
    }
}

/// A Rust type that a builtin may take: `f64`, `bool`, a [`Typed`] value owned or borrowed, an `Option` of one
/// of those for a parameter that may be null, or [`Rest`].
///
/// `Manner` is inferred. It only keeps the impls for `T` and for `&T` from overlapping.
pub trait Parameter<'a, Manner = Lent>: Sized {
    const PARAM: Param;

    #[inline(always)]
    fn accepts(argument: &Value) -> bool {
        argument.is_one_of(Self::PARAM.kinds)
    }

    /// # Safety
    /// The argument must have been accepted. An owned parameter takes its reference.
    unsafe fn take(argument: &'a Value) -> Self;
}

pub struct Lent;
pub struct Given;

/// The next argument of a direct call.
///
/// # Safety
/// There must be one, and it must be a value.
#[inline(always)]
pub unsafe fn lend<'a>(words: &mut std::slice::Iter<'a, u64>) -> &'a Value {
    // SAFETY: by the caller's promise.
    unsafe { &*std::ptr::from_ref(words.next().unwrap_unchecked()).cast() }
}

// SAFETY, for each `take`: the argument has been accepted.
impl Parameter<'_> for f64 {
    const PARAM: Param = Param::of(Kinds::NUMBER, "Number");

    #[inline(always)]
    unsafe fn take(argument: &Value) -> Self {
        unsafe { argument.as_number().unwrap_unchecked() }
    }
}

impl Parameter<'_> for bool {
    const PARAM: Param = Param::of(Kinds::BOOLEAN, "Boolean");

    #[inline(always)]
    unsafe fn take(argument: &Value) -> Self {
        argument.as_bool() == Some(true)
    }
}

impl<T: Typed> Parameter<'_, Given> for T {
    const PARAM: Param = Param { is_owned: true, ..Param::of(T::KINDS, T::NAME) };

    #[inline(always)]
    unsafe fn take(argument: &Value) -> Self {
        unsafe { Value::from_bits(argument.bits()).assume() }
    }
}

impl<'a, T: Typed> Parameter<'a> for &'a T {
    const PARAM: Param = Param::of(T::KINDS, T::NAME);

    #[inline(always)]
    unsafe fn take(argument: &'a Value) -> Self {
        unsafe { argument.assume_ref() }
    }
}

impl<'a, Manner, P: Parameter<'a, Manner>> Parameter<'a, Manner> for Option<P> {
    const PARAM: Param = Param { kinds: P::PARAM.kinds.or(Kinds::NULL), is_nullable: true, ..P::PARAM };

    #[inline(always)]
    unsafe fn take(argument: &'a Value) -> Self {
        (!argument.is_null()).then(|| unsafe { P::take(argument) })
    }
}

/// The remaining positional arguments, each a `P`.
pub struct Rest<'a, P>(&'a Array, PhantomData<P>);

impl<'a, P: Parameter<'a>> Rest<'a, P> {
    pub fn array(&self) -> &'a Array {
        self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = P> + use<'a, P> {
        // SAFETY: each element has been accepted, and `P` takes no reference.
        self.0.elements().iter().map(|element| unsafe { P::take(element) })
    }
}

impl<'a, P: Parameter<'a>> Parameter<'a> for Rest<'a, P> {
    const PARAM: Param = Param { passing: Passing::Rest, ..P::PARAM };

    #[inline(always)]
    fn accepts(argument: &Value) -> bool {
        argument.downcast_ref::<Array>().is_some_and(|rest| rest.elements().iter().all(P::accepts))
    }

    #[inline(always)]
    unsafe fn take(argument: &'a Value) -> Self {
        Self(unsafe { argument.assume_ref() }, PhantomData)
    }
}
