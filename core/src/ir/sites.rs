//! The frames that a trace gets when an instruction fails, so that inlining loses none.

use std::ops::Index;
use std::sync::Arc;

use cranelift_entity::entity_impl;

use super::constants::Interner;
use super::entity;
use crate::source::Span;

entity! {
    /// A frame, and through its caller every frame out to that of the IR function.
    Site "site"
}
entity! {
    /// A function's name, as a last part after its parent's name and a slash.
    Name "name"
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame {
    pub function: Name,
    /// What the function was evaluating. A builtin has no source.
    pub place: Option<Span>,
    pub caller: Option<Site>,
    /// Whether an error's `calls` lists the frame. It leaves out `$main`, `!` and a module's constants.
    pub is_listed: bool,
}

#[derive(Default)]
pub struct Sites {
    frames: Interner<Site, Frame>,
    pub names: Interner<Name, (Option<Name>, Arc<str>)>,
}

impl Sites {
    pub fn intern(&mut self, frame: Frame) -> Site {
        self.frames.intern(frame)
    }

    pub fn name(&mut self, parent: Option<Name>, part: &str) -> Name {
        self.names.intern((parent, part.into()))
    }

    /// The frame of a builtin that is called at `caller`.
    pub fn in_builtin(&mut self, full_name: &str, caller: Site) -> Site {
        let function = self.name(None, full_name);
        self.intern(Frame { function, place: None, caller: Some(caller), is_listed: true })
    }

    pub fn text(&self, name: Name) -> String {
        let names = std::iter::successors(Some(name), |&name| self.names[name].0);
        let mut parts: Vec<&str> = names.map(|name| &*self.names[name].1).collect();
        parts.reverse();
        parts.join("/")
    }
}

impl Index<Site> for Sites {
    type Output = Frame;

    fn index(&self, site: Site) -> &Frame {
        &self.frames[site]
    }
}
