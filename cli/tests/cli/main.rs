//! Tests of the `passes` binary, used as a user would use it.

mod cases;
mod commands;
mod containers;
mod debugging;
mod dumps;
mod embedding;
mod experiment;
mod fuzz;
mod policies;
mod random_types;
mod reducing;
mod report;
mod rules;
mod rustc_derives;
mod support;
mod verify;
