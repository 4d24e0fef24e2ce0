//! Chooses the parameters and results that are better passed in parts.
//!
//! A *port* is a parameter or a result. Each that has a small layout is a candidate until it would have to be put
//! together again more often than it was made. The ports that a value flows between are split together or not at
//! all, and only if that spares some allocation.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::flow::{Flow, components};
use crate::ir::{Body, Convention, Exit, FuncId, Layout, MAX_OTHER_RESULTS, Module, Op, Operand, Type, Var};
use crate::optimize::wholes::{Sink, Source, Wholes};

const MAX_PARTS: usize = 5;
const MAX_PARAMS: usize = 12;
/// A value that passes through more parameters of blocks than this is not followed.
const MAX_STEPS: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Port {
    Param(FuncId, usize),
    Result(FuncId),
}

/// The parts that a port passes.
#[derive(Clone, Copy)]
pub struct Parts {
    pub layout: Layout,
    /// One bit for each part that is needed.
    pub needed: u32,
}

/// What a function does with one value.
#[derive(Default)]
struct Fate {
    is_whole: bool,
    ports: Vec<Port>,
    read_parts: u32,
}

/// Where a value that goes to a port comes from.
#[derive(Default)]
struct Past {
    /// Whether it may have been allocated only to be passed on.
    is_made: bool,
    /// Whether it may exist anyway.
    is_old: bool,
    /// Whether its parts must not be read: it may be undefined, or come from a call that must stay a tail call.
    is_unreadable: bool,
    ports: Vec<Port>,
}

#[derive(Default)]
struct Traffic {
    fates: Vec<Fate>,
    pasts: Vec<Past>,
    /// The results that tail calls join to this one.
    twins: Vec<Port>,
}

pub fn choose(module: &Module) -> FxHashMap<Port, Parts> {
    let mut chosen = candidates(module);
    if chosen.is_empty() {
        return chosen;
    }
    let mut traffic: FxHashMap<Port, Traffic> =
        chosen.keys().map(|&port| (port, Traffic::default())).collect();
    for (id, function) in module.live_functions() {
        Survey::new(module, id, &function.body).record(&mut traffic);
    }
    let mut links: FxHashMap<Port, Vec<Port>> = FxHashMap::default();
    for (&port, own) in &traffic {
        let others = own
            .fates
            .iter()
            .flat_map(|fate| &fate.ports)
            .chain(own.pasts.iter().flat_map(|past| &past.ports));
        for &other in others.chain(&own.twins) {
            links.entry(port).or_default().push(other);
            links.entry(other).or_default().push(port);
        }
    }
    let linked = |port| links.get(&port).into_iter().flatten().copied();
    for port in returned_in_a_cycle(module, &traffic) {
        chosen.remove(&port);
    }
    for (port, parts) in &mut chosen {
        if let [Fate { ports, read_parts, is_whole: false }] = &traffic[port].fates[..]
            && matches!(port, Port::Param(..))
            && ports.iter().all(|next| next == port)
        {
            parts.needed &= read_parts;
        }
    }

    let mut pending: Vec<Port> = chosen.keys().copied().collect();
    pending.sort();
    while let Some(port) = pending.pop() {
        if chosen.contains_key(&port) && !is_harmless(port, &traffic[&port], &chosen) {
            chosen.remove(&port);
            pending.extend(linked(port));
        }
    }
    let mut worthwhile = FxHashSet::default();
    pending.extend(chosen.keys().filter(|&port| traffic[port].pasts.iter().any(|past| past.is_made)));
    while let Some(port) = pending.pop() {
        if chosen.contains_key(&port) && worthwhile.insert(port) {
            pending.extend(linked(port));
        }
    }
    chosen.retain(|port, _| worthwhile.contains(port));
    chosen
}

