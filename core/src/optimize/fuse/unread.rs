//! Finds the calls of `forEach` whose result nothing reads, even though it may be returned.
//!
//! A function's result is read if that of some call of it is, or if its closure goes anywhere but to a call or to be
//! the action of a `forEach`. No later pass adds a reader.
//!
//! ```text
//! rows | forEach((row) => row | forEach(print)); 0      neither result is read
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Const, Constant, Convention, Exit, Exposure, FuncId, Known, Module, Op, Operand, Var};

/// A function's variable, or else its result.
type Place = (FuncId, Option<Var>);

#[derive(Default)]
pub struct Unread {
    read: FxHashSet<Place>,
}

#[derive(Default)]
struct Readers {
    given: Vec<Place>,
    /// What else is read if a place is.
    implied: FxHashMap<Place, Vec<Place>>,
    searched: EntitySet<Const>,
}

impl Unread {
    pub fn find(module: &Module) -> Self {
        let mut unread = Self::default();
        let mut insts = module.live_functions().flat_map(|(_, function)| function.body.insts());
        if insts.any(|inst| inst.op.known() == Some(Known::ForEach)) {
            let mut readers = Readers::default();
            for (id, _) in module.live_functions() {
                readers.add_function(id, module);
            }
            while let Some(place) = readers.given.pop() {
                if unread.read.insert(place) {
                    readers.given.extend(readers.implied.remove(&place).unwrap_or_default());
                }
            }
        }
        unread
    }

    pub fn contains(&self, function: FuncId, for_each: Var) -> bool {
        !self.read.contains(&(function, Some(for_each)))
    }
}

impl Readers {
    fn add_function(&mut self, id: FuncId, module: &Module) {
        let function = &module.functions[id];
        let body = &function.body;
        if id == Module::MAIN
            || function.convention == Convention::Generic
            || function.exposure == Exposure::OwnValue
        {
            self.given.push((id, None));
        }
        // Most variables are neither closures nor results that could come from `forEach`.
        let mut matters = EntitySet::new();
        let mut closures: SecondaryMap<Var, Option<FuncId>> = SecondaryMap::new();
        for block in body.blocks.values() {
            matters.extend(block.params.iter().copied());
            for inst in &block.insts {
                match inst.op {
                    Op::Closure(made) if module.functions[made].exposure != Exposure::Hidden => {
                        closures[inst.result] = Some(made);
                    }
                    Op::Call(_) | Op::Try(_) | Op::CallValue => _ = matters.insert(inst.result),
                    op if op.known() == Some(Known::ForEach) => _ = matters.insert(inst.result),
                    _ => {}
                }
            }
        }
        let function_in = |operand: Operand| match operand {
            Operand::Var(var) => closures[var],
            Operand::Const(constant) => match module.constants[constant] {
                Constant::Function(named) => Some(named),
                _ => None,
            },
        };
        // An operand is read if `reader` is, or in any case.
        let pass = |readers: &mut Self, operand: Operand, reader: Option<Place>| {
            readers.given.extend(function_in(operand).map(|escaping| (escaping, None)));
            match (operand, reader) {
                (Operand::Const(constant), _) => readers.add_constant(constant, module),
                (Operand::Var(var), _) if !matters.contains(var) => {}
                (Operand::Var(var), Some(reader)) => readers.imply(reader, (id, Some(var))),
                (Operand::Var(var), None) => readers.given.push((id, Some(var))),
            }
        };
        for block in body.blocks.values() {
            for inst in &block.insts {
                let called = match inst.op {
                    Op::Call(callee) | Op::Try(callee) => {
                        self.imply((id, Some(inst.result)), (callee, None));
                        module.functions[callee].signature.has_environment.then_some(0)
                    }
                    Op::CallValue => function_in(inst.args[0]).map(|callee| {
                        self.imply((id, Some(inst.result)), (callee, None));
                        0
                    }),
                    op => (op.known() == Some(Known::ForEach)).then_some(1),
                };
                for (position, &arg) in inst.args.iter().enumerate() {
                    if called != Some(position) || function_in(arg).is_none() {
                        pass(self, arg, None);
                    }
                }
            }
            for (position, &operand) in block.exit.operands().iter().enumerate() {
                let reader = match block.exit {
                    Exit::Jump(target, _) => Some((id, Some(body.blocks[target].params[position]))),
                    Exit::Return(_) => Some((id, None)),
                    _ => None,
                };
                pass(self, operand, reader);
            }
            if let Exit::TailCall(callee, _) = block.exit {
                self.imply((id, None), (callee, None));
            }
        }
    }

    fn imply(&mut self, premise: Place, conclusion: Place) {
        self.implied.entry(premise).or_default().push(conclusion);
    }

    fn add_constant(&mut self, constant: Const, module: &Module) {
        let mut pending = vec![constant];
        while let Some(constant) = pending.pop() {
            match &module.constants[constant] {
                _ if !self.searched.insert(constant) => {}
                Constant::Array(members) | Constant::Object(_, members) => pending.extend(members.iter()),
                &Constant::Function(function) => self.given.push((function, None)),
                _ => {}
            }
        }
    }
}
