//! Counts the steps and the memory that a run uses.

use std::cell::Cell;

use derivant_ir::Span;
use derivant_ir::run::{Halt, Trap};

use super::{Halting, Limits, trap};

/// How many bytes can be copied, compared or written for one step.
const BYTES_PER_STEP: usize = 16;

thread_local! {
    /// The bytes that this thread's interpreted values hold. A value gives its bytes back when it is dropped, and
    /// there it cannot reach a [`Meter`].
    static LIVE_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// Records that something which held `old` bytes now holds `new`.
pub(super) fn account(old: usize, new: usize) {
    LIVE_BYTES.set(LIVE_BYTES.get() + new - old);
}

/// Bytes that count as live until this is dropped.
#[derive(Debug)]
pub(super) struct Charge(usize);

impl Charge {
    pub(super) fn new(bytes: usize) -> Charge {
        account(0, bytes);
        Charge(bytes)
    }

    pub(super) fn set(&mut self, bytes: usize) {
        account(std::mem::replace(&mut self.0, bytes), bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.set(0);
    }
}

/// Holds one run to its [`Limits`].
pub(super) struct Meter {
    pub(super) steps: u64,
    pub(super) stack_bytes: usize,
    last_step: u64,
    most_live_bytes: usize,
}

impl Meter {
    pub(super) fn new(limits: &Limits) -> Meter {
        Meter {
            steps: 0,
            stack_bytes: limits.stack_bytes,
            last_step: limits.fuel.unwrap_or(u64::MAX),
            most_live_bytes: LIVE_BYTES.get().saturating_add(limits.memory_bytes),
        }
    }

    /// Halts a run that is past its limits. Every call and every step of a loop comes here, which bounds any run.
    #[inline]
    pub(super) fn check(&self, span: Span) -> Halting<()> {
        if self.steps > self.last_step {
            return Err(Halt::OutOfFuel.into());
        }
        self.room_for(0, span)
    }

    /// Counts the work of going through this many bytes.
    pub(super) fn spend(&mut self, bytes: usize) {
        self.steps = self.steps.saturating_add((bytes / BYTES_PER_STEP) as u64);
    }

    /// Traps unless this many more bytes may be held, and counts the work of filling them.
    pub(super) fn claim(&mut self, bytes: usize, span: Span) -> Halting<()> {
        self.room_for(bytes, span)?;
        self.spend(bytes);
        Ok(())
    }

    /// Makes room for `more` items, or traps if either the limit or the system refuses it.
    pub(super) fn reserve<T>(&mut self, items: &mut Vec<T>, more: usize, span: Span) -> Halting<()> {
        if items.capacity() - items.len() >= more {
            return Ok(());
        }
        let growth = more.max(items.len());
        self.claim(growth.saturating_mul(size_of::<T>()), span)?;
        items.try_reserve_exact(growth).or_else(|_| trap(Trap::OutOfMemory, span))
    }

    /// Traps unless this many more bytes may be held.
    #[inline]
    pub(super) fn room_for(&self, bytes: usize, span: Span) -> Halting<()> {
        if LIVE_BYTES.get().saturating_add(bytes) > self.most_live_bytes {
            trap(Trap::OutOfMemory, span)
        } else {
            Ok(())
        }
    }
}
