//! Turns tapes into an instance's values and back, and calls JavaScript.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::mpsc::{Receiver, Sender, channel};

use kenpali::{Call, Error, Instance, Kept, Kind, Result, Value};
use napi::bindgen_prelude::HandleScope;
use napi::{Env, JsValue};

use crate::Dispatch;
use crate::tape::{self, Answer, Message, Node, Reply, Tape};

/// Values may share their text and their elements, so a small heap can have a huge tape.
const MAX_TAPE_BYTES: usize = 256 << 20;
const NODE_BYTES: usize = 16;

thread_local! {
    /// That of the innermost call from JavaScript.
    static CURRENT: Cell<*const Dispatcher<'static>> = const { Cell::new(std::ptr::null()) };
}

pub struct Dispatcher<'a> {
    pub env: &'a Env,
    pub dispatch: Dispatch<'a>,
    pub instance: &'a Instance,
    pub tables: &'a Tables,
}

impl Dispatcher<'_> {
    pub fn lend<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = CURRENT.replace(std::ptr::from_ref(self).cast());
        let result = work();
        CURRENT.set(outer);
        result
    }

    fn current<T>(work: impl FnOnce(&Dispatcher) -> T) -> T {
        // SAFETY: a script runs only inside `lend`.
        work(unsafe { &*CURRENT.get() })
    }

    /// Without a scope of its own, each message would be kept until the outermost call ends.
    fn send(&self, message: Message) -> Option<String> {
        let text = Reply { message, released: self.tables.take_released() }.write();
        let scope = HandleScope::create(self.env).ok()?;
        // SAFETY: nothing that is made in the scope outlives it.
        unsafe { scope.close(self.dispatch.to_unknown(), |_| self.dispatch.call(text)) }.ok()
    }
}

pub fn write(line: &str) {
    Dispatcher::current(|dispatcher| {
        let answer = dispatcher.send(Message::Write { line: line.to_owned() }).map(|text| tape::parse(&text));
        if !matches!(answer, Some(Ok(Answer::Value { .. }))) {
            dispatcher.instance.canceller().cancel();
        }
    });
}

fn call_back<'a>(id: u64, call: &Call<'a>) -> Result<Value<'a>> {
    let instance = call.instance();
    Dispatcher::current(|dispatcher| {
        let tape =
            dispatcher.tables.write(instance.array([call.named()?].into_iter().chain(call.arguments()))?)?;
        match dispatcher
            .send(Message::Call { id, tape })
            .map_or(Ok(Answer::Abort), |text| tape::parse(&text))?
        {
            Answer::Value { tape } => dispatcher.tables.read(instance, tape),
            Answer::Thrown { tape } => Err(dispatcher.tables.read(instance, tape)?.to_error()),
            Answer::Abort => {
                instance.canceller().cancel();
                Err(Error::new("cancelled", "a JavaScript function threw"))
            }
        }
    })
}

/// Tells JavaScript when the instance no longer has one of its values.
struct Token(u64, Sender<u64>);

impl Drop for Token {
    fn drop(&mut self) {
        _ = self.1.send(self.0);
    }
}

pub struct Tables {
    /// The values that JavaScript holds, by their identities, which serve as their handles.
    handles: RefCell<HashMap<u64, Kept>>,
    /// The ids of JavaScript's values, by the identities of what stands for them, and the reverse.
    ids: RefCell<HashMap<u64, u64>>,
    identities: RefCell<HashMap<u64, u64>>,
    /// These are kept for good, since a class must stay the same class.
    types: RefCell<HashMap<u64, Kept>>,
    released: (Sender<u64>, Receiver<u64>),
    untold: RefCell<Vec<u64>>,
}

impl Default for Tables {
    fn default() -> Self {
        let (handles, ids, identities, types, untold) = Default::default();
        Self { handles, ids, identities, types, released: channel(), untold }
    }
}

impl Tables {
    pub fn release(&self, handle: u64) {
        self.handles.borrow_mut().remove(&handle);
    }

