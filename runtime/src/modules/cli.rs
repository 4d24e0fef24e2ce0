//! The `cli` module. A command is a function of a command line's words, which touches nothing outside the program:
//! it throws the help or the complaint, and whoever started the program shows that.

mod help;
mod interface;
mod words;

use self::interface::Interface;
use crate::builtin::builtins;
use crate::builtin::parameter::Rest;
use crate::value::typed::Role;
use crate::value::{Array, Function, Object, Outcome, Str, Value};

/// The types of the errors that a command throws. The `message` of each is for the user.
pub const USAGE_ERROR: &str = "usageError";
pub const HELP_REQUESTED: &str = "helpRequested";

builtins! {
    pub static CLI in "cli";

    /// Gives `f` a [proper command line](cli.md#commands), as the program's result. The settings are the strings
    /// `about:` and `version:`, and the objects `help:`, of a text for each parameter, and `short:`, of a
    /// parameter for each letter.
    acts command(f: Function, settings: Object [named_rest]) -> Function = command;
}

builtins! {
    static RUN in "command";
    acts run(parts: &Array, words: Rest<&Str>, name: &Str [named] = ("program")) -> Value = run;
}

/// Whether `cli/command` made the function. This links none of the module.
pub fn is_command(function: &Function) -> bool {
    function.builtin().is_some_and(|builtin| builtin.owner == "command")
}

fn command(function: Function, settings: Object) -> Outcome<Function> {
    Interface::new(&function, &settings)?;
    Ok(Function::bound(RUN[0], [function.into(), settings.into()].into()))
}

fn run(parts: &Array, words: Rest<&Str>, name: &Str) -> Outcome {
    let function = parts.elements()[0].require_ref(Role::Operand)?;
    let interface = Interface::new(function, parts.elements()[1].require_ref(Role::Operand)?)?;
    let (positional, named) = words::read(&interface, name.as_str(), words.iter().map(Str::as_str))?;
    function.apply(&positional, named)
}
