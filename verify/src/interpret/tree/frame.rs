//! The locals of the calls in progress, and the native stack on which the walk recurses.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use cranelift_entity::EntityRef;
use derivant_ir::run::Trap;
use derivant_ir::tree::LocalId;
use derivant_ir::{Name, Span, Ty};

use super::{Machine, Value};
use crate::interpret::{Halting, trap};

/// What the type parameters of a function stand for in one call.
pub(super) type Instance = Option<Rc<[(Name, Ty)]>>;

/// One call's part of the [`Locals`].
#[derive(Default)]
pub(super) struct Frame {
    start: usize,
    end: usize,
    instance: Instance,
}

/// The locals of every call in progress.
///
/// A local that is out of scope is undefined. So a call costs nothing for the locals that it never reaches, and a
/// dead copy of an array does not force the next write to copy it.
#[derive(Default)]
pub(super) struct Locals {
    slots: Vec<Value>,
    /// The slots that are in scope, oldest first.
    bound: Vec<usize>,
    frame: Frame,
}

impl Locals {
    #[inline]
    pub(super) fn get(&self, local: LocalId) -> &Value {
        &self.slots[self.frame.start + local.index()]
    }

    #[inline]
    pub(super) fn get_mut(&mut self, local: LocalId) -> &mut Value {
        &mut self.slots[self.frame.start + local.index()]
    }

    /// Brings a local into the innermost scope.
    #[inline]
    pub(super) fn bind(&mut self, local: LocalId, value: Value) {
        self.bound.push(self.frame.start + local.index());
        *self.get_mut(local) = value;
    }

    /// `ty`, with the current call's type arguments filled in.
    #[inline]
    pub(super) fn concrete(&self, ty: Ty) -> Ty {
        self.frame.instance.as_ref().map_or(ty, |instance| ty.substitute(instance))
    }

    /// How many locals the current call has.
    pub(super) fn count(&self) -> usize {
        self.frame.end - self.frame.start
    }

    pub(super) fn instance(&self) -> &Instance {
        &self.frame.instance
    }

    /// Starts a call of a function that has `count` locals, and gives the caller's frame.
    pub(super) fn push_frame(&mut self, count: usize, instance: Instance) -> Frame {
        let (start, end) = (self.frame.end, self.frame.end + count);
        if self.slots.len() < end {
            self.slots.resize(end, Value::Undefined);
        }
        std::mem::replace(&mut self.frame, Frame { start, end, instance })
    }

    pub(super) fn pop_frame(&mut self, caller: Frame) {
        self.frame = caller;
    }

    /// The memory that the calls in progress take.
    pub(super) fn bytes(&self) -> usize {
        self.frame.end * size_of::<Value>()
    }
}

/// The native stack. It is taken a segment at a time, so the depth that a program can reach is the same on any thread.
#[derive(Default)]
pub(super) struct Stack {
    /// The address below which the current segment is full.
    floor: usize,
    /// The size of all the segments in use.
    bytes: usize,
    /// Where the innermost function or derived operator was declared, which is where an overflow is reported.
    pub(super) declared: Span,
}

impl Stack {
    const SEGMENT_BYTES: usize = 16 << 20;
    /// Room for whatever runs between two checks, a host function included.
    const MARGIN_BYTES: usize = 512 << 10;

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        stack_address() < self.floor
    }
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0u8;
    (&raw const marker).addr()
}

impl Machine<'_> {
    /// Runs `work`, and then ends the scope of the locals that it bound.
    #[inline]
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.bound.len();
        let result = work(self);
        while self.locals.bound.len() > outer {
            let slot = self.locals.bound.pop().expect("it is longer than `outer`");
            self.locals.slots[slot] = Value::Undefined;
        }
        result
    }

    /// Runs `work` on the stack that is current, as much of it as there is, up to one segment.
    pub(super) fn enter<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let room = stacker::remaining_stack().unwrap_or(0).min(Stack::SEGMENT_BYTES);
        let floor = stack_address() - room + Stack::MARGIN_BYTES;
        let outer = std::mem::replace(&mut self.stack.floor, floor);
        let result = work(self);
        self.stack.floor = outer;
        result
    }

    /// Runs `work` on a new segment, or traps if the stack may not grow.
    #[cold]
    #[inline(never)]
    pub(super) fn on_new_segment<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Halting<T> {
        if self.stack.bytes + Stack::SEGMENT_BYTES > self.meter.stack_bytes {
            return trap(Trap::StackOverflow, self.stack.declared);
        }
        self.stack.bytes += Stack::SEGMENT_BYTES;
        let mut has_segment = false;
        let result = catch_unwind(AssertUnwindSafe(|| {
            stacker::grow(Stack::SEGMENT_BYTES, || {
                has_segment = true;
                self.enter(work)
            })
        }));
        self.stack.bytes -= Stack::SEGMENT_BYTES;
        // A panic is how `stacker` says that the system has refused it the memory.
        result.or_else(
            |panic| if has_segment { resume_unwind(panic) } else { trap(Trap::StackOverflow, self.stack.declared) },
        )
    }
}
