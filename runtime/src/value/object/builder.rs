//! Making objects whose keys come one at a time, as from a parser.

use super::Object;
use crate::context::context;
use crate::value::Value;
use crate::value::shape::Derived;

/// An object whose keys have come in that order before takes a single allocation, and no strings for its keys.
#[derive(Default)]
pub struct ObjectBuilder {
    /// The values of the unfinished objects, outermost first.
    values: Vec<Value>,
}

/// An unfinished object. Those of one builder must be finished in the reverse of the order they were started in.
#[derive(Default)]
pub struct Draft {
    /// The shape so far, while it is a known one. The values are then the builder's last ones.
    known: Option<Derived>,
    /// The object so far, after that.
    new: Option<Object>,
}

impl ObjectBuilder {
    pub fn start(&self) -> Draft {
        Draft::default()
    }

    #[inline(always)]
    pub fn add(&mut self, draft: &mut Draft, key: &str, value: Value) {
        let shape = draft.known.as_ref().map_or(&context().shapes.empty, Derived::shape);
        if draft.new.is_none()
            && let Some(longer) = shape.known_successor(key)
        {
            draft.known = Some(longer);
            self.values.push(value);
        } else {
            self.add_new(draft, key, value);
        }
    }

    #[inline(never)]
    fn add_new(&mut self, draft: &mut Draft, key: &str, value: Value) {
        let mut object = self.finish(std::mem::take(draft));
        object.insert(&key.into(), value);
        draft.new = Some(object);
    }

    #[inline]
    pub fn finish(&mut self, draft: Draft) -> Object {
        let Some(known) = draft.known else { return draft.new.unwrap_or_default() };
        let own = self.values.drain(self.values.len() - known.shape().key_count..);
        // SAFETY: there is a value for each key, and each is written at once.
        unsafe {
            let object = Object::unfilled(known);
            own.enumerate().for_each(|(position, value)| object.slot(position).write(value));
            object
        }
    }
}
