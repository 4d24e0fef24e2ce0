//! Evaluates the program, calls its result if that is a function, and prints what comes of it.

use super::command_line::CommandLine;
use super::output;
use super::report::Failure;
use super::tables::{self, OutputMode};
use crate::display::display;
use crate::json;
use crate::value::typed::Role;
use crate::value::{Error, Function, Object, Outcome, Str, Stream, Thrown, Value};

pub(super) fn produce(mut line: CommandLine) -> Result<(), Failure> {
    let mut result = (tables::program().main)()?;
    if tables::program().is_module {
        let definitions = result.require::<Object>(Role::Result)?;
        if line.wants_help && line.positional.is_empty() {
            return Ok(output::print_line(&module_usage(&line, &definitions))?);
        }
        result = choose_definition(&mut line, &definitions)?.call([])?;
    }
    if line.wants_help {
        let parameters = result.downcast_ref().map(Function::usage).unwrap_or_default();
        return Ok(output::print_line(&line.usage(&parameters))?);
    }
    let result = match result.downcast::<Function>() {
        Ok(function) => call(&function, &line)?,
        Err(value) if line.positional.is_empty() && line.named.is_empty() => value,
        Err(value) => {
            return Err(Failure::with_usage(Error::with("notCallable", [("value", value)]), line.usage("")));
        }
    };
    Ok(print(result)?)
}

/// Takes the first word off the command line, and gives the function that evaluates the definition of that name.
fn choose_definition(line: &mut CommandLine, definitions: &Object) -> Result<Function, Failure> {
    let refuse = |error_type, name: Value| {
        Failure::with_usage(Error::with(error_type, [("name", name)]), module_usage(line, definitions))
    };
    let name = line.positional.elements().first().and_then(Value::downcast_ref::<Str>);
    let name = name.ok_or_else(|| refuse("missingArgument", "definition".into()))?;
    let definition = definitions.get(name).ok_or_else(|| refuse("nameNotDefined", name.into()))?;
    line.command = [&line.command, name.as_str()].join(" ");
    line.positional = line.positional.slice(1..line.positional.len());
    Ok(definition.clone().require(Role::Result)?)
}

fn module_usage(line: &CommandLine, definitions: &Object) -> String {
    let names: Vec<&str> = definitions.entries().map(|(name, _)| name.as_str()).collect();
    format!("{}\ndefinitions: {}", line.usage("<definition> [arguments...]"), names.join(", "))
}

fn call(function: &Function, line: &CommandLine) -> Result<Value, Failure> {
    function.apply(&line.positional, line.named.clone()).map_err(Thrown::catch).map_err(|error| {
        if is_lacking_own_argument(function, &error) {
            Failure::with_usage(error, line.usage(&function.usage()))
        } else {
            error.into()
        }
    })
}

/// Whether the error is about a parameter of this very call, and not of one that the function went on to make.
fn is_lacking_own_argument(function: &Function, error: &Error) -> bool {
    error.error_type().as_str() == "missingArgument"
        && match error.trace().borrow().steps() {
            [] => true,
            [(step, 1)] => matches!(&*step.frames(), [frame] if frame.function == function.name()),
            _ => false,
        }
}

fn print(result: Value) -> Outcome<()> {
    match tables::program().output {
        OutputMode::Display => output::print_line(&display(&result)?),
        OutputMode::Raw => print_each(result, &mut output::print_raw),
        OutputMode::Json => {
            let mut writer = json::Writer::default();
            print_each(result, &mut |value| output::print_line(writer.write(value)?))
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