fn candidates(module: &Module) -> FxHashMap<Port, Parts> {
    const { assert!(MAX_PARTS <= MAX_OTHER_RESULTS + 1) };
    let parts = |of_type: Type, most: usize| {
        let layout = of_type.exact_layout().filter(|layout| layout.part_count(module) <= most)?;
        Some(Parts { layout, needed: (1 << layout.part_count(module)) - 1 })
    };
    let mut tried = EntitySet::new();
    for inst in module.live_functions().flat_map(|(_, function)| function.body.insts()) {
        if let Op::Try(callee) = inst.op {
            tried.insert(callee);
        }
    }
    let mut candidates = FxHashMap::default();
    for (id, function) in module.live_functions() {
        let params = function.body.params();
        if function.convention == Convention::Generic || id == Module::MAIN || tried.contains(id) {
            continue;
        }
        for (position, &param) in params.iter().enumerate().filter(|_| params.len() < MAX_PARAMS) {
            let split = parts(function.body.vars[param], u32::BITS as usize - 1);
            candidates.extend(split.map(|parts| (Port::Param(id, position), parts)));
        }
        // A closure that was made again would not be equal to the first.
        let is_data = |parts: &Parts| parts.needed != 0 && !matches!(parts.layout, Layout::Closure(_));
        let split = parts(function.result, MAX_PARTS)
            .filter(|parts| is_data(parts) && function.other_results.is_empty());
        candidates.extend(split.map(|parts| (Port::Result(id), parts)));
    }
    candidates
}

/// Taking such a result apart would put work after a call that is to take no stack.
fn returned_in_a_cycle(module: &Module, traffic: &FxHashMap<Port, Traffic>) -> Vec<Port> {
    let mut returned: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
    for (&port, own) in traffic {
        for &source in own.pasts.iter().flat_map(|past| &past.ports) {
            if let (Port::Result(caller), Port::Result(callee)) = (port, source) {
                returned[caller].push(callee);
            }
        }
    }
    let mut groups = components(module.functions.keys(), |id| returned[id].iter().copied());
    groups.retain(|group| group.len() > 1 || returned[group[0]].contains(&group[0]));
    groups.concat().into_iter().map(Port::Result).collect()
}

fn is_harmless(port: Port, traffic: &Traffic, chosen: &FxHashMap<Port, Parts>) -> bool {
    let are_split = |ports: &[Port]| ports.iter().all(|other| chosen.contains_key(other));
    let is_rebuilt = |fate: &Fate| fate.is_whole || !are_split(&fate.ports);
    let is_old = |past: &Past| past.is_old || !are_split(&past.ports);
    let is_whole_call = |other: &Port| matches!(other, Port::Result(_)) && !chosen.contains_key(other);
    let Traffic { fates, pasts, twins } = traffic;
    match port {
        _ if pasts.iter().any(|past| past.is_unreadable) => false,
        Port::Param(..) => {
            !fates.iter().any(is_rebuilt) && chosen[&port].needed.count_ones() as usize <= MAX_PARTS
        }
        Port::Result(_) => {
            are_split(twins)
                && !pasts.iter().flat_map(|past| &past.ports).any(is_whole_call)
                && (fates.is_empty() || !fates.iter().all(is_rebuilt))
                && !(fates.iter().any(is_rebuilt) && pasts.iter().any(is_old))
        }
    }
}

/// Follows values through one function.
struct Survey<'a> {
    id: FuncId,
    body: &'a Body,
    flow: Flow,
    wholes: Wholes,
    undefined: EntitySet<Var>,
}

impl<'a> Survey<'a> {
    fn new(module: &Module, id: FuncId, body: &'a Body) -> Self {
        let flow = Flow::of(body);
        let (wholes, undefined) = (Wholes::of(body, &flow, module), body.undefined_params(&flow, module));
        Self { id, body, flow, wholes, undefined }
    }

