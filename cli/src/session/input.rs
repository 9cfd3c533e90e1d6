//! Reads the program that a command works on, be it source or a dump.

use std::fs::File;
use std::io::{IsTerminal, Read};
use std::path::Path;

use derivant_ir::{Code, Diagnostic, Unit, check, decode, limits, text};
use derivant_passes::Failure;

use super::Session;
use crate::arguments::ProgramFile;
use crate::error::{Error, Result};
use crate::render;

/// A program that has been read and checked.
pub(crate) struct Input {
    /// The file's name, as the user gave it.
    pub(crate) name: String,
    /// The file's text.
    pub(crate) text: String,
    pub(crate) unit: Unit,
}

impl Input {
    /// Tells the user about places in the program's source. A dump does not carry the lines to quote.
    pub(crate) fn report<'a>(&self, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
        render::report(&self.unit.source, (!text::is_ir(&self.text)).then_some(&self.text), diagnostics);
    }

    /// The error for a pipeline that failed on this program.
    pub(crate) fn failed(&self, failure: Failure) -> Error {
        match failure {
            Failure::Illegal(illegal) => illegal.into(),
            Failure::Rejected(diagnostics) => {
                self.report(&diagnostics);
                Error::Reported
            }
            bug => Error::Bug(bug.to_string()),
        }
    }
}

/// The name and decoded text of a file, or of standard input for `-`.
pub(crate) fn read_text(path: &Path) -> Result<(String, String)> {
    let (name, reader): (_, Box<dyn Read>) = match path.to_str() {
        Some("-") => ("<stdin>".to_owned(), Box::new(std::io::stdin())),
        _ => {
            (path.display().to_string(), Box::new(File::open(path).map_err(|error| Error::file("read", path, error))?))
        }
    };
    // One byte past the limit is enough for `decode` to refuse it, and an endless stream must not be read to its end.
    let mut bytes = Vec::new();
    reader
        .take(limits::SOURCE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::file("read", path, error))?;
    let text = decode(&bytes).map_err(|diagnostic| rejected(&name, None, &[diagnostic]))?;
    Ok((name, text))
}

/// Tells the user what is wrong with a file.
pub(super) fn rejected(name: &str, text: Option<&str>, diagnostics: &[Diagnostic]) -> Error {
    render::report(name, text, diagnostics);
    Error::Reported
}

impl ProgramFile {
    /// The file to read, which is `-` for a pipe.
    pub(crate) fn path(&self) -> Result<&Path> {
        match &self.file {
            Some(path) => Ok(path),
            None if !std::io::stdin().is_terminal() => Ok(Path::new("-")),
            None => Err(Error::Usage("name a program to work on; see `passes --help`".to_owned())),
        }
    }
}

impl Session {
    /// Reads and checks a program, telling the user of its errors and warnings.
    pub(crate) fn load(&self, program: &ProgramFile) -> Result<Input> {
        // A mistake in the flags should not wait behind a program's errors, or for standard input.
        self.pipeline()?;
        let (name, text) = read_text(program.path()?)?;
        let (unit, warnings) = self.timed("front end", || self.read(&name, &text))?;
        render::report(&name, Some(&text), &warnings);
        Ok(Input { name, text, unit })
    }

    /// The program as it was before any pass changed it.
    pub(super) fn read_again(&self, input: &Input) -> Option<Unit> {
        self.read(&input.name, &input.text).ok().map(|(unit, _)| unit)
    }

    fn read(&self, name: &str, text: &str) -> Result<(Unit, Vec<Diagnostic>)> {
        if text::is_ir(text) {
            return Ok((self.read_dump(name, text)?, Vec::new()));
        }
        let parsed = derivant_syntax::parse(text);
        let policy = self.policy(parsed.preset().map_err(|diagnostic| rejected(name, Some(text), &[diagnostic]))?)?;
        let checked = derivant_syntax::check(&parsed, &policy, &Default::default());
        match checked.program {
            Some(program) => Ok((Unit::new(name.into(), policy, Code::Tree(program)), checked.diagnostics)),
            None => Err(rejected(name, Some(text), &checked.diagnostics)),
        }
    }

    fn read_dump(&self, name: &str, text: &str) -> Result<Unit> {
        let mut unit = text::read(text).map_err(|diagnostic| rejected(name, Some(text), &[diagnostic]))?;
        let language = self.workbench.pipeline(derivant_passes::Level::O2)?.language_after(&unit.history);
        check::language(&unit, language).map_err(|violation| {
            Error::Input(format!("`{name}` is not in the language that follows the passes in its header: {violation}"))
        })?;
        unit.policy = self.policy_for_dump(&unit)?;
        Ok(unit)
    }
}
