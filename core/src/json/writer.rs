//! Writes a syntax tree in the classic or the 0.19 form.

use super::layout::{Layout, Style};
use crate::ast::{
    Element, ElementPattern, Entry, EntryPattern, Expr, ExprKind, Literal, Pattern, PatternKind,
};
use crate::source::{Sources, Span};
use crate::syntax::Dialect;

/// The JSON for a program, without a final newline. With `positions`, nodes have a `start` and an `end`.
pub fn write_program(expr: &Expr, sources: &Sources, dialect: Dialect, positions: bool) -> String {
    let mut writer = Writer { layout: Layout::default(), dialect, positions: positions.then_some(sources) };
    writer.expression(expr);
    writer.layout.finish()
}

struct Writer<'a> {
    layout: Layout,
    dialect: Dialect,
    /// Where to look positions up, if they are wanted.
    positions: Option<&'a Sources>,
}

impl Writer<'_> {
    fn expression(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Literal(literal) => {
                self.open_node("literal", Style::OneLine);
                self.property("value", literal, Self::literal);
            }
            ExprKind::Name { name, module } => {
                self.open_name(name);
                if let Some(module) = module {
                    self.property("from", module.as_str(), Self::string);
                }
            }
            ExprKind::Array(elements) => {
                self.open_node("array", Style::ItemPerLine);
                self.list("elements", elements, Self::element);
            }
            ExprKind::Object(entries) => {
                self.open_node("object", Style::ItemPerLine);
                self.list("entries", entries, Self::entry);
            }
            ExprKind::Block { definitions, result } => {
                self.open_node("block", Style::ItemPerLine);
                self.list("defs", definitions, |writer, definition| {
                    writer.pair(|w| w.pattern(&definition.pattern), |w| w.expression(&definition.value));
                });
                self.property("result", &**result, Self::expression);
            }
            ExprKind::Function(function) => {
                self.open_node("function", Style::ItemPerLine);
                self.optional_list("posParams", &function.positional, Self::element_pattern);
                self.optional_list("namedParams", &function.named, Self::entry_pattern);
                self.property("body", &function.body, Self::expression);
            }
            ExprKind::Call { callee, positional, named } => {
                self.open_node("call", Style::ItemPerLine);
                self.property("callee", &**callee, Self::expression);
                self.optional_list("posArgs", positional, Self::element);
                self.optional_list("namedArgs", named, Self::entry);
            }
            ExprKind::Index { collection, index } => {
                self.open_node("index", Style::ItemPerLine);
                self.property("collection", &**collection, Self::expression);
                self.property("index", &**index, Self::expression);
            }
            // The 0.19 form has no such node, but a call of `try` is no substitute: it can be shadowed.
            ExprKind::Catch(inner) => {
                self.open_node("catch", Style::ItemPerLine);
                self.property("expression", &**inner, Self::expression);
            }
        }
        self.close_node(expr.span);
    }

    fn literal(&mut self, literal: &Literal) {
        match literal {
            Literal::Null => self.layout.word("null"),
            Literal::Boolean(boolean) => self.layout.word(&boolean.to_string()),
            Literal::Number(number) => self.number(*number),
            Literal::String(text) => self.string(text),
        }
    }

    /// As JavaScript prints it, but for the numbers that would then not read back. No literal is NaN.
    fn number(&mut self, number: f64) {
        if number.is_sign_negative() {
            self.layout.word("-");
        }
        if number.is_infinite() {
            self.layout.word("1e999");
        } else {
            self.layout.word(ryu_js::Buffer::new().format(number.abs()));
        }
    }

    fn string(&mut self, text: &str) {
        self.layout.string(text);
    }

    fn element(&mut self, element: &Element) {
        match element {
            Element::Single(value) => self.expression(value),
            Element::Spread(value, span) => self.spread(value, *span),
        }
    }

    fn entry(&mut self, entry: &Entry) {
        match (entry, self.dialect) {
            (Entry::Single { key, value }, _) => self.pair(|w| w.key(key), |w| w.expression(value)),
            (Entry::Spread(value, span), Dialect::Classic) => self.spread(value, *span),
            (Entry::Spread(value, span), Dialect::V019) => {
                self.pair(|w| w.marker("spread", *span), |w| w.expression(value));
            }
        }
    }

    fn key(&mut self, key: &Expr) {
        match (&key.kind, self.dialect) {
            (ExprKind::Literal(Literal::String(text)), Dialect::Classic) => self.string(text),
            _ => self.expression(key),
        }
    }

    fn spread(&mut self, value: &Expr, span: Span) {
        self.open_node("spread", Style::ItemPerLine);
        self.property("value", value, Self::expression);
        self.close_node(span);
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match &pattern.kind {
            PatternKind::Ignore => self.open_node("ignore", Style::OneLine),
            PatternKind::Name(name) => self.open_name(name),
            PatternKind::Array(elements) => {
                self.open_node("arrayPattern", Style::ItemPerLine);
                self.list("names", elements, Self::element_pattern);
            }
            PatternKind::Object(entries) => {
                self.open_node("objectPattern", Style::ItemPerLine);
                self.list("entries", entries, Self::entry_pattern);
            }
        }
        self.close_node(pattern.span);
    }

    fn element_pattern(&mut self, element: &ElementPattern) {
        match element {
            ElementPattern::Single { target, default } => self.target(target, default.as_ref()),
            ElementPattern::Rest(target, span) => self.rest(target, *span),
        }
    }

    fn entry_pattern(&mut self, entry: &EntryPattern) {
        match (entry, self.dialect) {
            (EntryPattern::Single { key, target, default }, _) => {
                self.pair(|w| w.expression(key), |w| w.target(target, default.as_ref()));
            }
            (EntryPattern::Rest(target, span), Dialect::Classic) => self.rest(target, *span),
            (EntryPattern::Rest(target, span), Dialect::V019) => {
                self.pair(|w| w.marker("rest", *span), |w| w.pattern(target));
            }
        }
    }

    fn target(&mut self, target: &Pattern, default: Option<&Expr>) {
        let Some(default) = default else { return self.pattern(target) };
        self.open_node("optional", Style::ItemPerLine);
        self.property("name", target, Self::pattern);
        self.property("defaultValue", default, Self::expression);
        // Read from JSON, the two may come in either order.
        let (target, default) = (target.span, default.span);
        self.close_node(if target.start < default.start { target.to(default) } else { default.to(target) });
    }

    fn rest(&mut self, target: &Pattern, span: Span) {
        self.open_node("rest", Style::ItemPerLine);
        self.property("name", target, Self::pattern);
        self.close_node(span);
    }

    /// A node that stands in a key's place.
    fn marker(&mut self, node_type: &str, span: Span) {
        self.open_node(node_type, Style::OneLine);
        self.close_node(span);
    }

    fn open_name(&mut self, name: &str) {
        self.open_node("name", Style::OneLine);
        self.property("name", name, Self::string);
    }

    fn open_node(&mut self, node_type: &str, style: Style) {
        self.layout.open_object(style);
        self.property("type", node_type, Self::string);
    }

    /// A node that the source only implies has an empty span, and gets no position.
    fn close_node(&mut self, span: Span) {
        if let Some(sources) = self.positions
            && !span.is_empty()
        {
            self.layout.key("start");
            self.number(f64::from(sources.chars_before(span.file, span.start) + 1));
            self.layout.key("end");
            self.number(f64::from(sources.chars_before(span.file, span.end)));
        }
        self.layout.close();
    }

    fn property<T: ?Sized>(&mut self, key: &str, value: &T, write: fn(&mut Self, &T)) {
        self.layout.key(key);
        write(self, value);
    }

    fn list<T>(&mut self, key: &str, items: &[T], write: fn(&mut Self, &T)) {
        self.layout.key(key);
        self.layout.open_array();
        for item in items {
            self.layout.item();
            write(self, item);
        }
        self.layout.close();
    }

    fn optional_list<T>(&mut self, key: &str, items: &[T], write: fn(&mut Self, &T)) {
        if !items.is_empty() {
            self.list(key, items, write);
        }
    }

    fn pair(&mut self, first: impl FnOnce(&mut Self), second: impl FnOnce(&mut Self)) {
        self.layout.open_array();
        self.layout.item();
        first(self);
        self.layout.item();
        second(self);
        self.layout.close();
    }
}
