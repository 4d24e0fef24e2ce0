//! Binds patterns and parameters.

use kpc_runtime::abi::Kinds;

use super::expression::Destination;
use super::{Lowerer, binding};
use crate::ir::{Const, Constants, Known, Operand, Signature};
use crate::resolve::tree::{
    ElementPattern, Function, Kind, Member, ObjectPattern, Parameters, Pattern, PatternKind,
};
use crate::source::Span;

/// What a pattern takes apart, which decides the error for a missing member.
#[derive(Clone, Copy)]
pub enum Source {
    Value,
    Arguments,
}

/// The signature, but for the environment.
pub fn signature_of(parameters: &Parameters, constants: &Constants) -> Signature {
    let keys = literal_keys(&parameters.named, constants);
    let positional = parameters.positional.iter().map(|element| match element {
        ElementPattern::Single(member, _) => Some(member),
        ElementPattern::Rest(_) => None,
    });
    let named = parameters.named.members.iter().filter(|_| keys.is_some()).map(|(_, member)| Some(member));
    let literal_default = |(position, member): (usize, Option<&Member>)| match &member?.default.as_ref()?.kind
    {
        &Kind::Constant(constant) => Some((position, constant)),
        Kind::Array(elements) if elements.is_empty() => Some((position, Const::EMPTY_ARRAY)),
        _ => None,
    };
    Signature {
        defaults: positional.chain(named).enumerate().filter_map(literal_default).collect(),
        has_environment: false,
        positional: parameters.positional.len(),
        rest: parameters.positional.iter().position(|element| matches!(element, ElementPattern::Rest(_))),
        // Only the callee can compute a key, so it then takes all the named arguments as one object.
        has_named_rest: keys.is_none() || parameters.named.rest.is_some(),
        named: keys.unwrap_or_default(),
    }
}

fn literal_keys(pattern: &ObjectPattern, constants: &Constants) -> Option<Vec<Const>> {
    pattern.members.iter().map(|(key, _)| key.as_key(constants)).collect()
}

