//! The function that a program gives as its result, which the executable then calls once.
//!
//! The caller holds its closure for the whole run. So a capture that may be a stream moves to a global, which can be
//! emptied when it is read.
//!
//! ```text
//! v1 = closure f, v0; return v1      =>      write g0, v0; v1 = closure f, undefined; return v1
//! f(v2): v3 = captured v2, 0                 f(v2): v3 = read g0
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::smallvec;

use crate::ir::{Body, Const, Constant, Exit, Exposure, FuncId, Inst, Module, Op, Operand, Type};

pub struct ResultFunction {
    function: FuncId,
    /// The function that returns it to the executable, or to the main function.
    maker: FuncId,
    pub entry: FuncId,
}

impl ResultFunction {
    /// Finds it only if the program has it in no other way.
    pub fn find(module: &Module, call_counts: &SecondaryMap<FuncId, usize>) -> Option<Self> {
        let result_of = |function: FuncId| sole_result(&module.functions[function].body);
        let (maker, (result, op)) = match result_of(Module::MAIN)? {
            // The result of a long program comes from a function of its own.
            (_, Some(Op::Call(last))) if call_counts[last] == 1 => (last, result_of(last)?),
            result => (Module::MAIN, result),
        };
        let function = match (result, op) {
            (_, Some(Op::Closure(function))) if count_closures(module, function) == 1 => function,
            (Operand::Const(constant), _) => match module.constants[constant] {
                Constant::Function(function) if count_uses(module, constant) == 1 => function,
                _ => return None,
            },
            _ => return None,
        };
        let found = &module.functions[function];
        let entry = found.generic_entry.filter(|_| found.exposure == Exposure::Value && !found.is_handle)?;
        Some(Self { function, maker, entry })
    }

    pub fn move_captures_to_globals(&self, module: &mut Module, is_wanted: impl Fn(Type) -> bool) {
        let captures = module.functions[self.function].captures.clone();
        let globals: Vec<_> = captures
            .into_iter()
            .map(|capture| is_wanted(capture).then(|| module.globals.push(capture)))
            .collect();
        let bodies = module.functions.values_mut().map(|function| &mut function.body);
        for inst in bodies.flat_map(|body| body.blocks.values_mut()).flat_map(|block| &mut block.insts) {
            if let Op::Captured(owner, index) = inst.op
                && owner == self.function
                && let Some(global) = globals[index as usize]
            {
                (inst.op, inst.args) = (Op::ReadGlobal(global), smallvec![]);
            }
        }
        let Body { blocks, vars, .. } = &mut module.functions[self.maker].body;
        for block in blocks.values_mut() {
            for mut inst in std::mem::take(&mut block.insts) {
                let is_the_closure = inst.op == Op::Closure(self.function);
                for (capture, &global) in inst.args.iter_mut().zip(&globals).filter(|_| is_the_closure) {
                    if let Some(global) = global {
                        let args = smallvec![std::mem::replace(capture, Const::UNDEFINED.into())];
                        let (result, op) = (vars.push(Type::NULL), Op::WriteGlobal(global));
                        block.insts.push(Inst { result, op, args, site: inst.site });
                    }
                }
                block.insts.push(inst);
            }
        }
    }
}

/// What the body returns, and the operation that makes it, if there is one return and that is its only use.
fn sole_result(body: &Body) -> Option<(Operand, Option<Op>)> {
    let mut results = body.blocks.values().filter_map(|block| match block.exit {
        Exit::Return(result) => Some(result),
        _ => None,
    });
    let (Some(result), None) = (results.next(), results.next()) else { return None };
    let op = body.insts().find(|inst| result == inst.result.into()).map(|inst| inst.op);
    (body.operands().filter(|&used| used == result).count() == 1).then_some((result, op))
}

fn count_closures(module: &Module, of: FuncId) -> usize {
    let insts = module.live_functions().flat_map(|(_, function)| function.body.insts());
    insts.filter(|inst| inst.op == Op::Closure(of)).count()
}

fn count_uses(module: &Module, constant: Const) -> usize {
    let operands = module.live_functions().flat_map(|(_, function)| function.body.operands());
    let mut pending: Vec<Const> = operands.filter_map(Operand::constant).collect();
    let (mut uses, mut searched) = (0, EntitySet::new());
    while let Some(used) = pending.pop() {
        uses += usize::from(used == constant);
        if let Constant::Array(members) | Constant::Object(_, members) = &module.constants[used]
            && searched.insert(used)
        {
            pending.extend(members.iter());
        }
    }
    uses
}
