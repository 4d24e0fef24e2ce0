//! Lazy streams, in both directions.

use std::cell::RefCell;

use kpc_runtime::hosted::{self as rt, Role};
use serde::Serialize;

use crate::{Error, Instance, Result, Value};

/// The elements of a collection. It ends after an error.
pub struct Elements<'a>(Option<Place<'a>>);

enum Place<'a> {
    Start(Value<'a>),
    InArray(Value<'a>, usize),
    /// This node's value has been given, and its tail not yet asked for.
    After(Value<'a>),
}

impl<'a> Elements<'a> {
    pub(crate) fn new(collection: Value<'a>) -> Self {
        let is_array = collection.raw().downcast_ref::<rt::Array>().is_some();
        Self(Some(if is_array { Place::InArray(collection, 0) } else { Place::Start(collection) }))
    }

    fn step(&mut self) -> Result<Option<Value<'a>>> {
        let (source, has_started) = match self.0.take() {
            None => return Ok(None),
            Some(Place::Start(collection)) => (collection, false),
            Some(Place::After(node)) => (node, true),
            Some(Place::InArray(array, position)) => {
                let machine = array.machine;
                let element = || {
                    array.raw().downcast_ref::<rt::Array>()?.get(position).map(|raw| Value::new(machine, raw))
                };
                let element = machine.with(|| Ok(element()))?;
                self.0 = Some(Place::InArray(array, position + 1));
                return Ok(element);
            }
        };
        let (machine, _entered) = (source.machine, source.machine.enter());
        let source = source.into_raw(machine)?;
        let found = machine.run(|| {
            let mut node = source.require::<rt::Collection>(Role::Operand)?.into_stream();
            if has_started {
                node = node.into_next()?;
            }
            Ok(if node.is_empty() { None } else { Some((node.value()?, node)) })
        })?;
        Ok(found.map(|(element, node)| {
            self.0 = Some(Place::After(Value::new(machine, node)));
            Value::new(machine, element)
        }))
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = Result<Value<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.step().transpose()
    }
}

impl Instance {
    /// A stream of an iterator's items. It takes the first at once, and each other when a script reaches it.
    pub fn stream<I>(&self, items: I) -> Result<Value<'_>>
    where
        I: IntoIterator<Item: Serialize, IntoIter: Send + 'static>,
    {
        let mut items = items.into_iter();
        self.stream_with(move |instance| items.next().map(|item| instance.value(item)).transpose())
    }

    /// The same, for a source that may fail, or that gives values. `None` is the end.
    pub fn stream_with<F>(&self, mut next: F) -> Result<Value<'_>>
    where
        F: for<'a> FnMut(&'a Instance) -> Result<Option<Value<'a>>> + Send + 'static,
    {
        let first = next(self)?;
        let next = RefCell::new(next);
        let tail = self.function("next", move |call| {
            let is_busy = |_| Error::new("forbiddenCall", "a host's stream has asked for its own tail");
            let element = next.try_borrow_mut().map_err(is_busy)?(call.instance())?;
            call.instance().node(element, call.callee())
        })?;
        let _entered = self.machine().enter();
        self.node(first, &tail.require()?)
    }

    fn node<'a>(&'a self, element: Option<Value<'a>>, tail: &rt::Function) -> Result<Value<'a>> {
        let machine = self.machine();
        machine.with(|| match element {
            Some(element) => {
                Ok(Value::new(machine, rt::ready_stream(element.into_raw(machine)?, tail.clone())))
            }
            None => Ok(Value::new(machine, rt::Stream::empty())),
        })
    }

    /// One node of a stream, as from `newStream`: two functions, of its value and of its tail.
    pub fn stream_node<'a>(&'a self, value: &Value<'a>, next: &Value<'a>) -> Result<Value<'a>> {
        let (machine, _entered) = (self.machine(), self.machine().enter());
        let (value, next) = (self.value(value)?.require()?, self.value(next)?.require()?);
        machine.with(|| Ok(Value::new(machine, rt::explicit_stream(value, next))))
    }
}
