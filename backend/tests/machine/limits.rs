//! Running out of stack, memory and fuel, and programs that the backend refuses.

use std::io::ErrorKind;

use derivant_backend::{Options, jit};
use derivant_ir::policy::Policy;
use derivant_ir::run::{Environment, Halt};
use derivant_ir::text;
use expect_test::expect;

use crate::memory::chain;
use crate::{options, run, run_with, unit};

fn small() -> Options {
    options(|it| it.memory = Some(16 << 20))
}

/// Two functions that call each other for ever, one with a frame of this size.
pub(crate) fn runaway(frame_bytes: u32) -> String {
    format!(
        "fn ping() @2:1 {{\ncall pong()\nreturn\n}}
        fn pong() @2:1 {{
            stack local: [{frame_bytes}]
            at = slot local
            byte: i8 = const 1
            store stack at, byte
            call ping()
            return
        }}
        fn main() {{\ncall ping()\nreturn\n}}"
    )
}

#[test]
fn runaway_recursion_traps_whatever_the_size_of_its_frames() {
    for frame_bytes in [1, 4000, 100_000, 16 << 20, 2 << 30] {
        assert_eq!(run_with(&runaway(frame_bytes), &small(), b""), "trap: stack overflow at 2:1\n");
    }
}

#[test]
fn exhausted_memory_traps() {
    assert_eq!(run_with(&chain(u32::MAX, "return"), &small(), b""), "trap: out of memory at 5:1\n");
    for length in [1 << 50, i64::MAX, -1] {
        let code = format!("fn main() {{\nn: i64 = const {length}\nb = alloc_buffer n, [24] @3:2\nreturn\n}}");
        assert_eq!(run(&code), "trap: out of memory at 3:2\n");
        assert_eq!(run_with(&code, &options(|it| it.memory = Some(usize::MAX)), b""), "trap: out of memory at 3:2\n");
    }
}

#[test]
fn fuel_ends_loops_and_recursion() {
    let fuelled = options(|it| it.fuel = Some(100));
    for code in ["fn main() {\njump again\nagain:\njump again\n}", &runaway(1)] {
        assert_eq!(run_with(code, &fuelled, b""), format!("{}\n", Halt::OutOfFuel));
    }
    assert_eq!(run_with(&chain(100, "release link\nreturn"), &fuelled, b""), "100\n");
}

#[test]
fn output_that_cannot_be_written_ends_the_run() {
    let code = "fn main() {\njump again\nagain:\nn: i64 = const 1\ncall show(n)\njump again\n}";
    let compiled = jit::compile(&unit(code), &small()).unwrap();
    let outcome = compiled.run(&mut Environment::new(&mut &b""[..], &mut &mut [0u8; 9][..]));
    assert_eq!(outcome, Err(Halt::Output(ErrorKind::WriteZero)));
}

#[test]
fn a_program_that_is_not_lowered_is_refused() {
    let refusal = |code| {
        let unit = text::read_code(code, Policy::default()).unwrap();
        jit::compile(&unit, &small()).err().unwrap().to_string()
    };
    let programs = [
        "fn main() {}",
        "ssa;\nfn main() {\nreturn\n}",
        "ssa counted;\nfn other() {\nreturn\n}",
        "ssa counted;\nfn main() {\na: i8 = const 1\nb = concat a, a\nreturn\n}",
        "ssa counted;\nfn main() {\na: i8 = const 1\nb: {0: i8} = record a\nreturn\n}",
    ];
    expect![[r#"
        cannot make machine code: the pipeline left the form `tree` in the program
        cannot make machine code: the pipeline left the form `uncounted` in the program
        the program has no `main` without parameters and results
        cannot make machine code: the pipeline left the form `concat` in the program
        cannot make machine code: the pipeline left the form `record` in the program"#]]
    .assert_eq(&programs.map(refusal).join("\n"));
}
