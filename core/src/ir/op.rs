//! The operations, with what each may do and may give.

use kpc_runtime::abi::{Kinds, Passing};

use super::{BuiltinId, FuncId, Global, Keys, Known, Layout, Module, Range, Slot, Type};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    /// On one or two numbers.
    Arithmetic(Arithmetic),
    /// On two numbers.
    Compare(Comparison),
    /// Kenpali's `eq`, on any two values.
    Equal,
    /// On a boolean.
    Not,
    Is(Kinds),
    /// Whether any value has this layout.
    HasLayout(Layout),
    /// Unless the first operand is of these kinds, calls the builtin, which fails, with all the operands.
    Guard(Kinds, BuiltinId),

    Array,
    /// One operand for each of the keys, which differ and are at most `MAX_SHAPED_KEYS`.
    Object(Keys),
    /// A new closure of the function, whose operands are its captures.
    Closure(FuncId),
    /// One capture of a closure that is known to be of this function.
    Captured(FuncId, u32),
    /// The property of an object that is known to keep its key, the second operand, at this position.
    Field(u32),
    /// The number of an array's elements, or of a string's code points.
    Length,
    /// An array's element or a string's code point, at a position from zero that is known to be in range.
    Element,

    /// One operand for each of the builtin's parameters, as the runtime's `DirectEntry` takes them.
    Builtin(BuiltinId),
    /// One operand for each parameter in the function's signature.
    Call(FuncId),
    /// The operands are a function, an object of named arguments or absence, and the positional arguments.
    CallValue,
    /// Like [`Op::Call`], but gives absence if the call fails. [`Op::Caught`] must then come next.
    Try(FuncId),
    /// Takes the error in flight.
    Caught,
    /// Leaves one of this function's other results. Only more of these come between it and the return.
    SetResult(u32),
    /// Takes one of the other results of the call before it. Each is taken, before anything else happens.
    TakeResult(FuncId, u32),

    ReadGlobal(Global),
    /// Reads a global, and leaves it absent.
    TakeGlobal(Global),
    WriteGlobal(Global),
    ReadSlot(Slot),
    WriteSlot(Slot),
    /// Whether everything from here to the [`Op::EndSearch`] of this result is free of effects. The optimiser
    /// works that out, and leaves neither.
    BeginSearch,
    EndSearch,

    Retain,
    Release,
    /// Retains some parts of a value that has a layout, and releases the value. The operands are the value, and
    /// then its parts at the positions whose bits are set.
    Dismantle(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `remainderBy`: exact, and with the sign of the divisor even when it is zero.
    Remainder,
    Negate,
    /// `absolute`, which leaves negative zero as it is.
    Absolute,
    Floor,
    Ceiling,
    SquareRoot,
    Bits(Bitwise),
}

/// An operation of the `bits` module, on two operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bitwise {
    And,
    Or,
    Xor,
    Multiply,
    ShiftLeft,
    ShiftRight,
}

impl Bitwise {
    /// The bits that a number stands for, as the runtime takes them.
    pub fn operand(number: f64) -> u32 {
        number as i64 as u32
    }

