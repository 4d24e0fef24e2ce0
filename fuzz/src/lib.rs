//! What must hold of the front end for any bytes at all.

// The front end is compiled in directly, because depending on `kpc-core` would instrument Cranelift too,
// which no target reaches.
#[path = "../../core/src"]
#[allow(dead_code, unused_imports, reason = "some items are only for the compiler's later passes")]
mod front_end {
    pub mod ast;
    pub mod diagnostic;
    pub mod json;
    pub mod source;
    pub mod syntax;
}

use self::ast::Expr;
use self::diagnostic::Diagnostic;
use self::front_end::{ast, diagnostic, json, source, syntax};
use self::source::{FileId, Sources};
use self::syntax::Dialect;

const DIALECTS: [Dialect; 2] = [Dialect::Classic, Dialect::V019];

/// An input this short cannot nest deeply enough to need the compiler's stack, which is slow to set up.
const SHALLOW_BYTES: usize = 1024;
const COMPILER_STACK_BYTES: usize = 1 << 30;

/// Reads `bytes` as Kenpali Code: as a program and as a module, in both dialects.
pub fn check_code(bytes: &[u8]) {
    with_file(bytes, |sources, file| {
        for dialect in DIALECTS {
            match syntax::parse_program(sources, file, dialect).strictly() {
                Ok(parsed) => {
                    parsed.ambiguities.iter().take(3).for_each(|warning| check_diagnostic(warning, sources));
                    check_round_trip(&parsed.tree, sources, dialect);
                }
                Err(error) => check_diagnostic(&error, sources),
            }
        }
        if let Err(error) = syntax::parse_module(sources, file, Dialect::V019).strictly() {
            check_diagnostic(&error, sources);
        }
    });
}

/// Reads `bytes` as Kenpali JSON.
pub fn check_json(bytes: &[u8]) {
    with_file(bytes, |sources, file| match json::read_program(sources, file) {
        Ok(tree) => DIALECTS.into_iter().for_each(|dialect| check_round_trip(&tree, sources, dialect)),
        Err(error) => check_diagnostic(&error, sources),
    });
}

fn with_file(bytes: &[u8], check: fn(&Sources, FileId)) {
    let run = || {
        let mut sources = Sources::default();
        match sources.add("input", bytes) {
            Ok(file) => check(&sources, file),
            Err(refusal) => check_diagnostic(&refusal.into(), &sources),
        }
    };
    if bytes.len() <= SHALLOW_BYTES {
        return run();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(COMPILER_STACK_BYTES);
        thread.spawn_scoped(scope, run).expect("the thread starts");
    });
}

fn check_diagnostic(diagnostic: &Diagnostic, sources: &Sources) {
    let rendered = diagnostic.render(sources, false);
    assert!(rendered.contains("input:"), "no place in {rendered}");
    assert!(!rendered.contains('\u{1b}'), "the source can control the terminal through {rendered:?}");
    serde_json::from_str::<serde_json::Value>(&diagnostic.to_json(sources)).expect("the JSON form is JSON");
}

fn check_round_trip(tree: &Expr, sources: &Sources, dialect: Dialect) {
    let mut stored = Sources::default();
    let with_positions = json::write_program(tree, sources, dialect, true);
    let file = stored.add("stored.json", with_positions.as_bytes()).expect("written JSON is text");
    let reread = json::read_program(&stored, file).expect("written JSON is a program");
    assert_eq!(
        json::write_program(&reread, &stored, dialect, false),
        json::write_program(tree, sources, dialect, false)
    );
}
