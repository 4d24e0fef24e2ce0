//! Making, throwing and catching errors.

use crate::builtin::builtins;
use crate::value::shape::KnownKeys;
use crate::value::typed::typed_value;
use crate::value::{Error, Function, Kinds, Object, Outcome, Str, Value};

typed_value!(struct Never = Kinds::NONE, "Never");

builtins! {
    pub static FUNCTIONS in "";

    /// An error of this type, whose details are the named arguments. It is not thrown.
    pure newError(type: Str, details: Object [named_rest]) -> Error = Error::new;
    /// Abandons every call up to the nearest `try`, `catch` or `!`, which gets the error.
    acts throw(error: Error) -> Never = |error| Outcome::<Never>::Err(error.throw());
    /// Calls `f`, and gives an error that it throws to `onError`, or else its result to `onSuccess`.
    acts try(f: &Function, onError: &Function [named], onSuccess: Option<&Function> [named] = null) -> Value =
        attempt;
    /// Calls `f`, and returns `{status: "success", value:}` or `{status: "error", error:}`.
    acts catch(f: &Function) -> Object = catch;
}

fn attempt(function: &Function, on_error: &Function, on_success: Option<&Function>) -> Outcome {
    match (function.call([]), on_success) {
        (Err(thrown), _) => on_error.call([thrown.catch().into()]),
        (Ok(result), Some(on_success)) => on_success.call([result]),
        (Ok(result), None) => Ok(result),
    }
}

fn catch(function: &Function) -> Object {
    static SUCCESS: KnownKeys<2> = KnownKeys::new(["status", "value"]);
    static FAILURE: KnownKeys<2> = KnownKeys::new(["status", "error"]);
    match function.call([]) {
        Ok(value) => Object::with_keys(&SUCCESS, ["success".into(), value]),
        Err(thrown) => Object::with_keys(&FAILURE, ["error".into(), thrown.catch().into()]),
    }
}
