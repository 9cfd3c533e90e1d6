mod language;
mod lowered;
mod memory;

use derivant_ir::{Unit, text};

use super::{Limits, run};
use crate::diff::Behaviour;

/// What `unit` prints, followed by why it halted if it did.
fn transcript(unit: &Unit, limits: &Limits, input: &[u8]) -> String {
    let args = ["first".to_owned()];
    let Behaviour { output, halt } = Behaviour::observe(&args, input, None, |world| run(unit, world, limits).halt);
    String::from_utf8(output).unwrap() + &halt.map_or(String::new(), |halt| halt.to_string())
}

/// The transcript of code in the IR's text form.
#[track_caller]
fn run_ir(code: &str) -> String {
    transcript(&text::read_code(code, Default::default()).unwrap(), &Limits::with_fuel(50_000_000), b"")
}
