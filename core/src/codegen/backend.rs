//! Runs Cranelift on the functions, in parallel, and lists what it makes.

use std::cmp::Reverse;
use std::num::NonZero;
use std::sync::Mutex;
use std::{mem, thread};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::{CompiledCode, Context};
use cranelift_module::{DataId, FuncId, ModuleReloc};

use super::backend_error;
use super::debug::CodeMap;
use super::symbols::Symbols;
use super::target::{Effort, Target};
use crate::diagnostic::Diagnostic;
use crate::ir::Site;

/// With fewer of Cranelift's instructions than this, another thread costs more than it saves.
const INSTS_PER_THREAD: usize = 1000;
const THREAD_STACK_BYTES: usize = 64 << 20;
/// The return address and the saved frame pointer.
const LINKAGE_BYTES: usize = 16;

/// A function on its way through Cranelift.
pub struct Job {
    pub symbol: FuncId,
    effort: Effort,
    function: Function,
    code: Option<CompiledCode>,
    pub relocations: Vec<ModuleReloc>,
}

impl Job {
    pub fn new(symbol: FuncId, function: Function, effort: Effort) -> Self {
        Self { symbol, effort, function, code: None, relocations: Vec::new() }
    }

    fn compile(
        &mut self,
        context: &mut Context,
        target: &Target,
        wants_assembly: bool,
    ) -> Result<(), Diagnostic> {
        context.clear();
        context.func = mem::replace(&mut self.function, Function::new());
        context.set_disasm(wants_assembly);
        let isa = &**target.isa(self.effort);
        context.compile(isa, &mut ControlPlane::default()).map_err(|error| backend_error(error.inner))?;
        self.code = context.take_compiled_code();
        let relocations = self.code().buffer.relocs().iter();
        self.relocations =
            relocations.map(|each| ModuleReloc::from_mach_reloc(each, &context.func, self.symbol)).collect();
        // The listing still needs the names.
        self.function.params = context.func.params.clone();
        Ok(())
    }

    pub fn code(&self) -> &CompiledCode {
        self.code.as_ref().expect("the function has been compiled")
    }

    pub fn frame_bytes(&self) -> usize {
        LINKAGE_BYTES + self.code().buffer.frame_layout().map_or(0, |frame| frame.frame_to_fp_offset as usize)
    }

    /// Where the code came from, for the image's function `index`, which is defined at `site`.
    pub fn code_map(&self, index: usize, site: Site) -> CodeMap {
        let buffer = &self.code().buffer;
        let located = buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default());
        let starts = located.map(|range| (range.start, Site::from_u32(range.loc.bits()))).collect();
        CodeMap { index, site, size: buffer.total_size(), starts }
    }

    /// A comment that names the function, and one for each symbol that it refers to.
    fn heading(&self, symbols: &Symbols) -> String {
        let legend = self.function.params.user_named_funcs().iter().map(|(reference, name)| {
            let symbol = match name.namespace {
                0 => symbols.name(FuncId::from_u32(name.index)),
                _ => symbols.data_name(DataId::from_u32(name.index)),
            };
            format!(";   {reference} = {name} = {symbol}\n")
        });
        format!("; {}\n{}", symbols.name(self.symbol), legend.collect::<String>())
    }
}

pub fn compile_all(jobs: &mut [Job], target: &Target, wants_assembly: bool) -> Result<(), Diagnostic> {
    let size = |job: &Job| job.function.dfg.num_insts();
    let threads = match jobs.iter().map(size).sum::<usize>() / INSTS_PER_THREAD {
        // Counting the cores reads several files.
        0 | 1 => 1,
        worthwhile => worthwhile.min(thread::available_parallelism().map_or(1, NonZero::get)),
    };
    // Starting with the largest keeps every thread busy to the end.
    let mut queue = Vec::from_iter(jobs);
    queue.sort_by_key(|job| Reverse(size(job)));
    let queue = Mutex::new(queue.into_iter());
    let work = || {
        let mut context = Context::new();
        std::iter::from_fn(|| queue.lock().ok()?.next())
            .try_for_each(|job| job.compile(&mut context, target, wants_assembly))
    };
    thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn_scoped(scope, work).ok();
        let workers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work();
        let joined = workers.into_iter().map(|worker| worker.join());
        joined
            .map(|outcome| outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .fold(own, Result::and)
    })
}

pub fn clif_listing(jobs: &[Job], symbols: &Symbols) -> String {
    jobs.iter().map(|job| format!("{}{}\n", job.heading(symbols), job.function.display())).collect()
}

pub fn assembly_listing(jobs: &[Job], symbols: &Symbols) -> String {
    jobs.iter()
        .map(|job| job.heading(symbols) + job.code().vcode.as_deref().unwrap_or_default() + "\n")
        .collect()
}
