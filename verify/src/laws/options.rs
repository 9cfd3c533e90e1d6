//! What the verifier is given, and how it can fail to reach a report.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use derivant_ir::Name;
use derivant_ir::host::Host;
use derivant_passes::{Failure, Level, Pipeline};
use quickcheck::Gen;

/// How laws are checked.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Equal seeds try equal values.
    pub seed: u64,
    /// About how many pairs of values to try on each type. A type with written code gets several times as many.
    pub cases: usize,
    /// What runs the operators.
    pub engine: Engine,
    /// The passes that make native code.
    pub pipeline: Pipeline,
    /// The settings of those passes.
    pub passes: derivant_passes::Options,
    /// The command of an SMT solver, such as `z3`, with which to prove the laws that tests do not break.
    pub solver: Option<&'a str>,
    /// Answers the program's calls to host functions.
    pub host: Option<&'a dyn Host>,
    /// Makes values of host types. Without it, a type that needs one is untested.
    pub samples: Option<&'a dyn HostSamples>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            seed: 0,
            cases: 1000,
            engine: Engine::default(),
            pipeline: Pipeline::standard(Level::O2),
            passes: derivant_passes::Options::default(),
            solver: None,
            host: None,
            samples: None,
        }
    }
}

/// What runs the operators.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The reference interpreter, which carries out each rule directly.
    #[default]
    Interpreter,
    /// Machine code, so that a wrong pass shows as a broken law.
    Native,
}

/// A source of values of host types, each of which is named by `ty`.
pub trait HostSamples {
    /// A random value, or always `None` if the host cannot make this type.
    fn arbitrary(&self, ty: Name, random: &mut Gen) -> Option<Rc<dyn Any>>;

    /// Smaller values that are like this one.
    fn shrink(&self, ty: Name, value: &Rc<dyn Any>) -> Vec<Rc<dyn Any>>;

    /// The value as a counterexample shows it.
    fn show(&self, ty: Name, value: &Rc<dyn Any>) -> String;
}

/// Why no law was checked.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program is past `plan`, and no longer says which operators its types could have.
    AlreadyPlanned,
    /// The program is wrong, or the passes are.
    Passes(Failure),
    /// Native code could not be made.
    Backend(derivant_backend::Error),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        Error::Passes(failure)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::AlreadyPlanned => f.write_str("laws are checked on a source file, or on a dump from before `plan`"),
            Error::Passes(failure) => failure.fmt(f),
            Error::Backend(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
