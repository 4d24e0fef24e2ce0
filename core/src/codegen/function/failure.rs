//! The cold code by which an error leaves a function.
//!
//! A failing instruction loads its site and jumps into a chain of blocks, each of which releases one variable.
//! Chains share their ends, and the last block records the site and returns failure.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as cl, InstBuilder, StackSlot, Value};
use kpc_runtime::abi::{NULL, STACK_LIMIT_OFFSET, SiteId, WORD};
use rustc_hash::FxHashMap;

use super::{Step, Translator};
use crate::codegen::clif::Clif;
use crate::codegen::helpers::Helper;
use crate::codegen::representation::BOXED;
use crate::codegen::symbols::Runtime;
use crate::ir::references::Cleanup;
use crate::ir::{Operand, Site, Var};

/// What is left to release, and whether a site is then to be recorded.
type Link = (Option<Cleanup>, bool);

#[derive(Default)]
pub struct Failures {
    starts: FxHashMap<(Option<Cleanup>, Option<SiteId>), cl::Block>,
    unfilled_starts: Vec<(cl::Block, Option<Cleanup>, Site)>,
    links: FxHashMap<Link, cl::Block>,
    unfilled_links: Vec<(cl::Block, Link)>,
    /// The table of parked variables, and each one's offset in it.
    parking: Option<StackSlot>,
    parked: FxHashMap<Var, i32>,
}

impl Translator<'_, '_, '_> {
    pub(super) fn may_fail(&self, step: &Step) -> bool {
        let (references, result) = (&self.body.references, step.inst.result);
        references.on_failure.contains_key(&result) && !references.only_stopped.contains(result)
    }

    /// Where to go once the instruction has failed.
    pub(super) fn failure(&mut self, step: &Step) -> cl::Block {
        self.failure_at(self.body.references.on_failure[&step.inst.result], step.inst.site)
    }

    pub(super) fn failure_at(&mut self, cleanup: Option<Cleanup>, site: Site) -> cl::Block {
        *self.failures.starts.entry((cleanup, self.statics.tables.site(site))).or_insert_with(|| {
            let block = self.clif.cold_block();
            self.failures.unfilled_starts.push((block, cleanup, site));
            block
        })
    }

    fn link(&mut self, link: Link) -> cl::Block {
        *self.failures.links.entry(link).or_insert_with(|| {
            let block = self.clif.cold_block();
            if link.1 {
                self.clif.builder.append_block_param(block, BOXED);
            }
            self.failures.unfilled_links.push((block, link));
            block
        })
    }

    pub(super) fn finish_failures(&mut self) {
        for (block, cleanup, site) in std::mem::take(&mut self.failures.unfilled_starts) {
            self.clif.switch_to(block);
            self.locate(site);
            let site = self.statics.tables.site(site).map(|site| self.clif.bits(site.0.into()));
            let link = self.link((cleanup, site.is_some()));
            self.clif.jump(link, site.as_slice());
        }
        self.locate(self.module.functions[self.id].site);
        while let Some((block, (cleanup, has_site))) = self.failures.unfilled_links.pop() {
            self.clif.switch_to(block);
            let site = self.clif.builder.block_params(block).first().copied();
            let Some(cleanup) = cleanup else {
                self.leave_with_error(site);
                continue;
            };
            let (var, rest) = self.body.references.cleanups[cleanup];
            let value = self.boxed(var.into());
            self.clif.call_helper(Helper::Release, &[value]);
            let next = self.link((rest, has_site));
            self.clif.jump(next, site.as_slice());
        }
    }

    fn leave_with_error(&mut self, site: Option<Value>) {
        self.for_each_parking_place(|clif, place| {
            let value = clif.load(place, 0);
            clif.call_helper(Helper::Release, &[value]);
        });
        if let Some(site) = site {
            let site = self.site_in_instance(site);
            let unwind = self.clif.symbols.runtime(Runtime::Unwind);
            self.clif.call(unwind, &[site]);
        }
        self.return_failure();
    }

    pub(super) fn check_stack(&mut self) {
        let context = self.clif.context();
        let (limit, top) =
            (self.clif.load(context, STACK_LIMIT_OFFSET), self.clif.ins().get_stack_pointer(BOXED));
        let has_room = self.clif.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, top, limit);
        let [next, overflow] = [self.clif.new_block(), self.clif.cold_block()];
        self.clif.branch(has_room, [next, overflow]);

        self.clif.switch_to(overflow);
        let throw = self.clif.symbols.runtime(Runtime::StackOverflow);
        self.clif.call_helper(Helper::Preserving(throw), &[]);
        let failure = self.failure_at(self.body.references.on_entry, self.module.functions[self.id].site);
        self.clif.jump(failure, &[]);
        self.clif.switch_to(next);
    }

    pub(super) fn open_parking(&mut self) {
        let parked = &self.body.references.parked;
        if !parked.is_empty() {
            self.failures.parked = parked.iter().copied().zip((0..).step_by(WORD)).collect();
            self.failures.parking = Some(self.frame_words(parked.len()));
            self.for_each_parking_place(|clif, place| {
                let null = clif.bits(NULL);
                clif.store(null, place, 0);
            });
        }
    }

    fn for_each_parking_place(&mut self, visit: impl FnOnce(&mut Clif, Value)) {
        let Some(parking) = self.failures.parking else { return };
        let clif = &mut *self.clif;
        let start = clif.ins().stack_addr(BOXED, parking, 0);
        let end = clif.ins().iadd_imm_s(start, (self.failures.parked.len() * WORD) as i64);
        let [round, done] = [clif.new_block(), clif.new_block()];
        let place = clif.builder.append_block_param(round, BOXED);
        clif.jump(round, &[start]);
        clif.switch_to(round);
        visit(clif, place);
        let next = clif.ins().iadd_imm_s(place, WORD as i64);
        let has_more = clif.ins().icmp(IntCC::NotEqual, next, end);
        clif.ins().brif(has_more, round, &[next.into()], done, &[]);
        clif.switch_to(done);
    }

    /// Notes the value of a variable, if it is a parked one.
    pub(super) fn park(&mut self, var: Var, value: Value) {
        if let (Some(parking), Some(&offset)) = (self.failures.parking, self.failures.parked.get(&var)) {
            self.clif.ins().stack_store(BOXED, value, parking, offset);
        }
    }

    pub(super) fn unpark(&mut self, operand: Operand) {
        if let Some(var) = operand.var().filter(|var| self.failures.parked.contains_key(var)) {
            let null = self.clif.bits(NULL);
            self.park(var, null);
        }
    }
}