    /// A freed value's identity may be used again, so this must come before any use of `ids`.
    fn forget_released(&self, instance: &Instance) {
        instance.drop_released();
        for id in self.released.1.try_iter() {
            if let Some(identity) = self.identities.borrow_mut().remove(&id) {
                let mut ids = self.ids.borrow_mut();
                if ids.get(&identity) == Some(&id) {
                    ids.remove(&identity);
                }
            }
            self.untold.borrow_mut().push(id);
        }
    }

    fn take_released(&self) -> Vec<u64> {
        self.untold.take()
    }

    pub fn reply(&self, instance: &Instance, outcome: Result<Value>) -> Reply {
        let message = match outcome {
            Ok(value) => self.write(value).map(|tape| Message::Value { tape }),
            Err(error) => match instance.thrown(&error) {
                Some(thrown) => self.write(thrown).map(|tape| Message::Thrown { tape }),
                None => Err(error),
            },
        };
        self.forget_released(instance);
        Reply {
            message: message.unwrap_or_else(|error| Message::fault(&error)),
            released: self.take_released(),
        }
    }

    pub fn read<'a>(&self, instance: &'a Instance, tape: Tape) -> Result<Value<'a>> {
        let mut parts = Vec::with_capacity(tape.len());
        for node in tape {
            parts.push(self.read_node(instance, node, &parts)?);
        }
        Ok(parts.pop().expect("a tape ends in its value"))
    }

    fn read_node<'a>(&self, instance: &'a Instance, node: Node, parts: &[Value<'a>]) -> Result<Value<'a>> {
        let token = |id| Token(id, self.released.0.clone());
        let all = |positions: Vec<usize>| {
            positions.into_iter().map(|position| parts[position].clone()).collect::<Vec<_>>()
        };
        let (id, value) = match node {
            Node::Null => return instance.value(()),
            Node::Boolean { value } => return instance.value(value),
            Node::Number { value } => return instance.value(value.parse().unwrap_or(f64::NAN)),
            Node::String { value } => return instance.value(value),
            Node::Array { elements } => return instance.array(all(elements)),
            Node::Object { entries } => {
                return instance.object(entries.iter().map(|(key, part)| (key, &parts[*part])));
            }
            Node::Yours { id } => return instance.get(&self.handles.borrow()[&id]),
            Node::Stream { value, next, .. } => return instance.stream_node(&parts[value], &parts[next]),
            Node::EmptyStream { .. } => return instance.stream([(); 0]),
            Node::Error { name, details, .. } => return instance.new_error(&name, &parts[details]),
            Node::BuiltinType { name } => return instance.builtin_type(&name),
            Node::Class { id, name, protocols } => {
                (id, self.own_type(instance, id, || instance.new_class(&name, all(protocols)))?)
            }
            Node::Protocol { id, name, protocols } => {
                (id, self.own_type(instance, id, || instance.new_protocol(&name, all(protocols)))?)
            }
            Node::Instance { id, class, properties } => {
                (id, instance.new_instance(&parts[class], &parts[properties], token(id))?)
            }
            Node::Function { id, name } => {
                let token = token(id);
                (id, instance.function(&name, move |call| call_back({ &token }.0, call))?)
            }
        };
        let identity = value.identity().expect("these are on the heap");
        self.ids.borrow_mut().insert(identity, id);
        self.identities.borrow_mut().insert(id, identity);
        Ok(value)
    }

    fn own_type<'a>(
        &self,
        instance: &'a Instance,
        id: u64,
        make: impl FnOnce() -> Result<Value<'a>>,
    ) -> Result<Value<'a>> {
        if let Some(known) = self.types.borrow().get(&id) {
            return instance.get(known);
        }
        make().inspect(|made| _ = self.types.borrow_mut().insert(id, made.keep()))
    }

    fn write(&self, whole: Value) -> Result<Tape> {
        self.forget_released(whole.instance());
        let mut writer = Writer { tables: self, tape: Vec::new(), written: HashMap::new(), bytes: 0 };
        let mut open = vec![writer.open(whole)?];
        while let Some(top) = open.last_mut() {
            if let Some(part) = top.unwritten.next() {
                match part.identity().and_then(|identity| writer.written.get(&identity)) {
                    Some(&(position, _)) => top.positions.push(position),
                    None => open.push(writer.open(part)?),
                }
            } else {
                let position = writer.close(open.pop().expect("it is the top"))?;
                open.last_mut().into_iter().for_each(|outer| outer.positions.push(position));
            }
        }
        Ok(writer.tape)
    }
}

