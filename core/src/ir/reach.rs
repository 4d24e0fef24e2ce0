//! Which functions the program can run, by a direct call or through a closure.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{Body, Const, Constant, Exit, Exposure, FuncId, Layout, Module, Op, Operand, Var};

impl Module {
    /// The functions whose closures the program may get hold of, some of them more than once.
    pub fn exposed_functions(&self) -> Vec<FuncId> {
        let mut searched = EntitySet::new();
        self.live_functions().flat_map(|(id, _)| self.functions_exposed_by(id, &mut searched)).collect()
    }

    /// The functions whose closures this one may let the program get hold of, some of them more than once.
    /// Constants that are already in `searched` are skipped.
    fn functions_exposed_by(&self, id: FuncId, searched: &mut EntitySet<Const>) -> Vec<FuncId> {
        let body = &self.functions[id].body;
        let mut exposed = self.escaping_closures(body);
        let mut constants = Vec::new();
        let may_hold_function = |&constant: &Const| self.constants.type_of(constant).may_be(Layout::KINDS);
        body.operands()
            .filter_map(Operand::constant)
            .filter(may_hold_function)
            .for_each(|each| constants.push(each));
        while let Some(constant) = constants.pop() {
            match &self.constants[constant] {
                _ if !searched.insert(constant) => {}
                Constant::Array(members) | Constant::Object(_, members) => constants.extend(members.iter()),
                &Constant::Function(function) => exposed.push(function),
                _ => {}
            }
        }
        exposed
    }

    fn escaping_closures(&self, body: &Body) -> Vec<FuncId> {
        let mut escaping = Vec::new();
        let mut closures: FxHashMap<Var, FuncId> = FxHashMap::default();
        for inst in body.insts() {
            let Op::Closure(function) = inst.op else { continue };
            match self.functions[function].exposure {
                Exposure::Hidden => {}
                Exposure::Value => _ = closures.insert(inst.result, function),
                Exposure::OwnValue => escaping.push(function),
            }
        }
        if closures.is_empty() {
            return escaping;
        }
        let environments = |callee: FuncId| usize::from(self.functions[callee].signature.has_environment);
        for block in body.blocks.values() {
            let in_insts = block.insts.iter().flat_map(|inst| match inst.op {
                Op::Captured(..) | Op::HasLayout(_) | Op::Retain | Op::Release | Op::Dismantle(_) => &[],
                op => &inst.args[op.callee().map_or(0, environments)..],
            });
            let in_exit = match &block.exit {
                Exit::TailCall(callee, args) => &args[environments(*callee)..],
                exit => exit.operands(),
            };
            escaping.extend(in_insts.chain(in_exit).filter_map(|operand| closures.remove(&operand.var()?)));
        }
        escaping
    }

    /// Removes the body of every function that the main one does not lead to. It may come before or after the
    /// generic entries are added.
    pub fn remove_unreachable_functions(&mut self) {
        let mut reached = EntitySet::new();
        let mut searched = EntitySet::new();
        let mut pending = vec![Self::MAIN];
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                let exposed = self.functions_exposed_by(id, &mut searched);
                pending.extend(exposed.into_iter().map(|id| self.functions[id].generic_entry.unwrap_or(id)));
                pending.extend(self.callees(id));
            }
        }
        for (id, function) in &mut self.functions {
            function.generic_entry.take_if(|&mut entry| !reached.contains(entry));
            if !reached.contains(id) {
                function.body = Body::default();
            }
        }
    }
}
