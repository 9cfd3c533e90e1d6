//! A nanopass compiler framework that derives, verifies and optimises default operators.
//!
//! To add a pass of your own and get the whole `passes` command with it, start at [`Workbench`].

#![deny(missing_docs)]

mod arguments;
mod commands;
pub mod embed;
mod error;
mod output;
mod render;
mod session;
mod workbench;

pub use derivant_ir as ir;
pub use derivant_passes::{Context, Level, Options, Pass, Pipeline};
pub use workbench::Workbench;
