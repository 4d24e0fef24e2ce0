//! What runs once: the main function, the chunks of a long outermost block, and the definitions of modules.

use kpc_runtime::abi::MAX_SHAPED_KEYS;

use super::expression::Destination;
use super::{Lowerer, Program, Task, declare, frame_of, invisible_frame};
use crate::ir::builder::operands;
use crate::ir::{
    Const, Constant, Constants, Exit, Exposure, Frame, FuncId, Known, Module, Op, Operand, Signature, Type,
};
use crate::resolve::tree::{
    Block, DefinitionId, Element, Entry, Expr, Kind, Main, STATEMENTS_PER_CHUNK, Statement, Tree,
};
use crate::source::Span;

/// How to get the value of a module's definition that is not a function.
#[derive(Clone, Copy)]
pub enum Access {
    Constant(Const),
    Getter(FuncId),
}

impl<'t> Program<'t> {
    /// Declares the main function, which must be the module's first.
    pub(super) fn start(&mut self, tree: &'t Tree, module: &mut Module) {
        match &tree.main {
            &Main::Expression(main) => self.function_id(main, tree, module),
            Main::Module(definitions) => {
                let frame = invisible_frame(module.sites.name(None, "$main"));
                self.add_task(Task::Exports(definitions), frame, module)
            }
        };
    }

    /// Declares a function without parameters, to be lowered later.
    fn add_task(&mut self, task: Task<'t>, frame: Frame, module: &mut Module) -> FuncId {
        let id = declare(module, frame, Signature::default());
        self.tasks.push_back((id, task));
        id
    }
}

impl<'t> Lowerer<'t, '_> {
    /// The chunks are lowered in order and before any other function, so each knows the constants before it.
    pub(super) fn split_block(&mut self, block: &'t Block) -> Operand {
        self.builder.site = self.builder.module.sites.intern(invisible_frame(self.frame.function));
        let chunks = block.statements.chunks(STATEMENTS_PER_CHUNK).map(|chunk| Task::Chunk(chunk, None));
        let mut result = Const::NULL.into();
        for task in chunks.chain([Task::Chunk(&[], Some(&block.result))]) {
            let chunk = self.program.add_task(task, self.frame, self.builder.module);
            result = self.builder.emit(Op::Call(chunk), []);
        }
        result
    }

    pub(super) fn chunk(&mut self, statements: &'t [Statement], result: Option<&'t Expr>) {
        self.statements(statements);
        match result {
            Some(result) => self.expression_into(result, &mut Destination::Return),
            None => self.deliver(Const::NULL.into(), &mut Destination::Return),
        }
    }

    pub(super) fn exports(&mut self, definitions: &[DefinitionId]) {
        let mut entries = Vec::new();
        for &id in definitions {
            let definition = &self.tree.definitions[id];
            let module = &mut *self.builder.module;
            let frame = invisible_frame(self.tree.functions[definition.function].name);
            let export = self.program.add_task(Task::Export(id), frame, module);
            module.functions[export].exposure = Exposure::Value;
            entries.push((definition.name, module.constants.intern(Constant::Function(export)).into()));
        }
        let object = self.builder.object(&entries);
        self.deliver(object, &mut Destination::Return);
    }

    /// The value of a module's definition, read at some place in the source or at none.
    pub(super) fn definition(&mut self, id: DefinitionId, place: Option<Span>) -> Operand {
        let definition = &self.tree.definitions[id];
        if definition.is_function {
            return self.function_value(definition.function, Const::NULL.into());
        }
        match self.access(id) {
            Access::Constant(constant) => constant.into(),
            Access::Getter(getter) => {
                self.builder.site = self.builder.module.sites.intern(Frame { place, ..self.frame });
                self.builder.emit(Op::Call(getter), [])
            }
        }
    }

    fn access(&mut self, id: DefinitionId) -> Access {
        if let Some(access) = self.program.definitions[id] {
            return access;
        }
        let function = &self.tree.functions[self.tree.definitions[id].function];
        let access = if self.is_constant(&function.body) {
            Access::Constant(self.expression(&function.body).constant().expect("it needs no instruction"))
        } else {
            let module = &mut *self.builder.module;
            let compute =
                self.program.add_task(Task::Chunk(&[], Some(&function.body)), frame_of(function), module);
            Access::Getter(self.program.add_task(
                Task::Getter(id, compute),
                invisible_frame(function.name),
                module,
            ))
        };
        *self.program.definitions[id].insert(access)
    }

    /// A module has no imports, so `f = other/f` stands in for one, and must cost no more than `other/f`.
    fn is_constant(&self, body: &Expr) -> bool {
        let constants = &self.builder.module.constants;
        let Kind::Definition(original) = body.kind else { return is_literal(body, constants) };
        let original = &self.tree.definitions[original];
        original.is_function || is_literal(&self.tree.functions[original.function].body, constants)
    }

    pub(super) fn getter(&mut self, id: DefinitionId, compute: FuncId) {
        let builder = &mut self.builder;
        let [value, failure, started] =
            [(); 3].map(|()| builder.module.globals.push(Type::ANY | Type::ABSENT));
        let remembered = builder.emit(Op::ReadGlobal(value), []);
        let is_unknown = builder.is_absent(remembered);
        let when_remembered = builder.branch(is_unknown);

        let earlier_error = builder.emit(Op::ReadGlobal(failure), []);
        builder.emit(Op::Guard(Type::ABSENT.kinds(), Known::Throw.id()), [earlier_error]);
        let has_started = builder.emit(Op::ReadGlobal(started), []);
        let refuse_cycle = Op::Guard(Type::ABSENT.kinds(), Known::NameUsedBeforeAssignment.id());
        builder.emit(refuse_cycle, operands![has_started, self.tree.definitions[id].name]);
        builder.emit(Op::WriteGlobal(started), operands![Const::TRUE]);
        let computed = builder.emit(Op::Try(compute), []);
        let has_failed = builder.is_absent(computed);
        let on_success = builder.branch(has_failed);
        let error = builder.emit(Op::Caught, []);
        builder.emit(Op::WriteGlobal(failure), [error]);
        builder.builtin(Known::Throw, [error]);

        builder.block = on_success;
        builder.emit(Op::WriteGlobal(value), [computed]);
        builder.exit(Exit::Return(computed));
        builder.block = when_remembered;
        builder.exit(Exit::Return(remembered));
    }
}

/// Whether the expression lowers to a constant, without any instruction.
fn is_literal(expr: &Expr, constants: &Constants) -> bool {
    match &expr.kind {
        Kind::Constant(_) => true,
        Kind::Array(elements) => elements
            .iter()
            .all(|element| matches!(element, Element::Single(value) if is_literal(value, constants))),
        Kind::Object(entries) if entries.len() <= MAX_SHAPED_KEYS => {
            entries.iter().all(|entry| match entry {
                Entry::Single { key, value } => {
                    key.as_key(constants).is_some() && is_literal(value, constants)
                }
                Entry::Spread(_) => false,
            })
        }
        _ => false,
    }
}
