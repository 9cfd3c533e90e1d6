//! Derivant's reference interpreters, laws, proofs and differential check.

#![warn(missing_docs)]

pub mod diff;
pub mod interpret;
pub mod laws;
mod prove;
pub mod rules;
