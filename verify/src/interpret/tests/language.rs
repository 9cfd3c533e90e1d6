//! Source programs, run as they stand just after `plan`.

use std::rc::Rc;

use derivant_ir::host::{Host, HostValue};
use derivant_ir::limits::with_deep_stack;
use derivant_ir::policy::Policy;
use derivant_ir::{Name, Unit, text};
use derivant_passes::{Level, Options, Pipeline};
use expect_test::expect;

use super::{Behaviour, Limits, run, transcript};

fn planned(source: &str, settings: &[&str]) -> Unit {
    let mut policy = Policy::default();
    settings.iter().for_each(|setting| policy.set(setting).unwrap());
    with_deep_stack(|| {
        let mut unit = derivant_syntax::compile("test.dv", source, Some(&policy)).unwrap();
        Pipeline::standard(Level::O0).through("plan").unwrap().run(&mut unit, &Options::default()).unwrap();
        unit
    })
}

/// Runs on the test's own small stack.
fn run_source(source: &str) -> String {
    transcript(&planned(source, &[]), &Limits::default(), b"")
}

#[test]
fn integers_wrap_and_casts_saturate() {
    let source = "fn main() {
        let least = -128i8;
        print((least / -1, least % -1, -least, 1u8 << 9, least >> 1, 18446744073709551615u64 / 2));
        print((300.5 as u8, -1.0 as u32, (0.0 / 0.0) as i64, -1 as u16, 'é' as u8, -7 % 2));
    }";
    assert_eq!(run_source(source), "(-128, 0, -128, 2, -64, 9223372036854775807)\n(255, 0, 0, 65535, 233, -1)\n");
}

#[test]
fn a_value_is_never_changed_through_a_copy() {
    let source = "
        fn swap(a: &[i64; 2], b: &i64) { a[0] = 5; b += 1; }
        fn main() {
            var a = [1, 2];
            let copy = a;
            let first = || a[0];
            swap(&a, &a[1]);
            print((a, copy, first()));
            let nested: (i64?)? = list[list[1].pop()].pop();
            let empty: list<i64> = list[];
            print((nested, list[empty.pop()].pop()?, list[empty.pop()].pop()!?));
        }";
    assert_eq!(run_source(source), "([5, 3], [1, 2], 1)\n(1, true, false)\n");
}

