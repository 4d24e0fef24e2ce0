//! The grammar of the command line. The comments on commands and options are the text of `--help`.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint, value_parser};
use clap_complete::Shell;
use kpc::link::LinkOptions;
use kpc_core::load::Request;
use kpc_core::options::{Emit, Options, OutputMode};
use kpc_core::syntax::Dialect;
use kpc_runtime::abi::OUTWARD_MODULES;

use super::eval;
use super::limits::Limits;
use crate::toolchain::Target;

/// The largest limits accepted. They are beyond any real use, and convert to nanoseconds and bytes safely.
const MAX_SECONDS: f64 = 1e9;
const MAX_MIB: u64 = 1 << 32;

/// Compiles Kenpali programs to native executables.
#[derive(Debug, Parser)]
#[command(name = "kpc", version, args_override_self = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Compile a program to an executable
    Build(Build),
    /// Compile a program and run it
    Run(Run),
    /// Print a program as Kenpali JSON
    Parse(Parse),
    /// Report a program's errors without compiling it
    Check(Check),
    /// Run the tests in `*.test.kp` modules
    Test(Test),
    /// Run a program that is given on the command line; a function filters standard input
    Eval(Eval),
    /// Evaluate expressions and definitions as they are typed
    Repl(Repl),
    /// Lay out Kenpali Code in the one style
    Fmt(Fmt),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Clients may pass this, and it is the only way
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the manual's entry for a function, a module or a type of the library
    Doc {
        /// Such as `sort`, `text/trim`, `Set.has` or `json`; without one, list the names
        name: Option<String>,
    },
    /// List the targets, and whether this machine is ready for each
    Targets,
    /// Write the stubs for a target, with which any kpc of this version builds for it unaided
    Stubs(Stubs),
    /// Print a completion script for a shell
    Completions { shell: Shell },
}

#[derive(Debug, Args)]
pub struct Build {
    /// The program, in Kenpali Code or Kenpali JSON; `-` is standard input
    pub file: PathBuf,
    /// Where to write the result; `-` is standard output
    #[arg(short = 'o', value_name = "OUT")]
    pub out: Option<PathBuf>,
    /// What to produce
    #[arg(long, value_name = "KIND", default_value = "exe")]
    pub emit: Product,
    /// With `--emit image`, a name that the host will supply, such as `rate` or `tax/rate`
    #[arg(long = "extern", value_name = "NAME")]
    pub externs: Vec<String>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, Args)]
pub struct Run {
    /// The program, and then its own arguments, which kpc passes on untouched
    #[arg(value_names = ["FILE", "ARG"], num_args = 1.., required = true, trailing_var_arg = true)]
    #[arg(value_hint = ValueHint::AnyPath)]
    words: Vec<OsString>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, Args)]
pub struct Parse {
    /// The program, in Kenpali Code or Kenpali JSON; `-` is standard input
    pub file: PathBuf,
    /// Give each node its place in the source
    #[arg(long)]
    pub positions: bool,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub struct Check {
    /// The program, in Kenpali Code or Kenpali JSON; `-` is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub program: ProgramReading,
}

#[derive(Debug, Args)]
#[command(mut_arg("module", |implied| implied.hide(true)), mut_arg("output", |unused| unused.hide(true)))]
pub struct Test {
    /// Test modules, and folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// Run only the tests that have this in their names
    #[arg(short, long, value_name = "TEXT")]
    pub filter: Option<String>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, Args)]
#[command(mut_arg("module", |unused| unused.hide(true)))]
#[command(mut_arg("output", |output| output.help("How to print the result [default: json for a filter, otherwise display]")))]
pub struct Eval {
    /// The program, in Kenpali Code
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: OsString,
    /// Call the program with standard input in this form [default: json, if it is written as a function]
    #[arg(short, long, value_name = "FORM")]
    pub input: Option<Input>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, Args)]
pub struct Repl {
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
pub struct Fmt {
    /// Files, and folders to search for them; `-` filters standard input
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Change nothing, but list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Debug, Args)]
pub struct Stubs {
    /// Where to write them; `-` is standard output
    #[arg(short = 'o', value_name = "OUT")]
    pub out: PathBuf,
    #[command(flatten)]
    pub tools: Tools,
}

// The options of every command that reads a file.
#[derive(Debug, Args)]
pub struct Reading {
    /// The version of Kenpali [default: 0.19 for .kpc and .kpcm files, otherwise classic]
    #[arg(long)]
    dialect: Option<DialectName>,
    /// How kpc and the executable report errors
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    error_format: ErrorFormat,
    /// Offer a module to the program under its file's name, or every module in a folder
    #[arg(short, long = "use", value_name = "PATH")]
    uses: Vec<PathBuf>,
    #[command(flatten)]
    pub warnings: WarningPolicy,
}

