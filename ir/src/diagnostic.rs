//! Errors and warnings about a user's input, as data. The command line draws them.

use std::fmt;

use crate::Span;

/// Whether a diagnostic stops the compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The input is wrong.
    Error,
    /// The input is accepted, but probably does not mean what its author meant.
    Warning,
}

/// One problem in a source, IR or policy file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stops the compilation.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// Where it is wrong.
    pub span: Span,
    /// Other places that bear on it, each with a remark.
    pub labels: Vec<(Span, String)>,
    /// Background.
    pub notes: Vec<String>,
    /// How to mend it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error at `span`.
    pub fn error(span: Span, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { severity: Severity::Error, message, span, labels: Vec::new(), notes: Vec::new(), help: None }
    }

    /// A warning at `span`.
    pub fn warning(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(span, message) }
    }

    /// Points at another place.
    pub fn label(mut self, span: Span, remark: impl Into<String>) -> Diagnostic {
        self.labels.push((span, remark.into()));
        self
    }

    /// Adds background.
    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    /// Says how to mend it.
    pub fn help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Offers the candidate nearest to a mistyped name, if one is near.
    pub fn suggest<'a>(self, mistyped: &str, candidates: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        match nearest_name(mistyped, candidates) {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// Whether it stops the compilation.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.span.is_none() {
            write!(f, "{}: ", self.span)?;
        }
        write!(f, "{}: {}", if self.is_error() { "error" } else { "warning" }, self.message)?;
        self.labels.iter().try_for_each(|(span, remark)| write!(f, "\n  {span}: {remark}"))?;
        self.notes.iter().try_for_each(|note| write!(f, "\n  note: {note}"))?;
        self.help.iter().try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Diagnostic {}

/// The candidate that `mistyped` is most likely a slip for, if any is close.
pub fn nearest_name<'a>(mistyped: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody mistypes a name this long.
    const LONGEST: usize = 200;
    if mistyped.len() > LONGEST {
        return None;
    }
    let wanted = mistyped.to_lowercase();
    let allowed = wanted.chars().count().div_ceil(3);
    let distance = |candidate: &str| match candidate.to_lowercase() {
        longer if wanted.len() >= 3 && longer != wanted && longer.starts_with(&wanted) => 1,
        other => strsim::osa_distance(&wanted, &other),
    };
    let scored = candidates.into_iter().filter(|name| name.len() <= LONGEST).map(|name| (distance(name), name));
    scored.filter(|&(distance, _)| distance <= allowed).min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::nearest_name;

    #[test]
    fn only_a_near_name_is_offered() {
        let names = ["plan", "synth", "monomorphise"];
        assert_eq!(nearest_name("snyth", names), Some("synth"));
        assert_eq!(nearest_name("mono", names), Some("monomorphise"));
        assert_eq!(nearest_name("egraph", names), None);
    }
}
