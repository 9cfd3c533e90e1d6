//! Derivant's pass interface, its pipeline and every pass.

mod count;
pub mod derive;
mod desugar;
mod lower;
pub mod optimise;
mod pass;

pub use pass::{Context, Options, Pass};
