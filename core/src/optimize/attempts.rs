//! Calls the body of a `try` or a `catch` directly, once inlining has shown which closure that is.
//!
//! Lowering does so for a function literal. The closure is then used for that one call, and so need not be made.
//!
//! ```text
//! v1 = closure f, v0; v2 = catch v1   =>   v1 = closure f, v0; v3 = try f, v1; v2 = {status: ...}
//! ```

use kpc_runtime::abi::Kinds;

use super::rewrite::Rewriter;
use crate::ir::binding::Arguments;
use crate::ir::{Builder, Inst, Known, Op, Operand, Type};

pub fn open_attempt(rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
    let is_catch =
        inst.op.known().filter(|known| matches!(known, Known::Try | Known::Catch))? == Known::Catch;
    let Op::Closure(body) = rewriter.definition(inst.args[0])?.op else { return None };
    if rewriter.module.functions[body].is_handle || !rewriter.is_callable(body) {
        return None;
    }
    rewriter.check_arguments(inst);
    let pass_on =
        |builder: &mut Builder, handler, value| builder.call_value(handler, &Arguments::positional(&[value]));
    let (result, error, on_success) = rewriter.try_call(body, inst.args[0]);
    let failure =
        if is_catch { rewriter.outcome(Err(error)) } else { pass_on(rewriter, inst.args[1], error) };
    let join = rewriter.new_block();
    rewriter.jump(join, [failure]);
    rewriter.block = on_success;
    let success = if is_catch {
        rewriter.outcome(Ok(result))
    } else {
        let has_no_handler = rewriter.emit(Op::Is(Kinds::NULL), [inst.args[2]]);
        rewriter.choose(has_no_handler, |_| result, |builder| pass_on(builder, inst.args[2], result))
    };
    rewriter.jump(join, [success]);
    rewriter.block = join;
    Some(rewriter.add_param(join, Type::ANY))
}
