//! Decides when the functions of a block are created.
//!
//! A `name = function` statement has no effect, so it waits until another statement needs the function. By then
//! the names that it reads are usually assigned, and its closure can hold their values. The others are *early*.

use cranelift_entity::{EntityRef, entity_impl};

use super::scopes::{Reference, Use};
use super::tree::{BindingId, Expr, FunctionId, Pattern, Placement, Statement, Tree};
use crate::ir::{Exposure, entity, flow};

entity! {
    /// A step's place in its block.
    Position "position"
}

/// A statement as written, or the block's result, which comes last.
pub struct Step {
    pub action: Action,
    pub references: Vec<Reference>,
}

pub enum Action {
    Assign(Pattern, Expr),
    Define(BindingId, FunctionId),
    Finish,
}

impl Step {
    fn definition(&self) -> Option<(BindingId, FunctionId)> {
        if let Action::Define(binding, function) = self.action { Some((binding, function)) } else { None }
    }
}

/// The statements to run. It also sets what it finds about the block's bindings and functions.
pub fn schedule(steps: Vec<Step>, tree: &mut Tree) -> Vec<Statement> {
    let times = creation_times(&steps, tree);
    let mut groups = groups(&steps, &times);
    let mut creations = Vec::new();
    groups.sort_by_key(|group| times[group[0].index()]);
    for group in &groups {
        let members: Vec<_> = group.iter().filter_map(|member| steps[member.index()].definition()).collect();
        let (_, leader) = members[0];
        members.iter().for_each(|&(_, member)| tree.functions[member].leader = leader);
        if tree.functions[leader].placement != Placement::Static {
            let bindings = members.iter().map(|&(binding, _)| binding).collect();
            creations.push((times[group[0].index()], Statement::Create(bindings)));
        }
    }
    for (step, time) in steps.iter().zip(&times) {
        if time.is_some() || step.definition().is_none() {
            note_uses(step, tree);
        }
    }

    let mut creations = creations.into_iter().peekable();
    let mut statements = Vec::new();
    for (now, step) in steps.into_iter().enumerate() {
        while let Some((_, creation)) = creations.next_if(|&(time, _)| time == Some(now)) {
            statements.push(creation);
        }
        match step.action {
            Action::Assign(pattern, value) => statements.push(Statement::Assign(pattern, value)),
            Action::Define(name, _) if tree.bindings[name].is_early => {
                statements.push(Statement::Publish(name))
            }
            Action::Define(..) | Action::Finish => {}
        }
    }
    statements
}

/// For each function that is ever needed, the step before which it is created. It marks the early bindings.
fn creation_times(steps: &[Step], tree: &mut Tree) -> Vec<Option<usize>> {
    let mut times = vec![None; steps.len()];
    let mut pending = Vec::new();
    for (now, step) in steps.iter().enumerate() {
        match step.definition() {
            Some((binding, _)) if !tree.bindings[binding].is_early => continue,
            Some(_) => times[now] = Some(now),
            None => {}
        }
        pending.push(step);
        while let Some(needed) = pending.pop() {
            for &Reference { binding, statement, .. } in &needed.references {
                if statement >= now {
                    tree.bindings[binding].is_early = true;
                } else if steps[statement].definition().is_some() && times[statement].is_none() {
                    times[statement] = Some(now);
                    pending.push(&steps[statement]);
                }
            }
        }
    }
    times
}

/// The functions that are created together and refer to each other, each group after those that it refers to.
fn groups(steps: &[Step], times: &[Option<usize>]) -> Vec<Vec<Position>> {
    let needed = (0..steps.len()).filter(|&step| times[step].is_some()).map(Position::new);
    let mut groups = flow::components(needed, |from: Position| {
        let targets = steps[from.index()].references.iter().map(|reference| reference.statement);
        targets.filter(move |&to| times[to] == times[from.index()]).map(Position::new)
    });
    groups.iter_mut().for_each(|group| group.sort());
    groups
}

/// Finds the functions that a step uses as values, and the values that it needs as globals.
fn note_uses(step: &Step, tree: &mut Tree) {
    let user = step.definition().map(|(_, function)| &tree.functions[function]);
    let is_static = user.is_some_and(|user| user.placement == Placement::Static);
    let leader = user.map(|user| user.leader);
    for reference in &step.references {
        let binding = &mut tree.bindings[reference.binding];
        match binding.function.map(|function| &mut tree.functions[function]) {
            Some(function) if reference.manner == Use::Value => {
                let is_own = !is_static && leader == Some(function.leader);
                let exposure = if is_own { Exposure::OwnValue } else { Exposure::Value };
                function.exposure = function.exposure.max(exposure);
            }
            Some(_) => {}
            None => binding.is_global |= is_static,
        }
    }
}
