//! Runs a pack inside this process, whole and then stopped by each limit. No stop may leak or change a later run.

use std::process::ExitStatus;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use kenpali::{Engine, Instance, Limits, Program, Value};

use crate::judge::Verdict;
use crate::process::Outcome;

const STOPS: usize = 24;

struct Subject<'a> {
    instance: &'a Instance,
    once: Value<'a>,
    for_ever: Value<'a>,
    log: Arc<Mutex<String>>,
}

pub fn run(source: &str, seed: u64) -> Result<Outcome, Verdict> {
    let code =
        format!("once = $ (\n{source});\n{{once:, forEver: $ repeat(1) | forAll((n) => once() | isNull)}}");
    let program =
        Engine::new().compile_file("pack.kpc", &code).map_err(|error| fault("the build fails", &error))?;
    compare(&program, &mut Rng::with_seed(seed))
        .unwrap_or_else(|error| Err(fault("a hosted call fails", &error)))
}

fn fault(kind: &'static str, evidence: &dyn std::fmt::Debug) -> Verdict {
    Verdict::Fault(kind, format!("{evidence:?}"))
}

fn compare(program: &Program, rng: &mut Rng) -> kenpali::Result<Result<Outcome, Verdict>> {
    let expected = Subject::new(&Engine::new().instance()?, program)?.observe()?;
    for round in 0..STOPS {
        let instance = Engine::new().instance()?;
        let subject = Subject::new(&instance, program)?;
        let reason = subject.stop(round, rng);
        if !instance.is_spent() {
            let later = subject.observe()?;
            if later != expected {
                let kind = if later.0 == expected.0 { "a stop leaks" } else { "a stop changes a later run" };
                return Ok(Err(fault(kind, &(reason, expected.1, later.1))));
            }
        }
    }
    Ok(Ok(Outcome {
        status: ExitStatus::default(),
        stdout: "null\n".to_owned(),
        stderr: expected.0.replace("$main/once", "$main"),
    }))
}

impl<'a> Subject<'a> {
    fn new(instance: &'a Instance, program: &Program) -> kenpali::Result<Self> {
        let [(_, once), (_, for_ever)] =
            instance.run(program)?.properties()?.try_into().expect("there are two");
        Ok(Self { instance, once, for_ever, log: Arc::default() })
    }

    /// What a whole run writes, and how many objects it leaves.
    fn observe(&self) -> kenpali::Result<(String, usize)> {
        let log = self.log.clone();
        self.instance.set_limits(Limits::default().stack(1 << 30));
        self.instance.on_write(move |line| log.lock().unwrap().extend([line, "\n"]));
        self.once.call(())?;
        Ok((std::mem::take(&mut self.log.lock().unwrap()), self.instance.live_objects()?))
    }

    fn stop(&self, round: usize, rng: &mut Rng) -> Option<kenpali::Error> {
        let limits = Limits::default().time(Duration::from_micros(rng.u64(..1000)));
        self.instance.set_limits(match round % 4 {
            0 => limits.memory(rng.usize(..200 << 10)),
            1 => limits.stack(rng.usize(..16 << 10)),
            _ => limits,
        });
        let (canceller, delay) = (self.instance.canceller(), Duration::from_micros(rng.u64(..1000)));
        thread::scope(|scope| {
            if round % 4 == 2 {
                scope.spawn(move || {
                    thread::sleep(delay);
                    canceller.cancel()
                });
            }
            self.for_ever
                .call(())
                .err()
                .map(|error| kenpali::Error::new(error.error_type(), error.to_string()))
        })
    }
}
