//! Passes that choose how each operator is derived, and write its code.
