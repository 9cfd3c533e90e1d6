//! The source parser and the type checker: any bytes get errors, or become a program that the passes can lower.

#![cfg_attr(fuzzing, no_main)]

mod entry;

use derivant_ir::{check, decode};
use derivant_passes::{Failure, Level, Options, Pipeline};
#[cfg(not(fuzzing))]
use entry::main;

fn check(bytes: &[u8]) {
    let Ok(text) = decode(bytes) else { return };
    let Ok(mut unit) = derivant_syntax::compile("input.dv", &text, None) else { return };
    check::types(&unit).expect("the front end gives well-typed code");
    match Pipeline::standard(Level::O0).run(&mut unit, &Options::default()) {
        Ok(_) | Err(Failure::Rejected(_)) => {}
        Err(failure) => panic!("{failure}"),
    }
}