#[derive(Debug, Clone, Default, Args)]
pub struct WarningPolicy {
    /// Treat warnings as errors
    #[arg(long)]
    pub deny_warnings: bool,
    /// Say nothing of one type of warning, or of `all`
    #[arg(long, value_name = "TYPE", hide_possible_values = true)]
    #[arg(value_parser = PossibleValuesParser::new(kpc_core::warnings::TYPES.into_iter().chain(["all"])))]
    pub allow: Vec<String>,
}

// The options of every command that reads a program with its modules.
#[derive(Debug, Args)]
pub struct ProgramReading {
    #[command(flatten)]
    reading: Reading,
    /// Read FILE as a module; the executable's first argument names a definition in it
    #[arg(short, long)]
    module: bool,
    /// Forbid the `io` and `files` modules, and every module file not named with --use
    #[arg(long)]
    pub sandbox: bool,
}

// The options of every command that generates code.
#[derive(Debug, Args)]
pub struct Settings {
    #[command(flatten)]
    pub program: ProgramReading,
    /// How the executable prints its result [default: display]
    #[arg(long, value_name = "MODE")]
    output: Option<OutputName>,
    /// End the program after this much time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<f64>,
    /// End the program when it needs more memory than this
    #[arg(long, value_name = "MIB", value_parser = value_parser!(u64).range(1..=MAX_MIB))]
    memory_limit: Option<u64>,
    /// -O0 turns the optimiser off, and every other level leaves it on
    #[arg(short = 'O', value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=3))]
    level: Option<u8>,
    /// Keep function names and line tables, for debuggers and profilers
    #[arg(short = 'g')]
    debug_info: bool,
    /// Whether the executable is run at once, and then thrown away.
    #[arg(skip)]
    is_run: bool,
    /// Link the C library into the executable (Linux only)
    #[arg(long = "static")]
    is_static: bool,
    #[command(flatten)]
    pub tools: Tools,
}

