//! Runs the harness on an engine, as its host. A trap or an endless loop costs one answer and not the run.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::rc::Rc;

use derivant_backend::jit::Compiled;
use derivant_ir::host::{Host, HostValue};
use derivant_ir::run::{Environment, Halt};
use derivant_ir::{Map, Name, Unit};

use super::{Harness, Service, readers};
use crate::interpret;
use crate::laws::claim::{Answer, ProbeId, is_stall};
use crate::laws::datum::Datum;
use crate::laws::values::Domains;

/// How often in one batch a probe may fail to end before it is given up. Each time takes all the fuel.
const MOST_STALLS: u32 = 1;

/// The harness, ready to run.
pub(crate) enum Machine<'a> {
    Interpreter(&'a Unit, interpret::Limits),
    Native(Compiled),
}

/// Some probes of one bench, to be run in turn on the same values.
pub(crate) struct Request<'a> {
    pub(crate) probes: &'a [ProbeId],
    pub(crate) args: Vec<&'a Datum>,
}

/// Answers requests.
pub(crate) struct Runner<'a> {
    pub(crate) machine: Machine<'a>,
    pub(crate) harness: &'a Harness,
    pub(crate) domains: &'a Domains<'a>,
    /// Answers the program's own host calls.
    pub(crate) host: Option<&'a dyn Host>,
}

impl Runner<'_> {
    /// The answer of each probe of each request, in order.
    pub(crate) fn ask(&self, requests: &[Request]) -> Vec<Answer> {
        let batch = Batch { runner: self, requests, progress: RefCell::default() };
        while batch.progress.borrow().request < requests.len() {
            let answered_before = batch.progress.borrow().answers.len();
            let (mut input, mut output) = (io::empty(), io::sink());
            let mut environment = Environment::new(&mut input, &mut output);
            environment.host = Some(&batch);
            let halt = match &self.machine {
                Machine::Interpreter(unit, limits) => interpret::run(unit, &mut environment, limits).halt,
                Machine::Native(compiled) => compiled.run(&mut environment).err(),
            };
            let mut progress = batch.progress.borrow_mut();
            // A run's fuel is shared by its probes. Only the first can be said to have had it all.
            let gets_another_try = halt.as_ref().is_some_and(is_stall) && progress.answers.len() > answered_before;
            if !gets_another_try && progress.request < requests.len() {
                progress.halted(requests, halt.unwrap_or_else(|| Halt::Fault("the harness ended early".to_owned())));
            }
        }
        batch.progress.into_inner().answers
    }
}

struct Batch<'a> {
    runner: &'a Runner<'a>,
    requests: &'a [Request<'a>],
    progress: RefCell<Progress>,
}

#[derive(Default)]
struct Progress {
    answers: Vec<Answer>,
    request: usize,
    /// The position of the next probe within the request.
    probe: usize,
    /// What the readers have yet to ask for.
    tape: VecDeque<HostValue>,
    /// Whether the values have been built, and are legal.
    is_built: bool,
    is_rejected: bool,
    stalls: Map<ProbeId, u32>,
}

impl Progress {
    /// Records an answer, and says whether its request has more probes.
    fn record(&mut self, requests: &[Request], answer: Answer) -> bool {
        self.answers.push(answer);
        self.probe += 1;
        if self.probe == requests[self.request].probes.len() {
            (self.request, self.probe) = (self.request + 1, 0);
        }
        self.probe > 0
    }

    /// The request's next probe that has not been given up, or -1.
    fn next_probe(&mut self, requests: &[Request]) -> i128 {
        loop {
            let probe = requests[self.request].probes[self.probe];
            if self.stalls.get(&probe).is_none_or(|&stalls| stalls < MOST_STALLS) {
                return probe as i128;
            }
            if !self.record(requests, Answer::Abandoned) {
                return -1;
            }
        }
    }

    fn halted(&mut self, requests: &[Request], halt: Halt) {
        if is_stall(&halt) {
            let probes = &requests[self.request].probes[self.probe..];
            let stalled = if self.is_built { &probes[..1] } else { probes };
            stalled.iter().for_each(|&probe| *self.stalls.entry(probe).or_default() += 1);
        }
        if self.is_built {
            self.record(requests, Answer::Halted(Rc::new(halt)));
        } else {
            while self.record(requests, Answer::Illegal) {}
        }
    }
}

impl Batch<'_> {
    /// Lays out the next request's values, and gives its bench, or -1.
    fn start_request(&self, progress: &mut Progress) -> i128 {
        let Runner { harness, domains, .. } = self.runner;
        while progress.request < self.requests.len() && progress.next_probe(self.requests) < 0 {}
        let Some(request) = self.requests.get(progress.request) else { return -1 };
        let bench = harness.bench_of[&request.probes[0]];
        let (types, _) = harness.benches.get_index(bench).expect("each probe has a bench");
        progress.tape.clear();
        types.iter().zip(&request.args).for_each(|(&ty, arg)| readers::lay_out(domains, ty, arg, &mut progress.tape));
        (progress.is_built, progress.is_rejected) = (false, false);
        bench as i128
    }
}

impl Host for Batch<'_> {
    fn call(&self, function: Name, mut args: Vec<HostValue>) -> Result<HostValue, String> {
        let Some(service) = self.runner.harness.services.get(&function) else {
            return self.runner.host.ok_or_else(|| format!("no host provides `{function}`"))?.call(function, args);
        };
        let progress = &mut *self.progress.borrow_mut();
        Ok(HostValue::Int(match service {
            Service::Bench => self.start_request(progress),
            Service::Read(_) => return progress.tape.pop_front().ok_or_else(|| "the harness read too much".to_owned()),
            Service::Reject => {
                progress.is_rejected = true;
                return Ok(HostValue::Unit);
            }
            Service::Probe if progress.is_rejected => {
                while progress.record(self.requests, Answer::Illegal) {}
                -1
            }
            Service::Probe => {
                progress.is_built = true;
                progress.next_probe(self.requests)
            }
            Service::Answer(_) => {
                let answer = match args.pop() {
                    Some(HostValue::Int(number)) => Answer::Number(number as i64),
                    Some(HostValue::String(text)) => Answer::Text(text.into()),
                    _ => Answer::Unset,
                };
                if progress.record(self.requests, answer) { progress.next_probe(self.requests) } else { -1 }
            }
        }))
    }
}
