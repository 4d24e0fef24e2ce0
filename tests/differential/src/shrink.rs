//! Makes a program as short as it can be while it still shows a fault.

use std::collections::HashSet;
use std::io;

use crate::generate::small_examples;
use crate::tree::{Node, Part};

/// Replaces parts of `program`, outermost first, for as long as `shows_fault` accepts the result.
pub fn shrink(mut program: Node, mut shows_fault: impl FnMut(&Node) -> io::Result<bool>) -> io::Result<Node> {
    let mut tried = HashSet::new();
    loop {
        let length = program.code().len();
        let mut position = 0;
        while let Some(node) = descendants(&program).get(position) {
            let mut shorter = None;
            for replacement in replacements(node) {
                let candidate = replaced(&program, node, &replacement);
                if is_closed(&candidate, &[]) && tried.insert(candidate.code()) && shows_fault(&candidate)? {
                    shorter = Some(candidate);
                    break;
                }
            }
            match shorter {
                Some(candidate) => program = candidate,
                None => position += 1,
            }
        }
        if program.code().len() == length {
            return Ok(program);
        }
    }
}

/// A node and all inside it, each before its children.
fn descendants(node: &Node) -> Vec<&Node> {
    std::iter::once(node).chain(node.children().flat_map(descendants)).collect()
}

/// Shorter nodes that may stand for `node`: a trivial one, then those inside it, shortest first.
fn replacements(node: &Node) -> Vec<Node> {
    let mut inner: Vec<Node> =
        descendants(node).into_iter().filter_map(|inner| adapted(inner, node)).collect();
    inner.sort_by_cached_key(|inner| inner.code().len());
    let trivial = small_examples(&node.type_).min_by_key(|example| example.code().len());
    let length = node.code().len();
    trivial.into_iter().chain(inner).filter(|other| other.code().len() < length).collect()
}

/// `inner` in a form that can take the place of `outer`.
fn adapted(inner: &Node, outer: &Node) -> Option<Node> {
    let child = || Part::Child(inner.clone());
    let parts = match outer.type_.name {
        _ if inner.type_ == outer.type_ => inner.parts.clone(),
        "Any" if inner.type_.is_value() => vec![child()],
        "statements" if inner.type_.is_value() => vec![Part::Text("["), child(), Part::Text("]")],
        _ => return None,
    };
    Some(Node { type_: outer.type_.clone(), parts })
}

fn replaced(node: &Node, old: &Node, new: &Node) -> Node {
    if std::ptr::eq(node, old) {
        return new.clone();
    }
    let parts = node.parts.iter().map(|part| match part {
        Part::Child(child) => Part::Child(replaced(child, old, new)),
        other => other.clone(),
    });
    Node { type_: node.type_.clone(), parts: parts.collect() }
}

/// Whether every name that `node` uses is defined, given the parts of the nodes around it.
fn is_closed(node: &Node, around: &[&Part]) -> bool {
    let own = node.parts.iter().filter(|part| matches!(part, Part::Own(_)));
    let inside: Vec<&Part> = around.iter().copied().chain(own).collect();
    node.parts.iter().all(|part| match part {
        Part::Outer(name) => around.iter().any(|part| matches!(part, Part::Own(own) if own == name)),
        Part::Child(child) => is_closed(child, &inside),
        Part::Text(_) | Part::Own(_) => true,
    })
}
