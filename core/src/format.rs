//! Lays Kenpali Code out in the one style.
//!
//! Assumes that the file parses. Guarantees the same tokens and comments in the same order, but for the commas that end
//! lists, so the tree is the same in either dialect. The layout depends only on those, and on the blank lines between
//! statements and items, so a second run changes nothing.
//!
//! ```text
//! f=(x)=>(y=x|up;[y,y,])    =>    f = (x) => (
//!                                     y = x | up;
//!                                     [y, y]
//!                                 )
//! ```

mod layout;
#[cfg(test)]
mod tests;
mod words;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::{self, Dialect};

const WIDTH: usize = 100;

/// The text of a program or a module, or else its syntax errors.
pub fn format(sources: &Sources, file: FileId, dialect: Dialect) -> Result<String, Vec<Diagnostic>> {
    let errors = if syntax::looks_like_module(sources, file) {
        syntax::parse_module(sources, file, dialect).errors
    } else {
        syntax::parse_program(sources, file, dialect).errors
    };
    if !errors.is_empty() {
        return Err(errors);
    }
    let words = words::read(sources.text(file), file);
    let formatted = layout::lay_out(&words, WIDTH);
    assert!(
        words::have_same_text(&words, &words::read(&formatted, file)),
        "formatting would change the code"
    );
    Ok(formatted)
}
