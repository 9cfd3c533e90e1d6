//! Runs the SSA IR over checked memory.
//!
//! It faults on a read of bytes that were never written, on an access outside its object or through the wrong
//! region, and on a number taken for a reference. Once a module is counted it also faults on a use or a release of
//! an object that has been freed, and on a leak. A cycle that nothing else holds is not a leak.

mod heap;
mod instruction;
mod runtime;
mod scalar;

use std::rc::Rc;

use cranelift_entity::EntityRef;
use derivant_ir::run::{Halt, Trap};
use derivant_ir::ssa::{Block, Edge, Exit, Function, Module, Opcode, Value};
use derivant_ir::tree::Program;
use derivant_ir::{Map, Name};

use super::{Halting, Meter, World, fault, trap};
use heap::{Address, Heap, Reference};

/// What an SSA value holds.
#[derive(Clone, Debug)]
enum Datum {
    /// A number or a `ref`.
    Bits(u64),
    Address(Address),
    Record(Rc<[Datum]>),
}

impl Datum {
    #[inline]
    fn bits(&self) -> Halting<u64> {
        if let Datum::Bits(bits) = self { Ok(*bits) } else { fault("a `ptr` or a record is used as a scalar") }
    }

    /// Where a `ref` or `ptr` points.
    #[inline]
    fn address(&self) -> Halting<Address> {
        if let Datum::Address(address) = self { Ok(*address) } else { Ok(Address { root: self.bits()?, offset: 0 }) }
    }

    fn fields(&self) -> Halting<&[Datum]> {
        if let Datum::Record(fields) = self { Ok(fields) } else { fault("a scalar is used as a record") }
    }
}

/// A point in a call.
#[derive(Clone, Copy)]
struct Point<'a> {
    function: &'a Function,
    block: &'a Block,
    /// The index of the instruction, or past the last, the exit.
    index: usize,
}

/// The state of one run. Calls do not recurse on the native stack.
struct Machine<'a> {
    module: &'a Module,
    world: World<'a>,
    meter: Meter,
    heap: Heap,
    constants: Map<&'a str, Reference>,
    /// The values of every call in progress. The current one's start at `base`.
    values: Vec<Datum>,
    base: usize,
    /// The slots of every call in progress, each null until it is used. The current one's come last.
    slots: Vec<Reference>,
    /// The `call` instruction of each caller.
    callers: Vec<Point<'a>>,
    /// The stack that the calls in progress are held to take.
    stack_bytes: usize,
    /// Values on their way to a block's parameters or a call's results.
    in_transit: Vec<Datum>,
}

/// Runs `main`, and gives how it ended and its steps.
pub(super) fn run<'a>(module: &'a Module, world: World<'a>, meter: Meter) -> (Halting<()>, u64) {
    let (heap, constants, values, slots, callers, in_transit) = Default::default();
    let mut machine =
        Machine { module, world, meter, heap, constants, values, base: 0, slots, callers, stack_bytes: 0, in_transit };
    (machine.run_main(), machine.meter.steps)
}

impl<'a> Machine<'a> {
    fn run_main(&mut self) -> Halting<()> {
        let mut point = self.enter(Program::main())?;
        self.run_from(&mut point).map_err(|halt| point.locate(*halt))?;
        if self.module.counted { self.heap.check_for_leaks() } else { Ok(()) }
    }

    /// Runs until `main` returns. After a halt, `point` is where it happened.
    fn run_from(&mut self, point: &mut Point<'a>) -> Halting<()> {
        loop {
            self.meter.steps += 1;
            match point.block.instructions.get(point.index) {
                Some(instruction) => match instruction.opcode {
                    Opcode::Call(callee) => {
                        self.send(&instruction.args);
                        self.callers.push(*point);
                        self.base += point.function.values.len();
                        *point = self.enter(callee)?;
                    }
                    _ => {
                        self.execute(point.function, instruction)?;
                        point.index += 1;
                    }
                },
                None => match self.exit(*point)? {
                    Some(next) => *point = next,
                    None => return Ok(()),
                },
            }
        }
    }

