//! The law verifier.

pub(crate) mod datum;
