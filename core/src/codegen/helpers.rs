//! The small functions that generated code shares. Each is made only if something calls it.

use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::FuncId;

use super::backend::Job;
use super::clif::{self, Clif, Frequency};
use super::statics;
use super::symbols::{Runtime, Symbols};
use super::target::Effort;

/// All but the first preserve their caller's registers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Helper {
    /// C's `main`.
    Main,
    Retain,
    Release,
    /// Calls a C function, and leaves any result in [`statics::SCRATCH`].
    Preserving(FuncId),
}

/// Makes one of the helpers that are called and not yet made.
pub fn define_next(symbols: &mut Symbols, is_hosted: bool) -> Option<Job> {
    if !is_hosted {
        symbols.helper(Helper::Main);
    }
    let (helper, symbol) = symbols.undefined_helpers.pop()?;
    let function = clif::build(symbol, symbols, |clif, params| {
        let result = define(helper, clif, params);
        clif.ins().return_(result.as_slice());
    });
    Some(Job::new(symbol, function, Effort::Plain))
}

fn define(helper: Helper, clif: &mut Clif, params: &[Value]) -> Option<Value> {
    match helper {
        Helper::Main => {
            let main = clif.symbols.runtime(Runtime::Main);
            let program = clif.static_address(statics::PROGRAM);
            return Some(clif.call(main, &[params[0], params[1], program])[0]);
        }
        Helper::Retain => {
            let is_on_heap = clif.is_on_heap(params[0]);
            clif.when(is_on_heap, Frequency::Usual, |clif| _ = clif.add_references(params[0], 1));
        }
        Helper::Release => {
            let is_on_heap = clif.is_on_heap(params[0]);
            clif.when(is_on_heap, Frequency::Usual, |clif| clif.release_object(params[0], Frequency::Rare));
        }
        Helper::Preserving(callee) => {
            if let [result] = *clif.call(callee, params) {
                let scratch = clif.static_address(statics::SCRATCH);
                clif.store(result, scratch, 0);
            }
        }
    }
    None
}
