//! The backend from the outside: SSA text goes in, and machine code runs.

mod arithmetic;
mod executables;
mod hosts;
mod limits;
mod memory;
mod strings;

use derivant_backend::{Options, jit};
use derivant_ir::policy::Policy;
use derivant_ir::run::{Environment, Halt};
use derivant_ir::{Unit, text};

/// Functions that the tests' programs print with.
const PRELUDE: &str = r#"
    fn show(number: i64) {
        empty = string ""
        text = runtime append_signed(empty, number)
        call say(text)
        return
    }
    fn say(text: ref) {
        runtime print(text)
        release text
        return
    }
"#;

fn unit(code: &str) -> Unit {
    let text = format!("ssa counted;\n{code}\n{PRELUDE}");
    text::read_code(&text, Policy::default()).unwrap_or_else(|error| panic!("{error:?} in\n{text}"))
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// What a program prints, and then its trap or the size of its leak if it has either.
fn run_with(code: &str, options: &Options, mut input: &[u8]) -> String {
    let mut output = Vec::new();
    let compiled = jit::compile(&unit(code), options).unwrap();
    let outcome: Result<usize, Halt> = compiled.run_counting_leaks(&mut Environment::new(&mut input, &mut output));
    let output = String::from_utf8(output).unwrap();
    match outcome {
        Ok(0) => output,
        Ok(bytes) => format!("{output}leaked {bytes} bytes\n"),
        Err(halt) => format!("{output}{halt}\n"),
    }
}

/// Likewise, having checked that optimising changes nothing.
fn run(code: &str) -> String {
    let [plain, optimised] = [false, true].map(|optimise| run_with(code, &options(|it| it.optimise = optimise), b""));
    assert_eq!(plain, optimised);
    plain
}
