//! Brings the types of one function's variables up to date with what is known of the rest of the program.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use kpc_runtime::abi::Kinds;

use super::calls::Passed;
use super::heap::{Callee, Member, Part, Possible, Provenance};
use super::parts::Tracer;
use super::state::{Made, Maker, Shared, State};
use crate::ir::facts::Facts;
use crate::ir::flow::{Flow, filled};
use crate::ir::{Block, Body, Exit, FuncId, Inst, Module, Op, Operand, Type, Var, map_operands};

/// What the analysis of one function keeps between visits.
#[derive(Clone, Default)]
pub struct Local {
    /// The types from before. Those of instructions' results are still true.
    bounds: PrimaryMap<Var, Type>,
    provenances: SecondaryMap<Var, Provenance>,
    order: Vec<(Block, usize)>,
    loop_headers: EntitySet<Block>,
}

impl Local {
    /// Empties the body's types.
    pub fn start(body: &mut Body) -> Self {
        let flow = Flow::of(body);
        let bounds = body.vars.clone();
        body.vars.values_mut().for_each(|each| *each = Type::NONE);
        let (order, loop_headers) = (flow.dominator_preorder(), flow.loop_headers());
        Self { bounds, provenances: filled(body.vars.len()), order, loop_headers }
    }

    /// Undoes a start.
    pub fn abandon(&self, body: &mut Body) {
        body.vars.clone_from(&self.bounds);
    }

    pub fn values(&self, var: Var, body: &Body) -> Possible {
        Possible { of_type: body.vars[var], provenance: self.provenances[var] }
    }

    pub fn visit(&mut self, module: &Module, state: &mut State, id: FuncId, body: &mut Body) {
        let tracer = Tracer { module, state, maker: Maker::Program };
        let mut visit = Visit { tracer, id, facts: Facts::with_room_for(body), body, local: self };
        for position in 0..visit.body.params().len() {
            let param = visit.body.params()[position];
            let mut given = visit.tracer.state.read(Shared::Param(id, position));
            // Callers through a value go unseen, so only the earlier type tells whether they may leave it out.
            if visit.tracer.state.is_blind && visit.local.bounds[param].overlaps(Type::ABSENT) {
                given = given.or_absent();
            }
            visit.widen(param, given);
        }
        while visit.sweep() {}
    }
}

struct Visit<'a> {
    tracer: Tracer<'a>,
    id: FuncId,
    body: &'a mut Body,
    local: &'a mut Local,
    facts: Facts,
}

