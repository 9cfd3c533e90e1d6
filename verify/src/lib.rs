//! Derivant's reference interpreters, laws, proofs and differential check.
