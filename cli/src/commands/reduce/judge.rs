//! Decides whether a candidate still fails. Each runs in a process of its own, since it may crash or hang the compiler.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use derivant_passes::{Level, Pipeline};
use serde_json::Value;
use tempfile::TempDir;

use crate::commands::diff::program_input;
use crate::error::{Error, Result};
use crate::output;
use crate::session::Session;

/// What must stay the same while a program shrinks.
#[derive(PartialEq)]
enum Failure {
    /// `passes diff` finds this symptom, culprit and rule.
    Finding([Value; 3]),
    /// The compiler panics outside any pass.
    Panic,
    Signal(i32),
    Hang,
    /// The user's command succeeds.
    Test,
}

pub(super) struct Judge<'a> {
    session: &'a Session,
    folder: TempDir,
    /// Where each candidate is written. It has the original's name, which traps report.
    candidate: PathBuf,
    test: Option<String>,
    args: Vec<String>,
    timeout: Duration,
    /// Enough for the original. A candidate that needs much more has been given an endless loop.
    fuel: Option<u64>,
    wanted: Option<Failure>,
    pub(super) tests: u64,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        session: &'a Session,
        name: &str,
        original: &str,
        test: Option<String>,
        args: Vec<String>,
        timeout: Duration,
    ) -> Result<Judge<'a>> {
        let folder = TempDir::new().map_err(cannot_test)?;
        fs::write(folder.path().join("input"), program_input(original)?).map_err(cannot_test)?;
        fs::create_dir(folder.path().join("program")).map_err(cannot_test)?;
        let file_name = Path::new(name).file_name().filter(|_| name != "<stdin>").unwrap_or("stdin.dv".as_ref());
        let candidate = folder.path().join("program").join(file_name);
        Ok(Judge { session, folder, candidate, test, args, timeout, fuel: None, wanted: None, tests: 0 })
    }

    /// Finds how the original fails, and tells the user. It gives the label of the last pass that matters, if it can.
    pub(super) fn learn(&mut self, original: &str, pipeline: &Pipeline) -> Result<Option<String>> {
        let start = Instant::now();
        let (failure, report) = self.try_out(original, pipeline).map_err(cannot_test)?;
        let errors = fs::read_to_string(self.folder.path().join("errors")).unwrap_or_default();
        let description = match &failure {
            Some(Failure::Finding(_)) => report["finding"]["message"].as_str().unwrap_or_default().to_owned(),
            Some(Failure::Panic) => errors.trim().to_owned(),
            Some(Failure::Signal(signal)) => format!("the compiler is killed by signal {signal}"),
            Some(Failure::Hang) if self.test.is_none() => format!("the compiler takes over {:?}", self.timeout),
            Some(Failure::Test) => "the test succeeds".to_owned(),
            Some(Failure::Hang) => return Err(Error::Input("the test takes too long; raise `--timeout`".to_owned())),
            None if self.test.is_some() => {
                let said =
                    format!("the test must succeed (exit with 0) on the original program, and does not\n{errors}");
                return Err(Error::Input(said.trim_end().to_owned()));
            }
            None => {
                let said = "there is nothing to reduce: `passes diff` finds no fault. To keep another, give `--test`";
                return Err(Error::Input(format!("{said}\n{errors}").trim_end().to_owned()));
            }
        };
        output::tell(format_args!("keeping this: {description}"));
        if failure != Some(Failure::Hang) {
            self.timeout = self.timeout.min(10 * start.elapsed() + Duration::from_secs(2));
        }
        self.fuel = report["stages"][0]["steps"].as_u64().map(|steps| steps.saturating_mul(4).saturating_add(100_000));
        self.wanted = failure;
        Ok(report["finding"]["stage"].as_str().map(str::to_owned))
    }

    /// Whether the list of passes can make a difference.
    pub(super) fn heeds_passes(&self) -> bool {
        self.test.as_deref().is_none_or(|test| mentions(test, 2))
    }

    pub(super) fn still_fails(&mut self, text: &str, pipeline: &Pipeline) -> bool {
        !pipeline.passes.is_empty() && self.try_out(text, pipeline).is_ok_and(|(failure, _)| failure == self.wanted)
    }

    /// How a candidate fails, if it does, and the report of `passes diff`, if there is one.
    fn try_out(&mut self, text: &str, pipeline: &Pipeline) -> io::Result<(Option<Failure>, Value)> {
        self.tests += 1;
        fs::write(&self.candidate, text)?;
        let path = |name| self.folder.path().join(name);
        let mut command = self.command(pipeline)?;
        command.stdin(File::open(path("input"))?).stderr(File::create(path("errors"))?);
        command.stdout(if self.test.is_some() { Stdio::null() } else { File::create(path("report"))?.into() });
        let Some(status) = run_within(command, self.timeout)? else { return Ok((Some(Failure::Hang), Value::Null)) };
        if self.test.is_some() {
            return Ok((status.success().then_some(Failure::Test), Value::Null));
        }
        let report: Value = serde_json::from_slice(&fs::read(path("report"))?).unwrap_or_default();
        let failure = match (&report["finding"], status.signal()) {
            (_, Some(signal)) => Some(Failure::Signal(signal)),
            (Value::Null, _) => {
                (status.code() == Some(Error::Bug(String::new()).status().into())).then_some(Failure::Panic)
            }
            (finding, _) => Some(Failure::Finding(["symptom", "culprit", "rule"].map(|key| finding[key].clone()))),
        };
        Ok((failure, report))
    }

    fn command(&self, pipeline: &Pipeline) -> io::Result<Command> {
        if let Some(test) = &self.test {
            // The path is a parameter of the script, and so is never itself read as shell code.
            let script = if mentions(test, 1) { test.clone() } else { format!("{} \"$1\"", test.trim_end()) };
            let mut command = Command::new("sh");
            command.args(["-c", &script, "sh"]).arg(&self.candidate).arg(names(pipeline));
            return Ok(command);
        }
        // This executable may be a user's, with passes of its own.
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("diff").arg(&self.candidate).args(["--format=json", "--passes", &names(pipeline)]);
        command.args((self.session.level() == Level::O0).then_some("-O0"));
        command.args(self.session.flags.policy.iter().map(|policy| format!("--policy={policy}")));
        command.args(self.session.flags.settings.iter().map(|setting| format!("--set={setting}")));
        self.session.flags.rules.iter().for_each(|path| _ = command.arg("--rules").arg(path));
        command.args(self.session.flags.skip_rule.iter().map(|rule| format!("--skip-rule={rule}")));
        command.args(self.fuel.map(|fuel| format!("--fuel={fuel}"))).arg("--").args(&self.args);
        Ok(command)
    }
}

/// The passes as `--passes` takes them.
pub(super) fn names(pipeline: &Pipeline) -> String {
    pipeline.passes.iter().map(|pass| pass.name).collect::<Vec<_>>().join(",")
}

/// Whether a shell command uses one of its parameters.
fn mentions(script: &str, parameter: u8) -> bool {
    script.contains(&format!("${parameter}")) || script.contains(&format!("${{{parameter}"))
}

/// Runs a command to its end, or gives `None` once it has been killed for taking too long.
fn run_within(mut command: Command, timeout: Duration) -> io::Result<Option<ExitStatus>> {
    // A group of its own lets whatever a shell has started be killed with it.
    let mut child = command.process_group(0).spawn()?;
    let group = format!("-{}", child.id());
    let (sender, ended) = mpsc::channel();
    std::thread::spawn(move || sender.send(child.wait()));
    if let Ok(status) = ended.recv_timeout(timeout) {
        return status.map(Some);
    }
    Command::new("sh").args(["-c", "kill -s KILL -- \"$1\"", "sh", &group]).stderr(Stdio::null()).status()?;
    Ok(None)
}

fn cannot_test(error: io::Error) -> Error {
    Error::Input(format!("cannot run the test: {error}"))
}
