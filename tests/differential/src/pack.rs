//! Puts many programs into one source file, since linking costs more than running them.

use crate::tree::Node;

/// Each program's output starts with a line that has this and its seed.
const MARK: &str = "@@@ ";

#[derive(Debug, Clone)]
pub struct Case {
    pub seed: u64,
    pub program: Node,
    /// Whether it is the file's own result, and not a function. Only a pack's last case can be.
    pub is_top_level: bool,
}

impl Case {
    /// Statements that run the program and write its value or its error. At the top level, the executable
    /// does that itself.
    fn statements(&self) -> String {
        let (seed, code) = (self.seed, self.program.code());
        if self.is_top_level {
            format!("write(\"{MARK}{seed}\");\n{code}\n")
        } else {
            format!("case{seed} = $ (\n{code}\n);\nwrite(\"{MARK}{seed}\");\ndebug(catch(case{seed}));\n")
        }
    }
}

pub fn source(cases: &[Case]) -> String {
    let statements: String = cases.iter().map(Case::statements).collect();
    if cases.last().is_some_and(|last| last.is_top_level) { statements } else { statements + "null\n" }
}

/// What each case of a pack wrote, or nothing unless each of the `count` started.
pub fn sections(output: &str, count: usize) -> Option<Vec<&str>> {
    let sections: Vec<&str> = output.split(MARK).skip(1).collect();
    (sections.len() == count).then_some(sections)
}
