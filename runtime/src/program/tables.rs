//! What the compiler tells the runtime about a program.

use crate::context::context;
use crate::hosted::{IS_HOSTED, hosting};
use crate::value::function::Code;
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
    /// How many of the first globals are names that a host supplies. Each starts as the [`NameId`] of its name.
    pub extern_count: usize,
    /// The programs of one instance share shapes, so its loader numbers their keys. Each word starts as a key's id.
    pub key_numbers: *mut u64,
    pub key_count: usize,
    /// What a hosted program adds to its sites, to tell them from those of the instance's other programs.
    pub first_site: usize,
    pub site_count: usize,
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
    /// In the code of a host's function, which has its name with it.
    pub const HOST: Self = Self(u32::MAX - 1);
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

/// The program that a function's code is part of.
pub fn owner_of_code(code: &Code) -> &'static Program {
    last_program_where(|program| std::ptr::from_ref(program).addr() <= std::ptr::from_ref(code).addr())
}

/// The program that a site in a trace is part of, and the site's id there.
pub fn owner_of_site(site: SiteId) -> (&'static Program, SiteId) {
    let owner = last_program_where(|program| program.first_site <= site.0 as usize);
    (owner, SiteId(site.0 - owner.first_site as u32))
}

fn last_program_where(is_early_enough: impl Fn(&Program) -> bool) -> &'static Program {
    if !IS_HOSTED {
        return program();
    }
    let programs = hosting().programs.borrow();
    programs[programs.partition_point(|program| is_early_enough(program)) - 1]
}

impl Program {
    /// The name's text, which is empty for [`NameId::NONE`].
    pub fn name(&self, mut id: NameId) -> String {
        let mut parts = Vec::new();
        while id != NameId::NONE {
            // SAFETY: the compiler gives out only ids in its table, whose entries lie in the text, which is UTF-8.
            unsafe {
                let name = self.names.add(id.0 as usize).read();
                let bytes =
                    std::slice::from_raw_parts(self.text.add(name.start as usize), name.length as usize);
                parts.push(std::str::from_utf8_unchecked(bytes));
                id = name.parent;
            }
        }
        parts.reverse();
        parts.join("/")
    }

    /// A site and its callers, innermost first.
    pub(crate) fn sites(&self, first: SiteId) -> impl Iterator<Item = Site> {
        // SAFETY: the compiler gives out only ids in its table.
        let site = |id: SiteId| (id != SiteId::NONE).then(|| unsafe { self.sites.add(id.0 as usize).read() });
        std::iter::successors(site(first), move |inner| site(inner.caller))
    }
}

/// Releases every global, for the leak check.
pub(super) fn clear_globals() {
    for index in 0..program().global_count {
        // SAFETY: the program has ended, and each global owns its value.
        drop(unsafe { program().globals.add(index).replace(Value::ABSENT) });
    }
}
