//! Follows values through a call of a builtin, as its model says.

use kpc_runtime::abi::{Kinds, Param, Passing};
use smallvec::SmallVec;

use super::calls::Passed;
use super::heap::{Member, Part, Possible};
use super::models::{self, Model};
use super::parts::Tracer;
use super::state::Made;
use crate::ir::{BuiltinId, Const, Layout, Op, Type};

/// A call of a builtin.
#[derive(Clone, Copy)]
struct Call<'a> {
    args: &'a [Possible],
    /// The second operand, if it is a constant.
    literal: Option<Const>,
    /// What the operands' types say of the result.
    general: Type,
}

impl Call<'_> {
    fn arg(self, position: usize) -> Possible {
        self.args.get(position).copied().unwrap_or_default()
    }
}

impl Tracer<'_> {
    pub fn builtin(
        &mut self,
        id: BuiltinId,
        args: &[Possible],
        literal: Option<Const>,
        general: Type,
    ) -> Possible {
        if self.state.errors_leak {
            let types: Vec<Type> = args.iter().map(|arg| arg.of_type).collect();
            // A stream's errors come later.
            if Op::Builtin(id).may_fail(&types) || id.declaration().result.0 & Kinds::STREAM.0 != 0 {
                self.leak(args);
            }
        }
        let accepted = |(param, arg): (&Param, &Possible)| match param.passing {
            Passing::Rest => *arg,
            _ => arg.within(param.kinds),
        };
        let args: &SmallVec<[Possible; 4]> =
            &id.declaration().params.iter().zip(args).map(accepted).collect();
        let result = match models::of(id) {
            Some(model) => self.follow(model, Call { args, literal, general }),
            None => {
                self.note_catcher(id);
                self.call_foreign(args)
            }
        };
        result.or_absent().within(general)
    }

    /// An error may name these values, and a program that catches it can then get hold of them.
    pub fn leak(&mut self, values: &[Possible]) {
        for &value in values.iter().filter(|_| self.state.errors_leak) {
            self.state.heap.escape(value);
        }
    }

    fn follow(&mut self, model: Model, call: Call) -> Possible {
        use Model::*;
        let [first, second] = [call.arg(0), call.arg(1)];
        match model {
            Inert if call.general.may_be(Layout::KINDS.or(Kinds::INSTANCE)) => {
                self.make(Made::Result, call.general)
            }
            Inert => Possible::plain(call.general),
            Same => first.retyped(first.of_type | call.general & Kinds::STREAM.into()),
            Index | End | Property | LookUp | PatternElement | Choose => self.part(model, call),
            WithProperty | Rearrange | Merge | ToObject => self.object(model, call),
            NewVariable | NewMutableList | NewMap | Get | Store(_) | Assign | Take | MapStore(..) | MapAt => {
                self.container(model, call)
            }
            MapOfColumns => {
                let [keys, values] = [first, second].map(|column| self.elements(column, None));
                self.holding(Made::Result, call.general, Part::MapKey, keys);
                self.holding(Made::Result, call.general, Part::MapValue, values)
            }
            Also => {
                self.call_on(second, &[first]);
                first
            }
            Apply => self.apply(first, second, call.arg(2)),
            Wrap | WrapOnce => {
                if model == WrapOnce {
                    self.call_on(first, &[]);
                }
                let wrapper = self.make(Made::Result, Kinds::FUNCTION);
                self.state.heap.add_member(wrapper, Member::Wrapper);
                self.union(wrapper, first.within(Kinds::FUNCTION))
            }
            NewError => {
                self.leak(&[second]);
                let error = self.error();
                self.state.heap.write(error, Part::Details, second);
                error
            }
            Throw => {
                let error = self.error();
                if first.is_foreign() {
                    self.state.heap.write(error, Part::Details, Possible::FOREIGN.within(Kinds::OBJECT));
                }
                Possible::NONE
            }
            Data => self.data(call.general),
            Sift => {
                let items = self.items(first);
                self.call_on(second, &[items]);
                let (halves, half) = (self.rearranged(Possible::NONE), self.inner_list(Kinds::ARRAY, items));
                self.state.heap.write(halves, Part::OtherKey, half);
                halves
            }
            Fold => {
                let (items, states) = (self.items(first), self.inner_list(Kinds::ARRAY, second));
                let state = self.state.heap.read(states, Part::Item);
                let next = self.next_state(call.arg(2), items, state);
                self.state.heap.write(states, Part::Item, next);
                self.union(state, next)
            }
            Try | Catch => self.attempt(model, call),
            _ => {
                let items = self.listed(model, call);
                let list = self.holding(Made::Result, call.general, Part::Item, items);
                // A cut of nothing may be the mutable array itself.
                let unchanged = first.within(call.general & Kinds::MUTABLE_ARRAY.into());
                self.union(list, unchanged)
            }
        }
    }

    /// The items of the list that a builtin gives.
    fn listed(&mut self, model: Model, call: Call) -> Possible {
        use Model::*;
        let [first, second, third] = [0, 1, 2].map(|position| call.arg(position));
        match model {
            Strings => Possible::plain(Type::STRING),
            CodePoints => Possible::plain(Type::number(u32::from(char::MAX).into())),
            Range => {
                let fraction = (first.of_type | third.of_type) & Type::FRACTION;
                Possible::plain(Type::WHOLE | (first.of_type & Type::NEGATIVE_ZERO) | fraction)
            }
            Repeat => first,
            Build => {
                let states = self.own_items(call, first);
                self.call_on(second, &[states])
            }
            NewStream | ReadyStream => {
                let value = if model == NewStream { self.call_on(first, &[]) } else { first };
                let tail = self.call_on(second, &[]);
                let later = self.elements(tail.within(Kinds::STREAM), None);
                self.union(value, later)
            }
            Values => self.field(first, None),
            MapKeys => self.state.heap.read(first, Part::MapKey),
            MapValues => self.state.heap.read(first, Part::MapValue),
            GatherArguments => {
                let more = self.elements(call.arg(3), None);
                [first, second, third].into_iter().fold(more, |all, each| self.union(all, each))
            }
            Properties => {
                let object = self.rearranged(first);
                self.items(object)
            }
            _ => {
                let items = self.items(first);
                self.derived(model, call, items)
            }
        }
    }

    /// The items of the list that a builtin makes from these.
    fn derived(&mut self, model: Model, call: Call, items: Possible) -> Possible {
        use Model::*;
        let [first, second, third] = [0, 1, 2].map(|position| call.arg(position));
        match model {
            Select | Partition => {
                self.call_on(second, &[items]);
                if model == Select { items } else { self.inner_list(Kinds::ARRAY, items) }
            }
            Transform => self.call_on(second, &[items]),
            TransformFlat => {
                let inner = self.call_on(second, &[items]);
                self.elements(inner, None)
            }
            Flatten => self.elements(items, None),
            Splice => self.union(items, call.arg(3).within(Kinds::ANY)),
            Extend => self.union(items, second),
            Replace => self.union(items, third),
            Concatenate => {
                let more = self.elements(second, None);
                self.union(items, more)
            }
            With => {
                let tag = self.call_on(second, &[items]);
                self.pair(tag, items)
            }
            WithIndex => self.pair(Possible::plain(Type::WHOLE), items),
            Zip => match first.of_type.exact_layout() {
                Some(Layout::Tuple(count)) => {
                    let mut column = |position| {
                        let input = self.elements(first, Some(position));
                        self.items(input)
                    };
                    let columns: Vec<_> = (0..count).map(&mut column).collect();
                    self.tuple(Made::Inner, Kinds::ARRAY, &columns)
                }
                _ => {
                    let each = self.items(items);
                    self.inner_list(Kinds::ARRAY, each)
                }
            },
            Unzip => {
                let each = self.elements(items, None);
                self.inner_list(Kinds::STREAM, each)
            }
            Running => {
                let states = self.own_items(call, second);
                self.next_state(third, items, states)
            }
            WithRunning => {
                let pair = self.pair(second, items);
                let states = self.elements(pair, Some(0));
                let next = self.next_state(third, items, states);
                self.pair(next, items)
            }
            Group => {
                let [keys, values] = [0, 1].map(|position| self.elements(items, Some(position)));
                self.groups(keys, values, second)
            }
            GroupBy => {
                let keys = self.call_on(second, &[items]);
                self.groups(keys, items, third)
            }
            GroupKeyed => {
                let values = self.elements(second, None);
                self.groups(items, values, third)
            }
            other => unreachable!("{other:?} gives no list"),
        }
    }

    /// The items of the result so far, once it has a first.
    fn own_items(&mut self, call: Call, start: Possible) -> Possible {
        let list = self.holding(Made::Result, call.general, Part::Item, start);
        self.state.heap.read(list, Part::Item)
    }

    fn next_state(&mut self, next: Possible, item: Possible, state: Possible) -> Possible {
        let positional = [item];
        let passed = self.with_state(&positional, state);
        self.call(next, passed)
    }

    fn pair(&mut self, first: Possible, second: Possible) -> Possible {
        self.tuple(Made::Inner, Kinds::ARRAY, &[first, second])
    }

    fn inner_list(&mut self, kinds: Kinds, items: Possible) -> Possible {
        self.holding(Made::Inner, kinds, Part::Item, items)
    }

    fn groups(&mut self, keys: Possible, values: Possible, on_group: Possible) -> Possible {
        let members = self.holding(Made::Positional, Kinds::ARRAY, Part::Item, values);
        let summary = self.call_on(on_group, &[members]);
        let summary =
            if on_group.of_type.may_be(Kinds::NULL) { self.union(summary, members) } else { summary };
        self.pair(keys, summary)
    }

    fn part(&mut self, model: Model, call: Call) -> Possible {
        let [whole, index] = [call.arg(0), call.arg(1)];
        let key = call.literal.filter(|&key| self.module.constants.as_str(key).is_some());
        let number = call.literal.and_then(|number| self.module.constants.as_number(number));
        let from =
            |origin: f64| number.filter(|&number| number >= origin).map(|number| (number - origin) as u32);
        let found = match model {
            Model::Property => return self.property(whole, key),
            Model::LookUp => return self.field(whole, key),
            Model::PatternElement => return self.elements(whole, from(0.0)),
            Model::End => self.elements(whole, None),
            Model::Choose => {
                let items = self.items(whole);
                self.call_on(index, &[items]);
                items
            }
            _ => {
                let if_index = |kinds| if index.of_type.may_be(kinds) { whole } else { Possible::NONE };
                let element = self.elements(if_index(Kinds::NUMBER).within(Kinds::SEQUENCE), from(1.0));
                let property = self.property(if_index(Kinds::STRING), key);
                self.union(element, property)
            }
        };
        self.or_default(found, call.arg(if model == Model::End { 1 } else { 2 }))
    }

    fn or_default(&mut self, found: Possible, default: Possible) -> Possible {
        let fallback = self.call_on(default, &[]);
        self.union(found, fallback)
    }

    fn object(&mut self, model: Model, call: Call) -> Possible {
        let [first, second] = [call.arg(0), call.arg(1)];
        match model {
            Model::WithProperty => {
                let key = call.literal.filter(|&key| self.module.constants.as_str(key).is_some());
                let own = self.make(Made::Result, Kinds::OBJECT);
                let object = self.union(own, first.within(Kinds::OBJECT));
                self.state.heap.write(object, key.map_or(Part::OtherKey, Part::Key), call.arg(2));
                let constants = &self.module.constants;
                let is_in = |&keys| key.is_some_and(|key| constants.position(keys, key).is_some());
                let keeps_shape = call.general.is_none()
                    || call.general.layout().is_some()
                    || self.state.heap.contents(object).is_some_and(|own| own.shapes.iter().all(is_in));
                if !keeps_shape {
                    self.state.heap.add_member(object, Member::Unshaped);
                }
                object
            }
            Model::Rearrange => {
                let sources = self.union(first, second.within(Kinds::OBJECT));
                self.rearranged(sources)
            }
            Model::Merge => {
                let sources = self.items(first);
                self.rearranged(sources)
            }
            _ => {
                let object = self.rearranged(first.within(Kinds(!Kinds::SEQUENCE.0)));
                let entries = self.elements(first, None);
                let values = self.elements(entries, Some(1));
                self.state.heap.write(object, Part::OtherKey, values);
                object
            }
        }
    }

    fn container(&mut self, model: Model, call: Call) -> Possible {
        let receiver = call.arg(0);
        match model {
            Model::NewVariable => self.holding(Made::Result, call.general, Part::Content, receiver),
            Model::NewMutableList => {
                let items = self.items(receiver);
                self.holding(Made::Result, call.general, Part::Content, items)
            }
            Model::NewMap => {
                let entries = self.items(receiver);
                let [keys, values] = [0, 1].map(|position| self.elements(entries, Some(position)));
                self.holding(Made::Result, call.general, Part::MapKey, keys);
                self.holding(Made::Result, call.general, Part::MapValue, values)
            }
            Model::Get => self.state.heap.read(receiver, Part::Content),
            Model::Take | Model::MapAt => {
                let part = if model == Model::Take { Part::Content } else { Part::MapValue };
                let found = self.state.heap.read(receiver, part);
                let default = if model == Model::Take { call.args.len() - 1 } else { 2 };
                self.or_default(found, call.arg(default))
            }
            Model::Assign => {
                self.assign(receiver, Part::Content, call.arg(1));
                // A cell's assignment gives null.
                if call.general == Type::NULL { Possible::plain(Type::NULL) } else { call.arg(1) }
            }
            Model::Store(position) => self.assign(receiver, Part::Content, call.arg(position)),
            Model::MapStore(key, value) => {
                self.assign(receiver, Part::MapKey, call.arg(key));
                self.assign(receiver, Part::MapValue, call.arg(value))
            }
            other => unreachable!("{other:?} is not about a container"),
        }
    }

    fn assign(&mut self, container: Possible, part: Part, value: Possible) -> Possible {
        self.state.calls_foreign_code |= container.is_foreign();
        self.state.heap.write(container, part, value);
        container
    }

    fn apply(&mut self, function: Possible, positional: Possible, named: Possible) -> Possible {
        let (listed, more) = match positional.of_type.exact_layout() {
            Some(Layout::Tuple(count)) => (
                (0..count).map(|position| self.elements(positional, Some(position))).collect(),
                Possible::NONE,
            ),
            _ => (Vec::new(), self.elements(positional, None)),
        };
        let passed = Passed { more, ..Passed::positional(&listed) }.with_named(named);
        // An empty object is not passed on.
        self.call(function, Passed { named: named.or_absent(), ..passed })
    }

    fn attempt(&mut self, model: Model, call: Call) -> Possible {
        let (result, error) = (self.call_on(call.arg(0), &[]), self.error());
        if model == Model::Try {
            let unchanged = if call.arg(2).of_type.may_be(Kinds::NULL) { result } else { Possible::NONE };
            let outcomes = [self.call_on(call.arg(1), &[error]), self.call_on(call.arg(2), &[result])];
            return outcomes.into_iter().fold(unchanged, |all, each| self.union(all, each));
        }
        let (outcome, keys) = (self.rearranged(Possible::NONE), &self.state.keys);
        let status = Possible::plain(Type::STRING);
        for (key, value) in [(keys.status, status), (keys.value, result), (keys.error, error)] {
            self.state.heap.write(outcome, Part::Key(key), value);
        }
        outcome
    }
}