    pub fn evaluate(self, a: f64, b: f64) -> f64 {
        let (a, b) = (Self::operand(a), Self::operand(b));
        f64::from(match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Multiply => a.wrapping_mul(b),
            Self::ShiftLeft => a.unbounded_shl(b),
            Self::ShiftRight => a.unbounded_shr(b),
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    /// Whether the first number's remainder by the second is zero.
    Divisible,
}

impl Op {
    pub fn callee(self) -> Option<FuncId> {
        if let Self::Call(callee) | Self::Try(callee) = self { Some(callee) } else { None }
    }

    /// Whether it calls a function or a builtin. A guard's call, which only fails, does not count.
    pub fn is_call(self) -> bool {
        matches!(self, Self::Builtin(_) | Self::Call(_) | Self::Try(_) | Self::CallValue)
    }

    pub fn known(self) -> Option<Known> {
        if let Self::Builtin(builtin) = self { builtin.known() } else { None }
    }

    /// Whether the operation may fail, given its operands' types. Any direct call is assumed to.
    pub fn may_fail(self, args: &[Type]) -> bool {
        match self {
            Self::Guard(kinds, _) => !args[0].is_within(kinds),
            Self::Builtin(builtin) => {
                let declared = builtin.declaration();
                let is_accepted = declared.params.iter().zip(args).all(|(param, arg)| match param.passing {
                    Passing::Rest => arg.elements().is_within(param.kinds),
                    _ => arg.is_within(param.kinds),
                });
                !(is_accepted && (declared.is_pure || builtin.known().is_some_and(Known::never_fails)))
            }
            Self::Call(_) | Self::CallValue => true,
            _ => false,
        }
    }

    /// Whether the operation may call a builtin, any of which fails if a host stops it.
    pub fn may_be_stopped(self) -> bool {
        matches!(self, Self::Builtin(_) | Self::Equal | Self::Length | Self::Element)
            || matches!(self, Self::Arithmetic(Arithmetic::Remainder) | Self::Compare(Comparison::Divisible))
    }

    /// Whether the operation must run even if nothing uses its result.
    pub fn has_effect(self, args: &[Type]) -> bool {
        match self {
            Self::Builtin(builtin) if !builtin.declaration().is_pure => true,
            Self::Try(_) | Self::Caught | Self::WriteGlobal(_) | Self::WriteSlot(_) => true,
            Self::SetResult(_) | Self::TakeResult(..) | Self::TakeGlobal(_) => true,
            Self::EndSearch | Self::Retain | Self::Release | Self::Dismantle(_) => true,
            _ => self.may_fail(args),
        }
    }

    /// What the operation may give. It never shrinks as the operands' types grow.
    pub fn result_type(self, args: &[Type], module: &Module) -> Type {
        match self {
            Self::Arithmetic(operation) => operation.result_type(args),
            Self::Is(kinds) => Type::boolean(args[0].may_be(kinds), !args[0].is_within(kinds)),
            Self::HasLayout(layout) => {
                Type::boolean(!(args[0] & layout.into()).is_none(), !Type::from(layout).includes(args[0]))
            }
            Self::Not => Type::boolean(args[0].overlaps(Type::FALSE), args[0].overlaps(Type::TRUE)),
            Self::Compare(_) | Self::Equal | Self::BeginSearch => Type::BOOLEAN,
            Self::Array => Type::literal_array(args.iter().copied()),
            Self::Object(keys) => Layout::Object(keys).into(),
            Self::Closure(function) => Layout::Closure(function).into(),
            Self::Captured(function, index) => module.functions[function].captures[index as usize],
            Self::Length => Type::LENGTH,
            Self::Element => args[0].indexed(),
            Self::Builtin(builtin) => builtin_result(builtin, args).with_any_layout(),
            Self::Call(callee) => module.functions[callee].result,
            Self::Try(callee) => module.functions[callee].result | Type::ABSENT,
            Self::TakeResult(callee, index) => module.functions[callee].other_results[index as usize],
            Self::Field(_) | Self::CallValue => Type::ANY,
            Self::Caught => Type::ERROR,
            Self::ReadGlobal(global) | Self::TakeGlobal(global) => module.globals[global],
            Self::ReadSlot(_) => Type::ANY | Type::ABSENT,
            Self::Guard(..)
            | Self::WriteGlobal(_)
            | Self::WriteSlot(_)
            | Self::SetResult(_)
            | Self::EndSearch
            | Self::Retain
            | Self::Dismantle(_)
            | Self::Release => Type::NULL,
        }
    }
}

fn builtin_result(builtin: BuiltinId, args: &[Type]) -> Type {
    let declared = Type::from(builtin.declaration().result) & (Type::ANY | Type::ABSENT);
    let unless_array = |general: Type| if args[0].is_within(Kinds::ARRAY) { Type::NONE } else { general };
    match builtin.known() {
        Some(Known::ArrayWithRoom) => Type::array_of(Type::NONE),
        Some(Known::Append | Known::Prepend) => Type::array_of(args[0].elements() | args[1]),
        Some(Known::Filled) => Type::array_of(args[0]),
        Some(Known::Spliced) => Type::array_of(args[0].elements() | args[3]),
        Some(Known::ReplaceAt) => Type::array_of(args[0].elements() | args[2]),
        Some(Known::PatternSlice) => Type::array_of(args[0].elements()),
        Some(Known::Concatenate) => Type::array_of(args[0].elements() | args[1].elements()),
        Some(Known::SpreadElements | Known::ToArray | Known::PatternTail) => {
            (args[0] & Kinds::ARRAY.into()) | unless_array(declared)
        }
        Some(Known::Iterable) => {
            let as_they_are = Kinds::ARRAY.or(Kinds::STRING).or(Kinds::STREAM);
            let snapshot = if args[0].is_within(as_they_are) { Type::NONE } else { Kinds::ARRAY.into() };
            (args[0] & as_they_are.into()) | snapshot
        }
        Some(Known::PatternElement) => args[0].elements() | unless_array(Type::ANY) | Type::ABSENT,
        Some(Known::Index) if args[0].is_within(Kinds::ARRAY.or(Kinds::STRING)) => args[0].indexed(),
        Some(Known::KeepFirst) if !args[0].may_be(Kinds::STRING) => Kinds::STREAM.into(),
        Some(Known::DropFirst) => Type::of(args[0].kinds()) & Kinds::SEQUENCE.into() | Kinds::STREAM.into(),
        Some(Known::Length) if !args[0].may_be(Kinds::STREAM) => Type::LENGTH,
        Some(Known::Length | Known::Count) => Type::WHOLE,
        _ if builtin.declaration().name == "size" && declared == Type::NUMBER => Type::LENGTH,
        Some(Known::Throw) => Type::NONE,
        _ => declared,
    }
}

impl Arithmetic {
    fn result_type(self, args: &[Type]) -> Type {
        let only_if = |condition: bool, extra: Type| if condition { extra } else { Type::NONE };
        let [a, b] = [args[0], args[args.len() - 1]];
        let fraction = (a | b) & Type::FRACTION;
        let negative_zero = a & Type::NEGATIVE_ZERO;
        let is_signed = (a | b).overlaps(Type::NEGATIVE_ZERO) || (a | b).range().may_be_negative();
        let classes = match self {
            Self::Add => fraction | (negative_zero & b),
            Self::Subtract | Self::Absolute => fraction | negative_zero,
            Self::Multiply | Self::Remainder => fraction | only_if(is_signed, Type::NEGATIVE_ZERO),
            Self::Negate => fraction | Type::NEGATIVE_ZERO,
            Self::Divide | Self::SquareRoot => Type::FRACTION | only_if(is_signed, Type::NEGATIVE_ZERO),
            Self::Bits(_) => Type::NONE,
            Self::Floor => negative_zero,
            Self::Ceiling => negative_zero | only_if(a.overlaps(Type::FRACTION), Type::NEGATIVE_ZERO),
        };
        let [a, b] = [a, b].map(Type::range);
        (Type::WHOLE | classes).with_range(match self {
            Self::Add => a.plus(b),
            Self::Subtract => a.plus(b.negated()),
            Self::Multiply => a.times(b),
            Self::Negate => a.negated(),
            Self::Absolute => a.absolute(),
            Self::Floor | Self::Ceiling => a,
            Self::SquareRoot => a.or_all(!a.may_be_negative()),
            Self::Bits(_) => Range::LENGTHS,
            Self::Divide | Self::Remainder => Range::ALL,
        })
    }
}
