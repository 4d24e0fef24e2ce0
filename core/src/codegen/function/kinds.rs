//! Tests of a value's kind, which look only at what its type leaves open.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as cl, InstBuilder, Value};
use kpc_runtime::abi::{ABSENT, Kind, Kinds, NULL, NUMBER_OFFSET, SHORT_STRING, TRUE};

use super::{Step, Translator};
use crate::codegen::clif::Frequency;
use crate::ir::{BuiltinId, Operand};

/// The kinds that are never on the heap. A string may be in either place.
pub const IMMEDIATE: Kinds = Kinds::of(&[Kind::Null, Kind::Boolean, Kind::Number, Kind::Absent]);

/// Some kinds that a value may have, divided into those that pass a test and those that do not.
#[derive(Clone, Copy)]
struct Split {
    passing: u32,
    failing: u32,
}

impl Split {
    fn among(self, kinds: u32) -> Self {
        Self { passing: self.passing & kinds, failing: self.failing & kinds }
    }

    fn in_word(self) -> Self {
        self.among(IMMEDIATE.or(Kinds::STRING).0)
    }

    fn on_heap(self) -> Self {
        self.among(!IMMEDIATE.0)
    }

    /// The answer, if it is the same for all.
    fn verdict(self) -> Option<bool> {
        (self.passing == 0 || self.failing == 0).then_some(self.failing == 0)
    }

    fn is_empty(self) -> bool {
        self.passing | self.failing == 0
    }
}

impl Translator<'_, '_, '_> {
    pub(super) fn is(&mut self, step: &Step, kinds: Kinds) -> Value {
        let operand = step.inst.args[0];
        if kinds.contains(Kind::Stream) != kinds.contains(Kind::EmptyStream) {
            self.settle_if_pending(operand);
        }
        let (value, split) = (self.boxed(operand), self.split(operand, kinds));
        if let Some(flag) = self.straight_test(value, split) {
            return flag;
        }
        let is_on_heap = self.clif.is_on_heap(value);
        match (self.fused_branch(), split.in_word().verdict()) {
            (Some([when_true, when_false]), Some(verdict)) => {
                self.clif.continue_if(is_on_heap, if verdict { when_true } else { when_false });
                self.header_test(value, split.on_heap())
            }
            _ => {
                self.path_if(is_on_heap, |this| this.header_test(value, split.on_heap()));
                self.word_test(value, split.in_word())
            }
        }
    }

    pub(super) fn guard(&mut self, step: &Step, kinds: Kinds, fault: BuiltinId) {
        if !self.may_fail(step) {
            return;
        }
        let [passed, refused] = [self.clif.new_block(), self.clif.cold_block()];
        self.branch_on_kinds(step.inst.args[0], kinds, [passed, refused]);
        self.clif.switch_to(refused);
        let args = self.all_boxed(&step.inst.args);
        self.lend_unchecked(fault, &args, if self.is_compact { Frequency::Usual } else { Frequency::Rare });
        let failure = self.failure(step);
        self.clif.jump(failure, &[]);
        self.clif.switch_to(passed);
    }

    pub(super) fn branch_on_kinds(&mut self, operand: Operand, kinds: Kinds, targets: [cl::Block; 2]) {
        let target = |verdict: bool| targets[usize::from(!verdict)];
        let split = self.split(operand, kinds);
        if let Some(verdict) = split.verdict() {
            return self.clif.jump(target(verdict), &[]);
        }
        let value = self.boxed(operand);
        if let Some(flag) = self.straight_test(value, split) {
            return self.clif.branch(flag, targets);
        }
        let is_on_heap = self.clif.is_on_heap(value);
        let halves = [split.on_heap(), split.in_word()];
        let [heap, word] = halves.map(|half| half.verdict().map_or_else(|| self.clif.new_block(), target));
        self.clif.branch(is_on_heap, [heap, word]);
        if !targets.contains(&heap) {
            self.clif.switch_to(heap);
            let flag = self.header_test(value, split.on_heap());
            self.clif.branch(flag, targets);
        }
        if !targets.contains(&word) {
            self.clif.switch_to(word);
            let flag = self.word_test(value, split.in_word());
            self.clif.branch(flag, targets);
        }
    }

    fn split(&self, operand: Operand, kinds: Kinds) -> Split {
        Split { passing: kinds.0, failing: !kinds.0 }.among(self.type_of(operand).kinds().0)
    }

    /// The test, if it needs no branch.
    fn straight_test(&mut self, value: Value, split: Split) -> Option<Value> {
        if let Some(verdict) = split.verdict() {
            return Some(self.clif.flag(verdict));
        }
        if split.in_word().is_empty() {
            return Some(self.header_test(value, split));
        }
        if split.on_heap().is_empty() {
            return Some(self.word_test(value, split));
        }
        let heap_passes = split.on_heap().verdict()?;
        let Split { passing, failing } = split.in_word();
        let (alike, unlike) = if heap_passes { (passing, failing) } else { (failing, passing) };
        Some(if alike == 0 {
            let condition =
                if heap_passes { IntCC::UnsignedLessThan } else { IntCC::UnsignedGreaterThanOrEqual };
            self.clif.compare(condition, value, NULL)
        } else {
            self.is_any_word(value, unlike, !heap_passes)
        })
    }

    /// For a value that is not on the heap.
    fn word_test(&mut self, value: Value, split: Split) -> Value {
        if split.passing.count_ones() <= split.failing.count_ones() {
            self.is_any_word(value, split.passing, true)
        } else {
            self.is_any_word(value, split.failing, false)
        }
    }

    /// Whether the value is of one of these kinds and not on the heap, or else the opposite.
    fn is_any_word(&mut self, value: Value, kinds: u32, sense: bool) -> Value {
        let (equal, at_least) = match sense {
            true => (IntCC::Equal, IntCC::UnsignedGreaterThanOrEqual),
            false => (IntCC::NotEqual, IntCC::UnsignedLessThan),
        };
        let clif = &mut *self.clif;
        let mut answer = None;
        for kind in Kind::ALL.into_iter().filter(|&kind| Kinds(kinds).contains(kind)) {
            let flag = match kind {
                Kind::Null => clif.compare(equal, value, NULL),
                Kind::Absent => clif.compare(equal, value, ABSENT),
                Kind::Number => clif.compare(at_least, value, NUMBER_OFFSET),
                Kind::Boolean => {
                    let as_true = clif.ins().bor_imm_u(value, 1);
                    clif.compare(equal, as_true, TRUE)
                }
                _ => clif.has_tag(value, equal, SHORT_STRING),
            };
            answer = Some(match answer {
                None => flag,
                Some(earlier) if sense => clif.ins().bor(earlier, flag),
                Some(earlier) => clif.ins().band(earlier, flag),
            });
        }
        answer.unwrap_or_else(|| clif.flag(!sense))
    }

    /// For a value that is on the heap.
    fn header_test(&mut self, object: Value, split: Split) -> Value {
        if let Some(verdict) = split.verdict() {
            return self.clif.flag(verdict);
        }
        let kind = self.clif.kind(object);
        if split.passing.is_power_of_two() {
            self.clif.compare(IntCC::Equal, kind, split.passing.ilog2().into())
        } else if split.failing.is_power_of_two() {
            self.clif.compare(IntCC::NotEqual, kind, split.failing.ilog2().into())
        } else {
            let mask = self.clif.bits(split.passing.into());
            let shifted = self.clif.ins().ushr(mask, kind);
            let bit = self.clif.ins().band_imm_u(shifted, 1);
            self.clif.compare(IntCC::NotEqual, bit, 0)
        }
    }
}
