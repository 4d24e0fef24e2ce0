//! The closure-converted IR: functions of basic blocks in SSA form, with block parameters.
//!
//! - A failing instruction leaves its function at once, so errors need no edges. Its [`Site`] gives the frames.
//! - Many instructions trust that a guard or a branch before them has tested their operands, so few may move.
//! - A variable's [`Type`] decides its representation: a bare float, a bare boolean, or a boxed word.
//! - References are not counted until the ownership pass adds [`Op::Retain`] and [`Op::Release`].

pub mod binding;
pub mod builder;
pub mod builtins;
pub mod constants;
mod effects;
pub mod facts;
pub mod flow;
pub mod layout;
pub mod op;
pub mod print;
pub mod range;
mod reach;
pub mod references;
mod results;
pub mod sites;
pub mod types;
pub mod verify;

use crate::options::Progress;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub use self::builder::Builder;
pub use self::builtins::{BuiltinId, Known};
pub use self::constants::{Const, Constant, Constants, Keys};
pub use self::layout::Layout;
pub use self::op::{Arithmetic, Bitwise, Comparison, Op};
pub use self::range::Range;
pub use self::sites::{Frame, Name, Site, Sites};
pub use self::types::Type;

macro_rules! entity {
    ($(#[$doc:meta])* $name:ident $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    };
}
pub(crate) use entity;

entity!(FuncId "f");
entity!(Block "b");
entity!(Var "v");
entity! {
    /// A top-level name that functions read. It is absent until it is written, which happens once.
    Global "g"
}
entity! {
    /// An assignable local. Slots exist only inside a pass, which turns them into variables before it ends.
    Slot "s"
}

#[derive(Default)]
pub struct Module {
    /// The first is the program itself, which has no parameters.
    pub functions: PrimaryMap<FuncId, Function>,
    /// What each global may hold, absence included.
    pub globals: PrimaryMap<Global, Type>,
    pub constants: Constants,
    pub sites: Sites,
    /// Slots are numbered across the module, so that code can take its slots into another function.
    pub slots: PrimaryMap<Slot, ()>,
    /// Whether the program's result is an object of functions, any of which the runtime may call.
    pub has_exports: bool,
    /// Whether a host runs the program. It may do anything with the result, and with what errors hold.
    pub is_hosted: bool,
    /// Whether the program is to test, as it runs, what has been inferred about it.
    pub is_checked: bool,
    pub progress: Option<Arc<Progress>>,
    /// The names of the first globals, which the host writes before the program starts.
    pub externs: Vec<Name>,
    /// Whether the program names `io/args`, even in code that is later removed.
    pub reads_words: bool,
    /// How many times to halve the sizes at which passes change their ways, so that tests reach every path.
    pub shrinkage: u32,
}

impl Module {
    pub const MAIN: FuncId = FuncId(0);

    /// The functions that have not been removed.
    pub fn live_functions(&self) -> impl Iterator<Item = (FuncId, &Function)> {
        self.functions.iter().filter(|(_, function)| !function.body.blocks.is_empty())
    }

    /// Whether any stream can be of live input, and so have nodes that are still pending.
    pub fn reads_lines(&self) -> bool {
        let is_called =
            |function: &Function| function.body.insts().any(|inst| inst.op.known() == Some(Known::Lines));
        self.constants.all().any(|constant| *constant == Constant::Builtin(Known::Lines.id()))
            || self.live_functions().any(|(_, function)| is_called(function))
    }

    /// Whether no instance has a property with this key. Those of a host's classes may have any.
    pub fn is_only_objects_key(&self, key: &str) -> bool {
        !self.is_hosted && kpc_runtime::abi::is_only_objects_key(key)
    }

    /// A size at which some pass changes its way.
    pub fn threshold(&self, usual: usize) -> usize {
        usual.checked_shr(self.shrinkage).unwrap_or(0).max(1)
    }

    /// Runs a transformation on each live function, and tells whether it changed any.
    pub fn for_each_function(&mut self, mut transform: impl FnMut(&mut Self, FuncId) -> bool) -> bool {
        let functions: Vec<FuncId> = self.live_functions().map(|(id, _)| id).collect();
        if let Some(progress) = &self.progress {
            let size = functions.iter().map(|&id| self.functions[id].body.vars.len()).sum();
            progress.size.store(size, Ordering::Relaxed);
        }
        functions.into_iter().fold(false, |has_changed, function| {
            self.progress.as_deref().inspect(|progress| progress.check());
            transform(self, function) | has_changed
        })
    }

    /// Runs `edit` on a function's body, which is out of the module meanwhile.
    pub fn edit<T>(&mut self, id: FuncId, edit: impl FnOnce(&mut Self, &mut Body) -> T) -> T {
        let mut body = std::mem::take(&mut self.functions[id].body);
        let result = edit(self, &mut body);
        self.functions[id].body = body;
        result
    }
}

pub const MAX_OTHER_RESULTS: usize = 7;

#[derive(Clone)]
pub struct Function {
    /// The function's own frame, at its definition.
    pub site: Site,
    pub signature: Signature,
    pub convention: Convention,
    pub exposure: Exposure,
    /// Whether the function's closures are *handles*: their one capture is the environment that it expects.
    /// Such is every member of a mutually recursive group but the first, whose closure is that environment.
    pub is_handle: bool,
    /// The parameters as a command line would give them.
    pub usage: Name,
    /// The function that serves calls through this one's closures, once it is known that there may be any.
    pub generic_entry: Option<FuncId>,
    /// What the closures of this function hold.
    pub captures: Vec<Type>,
    pub result: Type,
    /// Whether a call may release what some container holds. Only the ownership pass ever knows that it cannot.
    pub may_displace: bool,
    /// What the function leaves with [`Op::SetResult`] for its caller, besides the result that it returns.
    pub other_results: Vec<Type>,
    /// It has no blocks once the function is removed.
    pub body: Body,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    /// The parameters that the [`Signature`] lists.
    Direct,
    /// The runtime's `Entry`: the closure, three positional arguments, an array of others, and an object of
    /// named ones. All but the closure are owned, and may be absent.
    Generic,
}

/// Whether the program may get hold of a function's closure, and not only pass it as an environment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    /// The function is only ever called by name.
    Hidden,
    /// It may, through the result of [`Op::Closure`] or a [`Constant::Function`].
    Value,
    /// It may, also through the environment parameter of this function or of another in its group.
    OwnValue,
}

/// The parameters of a direct call, in this order. An argument that the caller lacks is passed as absent,
/// and the callee supplies the default or fails.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Signature {
    /// The closure that holds the captures.
    pub has_environment: bool,
    /// How many positional parameters there are, a rest parameter included.
    pub positional: usize,
    /// Which of those takes an array of the arguments left over.
    pub rest: Option<usize>,
    pub named: Vec<Const>,
    /// An object of the other named arguments.
    pub has_named_rest: bool,
    /// The literal defaults, by position after the environment. A caller may pass them itself.
    pub defaults: Vec<(usize, Const)>,
}

