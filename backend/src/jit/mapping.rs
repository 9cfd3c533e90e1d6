//! Executable memory.

use std::{io, ptr};

use crate::runtime::c;

const PROT_READ_EXECUTE: std::ffi::c_int = 5;

/// A copy of some machine code that can run and cannot change.
pub(super) struct Mapping {
    start: usize,
    bytes: usize,
}

impl Mapping {
    pub fn of(code: &[u8]) -> io::Result<Mapping> {
        // SAFETY: a new anonymous mapping disturbs nothing.
        let start =
            unsafe { c::mmap(ptr::null_mut(), code.len(), c::PROT_READ_WRITE, c::MAP_PRIVATE_ANONYMOUS, -1, 0) };
        if start.addr() == c::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let mapping = Mapping { start: start.expose_provenance(), bytes: code.len() };
        // SAFETY: the mapping is ours, and as long as the code.
        let status = unsafe {
            start.copy_from_nonoverlapping(code.as_ptr(), code.len());
            c::mprotect(start, code.len(), PROT_READ_EXECUTE)
        };
        if status == 0 { Ok(mapping) } else { Err(io::Error::last_os_error()) }
    }

    pub fn at(&self, offset: usize) -> *mut u8 {
        ptr::with_exposed_provenance_mut(self.start + offset)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and each run borrows its owner.
        unsafe { c::munmap(self.at(0), self.bytes) };
    }
}
