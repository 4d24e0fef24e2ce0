//! Finds the captures and globals that only ever hold closures of one function, so that calls of them are direct.
//!
//! It serves the first inlining, before there are types that say the same. Assumes that it sees every closure that
//! is made. Guarantees an answer that no later pass makes untrue.
//!
//! ```text
//! v0 = closure f[]; v1 = closure g[v0]    =>    in g, `captured [0]` is a closure of f
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{FuncId, Module, Op, Var};

/// Each round follows closures through one more level of nesting.
const MAX_ROUNDS: usize = 4;

/// The function whose closure an [`Op::Captured`] or an [`Op::ReadGlobal`] gives. No later pass makes this untrue.
#[derive(Default)]
pub struct StoredClosures(FxHashMap<Op, FuncId>);

impl StoredClosures {
    pub fn find(module: &Module) -> Self {
        let mut known = Self::default();
        for _ in 0..MAX_ROUNDS {
            let refined = known.refined(module);
            if refined.0.len() == known.0.len() {
                break;
            }
            known = refined;
        }
        known
    }

    /// The function of the closure that an operation gives.
    pub fn function_of(&self, op: Op) -> Option<FuncId> {
        match op {
            Op::Closure(function) => Some(function),
            Op::Captured(..) | Op::ReadGlobal(_) => self.0.get(&op).copied(),
            _ => None,
        }
    }

    fn refined(&self, module: &Module) -> Self {
        let mut stored: FxHashMap<Op, Option<FuncId>> = FxHashMap::default();
        for (_, function) in module.live_functions() {
            let mut functions: SecondaryMap<Var, Option<FuncId>> = SecondaryMap::new();
            function.body.insts().for_each(|inst| functions[inst.result] = self.function_of(inst.op));
            for inst in function.body.insts() {
                for (index, arg) in (0..).zip(&inst.args) {
                    let read = match inst.op {
                        Op::Closure(owner) => Op::Captured(owner, index),
                        Op::WriteGlobal(global) => Op::ReadGlobal(global),
                        _ => break,
                    };
                    let written = arg.var().and_then(|var| functions[var]);
                    stored.entry(read).or_insert(written).take_if(|&mut earlier| Some(earlier) != written);
                }
            }
        }
        Self(stored.into_iter().filter_map(|(read, function)| Some((read, function?))).collect())
    }
}