impl Signature {
    pub fn param_count(&self) -> usize {
        usize::from(self.has_environment)
            + self.positional
            + self.named.len()
            + usize::from(self.has_named_rest)
    }
}

#[derive(Clone, Default)]
pub struct Body {
    /// [`Body::ENTRY`] has the function's parameters, and nothing jumps to it.
    pub blocks: PrimaryMap<Block, BlockData>,
    pub vars: PrimaryMap<Var, Type>,
    /// What an assignment, named by its result, may find in its place. Only the last inference's word holds.
    pub overwritten: FxHashMap<Var, Type>,
    /// It is empty until the ownership pass.
    pub references: references::References,
    /// A hash of the code and its types, from when simplifying them last found nothing to do.
    pub settled_as: Option<u64>,
}

impl Body {
    pub const ENTRY: Block = Block(0);

    pub fn params(&self) -> &[Var] {
        &self.blocks[Self::ENTRY].params
    }

    pub fn type_of(&self, operand: Operand, module: &Module) -> Type {
        match operand {
            Operand::Var(var) => self.vars[var],
            Operand::Const(constant) => module.constants.type_of(constant),
        }
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    /// Guards and reads of captures are not counted, since most of them go once a function is inlined.
    pub fn size(&self) -> usize {
        self.insts().filter(|inst| !matches!(inst.op, Op::Guard(..) | Op::Captured(..))).count()
            + self.blocks.len() / 2
    }

    pub fn has_tail_call(&self) -> bool {
        self.blocks.values().any(|block| matches!(block.exit, Exit::TailCall(..)))
    }

    /// Every use of a variable or a constant.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.blocks.values().flat_map(BlockData::operands)
    }
}

