//! The memory that a run maps for itself.
//!
//! ```text
//! guard page │ reserve │ stack, growing down │ context, program data
//!                      ↑ limit               ↑ top
//! ```
//! A function compares its stack pointer with the limit once its frame is made, and only if it is large or closes a
//! ring of calls. The reserve holds whatever can be pushed between two such checks, and the runtime's and the host's
//! own calls.

use core::ptr;

use super::abi::{PROGRAM_OFFSET, Program};
use super::{c, machine};

/// How deep a program with small frames can go.
const DEPTH_BYTES: usize = 256 << 20;

/// What the runtime and the host can count on: as much as a main thread has.
const CALLEE_BYTES: usize = 8 << 20;

/// A mapped stack. Pages cost nothing until they are touched.
pub(super) struct Stack {
    start: *mut u8,
    bytes: usize,
    valgrind_number: usize,
    pub limit: usize,
    pub top: *mut u8,
}

impl Stack {
    /// Maps a stack for `program` that is at most a quarter of `budget`, or as much of that as the system allows.
    pub fn new(program: &Program, budget: usize) -> Option<Stack> {
        let pages = |bytes: usize| bytes.next_multiple_of(c::PAGE_BYTES);
        let reserve = pages(c::PAGE_BYTES + CALLEE_BYTES + program.unchecked_frames + program.largest_frame);
        let data = pages(PROGRAM_OFFSET + program.bytes);
        let wanted = (DEPTH_BYTES + 4 * program.largest_frame).min(budget / 4);
        (0..8).find_map(|halvings| Stack::map(reserve, pages(wanted >> halvings), data))
    }

    fn map(reserve: usize, depth: usize, data: usize) -> Option<Stack> {
        let (bytes, flags) = (reserve + depth + data, c::MAP_PRIVATE_ANONYMOUS | c::MAP_NORESERVE);
        // SAFETY: a new anonymous mapping disturbs nothing.
        let start = unsafe { c::mmap(ptr::null_mut(), bytes, c::PROT_READ_WRITE, flags, -1, 0) };
        if start.addr() == c::MAP_FAILED {
            return None;
        }
        // SAFETY: the page is the first of that mapping.
        unsafe { c::mprotect(start, c::PAGE_BYTES, c::PROT_NONE) };
        let top = start.wrapping_add(reserve + depth);
        let valgrind_number = machine::register_stack(start.addr(), top.addr());
        Some(Stack { start, bytes, valgrind_number, limit: start.addr() + reserve, top })
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        machine::deregister_stack(self.valgrind_number);
        // SAFETY: the mapping is ours, and the run that used it has ended.
        unsafe { c::munmap(self.start, self.bytes) };
    }
}
