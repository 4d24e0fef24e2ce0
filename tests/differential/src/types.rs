//! The types that guide generation. Kenpali itself has none.

use fastrand::Rng;

/// A name with arguments, such as `Array(Number)`. The name tells the sort:
///
/// - one capital letter is a *type variable*;
/// - a capitalised word is the type of a value;
/// - a word in lower case is a *category*: a piece of syntax that no variable can stand for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Type {
    pub name: &'static str,
    pub arguments: Vec<Type>,
}

/// What each type variable of a rule stands for.
pub type Bindings = Vec<(&'static str, Type)>;

/// The types that a type variable may stand for. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    /// `K`: what `lt` can compare.
    Ordered,
    /// `D` and `E`: JSON's values. A mutable container of these cannot come to hold itself.
    Data,
    /// Any other letter.
    Value,
}

/// What random types are made of: the weight, the name, its class, and the most that each argument may be.
const CONSTRUCTORS: &[(u32, &str, Class, &[Class])] = {
    use Class::{Data, Ordered, Value};
    &[
        (36, "Number", Ordered, &[]),
        (12, "Small", Ordered, &[]),
        (12, "String", Ordered, &[]),
        (5, "Boolean", Ordered, &[]),
        (12, "Array", Ordered, &[Value]),
        (4, "Pair", Ordered, &[Value, Value]),
        (6, "Record", Data, &[Value, Value]),
        (3, "Dict", Data, &[Value]),
        (7, "Stream", Value, &[Value]),
        (2, "Thunk", Value, &[Value]),
        (3, "Function", Value, &[Value, Value]),
        (1, "Error", Value, &[]),
        (2, "Any", Value, &[]),
        (1, "Var", Value, &[Data]),
        (1, "MutableArray", Value, &[Data]),
        (1, "MutableSet", Value, &[Data]),
        (1, "MutableMap", Value, &[Data, Data]),
        (1, "Set", Value, &[Data]),
        (1, "Map", Value, &[Data, Data]),
    ]
};

const MAX_RANDOM_DEPTH: u32 = 2;

impl Type {
    pub fn parse(text: &'static str) -> Self {
        let (name, arguments) = text.trim().split_once('(').unwrap_or((text.trim(), ")"));
        let arguments = arguments.strip_suffix(')').unwrap_or_else(|| panic!("`{text}` is not a type"));
        Self { name, arguments: split_list(arguments).map(Self::parse).collect() }
    }

    pub fn is_variable(&self) -> bool {
        self.name.len() == 1
    }

    pub fn is_value(&self) -> bool {
        self.name.starts_with(char::is_uppercase)
    }

    /// Whether this pattern fits `actual`. Its unbound variables are bound on the way, even if it does not.
    pub fn matches(&self, actual: &Self, bindings: &mut Bindings) -> bool {
        if !self.is_variable() {
            let mut pairs = self.arguments.iter().zip(&actual.arguments);
            return self.name == actual.name
                && pairs.all(|(pattern, actual)| pattern.matches(actual, bindings));
        }
        if let Some(bound) = self.bound(bindings) {
            return bound == actual;
        }
        bindings.push((self.name, actual.clone()));
        actual.is_value() && actual.class() <= self.class()
    }

    /// This pattern without variables. Those that are unbound are bound to random types, and often to one
    /// that is `familiar`, so that the variables in scope find a use.
    pub fn instantiate(&self, bindings: &mut Bindings, familiar: &[&Self], rng: &mut Rng) -> Self {
        if !self.is_variable() {
            let arguments =
                self.arguments.iter().map(|argument| argument.instantiate(bindings, familiar, rng));
            return Self { name: self.name, arguments: arguments.collect() };
        }
        self.bound(bindings).cloned().unwrap_or_else(|| {
            let chosen = match rng.choice(familiar) {
                Some(&known) if known.class() <= self.class() && rng.bool() => known.clone(),
                _ => Self::random(self.class(), MAX_RANDOM_DEPTH, rng),
            };
            bindings.push((self.name, chosen.clone()));
            chosen
        })
    }

    fn bound<'a>(&self, bindings: &'a Bindings) -> Option<&'a Self> {
        bindings.iter().find(|(name, _)| *name == self.name).map(|(_, bound)| bound)
    }

    fn class(&self) -> Class {
        let own = match self.name {
            "K" => Class::Ordered,
            "D" | "E" => Class::Data,
            _ => CONSTRUCTORS.iter().find(|entry| entry.1 == self.name).map_or(Class::Value, |entry| entry.2),
        };
        self.arguments.iter().map(Self::class).fold(own, Class::max)
    }

    fn random(most: Class, depth: u32, rng: &mut Rng) -> Self {
        let options = CONSTRUCTORS
            .iter()
            .filter(|(_, _, class, arguments)| *class <= most && (depth > 0 || arguments.is_empty()))
            .map(|&(weight, name, _, arguments)| (weight, (name, arguments)));
        let (name, arguments) = weighted(options.collect(), rng).expect("`Number` is in every class");
        let arguments = arguments.iter().map(|&class| Self::random(class.min(most), depth - 1, rng));
        Self { name, arguments: arguments.collect() }
    }
}

/// The items of a list that commas separate, where a comma inside parentheses separates nothing.
pub fn split_list(list: &'static str) -> impl Iterator<Item = &'static str> {
    let mut depth = 0;
    let is_separator = move |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    };
    list.split(is_separator).map(str::trim).filter(|item| !item.is_empty())
}

/// One of the options, each as likely as its weight says.
pub fn weighted<T>(options: Vec<(u32, T)>, rng: &mut Rng) -> Option<T> {
    let total: u32 = options.iter().map(|(weight, _)| weight).sum();
    let mut remaining = rng.u32(..total.max(1));
    options.into_iter().find_map(|(weight, option)| match remaining.checked_sub(weight) {
        Some(less) => {
            remaining = less;
            None
        }
        None => Some(option),
    })
}
