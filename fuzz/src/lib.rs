//! Derivant's program generator, fuzz campaigns and reducer.
//!
//! ```text
//! seed ─ generate → program ─ oracle → finding, with the guilty pass ─ reduce → a few lines
//!        └───────────── campaign: many of these, in worker processes, kept in a folder ─────────────┘
//! ```

#![warn(missing_docs)]

pub mod campaign;
pub mod generate;
pub mod host;
pub mod oracle;
pub mod reduce;
