//! Finds the instructions that would only give again what an earlier one has given.
//!
//! Assumes a visit of the blocks in dominator preorder. A read of a mutable container is repeated only within an
//! *era*: a stretch of the path on which nothing may have changed a container of that sort.
//!
//! ```text
//! v1 = newVar/get(v0)                v1 = newVar/get(v0)
//! newMutableArray/set(v2, 1, v1)  => newMutableArray/set(v2, 1, v1)
//! v3 = newVar/get(v0)                v3 is v1
//! ```

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::{self, Kind, Kinds};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::rewrite::Rewriter;
use crate::ir::flow::{Flow, filled};
use crate::ir::{Block, Body, Exit, Inst, Known, Module, Op, Operand, Operands, Type, map_operands};

/// The sorts of container that change apart from each other.
const SORTS: [Kinds; 3] = [Kinds::of(&[Kind::Var]), Kinds::MUTABLE_ARRAY, Kinds::KEYED];

type Eras = [u32; SORTS.len()];

#[derive(Clone, Copy)]
struct Earlier {
    value: Operand,
    /// The block that computed it, and that block's depth.
    home: (Block, usize),
    era: u32,
}

impl Earlier {
    fn holds(&self, path: &[Block], era: u32) -> bool {
        path.get(self.home.1) == Some(&self.home.0) && self.era == era
    }
}

#[derive(Default)]
pub struct Repeats {
    available: FxHashMap<(Op, Operands), Earlier>,
    /// The current block's dominators, outermost first, and then the block itself.
    path: Vec<Block>,
    eras: Eras,
    latest_era: u32,
    /// The eras in which each block is entered, where the paths to it agree.
    arrivals: SecondaryMap<Block, Option<Eras>>,
    loop_changes: SecondaryMap<Block, Kinds>,
}

impl Repeats {
    pub fn with_room_for(body: &Body) -> Self {
        let available = FxHashMap::with_capacity_and_hasher(body.vars.len() / 2, FxBuildHasher);
        Self { available, arrivals: filled(body.blocks.len()), ..Self::default() }
    }

    pub fn begin(&mut self, body: &Body, flow: &Flow, module: &Module) {
        self.loop_changes = loop_changes(body, flow, module);
    }

    pub fn enter(&mut self, block: Block, depth: usize) {
        self.path.truncate(depth);
        self.path.push(block);
        self.eras = self.arrivals[block].unwrap_or(self.eras);
        self.start_eras(self.arrivals[block].map_or(Kinds::ANY, |_| self.loop_changes[block]));
    }

    pub fn leave(&mut self, exit: &Exit) {
        self.latest_era += 1;
        for &next in exit.successors() {
            let agreed = self.arrivals[next].get_or_insert(self.eras);
            for (theirs, _) in agreed.iter_mut().zip(self.eras).filter(|(theirs, ours)| **theirs != *ours) {
                *theirs = self.latest_era;
            }
        }
    }

    fn start_eras(&mut self, changed: Kinds) {
        self.latest_era += 1;
        for (era, _) in self.eras.iter_mut().zip(SORTS).filter(|(_, sort)| sort.0 & changed.0 != 0) {
            *era = self.latest_era;
        }
    }

    /// Takes note of what an instruction may change. It must hear of each, even one that is then replaced.
    pub fn pass(&mut self, rewriter: &Rewriter, inst: &Inst) {
        if !inst.op.is_call() {
            return;
        }
        let types = rewriter.types_here(&inst.args);
        self.start_eras(inst.changed_containers(&types));
        // A value on the heap is better read again than held.
        if inst.op.known() == Some(Known::VarSet) && !types[1].may_be_on_heap() {
            let read = (Op::Builtin(Known::VarGet.id()), inst.args[..1].into());
            self.available
                .insert(read, Earlier { value: inst.args[1], home: self.here(), era: self.eras[0] });
        }
    }

    fn here(&self) -> (Block, usize) {
        (self.path[self.path.len() - 1], self.path.len() - 1)
    }

