//! Programs built to files, and run as processes.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use derivant_backend::{Emit, Options, build, listing};
use expect_test::expect;
use tempfile::TempDir;

use crate::limits::runaway;
use crate::memory::{BUFFERS, chain};
use crate::strings::{COMPARE, ECHO};
use crate::unit;

fn built(code: &str, emit: Emit) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let (mut unit, path) = (unit(code), folder.path().join("-a b; $(программа)"));
    unit.source = "dir/some file.dv".into();
    build(&unit, &Options::default(), emit, &path).unwrap();
    (folder, path)
}

fn summary(Output { status, stdout, stderr }: Output) -> String {
    format!("{}{}{status}", String::from_utf8_lossy(&stdout), String::from_utf8_lossy(&stderr))
}

#[test]
fn a_trap_flushes_and_names_its_place() {
    let (_folder, path) = built(&chain(3, "trap \"unset value\" @12:34"), Emit::Executable);
    expect![[r#"
        3
        trap: unset value at dir/some file.dv:12:34
        exit status: 3"#]]
    .assert_eq(&summary(Command::new(path).output().unwrap()));
}

#[test]
fn the_environment_sets_the_budget() {
    let outcomes =
        [(chain(u32::MAX, "return"), "8M"), (runaway(1), "8M"), (runaway(1), "plenty")].map(|(code, size)| {
            let (_folder, path) = built(&code, Emit::Executable);
            summary(Command::new(path).env("DERIVANT_MEMORY", size).output().unwrap())
        });
    expect![[r#"
        trap: out of memory at dir/some file.dv:5:1
        exit status: 3
        trap: stack overflow at dir/some file.dv:2:1
        exit status: 3
        error: DERIVANT_MEMORY must be a number of bytes, with K, M or G if wanted, such as 512M
        exit status: 2"#]]
    .assert_eq(&outcomes.join("\n"));
}

#[test]
fn output_is_flushed_before_a_wait_and_a_closed_pipe_ends_quietly() {
    let (_folder, path) = built(ECHO, Emit::Executable);
    let mut child =
        Command::new(path).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut input, mut answer) = (child.stdin.take().unwrap(), String::new());
    let line = "long".repeat(50_000);
    writeln!(input, "{line}").unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut answer).unwrap();
    assert_eq!(answer, format!("{line:?}\n"));
    while writeln!(input, "unheard").is_ok() {}
    assert_eq!(summary(child.wait_with_output().unwrap()), "exit status: 0");
}

#[test]
fn the_same_input_gives_the_same_bytes_on_any_number_of_threads() {
    let functions = (0..600).map(|n| {
        format!("fn f{n}() {{\nt = string \"{n}\"\nruntime print(t)\nn: i64 = const {n}\ncall show(n)\nreturn\n}}\n")
    });
    let code = functions.collect::<String>() + BUFFERS;
    let [one, many] = [1, 4].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (_folder, path) = pool.install(|| built(&code, Emit::Executable));
        fs::read(path).unwrap()
    });
    assert!(one == many);
}

#[test]
fn an_object_links_with_nothing_but_the_c_library() {
    let (folder, object) = built(BUFFERS, Emit::Object);
    let linked = folder.path().join("linked");
    assert_eq!(
        summary(Command::new("cc").arg(object).arg("-lm").arg("-o").arg(&linked).output().unwrap()),
        "exit status: 0"
    );
    assert_eq!(summary(Command::new(linked).output().unwrap()), "100\n0\n100\nexit status: 0");
}

#[test]
fn listings_name_what_they_call() {
    for emit in [Emit::Assembly, Emit::Clif] {
        let text = listing(&unit(ECHO), &Options::default(), emit).unwrap();
        assert!(["main", "say", "derivant_next_line"].iter().all(|name| text.contains(name)), "{text}");
    }
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_sees_real_faults_and_no_others() {
    let check = |code: &str| {
        let (_folder, path) = built(code, Emit::Executable);
        let flags = ["-q", "--leak-check=full", "--show-leak-kinds=all"];
        let output = Command::new("valgrind").args(flags).arg(path).output().unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    assert_eq!(check(BUFFERS), "");
    let made = "empty = string \"\"\nn: i64 = const 7\ntext = runtime append_signed(empty, n)";
    assert_eq!(
        check(&format!("{COMPARE}\nfn main() {{\n{made}\ncall compare(text, text)\nrelease text\nreturn\n}}")),
        ""
    );
    assert_eq!(check(&chain(9, "trap \"unset value\" @1:1")), "trap: unset value at dir/some file.dv:1:1\n");
    assert!(check(&chain(9, "return")).contains("definitely lost"));
    assert!(check(&chain(9, "release link\nruntime print(label)\nreturn")).contains("Invalid read"));
}
