//! Passes that choose how each operator is derived, and write its code.

pub(crate) mod early_unset;
pub(crate) mod pack;
pub mod plan;
pub(crate) mod synth;
#[cfg(test)]
mod testing;
pub(crate) mod unknown_logic;
mod words;
