//! Executables under a real debugger and a real profiler.

use expect_test::expect;

use crate::support::{Folder, run};

const PROGRAM: &str = "\
struct Money { cents: i64 }
op ==(a: Money, b: Money) -> bool {
    print(a.cents);
    a.cents == b.cents
}
struct Price { amount: Money, count: u8 }
default Price(==);

fn larger<T: Ord>(a: T, b: T) -> T {
    if a < b { b } else { a }
}

fn main() {
    let price = Price { amount: Money { cents: args().len() + 250 }, count: 2 };
    var total = 0;
    for i in 0..20000 {
        total += larger(i, total % 7);
    }
    if price == price { print(total); }
}
";

const VARIABLES: &str = r#"
struct Point { x: i64, y: i32 }
enum Colour { Red, Green }
enum Shape { Dot, Circle(i64), Named(string, Point), Large([i64; 20]) }
flags Access { Read, Write }
union Word { whole: u32, low: u8 }
class Base { id: i64 }
class Node extends Base { name: string, next: Node? }

fn stop(cells: &[i64; 16], point: Point) {
    cells[1] = point.x;
}

fn main() {
    let point = Point { x: 1, y: -2 };
    let scalars = (true, 'a', 200u8, 1.5, "text ${point.x}");
    let colour = Colour.Green;
    let shapes = [Shape.Dot, Shape.Circle(3), Shape.Named("n", point), Shape.Large([7; 20])];
    let optionals: (i64?, i64?, string?, string?) = (5, unset, "set", unset);
    let access = Access.Read | Access.Write;
    let word = Word { whole: 258 };
    let node = Node { id: 1, name: "a", next: Node { id: 2, name: "b", next: unset } };
    let base: Base = node;
    let boxed = box(point);
    let numbers = list[1, 2, 3];
    let figures = list[Shape.Dot, Shape.Circle(2)];
    let ages = map["a": 1];
    var cells = [4; 16];
    if (base as? Node)? {
        let colour = "hidden";
        stop(&cells, point);
    }
    let later = 0;
    print(later);
}
"#;

fn built(source: &str, level: &str) -> Folder {
    let folder = Folder::new();
    folder.write("my программа.dv", source);
    folder.passes(&["build", "-g", level, "--verify-each", "my программа.dv", "-o", "main"]).output();
    folder
}

/// What gdb says once the program has first stopped, without addresses, which vary.
fn gdb(folder: &Folder, breakpoint: &str, commands: &[&str]) -> String {
    let start = [&format!("break {breakpoint}"), "run > /dev/null", "echo start\\n"];
    let mut gdb = folder.command("gdb");
    gdb.args(["-q", "-batch", "-nx", "main"]).env("LC_ALL", "C.UTF-8").env_remove("DEBUGINFOD_URLS");
    let ran = run(gdb.args(start.iter().chain(commands).flat_map(|command| ["-ex", command])), "");
    assert_eq!(ran.status, Some(0), "{ran:?}");
    let mut pieces = ran.stdout.split_once("start\n").unwrap().1.split("0x");
    let first = pieces.next().unwrap().to_owned();
    let text =
        pieces.fold(first, |text, piece| text + "_" + piece.trim_start_matches(|it: char| it.is_ascii_hexdigit()));
    text.replace("my программа.dv", "FILE").replace("_ in ", "").replace('\t', " ")
}

