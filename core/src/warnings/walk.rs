//! Walks the program, keeps what is certain of each name, and hands each call and index to the checks.

use kpc_runtime::abi::{self, Kinds};
use rustc_hash::FxHashMap;

use super::callee::{Argument, Call, Callee};
use super::fact::Fact;
use crate::ast::{
    Definition, Element, ElementPattern, Entry, EntryPattern, Expr, ExprKind, Function, Literal, Pattern,
    PatternKind,
};
use crate::diagnostic::{Diagnostic, quote};
use crate::ir::BuiltinId;
use crate::load::{Import, Main, Program};
use crate::source::{Sources, Span};

/// The checks make no more than this many, so that a generated program cannot fill memory with them.
const MAX_WARNINGS: usize = 1000;

pub struct Walker<'a> {
    program: &'a Program,
    pub sources: &'a Sources,
    /// Each name's declarations, innermost last.
    visible: FxHashMap<&'a str, Vec<Binding<'a>>>,
    /// The definitions of each of the program's modules.
    exports: Vec<FxHashMap<&'a str, Fact<'a>>>,
    current_module: Option<usize>,
    /// The kinds that each function walked so far returns.
    results: FxHashMap<*const Function, Kinds>,
    function_depth: usize,
    /// An expression that the program has just set about catching the error of.
    expected_to_fail: Option<*const Expr>,
    warnings: Vec<Diagnostic>,
    /// What is certain of the expression at each place, if that is wanted.
    kinds: Option<FxHashMap<Span, Kinds>>,
}

struct Binding<'a> {
    fact: Fact<'a>,
    span: Span,
    function_depth: usize,
    is_assigned: bool,
    is_used: bool,
}

pub fn walk(
    program: &Program,
    sources: &Sources,
    wants_kinds: bool,
) -> (Vec<Diagnostic>, FxHashMap<Span, Kinds>) {
    let (visible, exports, current_module, results, function_depth, expected_to_fail, warnings) =
        Default::default();
    let mut walker = Walker {
        program,
        sources,
        visible,
        exports,
        current_module,
        results,
        function_depth,
        expected_to_fail,
        warnings,
        kinds: wants_kinds.then(FxHashMap::default),
    };
    for module in &program.modules {
        let definitions = module.tree.definitions.iter();
        walker
            .exports
            .push(definitions.map(|each| (each.name.as_str(), before_evaluation(&each.value))).collect());
    }
    // A module comes after the first file that uses it, so this order learns the most.
    for (index, module) in program.modules.iter().enumerate().rev() {
        walker.current_module = Some(index);
        for definition in &module.tree.definitions {
            let fact = walker.expression(&definition.value);
            walker.exports[index].insert(&definition.name, fact);
        }
    }
    walker.current_module = None;
    if let Main::Expression(main) = &program.main {
        walker.expression(main);
    }
    (walker.warnings, walker.kinds.unwrap_or_default())
}

fn before_evaluation(value: &Expr) -> Fact<'_> {
    if let ExprKind::Function(function) = &value.kind {
        Fact::function(Callee::Defined(function))
    } else {
        Fact::UNKNOWN
    }
}

fn builtin<'a>(owner: &str, name: &str) -> Option<Fact<'a>> {
    Some(Fact::function(Callee::Builtin(BuiltinId::find(owner, name)?.declaration())))
}

pub fn core_function<'a>(name: &str) -> Option<Fact<'a>> {
    builtin("", abi::ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, newer)| newer))
}

impl<'a> Walker<'a> {
    pub fn warn(&mut self, warning: Diagnostic) {
        debug_assert!(super::TYPES.contains(&warning.kind()));
        if !self.is_full() {
            self.warnings.push(warning);
        }
    }

    pub fn is_full(&self) -> bool {
        self.warnings.len() >= MAX_WARNINGS
    }

