//! The checks that a program must pass after every pass: that it is well typed, and that it keeps to its language.

mod forms;
mod ssa;
#[cfg(test)]
mod tests;
mod tree;

use std::fmt;

pub(crate) use tree::endless_lineage;

use crate::{Code, Language, Name, Span, Unit};

/// A way in which a program breaks the rules of its IR. Only a wrong pass or a wrong `.ir` file causes one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The function in which it lies, unless it lies in another declaration.
    pub function: Option<Name>,
    /// The source of the code that is wrong.
    pub span: Span,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)?;
        self.function.iter().try_for_each(|function| write!(f, ", in `{function}`"))?;
        if self.span.is_none() { Ok(()) } else { write!(f, " at {}", self.span) }
    }
}

impl std::error::Error for Violation {}

/// The error is boxed to keep the frames of a deep walk small.
type Checked<T = ()> = Result<T, Box<Violation>>;

fn violation(span: Span, message: String) -> Box<Violation> {
    Violation { function: None, span, message }.into()
}

/// Names the function in which a check was made.
fn within(function: Name, checked: Checked) -> Checked {
    checked.map_err(|violation| Violation { function: Some(function), ..*violation }.into())
}

/// Ends the check with a violation at a place, unless a condition holds.
macro_rules! require {
    ($condition:expr, $span:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::check::violation($span, format!($($message)+)));
        }
    };
}
use require;

/// Checks the types, the scopes and the other invariants of either IR.
pub fn types(unit: &Unit) -> Result<(), Violation> {
    let checked = match &unit.code {
        Code::Tree(program) => tree::program(program, &unit.policy),
        Code::Ssa(module) => ssa::module(module),
    };
    checked.map_err(|violation| *violation)
}

/// Checks that `unit` uses no form outside `allowed`.
pub fn language(unit: &Unit, allowed: Language) -> Result<(), Violation> {
    let mut first = None;
    forms::visit(&unit.code, &mut |used, function, span| {
        if first.is_none() && used.without(allowed) != Language::default() {
            first = used.without(allowed).forms().next().map(|form| {
                let message = format!("the form `{}` ({}) is not in the language", form.name(), form.grammar());
                Violation { function, span, message }
            });
        }
    });
    first.map_or(Ok(()), Err)
}

/// The forms that `unit` uses.
pub fn forms(unit: &Unit) -> Language {
    let mut all = Language::default();
    forms::visit(&unit.code, &mut |used, _, _| all = all.with(used));
    all
}
