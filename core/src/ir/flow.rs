//! The shape of control flow: orders of blocks, dominators, and cycles in any graph.

use std::ops::Index;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use smallvec::SmallVec;

use super::{Block, Body, Exit, FuncId, Module, Operand, Var};

/// The blocks that the entry leads to, and how they are joined.
pub struct Flow {
    /// Reverse postorder: but for the edges that close loops, each block comes before its successors.
    pub order: Vec<Block>,
    pub predecessors: Predecessors,
    /// Each block's place in the order, from one. An unreachable block has zero.
    rank: SecondaryMap<Block, u32>,
}

/// For each block, the reachable ones that lead to it, in reverse postorder.
pub struct Predecessors {
    /// Where each block's list starts and ends.
    bounds: SecondaryMap<Block, [u32; 2]>,
    lists: Vec<Block>,
}

impl Predecessors {
    fn of(body: &Body, order: &[Block]) -> Self {
        let successors = |block: Block| body.blocks[block].exit.successors();
        let mut bounds: SecondaryMap<Block, [u32; 2]> = filled(body.blocks.len());
        for &block in order {
            successors(block).iter().for_each(|&next| bounds[next][1] += 1);
        }
        let mut edges = 0;
        for bound in bounds.values_mut() {
            (*bound, edges) = ([edges; 2], edges + bound[1]);
        }
        let mut lists = vec![Body::ENTRY; edges as usize];
        for &block in order {
            for &next in successors(block) {
                let [_, end] = &mut bounds[next];
                lists[*end as usize] = block;
                *end += 1;
            }
        }
        Self { bounds, lists }
    }
}

impl Index<Block> for Predecessors {
    type Output = [Block];

    fn index(&self, block: Block) -> &[Block] {
        let [start, end] = self.bounds[block];
        &self.lists[start as usize..end as usize]
    }
}

/// A table that will not have to grow one entry at a time.
pub fn filled<K: EntityRef, V: Clone + Default>(count: usize) -> SecondaryMap<K, V> {
    let mut table = SecondaryMap::new();
    table.resize(count);
    table
}

