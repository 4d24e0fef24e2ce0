//! Runs programs in two ways, and says of each whether the two agree.

use std::path::PathBuf;
use std::{fs, io};

use tempfile::TempDir;

use crate::pack::{self, Case};
use crate::process::{self, Outcome};
use crate::{hosted, reference};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Same,
    /// There is nothing to compare with, for the reason given.
    Skipped(String),
    /// What went wrong, in a few words that shrinking must keep true, and the evidence.
    Fault(&'static str, String),
}

pub struct Judge {
    kpc: PathBuf,
    /// The checkout to compare with. Without one, the second opinion is `-O0`.
    reference: Option<PathBuf>,
    mode: Mode,
    folder: TempDir,
}

/// How kpc compiles the programs.
#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Mode {
    /// Halve the compiler's size thresholds this many times, so that small programs take the paths of large ones
    #[arg(long, value_name = "TIMES", default_value_t = 0)]
    pub shrink_thresholds: u32,
    /// Leave out the verifier and the run-time tests of inferred types, as a user's build does
    #[arg(long)]
    pub unchecked: bool,
    /// Run the optimised side through the embedding crate, and also stop it at random moments by each limit
    #[arg(long)]
    pub hosted: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Optimised,
    Baseline,
}

/// The verdict on each case of a pack, or one for the whole if the cases cannot be told apart.
type Verdicts = Result<Vec<Verdict>, Verdict>;

impl Judge {
    pub fn new(kpc: PathBuf, reference: Option<PathBuf>, mode: Mode) -> io::Result<Self> {
        Ok(Self { kpc, reference, mode, folder: TempDir::new()? })
    }

    /// One verdict for each case.
    pub fn judge(&self, cases: &[Case]) -> io::Result<Vec<Verdict>> {
        let whole = match self.judge_together(cases)? {
            Ok(verdicts) => return Ok(verdicts),
            Err(whole) if cases.len() == 1 => return Ok(vec![whole]),
            Err(whole) => whole,
        };
        let (first, second) = cases.split_at(cases.len() / 2);
        let mut verdicts = [self.judge(first)?, self.judge(second)?].concat();
        if let Verdict::Fault(kind, evidence) = whole
            && verdicts.iter().all(|verdict| *verdict == Verdict::Same)
        {
            let evidence = format!("{kind}\n{evidence}\nin this pack:\n{}", pack::source(cases));
            verdicts[0] = Verdict::Fault("only a whole pack fails", evidence);
        }
        Ok(verdicts)
    }

    fn judge_together(&self, cases: &[Case]) -> io::Result<Verdicts> {
        fs::write(self.folder.path().join("pack.kpc"), pack::source(cases))?;
        match &self.reference {
            Some(checkout) => {
                let theirs = reference::run(&self.kpc, checkout, cases, self.folder.path())?;
                Ok(against_reference(self.build_and_run(Side::Optimised)?, &theirs, cases.len()))
            }
            None => {
                let baseline = self.build_and_run(Side::Baseline)?;
                if let Err(Verdict::Fault(TOO_COSTLY, _)) = baseline {
                    return Ok(Err(Verdict::Skipped(TOO_COSTLY.to_owned())));
                }
                let ours = match self.mode.hosted {
                    true => hosted::run(&pack::source(cases), cases[0].seed),
                    false => self.build_and_run(Side::Optimised)?,
                };
                Ok(against_baseline(ours, baseline, cases.len()))
            }
        }
    }

