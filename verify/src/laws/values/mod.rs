//! Makes, varies, shrinks and prints values. Nothing here runs a program.

mod constants;
mod domain;
mod enumerate;
mod generate;
mod relatives;
mod shrink;
mod source;

pub(super) use constants::{Constants, WrittenCode};
pub(super) use domain::{Domain, Domains};
pub(super) use enumerate::tuples;
pub(super) use generate::{Generator, Stock, Stocks};
pub(super) use shrink::shrink;
pub(super) use source::source;
