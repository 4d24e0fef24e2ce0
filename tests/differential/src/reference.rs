//! Runs programs on the reference implementation, and hides the differences that the manual allows.

use std::path::Path;
use std::{fs, io, slice};

use crate::pack::{self, Case};
use crate::process::{self, Outcome};

/// What `reference.mjs` starts a line with when the reference cannot run a program.
const EXCUSE: &str = "\nexcused: ";

/// The reference's name for each function that a builtin makes, and kpc's.
const MADE_FUNCTIONS: [(&str, &str); 6] = [
    (r#"{name: ""}"#, r#"{name: "callOnce/call"}"#),
    (r#"{function: ""}"#, r#"{function: "callOnce/call"}"#),
    (r#""cache/$anon1""#, r#""cache/call""#),
    (r#""toFunction/$anon2/$anon1""#, r#""toFunction/call""#),
    (r#""value_""#, r#""newStream/value""#),
    (r#""next_""#, r#""newStream/next""#),
];

/// Runs each case apart, in one process. Standard output gets what kpc's executable writes to standard error.
///
/// The programs go as JSON, because the reference's parser takes far longer than its evaluator.
pub fn run(kpc: &Path, checkout: &Path, cases: &[Case], folder: &Path) -> io::Result<Outcome> {
    let blocks: Vec<String> = cases.iter().map(|case| pack::source(slice::from_ref(case))).collect();
    fs::write(folder.join("programs.kpc"), format!("[({})]", blocks.join("), (")))?;
    let parsed = process::run(process::limited().arg(kpc).args(["parse", "programs.kpc"]), folder)?;
    if !parsed.status.success() {
        return Err(io::Error::other(parsed.stderr));
    }
    fs::write(folder.join("programs.json"), parsed.stdout)?;
    fs::write(folder.join("reference.mjs"), include_str!("reference.mjs"))?;
    process::run(
        process::limited().args(["node", "reference.mjs"]).arg(checkout).arg("programs.json"),
        folder,
    )
}

/// Why the reference has no answer for a program, if it has none.
pub fn excuse(output: &str) -> Option<&str> {
    output.split_once(EXCUSE).map(|(_, excuse)| excuse.trim_end())
}

/// The name of a core function that refuses an argument only in `ours`. The reference does not check the
/// arguments of the functions that it writes in Kenpali.
pub fn stricter_function<'a>(ours: &'a str, theirs: &str) -> Option<&'a str> {
    refusing_functions(ours).find(|&name| refusing_functions(theirs).all(|other| other != name))
}

fn refusing_functions(output: &str) -> impl Iterator<Item = &str> {
    let errors = output.split("\"wrongArgumentType\"").skip(1);
    errors.filter_map(|error| error.split_once("calls: [{function: \"")?.1.split('"').next())
}

/// The output with kpc's names for the functions that builtins make, and with each trace reduced to what both
/// implementations promise.
pub fn comparable(output: &str) -> String {
    // A name's quotes are escaped where the program has put it in a string with `display`.
    let escaped = |name: &str| name.replace('"', "\\\"");
    let rename =
        |text: String, (theirs, ours)| text.replace(theirs, ours).replace(&escaped(theirs), &escaped(ours));
    let output = MADE_FUNCTIONS.into_iter().fold(output.to_owned(), rename);
    let mut pieces = output.split("calls: [");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let (frames, after) = piece.split_once(']').unwrap_or((piece, ""));
        let names: Vec<&str> = frames.split('"').skip(1).step_by(2).collect();
        format!("{text}calls: [{}]{after}", promised_frames(&names).join(", "))
    })
}

/// The program's own functions, and the core functions that those call. The rules give the name `tail...` to
/// each function that makes a recursive tail call, whose earlier rounds only the reference lists.
fn promised_frames<'a>(names: &[&'a str]) -> Vec<&'a str> {
    if names.iter().any(|name| name.contains("/tail")) {
        return Vec::new();
    }
    let is_own = |index| names.get(index).is_some_and(|name: &&str| name.starts_with("$main"));
    (0..names.len()).filter(|&index| is_own(index) || is_own(index + 1)).map(|index| names[index]).collect()
}