    /// The result of the same instruction, if one has surely run and nothing has changed since. Otherwise this one's
    /// is kept for the next.
    pub fn earlier_result(&mut self, rewriter: &Rewriter, inst: &Inst) -> Option<Operand> {
        let fresh =
            Earlier { value: inst.result.into(), home: self.here(), era: self.era_of(rewriter, inst)? };
        let earlier = self.available.entry((inst.op, inst.args.clone())).or_insert(fresh);
        if !earlier.holds(&self.path, fresh.era) {
            *earlier = fresh;
        }
        Some(earlier.value).filter(|&value| value != fresh.value)
    }

    /// What the instruction would give if it ran here.
    pub fn known_result(&self, rewriter: &Rewriter, inst: &Inst) -> Option<Operand> {
        let earlier = self.available.get(&(inst.op, inst.args.clone()))?;
        earlier.holds(&self.path, self.era_of(rewriter, inst)?).then_some(earlier.value)
    }

    /// The era that the instruction's result depends on, unless it cannot be repeated at all.
    fn era_of(&self, rewriter: &Rewriter, inst: &Inst) -> Option<u32> {
        // Only a builtin's answer turns on the types.
        let types = if inst.op.known().is_some() { rewriter.types_here(&inst.args) } else { SmallVec::new() };
        let sort = depends_on(inst, &types, rewriter.module)?;
        Some(SORTS.iter().position(|&each| each == sort).map_or(0, |sort| self.eras[sort]))
    }
}

/// For each loop's header, the kinds of container that a round may change.
pub fn loop_changes(body: &Body, flow: &Flow, module: &Module) -> SecondaryMap<Block, Kinds> {
    let mut changes = SecondaryMap::new();
    flow.for_each_in_a_loop(|block, header| {
        for inst in &body.blocks[block].insts {
            if inst.op.is_call() && changes[header] != Kinds::ANY {
                let types = map_operands(&inst.args, |arg| body.type_of(arg, module));
                changes[header] = inst.changed_containers(&types).or(changes[header]);
            }
        }
    });
    changes
}

/// The kinds of container that must not change if the instruction is to give the same again, unless it never does.
pub fn depends_on(inst: &Inst, types: &[Type], module: &Module) -> Option<Kinds> {
    read_container(inst, types).or_else(|| is_repeatable(inst, types, module).then_some(Kinds::NONE))
}

/// The sort of container of which the instruction does nothing but read a part.
fn read_container(inst: &Inst, types: &[Type]) -> Option<Kinds> {
    use Known::{Find, Index, MapAt, MapFind, MutableArrayAt, MutableArraySize, MutableMapAt, VarGet};
    let is_read = match inst.op.known()? {
        VarGet | MutableArraySize | Find | MapFind => true,
        Index => types[1].is(Kinds::NUMBER),
        MutableArrayAt | MapAt | MutableMapAt => types[2] == Type::NULL,
        _ => false,
    };
    SORTS.into_iter().find(|&sort| is_read && types[0].is(sort))
}

/// Whether running the instruction again would do nothing but give an indistinguishable result.
fn is_repeatable(inst: &Inst, types: &[Type], module: &Module) -> bool {
    let is_subject = |kinds: Kinds| types[0].is_within(kinds);
    let has_no_default = || types[types.len() - 1] == Type::NULL;
    match (inst.op, inst.op.known()) {
        (Op::Arithmetic(_) | Op::Compare(_) | Op::Equal | Op::Not | Op::Is(_), _) => true,
        (Op::HasLayout(_) | Op::Captured(..) | Op::Field(_) | Op::Length | Op::Element, _) => true,
        (Op::ReadGlobal(global), _) => !module.globals[global].overlaps(Type::ABSENT),
        (_, Some(Known::LookUp | Known::PatternElement | Known::PatternObject)) => {
            is_subject(Kinds::OBJECT.or(Kinds::ARRAY))
        }
        (_, Some(Known::Index | Known::Find)) => is_subject(Kinds::ARRAY.or(Kinds::STRING).or(Kinds::OBJECT)),
        (_, Some(Known::At | Known::First | Known::Last)) => {
            is_subject(Kinds::ARRAY.or(Kinds::STRING)) && has_no_default()
        }
        // A method is left for its call to take, and an error's `calls` grows as it is thrown.
        (_, Some(Known::Property)) => {
            is_subject(Kinds::OBJECT)
                || inst.args[1]
                    .constant()
                    .and_then(|key| module.constants.as_str(key))
                    .is_some_and(|key| !abi::has_instance_property(key))
        }
        _ => false,
    }
}
