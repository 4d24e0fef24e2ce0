//! Differential testing of kpc: generates programs, runs each in two ways, and shrinks any that differ.

mod generate;
mod hosted;
mod judge;
mod pack;
mod process;
mod reference;
mod rules;
mod shrink;
#[cfg(test)]
mod tests;
mod tree;
mod types;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs, io, slice};

use clap::Parser;

use self::generate::Language;
use self::judge::{Judge, Mode, Verdict};
use self::pack::Case;

/// Compares optimised builds of generated programs with `-O0` builds. If the variable KENPALI_JS names a
/// checkout of the reference implementation, compares them with that instead.
#[derive(Parser)]
struct Options {
    /// The compiler to test
    #[arg(long)]
    kpc: PathBuf,
    /// One program is made from each seed
    #[arg(long, value_name = "FROM..TO", value_parser = parse_range)]
    seeds: Range<u64>,
    /// How many programs share an executable
    #[arg(long, default_value_t = 25, value_parser = clap::value_parser!(u64).range(1..))]
    pack: u64,
    #[command(flatten)]
    mode: Mode,
    /// Stop after this many faults
    #[arg(long, default_value_t = 5)]
    max_faults: usize,
    /// Report faulty programs as they were generated
    #[arg(long)]
    no_shrink: bool,
    /// Print the programs, and do not run them
    #[arg(long)]
    print: bool,
}

fn parse_range(text: &str) -> Result<Range<u64>, Box<dyn std::error::Error + Send + Sync>> {
    let (start, end) = text.split_once("..").ok_or("expected a range, such as 0..100")?;
    Ok(start.parse()?..end.parse()?)
}

fn main() -> ExitCode {
    match hunt(&Options::parse()) {
        Ok(faults) => ExitCode::from(u8::from(faults > 0)),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

/// Returns the number of faults found.
fn hunt(options: &Options) -> io::Result<usize> {
    let reference = env::var_os("KENPALI_JS").map(|checkout| locate(checkout.into())).transpose()?;
    let language = if reference.is_some() { Language::Portable } else { Language::Whole };
    let judge = Judge::new(locate(options.kpc.clone())?, reference, options.mode)?;
    let (mut same, mut faults, mut skipped) = (0, 0, BTreeMap::<String, Vec<u64>>::new());

    for first in options.seeds.clone().step_by(options.pack as usize) {
        let cases = cases(first..options.seeds.end.min(first + options.pack), language, options.mode);
        if options.print {
            println!("{}", pack::source(&cases));
            continue;
        }
        for (case, verdict) in cases.iter().zip(judge.judge(&cases)?) {
            match verdict {
                Verdict::Same => same += 1,
                Verdict::Skipped(reason) => skipped.entry(reason).or_default().push(case.seed),
                Verdict::Fault(kind, evidence) => {
                    faults += 1;
                    if faults <= options.max_faults {
                        report(&judge, case, kind, evidence, !options.no_shrink)?;
                    }
                }
            }
        }
        if faults >= options.max_faults {
            break;
        }
    }

    for (reason, seeds) in &skipped {
        println!("{} skipped, such as seed {}: {reason}", seeds.len(), seeds[0]);
    }
    if !options.print {
        println!("{same} agree, {faults} faulty, {} skipped", skipped.values().flatten().count());
    }
    Ok(faults)
}

/// Commands run in a scratch folder, so they need absolute paths.
fn locate(path: PathBuf) -> io::Result<PathBuf> {
    fs::canonicalize(&path).map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
}

/// The last case is the top level of the file, whose names are compiled differently. The reference and a host are
/// spared it, because each reports an uncaught error in its own way.
fn cases(seeds: Range<u64>, language: Language, mode: Mode) -> Vec<Case> {
    let case = |seed| Case {
        seed,
        program: generate::program(seed, language),
        is_top_level: seed + 1 == seeds.end && language == Language::Whole && !mode.hosted,
    };
    seeds.clone().map(case).collect()
}

fn report(judge: &Judge, case: &Case, kind: &str, mut evidence: String, shrinks: bool) -> io::Result<()> {
    let mut case = case.clone();
    if shrinks {
        case.program = shrink::shrink(case.program.clone(), |program| {
            Ok(match judge.judge(&[Case { program: program.clone(), ..case }])?.pop() {
                Some(Verdict::Fault(new_kind, new_evidence)) if new_kind == kind => {
                    evidence = new_evidence;
                    true
                }
                _ => false,
            })
        })?;
    }
    println!("===== seed {}: {kind}\n{}-----\n{evidence}\n", case.seed, pack::source(slice::from_ref(&case)));
    Ok(())
}
