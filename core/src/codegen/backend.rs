//! Runs Cranelift on the functions, in parallel, and lists what it makes.

use std::cell::LazyCell;
use std::num::NonZero;
use std::sync::{Mutex, mpsc};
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

/// Compiles the jobs as they are made, and gives them back in their order.
pub fn compile_all(
    jobs: impl Iterator<Item = Job>,
    target: &Target,
    wants_assembly: bool,
) -> Result<Vec<Job>, Diagnostic> {
    let (sender, queue) = mpsc::channel::<(usize, Job)>();
    let queue = Mutex::new(queue);
    let work = || {
        let mut context = Context::new();
        let compile = |(place, mut job): (usize, Job)| {
            job.compile(&mut context, target, wants_assembly).map(|()| (place, job))
        };
        std::iter::from_fn(|| queue.lock().ok()?.recv().ok()).map(compile).collect::<Result<Vec<_>, _>>()
    };
    // Counting the cores reads several files, which a small program is spared.
    let cores = LazyCell::new(|| thread::available_parallelism().map_or(1, NonZero::get));
    let mut done = thread::scope(|scope| {
        let (mut workers, mut insts) = (Vec::new(), 0);
        for (place, job) in jobs.enumerate() {
            insts += job.function.dfg.num_insts();
            sender.send((place, job)).expect("the queue outlives the threads");
            let threads = workers.len() + 1;
            if insts / INSTS_PER_THREAD > threads && *cores > threads {
                // If the system refuses a thread, the others do its share.
                workers.extend(
                    thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn_scoped(scope, work).ok(),
                );
            }
        }
        drop(sender);
        let mut done = work()?;
        for worker in workers {
            done.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok::<_, Diagnostic>(done)
    })?;
    done.sort_unstable_by_key(|&(place, _)| place);
    Ok(done.into_iter().map(|(_, job)| job).collect())
}

pub fn clif_listing(jobs: &[Job], symbols: &Symbols) -> String {
    jobs.iter().map(|job| format!("{}{}\n", job.heading(symbols), job.function.display())).collect()
}

pub fn assembly_listing(jobs: &[Job], symbols: &Symbols) -> String {
    jobs.iter()
        .map(|job| job.heading(symbols) + job.code().vcode.as_deref().unwrap_or_default() + "\n")
        .collect()
}
