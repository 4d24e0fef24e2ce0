//! The passes from a loaded program to an image.

pub use crate::codegen::Output;
use crate::diagnostic::Diagnostic;
use crate::ir::verify::{Fit, verify};
use crate::ir::{Module, print};
use crate::load::{Main, Program};
use crate::options::{Emit, Options};
use crate::source::Sources;
use crate::{checks, codegen, lower, optimize, ownership, polls, resolve, space};

/// Finds the errors that would stop [`compile`].
pub fn check(program: &Program) -> Result<(), Vec<Diagnostic>> {
    translate(program).map(drop)
}

/// Compiles a program. The result calls each source file by its [`crate::load::trace_name`].
pub fn compile(
    program: &Program,
    sources: &Sources,
    options: &Options,
    emit: Emit,
) -> Result<Output, Vec<Diagnostic>> {
    let mut module = translate(program)?;
    (module.shrinkage, module.is_hosted) = (options.shrinkage, options.is_hosted);
    (module.is_checked, module.progress) = (options.is_checked, options.progress.clone());
    let tail_places = space::TailPlaces::find(&mut module);
    let mut run = |name: &str, pass: &dyn Fn(&mut Module)| {
        pass(&mut module);
        if options.verify {
            verify(&mut module, name, Fit::Overlapping);
        }
    };
    run("lowering", &Module::remove_unreachable_functions);
    // Constant stack is a promise of the language, so it does not wait for the optimiser.
    run("tail calls", &lower::convert_tail_calls);
    if options.optimize {
        run("optimisation", &|module| optimize::run(module, options.verify));
    } else {
        run("generic entries", &lower::add_generic_entries);
    }
    run("single calls", &space::pass_captures_as_arguments);
    run("last reads", &space::empty_globals_at_last_read);
    run("tail runs", &|module| space::bound_tail_runs(module, &tail_places));
    if options.is_checked {
        run("checks", &checks::insert_checks);
    }
    if options.is_hosted {
        run("polls", &polls::insert_polls);
    }
    run("ownership", &ownership::insert_counts);

    if emit == Emit::Ir {
        return Ok(Output::Listing(print::module(&module)));
    }
    if options.verify {
        ownership::verify_counts(&module);
    }
    let is_module = matches!(program.main, Main::Module(_));
    codegen::emit(&module, sources, options, is_module, emit).map_err(|error| vec![error])
}

/// The passes that find the errors in a program, and end with its first IR.
fn translate(program: &Program) -> Result<Module, Vec<Diagnostic>> {
    let mut module = Module { has_exports: matches!(program.main, Main::Module(_)), ..Module::default() };
    let tree = resolve::resolve(program, &mut module)?;
    lower::lower(&tree, &mut module).map_err(|error| vec![error])?;
    Ok(module)
}
