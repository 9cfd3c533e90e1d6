//! The sizes past which a program is refused, and the stack that makes everything below them safe.

/// The largest source file, in bytes.
pub const SOURCE_BYTES: usize = 64 << 20;

/// The deepest nesting of brackets, blocks, prefix operators and types.
pub const NESTING: usize = 1_000;

/// The most links in one chain, such as `a + b + …`, `a.b().c()…` or `if … else if …`.
pub const CHAIN: usize = 100_000;

/// The deepest nesting of generic instances.
pub const INSTANCE_DEPTH: usize = 64;

/// The largest value, in bytes.
pub const VALUE_BYTES: u64 = 16 << 20;

/// The stack of a thread that compiles. Only the pages that a program really needs are ever touched.
pub const COMPILER_STACK_BYTES: usize = 2 << 30;

/// Runs `work` on a stack deep enough for any tree within the limits, so that passes may recurse freely.
///
/// Where the system will not reserve that much, `work` gets the most that it will.
pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let mut work = Some(work);
    let mut run = || work.take().expect("the work runs once")();
    for bytes in [COMPILER_STACK_BYTES, COMPILER_STACK_BYTES / 8, COMPILER_STACK_BYTES / 64] {
        let ran = std::thread::scope(|scope| {
            std::thread::Builder::new().stack_size(bytes).spawn_scoped(scope, &mut run).map(|thread| thread.join())
        });
        if let Ok(result) = ran {
            return result.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }
    run()
}
