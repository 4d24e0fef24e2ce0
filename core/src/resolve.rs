//! Name resolution: says what each name means, and when each function's closure is made.

mod control;
mod describe;
mod errors;
mod expression;
mod hints;
mod names;
mod pattern;
mod schedule;
mod scopes;
pub mod tree;

use rustc_hash::FxHashMap;

use self::scopes::{MAX_TOTAL_CAPTURES, Scopes};
use self::tree::{BindingId, Definition, DefinitionId, Expr, FunctionId, Main, Placement, Tree};
use crate::ast::{self, ExprKind, Literal};
use crate::diagnostic::Diagnostic;
use crate::ir::{Constant, Global, Module, Name};
use crate::load::{self, Program};

/// Resolves the whole program, or gives all its name errors. The tree's constants and names go into `module`.
pub fn resolve(program: &Program, module: &mut Module) -> Result<Tree, Vec<Diagnostic>> {
    let main_name = module.sites.name(None, "$main");
    let mut resolver = Resolver {
        program,
        module,
        tree: Tree::default(),
        errors: Vec::new(),
        core: names::core_library(),
        externs: program.externs.iter().map(|name| (name.as_str(), None)).collect(),
        exports: Vec::new(),
        literals: FxHashMap::default(),
        exported_literals: FxHashMap::default(),
        current_module: None,
        scopes: Scopes::default(),
        namer: Namer::inside(main_name),
    };
    resolver.declare_definitions();
    resolver.tree.main = match &program.main {
        load::Main::Expression(expr) => Main::Expression(resolver.main(expr)),
        &load::Main::Module(index) => {
            let mut definitions: Vec<_> = resolver.exports[index].values().copied().collect();
            definitions.sort();
            Main::Module(definitions)
        }
    };
    resolver.definitions();
    if let Some(span) = resolver.scopes.excess_capture {
        resolver.errors.push(errors::too_many_captures(span, MAX_TOTAL_CAPTURES));
    }
    if resolver.errors.is_empty() { Ok(resolver.tree) } else { Err(resolver.errors) }
}

struct Resolver<'a> {
    program: &'a Program,
    module: &'a mut Module,
    tree: Tree,
    errors: Vec<Diagnostic>,
    core: FxHashMap<&'static str, Constant>,
    /// The host's names, each with its global once it is used.
    externs: FxHashMap<&'a str, Option<Global>>,
    /// The definitions of each of the program's modules.
    exports: Vec<FxHashMap<&'a str, DefinitionId>>,
    /// The names that are defined as literals, which give a command's options their types.
    literals: FxHashMap<BindingId, &'a Literal>,
    exported_literals: FxHashMap<DefinitionId, &'a Literal>,
    current_module: Option<usize>,
    scopes: Scopes<'a>,
    namer: Namer,
}

/// What it takes to name the functions inside one function.
#[derive(Clone, Copy)]
struct Namer {
    enclosing: Name,
    anonymous_count: u32,
}

impl Namer {
    fn inside(enclosing: Name) -> Self {
        Self { enclosing, anonymous_count: 0 }
    }
}

impl<'a> Resolver<'a> {
    fn main(&mut self, expr: &'a ast::Expr) -> FunctionId {
        self.unlisted_function(expr.span, Placement::Static, |this| match &expr.kind {
            ExprKind::Block { definitions, result } => {
                Expr { kind: this.block(definitions, result, Placement::Static), span: expr.span }
            }
            _ => this.expression(expr),
        })
    }

    /// Numbers the definitions of all modules, in the order that [`Self::definitions`] adds them.
    fn declare_definitions(&mut self) {
        let mut ids = (0..).map(DefinitionId::from_u32);
        for module in &self.program.modules {
            let mut exports = FxHashMap::default();
            let mut places = FxHashMap::default();
            for (definition, id) in module.tree.definitions.iter().zip(&mut ids) {
                exports.insert(definition.name.as_str(), id);
                if let ExprKind::Literal(literal) = &definition.value.kind {
                    self.exported_literals.insert(id, literal);
                }
                if let Some(first) = places.insert(&definition.name, definition.name_span) {
                    self.errors.push(errors::duplicate_name(&definition.name, definition.name_span, first));
                }
            }
            self.exports.push(exports);
        }
    }

    fn definitions(&mut self) {
        for (index, module) in self.program.modules.iter().enumerate() {
            self.current_module = Some(index);
            let module_name = self.module.sites.name(None, &module.name);
            for definition in &module.tree.definitions {
                let resolved = self.definition(definition, module_name);
                self.tree.definitions.push(resolved);
            }
        }
    }

    fn definition(&mut self, definition: &'a ast::ModuleDefinition, module_name: Name) -> Definition {
        let ast::ModuleDefinition { name, value, .. } = definition;
        let full_name = self.module.sites.name(Some(module_name), name);
        let function = if let ExprKind::Function(function) = &value.kind {
            self.function(function, value.span, full_name, Placement::Static)
        } else {
            self.namer = Namer::inside(full_name);
            self.unlisted_function(value.span, Placement::Static, |this| this.expression(value))
        };
        let is_function = matches!(value.kind, ExprKind::Function(_));
        Definition { name: self.module.constants.string(name), function, is_function }
    }
}
