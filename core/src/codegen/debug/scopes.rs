//! Recovers the tree of inlined calls in a function from the sites of its instructions.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::ir::{Name, Site, Sites};

/// Each scope lists all the code inside it, so deeper ones count as their parents to keep the size linear.
const MAX_DEPTH: usize = 64;

/// One inlined call of a function that the user wrote.
pub struct Scope {
    /// The index of the scope around this one, which comes earlier.
    pub parent: Option<usize>,
    pub name: Name,
    pub call: Site,
    pub ranges: Vec<Range<u32>>,
}

pub fn inlined(ranges: &[(Range<u32>, Site)], sites: &Sites) -> Vec<Scope> {
    let mut tree = Tree::default();
    for (range, site) in ranges {
        let mut next = tree.scope_of(*site, sites);
        while let Some(scope) = next.map(|index| &mut tree.scopes[index]) {
            match scope.ranges.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => scope.ranges.push(range.clone()),
            }
            next = scope.parent;
        }
    }
    tree.scopes
}

#[derive(Default)]
struct Tree {
    scopes: Vec<Scope>,
    by_call: FxHashMap<(Name, Site), Option<usize>>,
}

impl Tree {
    /// The innermost scope of a site, or `None` for the function's own code.
    fn scope_of(&mut self, site: Site, sites: &Sites) -> Option<usize> {
        let frame = sites[site];
        let (name, call) = (frame.function, frame.caller?);
        if let Some(&known) = self.by_call.get(&(name, call)) {
            return known;
        }
        let parent = self.scope_of(call, sites);
        let depth = std::iter::successors(parent, |&index| self.scopes[index].parent).count();
        let scope = if frame.place.is_none() || depth == MAX_DEPTH {
            parent
        } else {
            self.scopes.push(Scope { parent, name, call, ranges: Vec::new() });
            Some(self.scopes.len() - 1)
        };
        self.by_call.insert((name, call), scope);
        scope
    }
}
