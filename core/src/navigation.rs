//! Where each name is defined and used, for an editor.
//!
//! It reads the syntax tree, which may have holes and name errors, and binds names as `resolve` would.

use rustc_hash::FxHashMap;

use crate::ast::{ElementPattern, EntryPattern, Expr, ExprKind, Function, Pattern, PatternKind};
use crate::load::{Import, Main, Program};
use crate::manual;
use crate::source::{FileId, Sources, Span};

#[derive(Default)]
pub struct Index {
    pub bindings: Vec<Binding>,
    /// Each place where a name is written, its definition included.
    pub mentions: Vec<Mention>,
    /// Each `.name`: the place of the name, which may be empty, and that of the value before it.
    pub properties: Vec<(Span, Span)>,
}

pub struct Binding {
    pub name: String,
    pub span: Span,
    /// Where it can be used without a module's name.
    pub scope: Span,
    /// The place of its value, if it has one to itself.
    pub value: Option<Span>,
    pub signature: Option<Signature>,
    /// The index of the module that exports it.
    pub module: Option<usize>,
    pub is_parameter: bool,
}

pub struct Signature {
    pub parameters: Vec<Parameter>,
    pub body: Span,
}

#[derive(Clone)]
pub struct Parameter {
    pub label: String,
    pub role: Role,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Role {
    Positional,
    Rest,
    Named(String),
    NamedRest,
}

#[derive(Clone, Copy)]
pub struct Mention {
    /// It leaves out any module's name.
    pub span: Span,
    pub meaning: Meaning,
    /// Whether it is a key too, as in `{name:}`.
    pub is_shorthand: bool,
}

#[derive(Clone, Copy)]
pub enum Meaning {
    /// An index into [`Index::bindings`].
    Binding(usize),
    Library(&'static manual::Entry),
}

struct Indexer<'a> {
    program: &'a Program,
    sources: &'a Sources,
    index: Index,
    /// Each name's bindings, innermost last.
    visible: FxHashMap<&'a str, Vec<usize>>,
    exports: Vec<FxHashMap<&'a str, usize>>,
    current_module: Option<usize>,
    library: FxHashMap<(&'a str, &'a str), &'static manual::Entry>,
}

pub fn index(program: &Program, sources: &Sources) -> Index {
    let library =
        manual::entries().iter().filter(|entry| !matches!(entry.subject, manual::Subject::Method(_)));
    let library = library.map(|entry| ((entry.owner, entry.name), entry)).collect();
    let (index, visible, exports, current_module) = Default::default();
    let mut indexer = Indexer { program, sources, index, visible, exports, current_module, library };
    for (module, loaded) in program.modules.iter().enumerate() {
        let mut exports = FxHashMap::default();
        for definition in &loaded.tree.definitions {
            let scope = indexer.whole(definition.name_span.file);
            let id = indexer.add(&definition.name, definition.name_span, scope, Some(&definition.value));
            indexer.index.bindings[id].module = Some(module);
            exports.insert(definition.name.as_str(), id);
        }
        indexer.exports.push(exports);
    }
    for (module, loaded) in program.modules.iter().enumerate() {
        indexer.current_module = Some(module);
        loaded.tree.definitions.iter().for_each(|definition| indexer.expression(&definition.value));
    }
    indexer.current_module = None;
    if let Main::Expression(main) = &program.main {
        indexer.expression(main);
    }
    indexer.index
}

impl Index {
    /// A cursor may be just after a name.
    pub fn mention_at(&self, file: FileId, offset: u32) -> Option<Mention> {
        self.mentions.iter().find(|mention| mention.span.touches(file, offset)).copied()
    }

    pub fn mentions_of(&self, binding: usize) -> impl Iterator<Item = &Mention> {
        self.mentions
            .iter()
            .filter(move |mention| matches!(mention.meaning, Meaning::Binding(own) if own == binding))
    }
}

impl<'a> Indexer<'a> {
    fn whole(&self, file: FileId) -> Span {
        Span::new(file, 0..self.sources.text(file).len())
    }

    fn text(&self, span: Span) -> &'a str {
        &self.sources.text(span.file)[span.range()]
    }

    fn add(&mut self, name: &str, span: Span, scope: Span, value: Option<&Expr>) -> usize {
        let signature = match value.map(|value| &value.kind) {
            Some(ExprKind::Function(function)) => Some(self.signature(function)),
            _ => None,
        };
        let (name, value, id) = (name.to_owned(), value.map(|value| value.span), self.index.bindings.len());
        self.index.bindings.push(Binding {
            name,
            span,
            scope,
            value,
            signature,
            module: None,
            is_parameter: false,
        });
        self.mention(span, Meaning::Binding(id));
        id
    }

