//! Compiles and runs twins with `rustc`, many at a time, since starting it costs more than one twin does.

use std::io;
use std::process::{Command, Stdio};

use super::twin::PRELUDE;

/// What a twin did.
#[derive(Clone)]
pub(super) struct TwinRun {
    pub(super) output: String,
    pub(super) has_trapped: bool,
}

/// The compiler that `RUSTC` names, or else the one on the path.
pub(super) fn rustc() -> Command {
    Command::new(std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()))
}

/// What each twin does.
pub(super) fn run_twins(twins: &[String]) -> io::Result<Vec<TwinRun>> {
    let mut source = PRELUDE.to_owned();
    for (index, twin) in twins.iter().enumerate() {
        source += &format!("mod twin{index} {{\nuse super::*;\n{twin}}}\n");
    }
    let calls: String = (0..twins.len()).map(|index| format!("report(twin{index}::run); ")).collect();
    source += &format!("fn main() {{ std::panic::set_hook(Box::new(|_| {{}})); {calls}}}\n");

    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("twins.rs"), source)?;
    let flags = ["--edition=2024", "--error-format=short", "-Ccodegen-units=1", "-Cdebug-assertions=off", "twins.rs"];
    let compiled = rustc().args(flags).current_dir(folder.path()).stdin(Stdio::null()).output()?;
    if !compiled.status.success() {
        let errors = String::from_utf8_lossy(&compiled.stderr);
        return Err(io::Error::other(format!("rustc refused the twin: {}", errors.lines().next().unwrap_or_default())));
    }
    let ran = Command::new(folder.path().join("twins")).stdin(Stdio::null()).output()?;
    let output = String::from_utf8_lossy(&ran.stdout);
    let mut rest = &*output;
    let runs = twins.iter().map(|_| {
        let (head, body) = rest.split_once('\n')?;
        let (has_ended, length) = head.split_once(' ')?;
        let output;
        (output, rest) = body.split_at_checked(length.parse().ok()?)?;
        Some(TwinRun { output: output.to_owned(), has_trapped: has_ended == "false" })
    });
    runs.collect::<Option<_>>().ok_or_else(|| io::Error::other(format!("the twin ended early ({})", ran.status)))
}
