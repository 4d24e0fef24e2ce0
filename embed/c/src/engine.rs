//! Engines and programs.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;
use std::time::Duration;

use kenpali::{Call, Engine, Error, Limits, Program, Result, Value};

use crate::error::{KenpaliError, attempt};
use crate::instance::KenpaliInstance;
use crate::value::{KenpaliValue, parse_json};
use crate::{items, null_argument, required, text};

/// The names, modules and limits that a host gives its scripts.
pub struct KenpaliEngine(pub(crate) Engine);

/// A compiled script.
pub struct KenpaliProgram(pub(crate) Program);

/// A host's function. The arguments, and the object of named ones, are lent for the call.
///
/// It gives up the value that it returns. To throw, it returns null, and gives up an error in `*error`. It must not
/// free the instance, throw a C++ exception or call `longjmp`.
pub type KenpaliFunction = Option<
    unsafe extern "C" fn(
        data: *mut c_void,
        instance: *const KenpaliInstance,
        arguments: *const *const KenpaliValue,
        count: usize,
        named: *const KenpaliValue,
        error: *mut *mut KenpaliError,
    ) -> *mut KenpaliValue,
>;

/// Takes a line from `write` or `debug`.
pub type KenpaliWriter = Option<unsafe extern "C" fn(data: *mut c_void, line: *const c_char, length: usize)>;

/// Frees a callback's data once nothing can call it. It may be null.
pub type KenpaliDestructor = Option<unsafe extern "C" fn(data: *mut c_void)>;

pub(crate) struct Data(pub *mut c_void, pub KenpaliDestructor);

// SAFETY: a callback runs on the thread that uses its instance, which the host chooses.
unsafe impl Send for Data {}
unsafe impl Sync for Data {}

impl Data {
    fn pointer(&self) -> *mut c_void {
        self.0
    }
}

impl Drop for Data {
    fn drop(&mut self) {
        if let Some(destructor) = self.1 {
            // SAFETY: the host gave the two together.
            unsafe { destructor(self.0) }
        }
    }
}

pub(crate) fn host_function(
    function: KenpaliFunction,
    data: Data,
) -> Result<impl for<'a> Fn(&Call<'a>) -> Result<Value<'a>>> {
    fn of_any_instance<F: for<'a> Fn(&Call<'a>) -> Result<Value<'a>>>(body: F) -> F {
        body
    }
    let function = function.ok_or_else(|| null_argument("function"))?;
    Ok(of_any_instance(move |call| {
        let arguments: Vec<_> = call.arguments().map(|argument| KenpaliValue(argument.keep())).collect();
        let pointers: Vec<_> = arguments.iter().map(std::ptr::from_ref).collect();
        let (named, instance, mut error) =
            (KenpaliValue(call.named()?.keep()), KenpaliInstance::of(call.instance()), null_mut());
        // SAFETY: the function keeps the promises of its type.
        let (result, error) = unsafe {
            let result =
                function(data.pointer(), instance, pointers.as_ptr(), pointers.len(), &named, &mut error);
            (
                (!result.is_null()).then(|| Box::from_raw(result)),
                (!error.is_null()).then(|| Box::from_raw(error)),
            )
        };
        match (result, error) {
            (Some(result), _) => call.instance().get(&result.0),
            (None, Some(error)) => Err(error.error),
            (None, None) => {
                Err(Error::new("hostFailed", "a host's function gave neither a value nor an error"))
            }
        }
    }))
}

/// Zero is no limit, or the usual 16 MiB for the stack.
pub(crate) fn limits(seconds: f64, memory_bytes: usize, stack_bytes: usize) -> Limits {
    let mut limits = Limits::default();
    if let Some(time) = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0) {
        limits = limits.time(time);
    }
    if memory_bytes > 0 {
        limits = limits.memory(memory_bytes);
    }
    if stack_bytes > 0 { limits.stack(stack_bytes) } else { limits }
}

/// An engine whose scripts have the library, but for `io` and `files`.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_engine_new() -> Box<KenpaliEngine> {
    KenpaliEngine(Engine::new()).into()
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_engine_free(engine: Option<Box<KenpaliEngine>>) {
    drop(engine);
}

/// Sets the limits of compiling and of new instances. Zero is no limit, or the usual 16 MiB for the stack.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_engine_set_limits(
    engine: &mut KenpaliEngine,
    seconds: f64,
    memory_bytes: usize,
    stack_bytes: usize,
) {
    engine.0.set_limits(limits(seconds, memory_bytes, stack_bytes));
}

/// Lets scripts use `io` and `files`, with all the rights of the process.
#[unsafe(no_mangle)]
pub extern "C" fn kenpali_engine_allow_io(engine: &mut KenpaliEngine) {
    engine.0.allow_io();
}

/// Without a writer, the lines from `write` and `debug` go nowhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_engine_on_write(
    engine: &mut KenpaliEngine,
    writer: KenpaliWriter,
    data: *mut c_void,
    destructor: KenpaliDestructor,
) {
    let data = Data(data, destructor);
    engine.0.on_write(move |line| {
        if let Some(writer) = writer {
            unsafe { writer(data.pointer(), line.as_ptr().cast(), line.len()) }
        }
    });
}

/// Adds a name, such as `rate` or `tax/rate`, for some JSON.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_engine_constant(
    engine: &mut KenpaliEngine,
    name: *const c_char,
    json: *const c_char,
    error: *mut *mut KenpaliError,
) -> bool {
    unsafe { attempt(error, || Ok(engine.0.constant(text(name, "name")?, parse_json(text(json, "json")?)?))) }
        .is_some()
}

/// Adds a name for a function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_engine_function(
    engine: &mut KenpaliEngine,
    name: *const c_char,
    function: KenpaliFunction,
    data: *mut c_void,
    destructor: KenpaliDestructor,
    error: *mut *mut KenpaliError,
) -> bool {
    let data = Data(data, destructor);
    unsafe { attempt(error, || Ok(engine.0.function(text(name, "name")?, host_function(function, data)?))) }
        .is_some()
}

/// Adds a module of Kenpali Code. For the file name `tax.kp`, scripts can use `tax/rate`.
#[cfg(feature = "compiler")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_engine_module(
    engine: &mut KenpaliEngine,
    file_name: *const c_char,
    code: *const c_char,
    error: *mut *mut KenpaliError,
) -> bool {
    unsafe { attempt(error, || Ok(engine.0.module(text(file_name, "file_name")?, text(code, "code")?))) }
        .is_some()
}

/// Compiles a source. The name's extension tells what it is: `.kp`, `.kpc` or `.json`. Nothing is read from the disk.
#[cfg(feature = "compiler")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_compile(
    engine: Option<&KenpaliEngine>,
    file_name: *const c_char,
    source: *const c_char,
    length: usize,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliProgram>> {
    unsafe {
        attempt(error, || {
            let source = crate::utf8(items(source.cast(), length, "source")?, "source")?;
            Ok(KenpaliProgram(
                required(engine, "engine")?.0.compile_file(text(file_name, "file_name")?, source)?,
            )
            .into())
        })
    }
}

/// Reads a file from `kpc build --emit image`. It holds machine code, so trust it as you would a shared library.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kenpali_load(
    engine: Option<&KenpaliEngine>,
    image: *const u8,
    length: usize,
    error: *mut *mut KenpaliError,
) -> Option<Box<KenpaliProgram>> {
    unsafe {
        attempt(error, || {
            Ok(KenpaliProgram(required(engine, "engine")?.0.load(items(image, length, "image")?)?).into())
        })
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn kenpali_program_free(program: Option<Box<KenpaliProgram>>) {
    drop(program);
}
