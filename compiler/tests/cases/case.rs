//! What the sections of a case mean.

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use crate::format::{Entry, Section};

#[derive(Clone, Default)]
pub struct Case {
    /// The file that kpc is given.
    pub main: PathBuf,
    /// The files to create, the main one among them unless it is in the repository.
    pub files: Vec<(PathBuf, String)>,
    pub flags: Vec<String>,
    pub arguments: Vec<String>,
    pub environment: Vec<(String, String)>,
    pub stdin: String,
    pub may_leak: bool,
    pub shows_warnings: bool,
    pub skip: Vec<String>,
    pub expected: Outcome,
}

/// All that is seen of building a program and then, if that succeeds, running it.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Outcome {
    pub stdout: String,
    pub stderr: String,
    pub status: i32,
    pub ir: Option<String>,
}

impl Case {
    pub fn new(preamble: &Entry, entry: &Entry) -> Result<Self, String> {
        let mut case = Self { main: "main.kp".into(), ..Self::default() };
        for section in preamble.sections.iter().chain(&entry.sections) {
            case.apply(section)?;
        }
        if case.main.is_relative() {
            case.files.insert(0, (case.main.clone(), entry.text.clone()));
        }
        Ok(case)
    }

    pub fn without_ir(&self) -> Self {
        let mut case = self.clone();
        case.expected.ir = None;
        case
    }

    fn apply(&mut self, section: &Section) -> Result<(), String> {
        let words = section.words()?;
        let has_text = !section.text.is_empty();
        match (section.name.as_str(), words.as_slice()) {
            ("stdin", []) => self.stdin = section.text.clone(),
            ("stdout", []) => self.expected.stdout = section.text.clone(),
            ("stderr", []) => self.expected.stderr = section.text.clone(),
            ("ir", []) => self.expected.ir = Some(section.text.clone()),
            ("file", [name]) => self.files.push((name.into(), section.text.clone())),
            (name, _) if has_text => return Err(format!("unexpected lines after `--- {name}`")),
            ("stdin", [text]) => self.stdin = text.clone(),
            ("stdout", [text]) => self.expected.stdout = text.clone(),
            ("stderr", [text]) => self.expected.stderr = text.clone(),
            ("ir", [text]) => self.expected.ir = Some(text.clone()),
            ("file", [name, text]) => self.files.push((name.into(), text.clone())),
            ("status", [number]) => self.expected.status = number.parse().map_err(|_| "invalid status")?,
            ("main", [name]) => self.main = name.into(),
            ("program", [path]) => self.main = crate::repository().join(path),
            ("flags", _) => self.flags.extend(words),
            ("args", _) => self.arguments.extend(words),
            ("env", [name, value]) => self.environment.push((name.clone(), value.clone())),
            ("leaks", []) => self.may_leak = true,
            ("warnings", []) => self.shows_warnings = true,
            ("skip", [_, ..]) => self.skip.extend(words),
            (name, _) => return Err(format!("cannot understand `--- {name} {}`", section.argument)),
        }
        Ok(())
    }
}

impl Outcome {
    /// Makes this outcome the one that a case's sections expect.
    pub fn record_in(&self, sections: &mut Vec<Section>) {
        sections.retain(|section| !["stdout", "stderr", "status", "ir"].contains(&section.name.as_str()));
        for (name, text) in [("stdout", &self.stdout), ("stderr", &self.stderr)] {
            sections.extend((!text.is_empty()).then(|| Section::holding(name, text)));
        }
        sections.extend((self.status != 0).then(|| Section::line("status", &self.status.to_string())));
        sections.extend(self.ir.iter().map(|ir| Section::holding("ir", ir)));
    }
}

impl Display for Outcome {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let mut entry = Entry::default();
        self.record_in(&mut entry.sections);
        entry.fmt(formatter)
    }
}
