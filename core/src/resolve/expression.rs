//! Resolves expressions, in the order that they are evaluated.

use super::schedule::{Action, Step, schedule};
use super::scopes::{Origin, Use};
use super::tree::{
    BindingId, Block, Call, Element, Entry, Expr, Function, FunctionId, Kind, Parameters, Placement,
    STATEMENTS_PER_CHUNK,
};
use super::{Namer, Resolver, describe};
use crate::ast::{self, ExprKind, Literal};
use crate::ir::{Const, Exposure, Name};
use crate::source::Span;

impl<'a> Resolver<'a> {
    pub(super) fn expression(&mut self, expr: &'a ast::Expr) -> Expr {
        let kind = match &expr.kind {
            ExprKind::Literal(literal) => Kind::Constant(self.literal(literal)),
            ExprKind::Name { name, module: None } => self.name(name, expr.span, Use::Value),
            ExprKind::Name { name, module: Some(module) } => self.qualified_name(module, name, expr.span),
            ExprKind::Array(elements) => Kind::Array(self.elements(elements)),
            ExprKind::Object(entries) => Kind::Object(self.entries(entries)),
            ExprKind::Block { definitions, result } => self.block(definitions, result, Placement::Closure),
            ExprKind::Function(function) => {
                let function = self.anonymous_function(function, expr.span, Placement::Closure);
                self.tree.functions[function].exposure = Exposure::Value;
                Kind::Function(function)
            }
            ExprKind::Call { callee, positional, named } => self.call(callee, positional, named),
            ExprKind::Index { collection, index } => {
                Kind::Index(Box::new([self.expression(collection), self.expression(index)]))
            }
            ExprKind::Catch(body) => {
                Kind::Catch(
                    self.unlisted_function(body.span, Placement::Closure, |this| this.expression(body)),
                )
            }
        };
        Expr { kind, span: focus(expr) }
    }

    /// An expression whose value is only called.
    pub(super) fn callee(&mut self, expr: &'a ast::Expr, placement: Placement) -> Expr {
        let kind = match &expr.kind {
            ExprKind::Name { name, module: None } => self.name(name, expr.span, Use::Call),
            ExprKind::Function(function) => {
                Kind::Function(self.anonymous_function(function, expr.span, placement))
            }
            _ => return self.expression(expr),
        };
        Expr { kind, span: expr.span }
    }

    fn literal(&mut self, literal: &Literal) -> Const {
        match *literal {
            Literal::Null => Const::NULL,
            Literal::Boolean(boolean) => Const::boolean(boolean),
            Literal::Number(number) => self.module.constants.number(number),
            Literal::String(ref text) => self.module.constants.string(text),
        }
    }

    /// The value of a literal, or of a name that is defined as one.
    fn literal_of(&self, expr: &'a ast::Expr) -> Option<&'a Literal> {
        match &expr.kind {
            ExprKind::Literal(literal) => Some(literal),
            ExprKind::Name { name, module: None } => match self.scopes.binding(name) {
                Some(binding) => self.literals.get(&binding).copied(),
                None => self
                    .exported_literals
                    .get(self.exports[self.current_module?].get(name.as_str())?)
                    .copied(),
            },
            _ => None,
        }
    }

    fn elements(&mut self, elements: &'a [ast::Element]) -> Vec<Element> {
        let resolve = |element: &'a _| match element {
            ast::Element::Single(value) => Element::Single(self.expression(value)),
            ast::Element::Spread(value, _) => Element::Spread(self.expression(value)),
        };
        elements.iter().map(resolve).collect()
    }

