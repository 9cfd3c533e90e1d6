//! An executable's world: its arguments and its standard streams, buffered.

use core::ffi::{CStr, c_char, c_int};
use core::fmt::Write;
use core::mem::MaybeUninit;

use crate::runtime::c;
use crate::runtime::world::{Refused, World};

const BUFFER_BYTES: usize = 32 << 10;
const EINTR: c_int = 4;
const EPIPE: c_int = 32;
const SIGPIPE: c_int = 13;
const SIG_IGN: usize = 1;

unsafe extern "C" {
    fn write(file: c_int, from: *const u8, bytes: usize) -> isize;
    fn signal(number: c_int, handler: usize) -> usize;
    safe fn isatty(file: c_int) -> c_int;
    safe fn strerror(error: c_int) -> *const c_char;
    safe fn __errno_location() -> *mut c_int;
}

/// Makes a system call until it is not interrupted, and gives its count or its error number.
fn retry(mut call: impl FnMut() -> isize) -> Result<usize, c_int> {
    loop {
        // SAFETY: each thread has an `errno`.
        match usize::try_from(call()).map_err(|_| unsafe { *__errno_location() }) {
            Err(EINTR) => {}
            result => return result,
        }
    }
}

fn write_all(file: c_int, mut bytes: &[u8]) -> Result<(), c_int> {
    while !bytes.is_empty() {
        // SAFETY: the call reads within the slice.
        bytes = &bytes[retry(|| unsafe { write(file, bytes.as_ptr(), bytes.len()) })?..];
    }
    Ok(())
}

/// Standard error, with no buffer.
pub struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        write_all(2, text.as_bytes()).map_err(|_| core::fmt::Error)
    }
}

/// Bytes of which those from `start` to `end` have been written and not yet used.
struct Buffer {
    bytes: [MaybeUninit<u8>; BUFFER_BYTES],
    start: usize,
    end: usize,
}

impl Buffer {
    fn new() -> Buffer {
        Buffer { bytes: [MaybeUninit::uninit(); _], start: 0, end: 0 }
    }

    fn pending(&self) -> &[u8] {
        // SAFETY: these bytes have been written.
        unsafe { self.bytes[self.start..self.end].assume_init_ref() }
    }

    fn push(&mut self, bytes: &[u8]) {
        self.bytes[self.end..][..bytes.len()].write_copy_of_slice(bytes);
        self.end += bytes.len();
    }
}

pub struct Process<'a> {
    args: &'a [*const c_char],
    input: Buffer,
    output: Buffer,
    is_terminal: bool,
    output_error: Option<c_int>,
}

impl<'a> Process<'a> {
    /// The world of a process with these arguments, its own name first.
    pub fn new(args: &'a [*const c_char]) -> Process<'a> {
        // SAFETY: ignoring a signal runs no code. A closed pipe is then an error that `write` reports.
        unsafe { signal(SIGPIPE, SIG_IGN) };
        let (args, is_terminal) = (args.get(1..).unwrap_or_default(), isatty(1) == 1);
        Process { args, input: Buffer::new(), output: Buffer::new(), is_terminal, output_error: None }
    }

    /// Flushes the output, and gives the exit status that its fate calls for.
    pub fn finish(&mut self) -> c_int {
        let _ = self.flush();
        let Some(error) = self.output_error.filter(|&error| error != EPIPE) else { return 0 };
        // SAFETY: `strerror` gives a C string.
        let reason = unsafe { CStr::from_ptr(strerror(error)) }.to_str().unwrap_or_default();
        let _ = writeln!(StandardError, "error: cannot write the output: {reason}");
        1
    }

    fn flush(&mut self) -> Result<(), Refused> {
        let result = write_all(1, self.output.pending());
        self.output.end = 0;
        self.note(result)
    }

    fn note(&mut self, result: Result<(), c_int>) -> Result<(), Refused> {
        self.output_error = self.output_error.or(result.err());
        result.map_err(|_| Refused)
    }
}

impl World for Process<'_> {
    fn arg_count(&self) -> usize {
        self.args.len()
    }

    fn arg(&self, index: usize) -> &[u8] {
        // SAFETY: each argument is a C string.
        self.args.get(index).map_or(&[], |&arg| unsafe { CStr::from_ptr(arg) }.to_bytes())
    }

    fn print(&mut self, line: &[u8]) -> Result<(), Refused> {
        if self.output.end + line.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        if line.len() >= BUFFER_BYTES {
            self.note(write_all(1, line))?
        } else {
            self.output.push(line)
        }
        self.output.push(b"\n");
        if self.is_terminal { self.flush() } else { Ok(()) }
    }

    fn input(&mut self) -> Result<&[u8], Refused> {
        if self.input.pending().is_empty() {
            self.flush()?;
            // SAFETY: the call writes within the buffer.
            let read = retry(|| unsafe { c::read(0, self.input.bytes.as_mut_ptr().cast(), BUFFER_BYTES) });
            // Input that cannot be read has ended.
            (self.input.start, self.input.end) = (0, read.unwrap_or(0));
        }
        Ok(self.input.pending())
    }

    fn consume(&mut self, bytes: usize) {
        self.input.start += bytes;
    }
}
