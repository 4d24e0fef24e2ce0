//! Checks that values fit the places that they pass to: parameters, captures, globals and results.
//!
//! Inference makes each such type include all that reaches it. Other passes may emit variables whose types say less
//! than is true, so after those a value need only have something in common with its place, and with what its
//! operation takes.

use cranelift_entity::EntitySet;
use kpc_runtime::abi::Kinds;

use super::{Verdict, ensure};
use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::{Body, Exit, Function, Inst, Module, Op, Type};

/// How well a value's type must fit its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Included,
    Overlapping,
}

impl Fit {
    fn check(self, given: Type, wanted: Type, place: impl FnOnce() -> String) -> Verdict {
        let fits = match self {
            Self::Included => wanted.includes(given),
            Self::Overlapping => given.is_none() || wanted.is_none() || !(given & wanted).is_none(),
        };
        ensure(fits, || format!("{} is {wanted}, but gets {given}", place()))
    }

    fn check_all(
        self,
        given: &[Type],
        wanted: impl Iterator<Item = Type>,
        place: &dyn Fn() -> String,
    ) -> Verdict {
        let mut pairs = given.iter().zip(wanted).enumerate();
        pairs.try_for_each(|(position, (&given, wanted))| {
            self.check(given, wanted, || format!("{} {position}", place()))
        })
    }
}

pub fn check_types(module: &Module, function: &Function, fit: Fit) -> Verdict {
    let (body, mut facts) = (&function.body, Facts::default());
    let mut is_reached = EntitySet::new();
    is_reached.insert(Body::ENTRY);
    'blocks: for (block, depth) in Flow::of(body).dominator_preorder() {
        facts.enter(block, depth);
        if !is_reached.contains(block) {
            continue;
        }
        let data = &body.blocks[block];
        for inst in &data.insts {
            let types = facts.types_of(&inst.args, body, module);
            check_inst(module, function, inst, &types, fit)
                .map_err(|fault| format!("at {}, {fault}", inst.result))?;
            if body.vars[inst.result].is_none()
                || matches!(inst.op, Op::Guard(kinds, _) if !types[0].may_be(kinds))
            {
                continue 'blocks;
            }
            facts.learn(inst, body, module);
        }
        let types = facts.types_of(data.exit.operands(), body, module);
        facts.leave(&data.exit);
        match data.exit {
            Exit::Jump(target, _) => {
                is_reached.insert(target);
                let params = body.blocks[target].params.iter().map(|&param| body.vars[param]);
                fit.check_all(&types, params, &|| format!("from {block}, {target}'s parameter"))?;
            }
            Exit::Branch(_, targets) => {
                let taken = targets
                    .into_iter()
                    .zip([Type::TRUE, Type::FALSE])
                    .filter(|&(_, on)| types[0].overlaps(on));
                is_reached.extend(taken.map(|(target, _)| target));
            }
            Exit::Return(_) => fit.check(types[0], function.result, || format!("in {block}, the result"))?,
            Exit::TailCall(callee, _) => {
                let callee = &module.functions[callee];
                fit.check_all(&types, param_types(callee), &|| {
                    format!("from {block}, the callee's parameter")
                })?;
                fit.check(callee.result, function.result, || format!("in {block}, the result"))?;
            }
            Exit::Unreachable => {}
        }
    }
    Ok(())
}

fn param_types(function: &Function) -> impl Iterator<Item = Type> {
    function.body.params().iter().map(|&param| function.body.vars[param])
}

fn check_inst(module: &Module, function: &Function, inst: &Inst, types: &[Type], fit: Fit) -> Verdict {
    let takes = |kinds: Kinds, operands: &[Type]| {
        // A test of a variable whose type says less than is true may narrow it to what it never is, in dead code.
        let own = inst.args.iter().map(|arg| arg.var().map(|var| function.body.vars[var]));
        let judged = |(&here, own): (&Type, Option<Type>)| {
            own.filter(|_| fit == Fit::Overlapping && !here.is_none()).unwrap_or(here)
        };
        let operands: Vec<_> = operands.iter().zip(own).map(judged).collect();
        Fit::Overlapping.check_all(&operands, std::iter::repeat(kinds.into()), &|| "operand".to_owned())
    };
    match inst.op {
        Op::Call(callee) | Op::Try(callee) => {
            fit.check_all(types, param_types(&module.functions[callee]), &|| format!("{callee}'s parameter"))
        }
        Op::Closure(made) => fit.check_all(types, module.functions[made].captures.iter().copied(), &|| {
            format!("{made}'s capture")
        }),
        Op::WriteGlobal(global) => fit.check(types[0], module.globals[global], || global.to_string()),
        Op::SetResult(index) => {
            fit.check(types[0], function.other_results[index as usize], || format!("other result {index}"))
        }
        Op::Arithmetic(_) | Op::Compare(_) => takes(Kinds::NUMBER, types),
        Op::Not => takes(Kinds::BOOLEAN, types),
        Op::Length | Op::Element => takes(Kinds::ARRAY.or(Kinds::STRING), &types[..1]),
        Op::Field(_) => takes(Kinds::OBJECT, &types[..1]),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::FuncId;
    use crate::lower::tests::lowered;

    /// The faults in a program that passes strings around, once `narrow` has made a type in `f` untrue.
    fn faults(fit: Fit, narrow: impl FnOnce(&mut Function)) -> String {
        let mut module = lowered(r#"f = (x) => if(x, then: $ "yes", else: $ "no"); [f("text")]"#);
        narrow(&mut module.functions[FuncId::from_u32(1)]);
        module.live_functions().filter_map(|(_, each)| check_types(&module, each, fit).err()).collect()
    }

    #[test]
    fn a_parameter_that_leaves_out_an_argument_is_found() {
        assert_eq!(faults(Fit::Overlapping, |_| ()), "");
        let faults = faults(Fit::Overlapping, |f| {
            let param = *f.body.params().last().unwrap();
            f.body.vars[param] = Kinds::BOOLEAN.into();
        });
        assert!(faults.contains("'s parameter") && faults.contains("is Boolean, but gets"), "{faults}");
    }

    #[test]
    fn a_result_that_leaves_out_a_return_is_found() {
        let faults = faults(Fit::Overlapping, |f| f.result = Kinds::NUMBER.into());
        assert!(faults.contains("the result is Number, but gets"), "{faults}");
    }

    #[test]
    fn after_inference_it_is_not_enough_to_overlap() {
        let (either, number) = (Kinds::NUMBER.or(Kinds::STRING).into(), Kinds::NUMBER.into());
        assert!(Fit::Overlapping.check(either, number, String::new).is_ok());
        assert!(Fit::Included.check(either, number, String::new).is_err());
        assert!(Fit::Included.check(number, either, String::new).is_ok());
    }
}
