//! Passes that make reference counts explicit.