#[test]
#[ignore = "needs gdb"]
fn gdb_steps_by_line_and_into_a_derived_operator() {
    let folder = built(PROGRAM, "-O0");
    let commands = ["next", "next", "next", "step", "finish", "next", "next", "print i"];
    expect![[r#"
        15     var total = 0;
        16     for i in 0..20000 {
        17         total += larger(i, total % 7);
        larger<i64> (a=0, b=0) at FILE:10
        10     if a < b { b } else { a }
        main () at FILE:17
        17         total += larger(i, total % 7);
        16     for i in 0..20000 {
        17         total += larger(i, total % 7);
        $1 = 1
    "#]]
    .assert_eq(&gdb(&folder, "main", &commands));
    let commands = ["print price", "step", "print b.count", "step", "backtrace"];
    expect![[r#"
        $1 = Price {amount: Money {cents: 250}, count: 2}
        Price.== (a=..., b=...) at FILE:7
        7 default Price(==);
        $2 = 2
        Money.== (a=..., b=...) at FILE:3
        3     print(a.cents);
        #0  Money.== (a=..., b=...) at FILE:3
        #1  Price.== (a=..., b=...) at FILE:7
        #2  main () at FILE:19
    "#]]
    .assert_eq(&gdb(&folder, "'my программа.dv':19", &commands));
}

#[test]
#[ignore = "needs gdb"]
fn inlined_calls_are_frames() {
    let folder = built(PROGRAM, "-O2");
    let commands = ["backtrace", "up", "info frame"];
    let session = gdb(&folder, "derivant_print", &commands);
    assert!(session.contains("inlined into frame"), "{session}");
    let frames: Vec<_> = session.lines().filter(|line| line.starts_with('#')).take(4).collect();
    expect![[r#"
        #0  derivant_print ()
        #1  Money.== () at FILE:3
        #2  Price.== () at FILE:7
        #3  main () at FILE:19"#]]
    .assert_eq(&frames.join("\n"));
}

#[test]
#[ignore = "needs gdb"]
fn variables_have_their_source_types() {
    let commands = ["print cells[0]", "print point", "up", "info locals", "print *node", "print node.next.0.name"];
    let more = ["print *base", "print *boxed", "print figures.items[1]", "print *(shapes.3).0"];
    expect![[r#"
        $1 = 4
        $2 = Point {x: 1, y: -2}
        #1  main () at FILE:31
        31         stop(&cells, point);
        colour = @_: "hidden"
        cells = [4 <repeats 16 times>]
        ages = @_: [entry {key: @_: "a", value: 1, is_live: true}]
        figures = @_: list<Shape> {length: 2, items: _}
        numbers = @_: [1, 2, 3]
        boxed = _
        base = _
        node = _
        word = Word {whole: 258, low: 2}
        access = (Access::Read | Access::Write)
        optionals = (i64?::some(5), i64?::unset, string?::some(@_: "set"), string?::unset)
        shapes = [Shape; 4] (Shape::Dot, Shape::Circle(3), Shape::Named(@_: "n", Point {x: 1, y: -2}), Shape::Large(_))
        colour = Colour::Green
        scalars = (true, 97 'a', 200, 1.5, @_: "text 1")
        point = Point {x: 1, y: -2}
        $3 = Node {id: 1, name: @_: "a", next: Node?::some(_)}
        $4 = (&str &) @_: "b"
        $5 = Base {id: 1}
        $6 = Point {x: 1, y: -2}
        $7 = Shape::Circle(2)
        $8 = ([7 <repeats 20 times>])
    "#]]
    .assert_eq(&gdb(&built(VARIABLES, "-O0"), "stop", &[&commands[..], &more].concat()));
}

#[test]
#[ignore = "needs readelf"]
fn readelf_has_no_complaint() {
    for (source, level) in [(PROGRAM, "-O2"), (VARIABLES, "-O0"), (VARIABLES, "-O2")] {
        let output = built(source, level).command("readelf").args(["--debug-dump", "main"]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(String::from_utf8_lossy(&output.stdout).contains("DW_TAG_subprogram"));
    }
}

#[test]
#[ignore = "needs valgrind"]
fn callgrind_charges_the_loop_to_its_lines() {
    let folder = built(PROGRAM, "-O2");
    let flags = ["-q", "--tool=callgrind", "--callgrind-out-file=costs", "--compress-pos=no", "--compress-strings=no"];
    assert_eq!(run(folder.command("valgrind").args(flags).arg("./main"), "").stderr, "");
    let costs = std::fs::read_to_string(folder.path("costs")).unwrap();
    let (mut is_ours, mut by_line) = (false, [0u64; 21]);
    for record in costs.lines() {
        if ["fl=", "fi=", "fe="].iter().any(|key| record.starts_with(key)) {
            is_ours = record.ends_with(".dv");
        } else if let Some((line, cost)) = record.split_once(' ').filter(|_| is_ours)
            && let (Ok(line), Ok(cost)) = (line.parse::<usize>(), cost.parse::<u64>())
        {
            by_line[line] += cost;
        }
    }
    let hot: Vec<_> = (0..by_line.len()).filter(|&line| by_line[line] >= 20_000).collect();
    assert_eq!(hot, [10, 16, 17], "{by_line:?}");
}

#[test]
fn debug_info_changes_neither_the_output_nor_from_build_to_build() {
    for level in ["-O0", "-O2"] {
        let folder = built(VARIABLES, level);
        assert_eq!(run(&mut folder.command(folder.path("main")), "").output(), "0\n");
        folder.passes(&["build", "-g", level, "my программа.dv", "-o", "again"]).output();
        assert!(std::fs::read(folder.path("main")).unwrap() == std::fs::read(folder.path("again")).unwrap());
    }
}

#[test]
fn a_missing_or_failing_linker_leaves_an_earlier_file_whole() {
    let folder = Folder::with("fn main() {}");
    folder.write("out", "earlier");
    let errors = ["no-such-linker", "false", "true"].map(|linker| {
        let mut passes = folder.command(env!("CARGO_BIN_EXE_passes"));
        run(passes.args(["build", "main.dv", "-o", "out"]).env("CC", linker), "").error(1)
    });
    expect![[r#"
        error: cannot run the linker `no-such-linker`: No such file or directory (os error 2); install a C compiler such as gcc or clang, or name one in CC
        error: the linker `false` failed: exit status: 1
        error: the linker `true` failed: it reported success, but wrote nothing
    "#]].assert_eq(&errors.concat());
    assert_eq!(std::fs::read(folder.path("out")).unwrap(), b"earlier");
    assert_eq!(std::fs::read_dir(folder.path(".")).unwrap().count(), 2);
}
