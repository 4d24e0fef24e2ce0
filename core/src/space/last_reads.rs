//! Empties a global when it is read for the last time, so that it does not keep the head of a stream.
//!
//! That can be known if every read is outside loops, in a function that runs once at most. Each read of such a global
//! then takes its reference, since nothing may borrow what will die, and puts one back if another read may follow.
//! The pass assumes that the generic entries have been added, and that an executable calls its result once at most.
//!
//! ```text
//! rows = io/lines(); report = $ rows | length; report()      v0 = read g0   =>   v0 = take g0
//! ```

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::result::ResultFunction;
use crate::ir::flow::Flow;
use crate::ir::{Block, FuncId, Global, Inst, Module, Op, Type, Var};

// These keep the pass linear. Past any of them, a global is taken to be read again.
const MAX_READS: usize = 16;
const MAX_DEPTH: usize = 64;
const MAX_SEARCHED_BLOCKS: usize = 256;

/// An instruction that runs once at most, by its block and its position. With none, the end of the function.
#[derive(Clone, Copy)]
struct Moment {
    function: FuncId,
    place: Option<(Block, usize)>,
}

/// The functions that run once at most, each with how deep it is and the moment at which it is called.
type SingleRuns = FxHashMap<FuncId, (usize, Option<Moment>)>;

pub fn empty_globals_at_last_read(module: &mut Module) {
    let call_counts = call_counts(module);
    let result = ResultFunction::find(module, &call_counts).filter(|_| !module.is_hosted);
    if let Some(result) = &result {
        result.move_captures_to_globals(module, may_hold_stream);
    }
    if !module.globals.values().any(|&held| may_hold_stream(held)) {
        return;
    }
    let (runs, single_reads) = find_single_runs(module, &call_counts, result.map(|result| result.entry));
    let mut read_counts = SecondaryMap::<Global, usize>::new();
    for inst in module.live_functions().flat_map(|(_, function)| function.body.insts()) {
        if let Op::ReadGlobal(global) = inst.op {
            read_counts[global] += 1;
        }
    }
    // For each read that is to take, whether it puts the value back.
    let mut takes: FxHashMap<(FuncId, Var), bool> = FxHashMap::default();
    for (global, reads) in single_reads.iter() {
        if may_hold_stream(module.globals[global])
            && reads.len() == read_counts[global]
            && reads.len() <= MAX_READS
        {
            for &(read, moment) in reads {
                let is_read_again = reads.iter().any(|&(_, other)| may_follow(module, &runs, moment, other));
                takes.insert((moment.function, read), is_read_again);
            }
        }
    }
    for &id in runs.keys() {
        let body = &mut module.functions[id].body;
        for block in body.blocks.values_mut() {
            for inst in std::mem::take(&mut block.insts) {
                match (inst.op, takes.get(&(id, inst.result))) {
                    (Op::ReadGlobal(global), Some(&is_read_again)) => {
                        let (args, site) = (smallvec![inst.result.into()], inst.site);
                        block.insts.push(Inst { op: Op::TakeGlobal(global), ..inst });
                        if is_read_again {
                            let result = body.vars.push(Type::NULL);
                            block.insts.push(Inst { result, op: Op::WriteGlobal(global), args, site });
                        }
                    }
                    (Op::WriteGlobal(global), _) if read_counts[global] == 0 => {}
                    _ => block.insts.push(inst),
                }
            }
        }
    }
}

fn may_hold_stream(held: Type) -> bool {
    held.may_be(Kinds::STREAM) || held.elements().may_be(Kinds::STREAM)
}

fn call_counts(module: &Module) -> SecondaryMap<FuncId, usize> {
    let mut counts = SecondaryMap::new();
    for callee in module.live_functions().flat_map(|(id, _)| module.callees(id)) {
        counts[callee] += 1;
    }
    counts
}

/// Also gives the reads that those functions make outside loops.
fn find_single_runs(
    module: &Module,
    call_counts: &SecondaryMap<FuncId, usize>,
    entry_of_result: Option<FuncId>,
) -> (SingleRuns, SecondaryMap<Global, Vec<(Var, Moment)>>) {
    let mut pending = vec![(Module::MAIN, 0, None)];
    let at_end = Moment { function: Module::MAIN, place: None };
    pending.extend(entry_of_result.map(|entry| (entry, 1, Some(at_end))));
    let (mut runs, mut reads) = (SingleRuns::default(), SecondaryMap::<Global, Vec<_>>::new());
    while let Some((function, depth, called_at)) = pending.pop() {
        runs.insert(function, (depth, called_at));
        let body = &module.functions[function].body;
        let in_loops = Flow::of(body).blocks_in_loops();
        for (block, data) in body.blocks.iter().filter(|&(block, _)| !in_loops.contains(block)) {
            for (position, inst) in data.insts.iter().enumerate() {
                let moment = Moment { function, place: Some((block, position)) };
                match inst.op {
                    Op::ReadGlobal(global) => reads[global].push((inst.result, moment)),
                    Op::Call(callee) | Op::Try(callee) if call_counts[callee] == 1 && depth < MAX_DEPTH => {
                        pending.push((callee, depth + 1, Some(moment)));
                    }
                    _ => {}
                }
            }
        }
    }
    (runs, reads)
}

/// Whether `later` may come after `earlier`. No moment follows itself.
fn may_follow(module: &Module, runs: &SingleRuns, mut earlier: Moment, mut later: Moment) -> bool {
    while earlier.function != later.function {
        let is_deeper = runs[&earlier.function].0 > runs[&later.function].0;
        let deeper = if is_deeper { &mut earlier } else { &mut later };
        *deeper = runs[&deeper.function].1.expect("only the main function has no caller");
    }
    let (Some((from, first)), Some((to, second))) = (earlier.place, later.place) else {
        return earlier.place.is_some();
    };
    if from == to {
        return first < second;
    }
    let blocks = &module.functions[earlier.function].body.blocks;
    let (mut reached, mut next) = (vec![from], 0);
    while let Some(&block) = reached.get(next) {
        if block == to || reached.len() > MAX_SEARCHED_BLOCKS {
            return true;
        }
        for &successor in blocks[block].exit.successors() {
            if !reached.contains(&successor) {
                reached.push(successor);
            }
        }
        next += 1;
    }
    false
}
