//! Tests of name resolution and lowering together, on the IR that they give.

mod scale;
mod shapes;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::ir::verify::{Fit, verify};
use crate::ir::{Module, print};
use crate::load::{Main, Program};
use crate::resolve::resolve;
use crate::source::Sources;
use crate::syntax::{self, Dialect};

fn try_lowering(code: &str, sources: &mut Sources) -> Result<Module, Vec<Diagnostic>> {
    let file = sources.add("main.kp", code.as_bytes()).unwrap();
    let main =
        Main::Expression(syntax::parse_program(sources, file, Dialect::Classic).strictly().unwrap().tree);
    let mut module = Module::default();
    let tree = resolve(
        &Program {
            main,
            modules: Vec::new(),
            imports: FxHashMap::default(),
            denied: &[],
            externs: Vec::new(),
        },
        &mut module,
    )?;
    super::lower(&tree, &mut module).map_err(|error| vec![error])?;
    super::convert_tail_calls(&mut module);
    super::add_generic_entries(&mut module);
    module.remove_unreachable_functions();
    verify(&mut module, "lowering", Fit::Overlapping);
    Ok(module)
}

pub fn lowered(code: &str) -> Module {
    try_lowering(code, &mut Sources::default()).unwrap()
}

/// Each error as JSON.
fn errors(code: &str) -> Vec<serde_json::Value> {
    let mut sources = Sources::default();
    let Err(errors) = try_lowering(code, &mut sources) else { panic!("{code:.40} was accepted") };
    errors.iter().map(|error| serde_json::from_str(&error.to_json(&sources)).unwrap()).collect()
}

/// The program followed by its IR, for a snapshot.
fn listing(code: &str) -> String {
    let lines: String = code.trim().lines().map(|line| format!("// {}\n", line.trim())).collect();
    format!("{lines}\n{}", print::module(&lowered(code)))
}
