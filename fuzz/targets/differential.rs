//! The differential check, on the program that the generator makes of the bytes.

#![cfg_attr(fuzzing, no_main)]

mod entry;

use arbitrary::Unstructured;
use derivant_fuzz::generate::Recipe;
use derivant_fuzz::oracle::{Case, Harness, Oracle};
use derivant_passes::{Level, Pipeline};
#[cfg(not(fuzzing))]
use entry::main;

fn check(bytes: &[u8]) {
    let case = Case::new(Recipe::default().for_bytes(Unstructured::new(bytes)), 0, &[Oracle::Leaks]);
    if let Some(finding) = Harness::new(Pipeline::standard(Level::O2)).check(&case).finding {
        panic!("{}: {}\n{}", finding.cause, finding.message, case.source);
    }
}
