//! Turns the IR, with its references counted, into an image, through Cranelift.

mod assemble;
mod backend;
mod clif;
mod data;
mod debug;
mod field_types;
mod function;
mod helpers;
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
use kpc_image::Image;

/// What a compilation gives: an image for [`Emit::Image`], and otherwise text.
pub enum Output {
    Image(Image),
    Listing(String),
}

pub fn emit(
    module: &Module,
    sources: &Sources,
    options: &Options,
    is_module: bool,
    emit: Emit,
) -> Result<Output, Diagnostic> {
    let target = Target::new(options)?;
    let plan = Plan::of(module, options);
    let mut symbols = Symbols::new(module, &target);
    let mut statics = Statics::new(module, sources, options, &plan);

    // The helpers come last, since only then is it known which are called.
    let mut functions = module.live_functions();
    let jobs = std::iter::from_fn(|| match functions.next() {
        Some((id, _)) => Some(function::translate(module, id, &plan, options, &mut symbols, &mut statics)),
        None => helpers::define_next(&mut symbols, module.is_hosted),
    });
    if emit == Emit::Clif {
        let jobs: Vec<Job> = jobs.collect();
        return Ok(Output::Listing(backend::clif_listing(&jobs, &symbols)));
    }
    let jobs = backend::compile_all(jobs, &target, emit == Emit::Asm)?;
    if emit == Emit::Asm {
        return Ok(Output::Listing(backend::assembly_listing(&jobs, &symbols)));
    }

    let frames = module.live_functions().zip(&jobs).map(|((id, _), job)| (id, job.frame_bytes()));
    let max_frame_bytes = plan.max_frame_bytes(module, frames);
    let data = statics.finish(&mut symbols, options, is_module, max_frame_bytes);
    let mut image = assemble::assemble(&symbols, &jobs, data, &target)?;
    if options.debug_info {
        let functions = module.live_functions().zip(&jobs).enumerate();
        let maps: Vec<_> =
            functions.map(|(index, ((_, function), job))| job.code_map(index, function.site)).collect();
        image.debug = debug::describe(&maps, &module.sites, sources);
    }
    Ok(Output::Image(image))
}

/// For a failure in Cranelift, which no program should be able to cause.
fn backend_error(cause: impl std::fmt::Debug) -> Diagnostic {
    Diagnostic::error("codeGenerationFailed", format!("kpc could not generate code: {cause:?}"))
}
