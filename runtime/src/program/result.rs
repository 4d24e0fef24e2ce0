//! Evaluates the program, calls its result if that is a function, and prints what comes of it.

use super::command_line::{Arguments, CommandLine};
use super::output::{self, Occasion};
use super::report::{self, Failure};
use super::tables::{self, OutputMode};
use crate::context::context;
use crate::display::display;
use crate::json;
use crate::modules::{HELP_REQUESTED, is_command};
use crate::value::typed::Role;
use crate::value::{Error, Function, Object, Outcome, Stream, Thrown, Value};

pub(super) fn produce(mut line: CommandLine) -> Result<(), Failure> {
    context().words.replace(line.words.clone());
    let mut result = (tables::program().main)()?;
    if tables::program().is_module {
        let definitions = result.require::<Object>(Role::Result)?;
        let arguments = line.arguments();
        if arguments.wants_help && arguments.positional.is_empty() {
            return Ok(print_line(&module_usage(&line, &definitions))?);
        }
        let definition = choose_definition(&mut line, arguments.first_positional, &definitions)?;
        context().words.replace(line.words.clone());
        result = definition.call([])?;
    }
    if let Some(command) = result.downcast_ref().filter(|function| is_command(function)) {
        return run_command(command, &line);
    }
    let reads_words = tables::program().reads_words;
    if reads_words && result.downcast_ref::<Function>().is_none() {
        return Ok(print(result)?);
    }
    let mut arguments = line.arguments();
    if let Some(error) = arguments.unfinished.take().filter(|_| !reads_words) {
        return Err(error.into());
    }
    if arguments.wants_help {
        let parameters = result.downcast_ref().map(Function::parameters).unwrap_or_default();
        return Ok(print_line(&line.usage(&parameters))?);
    }
    let result = match result.downcast::<Function>() {
        Ok(function) => call(&function, &line, &arguments)?,
        Err(value) if arguments.positional.is_empty() && arguments.named.is_empty() => value,
        Err(value) => {
            return Err(Failure::with_usage(Error::with("notCallable", [("value", value)]), line.usage(&[])));
        }
    };
    Ok(print(result)?)
}

/// Takes a word off the command line, and gives the function that evaluates the definition of that name.
fn choose_definition(
    line: &mut CommandLine,
    word: Option<usize>,
    definitions: &Object,
) -> Result<Function, Failure> {
    let refuse = |error_type, name: &str| {
        Failure::with_usage(Error::with(error_type, [("name", name.into())]), module_usage(line, definitions))
    };
    let word = word.ok_or_else(|| refuse("missingArgument", "definition"))?;
    let definition =
        definitions.field(&line.words[word]).ok_or_else(|| refuse("nameNotDefined", &line.words[word]))?;
    line.command = [line.command.as_str(), &line.words.remove(word)].join(" ");
    Ok(definition.clone().require(Role::Result)?)
}

fn module_usage(line: &CommandLine, definitions: &Object) -> String {
    let names: Vec<&str> = definitions.entries().map(|(name, _)| name.as_str()).collect();
    format!("{} <definition> [arguments...]\ndefinitions: {}", line.usage(&[]), names.join(", "))
}

fn run_command(command: &Function, line: &CommandLine) -> Result<(), Failure> {
    let words = line.words.iter().map(|word| word.as_str().into()).collect();
    let named = Object::from_iter([("name", line.command.as_str().into())]);
    let Err(error) = command.apply(&words, named).and_then(print).map_err(Thrown::catch) else {
        return Ok(());
    };
    match error.details().field("message") {
        Some(text) if error.error_type().as_str() == HELP_REQUESTED => {
            Ok(output::print_raw(text, Occasion::Result)?)
        }
        _ => Err(Failure::in_command(error, &line.command)),
    }
}

fn call(function: &Function, line: &CommandLine, arguments: &Arguments) -> Result<Value, Failure> {
    let parameters = function.parameters();
    if function.builtin().is_none() && !tables::program().reads_words {
        for warning in arguments.ignored_by(&parameters) {
            output::flush()?;
            report::warn(&warning);
        }
    }
    function.apply(&arguments.positional, arguments.named.clone()).map_err(Thrown::catch).map_err(|error| {
        if is_lacking_own_argument(function, &error) {
            Failure::with_usage(error, line.usage(&parameters))
        } else {
            error.into()
        }
    })
}

/// Whether the error is about a parameter of this very call, and not of one that the function went on to make.
fn is_lacking_own_argument(function: &Function, error: &Error) -> bool {
    error.error_type().as_str() == "missingArgument"
        && match error.trace().steps() {
            [] => true,
            [(step, 1)] => matches!(&*step.frames(), [frame] if frame.function == function.name()),
            _ => false,
        }
}

fn print_line(line: &str) -> Outcome<()> {
    output::print_line(line, Occasion::Result)
}

fn print(result: Value) -> Outcome<()> {
    context().is_printing_result.set(true);
    match tables::program().output {
        OutputMode::Display => print_line(&display(&result)?),
        OutputMode::Raw => print_each(result, &mut |value| output::print_raw(value, Occasion::Result)),
        OutputMode::Json => {
            let mut writer = json::Writer::default();
            print_each(result, &mut |value| print_line(writer.write(value)?))
        }
        OutputMode::None => Ok(()),
    }
}

/// Prints a stream's elements, letting go of each node as it passes, or else the one value.
fn print_each(result: Value, print: &mut dyn FnMut(&Value) -> Outcome<()>) -> Outcome<()> {
    let mut stream = match result.downcast::<Stream>() {
        Ok(stream) => stream,
        Err(value) => return print(&value),
    };
    while !stream.is_empty() {
        print(&stream.value()?)?;
        stream = stream.into_next()?;
    }
    Ok(())
}
