use expect_test::{expect, expect_file};

use super::*;
use crate::limits::{CHAIN, with_deep_stack};
use crate::tree::{ExprKind, Prim};

const VERSION_1: &str = include_str!("version-1.ir");

/// The examples in the reference, which between them use every form.
fn documented() -> Vec<String> {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/ir.md")).unwrap();
    page.split("```dvir\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_string()).collect()
}

fn unit(text: &str) -> Unit {
    read_code(text, Policy::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// How `text` is printed, once that is seen to read back and print the same.
fn reprint_with(text: &str, options: &Options) -> String {
    let printed = print_code(&unit(text).code, options);
    assert_eq!(print_code(&unit(&printed).code, options), printed);
    printed
}

fn reprint(text: &str) -> String {
    reprint_with(text, &Options::default())
}

fn errors(texts: &[&str]) -> String {
    let error = |text| if is_ir(text) { read(text) } else { read_code(text, Policy::default()) }.unwrap_err();
    texts.iter().map(|&text| format!("{}\n", error(text))).collect()
}

#[test]
fn the_reference_reads_back() {
    let all_spans = Options { all_spans: true, ..Options::default() };
    let printed: Vec<String> = documented().iter().map(|example| reprint_with(example, &all_spans)).collect();
    expect_file!["reference.expected"].assert_eq(&printed.join("\n// ----\n\n"));
}

#[test]
fn a_file_of_version_1_opens_with_its_policy_history_and_trap_places() {
    let unit = read(VERSION_1).unwrap();
    assert_eq!(print(&unit, &Options::default()), VERSION_1);
    assert_eq!((unit.source.as_str(), unit.history.len(), unit.policy.hash.name()), ("ratio \"1\".dv", 2, "poly31"));
    let mut places = Vec::new();
    unit.tree().unwrap().walk(|expr| match expr.kind {
        ExprKind::Op(..) | ExprKind::Prim(Prim::Assert, _) => places.push(expr.span.to_string()),
        _ => {}
    });
    assert_eq!(places, ["4:33", "8:5", "8:5", "6:4"]);
}

#[test]
fn parentheses_and_types_stand_only_where_they_are_needed() {
    let text = "fn f(a: u8, b: i64, c: bool, t: (u8, u8)) -> (u8, u8?) {
        let sums = ((a + (1)) + (a * a), a - (a - a), (a + a) * a, 0 - a, -(-b), -(1), b - -1, (b as u8) as i64);
        let logic = (c && (c || c), (c && c) || c, (a < a) == c, !(a < a), (if c { 1 } else { 2 }) + 3);
        let bits = (a <=> a < 0, a & 1 == 0, a + 7 >> 3, a ^ a * 2 ^ a, 2 * a as i64);
        let wide = 18446744073709551615u64;
        let none = typed<u8?>(unset);
        (if c { return (1, some(2)); } else { t }.0, unset)
    }";
    expect![[r#"
        fn f(a: u8, b: i64, c: bool, t: (u8, u8)) -> (u8, u8?) {
            let sums = (
                a + 1 + a * a,
                a - (a - a),
                (a + a) * a,
                0u8 - a,
                -(-b),
                -(1),
                b - -1,
                b as u8 as i64,
            );
            let logic = (c && (c || c), (c && c) || c, (a < a) == c, !(a < a), (if c { 1 } else { 2 }) + 3);
            let bits = ((a <=> a) < 0, (a & 1) == 0, (a + 7) >> 3, a ^ (a * 2) ^ a, 2 * (a as i64));
            let wide: u64 = 0xffffffffffffffff;
            let none: u8? = unset;
            ((if c { return (1, some(2)); } else { t }).0, unset)
        }
    "#]]
    .assert_eq(&reprint(text));
}

#[test]
fn names_that_clash_are_told_apart() {
    let text = r#"
        struct `Pair<i64, bool>` { `two words`: i64, op: bool }
        struct `list` { x: i64 }
        enum Mode { new, values }
        fn hash(x: i64) -> i64 { x }
        fn `if`() {}
        fn Mode.new() {}
        fn f(x: i64, set: `list`, pair: `Pair<i64, bool>`) {
            let x = { let x = x + pair.`two words`; x };
            let hash = |y: i64| fn hash(y);
            let used = (hash(1), #hash(set), #set[1], Mode.new, new<Mode>(), #values<list<Mode>>(), `Mode.new`, `if`());
            print("\${x} ${x}${"\u{1b}`'"}${str("\"")}");
        }"#;
    expect![[r#"
        struct `Pair<i64, bool>` { `two words`: i64, op: bool }
        struct `list` { x: i64 }
        enum Mode { new, values }

        fn hash(x: i64) -> i64 { x }

        fn if() {}

        fn Mode.new() {}

        fn f(x: i64, set: `list`, pair: `Pair<i64, bool>`) {
            let x_2 = {
                let x_3 = x + pair.`two words`;
                x_3
            };
            let hash = |y: i64| fn hash(y);
            let used = (
                hash(1),
                #hash(set),
                #set[1],
                Mode.new,
                new<Mode>(),
                values<list<Mode>>(),
                `Mode.new`,
                `if`(),
            );
            print("\${x} ${x_2}\u{1b}`'${str("\"")}");
        }
    "#]]
    .assert_eq(&reprint(text));
}

#[test]
fn long_lines_are_broken_at_their_loosest_operator() {
    let text =
        "struct Appointment { year_of_the_visit: i64, month_of_the_visit: i64, day_of_the_visit: i64, who: string }
        op ==(a: Appointment, b: Appointment) -> bool derived by shape {
            a.year_of_the_visit == b.year_of_the_visit && a.month_of_the_visit == b.month_of_the_visit && a.who == b.who
        }
        fn text(a: Appointment) -> string {
            reserve(9).append(a.year_of_the_visit).append(a.month_of_the_visit).append(a.day_of_the_visit).append(a.who)
        }";
    expect![[r#"
        struct Appointment {
            year_of_the_visit: i64,
            month_of_the_visit: i64,
            day_of_the_visit: i64,
            who: string,
        }

        op ==(a: Appointment, b: Appointment) -> bool derived by shape {
            a.year_of_the_visit == b.year_of_the_visit
                && a.month_of_the_visit == b.month_of_the_visit
                && a.who == b.who
        }

        fn text(a: Appointment) -> string {
            reserve(9)
                .append(a.year_of_the_visit)
                .append(a.month_of_the_visit)
                .append(a.day_of_the_visit)
                .append(a.who)
        }
    "#]]
    .assert_eq(&reprint(text));
}

#[test]
fn only_picks_functions_and_library_code_can_be_left_out() {
    let code = unit("struct S {} fn helper() library {} fn get() {} fn get_all() {} fn got() {}").code;
    let only = |name: &str| print_code(&code, &Options { only: vec![name.into()], ..Options::default() });
    assert_eq!([only("get"), only("go"), only("he")], ["fn get() {}\n", "fn got() {}\n", "fn helper() library {}\n"]);
    let own = print_code(&code, &Options { library: false, ..Options::default() });
    assert!(own.ends_with("fn got() {}\n\n// Library functions left out: 1.\n"), "{own}");
}

#[test]
fn a_type_that_doubles_stays_small() {
    let levels: String = (0..60).map(|level| format!("let t{} = (t{level}, t{level});", level + 1)).collect();
    let printed = reprint(&format!(
        "fn f(t0: u8) {{ {levels} var last = some(t60); last = unset; let l = list[t60]; l.pop(); }}"
    ));
    assert!(printed.len() < 4_000, "{printed}");
    let aliases: String = (0..60).map(|level| format!("type T{} = (T{level}, T{level});", level + 1)).collect();
    let printed = reprint(&format!("type T0 = u8; {aliases} fn f(t: T60) {{}}"));
    assert!(printed.len() < 4_000, "{printed}");
}

#[test]
fn long_chains_read_back_in_linear_space_and_endless_ones_are_refused() {
    with_deep_stack(|| {
        let nest = |depth: usize| {
            format!("fn f(c: bool) -> bool {{ {}c{} }}", "if ".repeat(depth), " { c } else { c }".repeat(depth))
        };
        assert!(reprint(&nest(CHAIN / 50)).len() < 10 * CHAIN);
        assert!(reprint(&format!("fn f() -> i64 {{ 1{} }}", " + 1".repeat(CHAIN / 10))).len() < 2 * CHAIN);
        let too_deep = read_code(&format!("fn f(a: u8) {{ a{} }}", "++".repeat(4 * CHAIN)), Policy::default());
        assert_eq!(too_deep.unwrap_err().message, "the code is nested too deeply");
    });
}

#[test]
fn wrong_text_is_refused_at_its_place() {
    let report = errors(&[
        "derivant-ir 2;",
        "derivant-ir 1; source \"a\"; policy standrad;",
        "derivant-ir 1; source \"a\"; policy standard with \"hash=md5\";",
        "derivant-ir 1; source \"a\"; policy standard; fn f() {}",
        "fn f() { print(\"open); }",
        "fn f() { if true {",
        "fn f(count: i64) { cuont; }",
        "fn f() { let x = unset; }",
        "fn f() { 1.len(); }",
        "struct P { x: i64, y: i64 } fn f() { P { y: 1, x: 2 }; }",
        "class A extends B {} class B extends A {}",
        "fn f() {} fn f() {}",
        "fn main() @70:1 {\n    print(1);\n}",
        "ssa; fn f() { jump nowhere }",
        "ssa; fn f() { x = const 1\n return }",
        "ssa; fn f(a: i8) -> i64 {\n    return a\n}",
    ]);
    expect![[r#"
        1:13: error: this file has version 2 of the IR's format
          help: this compiler reads version 1; dump the program again
        1:35: error: there is no preset `standrad`
          help: did you mean `standard`?
        1:49: error: `md5` is not a value of `hash`
          note: the choices are `fold`, `poly31`, `fnv1a`, `fx`
        1:45: error: this program has no function `main`
        1:16: error: this text has no closing "
        1:18: error: this is never closed
        1:20: error: there is no local, function or intrinsic `cuont`
          help: did you mean `count`?
        1:18: error: the type of this is not known
          help: write `typed<T>(…)`
        1:12: error: this operation does not apply to `(i64)`
          help: if its operands do not decide its type, state that, as in `zeroed<T>()`
        1:42: error: the fields must come in the order of their declaration
        1:1: error: this type extends itself
        1:11: error: `f` is declared twice
        2:11: error: this has the type `i64`, where `string` is needed, in `main`
        1:20: error: there is no block `nowhere`
        1:15: error: write the type of `x`
        2:5: error: `(i8)` is returned, where `(i64)` is needed, in `f`
    "#]]
    .assert_eq(&report);
}

#[test]
fn damaged_text_is_refused_or_reads_back() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for example in documented() {
        let pieces: Vec<&str> = example.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..300 {
            let mut damaged = pieces.clone();
            damaged[random.usize(..pieces.len())] =
                if random.bool() { "" } else { pieces[random.usize(..pieces.len())] };
            if read_code(&damaged.concat(), Policy::default()).is_ok() {
                reprint(&damaged.concat());
                accepted += 1;
            }
        }
    }
    assert!((100..800).contains(&accepted), "{accepted}");
}
