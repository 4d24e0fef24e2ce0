//! Makes a program test, as it runs, everything that the compiler has inferred about it.
//!
//! Assumes the final types. Guarantees that a value outside its variable's type, or a property that is not where
//! it was inferred to be, stops the program as a fault of kpc's before anything relies on it.
//!
//! ```text
//! v1: Whole = field v0.n     =>    checkField(v0, "n", 0)
//!                                  v1: Whole = field v0.n
//!                                  checkType(v1, Whole)
//! ```

use kpc_runtime::abi::Kinds;

use crate::ir::{Block, Body, Builder, Const, FuncId, Inst, Known, Layout, Module, Op, Operand, Type, Var};

pub fn insert_checks(module: &mut Module) {
    module.for_each_function(|module, id| {
        let site = module.functions[id].site;
        module.edit(id, |module, body| {
            let blocks: Vec<Block> = body.blocks.keys().collect();
            let mut checker = Checker { builder: Builder { module, body, block: Body::ENTRY, site }, id };
            blocks.into_iter().for_each(|block| checker.block(block));
        });
        true
    });
}

struct Checker<'a> {
    builder: Builder<'a>,
    id: FuncId,
}

impl Checker<'_> {
    /// The parameters of other blocks than the entry need no test, since the verifier compares their arguments.
    fn block(&mut self, block: Block) {
        self.builder.block = block;
        let data = &mut self.builder.body.blocks[block];
        let insts = std::mem::take(&mut data.insts);
        // A call that ends its function must stay at the end, and the callee's own tests cover its result.
        let passed_on = insts.last().filter(|last| {
            matches!(last.op, Op::Call(_) | Op::CallValue) && data.exit.operands() == [last.result.into()]
        });
        let passed_on = passed_on.map(|last| last.result);
        let mut untested = if block == Body::ENTRY { data.params.clone() } else { Vec::new() };
        for inst in insts {
            // These two must follow their call at once.
            if !matches!(inst.op, Op::TakeResult(..) | Op::Caught) {
                untested.drain(..).for_each(|var| self.test(var));
            }
            if !is_evident(inst.op) && passed_on != Some(inst.result) {
                untested.push(inst.result);
            }
            self.emit(inst, &mut untested);
        }
        untested.into_iter().for_each(|var| self.test(var));
    }

    fn emit(&mut self, mut inst: Inst, untested: &mut Vec<Var>) {
        let (builder, result) = (&mut self.builder, inst.result);
        if let Op::Field(position) = inst.op {
            let position = builder.number(position.into());
            builder.builtin(Known::CheckField, [inst.args[0], inst.args[1], position]);
        }
        let claimed = builder.body.vars[result];
        let is_read =
            matches!(inst.op, Op::Field(_) | Op::Element | Op::Builtin(_)) && claimed.is(Kinds::BOOLEAN);
        if !is_read {
            return builder.body.blocks[builder.block].insts.push(inst);
        }
        // A bare boolean keeps one bit of what was read, so the word is tested first.
        let (word, site) = (builder.body.vars.push(claimed | Type::NULL), inst.site);
        inst.result = word;
        builder.body.blocks[builder.block].insts.push(inst);
        untested.retain(|&var| var != result);
        self.test_against(word, claimed);
        let args = [word.into(), Const::TRUE.into()].into_iter().collect();
        self.builder.body.blocks[self.builder.block].insts.push(Inst { result, op: Op::Equal, args, site });
    }

    fn test(&mut self, var: Var) {
        self.test_against(var, self.builder.body.vars[var]);
    }

    fn test_against(&mut self, var: Var, claimed: Type) {
        let builder = &mut self.builder;
        if claimed.includes(Type::ANY | Type::ABSENT) {
            return;
        }
        let name =
            builder.module.sites.text(builder.module.sites[builder.module.functions[self.id].site].function);
        let description = format!("{claimed} in {name}");
        let claim = builder.type_claim(claimed, &description);
        let has_layout: Operand = match claimed.layout() {
            Some(layout) => has_layout(builder, var, layout),
            None => Const::TRUE.into(),
        };
        builder.builtin(Known::CheckType, [var.into(), claim, has_layout]);
    }
}

/// Whether the value has the layout, or is of another kind, which the test of its kind then judges.
fn has_layout(builder: &mut Builder, var: Var, layout: Layout) -> Operand {
    let has_kind = builder.emit(Op::Is(layout.kinds()), [var.into()]);
    let has_layout = builder.emit(Op::HasLayout(layout), [var.into()]);
    builder.emit(Op::Equal, [has_kind, has_layout])
}

/// Whether the operation's result is of its type by construction.
fn is_evident(op: Op) -> bool {
    use Op::{
        Array, Closure, Compare, Equal, Guard, HasLayout, Is, Length, Not, Object, SetResult, WriteGlobal,
    };
    matches!(op, Array | Object(_) | Closure(_) | Compare(_) | Equal | Not | Is(_) | HasLayout(_) | Length)
        || matches!(op, Guard(..) | SetResult(_) | WriteGlobal(_))
}
