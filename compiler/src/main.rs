//! The command line: `kpc parse [OPTIONS] FILE`.

use std::process::ExitCode;

use kpc::source::Sources;
use kpc::syntax::Dialect;

fn main() -> ExitCode {
    std::thread::Builder::new().stack_size(1 << 30).spawn(parse).unwrap().join().unwrap()
}

fn parse() -> ExitCode {
    let words: Vec<String> = std::env::args().collect();
    let has = |word: &str| words.iter().any(|given| given == word);
    let path = words.last().unwrap();
    let dialect = if has("0.19") { Dialect::V019 } else { Dialect::Classic };
    let mut sources = Sources::default();
    let program = sources.add(path, &std::fs::read(path).unwrap()).and_then(|file| {
        if path.ends_with(".json") {
            kpc::json::read_program(&sources, file)
        } else {
            kpc::syntax::parse_program(&sources, file, dialect).map(|parsed| parsed.tree)
        }
    });
    match &program {
        Ok(tree) => println!("{}", kpc::json::write_program(tree, &sources, dialect, has("--positions"))),
        Err(error) if has("json") => eprintln!("{}", error.to_json(&sources)),
        Err(error) => eprintln!("{}", error.render(&sources, false)),
    }
    ExitCode::from(u8::from(program.is_err()))
}
