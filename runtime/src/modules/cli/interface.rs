//! What a command takes, as its function's parameters and its settings say.

use crate::builtin::Passing;
use crate::modules::{bad_argument, one_of};
use crate::signature::{Fallback, Parameter};
use crate::value::typed::Role;
use crate::value::{Function, Object, Outcome, Str};

#[derive(Default)]
pub struct Interface {
    pub inputs: Vec<Input>,
    pub about: Option<String>,
    pub version: Option<String>,
}

pub struct Input {
    pub parameter: Parameter,
    /// The name as a command line spells it: `max-count` for `maxCount`.
    pub spelling: String,
    pub letters: Vec<char>,
    pub help: String,
}

#[derive(Clone, Copy)]
enum Setting {
    About,
    Version,
    Help,
    Short,
}

impl Interface {
    pub fn new(function: &Function, settings: &Object) -> Outcome<Self> {
        use Setting::{About, Help, Short, Version};
        if function.builtin().is_some() {
            return Err(bad_argument(function.into(), "a function that the program defines"));
        }
        let inputs = function.parameters().into_iter().map(Input::new).collect();
        let mut interface = Self { inputs, ..Self::default() };
        for (key, value) in settings.entries() {
            let text = || value.require_ref::<Str>(Role::Argument).map(|text| Some(text.as_str().to_owned()));
            match one_of(key, &[("about", About), ("version", Version), ("help", Help), ("short", Short)])? {
                _ if value.is_null() => {}
                About => interface.about = text()?,
                Version => interface.version = text()?,
                Help => {
                    for (name, text) in value.require_ref::<Object>(Role::Argument)?.entries() {
                        interface.input(name)?.help =
                            text.require_ref::<Str>(Role::Argument)?.as_str().to_owned();
                    }
                }
                Short => {
                    for (letter, name) in value.require_ref::<Object>(Role::Argument)?.entries() {
                        interface.add_letter(letter, name.require_ref(Role::Argument)?)?;
                    }
                }
            }
        }
        Ok(interface)
    }

    fn input(&mut self, name: &Str) -> Outcome<&mut Input> {
        let input = self.inputs.iter_mut().find(|input| input.is_called(name.as_str()));
        input.ok_or_else(|| bad_argument(name.into(), "the name of one of the function's parameters"))
    }

    fn add_letter(&mut self, letter: &Str, name: &Str) -> Outcome<()> {
        let input = self.input(name)?;
        if input.parameter.passing != Passing::Named {
            return Err(bad_argument(name.into(), "the name of a named parameter"));
        }
        let only = letter.as_str().parse::<char>().ok().filter(|letter| letter.is_alphanumeric());
        input.letters.push(only.ok_or_else(|| bad_argument(letter.into(), "a single letter or digit"))?);
        Ok(())
    }

    pub fn passed(&self, passing: Passing) -> impl Iterator<Item = &Input> {
        self.inputs.iter().filter(move |input| input.parameter.passing == passing)
    }

    pub fn option(&self, name: &str) -> Option<&Input> {
        self.passed(Passing::Named).find(|input| input.is_called(name))
    }

    pub fn lettered(&self, letter: char) -> Option<&Input> {
        self.inputs.iter().find(|input| input.letters.contains(&letter))
    }

    /// The inputs that are given as plain words.
    pub fn positional(&self) -> impl Iterator<Item = &Input> {
        self.inputs
            .iter()
            .filter(|input| matches!(input.parameter.passing, Passing::Positional | Passing::Rest))
    }
}

impl Input {
    fn new(parameter: Parameter) -> Self {
        let (mut spelling, mut previous) = (String::new(), ' ');
        for letter in parameter.name.chars() {
            if letter.is_ascii_uppercase() && (previous.is_ascii_lowercase() || previous.is_ascii_digit()) {
                spelling.push('-');
            }
            spelling.push(letter.to_ascii_lowercase());
            previous = letter;
        }
        Self { parameter, spelling, letters: Vec::new(), help: String::new() }
    }

    fn is_called(&self, name: &str) -> bool {
        self.spelling == name || self.parameter.name == name
    }

    pub fn is_flag(&self) -> bool {
        self.parameter.passing == Passing::Named && matches!(self.parameter.fallback, Fallback::Boolean(_))
    }

    pub fn is_required(&self) -> bool {
        matches!(self.parameter.passing, Passing::Positional | Passing::Named)
            && self.parameter.fallback == Fallback::None
    }

    /// What a message calls it.
    pub fn label(&self) -> String {
        let name = &self.spelling;
        match self.parameter.passing {
            Passing::Positional if self.is_required() => format!("<{name}>"),
            Passing::Positional => format!("[{name}]"),
            Passing::Rest => format!("[{name}...]"),
            Passing::Named => format!("--{name}"),
            Passing::NamedRest => "--<name>".to_owned(),
        }
    }
}