    fn build_and_run(&self, side: Side) -> io::Result<Result<Outcome, Verdict>> {
        let folder = self.folder.path();
        let (options, mut run) = match side {
            Side::Optimised => (&[][..], process::limited()),
            Side::Baseline => (&["-O0"][..], process::limited_to(BASELINE_SECONDS)),
        };
        let mut build = process::limited();
        build.arg(&self.kpc).args(["build", "pack.kpc", "-o", "pack"]).args(options).env("KPC_VERIFY", "1");
        if side == Side::Optimised {
            build.env("KPC_SHRINK", self.mode.shrink_thresholds.to_string());
            // Without the tests, the verifier would also refuse code that never runs.
            let is_checked = if self.mode.unchecked { "0" } else { "1" };
            build.env("KPC_CHECKED", is_checked).env("KPC_VERIFY", is_checked);
        }
        let built = process::run(&mut build, folder)?;
        if !built.status.success() {
            return Ok(Err(fault("the build fails", options, &built)));
        }
        let ran = process::run(run.arg("./pack").env("KPC_CHECK_LEAKS", "1"), folder)?;
        Ok(match ran.status.code() {
            Some(1) if ran.stderr.contains("error[outOfMemory]") => Err(fault(TOO_COSTLY, options, &ran)),
            Some(0 | 1) => Ok(ran),
            Some(BUG_STATUS) if !ran.stderr.contains("leak check") => {
                Err(fault("a check fails", options, &ran))
            }
            Some(BUG_STATUS) => Err(fault("it leaks", options, &ran)),
            _ if ran.passed_a_limit() => Err(fault(TOO_COSTLY, options, &ran)),
            _ => Err(fault("it crashes", options, &ran)),
        })
    }
}

/// How much of an output a report shows.
const EVIDENCE_BYTES: usize = 3000;
/// A few programs take exponential time, and are skipped. This is soon, since each halving of their pack waits for it.
const BASELINE_SECONDS: u32 = 1;
const BUG_STATUS: i32 = 70;
const TOO_COSTLY: &str = "it passes the limit on time, output or memory";

fn fault(kind: &'static str, options: &[&str], outcome: &Outcome) -> Verdict {
    Verdict::Fault(
        kind,
        format!("with the options {options:?}, {}\n{}", outcome.status, ending(&outcome.stderr)),
    )
}

fn against_baseline(
    ours: Result<Outcome, Verdict>,
    baseline: Result<Outcome, Verdict>,
    count: usize,
) -> Verdicts {
    let transcript = |ran: Outcome| format!("{}{}{}", ran.stderr, ran.stdout, ran.status);
    let (baseline, ours) = (transcript(baseline?), transcript(ours?));
    let pairs = sections(&ours, count)?.into_iter().zip(sections(&baseline, count)?);
    Ok(pairs.map(|(ours, baseline)| compare(ours, "-O0", baseline)).collect())
}

fn against_reference(ours: Result<Outcome, Verdict>, theirs: &Outcome, count: usize) -> Verdicts {
    if !theirs.status.success() {
        return Err(Verdict::Skipped(format!("node ends with {}", theirs.status)));
    }
    let ours = ours?.stderr;
    let verdict = |(ours, theirs)| {
        if let Some(excuse) = reference::excuse(theirs) {
            return Verdict::Skipped(excuse.to_owned());
        }
        let verdict = compare(&reference::comparable(ours), "the reference", &reference::comparable(theirs));
        match reference::stricter_function(ours, theirs) {
            Some(name) if verdict != Verdict::Same => {
                Verdict::Skipped(format!("the reference does not check the arguments of `{name}`"))
            }
            _ => verdict,
        }
    };
    Ok(sections(&ours, count)?.into_iter().zip(sections(&theirs.stdout, count)?).map(verdict).collect())
}

fn sections(output: &str, count: usize) -> Result<Vec<&str>, Verdict> {
    pack::sections(output, count).ok_or_else(|| Verdict::Fault("it stops early", ending(output).to_owned()))
}

fn compare(ours: &str, other_name: &str, other: &str) -> Verdict {
    if ours == other {
        return Verdict::Same;
    }
    let common = ours.bytes().zip(other.bytes()).take_while(|(ours, other)| ours == other).count();
    let start = ours.floor_char_boundary(common.saturating_sub(EVIDENCE_BYTES / 2));
    let [ours, other] =
        [ours, other].map(|text| &text[start..text.floor_char_boundary(start + EVIDENCE_BYTES)]);
    Verdict::Fault("the output differs", format!("kpc:\n{ours}\n{other_name}:\n{other}"))
}

fn ending(output: &str) -> &str {
    output[output.ceil_char_boundary(output.len().saturating_sub(EVIDENCE_BYTES))..].trim_end()
}
