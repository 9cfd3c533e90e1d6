//! The reference interpreter, which defines the language.
//!
//! It runs a program at any stage from just after `plan`, and shares no code with `synth`, the constant folder or the
//! runtime, so that a mistake in one of them shows as a difference from it.

mod meter;
mod ssa;
mod text;
mod tree;
mod world;

use derivant_ir::run::{Environment, Halt};
use derivant_ir::{Code, Unit};

use meter::Meter;
use world::World;

/// What a run may use up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The [steps](Outcome::steps) after which the run halts with [`Halt::OutOfFuel`], if there is a limit.
    pub fuel: Option<u64>,
    /// The stack, in bytes, past which the program traps with `stack overflow`. The interpreter finds its own stack,
    /// so this does not depend on the thread that calls it.
    pub stack_bytes: usize,
    /// The memory, in bytes, past which the program traps with `out of memory`.
    pub memory_bytes: usize,
}

impl Limits {
    /// Limits for code that may never end: this many steps, and a stack and memory small enough to run out quickly.
    pub fn with_fuel(steps: u64) -> Limits {
        Limits { fuel: Some(steps), stack_bytes: 64 << 20, memory_bytes: 256 << 20 }
    }
}

impl Default for Limits {
    /// No limit on steps, 1 GiB of stack and 2 GiB of memory.
    fn default() -> Limits {
        Limits { fuel: None, stack_bytes: 1 << 30, memory_bytes: 2 << 30 }
    }
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why the program stopped early, if it did.
    pub halt: Option<Halt>,
    /// The work done: one step for each expression, derived operator or instruction, and for each 16 bytes that are
    /// handled in bulk.
    pub steps: u64,
}

/// Runs a program's `main`, and flushes what it printed.
///
/// The unit must be well typed. A run that does what no correct compilation can, such as releasing an object twice,
/// halts with [`Halt::Fault`].
pub fn run(unit: &Unit, environment: &mut Environment, limits: &Limits) -> Outcome {
    let (world, meter) = (World::new(environment), Meter::new(limits));
    let (ended, steps) = match &unit.code {
        Code::Tree(program) => tree::run(program, &unit.policy, world, meter),
        Code::Ssa(module) => ssa::run(module, world, meter),
    };
    let flushed = environment.output.flush().map_err(|error| Halt::Output(error.kind()));
    Outcome { halt: ended.map_err(|halt| *halt).and(flushed).err(), steps }
}

/// A result, or why the program stops. The box keeps the common case small.
type Halting<T> = Result<T, Box<Halt>>;

/// Stops a run that did what no correct compilation can.
#[cold]
fn fault<T, E: From<Box<Halt>>>(message: impl Into<String>) -> Result<T, E> {
    Err(Box::new(Halt::Fault(message.into())).into())
}

/// Stops a run with a trap.
#[cold]
fn trap<T, E: From<Box<Halt>>>(reason: derivant_ir::run::Trap, span: derivant_ir::Span) -> Result<T, E> {
    Err(Box::new(Halt::Trap(reason, span)).into())
}

#[cfg(test)]
mod tests;