const NOISY_KEY: &str = "
    class Key { id: i64, spoils: set<Key>? }
    op hash(key: Key) -> u64 { print(\"hash ${key.id}\"); (key.id % 2) as u64 }
    op ==(a: Key, b: Key) -> bool {
        print(\"${a.id} == ${b.id}\");
        if let keys = b.spoils { keys.add(key(9)); }
        a.id == b.id
    }
    fn key(id: i64) -> Key { Key { id: id, spoils: unset } }";

#[test]
fn a_table_hashes_once_and_compares_the_oldest_first() {
    let main = "fn main() {
        let keys: set<Key> = set[];
        print(key(0) in keys);
        keys.add(key(2)); keys.add(key(1)); keys.add(key(4)); keys.remove(key(2)); keys.add(key(2));
        keys.add(Key { id: 6, spoils: keys });
    }";
    expect![[r#"
        hash 0
        false
        hash 2
        hash 1
        hash 4
        2 == 4
        hash 2
        2 == 2
        hash 2
        4 == 2
        hash 6
        4 == 6
        hash 9
        1 == 9
        trap: collection changed at 14:9"#]]
    .assert_eq(&run_source(&format!("{NOISY_KEY}\n{main}")));
}

#[test]
fn changing_a_value_under_a_loop_is_not_an_insertion() {
    let source = "fn main() {
        let counts = map[1: 1, 2: 2];
        for (key, _) in counts { counts[key] += 1; }
        print(counts);
        for (key, _) in counts { if key == 2 { counts.remove(1); } }
    }";
    assert_eq!(run_source(source), "{1: 2, 2: 3}\ntrap: collection changed at 5:9");
}

#[test]
fn each_scheme_folds_the_documented_words() {
    let hash = |scheme| {
        transcript(&planned("fn main() { print(hash((1u8, -1i16, 2))); }", &[scheme]), &Limits::default(), b"")
    };
    let fold = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    assert_eq!(hash("hash=fold"), format!("{}\n", fold(fold(0x243f_6a88_85a3_08d3, 0x01_ffff), 2)));
    assert_eq!(hash("hash=poly31"), format!("{}\n", ((17 * 31 + 1) * 31 - 1) * 31 + 2));
}

#[test]
fn a_long_chain_takes_no_stack() {
    let source = "
        class Link { id: i64, rest: Link? }
        default Link(==, <, >, <=>, hash);
        fn chain(last: i64) -> Link {
            var link = Link { id: last, rest: unset };
            for id in 0..40000 { link = Link { id: id, rest: link }; }
            link
        }
        fn main() { let (a, b) = (chain(1), chain(2)); print((a == b, a < b, a <=> b, hash(a) == hash(b))); }";
    let no_more_stack = Limits { stack_bytes: 1 << 20, ..Limits::default() };
    assert_eq!(transcript(&planned(source, &[]), &no_more_stack, b""), "(false, true, -1, false)\n");
}

#[test]
fn deep_recursion_works_on_any_thread() {
    let source = "fn sum(n: i64) -> i64 { if n == 0 { 0 } else { n + sum(n - 1) } } fn main() { print(sum(100000)); }";
    assert_eq!(run_source(source), "5000050000\n");
}

#[test]
fn delegation_goes_as_deep_as_calls_do() {
    let source = "
        trait Area { fn area(self) -> i64; }
        struct Dot {} impl Area for Dot { fn area(self) -> i64 { 7 } }
        struct Framed { inner: dyn Area } impl Area for Framed by inner;
        fn main() {
            var shape: dyn Area = Dot {};
            for _ in 0..30000 { shape = Framed { inner: shape }; }
            print(shape.area());
        }";
    assert_eq!(run_source(source), "7\n");
}

#[test]
fn each_limit_ends_a_runaway() {
    let limits = Limits { memory_bytes: 1 << 20, ..Limits::with_fuel(1_000_000) };
    let runaways = [
        "fn main() { main(); }",
        "fn main() { var text = \"a\"; while true { text += text; } }",
        "fn main() { let all = list[list[1]]; while true { all.push(list[1]); } }",
        "fn main() { while true { } }",
        "trait T { fn f(self); } class C { inner: dyn T } class D {} impl T for D { fn f(self) {} } impl T for C by inner;
         fn main() { let c = C { inner: D {} }; c.inner = c; c.f(); }",
    ];
    let endings = runaways.map(|source| transcript(&planned(source, &[]), &limits, b"") + "\n");
    expect![[r#"
        trap: stack overflow at 1:4
        trap: out of memory at 1:42
        trap: out of memory at 1:51
        the program did not end within its limit of steps
        trap: stack overflow at 2:13
    "#]]
    .assert_eq(&endings.concat());
}

#[test]
fn arrays_and_strings_change_in_place() {
    let source = "
        struct Grid { cells: [u8; 1000000], log: string }
        fn mark(grid: &Grid, at: i64) { grid.cells[at] += 1; grid.log = \"${grid.log}${at}\" + \",\"; }
        fn main() {
            var grid = Grid { cells: [0; 1000000], log: \"\" };
            for at in 0..20000 { mark(&grid, at); }
            print((grid.cells[19999], grid.log.len()));
        }";
    // One more copy of the array would take over a million steps.
    assert_eq!(transcript(&planned(source, &[]), &Limits::with_fuel(2_500_000), b""), "(1, 108890)\n");
}

#[test]
fn lines_lose_their_endings() {
    let unit = planned("fn main() { print((args(), read_line(), read_line(), read_line(), read_line())); }", &[]);
    assert_eq!(transcript(&unit, &Limits::default(), b"a\r\n\n\xffz"), "([first], a, , \u{fffd}z, unset)\n");
}

#[test]
fn a_host_gets_its_values_back_from_a_cycle_and_after_a_panic() {
    struct Lender(Rc<()>);
    impl Host for Lender {
        fn call(&self, function: Name, _: Vec<HostValue>) -> Result<HostValue, String> {
            assert!(&*function == "lend", "no more");
            Ok(HostValue::Object(self.0.clone()))
        }
    }
    let code = "
        host type Token; host fn lend() -> Token; host fn fail();
        class Ring { token: Token, next: Ring? }
        fn main() { let ring = Ring { token: host::lend(), next: unset }; ring.next = some(ring); host::fail(); }";
    let (unit, lender) = (text::read_code(code, Policy::default()).unwrap(), Lender(Rc::new(())));
    let seen = Behaviour::observe(&[], b"", Some(&lender), |world| run(&unit, world, &Limits::default()).halt);
    assert_eq!((seen.ending().as_str(), Rc::strong_count(&lender.0)), ("a host function failed: no more", 1));
}