impl Flow {
    pub fn of(body: &Body) -> Self {
        let count = body.blocks.len();
        let (mut order, mut rank) = (Vec::with_capacity(count), filled(count));
        let mut path = Vec::with_capacity(count);
        path.push((Body::ENTRY, body.blocks[Body::ENTRY].exit.successors()));
        while let Some((block, unvisited)) = path.last_mut() {
            match unvisited.split_off_last() {
                // Until the order is known, any rank marks a block as seen.
                Some(&next) if std::mem::replace(&mut rank[next], 1) == 0 => {
                    path.push((next, body.blocks[next].exit.successors()))
                }
                Some(_) => {}
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        (1..).zip(&order).for_each(|(place, &block)| rank[block] = place);
        Self { predecessors: Predecessors::of(body, &order), order, rank }
    }

    pub fn is_reachable(&self, block: Block) -> bool {
        self.rank[block] != 0
    }

    pub fn is_back_edge(&self, from: Block, to: Block) -> bool {
        self.rank[to] <= self.rank[from]
    }

    /// Each block's immediate dominator. The entry is its own.
    pub fn dominators(&self) -> SecondaryMap<Block, Block> {
        let mut dominators = SecondaryMap::with_default(Body::ENTRY);
        dominators.resize(self.order.len());
        // Every loop has one way in, so the edges that close loops do not matter and one pass is enough.
        for &block in &self.order[1..] {
            let forward = self.predecessors[block]
                .iter()
                .rev()
                .copied()
                .filter(|&from| !self.is_back_edge(from, block));
            let common = forward.reduce(|mut a, mut b| {
                while a != b {
                    if self.rank[a] > self.rank[b] { a = dominators[a] } else { b = dominators[b] }
                }
                a
            });
            dominators[block] = common.expect("a reachable block has a predecessor before it");
        }
        dominators
    }

    /// The blocks with their depths in the dominator tree, each after its dominator and its forward predecessors.
    pub fn dominator_preorder(&self) -> Vec<(Block, usize)> {
        let dominators = self.dominators();
        // A block's room is first the size of its subtree, and then the next free place in that.
        let mut room: SecondaryMap<Block, usize> = filled(self.order.len());
        for &block in self.order[1..].iter().rev() {
            room[block] += 1;
            room[dominators[block]] += room[block];
        }
        room[Body::ENTRY] = 1;
        let mut depths: SecondaryMap<Block, usize> = filled(self.order.len());
        let mut preorder = vec![(Body::ENTRY, 0); self.order.len()];
        for &block in &self.order[1..] {
            let (parent, size) = (dominators[block], room[block]);
            let place = room[parent];
            (room[parent], room[block]) = (place + size, place + 1);
            depths[block] = depths[parent] + 1;
            preorder[place] = (block, depths[block]);
        }
        preorder
    }

    /// Whether a block runs at most once for each time that a block that dominates it does.
    pub fn runs_no_more_than(&self, block: Block, dominator: Block) -> bool {
        let mut between = EntitySet::new();
        let mut pending = vec![block];
        while let Some(next) = pending.pop() {
            if next != dominator {
                pending.extend(self.predecessors[next].iter().filter(|&&from| between.insert(from)));
            }
        }
        !between.contains(block)
    }

    pub fn is_loop_header(&self, block: Block) -> bool {
        self.predecessors[block].last().is_some_and(|&from| self.is_back_edge(from, block))
    }

    pub fn loop_headers(&self) -> EntitySet<Block> {
        let mut headers = EntitySet::with_capacity(self.order.len());
        headers.extend(self.order.iter().copied().filter(|&block| self.is_loop_header(block)));
        headers
    }

    /// Visits each loop's blocks with its header, outer loops first.
    pub fn for_each_in_a_loop(&self, mut visit: impl FnMut(Block, Block)) {
        let mut latest_header: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
        for &header in &self.order {
            let closing = self.predecessors[header].iter().filter(|&&from| self.is_back_edge(from, header));
            let mut pending: Vec<Block> = closing.copied().collect();
            while let Some(block) = pending.pop() {
                if latest_header[block].replace(header) != Some(header) {
                    visit(block, header);
                    pending.extend(self.predecessors[block].iter().filter(|_| block != header));
                }
            }
        }
    }

    /// How many loops each block is in.
    pub fn loop_depths(&self) -> SecondaryMap<Block, usize> {
        let mut depths = SecondaryMap::new();
        self.for_each_in_a_loop(|block, _| depths[block] += 1);
        depths
    }

    /// The header of the innermost loop that each block is in.
    pub fn innermost_loops(&self) -> SecondaryMap<Block, Option<Block>> {
        let mut headers = SecondaryMap::new();
        self.for_each_in_a_loop(|block, header| headers[block] = Some(header));
        headers
    }

    /// The blocks that may run more than once in a call.
    pub fn blocks_in_loops(&self) -> EntitySet<Block> {
        let mut in_loops = EntitySet::new();
        in_loops.extend(self.loop_depths().iter().filter(|&(_, &depth)| depth > 0).map(|(block, _)| block));
        in_loops
    }
}

/// The strongly connected components that the roots lead to, each after those that it leads to.
pub fn components<Node: EntityRef, Edges: Iterator<Item = Node>>(
    roots: impl IntoIterator<Item = Node>,
    mut edges: impl FnMut(Node) -> Edges,
) -> Vec<Vec<Node>> {
    const FINISHED: usize = usize::MAX;
    let mut components = Vec::new();
    // Tarjan's algorithm. A node's mark is its place on `open`, from one, or the lowest place that it reaches.
    let mut marks: SecondaryMap<Node, usize> = SecondaryMap::new();
    let mut open = Vec::new();
    let mut path: Vec<(Node, usize, Edges)> = Vec::new();
    for root in roots {
        let mut next = Some(root);
        loop {
            let reached = match next {
                Some(node) if marks[node] == 0 => {
                    open.push(node);
                    marks[node] = open.len();
                    path.push((node, open.len(), edges(node)));
                    FINISHED
                }
                Some(node) => marks[node],
                None => {
                    let (node, place, _) = path.pop().expect("a node's edges have just run out");
                    if marks[node] == place {
                        let component = open.split_off(place - 1);
                        component.iter().for_each(|&member| marks[member] = FINISHED);
                        components.push(component);
                    }
                    marks[node]
                }
            };
            let Some((node, _, edges)) = path.last_mut() else { break };
            marks[*node] = marks[*node].min(reached);
            next = edges.next();
        }
    }
    components
}

impl Body {
    /// The parameters of blocks that are undefined on some path.
    pub fn undefined_params(&self, flow: &Flow, module: &Module) -> EntitySet<Var> {
        self.params_given(flow, |arg| self.type_of(arg, module).is_none())
    }

    /// The parameters of blocks that some operand of a sort reaches, through any number of jumps.
    pub fn params_given(&self, flow: &Flow, is_sought: impl Fn(Operand) -> bool) -> EntitySet<Var> {
        let mut passed_to: SecondaryMap<Var, SmallVec<[Var; 2]>> = SecondaryMap::new();
        let mut pending = Vec::new();
        for &block in &flow.order {
            let Exit::Jump(target, args) = &self.blocks[block].exit else { continue };
            for (&arg, &param) in args.iter().zip(&self.blocks[*target].params) {
                match arg {
                    _ if is_sought(arg) => pending.push(param),
                    Operand::Var(var) => passed_to[var].push(param),
                    Operand::Const(_) => {}
                }
            }
        }
        let mut reached = EntitySet::new();
        while let Some(param) = pending.pop() {
            if reached.insert(param) {
                pending.extend(&passed_to[param]);
            }
        }
        reached
    }
}

impl Module {
    /// The functions that this one calls directly, once for each call.
    pub fn callees(&self, function: FuncId) -> impl Iterator<Item = FuncId> {
        self.functions[function].body.blocks.values().flat_map(|block| {
            let tail = if let Exit::TailCall(callee, _) = block.exit { Some(callee) } else { None };
            block.insts.iter().filter_map(|inst| inst.op.callee()).chain(tail)
        })
    }

    /// The live functions in groups that call each other, each group after those that it calls.
    pub fn call_groups(&self) -> Vec<Vec<FuncId>> {
        components(self.live_functions().map(|(id, _)| id), |id| self.callees(id))
    }

    /// The functions that may call themselves through direct calls alone.
    pub fn recursive_functions(&self) -> EntitySet<FuncId> {
        let is_cycle =
            |group: &Vec<FuncId>| group.len() > 1 || self.callees(group[0]).any(|callee| callee == group[0]);
        let mut recursive = EntitySet::new();
        recursive.extend(self.call_groups().into_iter().filter(is_cycle).flatten());
        recursive
    }
}