    pub fn result_of(&self, function: &Function) -> Fact<'a> {
        self.results.get(&std::ptr::from_ref(function)).map_or(Fact::UNKNOWN, |&kinds| Fact::of(kinds))
    }

    fn expression(&mut self, expr: &'a Expr) -> Fact<'a> {
        let fact = self.evaluate(expr);
        if let Some(kinds) = self.kinds.as_mut().filter(|_| fact.kinds != Kinds::ANY) {
            kinds.insert(expr.span, fact.kinds);
        }
        fact
    }

    fn evaluate(&mut self, expr: &'a Expr) -> Fact<'a> {
        let may_fail = self.expected_to_fail == Some(expr);
        match &expr.kind {
            ExprKind::Literal(Literal::Null) => Fact::of(Kinds::NULL),
            ExprKind::Literal(Literal::Boolean(_)) => Fact::of(Kinds::BOOLEAN),
            ExprKind::Literal(Literal::Number(_)) => Fact::of(Kinds::NUMBER),
            ExprKind::Literal(Literal::String(_)) => Fact::of(Kinds::STRING),
            ExprKind::Name { name, module: None } => {
                self.name(name, expr.span, may_fail).unwrap_or(Fact::UNKNOWN)
            }
            ExprKind::Name { name, module: Some(module) } => {
                self.member(module, name, expr.span).unwrap_or(Fact::UNKNOWN)
            }
            ExprKind::Array(elements) => {
                self.elements(elements);
                Fact::of(Kinds::ARRAY)
            }
            ExprKind::Object(entries) => {
                self.entries(entries);
                Fact::of(Kinds::OBJECT)
            }
            ExprKind::Block { definitions, result } => self.block(definitions, result),
            ExprKind::Function(function) => self.function(function),
            ExprKind::Call { callee, positional, named } => self.call(callee, positional, named, may_fail),
            ExprKind::Index { collection, index } => {
                let subject = self.expression(collection);
                self.expression(index);
                if !may_fail {
                    self.check_index(collection, subject, index);
                }
                let method =
                    index.as_string().and_then(|name| subject.methods().find(|method| method.name == name));
                method.map_or(Fact::UNKNOWN, |method| Fact::function(Callee::Method(method)))
            }
            ExprKind::Catch(body) => {
                self.expected_to_fail = Some(&raw const **body);
                self.expression(body);
                Fact::UNKNOWN
            }
        }
    }

    fn name(&mut self, name: &str, span: Span, may_fail: bool) -> Option<Fact<'a>> {
        let Some(binding) = self.visible.get_mut(name).and_then(|bindings| bindings.last_mut()) else {
            return self.outermost(name);
        };
        binding.is_used = true;
        if binding.is_assigned || binding.function_depth < self.function_depth || may_fail {
            return Some(binding.fact);
        }
        let warning = Diagnostic::warning(
            "nameUsedBeforeAssignment",
            format!("{} is used before it has a value", quote(name)),
        )
        .label(span, "used here")
        .label(binding.span, "defined here");
        let is_hiding = self.visible[name].len() > 1 || core_function(name).is_some();
        self.warn(warning.hint(if is_hiding {
            "a definition hides any outer name in all of its block, so give the new value another name"
        } else {
            "statements run in order, so move the definition up"
        }));
        None
    }

    fn outermost(&self, name: &str) -> Option<Fact<'a>> {
        let sibling = self.current_module.and_then(|index| self.exports[index].get(name).copied());
        let supplied = || self.program.externs.iter().any(|each| each == name).then_some(Fact::UNKNOWN);
        sibling.or_else(supplied).or_else(|| core_function(name))
    }

    /// The builtin that an expression names in the current scope.
    pub fn builtin_named(&self, expr: &Expr) -> Option<&'static abi::Builtin> {
        let ExprKind::Name { name, module } = &expr.kind else { return None };
        match (module, self.visible.get(name.as_str()).and_then(|bindings| bindings.last())) {
            (Some(module), _) => self.member(module, name, expr.span)?.builtin(),
            (None, Some(binding)) => binding.fact.builtin(),
            (None, None) => self.outermost(name)?.builtin(),
        }
    }

    fn member(&self, module: &str, name: &str, span: Span) -> Option<Fact<'a>> {
        let own = match *self.program.imports.get(&(span.file, module.to_owned()))? {
            Import::File(index) => self.exports[index].get(name).copied(),
            Import::Builtin => None,
            Import::Missing => return None,
        };
        own.or_else(|| builtin(module, name).filter(|_| abi::MODULES.contains(&module)))
    }

    /// The members before any spread, and whether there is one.
    fn elements(&mut self, elements: &'a [Element]) -> (Vec<Argument<'a>>, bool) {
        let (mut members, mut has_spread) = (Vec::new(), false);
        for element in elements {
            let (Element::Single(value) | Element::Spread(value, _)) = element;
            let member = self.argument(None, value);
            has_spread |= matches!(element, Element::Spread(..));
            if !has_spread {
                members.push(member);
            }
        }
        (members, has_spread)
    }

    /// The members with literal keys, and whether there are others.
    fn entries(&mut self, entries: &'a [Entry]) -> (Vec<Argument<'a>>, bool) {
        let mut members = Vec::new();
        for entry in entries {
            match entry {
                Entry::Single { key, value } if let Some(name) = key.as_string() => {
                    members.push(self.argument(Some((name, key.span)), value));
                }
                Entry::Single { key, value } => {
                    let fact = self.expression(key);
                    self.check_key(key, fact);
                    self.expression(value);
                }
                Entry::Spread(value, _) => _ = self.expression(value),
            }
        }
        let has_others = members.len() < entries.len();
        (members, has_others)
    }

    fn argument(&mut self, key: Option<(&'a str, Span)>, expr: &'a Expr) -> Argument<'a> {
        let ExprKind::Array(elements) = &expr.kind else {
            return Argument { key, expr, fact: self.expression(expr), elements: Vec::new() };
        };
        let (members, has_spread) = self.elements(elements);
        let elements =
            members.iter().filter(|_| !has_spread).map(|member| (member.expr, member.fact)).collect();
        Argument { key, expr, fact: Fact::of(Kinds::ARRAY), elements }
    }

    fn call(
        &mut self,
        callee_expr: &'a Expr,
        positional: &'a [Element],
        named: &'a [Entry],
        may_fail: bool,
    ) -> Fact<'a> {
        let target = self.expression(callee_expr);
        let catches = |builtin: &abi::Builtin| {
            matches!((builtin.owner, builtin.name), ("", "try" | "catch") | ("test", "throws"))
        };
        if let [Element::Single(Expr { kind: ExprKind::Function(attempt), .. }), ..] = positional
            && target.builtin().is_some_and(catches)
        {
            self.expected_to_fail = Some(&raw const attempt.body);
        }
        let ((positional, has_more_positional), (named, has_more_named)) =
            (self.elements(positional), self.entries(named));
        let Some((callee, parameters)) =
            target.callee.and_then(|callee| Some((callee, callee.parameters()?)))
        else {
            if !may_fail {
                self.check_callable(callee_expr, target);
            }
            return Fact::UNKNOWN;
        };
        let call =
            Call { callee_expr, callee, parameters, positional, named, has_more_positional, has_more_named };
        if !self.is_full() {
            self.check_arguments(&call, may_fail);
            self.check_callbacks(&call, may_fail);
            self.check_lookups(&call);
            self.check_streams(&call);
        }
        match callee {
            Callee::Builtin(builtin) | Callee::Method(builtin) => {
                Fact { is_input: call.gives_input(), ..Fact::of(builtin.result) }
            }
            Callee::Defined(function) => self.result_of(function),
        }
    }

    fn function(&mut self, function: &'a Function) -> Fact<'a> {
        self.function_depth += 1;
        let mut names = Vec::new();
        self.declare_members(&function.positional, &function.named, &mut names);
        self.bind_members(&function.positional, &function.named);
        let result = self.expression(&function.body);
        self.results.insert(function, result.kinds);
        for name in names {
            self.undeclare(name);
        }
        self.function_depth -= 1;
        Fact::function(Callee::Defined(function))
    }

    fn block(&mut self, definitions: &'a [Definition], result: &'a Expr) -> Fact<'a> {
        let mut names = Vec::new();
        for Definition { pattern, value } in definitions {
            self.declare(pattern, before_evaluation(value), &mut names);
        }
        for Definition { pattern, value } in definitions {
            let fact = self.expression(value);
            self.bind(pattern, fact);
            // A `_ =` that the program wrote has a place, and says that the value is not wanted.
            if pattern.kind == PatternKind::Ignore && pattern.span.is_empty() {
                self.check_discarded(value, fact, None);
            }
        }
        let fact = self.expression(result);
        for Definition { pattern, value } in definitions {
            if let PatternKind::Name(name) = &pattern.kind
                && let Some(&Binding { fact, span, is_used: false, .. }) = self.visible[name.as_str()].last()
            {
                self.check_discarded(value, fact, Some(span));
            }
        }
        for name in names {
            self.undeclare(name);
        }
        fact
    }

    /// The fact holds only if the pattern is a name.
    fn declare(&mut self, pattern: &'a Pattern, fact: Fact<'a>, names: &mut Vec<&'a str>) {
        match &pattern.kind {
            PatternKind::Ignore => {}
            PatternKind::Name(name) => {
                let (span, function_depth) = (pattern.span, self.function_depth);
                let binding = Binding { fact, span, function_depth, is_assigned: false, is_used: false };
                self.visible.entry(name).or_default().push(binding);
                names.push(name);
            }
            PatternKind::Array(elements) => self.declare_members(elements, &[], names),
            PatternKind::Object(entries) => self.declare_members(&[], entries, names),
        }
    }

    fn declare_members(
        &mut self,
        elements: &'a [ElementPattern],
        entries: &'a [EntryPattern],
        names: &mut Vec<&'a str>,
    ) {
        for ElementPattern::Single { target, .. } | ElementPattern::Rest(target, _) in elements {
            self.declare(target, Fact::UNKNOWN, names);
        }
        for EntryPattern::Single { target, .. } | EntryPattern::Rest(target, _) in entries {
            self.declare(target, Fact::UNKNOWN, names);
        }
    }

    fn undeclare(&mut self, name: &str) {
        self.visible.get_mut(name).and_then(Vec::pop);
    }

    fn bind(&mut self, pattern: &'a Pattern, fact: Fact<'a>) {
        match &pattern.kind {
            PatternKind::Ignore => {}
            PatternKind::Name(name) => {
                if let Some(binding) =
                    self.visible.get_mut(name.as_str()).and_then(|bindings| bindings.last_mut())
                {
                    (binding.fact, binding.is_assigned) = (fact, true);
                }
            }
            PatternKind::Array(elements) => self.bind_members(elements, &[]),
            PatternKind::Object(entries) => self.bind_members(&[], entries),
        }
    }

    fn bind_members(&mut self, elements: &'a [ElementPattern], entries: &'a [EntryPattern]) {
        for element in elements {
            match element {
                ElementPattern::Single { target, default } => self.bind_member(target, default.as_ref()),
                ElementPattern::Rest(target, _) => self.bind_member(target, None),
            }
        }
        for entry in entries {
            match entry {
                EntryPattern::Single { key, target, default } => {
                    self.expression(key);
                    self.bind_member(target, default.as_ref());
                }
                EntryPattern::Rest(target, _) => self.bind_member(target, None),
            }
        }
    }

    fn bind_member(&mut self, target: &'a Pattern, default: Option<&'a Expr>) {
        if let Some(default) = default {
            self.expression(default);
        }
        self.bind(target, Fact::UNKNOWN);
    }

    /// The text of a place, unless its file is Kenpali JSON.
    pub fn code(&self, span: Span) -> Option<&'a str> {
        let is_json = self.sources.name(span.file).to_ascii_lowercase().ends_with(".json");
        (!is_json).then(|| &self.sources.text(span.file)[span.range()])
    }

    /// Offers to put a prefix before an argument, if that alone would mend the call.
    pub fn with_prefix(&self, warning: Diagnostic, call: &Call, argument: &Expr, prefix: &str) -> Diagnostic {
        let callee = call.callee_expr.span;
        // A piped argument comes before its callee, and the place of one in parentheses leaves those out.
        let between =
            (callee.end < argument.span.start).then(|| self.code(callee.after().to(argument.span.before())));
        match between.flatten().map(str::trim) {
            Some(between) if between == "(" || !between.ends_with('(') => {
                warning.fix(argument.span.before(), prefix)
            }
            _ => warning,
        }
    }
}
