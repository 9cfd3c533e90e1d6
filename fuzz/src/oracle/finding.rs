//! What an oracle reports, and what makes two reports the same bug.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Oracle;

/// A failure of the compiler on one program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// Who is to blame, and for what.
    #[serde(flatten)]
    pub cause: Cause,
    /// The oracle that noticed.
    pub oracle: Oracle,
    /// What went wrong on this program.
    pub message: String,
    /// The passes that ran, if they were not the harness's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passes: Option<Vec<String>>,
}

/// What findings are grouped by, and what must stay the same while one is reduced.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// What was seen.
    pub symptom: Symptom,
    /// The guilty pass, or another part of the compiler such as `backend` or `front end`.
    pub pass: String,
    /// The guilty rewrite rule, or the law that broke.
    pub rule: Option<String>,
    /// The message of a panic or a checker without its names and numbers, to tell two bugs of one pass apart.
    pub gist: String,
}

/// The kinds of failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Symptom {
    /// A generated program was refused.
    Rejected,
    /// A pass panicked, or left code that breaks the types or its language.
    BrokenPass,
    /// The program printed something else, or ended in another way.
    WrongResult,
    /// The program leaked an object, or used memory as none may.
    MemoryFault,
    /// The process died.
    Crash,
    /// The process ran out of time or memory.
    Hang,
    /// A dump did not read back as the same program.
    BadDump,
    /// A second compilation gave other code.
    Unrepeatable,
    /// Derived operators broke a law.
    BrokenLaw,
}

impl Symptom {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Symptom::Rejected => "rejected",
            Symptom::BrokenPass => "broken-pass",
            Symptom::WrongResult => "wrong-result",
            Symptom::MemoryFault => "memory-fault",
            Symptom::Crash => "crash",
            Symptom::Hang => "hang",
            Symptom::BadDump => "bad-dump",
            Symptom::Unrepeatable => "unrepeatable",
            Symptom::BrokenLaw => "broken-law",
        }
    }
}

impl Finding {
    pub(crate) fn new(symptom: Symptom, pass: &str, message: impl Into<String>) -> Finding {
        let message = message.into();
        let has_gist = matches!(symptom, Symptom::Rejected | Symptom::BrokenPass | Symptom::BadDump);
        let gist = if has_gist { gist(&message) } else { String::new() };
        let cause = Cause { symptom, pass: pass.to_owned(), rule: None, gist };
        Finding { cause, oracle: Oracle::Native, message, passes: None }
    }
}

/// The first plain words of a message, which are the same for every program that meets the same bug.
fn gist(message: &str) -> String {
    let unquoted: Vec<&str> = message.lines().next().unwrap_or_default().split('`').step_by(2).collect();
    let unquoted = unquoted.join(" ");
    let words = unquoted.split_whitespace().map(|word| word.trim_end_matches([':', ',']));
    let is_plain = |word: &&str| word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase());
    let is_type = |word: &&str| ["bool", "char", "string", "dyn"].contains(word);
    words.filter(|word| is_plain(word) && !is_type(word)).take(8).collect::<Vec<_>>().join(" ")
}

impl Cause {
    /// A name that is safe for a folder, and the same on every machine.
    pub fn slug(&self) -> String {
        let rule = self.rule.as_deref().unwrap_or_default();
        let readable = [self.pass.as_str(), rule, self.symptom.name()].join(" ");
        let words = readable.split(|it: char| !it.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        // FNV-1a, for what the readable part leaves out.
        let bytes = readable.bytes().chain(self.gist.bytes());
        let hash = bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        format!("{:.100}-{:06x}", words.collect::<Vec<_>>().join("-"), hash >> 8)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} in `{}`", self.symptom.name().replace('-', " "), self.pass)?;
        self.rule.iter().try_for_each(|rule| write!(f, ", by `{rule}`"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_numbers_do_not_split_a_cause() {
        let cause = |message: &str| Finding::new(Symptom::BrokenPass, "enums", message).cause;
        let first = cause("it panicked: `Point.a` is i64, but index 3 is out of range");
        assert_eq!(first, cause("it panicked: `Money.c` is string, but index 17 is out of range"));
        assert_ne!(first.slug(), cause("it panicked: no such variant").slug());
    }

    #[test]
    fn a_slug_cannot_leave_its_folder() {
        let slug = Finding::new(Symptom::Crash, "../my pass", "").cause.slug();
        assert!(slug.starts_with("my-pass-crash-"), "{slug}");
    }
}
