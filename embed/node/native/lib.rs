//! The native part of the Node package. `src/native.ts` describes it from the other side.
//!
//! Values cross as a [tape](tape), so that one crossing carries a whole structure. Nothing here holds a JavaScript
//! object between calls, only numbers that stand for them, so Node's collector sees every cycle.

mod session;
mod tape;

use std::cell::RefCell;
use std::time::Duration;

use kenpali::{Engine, Instance, Limits};
use napi::Env;
use napi::bindgen_prelude::{Either, Function};
use napi_derive::napi;

use self::session::{Dispatcher, Tables};
use self::tape::Reply;

const MIB: f64 = (1 << 20) as f64;
/// The reference keeps its frames on the heap, so scripts for it may recurse deeply.
const STACK_BYTES: usize = 256 << 20;

/// Zero is no limit.
fn limits(seconds: f64, mib: f64) -> Limits {
    let mut limits = Limits::default().stack(STACK_BYTES);
    if let Some(time) = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0) {
        limits = limits.time(time);
    }
    let bytes = (mib * MIB) as usize;
    if mib > 0.0 { limits.memory(bytes).stack(STACK_BYTES.min(bytes / 4)) } else { limits }
}

/// The tree's JSON, or else a reply that holds the error.
#[napi]
pub fn parse(code: String) -> Either<Vec<String>, String> {
    kenpali::parse("main.kpc", &code)
        .map_or_else(|error| Either::B(Reply::plain(&error).write()), |json| Either::A(vec![json]))
}

#[napi]
pub struct Program(kenpali::Program);

#[napi]
pub fn compile(json: String, names: Vec<String>, seconds: f64, mib: f64) -> Either<Program, String> {
    let mut engine = Engine::new();
    for name in &names {
        engine.declare(name);
    }
    match engine.set_limits(limits(seconds, mib)).compile_file("main.json", &json) {
        Ok(program) => Either::A(Program(program)),
        Err(error) => Either::B(Reply::plain(&error).write()),
    }
}

#[napi]
pub struct Session {
    instance: RefCell<Option<Instance>>,
    tables: Tables,
}

#[napi]
impl Session {
    #[napi(constructor)]
    pub fn new() -> napi::Result<Self> {
        let instance =
            Engine::new().instance().map_err(|error| napi::Error::from_reason(error.to_string()))?;
        instance.on_write(session::write);
        Ok(Self { instance: Some(instance).into(), tables: Tables::default() })
    }

    #[napi]
    pub fn set_limits(&self, seconds: f64, mib: f64) {
        if let Some(instance) = &*self.instance.borrow() {
            instance.set_limits(limits(seconds, mib));
        }
    }

    /// The tape is of an object of the program's names.
    #[napi]
    pub fn run(
        &self,
        env: &Env,
        program: &Program,
        tape: String,
        dispatch: Dispatch,
    ) -> napi::Result<String> {
        self.perform(env, dispatch, &tape, |names| {
            for (name, value) in names.properties()? {
                names.instance().define(&name, value)?;
            }
            names.instance().run(&program.0)
        })
    }

    /// The tape is of an array: the function, an object of named arguments, and the positional ones.
    #[napi]
    pub fn call(&self, env: &Env, tape: String, dispatch: Dispatch) -> napi::Result<String> {
        self.perform(env, dispatch, &tape, |parts| {
            let mut parts = parts.elements().collect::<kenpali::Result<Vec<_>>>()?;
            let positional = parts.split_off(2);
            parts[0].call_named(positional, &parts[1])
        })
    }

    /// Lets go of a value that JavaScript no longer has.
    #[napi]
    pub fn release(&self, handle: f64) {
        self.tables.release(handle as u64);
    }

    /// Frees the instance now, and not when the collector gets to it.
    #[napi]
    pub fn close(&self) {
        if let Ok(mut instance) = self.instance.try_borrow_mut() {
            instance.take();
        }
    }
}

type Dispatch<'a> = Function<'a, String, String>;

impl Session {
    fn perform<F>(&self, env: &Env, dispatch: Dispatch, tape: &str, work: F) -> napi::Result<String>
    where
        F: for<'a> FnOnce(kenpali::Value<'a>) -> kenpali::Result<kenpali::Value<'a>>,
    {
        let instance = self.instance.borrow();
        let instance = instance.as_ref().ok_or_else(|| napi::Error::from_reason("the session is closed"))?;
        let dispatcher = Dispatcher { env, dispatch, instance, tables: &self.tables };
        let outcome = dispatcher.lend(|| work(self.tables.read(instance, tape::parse(tape)?)?));
        Ok(self.tables.reply(instance, outcome).write())
    }
}