#[derive(Clone, Default, Hash)]
pub struct BlockData {
    pub params: Vec<Var>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
}

impl BlockData {
    /// Where the block goes and what it passes, if it does nothing else.
    pub fn bare_jump(&self) -> Option<(Block, &Operands)> {
        match &self.exit {
            Exit::Jump(target, args) if self.insts.is_empty() => Some((*target, args)),
            _ => None,
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.exit.operands()).copied()
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).chain(self.exit.operands_mut())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    Const(Const),
}

impl Operand {
    pub fn var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }

    pub fn constant(self) -> Option<Const> {
        if let Self::Const(constant) = self { Some(constant) } else { None }
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<Const> for Operand {
    fn from(constant: Const) -> Self {
        Self::Const(constant)
    }
}

pub type Operands = SmallVec<[Operand; 3]>;

/// Something for each operand. Collecting is measurably slower, and this runs for every instruction of every pass.
#[inline]
pub fn map_operands<T: Copy + Default>(
    operands: &[Operand],
    mut each: impl FnMut(Operand) -> T,
) -> SmallVec<[T; 4]> {
    let mut few = [T::default(); 4];
    if operands.len() > few.len() {
        return operands.iter().copied().map(each).collect();
    }
    few.iter_mut().zip(operands).for_each(|(place, &operand)| *place = each(operand));
    SmallVec::from_buf_and_len(few, operands.len())
}

#[derive(Debug, Clone, Hash)]
pub struct Inst {
    /// Every instruction has one, which is null if the operation gives nothing.
    pub result: Var,
    pub op: Op,
    pub args: Operands,
    pub site: Site,
}

/// How a block ends.
#[derive(Debug, Clone, Default, Hash)]
pub enum Exit {
    Jump(Block, Operands),
    /// On a boolean, to the first block if it is true. Neither has parameters or another predecessor.
    Branch(Operand, [Block; 2]),
    Return(Operand),
    /// A direct call that takes over this function's frame, within a cycle of such calls.
    TailCall(FuncId, Operands),
    /// Control never gets here, as after a call that always fails.
    #[default]
    Unreachable,
}

impl Exit {
    pub fn successors(&self) -> &[Block] {
        match self {
            Self::Jump(target, _) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            _ => &[],
        }
    }

    /// The successors that control may go to, given the operands' types.
    pub fn possible_successors(&self, types: &[Type]) -> impl Iterator<Item = Block> {
        let is_possible = match self {
            Self::Branch(..) => [Type::TRUE, Type::FALSE].map(|condition| types[0].overlaps(condition)),
            _ => [true; 2],
        };
        self.successors().iter().zip(is_possible).filter_map(|(&target, may_go)| may_go.then_some(target))
    }

    pub fn successors_mut(&mut self) -> &mut [Block] {
        match self {
            Self::Jump(target, _) => std::slice::from_mut(target),
            Self::Branch(_, targets) => targets,
            _ => &mut [],
        }
    }

    pub fn operands(&self) -> &[Operand] {
        match self {
            Self::Jump(_, args) | Self::TailCall(_, args) => args,
            Self::Branch(operand, _) | Self::Return(operand) => std::slice::from_ref(operand),
            Self::Unreachable => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Operand] {
        match self {
            Self::Jump(_, args) | Self::TailCall(_, args) => args,
            Self::Branch(operand, _) | Self::Return(operand) => std::slice::from_mut(operand),
            Self::Unreachable => &mut [],
        }
    }
}