impl Visit<'_> {
    /// Tells whether a loop has gained anything, so that another sweep is needed.
    fn sweep(&mut self) -> bool {
        self.facts.clear();
        let mut reached = EntitySet::with_capacity(self.body.blocks.len());
        reached.insert(Body::ENTRY);
        let mut has_loop_grown = false;
        for position in 0..self.local.order.len() {
            let (block, depth) = self.local.order[position];
            self.facts.enter(block, depth);
            if !reached.contains(block) {
                continue;
            }
            let insts = std::mem::take(&mut self.body.blocks[block].insts);
            self.tracer.state.heap.work += insts.len() + 1;
            let is_passed = insts.iter().all(|inst| self.inst(inst));
            self.body.blocks[block].insts = insts;
            if is_passed {
                let exit = std::mem::take(&mut self.body.blocks[block].exit);
                has_loop_grown |= self.exit(block, &exit, &mut reached);
                self.body.blocks[block].exit = exit;
            }
        }
        has_loop_grown
    }

    fn widen(&mut self, var: Var, more: Possible) -> bool {
        let mut values = self.local.values(var, self.body);
        let has_grown = self.tracer.state.heap.widen(&mut values, more);
        (self.body.vars[var], self.local.provenances[var]) = (values.of_type, values.provenance);
        has_grown
    }

    fn values(&mut self, operand: Operand) -> Possible {
        match operand {
            Operand::Var(var) => self.local.values(var, self.body).retyped(self.facts.type_of(
                operand,
                self.body,
                self.tracer.module,
            )),
            Operand::Const(constant) => self.tracer.constant(constant),
        }
    }

    /// Tells whether control may get past the instruction.
    fn inst(&mut self, inst: &Inst) -> bool {
        self.tracer.maker = Maker::Inst(self.id, inst.result);
        let types = self.facts.types_of(&inst.args, self.body, self.tracer.module);
        let (general, bound) = (inst.result_type(&types, self.tracer.module), self.local.bounds[inst.result]);
        if let Op::Arithmetic(_) | Op::Compare(_) | Op::Not = inst.op {
            // Nothing that has parts goes in or comes out, so the heap has no say.
            self.body.vars[inst.result] = self.body.vars[inst.result] | (general & bound);
        } else {
            let args = map_operands(&inst.args, |arg| self.values(arg));
            let result = self.result(inst, &args, general);
            self.widen(inst.result, result.within(bound));
        }
        self.facts.learn(inst, self.body, self.tracer.module);
        !inst.is_dead_end(&types, self.body)
    }

    fn result(&mut self, inst: &Inst, args: &[Possible], general: Type) -> Possible {
        let tracer = &mut self.tracer;
        let literal = inst.args.get(1).and_then(|second| second.constant());
        match inst.op {
            Op::Array => tracer.tuple(Made::Result, general, args),
            Op::Object(keys) => {
                let object = tracer.make(Made::Result, general);
                tracer.state.heap.add_member(object, Member::Shaped(keys));
                for (&key, &value) in tracer.module.constants.keys[keys].iter().zip(args) {
                    tracer.state.heap.write(object, Part::Key(key), value);
                }
                object
            }
            Op::Closure(function) => {
                for (index, &capture) in args.iter().enumerate() {
                    tracer.state.write(Shared::Capture(function, index), capture);
                }
                let closure = tracer.make(Made::Result, general);
                tracer.state.heap.add_member(closure, Member::Callable(Callee::Function(function)));
                closure
            }
            Op::Captured(function, index) => tracer.state.read(Shared::Capture(function, index as usize)),
            Op::Field(_) => tracer.field(args[0], literal),
            Op::Element => {
                let position = literal.and_then(|position| tracer.module.constants.as_number(position));
                tracer.elements(args[0], position.map(|position| position as u32)).within(general)
            }
            Op::Builtin(builtin) => tracer.builtin(builtin, args, literal, general),
            Op::Call(callee) => tracer.enter(callee, args),
            Op::Try(callee) => tracer.enter(callee, args).or_absent(),
            Op::CallValue => tracer.call(args[0], Passed::positional(&args[2..]).with_named(args[1])),
            Op::Caught => tracer.error(),
            Op::TakeResult(callee, index) => tracer.state.read(Shared::OtherResult(callee, index as usize)),
            Op::ReadGlobal(global) => {
                // A global that may be read too early has no write that makes it absent.
                let written = tracer.state.read(Shared::Global(global));
                written.retyped(written.of_type | (general & Type::ABSENT))
            }
            _ => {
                match inst.op {
                    Op::WriteGlobal(global) => tracer.state.write(Shared::Global(global), args[0]),
                    Op::SetResult(index) => {
                        tracer.state.write(Shared::OtherResult(self.id, index as usize), args[0])
                    }
                    Op::Guard(kinds, _) if !args[0].of_type.is_within(kinds) => {
                        tracer.leak(&[args[0].within(Kinds(!kinds.0))]);
                        tracer.leak(&args[1..]);
                    }
                    _ => {}
                }
                Possible::plain(general)
            }
        }
    }

    /// What a loop carries round. A range that is growing goes straight to where it ended last time, to save sweeps.
    fn carried(&self, arg: Possible, param: Var) -> Possible {
        let (known, last_time) = (self.local.values(param, self.body), self.local.bounds[param].range());
        let arg = arg.hastening(known);
        let (range, so_far) = (arg.of_type.range(), known.of_type.range());
        if last_time.is_finite() && so_far.union(range) != so_far {
            arg.retyped(arg.of_type.with_range(range.union(last_time)))
        } else {
            arg
        }
    }

    /// Tells whether the parameters of a loop have grown.
    fn exit(&mut self, block: Block, exit: &Exit, reached: &mut EntitySet<Block>) -> bool {
        self.tracer.maker = Maker::Exit(self.id, block);
        let args = map_operands(exit.operands(), |arg| self.values(arg));
        self.facts.leave(exit);
        match *exit {
            Exit::Jump(target, _) => {
                let is_back_edge = !reached.insert(target) && self.local.loop_headers.contains(target);
                let mut has_grown = false;
                for (position, arg) in args.iter().copied().enumerate() {
                    let param = self.body.blocks[target].params[position];
                    has_grown |= self.widen(param, if is_back_edge { self.carried(arg, param) } else { arg });
                }
                return has_grown && is_back_edge;
            }
            Exit::Branch(..) => reached.extend(exit.possible_successors(&[args[0].of_type])),
            Exit::Return(_) => self.tracer.state.write(Shared::Result(self.id), args[0]),
            Exit::TailCall(callee, _) => {
                let result = self.tracer.enter(callee, &args);
                self.tracer.state.write(Shared::Result(self.id), result);
            }
            Exit::Unreachable => {}
        }
        false
    }
}