struct Writer<'t, 'a> {
    tables: &'t Tables,
    tape: Tape,
    /// Each position, by the identity of a value that is held so that no other gets it.
    written: HashMap<u64, (usize, Value<'a>)>,
    bytes: usize,
}

/// A value whose parts are being written.
struct Open<'a> {
    value: Value<'a>,
    keys: Vec<String>,
    unwritten: std::vec::IntoIter<Value<'a>>,
    positions: Vec<usize>,
}

impl<'a> Writer<'_, 'a> {
    fn own_id(&self, value: &Value) -> Option<u64> {
        self.tables.ids.borrow().get(&value.identity()?).copied()
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        if self.bytes > MAX_TAPE_BYTES {
            let mib = MAX_TAPE_BYTES >> 20;
            return Err(Error::new(
                "memoryLimitExceeded",
                format!("a value of over {mib} MiB cannot be passed"),
            )
            .detail("limitMib", mib));
        }
        Ok(())
    }

    fn open(&mut self, value: Value<'a>) -> Result<Open<'a>> {
        let named =
            |keys: &[&str]| keys.iter().filter_map(|key| value.get(key).transpose()).collect::<Result<_>>();
        let (keys, parts): (Vec<String>, Vec<Value>) = match value.kind() {
            _ if self.own_id(&value).is_some() => Default::default(),
            Kind::Array => (Vec::new(), value.clone().elements().collect::<Result<_>>()?),
            Kind::Object => value.properties()?.into_iter().unzip(),
            Kind::Stream => (Vec::new(), named(&["value", "next", "display"])?),
            Kind::Error => (Vec::new(), named(&["details", "calls"])?),
            Kind::Instance => {
                (Vec::new(), vec![value.class()?, value.instance().object(value.properties()?)?])
            }
            _ => Default::default(),
        };
        self.spend(NODE_BYTES * (1 + parts.len()) + keys.iter().map(String::len).sum::<usize>())?;
        Ok(Open { value, keys, unwritten: parts.into_iter(), positions: Vec::new() })
    }

    fn close(&mut self, Open { value, keys, positions, .. }: Open<'a>) -> Result<usize> {
        let text = |key| value.get(key)?.map_or(Ok(String::new()), |text| text.to());
        let handle = || {
            let identity = value.identity().expect("this is on the heap");
            self.tables.handles.borrow_mut().entry(identity).or_insert_with(|| value.keep());
            identity
        };
        let node = match (value.kind(), &positions[..]) {
            _ if let Some(id) = self.own_id(&value) => Node::Yours { id },
            (Kind::Boolean, _) => Node::Boolean { value: value.to()? },
            (Kind::Number, _) => {
                Node::Number { value: format!("{:?}", value.to::<f64>()?).replace("inf", "Infinity") }
            }
            (Kind::String, _) => Node::String { value: value.to()? },
            (Kind::Array, _) => Node::Array { elements: positions },
            (Kind::Object, _) => Node::Object { entries: keys.into_iter().zip(positions).collect() },
            (Kind::Function, _) => {
                Node::Function { id: handle(), name: value.function_name()?.unwrap_or_default() }
            }
            (Kind::Stream, &[value, next, display]) => {
                Node::Stream { id: handle(), value, next, display: Some(display) }
            }
            (Kind::Stream, _) => Node::EmptyStream { id: handle() },
            (Kind::Error, &[details, calls]) => {
                Node::Error { id: handle(), name: text("type")?, details, calls }
            }
            (Kind::Class | Kind::Protocol, _) => Node::BuiltinType { name: text("name")? },
            (Kind::Instance, &[class, properties]) => Node::Instance { id: handle(), class, properties },
            _ => Node::Null,
        };
        if let Node::String { value } = &node {
            self.spend(value.len())?;
        }
        self.tape.push(node);
        self.written.extend(value.identity().map(|identity| (identity, (self.tape.len() - 1, value))));
        Ok(self.tape.len() - 1)
    }
}
