//! A compiled program, and one run of it.

use std::cell::Cell;
use std::io::{self, BufRead, Write};
use std::marker::PhantomData;

use derivant_backend::jit;
use derivant_ir::host::{Host, HostValue};
use derivant_ir::limits::with_deep_stack;
use derivant_ir::run::{Environment, Halt};
use derivant_ir::{Name, Unit};
use derivant_verify::interpret;

use super::object::watching_drops;
use super::registry::Registry;
use super::{Engine, Error, Owned};

/// A compiled program or expression that gives a `T`. Each run starts afresh.
pub struct Program<'e, T> {
    engine: &'e Engine,
    executable: Executable,
    result: PhantomData<fn() -> T>,
}

pub(super) enum Executable {
    /// It is `None` only while it is being dropped.
    Planned(Option<Box<Unit>>),
    Native(jit::Compiled),
}

impl Drop for Executable {
    /// A tree is dropped by recursion, for which the caller's stack may be too small.
    fn drop(&mut self) {
        if let Executable::Planned(unit) = self {
            with_deep_stack(|| drop(unit.take()));
        }
    }
}

/// The host of one run. The one call that is to no registered function delivers an expression's value.
struct Run<'e> {
    registry: &'e Registry,
    result: Cell<Option<HostValue>>,
}

impl Host for Run<'_> {
    fn call(&self, function: Name, mut args: Vec<HostValue>) -> Result<HostValue, String> {
        if self.registry.answers(function) {
            return self.registry.call(function, args);
        }
        self.result.set(args.pop());
        Ok(HostValue::Unit)
    }
}

impl<'e, T: Owned> Program<'e, T> {
    pub(super) fn new(engine: &'e Engine, executable: Executable) -> Program<'e, T> {
        Program { engine, executable, result: PhantomData }
    }

    /// Runs it with no arguments and no input. It prints to standard output.
    pub fn run(&self) -> Result<T, Error> {
        self.run_with(&[], &mut io::empty(), &mut io::stdout())
    }

    /// Runs it with what `args()` gives, where `read_line()` reads, and where `print` writes.
    ///
    /// However the run ends, each host value that only the program held has been dropped by then.
    pub fn run_with(&self, args: &[String], input: &mut dyn BufRead, output: &mut dyn Write) -> Result<T, Error> {
        let registry = &self.engine.registry;
        let run = Run { registry, result: Cell::new(None) };
        let mut environment = Environment::new(input, output);
        environment.args = args;
        environment.host = Some(&run);
        let (halt, panic_in_drop) = watching_drops(|| self.execute(&mut environment));
        if let Some(halt) = halt.or(panic_in_drop.map(Halt::Host)) {
            return Err(Error::Halted(halt));
        }
        let result = [run.result.take().unwrap_or(HostValue::Unit)];
        let no_value = || Error::Halted(Halt::Host("the expression returned before it gave its value".to_owned()));
        T::take(&mut result.iter(), &registry.types).ok_or_else(no_value)
    }

    fn execute(&self, environment: &mut Environment) -> Option<Halt> {
        match &self.executable {
            Executable::Native(compiled) => compiled.run(environment).err(),
            Executable::Planned(unit) => {
                let (settings, mut limits) = (&self.engine.settings, interpret::Limits::default());
                (limits.fuel, limits.memory_bytes) = (settings.fuel, settings.memory.unwrap_or(limits.memory_bytes));
                interpret::run(unit.as_deref()?, environment, &limits).halt
            }
        }
    }
}
