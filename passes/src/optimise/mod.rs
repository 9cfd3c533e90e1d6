//! Passes that make SSA code faster, and may all be skipped.
