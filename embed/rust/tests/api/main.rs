//! The crate as a host uses it.

mod calls;
mod classes;
mod conversions;
mod limits;
mod threads;

use kenpali::{Engine, Instance, Result, Value};

fn run<'a>(instance: &'a Instance, code: &str) -> Value<'a> {
    instance.run(&Engine::new().compile(code).unwrap()).unwrap()
}

/// The result as text, or else the error's type.
fn shown(result: Result<Value>) -> String {
    result.and_then(|value| value.display()).unwrap_or_else(|error| error.error_type().to_owned())
}

fn evaluate(engine: &Engine, code: &str) -> String {
    let instance = engine.instance().unwrap();
    shown(engine.compile(code).and_then(|program| instance.run(&program)))
}