    /// Takes a block's exit, and gives where control goes unless `main` has returned.
    fn exit(&mut self, point: Point<'a>) -> Halting<Option<Point<'a>>> {
        let span = point.block.exit_site.span;
        let edge = match &point.block.exit {
            Exit::Jump(edge) => edge,
            Exit::Branch(condition, then, _) if self.get(*condition).bits()? != 0 => then,
            Exit::Branch(_, _, otherwise) => otherwise,
            Exit::Switch(value, cases, otherwise) => {
                let bits = self.get(*value).bits()?;
                let is_taken = |(case, _): &&(u64, Edge)| *case == bits;
                // A switch on an enum's tag mostly lists the values in order.
                let case = cases.get(bits as usize).filter(is_taken).or_else(|| cases.iter().find(is_taken));
                case.map_or(otherwise, |(_, edge)| edge)
            }
            Exit::Return(results) => {
                self.send(results);
                return Ok(self.leave(point.function));
            }
            Exit::Trap(reason) => return trap(*reason, span),
            _ => return fault("the interpreter does not know a kind of exit"),
        };
        self.meter.check(span)?;
        let block = &point.function.blocks[edge.to];
        self.send(&edge.args);
        self.receive(&block.params);
        Ok(Some(Point { block, index: 0, ..point }))
    }

    /// Starts a call, whose arguments are in transit.
    fn enter(&mut self, name: Name) -> Halting<Point<'a>> {
        let Some(function) = self.module.functions.get(&name) else {
            return fault(format!("the function `{name}` does not exist"));
        };
        self.meter.check(function.span)?;
        self.stack_bytes += frame_bytes(function);
        if self.stack_bytes > self.meter.stack_bytes {
            return trap(Trap::StackOverflow, function.span);
        }
        // Each value is defined before it is used, so what an earlier call left here is never seen.
        let end = self.base + function.values.len();
        if self.values.len() < end {
            self.values.resize(end, Datum::Bits(0));
        }
        self.slots.resize(self.slots.len() + function.slots.len(), 0);
        self.receive(function.params());
        Ok(Point { function, block: &function.blocks[Function::entry()], index: 0 })
    }

    /// Ends a call, whose results are in transit, and gives where its caller goes on.
    fn leave(&mut self, function: &Function) -> Option<Point<'a>> {
        self.stack_bytes -= frame_bytes(function);
        for slot in self.slots.drain(self.slots.len() - function.slots.len()..).filter(|&slot| slot != 0) {
            self.heap.free(slot);
        }
        let caller = self.callers.pop()?;
        self.base -= caller.function.values.len();
        self.receive(&caller.block.instructions[caller.index].results);
        Some(Point { index: caller.index + 1, ..caller })
    }

    #[inline]
    fn send(&mut self, values: &[Value]) {
        self.in_transit.extend(values.iter().map(|value| self.values[self.base + value.index()].clone()));
    }

    #[inline]
    fn receive(&mut self, values: &[Value]) {
        for (value, datum) in values.iter().zip(self.in_transit.drain(..)) {
            self.values[self.base + value.index()] = datum;
        }
    }

    #[inline]
    fn get(&self, value: Value) -> &Datum {
        &self.values[self.base + value.index()]
    }

    #[inline]
    fn set(&mut self, value: Value, datum: Datum) {
        self.values[self.base + value.index()] = datum;
    }
}

/// The stack that a call is held to take. The floor bounds the depth of small functions, so that they fail quickly.
fn frame_bytes(function: &Function) -> usize {
    let slots = function.slots.values().map(|slot| slot.shape.size() as usize);
    (function.values.len() * size_of::<Datum>() + slots.sum::<usize>()).max(512)
}

impl Point<'_> {
    /// Says where a fault happened.
    fn locate(self, halt: Halt) -> Halt {
        let Halt::Fault(message) = halt else { return halt };
        let site = self.block.instructions.get(self.index).map_or(self.block.exit_site, |instruction| instruction.site);
        Halt::Fault(format!("{message}, in `{}` at {}", self.function.name, site.span))
    }
}
