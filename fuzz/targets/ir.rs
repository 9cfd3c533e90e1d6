//! The IR reader: any bytes get an error, or become a program whose dump reads back as itself.

#![cfg_attr(fuzzing, no_main)]

mod entry;

use derivant_ir::{decode, text};
#[cfg(not(fuzzing))]
use entry::main;

fn check(bytes: &[u8]) {
    let Ok(unit) = decode(bytes).and_then(|dump| text::read(&dump)) else { return };
    let options = text::Options::default();
    let dump = text::print(&unit, &options);
    let again = text::read(&dump).unwrap_or_else(|error| panic!("{error}\n{dump}"));
    assert_eq!(text::print(&again, &options), dump);
}
