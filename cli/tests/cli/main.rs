//! Tests of the `passes` binary, used as a user would use it.

mod cases;
mod commands;
mod containers;
mod dumps;
mod fuzz;
mod rules;
mod support;
