//! What compiled code needs as it runs: a stack, a heap, strings, and a way to stop.
//!
//! This source is compiled twice: as a module, for the JIT, and by `build.rs` into the object that executables are
//! linked with. So it uses only `core` and the C library, and reaches everything else through a [`world::World`].
//!
//! A trap abandons the program's stack without unwinding it, so no frame here may own a value that needs dropping.

#![allow(unsafe_code, reason = "the runtime manages the memory of compiled code")]

pub(crate) mod abi;
pub(crate) mod budget;
pub(crate) mod c;
pub(crate) mod context;
pub(crate) mod entry;
mod format;
mod heap;
#[cfg_attr(not(supported), path = "unsupported.rs")]
mod machine;
pub(crate) mod object;
mod search;
mod stack;
pub(crate) mod text;
pub(crate) mod world;
