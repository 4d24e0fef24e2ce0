//! Builds and runs every case in the `.kpt` files under `tests/`. docs/contributing.md describes the format.

mod case;
mod format;
mod run;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};
use std::{env, fs};

use libtest_mimic::{Arguments, Failed, Trial};

use self::case::{Case, Outcome};
use self::format::CaseFile;
use self::run::{Machine, Way};

/// New expectations, each with its file and the index of its case.
type Blessings = Arc<Mutex<Vec<(PathBuf, usize, Outcome)>>>;

fn main() -> ExitCode {
    let arguments = Arguments::from_args();
    let machine = Arc::new(Machine::from_environment());
    if !machine.is_plain_host() && !arguments.list {
        machine.prepare().unwrap();
    }
    let blessings = env::var_os("KPC_BLESS").map(|_| Blessings::default());
    let mut trials = Vec::new();
    for path in case_files(&repository().join("tests")) {
        match file_trials(&path, &machine, blessings.as_ref()) {
            Ok(more) => trials.extend(more),
            Err(fault) => trials.push(Trial::test(label(&path), move || Err(fault.into()))),
        }
    }
    let conclusion = libtest_mimic::run(&arguments, trials);
    if let Some(blessings) = blessings {
        bless(&blessings.lock().unwrap());
    }
    if machine.is_plain_host() && !arguments.list {
        println!(
            "skipped: the cases on aarch64, riscv64, Windows and valgrind; `scripts/test-on` runs them\n"
        );
    }
    conclusion.exit_code()
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn case_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let expand = |path: PathBuf| if path.is_dir() { case_files(&path) } else { vec![path] };
    paths.into_iter().flat_map(expand).filter(|path| path.extension() == Some("kpt".as_ref())).collect()
}

fn label(path: &Path) -> String {
    path.strip_prefix(repository().join("tests")).unwrap().with_extension("").display().to_string()
}

fn read(path: &Path) -> Result<CaseFile, String> {
    CaseFile::parse(&fs::read_to_string(path).map_err(|cause| cause.to_string())?)
}

fn file_trials(
    path: &Path,
    machine: &Arc<Machine>,
    blessings: Option<&Blessings>,
) -> Result<Vec<Trial>, String> {
    let file = read(path)?;
    let mut trials = Vec::new();
    for (index, entry) in file.entries.iter().enumerate() {
        let case = Case::new(&file.preamble, entry).map_err(|fault| format!("{}: {fault}", entry.title))?;
        let is_skipped = case.skip.iter().any(|word| machine.is(word));
        let (path, machine, blessings) = (path.to_owned(), machine.clone(), blessings.cloned());
        let trial = Trial::test(format!("{}: {}", label(&path), entry.title), move || {
            let actual = machine.run(&case, Way::Optimised)?;
            match blessings {
                Some(blessings) if actual != case.expected => {
                    blessings.lock().unwrap().push((path, index, actual.clone()));
                }
                _ => compare("the optimised build", &case.expected, &actual)?,
            }
            let (case, actual) = (case.without_ir(), Outcome { ir: None, ..actual });
            // What is inferred does not depend on the target.
            if machine.is_plain_host() {
                compare("the checked build", &actual, &machine.run(&case, Way::Checked)?)?;
            }
            compare("the -O0 build", &actual, &machine.run(&case, Way::Unoptimised)?)
        });
        trials.push(trial.with_ignored_flag(is_skipped));
    }
    Ok(trials)
}

fn compare(build: &str, expected: &Outcome, actual: &Outcome) -> Result<(), Failed> {
    if expected == actual {
        return Ok(());
    }
    let (expected, actual) = (expected.to_string(), actual.to_string());
    let difference = similar::TextDiff::from_lines(&expected, &actual);
    Err(format!("{build} differs\n{}", difference.unified_diff().header("expected", "actual")).into())
}

fn bless(blessings: &[(PathBuf, usize, Outcome)]) {
    for (path, index, outcome) in blessings {
        let mut file = read(path).unwrap();
        let entry = &mut file.entries[*index];
        outcome.record_in(&mut entry.sections);
        println!("blessed {}: {}", label(path), entry.title);
        fs::write(path, file.to_string()).unwrap();
    }
}
