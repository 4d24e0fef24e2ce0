//! Checks that values fit the places that they pass to: parameters, captures, globals and results.
//!
//! Inference makes each such type include all that reaches it. Other passes may emit variables whose types say less
//! than is true, so after those a value need only have something in common with its place, and with what its
//! operation takes. Two true types with nothing in common can meet in code that never runs, and only a run can tell
//! that from a fault. So a checked build gets a trap there, and any other build is refused.

use cranelift_entity::EntitySet;
use kpc_runtime::abi::Kinds;

use super::{Verdict, ensure};
use crate::ir::facts::Facts;
use crate::ir::flow::Flow;
use crate::ir::{Block, Body, Builder, Const, Exit, FuncId, Function, Inst, Known, Module, Op, Type};

/// How well a value's type must fit its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Included,
    Overlapping,
}

/// A value that does not fit its place.
pub struct Misfit {
    block: Block,
    /// That of the instruction, or the one after the last for the block's exit.
    position: usize,
    pub description: String,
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

/// The first misfit on each path.
pub fn find_misfits(module: &Module, function: &Function, fit: Fit) -> Vec<Misfit> {
    let (body, mut facts, mut misfits) = (&function.body, Facts::default(), Vec::new());
    let mut is_reached = EntitySet::new();
    is_reached.insert(Body::ENTRY);
    'blocks: for (block, depth) in Flow::of(body).dominator_preorder() {
        facts.enter(block, depth);
        if !is_reached.contains(block) {
            continue;
        }
        let data = &body.blocks[block];
        for (position, inst) in data.insts.iter().enumerate() {
            let types = facts.types_of(&inst.args, body, module);
            if let Err(fault) = check_inst(module, function, inst, &types, fit) {
                misfits.push(Misfit { block, position, description: format!("at {}, {fault}", inst.result) });
                continue 'blocks;
            }
            if inst.is_dead_end(&types, body) {
                continue 'blocks;
            }
            facts.learn(inst, body, module);
        }
        let types = facts.types_of(data.exit.operands(), body, module);
        facts.leave(&data.exit);
        match check_exit(module, function, &data.exit, &types, fit) {
            Ok(()) => is_reached.extend(data.exit.possible_successors(&types)),
            Err(fault) => {
                let description = format!("leaving {block}, {fault}");
                misfits.push(Misfit { block, position: data.insts.len(), description });
            }
        }
    }
    misfits
}

/// Makes the program stop, as a fault of kpc's, if it gets to the misfit.
pub fn set_trap(module: &mut Module, function: FuncId, misfit: &Misfit, pass_name: &str) {
    let site = module.functions[function].site;
    module.edit(function, |module, body| {
        let rest = body.blocks[misfit.block].insts.split_off(misfit.position);
        let mut builder = Builder { module, body, block: misfit.block, site };
        let claim = builder.type_claim(Type::NONE, &format!("after {pass_name}, {}", misfit.description));
        let trap = builder.builtin(Known::CheckType, [Const::NULL.into(), claim, Const::TRUE.into()]);
        trap.var().into_iter().for_each(|trap| body.vars[trap] = Type::NONE);
        body.blocks[misfit.block].insts.extend(rest);
    });
}

fn check_exit(module: &Module, function: &Function, exit: &Exit, types: &[Type], fit: Fit) -> Verdict {
    let body = &function.body;
    match *exit {
        Exit::Jump(target, _) => {
            let params = body.blocks[target].params.iter().map(|&param| body.vars[param]);
            fit.check_all(types, params, &|| format!("{target}'s parameter"))
        }
        Exit::Return(_) => fit.check(types[0], function.result, || "the result".to_owned()),
        Exit::TailCall(callee, _) => {
            let callee = &module.functions[callee];
            fit.check_all(types, param_types(callee), &|| "the callee's parameter".to_owned())?;
            fit.check(callee.result, function.result, || "the result".to_owned())
        }
        Exit::Branch(..) | Exit::Unreachable => Ok(()),
    }
}

fn param_types(function: &Function) -> impl Iterator<Item = Type> {
    function.body.params().iter().map(|&param| function.body.vars[param])
}

fn check_inst(module: &Module, function: &Function, inst: &Inst, types: &[Type], fit: Fit) -> Verdict {
    let takes = |kinds: Kinds, operands: &[Type]| {
        Fit::Overlapping.check_all(operands, std::iter::repeat(kinds.into()), &|| "operand".to_owned())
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
        let misfits = module.live_functions().flat_map(|(_, each)| find_misfits(&module, each, fit));
        misfits.map(|misfit| misfit.description).collect()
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
    fn a_trap_stands_in_for_a_misfit_and_names_it() {
        let mut module = lowered(r#"f = (x) => "text"; [f(1)]"#);
        let f = FuncId::from_u32(1);
        module.functions[f].result = Kinds::NUMBER.into();
        let [misfit] = &find_misfits(&module, &module.functions[f], Fit::Overlapping)[..] else {
            panic!("there should be one misfit")
        };
        set_trap(&mut module, f, misfit, "damage");
        assert!(find_misfits(&module, &module.functions[f], Fit::Overlapping).is_empty());
        let listing = crate::ir::print::function_as_numbered(&module, f);
        assert!(listing.contains("after damage, leaving b0, the result is Number"), "{listing}");
    }

    #[test]
    fn after_inference_it_is_not_enough_to_overlap() {
        let (either, number) = (Kinds::NUMBER.or(Kinds::STRING).into(), Kinds::NUMBER.into());
        assert!(Fit::Overlapping.check(either, number, String::new).is_ok());
        assert!(Fit::Included.check(either, number, String::new).is_err());
        assert!(Fit::Included.check(number, either, String::new).is_ok());
    }
}