impl<'t> Lowerer<'t, '_> {
    /// Lowers a function, given an operand for each parameter of its signature but the environment.
    pub(super) fn function_body(
        &mut self,
        function: &'t Function,
        bound: &[Operand],
        destination: &mut Destination,
    ) {
        self.bind_parameters(function, bound);
        self.expression_into(&function.body, destination);
    }

    pub(super) fn bind_parameters(&mut self, function: &'t Function, bound: &[Operand]) {
        let Parameters { positional, named, early, .. } = &function.parameters;
        self.make_cells(early);
        let (positional_values, named_values) = bound.split_at(positional.len());
        for (parameter, &value) in positional.iter().zip(positional_values) {
            match parameter {
                ElementPattern::Single(member, name) => {
                    self.bind_member(member, value, Known::MissingArgument, &[(*name).into()]);
                }
                ElementPattern::Rest(target) => self.bind(target, value, Source::Arguments),
            }
        }
        let Some(keys) = literal_keys(named, &self.builder.module.constants) else {
            return self.bind_object(named, named_values[0], Source::Arguments, function.span);
        };
        for (((_, member), key), &value) in named.members.iter().zip(keys).zip(named_values) {
            self.bind_member(member, value, Known::MissingArgument, &[key.into()]);
        }
        if let Some(target) = &named.rest {
            self.bind(target, named_values[named.members.len()], Source::Arguments);
        }
    }

    pub(super) fn bind(&mut self, pattern: &'t Pattern, value: Operand, source: Source) {
        match &pattern.kind {
            PatternKind::Ignore => {}
            &PatternKind::Binding(binding) => self.assign(binding, value),
            PatternKind::Array(elements) => self.bind_array(elements, value, source, pattern.span),
            PatternKind::Object(entries) => self.bind_object(entries, value, source, pattern.span),
        }
    }

    fn bind_array(&mut self, elements: &'t [ElementPattern], value: Operand, source: Source, span: Span) {
        self.at(span);
        self.require(value, Kinds::ARRAY.or(Kinds::STREAM), Known::WrongType, "either(Array, Stream)");
        // The sequence that the next elements come from, and the index of the pattern for its first.
        let (mut sequence, mut start) = (value, 0);
        let mut postponed = None;
        for (index, element) in elements.iter().enumerate() {
            let builder = self.at(span);
            match *element {
                ElementPattern::Single(ref member, name) => {
                    let found = binding::element(builder, sequence, index - start);
                    self.bind_part(member, found, source, Known::MissingElement, [value, name.into()]);
                }
                ElementPattern::Rest(ref target) => {
                    let from = builder.number(index as f64);
                    let rest = builder.builtin(Known::PatternTail, [value, from]);
                    start = index + 1;
                    if start == elements.len() {
                        return self.bind(target, rest, source);
                    }
                    let tail = builder.builtin(Known::SpreadElements, [rest]);
                    let cut = [tail, builder.number(0.0), builder.number((elements.len() - start) as f64)];
                    sequence = builder.builtin(Known::PatternRemainder, cut);
                    // As the last use of the array, the cut can be made in place.
                    if self.are_plain_names(&elements[index..]) {
                        postponed = Some((target, cut));
                    } else {
                        let rest = self.at(span).builtin(Known::PatternSlice, cut);
                        self.bind(target, rest, source);
                    }
                }
            }
        }
        if let Some((target, cut)) = postponed {
            let rest = self.at(span).builtin(Known::PatternSlice, cut);
            self.bind(target, rest, source);
        }
    }

    /// Whether nothing can tell in what order these are bound.
    fn are_plain_names(&self, elements: &[ElementPattern]) -> bool {
        elements.iter().all(|element| {
            let target = match element {
                ElementPattern::Single(member, _) if member.default.is_some() => return false,
                ElementPattern::Single(Member { target, .. }, _) | ElementPattern::Rest(target) => target,
            };
            match target.kind {
                PatternKind::Ignore => true,
                PatternKind::Binding(binding) => !self.tree.bindings[binding].is_early,
                PatternKind::Array(_) | PatternKind::Object(_) => false,
            }
        })
    }

    fn bind_object(&mut self, pattern: &'t ObjectPattern, value: Operand, source: Source, span: Span) {
        let object = self.at(span).builtin(Known::PatternObject, [value]);
        let mut keys = Vec::new();
        for (key, member) in &pattern.members {
            let key = self.key(key);
            let found = binding::look_up(self.at(span), object, key);
            self.bind_part(member, found, source, Known::MissingProperty, [value, key]);
            keys.push(key);
        }
        if let Some(target) = &pattern.rest {
            let rest = binding::without_keys(self.at(span), object, &keys);
            self.bind(target, rest, source);
        }
    }

    /// The details are the whole value, and the part's name or key.
    fn bind_part(
        &mut self,
        member: &'t Member,
        part: Operand,
        source: Source,
        fault: Known,
        details: [Operand; 2],
    ) {
        match source {
            Source::Value => self.bind_member(member, part, fault, &details),
            Source::Arguments => self.bind_member(member, part, Known::MissingArgument, &details[1..]),
        }
    }

    /// Binds a value that may be absent. Then the default stands in, or else the fault is thrown.
    fn bind_member(&mut self, member: &'t Member, given: Operand, fault: Known, details: &[Operand]) {
        let given_type = self.builder.type_of(given);
        let value = match &member.default {
            _ if given_type.is_within(Kinds::ANY) => given,
            Some(default) if !given_type.may_be(Kinds::ANY) => self.expression(default),
            Some(default) => self.join(|this, join| {
                let is_absent = this.at(member.target.span).is_absent(given);
                let when_given = this.builder.branch(is_absent);
                this.expression_into(default, join);
                this.builder.block = when_given;
                this.deliver(given, join);
            }),
            None => {
                self.at(member.target.span).guard_present(given, fault, details);
                self.stop_unless_possible(given, Kinds::ANY);
                given
            }
        };
        self.bind(&member.target, value, Source::Value);
    }
}
