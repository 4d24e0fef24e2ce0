//! How a builtin is declared. One declaration gives its name, its checks, its entry point and its manual entry.

mod binding;
pub mod parameter;

pub use self::binding::{Pattern, Variadic, call_as_value, call_variadic, reject};
pub use self::parameter::{DefaultValue, Param, Parameter, Passing};
use crate::value::function::Code;
use crate::value::{Kinds, Outcome, Typed, Value};

/// The most parameters that a builtin may have. Every target passes this many in registers.
pub const MAX_PARAMS: usize = 4;

/// Takes a word for each parameter, in the order of declaration: defaults filled in, rest arguments gathered,
/// and absent where a required argument is missing. It checks them, and returns an owned value.
pub type DirectEntry = unsafe extern "C" fn(u64, u64, u64, u64) -> Outcome;

#[repr(C)]
pub struct Builtin {
    /// The entry for calls through a function value.
    pub code: Code,
    /// The module, or for a method the constructor. It is empty for the core library.
    pub owner: &'static str,
    pub name: &'static str,
    /// A method's first parameter is its receiver.
    pub params: &'static [Param],
    pub result: Kinds,
    pub result_name: &'static str,
    /// Whether a call with acceptable arguments cannot fail and has no effect, so that it may be left out.
    pub is_pure: bool,
    pub doc: &'static str,
    pub direct: DirectEntry,
    pub direct_symbol: &'static str,
    /// The symbol of the builtin as a static function value.
    pub value_symbol: &'static str,
}

impl Builtin {
    /// The name that `display` and traces show.
    pub fn full_name(&self) -> String {
        if self.owner.is_empty() { self.name.to_owned() } else { [self.owner, self.name].join("/") }
    }
}

/// A Rust type that a builtin may be declared to return. Its body returns that, or an [`Outcome`] of it.
pub trait Returned: Into<Value> {
    const KINDS: Kinds;
    const NAME: &'static str;
}

impl<T: Typed> Returned for T {
    const KINDS: Kinds = T::KINDS;
    const NAME: &'static str = T::NAME;
}

macro_rules! returned {
    ($($rust:ty = $kinds:ident $name:literal),*) => {$(
        impl Returned for $rust {
            const KINDS: Kinds = Kinds::$kinds;
            const NAME: &'static str = $name;
        }
    )*};
}
returned!(f64 = NUMBER "Number", usize = NUMBER "Number", bool = BOOLEAN "Boolean", () = NULL "Null");

pub trait IntoOutcome<T> {
    fn into_outcome(self) -> Outcome<T>;
}

impl<T: Returned> IntoOutcome<T> for T {
    #[inline(always)]
    fn into_outcome(self) -> Outcome<T> {
        Ok(self)
    }
}

impl<T: Returned> IntoOutcome<T> for Outcome<T> {
    #[inline(always)]
    fn into_outcome(self) -> Outcome<T> {
        self
    }
}

/// Declares a table of builtins.
///
/// ```text
/// builtins! {
///     pub static TABLE in "";
///     /// One line for the manual.
///     pure sub(a: f64, b: f64) -> f64 = |a, b| a - b;
///     /// Another.
///     acts sort(collection: Collection [drained], by: Option<&Function> [named] = null) -> Array = sort;
/// }
/// ```
///
/// The string is [`Builtin::owner`], and `pure` or `acts` is [`Builtin::is_pure`]. A parameter's Rust type is
/// a [`parameter::Parameter`], the words in brackets are methods of [`Param`], and its default is `null`,
/// a boolean, a number, `""`, another string in parentheses, `[]` or the name of a type.
macro_rules! builtins {
    ($visibility:vis static $table:ident in $owner:literal; $(
        $(#[doc = $doc:literal])*
        $effect:ident $name:ident($($param:ident: $type:ty $([$($mark:ident),*])? $(= $default:tt)?),* $(,)?)
            -> $result:ty = $body:expr;
    )*) => {
        $visibility static $table: &[&$crate::builtin::Builtin] = &[$({
            use $crate::builtin as declared;
            use $crate::value::{heap::Unshared, record::Record};

            const PARAMS: &[declared::Param] = &[$(
                <$type as declared::Parameter<_>>::PARAM.called(stringify!($param)) $($(.$mark())*)?
                    $(.or($crate::builtin::builtins!(@default $default)))?
            ),*];
            const _: () = assert!(PARAMS.len() <= declared::MAX_PARAMS);

            #[cfg_attr(feature = "standalone", unsafe(export_name = concat!("kp_call_", $owner, "_", stringify!($name))))]
            unsafe extern "C" fn direct_entry(a: u64, b: u64, c: u64, d: u64) -> $crate::value::Outcome {
                $crate::hosted::shield(|| unsafe { check_and_call(a, b, c, d) })
            }

            #[inline(always)]
            unsafe fn check_and_call(a: u64, b: u64, c: u64, d: u64) -> $crate::value::Outcome {
                let words = [a, b, c, d];
                let _next = &mut words.iter();
                // SAFETY: the caller passes a value for each parameter, which is checked before it is taken.
                if !(true $(&& unsafe { <$type as declared::Parameter<_>>::accepts(declared::parameter::lend(_next)) })*) {
                    return Err(unsafe { declared::reject(PARAMS, a, b, c, d) });
                }
                let _next = &mut words.iter();
                let body: fn($($type),*) -> _ = $body;
                let result = body($(unsafe { <$type as declared::Parameter<_>>::take(declared::parameter::lend(_next)) }),*);
                let result = declared::IntoOutcome::<$result>::into_outcome(result)?;
                // A long run of calls takes long, even without a loop.
                $crate::hosted::poll();
                Ok(result.into())
            }

            static BUILTIN: declared::Builtin = declared::Builtin {
                code: $crate::value::function::Code {
                    entry: declared::call_as_value::<{ declared::Pattern::of(PARAMS) }>,
                    name: $crate::program::tables::NameId::NONE,
                    usage: $crate::program::tables::NameId::NONE,
                },
                owner: $owner,
                name: stringify!($name),
                params: PARAMS,
                result: <$result as declared::Returned>::KINDS,
                result_name: <$result as declared::Returned>::NAME,
                is_pure: $crate::builtin::builtins!(@is_pure $effect),
                doc: if cfg!(feature = "standalone") { "" } else { concat!($($doc),*) },
                direct: direct_entry,
                direct_symbol: concat!("kp_call_", $owner, "_", stringify!($name)),
                value_symbol: concat!("kp_value_", $owner, "_", stringify!($name)),
            };

            #[cfg_attr(feature = "standalone", unsafe(export_name = concat!("kp_value_", $owner, "_", stringify!($name))))]
            static FUNCTION: Unshared<Record> =
                Record::new_static($crate::value::Kind::Function, (&raw const BUILTIN).cast());

            &BUILTIN
        }),*];
    };
    (@is_pure pure) => { true };
    (@is_pure acts) => { false };
    (@default null) => { $crate::builtin::DefaultValue::Null };
    (@default true) => { $crate::builtin::DefaultValue::Boolean(true) };
    (@default false) => { $crate::builtin::DefaultValue::Boolean(false) };
    (@default "") => { $crate::builtin::DefaultValue::Text("") };
    (@default ($text:literal)) => { $crate::builtin::DefaultValue::Text($text) };
    (@default []) => { $crate::builtin::DefaultValue::EmptyArray };
    (@default $type:ident) => { $crate::builtin::DefaultValue::Type(stringify!($type)) };
    (@default $number:literal) => { $crate::builtin::DefaultValue::Number($number) };
}
pub(crate) use builtins;
