//! Calls a program's functions and operators one at a time, as the law verifier does.

use derivant_ir::host::Host;
use derivant_ir::operators::Operator;
use derivant_ir::policy::Policy;
use derivant_ir::run::Halt;
use derivant_ir::tree::Program;
use derivant_ir::{Name, Span, Ty};

use super::{Machine, Value};
use crate::interpret::{Halting, Limits, Meter, World};

/// A program at any tree stage from just after `plan`, ready to be called. It has no input, and prints nothing.
///
/// Each call has the whole of the limits to itself, and a halt spoils no later call. A call uses up its arguments,
/// but for the in-out ones, which it leaves changed.
pub(crate) struct Session<'a> {
    machine: Machine<'a>,
    limits: Limits,
}

impl<'a> Session<'a> {
    pub(crate) fn new(program: &'a Program, policy: &'a Policy, host: Option<&'a dyn Host>, limits: Limits) -> Self {
        let mut world = World::default();
        world.host = host;
        Session { machine: Machine::new(program, policy, world, Meter::new(&limits)), limits }
    }

    /// Calls a function.
    pub(crate) fn call(&mut self, function: Name, type_args: &[Ty], args: &mut [Value]) -> Result<Value, Halt> {
        self.run(|machine| machine.call(&machine.function(function, type_args)?, args))
    }

    /// Applies an operator that is built in, is in the plan, or has a function.
    pub(crate) fn apply(&mut self, operator: Operator, operands: &mut [Value]) -> Result<Value, Halt> {
        self.run(|machine| machine.apply(operator, operands, Span::NONE))
    }

    /// Builds a tuple, struct, class, array, list, set or box from its parts, or a map from keys and values in turn.
    /// A set or map runs its keys' `hash` and `==`, which may halt.
    pub(crate) fn make(&mut self, ty: Ty, mut parts: Vec<Value>) -> Result<Value, Halt> {
        self.run(|machine| machine.make(ty, &mut parts, Span::NONE))
    }

    fn run(&mut self, work: impl FnOnce(&mut Machine<'a>) -> Halting<Value>) -> Result<Value, Halt> {
        self.machine.meter = Meter::new(&self.limits);
        self.machine.enter(work).map_err(|halt| *halt)
    }
}
