//! What the compiler tells the runtime about a program.

use crate::context::context;
use crate::value::{Outcome, Value};

#[repr(C)]
pub struct Program {
    /// Evaluates the program. For a module, the result is an object with a function for each definition,
    /// which takes nothing and gives the definition's value.
    pub main: extern "C" fn() -> Outcome,
    /// Top-level names that functions read. Each is absent until assigned, and owns its value.
    pub globals: *mut Value,
    pub global_count: usize,
    pub text: *const u8,
    pub names: *const Name,
    pub sites: *const Site,
    /// The size of the largest stack frame of any generated function that may recurse.
    pub max_frame_bytes: usize,
    /// Zero for none.
    pub time_limit_seconds: f64,
    /// Zero for none.
    pub memory_limit_mib: u64,
    pub output: OutputMode,
    pub json_errors: bool,
    pub is_module: bool,
    /// Whether the program names `io/args`, and so may have a use for any word.
    pub reads_words: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum OutputMode {
    Display,
    Raw,
    Json,
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct NameId(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct SiteId(pub u32);

impl NameId {
    pub const NONE: Self = Self(u32::MAX);
}

impl SiteId {
    pub const NONE: Self = Self(u32::MAX);
}

/// A piece of [`Program::text`], after its parent and a slash. Sharing parents keeps deep nesting linear.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Name {
    pub parent: NameId,
    pub start: u32,
    pub length: u32,
}

/// One frame of a trace, with the place that it had reached.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Site {
    pub function: NameId,
    /// None for a builtin's frame. The next name after a file's is its source, which may be left empty.
    pub file: NameId,
    pub line: u32,
    pub column: u32,
    /// The next frame out, if the compiler has merged that function with this one.
    pub caller: SiteId,
    /// 1 if an error's `calls` lists the frame, and 0 for such frames as `$main`.
    pub is_listed: u32,
}

pub(super) fn install(program: &'static Program) {
    context().program.set(Some(program));
}

pub fn program() -> &'static Program {
    context().program.get().expect("a program is running")
}

/// The name's text, which is empty for [`NameId::NONE`].
pub fn name(mut id: NameId) -> String {
    let mut parts = Vec::new();
    while id != NameId::NONE {
        // SAFETY: the compiler gives out only ids in its table, whose entries lie in the text, which is UTF-8.
        unsafe {
            let name = program().names.add(id.0 as usize).read();
            let bytes =
                std::slice::from_raw_parts(program().text.add(name.start as usize), name.length as usize);
            parts.push(std::str::from_utf8_unchecked(bytes));
            id = name.parent;
        }
    }
    parts.reverse();
    parts.join("/")
}

/// A site and its callers, innermost first.
pub fn sites(first: SiteId) -> impl Iterator<Item = Site> {
    // SAFETY: the compiler gives out only ids in its table.
    let site =
        |id: SiteId| (id != SiteId::NONE).then(|| unsafe { program().sites.add(id.0 as usize).read() });
    std::iter::successors(site(first), move |inner| site(inner.caller))
}

/// Releases every global, for the leak check.
pub(super) fn clear_globals() {
    for index in 0..program().global_count {
        // SAFETY: the program has ended, and each global owns its value.
        drop(unsafe { program().globals.add(index).replace(Value::ABSENT) });
    }
}