    fn entries(&mut self, entries: &'a [ast::Entry]) -> Vec<Entry> {
        let resolve = |entry: &'a _| match entry {
            ast::Entry::Single { key, value } => {
                Entry::Single { key: self.expression(key), value: self.expression(value) }
            }
            ast::Entry::Spread(value, _) => Entry::Spread(self.expression(value)),
        };
        entries.iter().map(resolve).collect()
    }

    fn call(
        &mut self,
        callee: &'a ast::Expr,
        positional: &'a [ast::Element],
        named: &'a [ast::Entry],
    ) -> Kind {
        let callee = self.callee(callee, Placement::InPlace);
        match self.control(&callee, positional, named) {
            Some(control) => Kind::Control(Box::new(control)),
            None => Kind::Call(Box::new(Call {
                callee,
                positional: self.elements(positional),
                named: self.entries(named),
            })),
        }
    }

    /// The placement is that of the block's named functions.
    pub(super) fn block(
        &mut self,
        definitions: &'a [ast::Definition],
        result: &'a ast::Expr,
        placement: Placement,
    ) -> Kind {
        self.scopes.open();
        for (statement, definition) in definitions.iter().enumerate() {
            let function = named_function(definition).map(|_| placement);
            self.declare(&definition.pattern, Origin { statement, function });
            if let (ast::PatternKind::Name(name), ExprKind::Literal(literal)) =
                (&definition.pattern.kind, &definition.value.kind)
            {
                self.literals.extend(self.scopes.binding(name).map(|binding| (binding, literal)));
            }
        }
        let mut steps: Vec<_> =
            definitions.iter().map(|definition| self.step(definition, placement)).collect();
        self.scopes.start_statement(false);
        let result = self.expression(result);
        steps.push(Step { action: Action::Finish, references: self.scopes.finish_statement() });
        let bindings = self.scopes.close();

        let statements = schedule(steps, &mut self.tree);
        let is_outermost = placement == Placement::Static;
        let is_split = is_outermost && statements.len() > STATEMENTS_PER_CHUNK;
        for &binding in &bindings {
            let binding = &mut self.tree.bindings[binding];
            binding.is_global |= is_split || (is_outermost && binding.is_early);
        }
        Kind::Block(Box::new(Block { early: self.early_among(bindings), statements, result, is_split }))
    }

    fn step(&mut self, definition: &'a ast::Definition, placement: Placement) -> Step {
        let named = named_function(definition);
        self.scopes.start_statement(named.is_some());
        let action = if let Some((name, function)) = named {
            let full_name = self.module.sites.name(Some(self.namer.enclosing), name);
            let function = self.function(function, definition.value.span, full_name, placement);
            let binding = self.scopes.assign(name);
            self.tree.bindings[binding].function = Some(function);
            Action::Define(binding, function)
        } else {
            let value = self.expression(&definition.value);
            Action::Assign(self.pattern(&definition.pattern), value)
        };
        Step { action, references: self.scopes.finish_statement() }
    }

    fn early_among(&self, mut bindings: Vec<BindingId>) -> Vec<BindingId> {
        bindings.retain(|&binding| self.tree.bindings[binding].is_early);
        bindings
    }

    fn anonymous_function(
        &mut self,
        function: &'a ast::Function,
        span: Span,
        placement: Placement,
    ) -> FunctionId {
        self.namer.anonymous_count += 1;
        let Namer { enclosing, anonymous_count } = self.namer;
        let name = self.module.sites.name(Some(enclosing), &format!("$anon{anonymous_count}"));
        self.function(function, span, name, placement)
    }

    pub(super) fn function(
        &mut self,
        function: &'a ast::Function,
        span: Span,
        name: Name,
        placement: Placement,
    ) -> FunctionId {
        let outer_namer = std::mem::replace(&mut self.namer, Namer::inside(name));
        let id = self.add_function(span, placement, |this| {
            let origin = Origin { statement: 0, function: None };
            this.scopes.open();
            this.declare_elements(&function.positional, origin);
            this.declare_entries(&function.named, origin);
            let positional = this.element_patterns(&function.positional);
            let named = this.entry_patterns(&function.named);
            let body = this.expression(&function.body);
            let usage = describe::usage(function, |default| this.literal_of(default));
            let bindings = this.scopes.close();
            let early = this.early_among(bindings);
            (Parameters { positional, named, early, usage }, body)
        });
        self.tree.functions[id].is_listed = true;
        self.namer = outer_namer;
        id
    }

    /// A function that the program did not write. It has no parameters, and the name of what encloses it.
    pub(super) fn unlisted_function(
        &mut self,
        span: Span,
        placement: Placement,
        body: impl FnOnce(&mut Self) -> Expr,
    ) -> FunctionId {
        self.add_function(span, placement, |this| (Parameters::default(), body(this)))
    }

    fn add_function(
        &mut self,
        span: Span,
        placement: Placement,
        contents: impl FnOnce(&mut Self) -> (Parameters, Expr),
    ) -> FunctionId {
        let is_separate = placement != Placement::InPlace;
        if is_separate {
            self.scopes.open_function();
        }
        let (parameters, body) = contents(self);
        self.tree.functions.push(Function {
            name: self.namer.enclosing,
            span,
            is_listed: false,
            placement,
            exposure: Exposure::Hidden,
            leader: self.tree.functions.next_key(),
            free: if is_separate { self.scopes.close_function() } else { Vec::new() },
            parameters,
            body,
        })
    }
}

fn named_function(definition: &ast::Definition) -> Option<(&str, &ast::Function)> {
    match (&definition.pattern.kind, &definition.value.kind) {
        (ast::PatternKind::Name(name), ExprKind::Function(function)) => Some((name, function)),
        _ => None,
    }
}

/// The part of an expression that a trace points at. The steps of a pipeline all start at the same place.
fn focus(expr: &ast::Expr) -> Span {
    match &expr.kind {
        ExprKind::Call { callee, .. } => match &callee.kind {
            ExprKind::Index { index, .. } => index.span,
            _ => callee.span,
        },
        ExprKind::Index { index, .. } => index.span,
        _ => expr.span,
    }
}
