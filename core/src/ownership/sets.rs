//! Immutable sets of variables that share their parts, so that a set for every instruction stays cheap.
//!
//! A set is a binary tree of fixed height with 64 bits in each leaf. Equal trees are stored once, so comparing
//! sets is free, and a union or a difference visits only the parts that differ.

use cranelift_entity::{EntityRef, entity_impl};

use crate::ir::constants::Interner;
use crate::ir::{Var, entity};

entity!(Set "set");

impl Default for Set {
    /// The empty set, at every height.
    fn default() -> Self {
        Self(0)
    }
}

const LEAF_BITS: usize = u64::BITS as usize;

pub struct Sets {
    /// A leaf's bits, or a branch's two halves.
    nodes: Interner<Set, u64>,
    height: u32,
}

impl Sets {
    pub fn new(var_count: usize) -> Self {
        let mut nodes = Interner::default();
        nodes.intern(0);
        Self { nodes, height: var_count.div_ceil(LEAF_BITS).next_power_of_two().ilog2() }
    }

    pub fn contains(&self, set: Set, var: Var) -> bool {
        let leaf = (0..self.height).rev().fold(set, |node, level| self.halves(node)[side(var, level)]);
        self.nodes[leaf] & bit(var) != 0
    }

    /// The set with or without a variable.
    pub fn assign(&mut self, set: Set, var: Var, is_member: bool) -> Set {
        if self.contains(set, var) == is_member { set } else { self.toggle(set, var, self.height) }
    }

    pub fn union(&mut self, a: Set, b: Set) -> Set {
        self.unite(a, b, self.height)
    }

    /// The members of `a` that `b` lacks, in order.
    pub fn difference(&self, a: Set, b: Set) -> Vec<Var> {
        let mut members = Vec::new();
        let mut pending = vec![(a, b, self.height, 0)];
        while let Some((a, b, height, first)) = pending.pop() {
            if a == b || a == Set::default() {
                continue;
            }
            if let Some(level) = height.checked_sub(1) {
                let (a, b) = (self.halves(a), self.halves(b));
                pending.extend(
                    [1, 0].map(|side| (a[side], b[side], level, first + ((side * LEAF_BITS) << level))),
                );
            } else {
                let bits = self.nodes[a] & !self.nodes[b];
                members.extend((first..first + LEAF_BITS).map(Var::new).filter(|&var| bits & bit(var) != 0));
            }
        }
        members
    }

    fn toggle(&mut self, node: Set, var: Var, height: u32) -> Set {
        let Some(level) = height.checked_sub(1) else {
            return self.nodes.intern(self.nodes[node] ^ bit(var));
        };
        let mut halves = self.halves(node);
        halves[side(var, level)] = self.toggle(halves[side(var, level)], var, level);
        self.branch(halves)
    }

    fn unite(&mut self, a: Set, b: Set, height: u32) -> Set {
        if a == b || a == Set::default() || b == Set::default() {
            return a.max(b);
        }
        let Some(level) = height.checked_sub(1) else {
            return self.nodes.intern(self.nodes[a] | self.nodes[b]);
        };
        let (a, b) = (self.halves(a), self.halves(b));
        let halves = [0, 1].map(|side| self.unite(a[side], b[side], level));
        self.branch(halves)
    }

    fn halves(&self, branch: Set) -> [Set; 2] {
        let packed = self.nodes[branch];
        [Set(packed as u32), Set((packed >> u32::BITS) as u32)]
    }

    fn branch(&mut self, [low, high]: [Set; 2]) -> Set {
        self.nodes.intern(u64::from(low.0) | u64::from(high.0) << u32::BITS)
    }
}

fn side(var: Var, level: u32) -> usize {
    (var.index() / LEAF_BITS) >> level & 1
}

fn bit(var: Var) -> u64 {
    1 << (var.index() % LEAF_BITS)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    const VARS: usize = 700;

    fn build(sets: &mut Sets, edits: &[(usize, bool)]) -> (Set, BTreeSet<Var>) {
        let (mut set, mut model) = (Set::default(), BTreeSet::new());
        for &(index, is_member) in edits {
            let var = Var::new(index);
            set = sets.assign(set, var, is_member);
            _ = if is_member { model.insert(var) } else { model.remove(&var) };
        }
        (set, model)
    }

    proptest! {
        #[test]
        fn sets_agree_with_the_standard_ones(
            a in vec((0..VARS, any::<bool>()), 0..300),
            b in vec((0..VARS, any::<bool>()), 0..300),
        ) {
            let mut sets = Sets::new(VARS);
            let ((a, model_a), (b, model_b)) = (build(&mut sets, &a), build(&mut sets, &b));
            prop_assert_eq!(sets.difference(a, b), Vec::from_iter(&model_a - &model_b));
            let union = sets.union(a, b);
            prop_assert_eq!(union, sets.union(b, a));
            prop_assert_eq!(sets.difference(union, Set::default()), Vec::from_iter(&model_a | &model_b));
        }
    }
}
