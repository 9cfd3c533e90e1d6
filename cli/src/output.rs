//! Writing results: never a panic on a closed pipe, and never half a file.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;

use serde::Serialize;

use crate::error::{Error, Result};

/// Writes `text` to standard output as it is.
pub(crate) fn print(text: impl Display) -> Result {
    let mut output = std::io::stdout().lock();
    output.write_all(text.to_string().as_bytes())?;
    Ok(output.flush()?)
}

pub(crate) fn print_json(value: &impl Serialize) -> Result {
    let text = serde_json::to_string_pretty(value).map_err(|error| Error::Bug(format!("bad JSON: {error}")))?;
    print(text + "\n")
}

/// Replaces a file all at once, so that a failure or an interruption leaves the old one whole.
pub(crate) fn write_file(path: &Path, content: impl AsRef<[u8]>) -> Result {
    Ok(derivant_backend::replace_file(path, content.as_ref())?)
}

/// Writes `text` to standard error. Its colours are dropped unless that is a terminal and `NO_COLOR` is unset.
pub(crate) fn tell(text: impl Display) {
    // A lost message must not change the result of a command.
    let _ = anstream::stderr().lock().write_all(format!("{text}\n").as_bytes());
}
