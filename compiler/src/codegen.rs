//! Turns the IR, with its references counted, into an object file, through Cranelift.

mod backend;
mod clif;
mod debug;
mod field_types;
mod function;
mod helpers;
mod image;
mod plan;
mod representation;
mod statics;
mod symbols;
mod tables;
mod target;

use self::backend::Job;
use self::plan::Plan;
use self::statics::Statics;
use self::symbols::Symbols;
use self::target::Target;
use crate::diagnostic::Diagnostic;
use crate::ir::Module;
use crate::options::{Emit, Options};
use crate::source::Sources;

pub fn emit(
    module: &Module,
    sources: &Sources,
    options: &Options,
    is_module: bool,
    emit: Emit,
) -> Result<Vec<u8>, Diagnostic> {
    let target = Target::new(options)?;
    let plan = Plan::of(module, options);
    let mut symbols = Symbols::new(module, &target);
    let mut statics = Statics::new(module, sources, options, &plan);

    let mut jobs: Vec<Job> = module
        .live_functions()
        .map(|(id, _)| function::translate(module, id, &plan, options, &mut symbols, &mut statics))
        .collect();
    jobs.extend(helpers::define_all(&mut symbols));
    if emit == Emit::Clif {
        return Ok(backend::clif_listing(&jobs, &symbols).into_bytes());
    }
    backend::compile_all(&mut jobs, &target, emit == Emit::Asm)?;
    if emit == Emit::Asm {
        return Ok(backend::assembly_listing(&jobs, &symbols).into_bytes());
    }

    let frames = module.live_functions().zip(&jobs).map(|((id, _), job)| (id, job.frame_bytes()));
    let max_frame_bytes = plan.max_frame_bytes(module, frames);
    let data = statics.finish(&mut symbols, options, is_module, max_frame_bytes);
    let mut object = backend::assemble(symbols, &jobs, &data)?;
    if options.debug_info {
        let functions = module.live_functions().zip(&jobs);
        let maps: Vec<_> = functions.map(|((_, function), job)| job.code_map(function.site)).collect();
        debug::describe(&mut object, &maps, &module.sites, sources);
    }
    object.emit().map_err(backend_error)
}

/// For a failure in Cranelift or in writing the object, which no program should be able to cause.
fn backend_error(cause: impl std::fmt::Debug) -> Diagnostic {
    Diagnostic::error("codeGenerationFailed", format!("kpc could not generate code: {cause:?}"))
}
