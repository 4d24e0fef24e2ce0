//! The library's manual, entry by entry, for `kpc doc`, editors and docs/library.md.

use std::sync::LazyLock;

use kpc_runtime::abi::{self, Builtin, DefaultValue, Kind, Kinds, Param, Passing, TypeInfo};

/// Examples, each under a line of `::: ` and the names that it illustrates. The test `library_page` writes it.
const EXAMPLES: &str = include_str!("manual/examples.txt");

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(gather);

#[derive(Clone, Copy)]
pub struct Entry {
    /// The module or the class that it belongs to. It is empty in the core library.
    pub owner: &'static str,
    pub name: &'static str,
    pub subject: Subject,
}

#[derive(Clone, Copy)]
pub enum Subject {
    Function(&'static Builtin),
    Method(&'static Builtin),
    /// Another name for a core function.
    OlderName(&'static Builtin),
    Constant(f64),
    Type(&'static TypeInfo),
}

pub fn entries() -> &'static [Entry] {
    &ENTRIES
}

pub fn find(owner: &str, name: &str) -> Option<&'static Entry> {
    members(owner).find(|entry| entry.name == name)
}

/// What a module or a class has.
pub fn members(owner: &str) -> impl Iterator<Item = &'static Entry> {
    entries().iter().filter(move |entry| entry.owner == owner)
}

/// The names of the classes that values of some kinds may have.
pub fn classes(kinds: Kinds) -> impl Iterator<Item = &'static str> {
    let overlaps = move |info: &&&TypeInfo| info.kind == Kind::Class && info.members.0 & kinds.0 != 0;
    abi::TYPES.iter().filter(overlaps).map(|info| info.name)
}

fn gather() -> Vec<Entry> {
    let all = |tables: &'static [&[&Builtin]]| tables.iter().copied().flatten().copied();
    let mut entries = Vec::new();
    let mut add = |owner, name, subject| entries.push(Entry { owner, name, subject });
    for function in all(abi::CORE).chain(all(abi::MODULE_FUNCTIONS)) {
        add(function.owner, function.name, Subject::Function(function));
    }
    for method in all(abi::METHODS) {
        for class in classes(method.params[0].kinds) {
            add(class, method.name, Subject::Method(method));
        }
    }
    for &(older, newer) in abi::ALIASES {
        if let Some(function) = all(abi::CORE).find(|function| function.name == newer) {
            add("", older, Subject::OlderName(function));
        }
    }
    for &(module, name, value) in abi::MODULE_CONSTANTS {
        add(module, name, Subject::Constant(value));
    }
    for &info in abi::TYPES {
        add("", info.name, Subject::Type(info));
    }
    entries
}

impl Entry {
    /// Such as `add`, `text/trim` or `Set.has`.
    pub fn full_name(&self) -> String {
        match self.subject {
            Subject::Method(_) => format!("{}.{}", self.owner, self.name),
            _ if self.owner.is_empty() => self.name.to_owned(),
            _ => format!("{}/{}", self.owner, self.name),
        }
    }

    /// What a call passes, if this can be called. That leaves out a method's receiver.
    pub fn params(&self) -> Option<&'static [Param]> {
        match self.subject {
            Subject::Function(function) | Subject::OlderName(function) => Some(function.params),
            Subject::Method(method) => Some(&method.params[1..]),
            Subject::Constant(_) | Subject::Type(_) => None,
        }
    }

    /// The parameters in parentheses, or nothing if this cannot be called.
    pub fn parameter_list(&self) -> String {
        let Some(params) = self.params() else { return String::new() };
        format!("({})", params.iter().map(parameter).collect::<Vec<_>>().join(", "))
    }

    /// The type of a call's result, or of a constant.
    pub fn result(&self) -> &'static str {
        match self.subject {
            Subject::Function(builtin) | Subject::Method(builtin) | Subject::OlderName(builtin) => {
                builtin.result_name
            }
            Subject::Constant(_) => "Number",
            Subject::Type(info) if info.kind == Kind::Class => "Class",
            Subject::Type(_) => "Protocol",
        }
    }

    /// Such as `sub(a <Number>, b <Number>) -> Number`, or `math/pi <Number>`.
    pub fn signature(&self) -> String {
        match self.params() {
            Some(_) => format!("{}{} -> {}", self.full_name(), self.parameter_list(), self.result()),
            None => format!("{} <{}>", self.full_name(), self.result()),
        }
    }

    pub fn meaning(&self) -> String {
        match self.subject {
            Subject::Function(builtin) | Subject::Method(builtin) => builtin.doc.trim().to_owned(),
            Subject::OlderName(function) => {
                format!("An older name for `{}`. {}", function.name, function.doc.trim())
            }
            Subject::Constant(value) => value.to_string(),
            Subject::Type(info) if info.kind == Kind::Class => "A class".to_owned(),
            Subject::Type(info) if info.members == Kinds::ANY => "The protocol of every value".to_owned(),
            Subject::Type(info) => {
                format!("The protocol of {}", classes(info.members).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// Programs, each with what it prints in comments after it.
    pub fn examples(&self) -> String {
        let name = match self.subject {
            Subject::OlderName(function) => function.name.to_owned(),
            _ => self.full_name(),
        };
        let all = EXAMPLES.split("::: ").filter_map(|example| example.split_once('\n'));
        all.filter(|(names, _)| names.split_whitespace().any(|each| each == name))
            .map(|(_, text)| text)
            .collect()
    }
}

/// Such as `with: <String> = " "`.
pub fn parameter(param: &Param) -> String {
    let name = match param.passing {
        Passing::Positional => param.name.to_owned(),
        Passing::Named => format!("{}:", param.name),
        Passing::Rest => format!("*{}", param.name),
        Passing::NamedRest => return format!("**{}", param.name),
    };
    let expected = Some(param.expected_type()).filter(|name| name != "Any").map(|name| format!("<{name}>"));
    let default = param.default.map(|default| match default {
        DefaultValue::Null => "= null".to_owned(),
        DefaultValue::Number(number) => format!("= {number}"),
        DefaultValue::Boolean(boolean) => format!("= {boolean}"),
        DefaultValue::Text(text) => format!("= {text:?}"),
        DefaultValue::EmptyArray => "= []".to_owned(),
        DefaultValue::Type(name) => format!("= {name}"),
    });
    [Some(name), expected, default].into_iter().flatten().collect::<Vec<_>>().join(" ")
}
