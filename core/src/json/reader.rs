//! What the readers of the typed and untyped forms share: shapes, the depth limit and errors.

use super::document::{Kind, Value};
use crate::ast::{Definition, Expr, ExprKind, Literal, Pattern, PatternKind};
use crate::diagnostic::{Diagnostic, closest, quote};
use crate::syntax::nesting::Nesting;

pub type Read<T> = Result<T, Diagnostic>;

/// A function that reads one kind of thing from a JSON value.
pub type Rule<T> = fn(&mut Reader, &Value) -> Read<T>;

/// One form of Kenpali JSON.
pub struct Grammar {
    pub expression: Rule<ExprKind>,
    pub pattern: Rule<PatternKind>,
}

/// How much of each end of a long path a message shows.
const PATH_END_BYTES: usize = 50;

pub struct Reader<'a> {
    root: &'a Value,
    grammar: &'a Grammar,
    nesting: Nesting,
}

impl<'a> Reader<'a> {
    pub fn new(root: &'a Value, grammar: &'a Grammar) -> Self {
        Self { root, grammar, nesting: Nesting::default() }
    }

    pub fn expression(&mut self, node: &Value) -> Read<Expr> {
        let is_leaf = |kind: &_| matches!(kind, ExprKind::Literal(_) | ExprKind::Name { .. });
        Ok(Expr { kind: self.subtree(node, self.grammar.expression, is_leaf)?, span: node.span })
    }

    pub fn pattern(&mut self, node: &Value) -> Read<Pattern> {
        let is_leaf = |kind: &_| matches!(kind, PatternKind::Ignore | PatternKind::Name(_));
        Ok(Pattern { kind: self.subtree(node, self.grammar.pattern, is_leaf)?, span: node.span })
    }

    fn subtree<T>(&mut self, node: &Value, rule: Rule<T>, is_leaf: fn(&T) -> bool) -> Read<T> {
        let siblings = self.nesting.enter(node.span)?;
        let tree = rule(self, node)?;
        if !is_leaf(&tree) {
            self.nesting.add_level(node.span)?;
        }
        self.nesting.leave(siblings);
        Ok(tree)
    }

    /// The expression in a property that `node` must have.
    pub fn child(&mut self, node: &Value, key: &str) -> Read<Expr> {
        self.expression(self.required(node, key)?)
    }

    /// The pattern in a property that `node` must have.
    pub fn child_pattern(&mut self, node: &Value, key: &str) -> Read<Pattern> {
        self.pattern(self.required(node, key)?)
    }

    /// The items of an array that `node` must have.
    pub fn list<T>(&mut self, node: &Value, key: &str, item: Rule<T>) -> Read<Vec<T>> {
        let list = self.required(node, key)?;
        let Kind::Array(items) = &list.kind else { return Err(self.expected("an array", list)) };
        items.iter().map(|value| item(self, value)).collect()
    }

    /// The items of an array that `node` may leave out. Unknown properties are otherwise ignored, but one
    /// that looks like a slip for `key` would silently change the program.
    pub fn optional_list<T>(&mut self, node: &Value, key: &str, item: Rule<T>) -> Read<Vec<T>> {
        if node.optional(key).is_some() {
            return self.list(node, key, item);
        }
        match node.properties().iter().find(|(written, _)| is_slip(written, key)) {
            Some((written, value)) => Err(self
                .malformed(value, format!("unknown property {}", quote(written)))
                .hint(format!("did you mean `{key}`?"))),
            None => Ok(Vec::new()),
        }
    }

    pub fn required<'v>(&self, node: &'v Value, key: &str) -> Read<&'v Value> {
        node.get(key).ok_or_else(|| {
            let error = self.malformed(node, format!("the property `{key}` is missing"));
            match node.properties().iter().find(|(written, _)| is_slip(written, key)) {
                Some((written, _)) => error.hint(format!("is {} meant to be `{key}`?", quote(written))),
                None => error,
            }
        })
    }

    pub fn string<'v>(&self, value: &'v Value) -> Read<&'v str> {
        value.as_str().ok_or_else(|| self.expected("a string", value))
    }

    pub fn pair<'v>(&self, value: &'v Value) -> Read<(&'v Value, &'v Value)> {
        match &value.kind {
            Kind::Array(items) => match &**items {
                [first, second] => Ok((first, second)),
                _ => Err(self.malformed(value, format!("expected 2 items, found {}", items.len()))),
            },
            _ => Err(self.expected("an array of 2 items", value)),
        }
    }

    pub fn literal(&self, value: &Value) -> Read<ExprKind> {
        Ok(ExprKind::Literal(match &value.kind {
            Kind::Null => Literal::Null,
            Kind::Boolean(boolean) => Literal::Boolean(*boolean),
            Kind::Number(number) => Literal::Number(*number),
            Kind::String(text) => Literal::String(text.clone()),
            _ => return Err(self.expected("null, a Boolean, a number or a string", value)),
        }))
    }

    pub fn name(&self, node: &Value) -> Read<ExprKind> {
        let name = self.string(self.required(node, "name")?)?.to_owned();
        let module = node.optional("from").map(|module| self.string(module)).transpose()?;
        Ok(ExprKind::Name { name, module: module.map(str::to_owned) })
    }

    /// A block whose definitions are in the property `key`.
    pub fn block(&mut self, node: &Value, key: &str) -> Read<ExprKind> {
        let definitions = self.list(node, key, |reader, definition| {
            let (pattern, value) = reader.pair(definition)?;
            Ok(Definition { pattern: reader.pattern(pattern)?, value: reader.expression(value)? })
        })?;
        Ok(ExprKind::Block { definitions, result: Box::new(self.child(node, "result")?) })
    }

    /// A key: a bare string, or an expression.
    pub fn key(&mut self, value: &Value) -> Read<Expr> {
        match value.kind {
            Kind::String(_) => Ok(Expr { kind: self.literal(value)?, span: value.span }),
            _ => self.expression(value),
        }
    }

    pub fn expected(&self, wanted: &str, value: &Value) -> Diagnostic {
        self.malformed(value, format!("expected {wanted}, found {}", value.describe()))
    }

    pub fn malformed(&self, value: &Value, problem: String) -> Diagnostic {
        let path = self.root.path_to(value);
        let head = path.floor_char_boundary(PATH_END_BYTES);
        let tail = path.ceil_char_boundary(path.len().saturating_sub(PATH_END_BYTES));
        let shown =
            if head < tail { format!("{} ... {}", &path[..head], &path[tail..]) } else { path.clone() };
        Diagnostic::error("malformedNode", format!("malformed node at {shown}: {problem}"))
            .label(value.span, "")
            .detail("path", path)
    }
}

/// Whether `written` is a misspelling of `key`, or what another form calls it.
fn is_slip(written: &str, key: &str) -> bool {
    matches!(
        (written, key),
        ("args", "posArgs") | ("posArgs", "args") | ("params", "posParams") | ("posParams", "params")
    ) || closest(written, [key]).is_some()
}
