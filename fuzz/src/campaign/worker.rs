//! Worker processes. A worker checks one case at a time, so a crash or a hang costs that case and nothing else.
//!
//! Requests and replies are lines of JSON on the worker's standard input and output.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::oracle::{Case, Finding, Harness, Symptom, Verdict};

/// Set in the environment of a worker.
const WORKER_VARIABLE: &str = "DERIVANT_FUZZ_WORKER";

/// Starts each reply, since a pass under test may print what it likes.
const REPLY_MARK: &str = "\u{1e}derivant ";

/// The resident memory past which a worker counts as hung.
const MEMORY_LIMIT_KIB: u64 = 2 << 20;

/// Interned names and types are never freed, so a worker is replaced after this many requests.
const LIFETIME: u32 = 5_000;

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    /// Does the work that the programs with these seeds can share.
    Prepare(Vec<u64>),
    /// Checks the program with this seed.
    Seed(u64),
    /// Checks a program, and names each stage as it starts.
    Trace(Case),
}

#[derive(Serialize, Deserialize)]
enum Reply {
    Ready,
    Stage(String),
    Done(Verdict),
}

/// Whether this process was started as a worker, and so should [`serve`].
pub fn is_worker() -> bool {
    std::env::var_os(WORKER_VARIABLE).is_some()
}

/// Answers a campaign's requests until the campaign ends.
pub fn serve(harness: &Harness) -> io::Result<()> {
    let (sender, requests) = channel();
    std::thread::spawn(move || {
        let _ = io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line));
        // The campaign has ended or was killed. The other thread may be in a pass that never returns.
        std::process::exit(0);
    });
    let reply = |reply: Reply| writeln!(io::stdout(), "{REPLY_MARK}{}", serde_json::to_string(&reply)?);
    reply(Reply::Ready)?;
    for line in requests {
        let verdict = match serde_json::from_str(&line)? {
            Request::Prepare(seeds) => {
                harness.prepare(&seeds);
                Verdict::default()
            }
            Request::Seed(seed) => harness.check(&harness.case(seed)),
            // A reply that is lost here is missed at the last one.
            Request::Trace(case) => harness.trace(&case, &|stage| drop(reply(Reply::Stage(stage.to_owned())))),
        };
        reply(Reply::Done(verdict))?;
    }
    Ok(())
}

/// The campaign's end of a worker, which is started again whenever it is lost.
#[derive(Default)]
pub(super) struct Worker {
    process: Option<Process>,
}

struct Process {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<Reply>,
    served: u32,
}

impl Worker {
    /// The worker's verdict, or a finding against the stage that it was in if it dies or overruns `timeout`.
    pub(super) fn ask(&mut self, request: &Request, timeout: Duration) -> io::Result<Verdict> {
        let mut process = self.process.take().map_or_else(Process::start, Ok)?;
        match process.ask(request, timeout)? {
            Ok(verdict) => {
                process.served += 1;
                self.process = (process.served < LIFETIME).then_some(process);
                Ok(verdict)
            }
            Err(finding) => Ok(Verdict { finding: Some(*finding), ..Verdict::default() }),
        }
    }

    /// Makes the next request go to a new process, since wrong native code may have damaged this one.
    pub(super) fn retire(&mut self) {
        self.process = None;
    }
}

impl Process {
    /// Runs this executable again, with the same arguments, so that the worker has the same passes and flags.
    fn start() -> io::Result<Process> {
        // On Linux this is still the same program after its file has been rebuilt.
        let own = std::path::Path::new("/proc/self/exe");
        let mut command = Command::new(if own.exists() { own.to_owned() } else { std::env::current_exe()? });
        command.args(std::env::args_os().skip(1)).env(WORKER_VARIABLE, "1").env("RAYON_NUM_THREADS", "1");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let (requests, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let (sender, replies) = channel();
        std::thread::spawn(move || {
            let parse =
                |line: Vec<u8>| serde_json::from_str(String::from_utf8_lossy(&line).split_once(REPLY_MARK)?.1).ok();
            BufReader::new(output)
                .split(b'\n')
                .map_while(Result::ok)
                .filter_map(parse)
                .try_for_each(|it| sender.send(it).ok())
        });
        let process = Process { child, requests, replies, served: 0 };
        match process.replies.recv_timeout(Duration::from_secs(60)) {
            Ok(Reply::Ready) => Ok(process),
            _ => Err(io::Error::other("a worker process did not start")),
        }
    }

    fn ask(&mut self, request: &Request, timeout: Duration) -> io::Result<Result<Verdict, Box<Finding>>> {
        // If the worker is dead, the wait for its reply says so.
        let _ = self.requests.write_all((serde_json::to_string(request)? + "\n").as_bytes());
        let (mut stage, mut since) = ("the fuzzer".to_owned(), Instant::now());
        let (symptom, message) = loop {
            match self.replies.recv_timeout(Duration::from_millis(100)) {
                Ok(Reply::Done(verdict)) => return Ok(Ok(verdict)),
                Ok(Reply::Stage(next)) => (stage, since) = (next, Instant::now()),
                Err(RecvTimeoutError::Disconnected) => {
                    break (Symptom::Crash, format!("the process died ({})", self.child.wait()?));
                }
                _ if since.elapsed() > timeout => break (Symptom::Hang, format!("it did not end within {timeout:?}")),
                _ if self.resident_kib() > Some(MEMORY_LIMIT_KIB) => {
                    break (Symptom::Hang, format!("it took over {} GiB of memory", MEMORY_LIMIT_KIB >> 20));
                }
                _ => {}
            }
        };
        Ok(Err(Box::new(Finding::new(symptom, &stage, message))))
    }

    fn resident_kib(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse().ok()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
