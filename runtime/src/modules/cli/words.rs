//! Turns the words of a command line into the arguments of a call.

use lexopt::{Arg, Parser};

use super::help::{help, usage};
use super::interface::{Input, Interface};
use super::{HELP_REQUESTED, USAGE_ERROR};
use crate::builtin::Passing;
use crate::display::preview;
use crate::signature::Fallback;
use crate::value::{Array, Object, Outcome, Value, throw};

/// Why the function is not to be called.
enum Stop {
    Help,
    Version,
    Complaint(String),
}

impl From<lexopt::Error> for Stop {
    fn from(error: lexopt::Error) -> Self {
        Self::Complaint(match error {
            lexopt::Error::MissingValue { option: Some(option) } => {
                format!("{option} needs a value after it")
            }
            other => other.to_string(),
        })
    }
}

pub fn read<'a>(
    interface: &Interface,
    name: &str,
    words: impl Iterator<Item = &'a str>,
) -> Outcome<(Array, Object)> {
    let reader =
        Reader { interface, parser: Parser::from_args(words), plain: Vec::new(), named: Object::default() };
    let show = |text: String| throw(HELP_REQUESTED, [("message", text.as_str().into())]);
    reader.arguments().map_err(|stop| match stop {
        Stop::Help => show(help(interface, name)),
        Stop::Version => show(format!("{name} {}", interface.version.as_deref().unwrap_or_default())),
        Stop::Complaint(message) => throw(
            USAGE_ERROR,
            [("message", message.as_str().into()), ("usage", usage(interface, name).as_str().into())],
        ),
    })
}

struct Reader<'a> {
    interface: &'a Interface,
    parser: Parser,
    plain: Vec<String>,
    named: Object,
}

impl Reader<'_> {
    fn arguments(mut self) -> Result<(Array, Object), Stop> {
        loop {
            if let Some(number) = self.negative_number() {
                self.plain.push(number);
                continue;
            }
            match self.parser.next()? {
                None => break,
                Some(Arg::Value(word)) => self.plain.push(word.to_string_lossy().into_owned()),
                Some(Arg::Short(letter)) => match self.interface.lettered(letter) {
                    Some(input) if input.is_flag() => self.set(input, true.into()),
                    Some(input) => self.option(input)?,
                    None if letter == 'h' => return Err(Stop::Help),
                    None => {
                        return Err(Stop::Complaint(format!(
                            "there is no option -{}",
                            letter.escape_debug()
                        )));
                    }
                },
                Some(Arg::Long(name)) => {
                    let name = name.to_owned();
                    self.long_option(&name)?;
                }
            }
        }
        let is_missing =
            |input: &&Input| input.is_required() && self.named.field(&input.parameter.name).is_none();
        match self.interface.passed(Passing::Named).find(is_missing) {
            Some(input) => Err(missing(input)),
            None => Ok((self.positional()?, self.named)),
        }
    }

    /// Takes the next word if it is such as `-5`, and no option has that digit for its letter.
    fn negative_number(&mut self) -> Option<String> {
        let word = self.parser.try_raw_args()?.next_if(|word| {
            let digits = word
                .to_str()
                .and_then(|word| word.strip_prefix('-'))
                .filter(|digits| number(digits).is_some());
            digits
                .and_then(|digits| digits.chars().next())
                .is_some_and(|first| self.interface.lettered(first).is_none())
        });
        word?.into_string().ok()
    }

    fn long_option(&mut self, name: &str) -> Result<(), Stop> {
        let interface = self.interface;
        if let Some(input) = interface.option(name) {
            return self.option(input);
        }
        if let Some(flag) =
            name.strip_prefix("no-").and_then(|name| interface.option(name)).filter(|input| input.is_flag())
        {
            self.set(flag, false.into());
            return Ok(());
        }
        match name {
            "help" => Err(Stop::Help),
            "version" if interface.version.is_some() => Err(Stop::Version),
            _ if interface.passed(Passing::NamedRest).next().is_some() => {
                self.named.insert(&name.into(), (*self.parser.value()?.to_string_lossy()).into());
                Ok(())
            }
            _ => Err(unknown(interface, name)),
        }
    }

    fn option(&mut self, input: &Input) -> Result<(), Stop> {
        let word = if input.is_flag() { self.parser.optional_value() } else { Some(self.parser.value()?) };
        self.set(input, word.map_or(Ok(true.into()), |word| convert(input, &word.to_string_lossy()))?);
        Ok(())
    }

    fn set(&mut self, input: &Input, value: Value) {
        self.named.insert(&input.parameter.name.as_str().into(), value);
    }

    /// Deals the plain words out as a call does: a rest parameter gets those that the others leave.
    fn positional(&self) -> Result<Array, Stop> {
        let spare = self.plain.len().saturating_sub(self.interface.passed(Passing::Positional).count());
        let (mut words, mut values) = (self.plain.iter(), Array::default());
        for input in self.interface.positional() {
            let before = values.len();
            for word in words.by_ref().take(if input.parameter.passing == Passing::Rest { spare } else { 1 })
            {
                values.push(convert(input, word)?);
            }
            if input.is_required() && values.len() == before {
                return Err(missing(input));
            }
        }
        match words.next() {
            Some(surplus) => {
                Err(Stop::Complaint(format!("the argument {} is one too many", quoted(surplus))))
            }
            None => Ok(values),
        }
    }
}

fn convert(input: &Input, word: &str) -> Result<Value, Stop> {
    let (value, expected) = match input.parameter.fallback {
        Fallback::Number(_) => (number(word).map(Value::from), "a number"),
        Fallback::Boolean(_) => (word.parse::<bool>().ok().map(Value::from), "true or false"),
        _ => return Ok(word.into()),
    };
    value.ok_or_else(|| {
        Stop::Complaint(format!("{} must be {expected}, but it is {}", input.label(), quoted(word)))
    })
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.is_finite())
}

fn quoted(word: &str) -> String {
    preview(&word.into(), 80)
}

fn missing(input: &Input) -> Stop {
    Stop::Complaint(format!("{} is missing", input.label()))
}

fn unknown(interface: &Interface, name: &str) -> Stop {
    let own = interface.passed(Passing::Named).map(|input| input.spelling.as_str());
    let candidates = own.chain(["help"]).chain(interface.version.as_ref().map(|_| "version"));
    let distance = |candidate: &str| match name.len() > 1 && candidate.starts_with(name) {
        true => 0,
        false => strsim::osa_distance(name, candidate),
    };
    let nearest = candidates.min_by_key(|candidate| distance(candidate));
    let suggestion = match nearest {
        Some(meant) if distance(meant) <= name.len().div_ceil(3) => format!("; did you mean --{meant}?"),
        _ => String::new(),
    };
    Stop::Complaint(format!("there is no option --{}{suggestion}", name.escape_debug()))
}