    fn record(&self, traffic: &mut FxHashMap<Port, Traffic>) {
        let mut arrive = |port, var| _ = traffic.get_mut(&port).map(|own| own.fates.push(self.fate(var)));
        for (position, &param) in self.body.params().iter().enumerate() {
            arrive(Port::Param(self.id, position), param);
        }
        let blocks = || self.flow.order.iter().map(|&block| &self.body.blocks[block]);
        let calls =
            || blocks().flat_map(|block| &block.insts).filter_map(|inst| Some((inst.op.callee()?, inst)));
        calls().for_each(|(callee, inst)| arrive(Port::Result(callee), inst.result));

        let mut leave =
            |port, operand| _ = traffic.get_mut(&port).map(|own| own.pasts.push(self.past(operand, port)));
        let mut pass = |callee, args: &[Operand]| {
            args.iter().enumerate().for_each(|(position, &arg)| leave(Port::Param(callee, position), arg));
        };
        calls().for_each(|(callee, inst)| pass(callee, &inst.args));
        for block in blocks() {
            if let Exit::TailCall(callee, args) = &block.exit {
                pass(*callee, args);
            }
        }
        for block in blocks() {
            match block.exit {
                Exit::Return(result) => {
                    let port = Port::Result(self.id);
                    traffic.entry(port).and_modify(|own| own.pasts.push(self.past(result, port)));
                }
                Exit::TailCall(callee, _) => {
                    for [one, other] in [[self.id, callee], [callee, self.id]] {
                        traffic
                            .entry(Port::Result(one))
                            .and_modify(|own| own.twins.push(Port::Result(other)));
                    }
                }
                _ => {}
            }
        }
    }

    fn fate(&self, var: Var) -> Fate {
        let (mut fate, mut seen, mut next) = (Fate::default(), vec![var], 0);
        let is_closure = matches!(self.body.vars[var].layout(), Some(Layout::Closure(_)));
        fate.is_whole = self.body.vars[var].exact_layout().is_none();
        while let Some(&holder) = seen.get(next) {
            next += 1;
            fate.read_parts |= self.wholes.read_parts[holder];
            for &sink in &self.wholes.sinks[holder] {
                match sink {
                    Sink::Param(param) if seen.contains(&param) => {}
                    Sink::Param(param) => {
                        // The block may keep the whole, which must then have all its parts.
                        fate.read_parts = u32::MAX;
                        fate.is_whole |= is_closure || self.body.vars[param].exact_layout().is_none();
                        seen.push(param);
                    }
                    Sink::Argument(callee, position) => fate.ports.push(Port::Param(callee, position)),
                    Sink::Result => fate.ports.push(Port::Result(self.id)),
                    Sink::Whole(_) => fate.is_whole = true,
                }
            }
            if seen.len() > MAX_STEPS {
                return Fate { is_whole: true, ..fate };
            }
        }
        fate
    }

    fn past(&self, operand: Operand, destination: Port) -> Past {
        let mut past = Past::default();
        let Some(var) = operand.var() else { return past };
        let (mut seen, mut next) = (vec![var], 0);
        past.is_unreadable = self.undefined.contains(var);
        while let Some(&holder) = seen.get(next) {
            next += 1;
            let base = self.wholes.base(holder);
            match self.wholes.sources[base] {
                Source::Made(_) if self.fate(base).is_whole => past.is_old = true,
                Source::Made(_) => past.is_made = true,
                Source::Param(Body::ENTRY, position) => past.ports.push(Port::Param(self.id, position)),
                Source::Param(block, position) => {
                    for &from in &self.flow.predecessors[block] {
                        let passed = self.body.blocks[from].exit.operands()[position].var();
                        seen.extend(passed.filter(|passed| !seen.contains(passed)));
                    }
                }
                Source::Call(callee) => past.ports.push(Port::Result(callee)),
                Source::CallValue if matches!(destination, Port::Result(_)) => past.is_unreadable = true,
                Source::CallValue | Source::Other => past.is_old = true,
            }
            if seen.len() > MAX_STEPS {
                return Past { is_unreadable: true, ..past };
            }
        }
        past
    }
}
