//! Calls to the host.

use std::cell::RefCell;
use std::rc::Rc;

use derivant_backend::{Emit, Error, Options, build, jit};
use derivant_ir::Name;
use derivant_ir::host::{Host, HostValue};
use derivant_ir::run::Environment;
use expect_test::expect;

use crate::unit;

type Log = Rc<RefCell<Vec<String>>>;

struct Recorder(Log);

/// A host value that logs when it is dropped.
struct Token(Log);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.borrow_mut().push("dropped".into());
    }
}

impl Host for Recorder {
    fn call(&self, function: Name, args: Vec<HostValue>) -> Result<HostValue, String> {
        self.0.borrow_mut().push(format!("{function}{args:?}"));
        match &*function {
            "token" => Ok(HostValue::Object(Rc::new(Token(self.0.clone())))),
            "mix" => Ok(HostValue::String("mixed".into())),
            "fail" => Err("no".into()),
            "burst" => std::panic::resume_unwind(Box::new("burst")),
            _ => Ok(HostValue::Bool(true)),
        }
    }
}

fn program(ending: &str) -> String {
    format!(
        r#"
        host fn token() -> Token;
        host fn mix(i8, (), u64, f64, string, char, Token) -> string;
        host fn fail();
        host fn burst();
        host fn mistyped() -> i64;
        fn main() {{
            held = host token()
            small: i8 = const -1
            large: i64 = const -1
            half: f64 = const 0.5
            text = string "text"
            letter: i32 = const 65
            mixed = host mix(small, large, half, text, letter, held)
            call say(mixed)
            {ending}
        }}"#
    )
}

fn transcript(ending: &str) -> Vec<String> {
    let (host, mut input, mut output) = (Recorder(Log::default()), &b""[..], Vec::new());
    let mut environment = Environment::new(&mut input, &mut output);
    environment.host = Some(&host);
    let outcome = jit::compile(&unit(&program(ending)), &Options::default()).unwrap().run(&mut environment);
    assert_eq!(output, b"mixed\n");
    host.0.take().into_iter().chain(outcome.err().map(|halt| halt.to_string())).collect()
}

#[test]
fn values_cross_and_are_dropped_at_their_last_release() {
    expect![[r#"
        token[]
        mix[Int(-1), Unit, Int(18446744073709551615), Float(0.5), String("text"), Char('A'), Object(Any { .. })]
        dropped
        token[]
        dropped"#]]
    .assert_eq(&transcript("release held\nother = host token()\nreturn").join("\n"));
}

#[test]
fn a_value_is_dropped_once_however_the_run_ends() {
    let endings =
        ["trap \"missing key\" @1:2", "host fail()\nreturn", "host burst()\nreturn", "n = host mistyped()\nreturn"];
    expect![[r#"
        dropped; trap: missing key at 1:2
        fail[]; dropped; a host function failed: no
        burst[]; dropped; a host function failed: burst
        mistyped[]; dropped; a host function failed: `mistyped` did not give a value of type i64"#]]
    .assert_eq(&endings.map(|ending| transcript(ending)[2..].join("; ")).join("\n"));
}

#[test]
fn a_program_that_needs_a_host_is_not_built() {
    let folder = tempfile::tempdir().unwrap();
    let result = build(&unit(&program("return")), &Options::default(), Emit::Executable, &folder.path().join("out"));
    assert!(matches!(result, Err(Error::NeedsHost(name)) if &*name == "token"));
}