// The options of every command that links.
#[derive(Debug, Args)]
pub struct Tools {
    /// The system to compile for
    #[arg(long, value_name = "TRIPLE", default_value_t = Target::HOST, value_parser = target())]
    pub target: Target,
    /// Link with this C compiler, which is slower but makes a smaller executable
    #[arg(long, value_name = "PROGRAM")]
    pub linker: Option<PathBuf>,
    /// Stubs or a runtime library to use in place of kpc's own
    #[arg(long, value_name = "FILE")]
    pub runtime: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Product {
    Exe,
    Obj,
    Image,
    Ir,
    Clif,
    Asm,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ErrorFormat {
    Human,
    Json,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub enum Input {
    Json,
    Jsonl,
    Csv,
    Lines,
    Text,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum DialectName {
    Classic,
    #[value(name = "0.19")]
    V019,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum OutputName {
    Display,
    Raw,
    Json,
    None,
}

impl Arguments {
    /// Exits with status 2 if the command line is wrong.
    pub fn from_words<'a>(words: impl IntoIterator<Item = &'a OsString>) -> Self {
        let mut arguments = Self::parse_from(words);
        arguments.command.imply_options();
        if let Some(settings) = arguments.command.settings_mut()
            && settings.is_static
            && !settings.tools.target.is_linux()
        {
            let message = format!("'--static' is for Linux, and the target is {}", settings.tools.target);
            Self::command().error(ErrorKind::ArgumentConflict, message).exit();
        }
        if let Command::Build(build) = &arguments.command
            && build.emit != Product::Image
            && !build.externs.is_empty()
        {
            Self::command().error(ErrorKind::ArgumentConflict, "'--extern' is for '--emit image'").exit();
        }
        arguments
    }
}

impl Command {
    fn imply_options(&mut self) {
        match self {
            Self::Run(Run { settings, .. }) | Self::Eval(Eval { settings, .. }) => settings.is_run = true,
            // The runner reads each test's value from what it prints.
            Self::Test(Test { settings, .. }) => {
                (settings.is_run, settings.program.module, settings.output) = (true, true, None);
            }
            _ => {}
        }
    }

    /// The program's main file, for a command that has one.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Build(Build { file, .. })
            | Self::Parse(Parse { file, .. })
            | Self::Check(Check { file, .. }) => Some(file),
            Self::Run(run) => Some(run.file_and_words().0),
            Self::Eval(_) => Some(Path::new(eval::FILE)),
            _ => None,
        }
    }

    /// How the command reads a file.
    pub fn reading(&self) -> Option<&Reading> {
        match self {
            Self::Parse(Parse { reading, .. }) | Self::Repl(Repl { reading }) => Some(reading),
            _ => self.program().map(|program| &program.reading),
        }
    }

    /// The same, for a command that reads the file's modules too.
    pub fn program(&self) -> Option<&ProgramReading> {
        match self {
            Self::Build(Build { settings, .. })
            | Self::Run(Run { settings, .. })
            | Self::Test(Test { settings, .. })
            | Self::Eval(Eval { settings, .. }) => Some(&settings.program),
            Self::Check(check) => Some(&check.program),
            _ => None,
        }
    }

    pub fn settings_mut(&mut self) -> Option<&mut Settings> {
        match self {
            Self::Build(Build { settings, .. })
            | Self::Run(Run { settings, .. })
            | Self::Test(Test { settings, .. })
            | Self::Eval(Eval { settings, .. }) => Some(settings),
            _ => None,
        }
    }

    pub fn error_format(&self) -> ErrorFormat {
        self.reading().map_or(ErrorFormat::Human, |reading| reading.error_format)
    }
}

impl Run {
    /// The two are one argument to clap, which makes it leave alone every option after the file.
    pub fn file_and_words(&self) -> (&Path, &[OsString]) {
        (Path::new(&self.words[0]), &self.words[1..])
    }
}

impl WarningPolicy {
    pub fn allows(&self, kind: &str) -> bool {
        self.allow.iter().any(|allowed| allowed == kind || allowed == "all")
    }
}

impl Reading {
    pub fn request<'a>(&'a self, main: &'a Path) -> Request<'a> {
        let dialect = self.dialect.map(|name| match name {
            DialectName::Classic => Dialect::Classic,
            DialectName::V019 => Dialect::V019,
        });
        Request { uses: &self.uses, dialect, ..Request::new(main) }
    }
}

impl ProgramReading {
    pub fn request<'a>(&'a self, main: &'a Path) -> Request<'a> {
        let denied = if self.sandbox { OUTWARD_MODULES } else { &[] };
        Request { main_is_module: self.module, sandbox: self.sandbox, denied, ..self.reading.request(main) }
    }
}

impl Settings {
    /// Lowers each limit to the other's, where that is lower.
    pub fn keep_within(&mut self, other: &Self) {
        self.time_limit = self.time_limit.into_iter().chain(other.time_limit).reduce(f64::min);
        self.memory_limit = self.memory_limit.into_iter().chain(other.memory_limit).min();
    }

    /// The way of printing, if one was chosen.
    pub fn output(&self) -> Option<OutputMode> {
        self.output.map(|name| match name {
            OutputName::Display => OutputMode::Display,
            OutputName::Raw => OutputMode::Raw,
            OutputName::Json => OutputMode::Json,
            OutputName::None => OutputMode::None,
        })
    }

    pub fn compile_options(&self) -> Options {
        Options {
            target: self.tools.target.triple(),
            is_hosted: false,
            optimize: self.level != Some(0),
            verify: cfg!(debug_assertions) || env::var_os("KPC_VERIFY").is_some_and(|value| value == "1"),
            is_checked: env::var_os("KPC_CHECKED").is_some_and(|value| value == "1"),
            shrinkage: env::var("KPC_SHRINK").ok().and_then(|times| times.parse().ok()).unwrap_or(0),
            progress: None,
            debug_info: self.debug_info,
            output: self.output().unwrap_or(OutputMode::Display),
            has_source: self.debug_info || self.is_run,
            json_errors: self.program.reading.error_format == ErrorFormat::Json,
            time_limit_seconds: self.time_limit,
            memory_limit_mib: self.memory_limit,
        }
    }

    pub fn compile_limits(&self) -> Limits {
        let sandbox = self.program.sandbox;
        Limits { seconds: self.time_limit.filter(|_| sandbox), mib: self.memory_limit.filter(|_| sandbox) }
    }

    pub fn link_options(&self) -> LinkOptions {
        LinkOptions { is_static: self.is_static, keep_symbols: self.debug_info }
    }
}

impl Tools {
    /// The files that are named.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.runtime.iter().chain(&self.linker)
    }
}

impl Product {
    /// The form in which the compiler's part ends.
    pub fn emit(self) -> Emit {
        match self {
            Self::Exe | Self::Obj | Self::Image => Emit::Image,
            Self::Ir => Emit::Ir,
            Self::Clif => Emit::Clif,
            Self::Asm => Emit::Asm,
        }
    }
}

fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= MAX_SECONDS);
    seconds.ok_or(format!("expected a number of seconds above 0, and at most {MAX_SECONDS}"))
}

fn target() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::all().map(Target::name))
        .try_map(|name| Target::all().find(|target| target.name() == name).ok_or("unknown target"))
}
