//! Arguments, input, output and the host, which differ between the JIT and an executable.

use super::abi::{Kind, Place};
use super::context::{Context, Stop};
use super::text::Text;

/// The run must stop, for a reason that the world has kept.
pub(crate) struct Refused;

/// What a host function gave.
pub(crate) enum Returned<'a> {
    /// The bits of a scalar.
    Word(u64),
    Text(&'a str),
    /// The handle of a host value, which [`World::drop_host_value`] gets back unless the run ends first.
    Value(usize),
}

/// What lies outside a program. No method may unwind.
pub(crate) trait World {
    fn arg_count(&self) -> usize;

    fn arg(&self, index: usize) -> &[u8];

    /// Writes a line and its ending.
    fn print(&mut self, line: &[u8]) -> Result<(), Refused>;

    /// Some input that has not been consumed, or nothing at its end. Output is flushed before any wait.
    fn input(&mut self) -> Result<&[u8], Refused>;

    fn consume(&mut self, bytes: usize);

    /// Calls the host function with this index. `args` has a word for each of its arguments that has a value.
    unsafe fn call_host(&mut self, _function: usize, _args: *const u64) -> Result<Returned<'_>, Refused> {
        Err(Refused)
    }

    fn drop_host_value(&mut self, _handle: usize) -> Result<(), Refused> {
        Ok(())
    }
}

impl<'a> Context<'a> {
    /// The world, borrowed apart from the context, so that what it lends can be copied to the heap.
    fn detached_world(&mut self) -> &'a mut dyn World {
        let world = &raw mut *self.world;
        // SAFETY: it outlives the run, and while a loan lasts the context only makes strings, which never uses it.
        unsafe { &mut *world }
    }

    fn or_stop<T>(&mut self, result: Result<T, Refused>) -> T {
        result.unwrap_or_else(|Refused| self.stop(Stop::Refused))
    }

    pub(super) fn arg(&mut self, index: usize, place: Place) -> Text {
        let bytes = self.detached_world().arg(index);
        self.decode(bytes, place)
    }

    pub(super) fn print(&mut self, line: Text) {
        let result = self.world.print(line.bytes());
        self.or_stop(result);
    }

    fn input(&mut self) -> &'a [u8] {
        let result = self.detached_world().input();
        self.or_stop(result)
    }

    pub(super) fn has_line(&mut self) -> bool {
        !self.input().is_empty()
    }

    pub(super) fn next_line(&mut self, place: Place) -> Text {
        let mut raw = self.new_text(0, place).finish();
        loop {
            let input = self.input();
            let end = input.iter().position(|&byte| byte == b'\n');
            let taken = end.map_or(input.len(), |end| end + 1);
            raw = self.append_bytes(raw, &input[..taken], place);
            self.world.consume(taken);
            if end.is_some() || taken == 0 {
                break;
            }
        }
        let bytes = raw.bytes();
        let line = self.decode(bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n")).unwrap_or(bytes), place);
        // SAFETY: this function made the string, and has finished with it.
        unsafe { self.release(raw.object()) };
        line
    }

    /// Calls the host with arguments that the caller knows to fit the function, and gives the result's bits.
    pub(super) unsafe fn call_host(&mut self, function: usize, args: *const u64, place: Place) -> u64 {
        // SAFETY: the caller vouches for the arguments.
        let result = unsafe { self.detached_world().call_host(function, args) };
        let object = match self.or_stop(result) {
            Returned::Word(word) => return word,
            Returned::Text(text) => self.decode(text.as_bytes(), place).object(),
            Returned::Value(handle) => {
                let object = self.new_object(Kind::Host as u32, size_of::<usize>(), place);
                // SAFETY: the object has room for a handle.
                unsafe { *object.address().cast() = handle };
                object
            }
        };
        object.address().expose_provenance() as u64
    }

    #[cold]
    pub(super) fn drop_host_value(&mut self, handle: usize) {
        let result = self.world.drop_host_value(handle);
        self.or_stop(result);
    }
}
