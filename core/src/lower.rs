//! Lowers the resolved tree to the IR, converting closures on the way.
//!
//! A function is lowered only once something refers to it, and after the whole of the function around it.
//!
//! It assumes a tree without name errors. It guarantees IR that the verifier accepts, in which operands are evaluated
//! in the language's order, every check is a guard or a builtin, and every instruction's site gives its frames.
//! Types are only what each instruction shows by itself, and there are no generic entries yet.
//!
//! ```text
//! (x) => (y) => add(x, y)      =>      f(v0): v1 = closure g, v0; return v1
//!                                      g(v2, v3): v4 = captured v2, 0; v5 = add([v4, v3]); return v5
//! ```

mod binding;
mod call;
mod closure;
mod collection;
mod control;
mod entries;
mod expression;
mod pattern;
mod tail_calls;
#[cfg(test)]
pub mod tests;
mod top_level;
mod variable;

use std::collections::VecDeque;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use kpc_runtime::abi::Kinds;
use rustc_hash::FxHashMap;

use self::closure::{Environment, Held};
pub use self::entries::add_generic_entries;
use self::expression::Destination;
pub use self::tail_calls::{convert_tail_calls, final_calls};
use crate::diagnostic::Diagnostic;
use crate::ir::flow::Flow;
use crate::ir::{
    BlockData, Body, Builder, Const, Convention, Exposure, Frame, FuncId, Function, Global, Module, Name,
    Operand, Signature, Site, Type,
};
use crate::resolve::tree::{self, BindingId, DefinitionId, Expr, FunctionId, Statement, Tree};
use crate::source::Span;

/// Adds the program's functions to the module that the tree was resolved into.
pub fn lower(tree: &Tree, module: &mut Module) -> Result<(), Diagnostic> {
    let mut program = Program::default();
    program.start(tree, module);
    while let Some((id, task)) = program.tasks.pop_front() {
        let frame = module.sites[module.functions[id].site];
        build(module, id, |builder, params| {
            let (locals, environment) = Default::default();
            Lowerer { tree, program: &mut program, builder, frame, locals, environment }.run(task, params);
        });
    }
    program.error.map_or(Ok(()), Err)
}

/// What the lowering of all functions shares.
#[derive(Default)]
struct Program<'t> {
    tasks: VecDeque<(FuncId, Task<'t>)>,
    functions: SecondaryMap<FunctionId, Option<FuncId>>,
    /// The value of each binding that is a constant wherever it can be read.
    constants: SecondaryMap<BindingId, Option<Const>>,
    globals: SecondaryMap<BindingId, Option<Global>>,
    definitions: SecondaryMap<DefinitionId, Option<top_level::Access>>,
    error: Option<Diagnostic>,
}

/// What the body of an IR function is to do.
enum Task<'t> {
    Function(FunctionId, Option<Rc<Environment>>),
    /// Statements outside any function, and then perhaps a result: part of a split block, or a module's definition.
    Chunk(&'t [Statement], Option<&'t Expr>),
    /// Calls the function that computes a module's definition, once, and remembers its value or its error.
    Getter(DefinitionId, FuncId),
    /// Gives the object of a main module.
    Exports(&'t [DefinitionId]),
    /// Gives the value of a main module's definition.
    Export(DefinitionId),
}

/// Lowers one IR function.
struct Lowerer<'t, 'a> {
    tree: &'t Tree,
    program: &'a mut Program<'t>,
    builder: Builder<'a>,
    /// The frame of the source function being lowered, which may be one in place.
    frame: Frame,
    locals: FxHashMap<Held, Operand>,
    environment: Option<(Operand, Rc<Environment>)>,
}

impl<'t, 'a> Lowerer<'t, 'a> {
    fn run(mut self, task: Task<'t>, mut params: &[Operand]) {
        match task {
            Task::Function(function, environment) => {
                let function = &self.tree.functions[function];
                if let Some(environment) = environment {
                    self.locals.insert(Held::Closure(function.leader), params[0]);
                    self.environment = Some((params[0], environment));
                    params = &params[1..];
                }
                self.function_body(function, params, &mut Destination::Return);
            }
            Task::Chunk(statements, result) => self.chunk(statements, result),
            Task::Getter(definition, compute) => self.getter(definition, compute),
            Task::Exports(definitions) => self.exports(definitions),
            Task::Export(definition) => {
                let value = self.definition(definition, None);
                self.deliver(value, &mut Destination::Return);
            }
        }
    }

    fn site(&mut self, span: Span) -> Site {
        self.builder.module.sites.intern(Frame { place: Some(span), ..self.frame })
    }

    /// The builder, for instructions that belong to this place in the source.
    fn at(&mut self, span: Span) -> &mut Builder<'a> {
        self.builder.site = self.site(span);
        &mut self.builder
    }
}

/// The outermost frame of a function that the program wrote or implied.
fn frame_of(function: &tree::Function) -> Frame {
    Frame { function: function.name, place: Some(function.span), caller: None, is_listed: function.is_listed }
}

/// The frame of a function that no trace shows.
fn invisible_frame(function: Name) -> Frame {
    Frame { function, place: None, caller: None, is_listed: false }
}

/// Adds a function that has no body yet.
fn declare(module: &mut Module, frame: Frame, signature: Signature) -> FuncId {
    module.functions.push(Function {
        site: module.sites.intern(frame),
        signature,
        convention: Convention::Direct,
        exposure: Exposure::Hidden,
        is_handle: false,
        usage: module.sites.name(None, ""),
        generic_entry: None,
        captures: Vec::new(),
        result: Type::ANY,
        may_displace: true,
        other_results: Vec::new(),
        body: Body::default(),
    })
}

/// Gives a declared function its body. `fill` gets a builder in the entry block, and the parameters.
fn build(module: &mut Module, id: FuncId, fill: impl FnOnce(Builder, &[Operand])) {
    let (site, types) = (module.functions[id].site, parameter_types(&module.functions[id]));
    module.edit(id, |module, body| {
        let block = body.blocks.push(BlockData::default());
        let mut builder = Builder { module, body, block, site };
        let params: Vec<_> = types.into_iter().map(|each| builder.add_param(block, each)).collect();
        fill(builder, &params);
        // What follows a certain failure must not keep functions and constants alive.
        let flow = Flow::of(body);
        let unreachable = body.blocks.iter_mut().filter(|&(block, _)| !flow.is_reachable(block));
        unreachable.for_each(|(_, data)| *data = BlockData::default());
    });
}

fn parameter_types(function: &Function) -> Vec<Type> {
    let optional = Type::ANY | Type::ABSENT;
    if function.convention == Convention::Generic {
        let [more, named] = [Kinds::ARRAY, Kinds::OBJECT].map(|kinds| Type::of(kinds) | Type::ABSENT);
        return vec![Kinds::FUNCTION.into(), optional, optional, optional, more, named];
    }
    let Signature { has_environment, positional, rest, ref named, has_named_rest, .. } = function.signature;
    let positional =
        (0..positional).map(|index| if rest == Some(index) { Kinds::ARRAY.into() } else { optional });
    (has_environment.then_some(Kinds::FUNCTION.into()).into_iter())
        .chain(positional)
        .chain(named.iter().map(|_| optional))
        .chain(has_named_rest.then_some(Kinds::OBJECT.into()))
        .collect()
}
