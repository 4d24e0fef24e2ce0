//! The limit on a syntax tree's depth, which lets every later pass recurse.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The most nodes that may enclose a literal or a name. Each step of a pipeline is one.
pub const MAX_DEPTH: usize = 25_000;

/// Measures a tree while it is read, so that one that is too deep is never built.
///
/// Counting the reader's recursion is not enough: a pipeline is read by a loop, and each step pushes all
/// that came before it one level down. So heights are counted too, from the leaves up.
#[derive(Debug, Default, Clone, Copy)]
pub struct Nesting {
    /// How many subtrees are being read.
    open: usize,
    /// The height of the tallest thing so far in the innermost open subtree.
    height: usize,
}

/// The height reached by a subtree's earlier siblings, set aside while it is read.
#[must_use]
pub struct Siblings(usize);

impl Nesting {
    /// Starts a subtree at `span`.
    pub fn enter(&mut self, span: Span) -> Result<Siblings, Diagnostic> {
        if self.open > MAX_DEPTH {
            return Err(too_deep(span));
        }
        self.open += 1;
        Ok(self.set_aside())
    }

    /// Starts a subtree that can recurse only through [`Self::enter`], and so need not count as open.
    pub fn set_aside(&mut self) -> Siblings {
        Siblings(std::mem::take(&mut self.height))
    }

    /// Puts a node on top of everything read since the subtree started.
    pub fn add_level(&mut self, span: Span) -> Result<(), Diagnostic> {
        self.height += 1;
        if self.height > MAX_DEPTH { Err(too_deep(span)) } else { Ok(()) }
    }

    /// Ends the subtree that [`Self::enter`] started.
    pub fn leave(&mut self, siblings: Siblings) {
        self.open -= 1;
        self.rejoin(siblings);
    }

    /// Ends the subtree that [`Self::set_aside`] started.
    pub fn rejoin(&mut self, siblings: Siblings) {
        self.height = self.height.max(siblings.0);
    }
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error("nestingTooDeep", format!("this program is nested more than {MAX_DEPTH} levels deep"))
        .label(span, "the limit is passed here")
        .hint("give names to the inner parts; each step of a pipeline counts as one level")
        .detail("limit", MAX_DEPTH)
}
