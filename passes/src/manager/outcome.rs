//! What comes of running passes.

use std::fmt;
use std::time::Duration;

use derivant_ir::{Diagnostic, Form, Language, Map, Name};

use crate::{Level, Pass, Pipeline};

/// What one pass did, besides changing the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The pass's name.
    pub pass: &'static str,
    /// The language of its output.
    pub language: Language,
    /// How long it took, without the checks after it.
    pub time: Duration,
    /// Its warnings.
    pub warnings: Vec<Diagnostic>,
    /// What it [counted](crate::Context::counts).
    pub counts: Map<Name, u64>,
}

/// What a pipeline did, besides changing the program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// One for each pass that ran.
    pub steps: Vec<Step>,
}

impl Report {
    /// The warnings of every pass.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.steps.iter().flat_map(|step| &step.warnings)
    }
}

/// Why a pipeline did not finish.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Failure {
    /// The passes cannot run in this order.
    Illegal(Illegal),
    /// The program is wrong. At least one of these is an error.
    Rejected(Vec<Diagnostic>),
    /// A pass panicked, or its output broke the types or the language.
    Bug {
        /// The pass. Unless [each was verified](crate::Options::verify_each), an earlier one may be to blame.
        pass: &'static str,
        /// What went wrong.
        message: String,
    },
}

/// A pass stands where its input would not be in the language that it needs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Illegal {
    /// What is wrong.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
}

impl Illegal {
    pub(super) fn present(pass: &str, form: Form) -> Illegal {
        let message = format!("{} needs the form `{}` ({}) to be gone", quoted(pass), form.name(), form.grammar());
        Illegal { message, help: run_first(|standard| standard.removes.contains(form)) }
    }

    pub(super) fn absent(pass: &str, form: Form, remover: Option<&str>) -> Illegal {
        let message = format!("`{pass}` needs the form `{}`, which is not in the language at that point", form.name());
        let help = remover.map(|remover| format!("run it before `{remover}`"));
        Illegal { message, help: help.or_else(|| run_first(|standard| standard.adds.contains(form))) }
    }
}

fn quoted(needer: &str) -> String {
    if needer.contains(' ') { needer.to_owned() } else { format!("`{needer}`") }
}

fn run_first(is_wanted: impl Fn(&Pass) -> bool) -> Option<String> {
    Pipeline::standard(Level::O2).passes.into_iter().find(is_wanted).map(|pass| format!("run `{}` first", pass.name))
}

impl fmt::Display for Illegal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "illegal pipeline: {}", self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Failure::Illegal(illegal) => illegal.fmt(f),
            Failure::Rejected(diagnostics) => diagnostics.iter().try_for_each(|it| writeln!(f, "{it}")),
            Failure::Bug { pass, message } => write!(f, "bug in the pass `{pass}`: {message}"),
        }
    }
}

impl From<Illegal> for Failure {
    fn from(illegal: Illegal) -> Failure {
        Failure::Illegal(illegal)
    }
}

impl std::error::Error for Illegal {}

impl std::error::Error for Failure {}
