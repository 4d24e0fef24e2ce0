//! Turns a loaded program into Kenpali JSON, which a precompiled file carries, and back again.

use kpc_image::stored::{Portable, Tree};
use kpc_runtime::abi::OUTWARD_MODULES;
use rustc_hash::FxHashMap;

use crate::ast::{Definition, Expr, ExprKind, Literal, Module, ModuleDefinition, Pattern, PatternKind};
use crate::diagnostic::Diagnostic;
use crate::json;
use crate::load::{self, Import, LoadedModule, Main, Program};
use crate::source::{FileId, Sources, Span};
use crate::syntax::Dialect;

/// There is no such form of a program whose main file is a module.
pub fn write(program: &Program, sources: &Sources) -> Option<Portable> {
    let Main::Expression(main) = &program.main else { return None };
    let tree = |module: &str, expression: &Expr| {
        let file = expression.span.file;
        let index = |import: &Import| if let Import::File(index) = *import { Some(index) } else { None };
        let own = program.imports.iter().filter(|((importer, _), _)| *importer == file);
        let mut imports: Vec<_> = own.map(|((_, name), import)| (name.clone(), index(import))).collect();
        imports.sort();
        let json = json::write_program(expression, sources, Dialect::Classic, false);
        Tree { file: load::trace_name(sources, file).to_owned(), module: module.to_owned(), json, imports }
    };
    let modules = program.modules.iter().map(|module| tree(&module.name, &as_block(&module.tree, main.span)));
    let is_used = |name: &&str| program.imports.keys().any(|(_, used)| used == name);
    Some(Portable {
        main: tree("", main),
        modules: modules.collect(),
        externs: program.externs.clone(),
        outward_modules: OUTWARD_MODULES.iter().copied().filter(is_used).map(str::to_owned).collect(),
    })
}

pub fn read(portable: &Portable, sources: &mut Sources) -> Result<Program, Diagnostic> {
    let mut imports: FxHashMap<(FileId, String), Import> = FxHashMap::default();
    let mut read_tree = |tree: &Tree| {
        let file = sources.add(&format!("{}.json", tree.file), tree.json.as_bytes())?;
        let meaning = |index: Option<usize>| index.map_or(Import::Builtin, Import::File);
        imports.extend(tree.imports.iter().map(|(name, index)| ((file, name.clone()), meaning(*index))));
        json::read_program(sources, file)
    };
    let main = Main::Expression(read_tree(&portable.main)?);
    let mut modules = Vec::new();
    for module in &portable.modules {
        modules.push(LoadedModule { name: module.module.clone(), tree: as_module(read_tree(module)?) });
    }
    Ok(Program { main, modules, imports, denied: &[], externs: portable.externs.clone() })
}

/// A module with no definitions has no place of its own.
fn as_block(module: &Module, elsewhere: Span) -> Expr {
    let span = module.definitions.first().map_or(elsewhere, |first| first.name_span);
    let definitions =
        module.definitions.iter().map(|ModuleDefinition { name, name_span, value }| Definition {
            pattern: Pattern { kind: PatternKind::Name(name.clone()), span: *name_span },
            value: value.clone(),
        });
    let result = Box::new(Expr { kind: ExprKind::Literal(Literal::Null), span });
    Expr { kind: ExprKind::Block { definitions: definitions.collect(), result }, span }
}

fn as_module(block: Expr) -> Module {
    let definitions =
        if let ExprKind::Block { definitions, .. } = block.kind { definitions } else { Vec::new() };
    let named = definitions.into_iter().filter_map(|Definition { pattern, value }| match pattern.kind {
        PatternKind::Name(name) => Some(ModuleDefinition { name, name_span: pattern.span, value }),
        _ => None,
    });
    Module { definitions: named.collect() }
}
