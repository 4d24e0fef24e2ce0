//! Stands in for `kpc build`, so that a test suite for executables runs its programs through this crate.
//!
//! `like_kpc build [--dialect 0.19] FILE -o OUT` writes a script, which has this program compile and run the source.

use std::process::ExitCode;
use std::{env, fs};

use kenpali::{Engine, Kind, Limits};

fn run(name: &str, source: &str) -> kenpali::Result<String> {
    let mut engine = Engine::new();
    engine.set_limits(Limits::default().stack(1 << 30)).on_write(|line| eprintln!("{line}"));
    let instance = engine.instance()?;
    let result = instance.run(&engine.compile_file(name, source)?)?;
    if result.kind() == Kind::Function { result.call(())?.display() } else { result.display() }
}

fn main() -> std::io::Result<ExitCode> {
    let words: Vec<String> = env::args().skip(1).collect();
    match &words[..] {
        [_build, options @ .., file, _o, out] => {
            let is_current = options.iter().any(|word| word == "0.19");
            let name = if file.ends_with(".json") {
                "main.json"
            } else if is_current {
                "main.kpc"
            } else {
                "main.kp"
            };
            fs::write(
                out,
                format!("#!{} {name}\n{}", env::current_exe()?.display(), fs::read_to_string(file)?),
            )?;
            #[cfg(unix)]
            fs::set_permissions(out, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
        }
        [name, script] => match run(name, fs::read_to_string(script)?.split_once('\n').unwrap_or_default().1)
        {
            Ok(text) => println!("{text}"),
            Err(error) => {
                eprintln!("{}", serde_json::json!({"type": error.error_type(), "details": error.details()}));
                return Ok(ExitCode::FAILURE);
            }
        },
        _ => return Ok(ExitCode::from(2)),
    }
    Ok(ExitCode::SUCCESS)
}
