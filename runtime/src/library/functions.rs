//! Small helpers for pipelines, and functions that make functions.
//!
//! A function that is made here is a hidden builtin, bound to a fresh record of what it remembers.

use crate::builtin::parameter::Rest;
use crate::builtin::{Builtin, Variadic, builtins, call_variadic};
use crate::display::display;
use crate::program::output::print_error_line;
use crate::program::stack;
use crate::value::function::{Code, REGISTER_ARGUMENTS, gather_arguments};
use crate::value::typed::Role;
use crate::value::{Array, Function, Keyed, Kind, Object, Outcome, Str, Value, Var};

builtins! {
    pub static FUNCTIONS in "";

    /// Writes a line to standard error.
    acts write(message: &Str) -> () = |message| print_error_line(message.as_str());
    /// Writes the value's display to standard error, after the name if there is one, and returns the value.
    acts debug(value: Value, name: Option<&Str> = null) -> Value = debug;
    /// Returns its argument.
    pure itself(x: Value) -> Value = |x| x;
    /// Calls `action` with the value, and returns the value.
    acts also(value: Value, action: &Function) -> Value = |value, action| action.call([value.clone()]).map(|_| value);
    /// A function as it is, and for any other value a function that returns it.
    pure toFunction(value: Value) -> Function =
        |value| value.downcast().unwrap_or_else(|value| Function::bound(CONSTANT[0], Var::new(value).into()));
    /// A function that calls `body` until that has succeeded once, and from then on returns the same result.
    pure callOnce(body: Function) -> Function =
        |body| Function::bound(ONCE[0], [body.into(), Var::new(Value::ABSENT).into()].into());
    /// A function that calls `f` only with arguments for which it has no result yet.
    pure cache(f: Function) -> Function =
        |f| Function::bound(&QUICKLY_CACHED, [f.into(), Keyed::new(Kind::MutableMap).into()].into());
}

builtins! {
    static CONSTANT in "toFunction";
    pure call(value: &Var) -> Value = Var::get;
}

builtins! {
    static ONCE in "callOnce";
    acts call(memory: &Array) -> Value = call_once;
}

builtins! {
    static CACHED in "cache";
    acts call(memory: &Array, positional: Rest<&Value>, named: Object [named_rest]) -> Value = call_cached;
}

static QUICKLY_CACHED: Builtin =
    Builtin { code: Code { entry: call_variadic::<Cached>, ..CACHED[0].code }, ..*CACHED[0] };

fn debug(value: Value, name: Option<&Str>) -> Outcome {
    let name = name.map_or("", Str::as_str);
    print_error_line(&[name, if name.is_empty() { "" } else { ": " }, &display(&value)?].concat())?;
    Ok(value)
}

fn call_once(memory: &Array) -> Outcome {
    let body: &Function = memory.elements()[0].require_ref(Role::Operand)?;
    let result: &Var = memory.elements()[1].require_ref(Role::Operand)?;
    result.get().present().map_or_else(|| body.call([]).inspect(|value| result.set(value.clone())), Ok)
}

/// The keys for one plain argument, for other positional ones and for named ones are of different kinds, so they
/// cannot be confused.
fn is_own_key(argument: &Value) -> bool {
    !argument.is_on_heap() || !matches!(argument.kind(), Kind::Array | Kind::Object)
}

fn call_cached(memory: &Array, positional: Rest<&Value>, named: Object) -> Outcome {
    let positional = positional.array();
    let key = match positional.elements() {
        _ if !named.is_empty() => {
            Object::from_iter([("", [positional.into(), (&named).into()].into())]).into()
        }
        [only] if is_own_key(only) => only.clone(),
        _ => positional.into(),
    };
    recall(memory, key, |function| function.apply(positional, named))
}

struct Cached;

impl Variadic for Cached {
    #[inline(always)]
    fn call(memory: &Value, [a, b, c]: [Value; REGISTER_ARGUMENTS]) -> Outcome {
        let key = if !a.is_absent() && b.is_absent() && is_own_key(&a) {
            a.clone()
        } else {
            gather_arguments([a.clone(), b.clone(), c.clone()], &Value::ABSENT).into()
        };
        recall(memory.require_ref(Role::Operand)?, key, |function| function.call([a, b, c]))
    }
}

#[inline(always)]
fn recall(memory: &Array, key: Value, call: impl FnOnce(&Function) -> Outcome) -> Outcome {
    let [function, results] = memory.elements() else { unreachable!("`cache` remembers these two") };
    let results: &Keyed = results.require_ref(Role::Operand)?;
    if let Some(known) = results.get(&key) {
        return Ok(known);
    }
    stack::check()?;
    call(function.require_ref(Role::Operand)?).inspect(|result| results.insert(key, result.clone()))
}
