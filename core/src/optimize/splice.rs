//! Copies a function's body to where it would be called.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::flow::{Flow, filled};
use crate::ir::{Body, Builder, Exit, Frame, Inst, Operand, Site, Type, Var};

/// Emits a copy of the callee in place of a call at the builder's site, and gives its result.
pub fn splice(builder: &mut Builder, callee: &Body, args: &[Operand], result_type: Type) -> Operand {
    let order = Flow::of(callee).order;
    let mut blocks = SecondaryMap::with_default(builder.block);
    order[1..].iter().for_each(|&block| blocks[block] = builder.new_block());
    let mut values: SecondaryMap<Var, Option<Operand>> = filled(callee.vars.len());
    callee.params().iter().zip(args).for_each(|(&param, &arg)| values[param] = Some(arg));
    let mut sites = FxHashMap::default();
    let after = builder.new_block();
    for block in order {
        let data = &callee.blocks[block];
        builder.block = blocks[block];
        for &param in data.params.iter().filter(|_| block != Body::ENTRY) {
            values[param] = Some(builder.add_param(builder.block, callee.vars[param]));
        }
        let copied = |values: &SecondaryMap<Var, _>, operand: Operand| {
            operand.var().and_then(|var| values[var]).unwrap_or(operand)
        };
        for inst in &data.insts {
            let result = builder.body.vars.push(callee.vars[inst.result]);
            let args = inst.args.iter().map(|&arg| copied(&values, arg)).collect();
            let site = called_from(builder, inst.site, builder.site, &mut sites);
            builder.body.blocks[builder.block].insts.push(Inst { result, op: inst.op, args, site });
            values[inst.result] = Some(result.into());
        }
        let mut exit = data.exit.clone();
        exit.operands_mut().iter_mut().for_each(|operand| *operand = copied(&values, *operand));
        exit.successors_mut().iter_mut().for_each(|target| *target = blocks[*target]);
        match exit {
            Exit::Return(result) => builder.jump(after, [result]),
            other => builder.exit(other),
        }
    }
    builder.block = after;
    builder.add_param(after, result_type)
}

/// The callee's frames, continued by the caller's.
fn called_from(builder: &mut Builder, site: Site, caller: Site, known: &mut FxHashMap<Site, Site>) -> Site {
    if let Some(&continued) = known.get(&site) {
        return continued;
    }
    let frame = builder.module.sites[site];
    let outer = frame.caller.map_or(caller, |outer| called_from(builder, outer, caller, known));
    let continued = builder.module.sites.intern(Frame { caller: Some(outer), ..frame });
    known.insert(site, continued);
    continued
}
