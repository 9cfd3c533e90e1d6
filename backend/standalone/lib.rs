//! The runtime as executables carry it. `build.rs` compiles this crate; Cargo does not know it.

#![no_std]

mod process;
#[allow(dead_code, reason = "parts of it serve only the compiler and the JIT")]
#[path = "../src/runtime/mod.rs"]
mod runtime;

use core::ffi::{c_char, c_int};
use core::fmt::Write;

use process::{Process, StandardError};
use runtime::abi::{Place, Program};
use runtime::budget::{self, BadSetting};
use runtime::context::{self, Settings, Stop};
use runtime::object::Object;
use runtime::text::Text;

unsafe extern "C" {
    /// The compiled program's constant data.
    safe static derivant_program: Program;
    /// How far the compiled program's `main` is from this number.
    safe static derivant_distance_to_main: i32;
    safe fn abort() -> !;
}

/// What the C library calls as `main`.
#[unsafe(no_mangle)]
unsafe extern "C" fn derivant_start(count: c_int, args: *const *const c_char) -> c_int {
    let Ok(memory) = budget::from_system() else {
        let _ = writeln!(StandardError, "error: {}", BadSetting::MESSAGE);
        return 2;
    };
    // SAFETY: the C library passes that many arguments.
    let mut process = Process::new(unsafe { core::slice::from_raw_parts(args, count as usize) });
    let settings = Settings { memory, fuel: 0, counts_leaks: false };
    let data = (&raw const derivant_program).cast();
    let main = (&raw const derivant_distance_to_main).cast::<u8>().wrapping_offset(derivant_distance_to_main as isize);
    // SAFETY: the compiler wrote both symbols for one program.
    let outcome = unsafe { context::run(main, data, settings, &mut process) };
    let status = process.finish();
    let Err(Stop::Trap(place)) = outcome else { return status };
    report_trap(data, place);
    3
}

fn report_trap(data: *const u8, place: Place) {
    // SAFETY: the compiler put a string at that offset, and it is only read.
    let messages = unsafe { Text::of(Object::at(data.add(derivant_program.messages).cast_mut())) };
    let (reasons, file) = messages.as_str().split_once("\n\n").unwrap_or_default();
    let reason = reasons.lines().nth(place.reason()).unwrap_or_default();
    // SAFETY: the place came from this program.
    let [line, column, _] = unsafe { place.span(data) };
    let _ = writeln!(StandardError, "trap: {reason} at {file}:{line}:{column}");
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    let _ = StandardError.write_str("error: a bug in Derivant's runtime\n");
    abort()
}
