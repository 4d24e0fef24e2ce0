//! Making values, and reading their elements and properties, as inference sees it.

use kpc_runtime::abi::{self, Kind, Kinds};

use super::heap::{Callee, Member, Part, Possible};
use super::state::{Made, Maker, State};
use crate::ir::layout::MAX_TUPLE_LENGTH;
use crate::ir::{Const, Constant, Module, Type};

const LISTS: Kinds = Kinds::ARRAY.or(Kinds::STREAM).or(Kinds::of(&[Kind::Set]));
const MUTABLE_LISTS: Kinds = Kinds::of(&[Kind::MutableArray, Kind::MutableSet]);
const MAPS: Kinds = Kinds::of(&[Kind::Map, Kind::MutableMap]);
const SCALARS: Kinds = Kinds::of(&[Kind::Null, Kind::Boolean, Kind::Number, Kind::String]);
const ERROR: Kinds = Kinds::of(&[Kind::Error]);

/// Follows the values through one instruction.
pub struct Tracer<'a> {
    pub module: &'a Module,
    pub state: &'a mut State,
    pub maker: Maker,
}

impl Tracer<'_> {
    pub fn union(&mut self, a: Possible, b: Possible) -> Possible {
        self.state.heap.union(a, b)
    }

    pub fn make(&mut self, made: Made, of_type: impl Into<Type>) -> Possible {
        self.state.make(self.maker, made, of_type.into()).0
    }

    /// A new value with one part.
    pub fn holding(&mut self, made: Made, of_type: impl Into<Type>, part: Part, held: Possible) -> Possible {
        let whole = self.make(made, of_type);
        self.state.heap.write(whole, part, held);
        whole
    }

    /// A new array with these elements.
    pub fn tuple(&mut self, made: Made, of_type: impl Into<Type>, elements: &[Possible]) -> Possible {
        let array = self.make(made, of_type);
        for (position, &element) in elements.iter().enumerate() {
            self.state.heap.write(array, element_part(position, elements.len()), element);
        }
        array
    }

    /// Each use of a small constant has its own region, so that `[]` does not join all that starts from it.
    pub fn constant(&mut self, constant: Const) -> Possible {
        let is_small = match &self.module.constants[constant] {
            Constant::Array(members) | Constant::Object(_, members) => members.len() <= MAX_TUPLE_LENGTH,
            _ => true,
        };
        let mut unfilled = Vec::new();
        let value = self.literal(if is_small { self.maker } else { Maker::Program }, constant, &mut unfilled);
        while let Some((whole, constant)) = unfilled.pop() {
            self.fill(whole, constant, &mut unfilled);
        }
        value
    }

    fn literal(&mut self, maker: Maker, constant: Const, unfilled: &mut Vec<(Possible, Const)>) -> Possible {
        let of_type = self.module.constants.type_of(constant);
        if !of_type.may_be(crate::ir::Layout::KINDS) {
            return Possible::plain(of_type);
        }
        let (value, is_new) = self.state.make(maker, Made::Literal(constant), of_type);
        if is_new {
            unfilled.push((value, constant));
        }
        value
    }

    fn fill(&mut self, whole: Possible, constant: Const, unfilled: &mut Vec<(Possible, Const)>) {
        let constants = &self.module.constants;
        match &constants[constant] {
            Constant::Array(elements) => {
                for (position, &element) in elements.iter().enumerate() {
                    let element = self.literal(Maker::Program, element, unfilled);
                    self.state.heap.write(whole, element_part(position, elements.len()), element);
                }
            }
            Constant::Object(keys, values) => {
                self.state.heap.add_member(whole, Member::Shaped(*keys));
                for (&key, &value) in constants.keys[*keys].iter().zip(values.iter()) {
                    let value = self.literal(Maker::Program, value, unfilled);
                    self.state.heap.write(whole, Part::Key(key), value);
                }
            }
            &Constant::Function(id) => {
                self.state.heap.add_member(whole, Member::Callable(Callee::Function(id)))
            }
            &Constant::Builtin(id) => {
                self.state.heap.add_member(whole, Member::Callable(Callee::Builtin(id)))
            }
            _ => {}
        }
    }

    /// What a walk through a collection meets.
    pub fn items(&mut self, collection: Possible) -> Possible {
        let mut items = self.elements(collection, None);
        let map = collection.within(MAPS);
        if map.has_parts() {
            let entry = [Part::MapKey, Part::MapValue].map(|part| self.state.heap.read(map, part));
            let entry = self.tuple(Made::Entry, Kinds::ARRAY, &entry);
            items = self.union(items, entry);
        }
        if collection.within(Kinds::OBJECT).has_parts() {
            let entry = [Possible::plain(Type::STRING), self.field(collection, None)];
            let entry = self.tuple(Made::Entry, Kinds::ARRAY, &entry);
            items = self.union(items, entry);
        }
        items
    }

    /// The elements of a sequence or a set, at one position from zero or at any.
    pub fn elements(&mut self, sequence: Possible, position: Option<u32>) -> Possible {
        let heap = &mut self.state.heap;
        let list = sequence.within(LISTS);
        let positioned = match position {
            Some(position) => heap.read(list.within(Kinds::ARRAY), Part::Position(position)),
            None => heap.read_any(list.within(Kinds::ARRAY), |part| matches!(part, Part::Position(_))),
        };
        let listed = heap.read(list, Part::Item);
        let assigned = heap.read(sequence.within(MUTABLE_LISTS), Part::Content);
        let code_points = Possible::plain((sequence.of_type & Type::STRING).indexed());
        [listed, assigned, code_points].into_iter().fold(positioned, |all, each| heap.union(all, each))
    }

    /// An object's property with one key, or with any.
    pub fn field(&mut self, object: Possible, key: Option<Const>) -> Possible {
        let (heap, object) = (&mut self.state.heap, object.within(Kinds::OBJECT));
        let named = match key {
            Some(key) => heap.read(object, Part::Key(key)),
            None => heap.read_any(object, |part| matches!(part, Part::Key(_))),
        };
        let computed = heap.read(object, Part::OtherKey);
        heap.union(named, computed)
    }

    /// The same for an object or an instance.
    pub fn property(&mut self, owner: Possible, key: Option<Const>) -> Possible {
        let field = self.field(owner, key);
        let of_instance = match key.and_then(|key| self.module.constants.as_str(key)) {
            _ if self.module.is_hosted && owner.is_foreign() && owner.of_type.may_be(Kinds::HOST) => {
                self.open_instances(owner)
            }
            Some(key) if abi::is_only_objects_key(key) => Possible::NONE,
            Some("type") if owner.of_type.may_be(ERROR) => Possible::plain(Type::STRING),
            Some("type") => Possible::NONE,
            Some("details") => {
                let error = owner.within(ERROR);
                self.state.heap.has_open_errors |= error.has_parts();
                self.state.heap.read(error, Part::Details)
            }
            _ => self.open_instances(owner),
        };
        self.union(field, of_instance)
    }

    /// Gives up on any instances among some values, whose methods or details the program gets hold of.
    pub fn open_instances(&mut self, values: Possible) -> Possible {
        let instances = values.within(Kinds::INSTANCE);
        if self.state.heap.contents(instances).is_some_and(|own| own.kinds & instances.of_type.kinds().0 != 0)
        {
            self.state.heap.escape(instances);
        }
        if instances.of_type.is_none() { Possible::NONE } else { Possible::FOREIGN }
    }

    /// A new object that has properties of these objects or instances, in some order.
    pub fn rearranged(&mut self, sources: Possible) -> Possible {
        let opened = self.open_instances(sources).within(Kinds::OBJECT);
        let object = self.make(Made::Result, Kinds::OBJECT);
        self.state.heap.add_member(object, Member::Unshaped);
        let object = self.union(object, sources.within(Kinds::OBJECT));
        self.union(object, opened)
    }

    /// Any error that the program makes or catches.
    pub fn error(&mut self) -> Possible {
        let (error, is_new) = self.state.make(Maker::Program, Made::Error, ERROR.into());
        if is_new {
            let details = self.state.make(Maker::Program, Made::Details, Kinds::OBJECT.into()).0;
            let heap = &mut self.state.heap;
            heap.add_member(details, Member::Unshaped);
            heap.write(details, Part::OtherKey, Possible::plain(SCALARS.into()));
            self.state
                .keys
                .culprits
                .iter()
                .for_each(|&key| heap.write(details, Part::Key(key), Possible::FOREIGN));
            heap.write(error, Part::Details, details);
        }
        error
    }

    /// What JSON could hold, or a stream of that if the limit is to streams.
    pub fn data(&mut self, limit: Type) -> Possible {
        let data =
            self.state.make(Maker::Program, Made::Data, SCALARS.or(Kinds::ARRAY).or(Kinds::OBJECT).into()).0;
        self.state.heap.add_member(data, Member::Unshaped);
        self.state.heap.write(data, Part::Item, data);
        self.state.heap.write(data, Part::OtherKey, data);
        if limit.is_within(Kinds::STREAM) {
            self.holding(Made::Result, limit, Part::Item, data)
        } else {
            data
        }
    }
}

fn element_part(position: usize, length: usize) -> Part {
    if length <= MAX_TUPLE_LENGTH { Part::Position(position as u32) } else { Part::Item }
}