    /// A name that a colon follows, and that is not only a key, is both a key and a name.
    fn mention(&mut self, span: Span, meaning: Meaning) {
        let text = self.sources.text(span.file);
        let is_shorthand = text[span.range().end..].trim_start().starts_with(':')
            && !text[..span.range().start].trim_end().ends_with(['/', '|', '@']);
        if !span.is_empty() {
            self.index.mentions.push(Mention { span, meaning, is_shorthand });
        }
    }

    fn signature(&self, function: &Function) -> Signature {
        let pattern =
            |target: &Pattern| if target.span.is_empty() { "input" } else { self.text(target.span) };
        let default = |default: &Option<Expr>| {
            default.as_ref().map(|value| format!(" = {}", self.text(value.span))).unwrap_or_default()
        };
        let positional = function.positional.iter().map(|parameter| match parameter {
            ElementPattern::Single { target, default: value } => {
                (format!("{}{}", pattern(target), default(value)), Role::Positional)
            }
            ElementPattern::Rest(_, span) => (self.text(*span).to_owned(), Role::Rest),
        });
        let named = function.named.iter().map(|parameter| match parameter {
            EntryPattern::Single { key, default: value, .. } => (
                format!("{}:{}", self.text(key.span), default(value)),
                Role::Named(key.as_string().unwrap_or_default().to_owned()),
            ),
            EntryPattern::Rest(_, span) => (self.text(*span).to_owned(), Role::NamedRest),
        });
        let parameters = positional.chain(named).map(|(label, role)| Parameter { label, role }).collect();
        Signature { parameters, body: function.body.span }
    }

    /// A scope reaches over the white space after it, where its next word will be typed.
    fn declare(&mut self, pattern: &'a Pattern, scope: Span, value: Option<&Expr>, names: &mut Vec<&'a str>) {
        let rest = &self.sources.text(scope.file)[scope.range().end..];
        let scope = Span { end: scope.end + (rest.len() - rest.trim_start().len()) as u32, ..scope };
        let own_value = value.filter(|_| matches!(pattern.kind, PatternKind::Name(_)));
        pattern.for_each_name(&mut |name, span| {
            let id = self.add(name, span, scope, own_value);
            self.index.bindings[id].is_parameter = value.is_none();
            self.visible.entry(name).or_default().push(id);
            names.push(name);
        });
    }

    fn undeclare(&mut self, names: Vec<&str>) {
        for name in names {
            self.visible.get_mut(name).and_then(Vec::pop);
        }
    }

    fn meaning(&self, name: &'a str, module: Option<&'a str>, file: FileId) -> Option<Meaning> {
        let exported = |module: usize| self.exports[module].get(name).copied();
        let own = match module {
            None => self
                .visible
                .get(name)
                .and_then(|bindings| bindings.last().copied())
                .or_else(|| exported(self.current_module?)),
            Some(module) => match self.program.imports.get(&(file, module.to_owned())) {
                Some(&Import::File(index)) => exported(index),
                _ => None,
            },
        };
        own.map(Meaning::Binding)
            .or_else(|| self.library.get(&(module.unwrap_or_default(), name)).copied().map(Meaning::Library))
    }

    fn expression(&mut self, expr: &'a Expr) {
        let mut names = Vec::new();
        match &expr.kind {
            // The parameter of a point-free pipeline is not written.
            ExprKind::Name { name, module } if !expr.span.is_empty() => {
                if let Some(meaning) = self.meaning(name, module.as_deref(), expr.span.file) {
                    self.mention(Span { start: expr.span.end - name.len() as u32, ..expr.span }, meaning);
                }
            }
            ExprKind::Block { definitions, .. } => {
                for definition in definitions {
                    self.declare(&definition.pattern, expr.span, Some(&definition.value), &mut names);
                }
            }
            ExprKind::Function(function) => {
                let positional = function.positional.iter().map(ElementPattern::target);
                for target in positional.chain(function.named.iter().map(EntryPattern::target)) {
                    self.declare(target, expr.span, None, &mut names);
                }
            }
            ExprKind::Index { collection, index }
                if index.as_string().is_some_and(|key| key == self.text(index.span)) =>
            {
                self.index.properties.push((index.span, collection.span));
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.expression(child));
        self.undeclare(names);
    }
}
