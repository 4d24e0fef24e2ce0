//! Reads the parts of objects and arrays whose layout is known, without looking for them.
//!
//! Assumes that the operands' types are true. Guarantees that what is left can fail only as the original could.
//!
//! ```text
//! v1 = property(v0: Object{x, y}, "y")      =>    v1 = field v0.y
//! v2 = withProperty(v0, "z", 3)             =>    v2 = {x: field v0.x, y: field v0.y, z: 3}
//! ```

use kpc_runtime::abi::Kinds;

use super::rewrite::Rewriter;
use crate::ir::{Builder, Const, Inst, Known, Layout, Op, Operand, Operands};

/// Copying more properties than this one by one makes the code larger for little.
const MAX_COPIED: usize = 16;

pub fn fold(rewriter: &mut Rewriter, inst: &Inst) -> Option<Operand> {
    let (known, args) = (inst.op.known()?, &inst.args[..]);
    let subject = rewriter.type_here(*args.first()?);
    match (known, subject.layout()?) {
        (Known::Property | Known::LookUp, Layout::Object(keys)) => {
            let key = args[1].constant()?;
            match rewriter.module.constants.position(keys, key) {
                Some(position) => read_field(rewriter, inst, position as u32),
                None => (known == Known::LookUp && subject.is(Kinds::OBJECT)).then_some(Const::ABSENT.into()),
            }
        }
        (_, Layout::Tuple(length)) if subject.is(Kinds::ARRAY) => {
            let position = tuple_position(rewriter, known, args, length)?;
            if position < length {
                Some(rewriter.part(args[0], Layout::Tuple(length), position as usize))
            } else {
                (known == Known::PatternElement).then_some(Const::ABSENT.into())
            }
        }
        _ => None,
    }
}

/// Which element a call asks for, from zero, if it does nothing else when that is there.
fn tuple_position(rewriter: &Rewriter, known: Known, args: &[Operand], length: u32) -> Option<u32> {
    let has_default = || !rewriter.type_here(args[args.len() - 1]).is(Kinds::NULL.or(Kinds::FUNCTION));
    let index = match known {
        Known::At | Known::First | Known::Last if has_default() => return None,
        Known::Index | Known::At => rewriter.known_number(args[1])?,
        Known::PatternElement => rewriter.known_number(args[1])? + 1.0,
        Known::First => 1.0,
        Known::Last => -1.0,
        _ => return None,
    };
    let position = if index < 0.0 { f64::from(length) + index } else { index - 1.0 };
    (position >= 0.0 && position.fract() == 0.0).then_some(position as u32)
}

/// Replaces the read of a property that every object there keeps at this position.
pub fn read_field(rewriter: &mut Rewriter, read: &Inst, position: u32) -> Option<Operand> {
    let (subject, key) = (rewriter.type_here(read.args[0]), rewriter.known_string(read.args[1])?);
    if subject.may_be(Kinds::INSTANCE) && !rewriter.module.is_only_objects_key(key) {
        return None;
    }
    if let Op::Builtin(builtin) = read.op
        && !subject.is_within(Kinds::OBJECT)
    {
        rewriter.emit(Op::Guard(Kinds::OBJECT, builtin), read.args.clone());
    }
    Some(rewriter.emit(Op::Field(position), [read.args[0], read.args[1]]))
}

impl Builder<'_> {
    /// One part of a value that has this layout.
    pub fn part(&mut self, whole: Operand, layout: Layout, position: usize) -> Operand {
        match layout {
            Layout::Object(keys) => {
                let key = self.module.constants.keys[keys][position];
                self.emit(Op::Field(position as u32), [whole, key.into()])
            }
            Layout::Tuple(_) => {
                let position = self.number(position as f64);
                self.emit(Op::Element, [whole, position])
            }
            Layout::Closure(function) => self.emit(Op::Captured(function, position as u32), [whole]),
        }
    }
}

impl Rewriter<'_> {
    /// The parts of a value that has this layout. Those that a literal or an update has just put there are not read.
    pub fn parts(&mut self, whole: Operand, layout: Layout) -> Operands {
        let mut parts = vec![None; layout.part_count(self.module)];
        let mut base = whole;
        while let Layout::Object(keys) = layout
            && let Some(update) =
                self.definition(base).filter(|inst| inst.op.known() == Some(Known::WithProperty))
            && self.type_here(update.args[0]).exact_layout() == Some(layout)
            && let Some(position) =
                update.args[1].constant().and_then(|key| self.module.constants.position(keys, key))
        {
            parts[position].get_or_insert(update.args[2]);
            base = update.args[0];
        }
        let literal =
            self.definition(base).filter(|inst| inst.op == layout.maker()).map(|inst| inst.args.clone());
        let part = |(position, known): (usize, Option<Operand>)| {
            known
                .or(literal.as_ref().map(|args| args[position]))
                .unwrap_or_else(|| self.part(base, layout, position))
        };
        parts.into_iter().enumerate().map(part).collect()
    }

    /// The elements of an array literal, or of any array that has a layout.
    pub fn listed_elements(&mut self, array: Operand) -> Option<Operands> {
        self.known_elements(array).or_else(|| {
            let layout =
                self.type_here(array).exact_layout().filter(|layout| matches!(layout, Layout::Tuple(_)))?;
            Some(self.parts(array, layout))
        })
    }

    /// The same for an object's entries.
    pub fn listed_entries(&mut self, object: Operand) -> Option<Vec<(Const, Operand)>> {
        self.known_entries(object).or_else(|| {
            let Some(layout @ Layout::Object(keys)) = self.type_here(object).exact_layout() else {
                return None;
            };
            let keys =
                Some(self.module.constants.keys[keys].clone()).filter(|keys| keys.len() <= MAX_COPIED)?;
            Some(keys.iter().copied().zip(self.parts(object, layout)).collect())
        })
    }
}
