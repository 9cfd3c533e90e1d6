//! Passes that choose how each operator is derived, and write its code.

pub(crate) mod synth;
mod words;
