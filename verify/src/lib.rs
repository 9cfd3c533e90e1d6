//! Derivant's reference interpreters, laws, proofs and differential check.

pub mod diff;
pub mod interpret;
pub mod laws;
pub mod rules;
