//! Why an engine gave no value.

use std::fmt;

use derivant_ir::Diagnostic;
use derivant_ir::run::Halt;
use derivant_passes::Failure;

/// Why an engine gave no value.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Something was registered wrongly. The engine compiles nothing until that is mended.
    Registration(String),
    /// The program is wrong.
    Compile(Vec<Diagnostic>),
    /// The program stopped early: it trapped or ran out of fuel, or a host function failed or panicked.
    Halted(Halt),
    /// Machine code could not be made or written, for this reason.
    Build(String),
    /// A bug in the compiler.
    Bug(String),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::Rejected(diagnostics) => Error::Compile(diagnostics),
            other => Error::Bug(other.to_string()),
        }
    }
}

impl Error {
    pub(super) fn of_backend(error: derivant_backend::Error) -> Error {
        if error.is_bug() { Error::Bug(error.to_string()) } else { Error::Build(error.to_string()) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Registration(reason) => write!(f, "cannot register: {reason}"),
            Error::Compile(diagnostics) => {
                f.write_str(&diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
            }
            Error::Halted(halt) => halt.fmt(f),
            Error::Build(reason) | Error::Bug(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for Error {}
