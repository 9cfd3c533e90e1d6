//! Puts an SMT-LIB script to a solver. Each gets a process of its own, so that a slow one can be stopped.

use std::io::{ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

/// Far more than the model of the largest question.
const MOST_OUTPUT_BYTES: u64 = 16 << 20;

/// What a solver makes of a claim.
#[derive(Debug, PartialEq)]
pub(super) enum Answer {
    /// It cannot be true.
    Never,
    /// It is true where the unknowns have these values.
    When(Vec<u64>),
    /// The solver did not decide, for this reason.
    Undecided(String),
}

pub(super) struct Solver {
    program: String,
    args: Vec<String>,
}

impl Solver {
    /// The solver that `command` starts, once it has answered two easy questions rightly.
    pub fn new(command: &str, patience: Duration) -> Result<Solver, String> {
        let solver = Solver::from_command(command);
        let question = |claim: &str| {
            let setup = "(set-option :produce-models true)\n(set-logic QF_BV)\n(declare-fun x0 () (_ BitVec 8))";
            format!("{setup}\n(assert {claim})\n(check-sat)\n(get-value (x0))\n(exit)\n")
        };
        for (claim, right) in [("(= x0 #x2a)", Answer::When(vec![42])), ("(bvult x0 x0)", Answer::Never)] {
            let problem = match solver.ask(question(claim), patience)? {
                answer if answer == right => continue,
                Answer::Undecided(why) => why,
                _ => "it answered a trial question wrongly".into(),
            };
            return Err(format!(
                "`{command}` does not work as a solver that reads SMT-LIB on standard input: {problem}"
            ));
        }
        Ok(solver)
    }

    /// A well-known solver that is named alone gets the flags that make it read standard input.
    fn from_command(command: &str) -> Solver {
        let mut words: Vec<String> = match Path::new(command).is_file() {
            true => vec![command.into()],
            false => command.split_whitespace().map(String::from).collect(),
        };
        let program = if words.is_empty() { String::new() } else { words.remove(0) };
        let flags: &[&str] = match Path::new(&program).file_stem().and_then(|stem| stem.to_str()) {
            _ if !words.is_empty() => &[],
            Some("z3") => &["-smt2", "-in"],
            Some("cvc4" | "cvc5") => &["--lang=smt2"],
            _ => &[],
        };
        Solver { program, args: words.into_iter().chain(flags.iter().map(|&flag| flag.into())).collect() }
    }

    /// Fails only if the solver cannot be started.
    pub fn ask(&self, script: String, patience: Duration) -> Result<Answer, String> {
        let mut command = Command::new(&self.program);
        command.args(&self.args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(|error| match error.kind() {
            ErrorKind::NotFound => format!(
                "the solver `{}` was not found. Install z3 (`apt install z3` or `brew install z3`), or name another \
                 with `--solver`",
                self.program
            ),
            _ => format!("the solver `{}` cannot be started: {error}", self.program),
        })?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let (sender, receiver) = mpsc::channel();
        // Either pipe can block for ever, and each thread ends when the solver does.
        std::thread::spawn(move || input.write_all(script.as_bytes()));
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            let _ = output.take(MOST_OUTPUT_BYTES).read_to_end(&mut bytes);
            sender.send(bytes)
        });
        let reply = receiver.recv_timeout(patience);
        // These fail only if it has already ended.
        let _ = child.kill();
        let _ = child.wait();
        Ok(match reply {
            Ok(bytes) => parse(&String::from_utf8_lossy(&bytes)),
            Err(_) => Answer::Undecided(format!("the solver gave no answer in {patience:?}")),
        })
    }
}

/// Anything before the verdict may be a complaint about the script, and then the verdict is not to be trusted.
fn parse(reply: &str) -> Answer {
    let mut lines = reply.lines().map(str::trim).filter(|line| !matches!(*line, "" | "success"));
    match lines.next() {
        Some("unsat") => Answer::Never,
        Some("sat") => {
            let words = lines.flat_map(|line| line.split(['(', ')', ' ']));
            Answer::When(words.filter_map(constant).collect())
        }
        Some("unknown" | "timeout") => Answer::Undecided("the solver could not decide".into()),
        Some(other) => Answer::Undecided(format!("the solver said {:?}", other.chars().take(100).collect::<String>())),
        None => Answer::Undecided("the solver ended with no answer".into()),
    }
}

/// The value of `true`, `#xff`, `#b101` or the middle of `(_ bv7 8)`.
fn constant(word: &str) -> Option<u64> {
    let in_radix = |(prefix, radix)| u64::from_str_radix(word.strip_prefix(prefix)?, radix).ok();
    word.parse::<bool>()
        .ok()
        .map(u64::from)
        .or_else(|| [("#x", 16), ("#b", 2), ("bv", 10)].into_iter().find_map(in_radix))
}
