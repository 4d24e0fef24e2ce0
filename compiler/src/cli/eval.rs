//! `kpc eval`: runs a program from the command line. One that is a function is a filter of standard input.

use std::path::Path;

use kpc_core::ast::{Element, Expr, ExprKind};
use kpc_core::diagnostic::Diagnostic;
use kpc_core::load::{Import, Main, Program};
use kpc_core::options::{Emit, Options, OutputMode};
use kpc_core::syntax::{self, Dialect};

use super::arguments::{Eval, Input};
use super::session::{Failure, Session};
use super::{Outcome, execute};

/// The name of the file that the program stands in for, in the current folder.
pub const FILE: &str = "<expression>";

pub fn eval(session: &mut Session, arguments: &Eval) -> Outcome {
    let (Eval { settings, .. }, file) = (arguments, Path::new(FILE));
    let compiled = session.within(settings.compile_limits(), |session| {
        let mut program = session.load(settings.program.request(file))?;
        let mut output = OutputMode::Display;
        if let Main::Expression(tree) = &program.main
            && let Some(input) = arguments.input.or(takes_argument(tree).then_some(Input::Json))
        {
            if settings.program.sandbox {
                let message = "the sandbox does not let a program read standard input";
                return Err(Diagnostic::error("forbiddenModule", message).into());
            }
            apply_to_input(&mut program, input, session)?;
            output = OutputMode::Json;
        }
        let options = Options { output: settings.output().unwrap_or(output), ..settings.compile_options() };
        Ok::<_, Failure>(kpc_core::compile::compile(&program, session.sources(), &options, Emit::Image)?)
    })?;
    let (executable, scratch) = session.temporary_executable(compiled, settings)?;
    Ok(execute::execute(&executable, scratch, file, &[])?)
}

fn takes_argument(tree: &Expr) -> bool {
    match &tree.kind {
        ExprKind::Block { result, .. } => takes_argument(result),
        ExprKind::Function(function) => !function.positional.is_empty(),
        _ => false,
    }
}

/// Turns the program `f` into `f(input)`. The input is code in a file of its own, so that no name of the
/// program hides one of its names, and the places in the program stay as they were typed.
fn apply_to_input(program: &mut Program, input: Input, session: &mut Session) -> Result<(), Diagnostic> {
    let code = match input {
        Input::Json => "io/read() | json/parse",
        Input::Jsonl => "io/lines() | json/lines",
        Input::Csv => "io/lines() | csv/records",
        Input::Lines => "io/lines()",
        Input::Text => "io/read()",
    };
    let file = session.sources_mut().add("<input>", code.as_bytes())?;
    let argument = syntax::parse_program(session.sources(), file, Dialect::V019).strictly()?.tree;
    program.imports.extend(["io", "json", "csv"].map(|module| ((file, module.to_owned()), Import::Builtin)));
    if let Main::Expression(tree) = &mut program.main {
        let (callee, positional) = (Box::new(tree.clone()), vec![Element::Single(argument)]);
        tree.kind = ExprKind::Call { callee, positional, named: Vec::new() };
    }
    Ok(())
}
