//! A host's classes.

use std::sync::Arc;

use kpc_runtime::hosted as rt;

use crate::machine::Lodged;
use crate::{Call, Instance, IntoValue, Result, Value};

type Method<T> = Arc<dyn for<'a> Fn(&T, &Call<'a>) -> Result<Value<'a>> + Send + Sync>;

/// A class whose instances each hold a `T`. Use a cell or a lock in it for what a method changes.
///
/// One that implements `Collection` or `Sequence` needs a `toStream` method, and may have `isEmpty`, `toArray` and `at`.
/// One that implements `Display` may have `display`. `toStream` and `isEmpty` may not call back into the instance.
pub struct Class<T> {
    name: String,
    protocols: Vec<String>,
    methods: Vec<(String, Method<T>)>,
}

impl<T: Send + Sync + 'static> Class<T> {
    /// A class with no methods. An instance tells its classes apart by their names.
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), protocols: Vec::new(), methods: Vec::new() }
    }

    /// Adds one of the language's protocols, by its name.
    #[must_use]
    pub fn implements(mut self, protocol: &str) -> Self {
        self.protocols.push(protocol.to_owned());
        self
    }

    /// Adds a method.
    #[must_use]
    pub fn method<F>(mut self, name: &str, body: F) -> Self
    where
        F: for<'a> Fn(&T, &Call<'a>) -> Result<Value<'a>> + Send + Sync + 'static,
    {
        self.methods.push((name.to_owned(), Arc::new(body)));
        self
    }

    /// The class as a value, which scripts can use as a schema.
    pub fn value<'a>(&self, instance: &'a Instance) -> Result<Value<'a>> {
        // No script can spell this name.
        let key = format!("class {}", self.name);
        if let Some(known) = instance.defined(&key) {
            return Ok(known);
        }
        let protocols = self.protocols.iter().map(|name| instance.builtin_type(name));
        let class = instance.new_class(&self.name, protocols.collect::<Result<_>>()?)?;
        instance.define(&key, &class)?;
        Ok(class)
    }

    /// An instance of the class. Its [`Value::data`] is an `Arc<T>`.
    pub fn wrap<'a>(&self, instance: &'a Instance, data: T) -> Result<Value<'a>> {
        let (data, mut properties) = (Arc::new(data), Vec::new());
        for (name, body) in &self.methods {
            let (body, data) = (body.clone(), data.clone());
            properties.push((
                name,
                instance.function(&format!("{}/{name}", self.name), move |call| body(&data, call))?,
            ));
        }
        instance.new_instance(&self.value(instance)?, instance.object(properties)?, data)
    }
}

impl Instance {
    /// One of the language's classes or protocols, such as `Number` or `Sequence`.
    pub fn builtin_type(&self, name: &str) -> Result<Value<'_>> {
        if !kpc_runtime::abi::TYPES.iter().any(|info| info.name == name) {
            return Err(crate::Error::new("nameNotDefined", format!("the language has no type `{name}`")));
        }
        self.machine().with(|| Ok(Value::new(self.machine(), rt::Type::named(name))))
    }

    /// A class that implements some protocols. [`Class`] is the easier way, where methods are known beforehand.
    pub fn new_class<'a>(&'a self, name: &str, protocols: Vec<Value<'a>>) -> Result<Value<'a>> {
        self.new_type(protocols, |protocols| rt::HostType::class(name, protocols))
    }

    /// A protocol that extends some others.
    pub fn new_protocol<'a>(&'a self, name: &str, supers: Vec<Value<'a>>) -> Result<Value<'a>> {
        self.new_type(supers, |supers| rt::HostType::protocol(name, supers))
    }

    fn new_type<'a>(
        &'a self,
        protocols: Vec<Value<'a>>,
        make: impl FnOnce(rt::Array) -> rt::HostType,
    ) -> Result<Value<'a>> {
        if let Some(other) = protocols.iter().find(|protocol| protocol.kind() != crate::Kind::Protocol) {
            return Err(other.mismatch("Protocol"));
        }
        let (protocols, machine) = (self.array(protocols)?, self.machine());
        machine.with(|| Ok(Value::new(machine, make(protocols.require()?))))
    }

    /// An instance of a class from [`Self::new_class`], with an object of its properties, and its [`Value::data`].
    pub fn new_instance<'a, T: Send + 'static>(
        &'a self,
        class: &Value<'a>,
        properties: impl IntoValue<'a>,
        data: T,
    ) -> Result<Value<'a>> {
        let (machine, _entered) = (self.machine(), self.machine().enter());
        let (own, properties) = (self.value(class)?.require()?, self.value(properties)?.require()?);
        let own = rt::HostType::of(&own).filter(|_| class.kind() == crate::Kind::Class);
        let own = own.ok_or_else(|| class.mismatch("a host's class"))?;
        let data = Lodged::new(machine, data);
        machine.with(|| {
            Ok(Value::new(machine, rt::HostInstance::new(own.clone(), properties, rt::Opaque::new(data))))
        })
    }
}
