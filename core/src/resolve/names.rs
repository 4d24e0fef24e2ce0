//! Looks a name up: in the scopes, then in the current module, among the host's names, and in the core library.

use kpc_runtime::abi::{self, Builtin};
use rustc_hash::FxHashMap;

use super::scopes::Use;
use super::tree::Kind;
use super::{Resolver, errors, hints};
use crate::ir::{BuiltinId, Const, Constant, Type};
use crate::load::Import;
use crate::source::Span;

/// A suggestion reads every name in scope, so only the first errors get one.
const MAX_SUGGESTIONS: usize = 20;

/// A class that belongs to a module, and has no name in the core library.
const UNNAMED_TYPE: &str = "Regex";

pub fn core_library() -> FxHashMap<&'static str, Constant> {
    let functions = abi::CORE.iter().copied().flatten().filter_map(|builtin| entry(builtin));
    let aliases = abi::ALIASES
        .iter()
        .filter_map(|&(alias, name)| Some((alias, Constant::Builtin(BuiltinId::find("", name)?))));
    let types = abi::TYPES.iter().enumerate().map(|(index, info)| (info.name, Constant::Type(index)));
    functions.chain(aliases).chain(types.filter(|&(name, _)| name != UNNAMED_TYPE)).collect()
}

fn builtin_module(module: &str) -> impl Iterator<Item = (&'static str, Constant)> {
    let functions = abi::MODULE_FUNCTIONS.iter().copied().flatten().filter(move |each| each.owner == module);
    let constants = abi::MODULE_CONSTANTS.iter().filter(move |&&(owner, ..)| owner == module);
    let constants = constants.map(|&(_, name, number)| (name, Constant::Number(number.to_bits())));
    functions.filter_map(|builtin| entry(builtin)).chain(constants)
}

fn entry(builtin: &Builtin) -> Option<(&'static str, Constant)> {
    Some((builtin.name, Constant::Builtin(BuiltinId::find(builtin.owner, builtin.name)?)))
}

impl Resolver<'_> {
    pub(super) fn name(&mut self, name: &str, span: Span, manner: Use) -> Kind {
        if let Some(found) = self.scopes.refer(name, span, manner) {
            self.tree.bindings[found.binding].is_early |= found.is_early;
            return Kind::Binding(found.binding);
        }
        let siblings = self.current_module.map(|index| &self.exports[index]);
        if let Some(&definition) = siblings.and_then(|siblings| siblings.get(name)) {
            return Kind::Definition(definition);
        }
        if let Some(supplied) = self.host_name(name) {
            return supplied;
        }
        if let Some(constant) = self.core.get(name) {
            return Kind::Constant(self.module.constants.intern(constant.clone()));
        }
        let siblings = self.current_module.map(|index| &self.exports[index]);
        let siblings = siblings.into_iter().flat_map(|siblings| siblings.keys().copied());
        let siblings = siblings.chain(self.program.externs.iter().map(String::as_str));
        let core = self.core.keys().map(|&name| name as &str);
        let hint =
            self.may_suggest().then(|| hints::for_name(name, self.scopes.names().chain(siblings), core));
        self.errors.push(errors::undefined_name(name, span, hint.flatten()));
        Kind::Constant(Const::NULL)
    }

    /// A file that has a built-in module's name comes first, and the built-in one supplies what it lacks.
    pub(super) fn qualified_name(&mut self, module: &str, name: &str, span: Span) -> Kind {
        if !self.externs.is_empty()
            && let Some(supplied) = self.host_name(&format!("{module}/{name}"))
        {
            return supplied;
        }
        let exports = match self.program.imports.get(&(span.file, module.to_owned())) {
            Some(&Import::File(index)) => Some(&self.exports[index]),
            Some(Import::Builtin) => None,
            Some(Import::Missing) | None => return Kind::Constant(Const::NULL),
        };
        if let Some(&definition) = exports.and_then(|exports| exports.get(name)) {
            return Kind::Definition(definition);
        }
        let is_allowed = !self.program.denied.contains(&module);
        let builtins = || builtin_module(module).filter(|_| is_allowed);
        if let Some((_, constant)) = builtins().find(|&(member, _)| member == name) {
            self.module.reads_words |= (module, name) == ("io", "args");
            return Kind::Constant(self.module.constants.intern(constant));
        }
        let own = exports.into_iter().flat_map(|exports| exports.keys().copied());
        let supplied =
            self.program.externs.iter().filter_map(|each| each.strip_prefix(module)?.strip_prefix('/'));
        let members = own.chain(supplied).chain(builtins().map(|(member, _)| member));
        let hint = (is_allowed && self.may_suggest()).then(|| hints::for_member(module, name, members));
        self.errors.push(errors::undefined_member(module, name, span, hint.flatten()));
        Kind::Constant(Const::NULL)
    }

    fn host_name(&mut self, name: &str) -> Option<Kind> {
        let global = self.externs.get_mut(name)?.get_or_insert_with(|| {
            self.module.externs.push(self.module.sites.name(None, name));
            self.module.globals.push(Type::ANY)
        });
        Some(Kind::Extern(*global))
    }

    fn may_suggest(&self) -> bool {
        self.errors.len() < MAX_SUGGESTIONS
    }
}
