//! Gives a target its entry point: libFuzzer's under `cargo fuzz`, and otherwise a `main` that runs saved inputs.

use derivant_ir::limits::with_deep_stack;

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| with_deep_stack(|| crate::check(bytes)));

/// Runs the target on each file that the command line names.
#[cfg(not(fuzzing))]
pub fn main() -> std::io::Result<()> {
    for path in std::env::args_os().skip(1) {
        let bytes = std::fs::read(path)?;
        with_deep_stack(|| crate::check(&bytes));
    }
    Ok(())
}
