//! What an instruction may give, when it is known which of its operands are constant or the same.

use kpc_runtime::abi::{Kind, Kinds};

use super::{Arithmetic, Body, BuiltinId, Inst, Known, Layout, Module, Op, Range, Type};

/// The instances that have no other properties.
const ONLY_METHODS: Kinds =
    Kinds::of(&[Kind::Var, Kind::MutableArray, Kind::Regex]).or(Kinds::KEYED).or(Kinds::STREAM);

impl Inst {
    /// A narrower type than [`Op::result_type`]. It too never shrinks as the operands' types grow.
    pub fn result_type(&self, types: &[Type], module: &Module) -> Type {
        let general = self.op.result_type(types, module);
        match self.op {
            Op::Arithmetic(operation) => general & self.arithmetic_limit(operation, types, module),
            Op::CallValue if !types[0].may_be(Kinds::FUNCTION) => Type::NONE,
            Op::Builtin(builtin) => general & self.builtin_limit(builtin, types, module),
            _ => general,
        }
    }

    /// Whether control never gets past it, given its operands' types.
    pub fn is_dead_end(&self, types: &[Type], body: &Body) -> bool {
        body.vars[self.result].is_none() || matches!(self.op, Op::Guard(kinds, _) if !types[0].may_be(kinds))
    }

    /// Rules out negative zero and large numbers where they cannot come about.
    fn arithmetic_limit(&self, operation: Arithmetic, types: &[Type], module: &Module) -> Type {
        let constant = |position: usize| module.constants.as_number(self.args[position].constant()?);
        let unsigned_zero = Type::WHOLE | Type::FRACTION;
        match operation {
            Arithmetic::Multiply if self.args[0] == self.args[1] => unsigned_zero,
            Arithmetic::Multiply if constant(0).or(constant(1)).is_some_and(|factor| factor >= 1.0) => {
                unsigned_zero | ((types[0] | types[1]) & Type::NEGATIVE_ZERO)
            }
            Arithmetic::Remainder if let Some(divisor) = constant(1).filter(|&divisor| divisor > 0.0) => {
                unsigned_zero.with_range(Range::of(divisor).or_all(types[0].range().is_finite()))
            }
            Arithmetic::Divide
                if let Some(divisor) = constant(1).filter(|divisor| (1.0..f64::MAX).contains(divisor)) =>
            {
                Type::NUMBER.with_range(types[0].range().over(divisor))
            }
            _ => Type::NUMBER,
        }
    }

    fn builtin_limit(&self, builtin: BuiltinId, types: &[Type], module: &Module) -> Type {
        let anything = Type::ANY | Type::ABSENT;
        let literal = self.args.get(1).and_then(|second| second.constant());
        let subject = types.first().copied().unwrap_or_default();
        let has_key = |keys| literal.is_some_and(|key| module.constants.position(keys, key).is_some());
        let number = literal.and_then(|second| module.constants.as_number(second));
        match (builtin.known(), subject.layout()) {
            (Some(Known::Property), _) if subject.is_within(ONLY_METHODS) => {
                let key = literal.and_then(|key| module.constants.as_str(key)).unwrap_or_default();
                let applies = |method: BuiltinId| subject.may_be(method.declaration().params[0].kinds);
                if BuiltinId::methods(key).any(applies) { Kinds::FUNCTION.into() } else { Type::NONE }
            }
            (Some(Known::WithProperty | Known::LookUp), _) if !subject.may_be(Kinds::OBJECT) => Type::NONE,
            (Some(Known::WithProperty), Some(layout @ Layout::Object(keys))) if has_key(keys) => {
                layout.into()
            }
            (Some(Known::LookUp), Some(Layout::Object(keys))) if has_key(keys) => Type::ANY,
            (Some(Known::PatternElement), _) if !subject.may_be(Kinds::ARRAY.or(Kinds::STREAM)) => Type::NONE,
            (Some(Known::PatternElement), Some(Layout::Tuple(length)))
                if !subject.may_be(Kinds::STREAM)
                    && number.is_some_and(|position| position < length.into()) =>
            {
                Type::ANY
            }
            (Some(known), _) if known.already_converted().is_some_and(|kinds| subject.is_within(kinds)) => {
                subject
            }
            _ => anything,
        }
    }
}
