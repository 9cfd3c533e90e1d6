//! What the differential check reports.

use std::fmt;

use derivant_ir::Name;

use super::Behaviour;

/// The whole of one check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What the first stage did. It defines what the program means.
    pub reference: Behaviour,
    /// The stages that passed, in order. Native code comes last.
    pub stages: Vec<Stage>,
    /// The first thing that went wrong, if any did.
    pub finding: Option<Finding>,
}

/// One stage that showed no fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stage {
    /// The [label](derivant_passes::Pipeline::labels) of the pass that it follows, `input` or `native`.
    pub label: String,
    /// How it compares with the reference.
    pub verdict: Verdict,
    /// The interpreter's steps, if it was interpreted.
    pub steps: Option<u64>,
}

/// How a stage that showed no fault compares with the reference.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is the reference.
    Reference,
    /// The pass changed nothing, so there was nothing to run.
    Unchanged,
    /// It behaved alike.
    Same,
    /// It agreed as far as both got, but one was [cut short](Behaviour::is_cut_short) for this reason.
    Inconclusive(String),
}

/// A bug in the compiler.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// How it showed.
    pub symptom: Symptom,
    /// Where it first showed.
    pub culprit: Culprit,
    /// The pass's rewrite rule that is to blame, if one is.
    pub rule: Option<Name>,
    /// The details.
    pub message: String,
}

/// How a bug showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Symptom {
    /// The program printed something else.
    WrongOutput,
    /// The program printed the same, but a trap appeared, vanished or moved.
    WrongEnding,
    /// The program leaked, used a released object, or did something else that no correct compilation can.
    Fault,
    /// The compiler panicked, or refused a program that it had accepted.
    Crash,
    /// The code broke the types or its language.
    IllFormed,
    /// The code's dump did not read back as the same program.
    Unreadable,
}

/// The part of the compiler in which a bug first showed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Culprit {
    /// Whatever made the program that the check was given: the front end, or the author of a dump.
    Input,
    /// A pass.
    Pass {
        /// Its name.
        name: &'static str,
        /// Its [label](derivant_passes::Pipeline::labels), which tells one run of it from another.
        label: String,
    },
    /// The backend or the runtime.
    Backend,
}

impl Symptom {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Symptom::WrongOutput => "wrong-output",
            Symptom::WrongEnding => "wrong-ending",
            Symptom::Fault => "fault",
            Symptom::Crash => "crash",
            Symptom::IllFormed => "ill-formed",
            Symptom::Unreadable => "unreadable",
        }
    }
}

impl Culprit {
    /// The pass's name, `input` or `backend`.
    pub fn name(&self) -> &'static str {
        match self {
            Culprit::Input => "input",
            Culprit::Pass { name, .. } => name,
            Culprit::Backend => "backend",
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.rule.iter().try_for_each(|rule| write!(f, "the rule `{rule}` of "))?;
        match &self.culprit {
            Culprit::Pass { label, .. } => write!(f, "the pass `{label}`")?,
            other => write!(f, "the {}", other.name())?,
        }
        let deed = match self.symptom {
            Symptom::WrongOutput => "changes the output",
            Symptom::WrongEnding => "changes how the program ends",
            Symptom::Fault => "leaves code that faults",
            Symptom::Crash => "fails",
            Symptom::IllFormed => "leaves ill-formed code",
            Symptom::Unreadable => "leaves code whose dump does not read back",
        };
        write!(f, " {deed}: {}", self.message)
    }
}
