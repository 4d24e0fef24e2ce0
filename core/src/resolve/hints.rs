//! Guesses what an undefined name was meant to be.

use kpc_runtime::abi;

use crate::diagnostic::{closest, foreign, quote};

/// `own` are the names that the program has in scope, which make a better guess than any of the library's.
pub fn for_name<'n>(
    name: &str,
    own: impl Iterator<Item = &'n str>,
    core: impl Iterator<Item = &'n str>,
) -> Option<String> {
    if let Some(meant) = closest(name, own) {
        return Some(did_you_mean(meant));
    }
    if let Some(module) = abi::MODULES.iter().find(|module| module.eq_ignore_ascii_case(name)) {
        return Some(format!("`{module}` is a module, whose members come after a slash: `{module}/name`"));
    }
    // A class is never what a name in small letters was meant to be.
    let is_capital = |word: &str| word.starts_with(char::is_uppercase);
    let core = core.filter(|candidate| is_capital(name) || !is_capital(candidate));
    elsewhere(name).or_else(|| closest(name, core).map(did_you_mean))
}

pub fn for_member<'n>(module: &str, name: &str, members: impl Iterator<Item = &'n str>) -> Option<String> {
    let misspelt = closest(name, members).map(|member| did_you_mean(&format!("{module}/{member}")));
    if abi::MODULES.contains(&module) { elsewhere(name).or(misspelt) } else { misspelt }
}

/// For a name that another language has, or another part of the library.
fn elsewhere(name: &str) -> Option<String> {
    let functions: Vec<_> = foreign::functions_called(name).map(|function| quote(&function)).collect();
    let in_library = (!functions.is_empty()).then(|| format!("did you mean {}?", functions.join(" or ")));
    foreign::advice(name).map(str::to_owned).or(in_library)
}

fn did_you_mean(name: &str) -> String {
    format!("did you mean {}?", quote(name))
}
