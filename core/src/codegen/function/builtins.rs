//! Calls to builtins, and the choice of the fast paths that go before some of them.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use kpc_runtime::abi::{Kind, Kinds};

use super::sequences::Position;
use super::{Step, Translator};
use crate::codegen::clif::Frequency;
use crate::ir::{BuiltinId, Known, Op, Type};

impl Translator<'_, '_, '_> {
    pub(super) fn builtin(&mut self, step: &Step, builtin: BuiltinId) -> Value {
        let known = builtin.known();
        let mut frequency = Frequency::Usual;
        if let Some(known) = known.filter(|_| !self.is_compact) {
            if let Some(updated) =
                (known == Known::WithProperty).then(|| self.update_known_object(step)).flatten()
            {
                return updated;
            }
            self.fast_paths(step, known);
            if self.enter_general_path() && self.is_usually_inline(known, step) {
                frequency = Frequency::Rare;
            }
        }
        let mut args = self.all_boxed(&step.inst.args);
        if let Some(Known::Property | Known::LookUp) = known
            && let Some(number) = self.key_number(step)
        {
            args[2] = self.boxed_key_number(number);
        }
        if builtin.declaration().params.first().is_some_and(|param| param.is_owned)
            && !self.takes_receiver(step)
        {
            self.retain_operand(step.inst.args[0]);
        }
        let callee = self.clif.symbols.builtin(builtin);
        let result = self.clif.call_for_word(callee, &args, frequency);
        if self.may_fail(step) {
            let failure = self.failure(step);
            self.clif.continue_if(result, failure);
        } else {
            self.leave_if_stopped(result);
        }
        if self.is_borrowed(step) && self.body.vars[step.inst.result].may_be_on_heap() {
            self.release_shared(result);
        }
        result
    }

    /// Calls a builtin for an instruction that is not a call to it, and so has given up no reference.
    pub(super) fn lend_to_builtin(
        &mut self,
        builtin: BuiltinId,
        args: &[Value],
        frequency: Frequency,
    ) -> Value {
        let result = self.lend_unchecked(builtin, args, frequency);
        self.leave_if_stopped(result);
        result
    }

    pub(super) fn lend_unchecked(
        &mut self,
        builtin: BuiltinId,
        args: &[Value],
        frequency: Frequency,
    ) -> Value {
        for (_, &arg) in builtin.declaration().params.iter().zip(args).filter(|(param, _)| param.is_owned) {
            self.retain(arg, Type::ANY);
        }
        let callee = self.clif.symbols.builtin(builtin);
        self.clif.call_for_word(callee, args, frequency)
    }

    /// Starts a general path that is rare if there was any fast path.
    pub(super) fn enter_rare_path(&mut self) -> Frequency {
        if self.enter_general_path() { Frequency::Rare } else { Frequency::Usual }
    }

    fn fast_paths(&mut self, step: &Step, known: Known) {
        let args = &step.inst.args;
        if let Some(kinds) = known.already_converted() {
            self.identity_path(step, kinds);
        }
        match known {
            Known::Lt => self.order(step, FloatCC::LessThan, IntCC::UnsignedLessThan),
            Known::Le => self.order(step, FloatCC::LessThanOrEqual, IntCC::UnsignedLessThanOrEqual),
            Known::Gt => self.order(step, FloatCC::GreaterThan, IntCC::UnsignedGreaterThan),
            Known::Ge => self.order(step, FloatCC::GreaterThanOrEqual, IntCC::UnsignedGreaterThanOrEqual),
            Known::Length => self.length_paths(step),
            Known::IsEmpty => self.emptiness_paths(step),
            Known::Index | Known::At if step.types[1].may_be(Kinds::NUMBER) => {
                self.short_key_path(step);
                self.element_paths(step, Position::of(args[1], self));
            }
            Known::Find => self.element_paths(step, Position::of(args[1], self)),
            Known::LookUp if args[1].constant().is_none() => self.short_key_path(step),
            Known::First => self.element_paths(step, Position::FromStart(0)),
            Known::Last => self.element_paths(step, Position::FromEnd(1)),
            Known::PatternElement => self.pattern_element_path(step),
            Known::Append => self.append_path(step),
            Known::ReplaceAt => self.replacement_path(step),
            Known::ArrayWithRoom => self.room_path(step),
            Known::ToNumber => self.digit_path(step),
            Known::Property | Known::LookUp => self.property_path(step, known),
            Known::Index | Known::At => self.short_key_path(step),
            Known::WithProperty => self.update_path(step),
            Known::StreamValue => self.stream_value_path(step),
            Known::StreamNext => self.stream_next_path(step),
            Known::StreamIsEmpty => self.stream_emptiness_paths(step),
            Known::ReadyStream => self.ready_stream_path(step),
            Known::AnnounceTailCall => self.announcement_path(step),
            Known::TakeTailRun => self.tail_run_path(step),
            Known::Poll => self.poll_path(),
            Known::ReadCell => self.content_path(step, Kind::Cell),
            Known::VarGet => self.content_path(step, Kind::Var),
            Known::VarSet => self.assignment_path(step),
            Known::MutableArraySize => self.mutable_size_path(step),
            Known::MutableArrayAt => self.mutable_element_path(step),
            Known::MutableArraySet => self.mutable_set_path(step),
            Known::Vacate => self.vacating_path(step),
            Known::Refill => self.refilling_path(step),
            Known::MutableArrayAppend => self.mutable_append_path(step),
            Known::MutableArrayPop => self.mutable_pop_path(step),
            _ => {}
        }
    }

    /// For a conversion of something that needs none.
    fn identity_path(&mut self, step: &Step, kinds: Kinds) {
        let operand = step.inst.args[0];
        self.path_for(operand, kinds, |this| {
            let value = this.boxed(operand);
            if !this.takes_receiver(step) {
                this.retain(value, step.types[0] & kinds.into());
            }
            value
        });
    }

    /// Adds a path for a receiver of these kinds, on which the builtin accepts all its other arguments.
    /// An index may be left to the path itself, whose test of the range rules out all but numbers.
    pub(super) fn receiver_path(
        &mut self,
        step: &Step,
        kinds: Kinds,
        path: impl FnOnce(&mut Self, Value) -> Value,
    ) {
        let Op::Builtin(builtin) = step.inst.op else { unreachable!("only builtins have receivers") };
        self.path_for(step.inst.args[0], kinds, |this| {
            for (param, &arg) in builtin.declaration().params.iter().zip(&step.inst.args).skip(1) {
                if param.name != "index" {
                    this.require_kinds(arg, param.kinds);
                }
            }
            let receiver = this.boxed(step.inst.args[0]);
            path(this, receiver)
        });
    }

    fn is_borrowed(&self, step: &Step) -> bool {
        self.body.references.borrowed_results.contains(step.inst.result)
    }

    /// Whether the instruction has been given a reference to its first operand.
    fn takes_receiver(&self, step: &Step) -> bool {
        !self.body.references.lent_receivers.contains(step.inst.result)
    }

    /// Gets the counts right for a fast path whose result is a value that the receiver holds.
    pub(super) fn share_part(&mut self, step: &Step, part: Value) -> Value {
        if !self.is_borrowed(step) {
            self.retain(part, self.body.vars[step.inst.result]);
        }
        self.finish_reading(step, part)
    }

    /// Gets the counts right for a fast path that has only read its receiver.
    pub(super) fn finish_reading(&mut self, step: &Step, result: Value) -> Value {
        if self.takes_receiver(step) {
            self.release_operand(step.inst.args[0]);
        }
        result
    }

    /// Whether the general path is better called as if it were rare. In a loop, a plain call would push the loop's
    /// variables out of their registers even on the rounds that take a fast path.
    fn is_usually_inline(&self, known: Known, step: &Step) -> bool {
        use Known::*;
        match known {
            StreamValue | StreamNext | ReplaceAt => false,
            LookUp => step.inst.args[1].constant().is_some(),
            Index | At => !step.types[1].may_be(Kinds::STRING) || !step.types[0].may_be(Kinds::OBJECT),
            Lt | Le | Gt | Ge => {
                self.is_in_loop
                    || !step.types[0].common_kinds(step.types[1]).is_within(Kinds::STRING.or(Kinds::ARRAY))
            }
            Append => {
                self.is_in_loop && step.inst.args[0].var().is_some_and(|var| self.gathering.contains(var))
            }
            ArrayWithRoom | WithProperty | ToArray | ToNumber => self.is_in_loop,
            _ => true,
        }
    }
}
