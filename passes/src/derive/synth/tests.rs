//! What the code looks like. The programs in cli/tests/cases/derive check what it does, on both engines.

use expect_test::{Expect, expect};

use crate::derive::testing::derived;

fn check(settings: &str, declarations: &str, expected: Expect) {
    expected.assert_eq(&derived(settings, &[], declarations));
}

#[test]
fn a_struct_is_compared_field_by_field() {
    check(
        "",
        "struct P { x: i32, name: string, y: f64 } default P(==, !=, <);",
        expect![[r#"
        op ==(a: P, b: P) -> bool derived by shape { a.x == b.x && a.name == b.name && a.y == b.y }
        op !=(a: P, b: P) -> bool derived by not-eq { !(a == b) }
        op <(a: P, b: P) -> bool derived by shape {
            if a.x != b.x { return a.x < b.x; }
            if a.name != b.name { return a.name < b.name; }
            a.y < b.y
        }
    "#]],
    );
}

#[test]
fn only_the_sign_of_a_written_order_is_kept() {
    let declarations = "struct Rank { n: i64 } op <=>(a: Rank, b: Rank) -> i64 { a.n - b.n }
                        struct Pair { first: Rank, second: Rank } default Pair(<=>);";
    check(
        "",
        declarations,
        expect![[r#"
        op <=>(a: Pair, b: Pair) -> i64 derived by shape {
            let order = a.first <=> b.first;
            if order != 0 { return order <=> 0; }
            (a.second <=> b.second) <=> 0
        }
    "#]],
    );
}

#[test]
fn the_last_link_of_a_chain_takes_no_stack() {
    check(
        "hash=poly31",
        "class Node { id: i64, rest: box<Node>? } default Node(==, <=>, hash);",
        expect![[r#"
        op ==(a: Node, b: Node) -> bool derived by shape {
            if a.id == b.id {
                if a.rest? && b.rest? { become *held(a.rest) == *held(b.rest); } else { a.rest? == b.rest? }
            } else {
                false
            }
        }
        op <=>(a: Node, b: Node) -> i64 derived by shape {
            if a.id != b.id { return a.id <=> b.id; }
            if a.rest? && b.rest? { become *held(a.rest) <=> *held(b.rest); } else { a.rest? <=> b.rest? }
        }
        op hash(a: Node) -> u64 derived by shape { Node.mix(17, a) }
        fn Node.mix(h: u64, a: Node) -> u64 generated {
            h = mix(h, a.id as u64);
            if a.rest? {
                h = mix(h, 1);
                become Node.mix(h, *held(a.rest));
            } else {
                h = mix(h, 0);
            }
            h
        }
        fn mix(h: u64, word: u64) -> u64 generated { 31 * h + word }
    "#]],
    );
}

#[test]
fn an_enum_is_ordered_by_value_and_then_payload() {
    check(
        "",
        "enum Level { High = 9, Low = 2 } enum E { Off, On(Level, u8) } default E(<=>, str, json);",
        expect![[r#"
            op <=>(a: E, b: E) -> i64 derived by shape {
                if a.ordinal() != b.ordinal() { return a.ordinal() <=> b.ordinal(); }
                match a {
                    E.On(_, _) => {
                        let order = a.On.0 <=> b.On.0;
                        if order != 0 { return order; }
                        a.On.1 <=> b.On.1
                    }
                    _ => 0,
                }
            }
            op str(a: E) -> string derived by shape {
                match a {
                    E.Off => "Off",
                    E.On(x0, x1) => "On(${x0}, ${x1})",
                }
            }
            op json(a: E) -> string derived by shape {
                match a {
                    E.Off => "\"Off\"",
                    E.On(x0, x1) => "{\"On\":[${json(x0)},${json(x1)}]}",
                }
            }
            op <=>(a: Level, b: Level) -> i64 derived by shape { (a as i64) <=> (b as i64) }
            op str(a: Level) -> string derived by shape {
                match a {
                    Level.High => "High",
                    Level.Low => "Low",
                }
            }
            op json(a: Level) -> string derived by shape {
                match a {
                    Level.High => "\"High\"",
                    Level.Low => "\"Low\"",
                }
            }
        "#]],
    );
}

#[test]
fn fold_packs_neighbouring_small_fields() {
    check(
        "",
        "struct Key { a: u8, b: i16, c: i64, name: string, d: i8 } default Key(hash);",
        expect![[r#"
            op hash(a: Key) -> u64 derived by shape {
                var h: u64 = 0x243f6a8885a308d3;
                h = mix(h, pack(a.a, a.b));
                h = mix(h, a.c as u64);
                h = string.mix(h, a.name);
                mix(h, a.d as u8 as u64)
            }
            fn mix(h: u64, word: u64) -> u64 generated {
                let mixed = h ^ word;
                mul_high(mixed, 0x9e3779b97f4a7c15) ^ (mixed * 0x9e3779b97f4a7c15)
            }
            fn string.mix(h: u64, a: string) -> u64 generated {
                h = mix(h, a.len() as u64);
                for i in 0..((a.len() + 7) >> 3) { h = mix(h, a.word_at(8 * i)); }
                h
            }
        "#]],
    );
}

#[test]
fn a_class_takes_its_base_first_and_drops_it_last() {
    let declarations = "struct File { n: i64 } op drop(file: File) {}
                        class Base { log: File } class Sub extends Base { input: File, size: i64, output: File }
                        default Base(drop, :=:); default Sub(drop, :=:);";
    check(
        "",
        declarations,
        expect![[r#"
        op :=:(a: Base, b: Base) derived by shape { a.log = b.log; }
        op :=:(a: Sub, b: Sub) derived by shape {
            upcast<Base>(a) :=: upcast<Base>(b);
            a.input = b.input;
            a.size = b.size;
            a.output = b.output;
        }
        op drop(a: Base) derived by shape { drop(a.log); }
        op drop(a: Sub) derived by shape {
            drop(a.output);
            drop(a.input);
            drop(upcast<Base>(a));
        }
    "#]],
    );
}

#[test]
fn formulas_become_plain_code() {
    let declarations = "struct N { n: i64 } op +=(a: &N, b: N) { a.n += b.n; } default N(+, one, pre++, post++);";
    check(
        "",
        declarations,
        expect![[r#"
        op +(a: N, b: N) -> N derived by via-assign {
            var result = a;
            result += b;
            result
        }
        op pre++(a: &N) -> N derived by by-one {
            a += N.one();
            a
        }
        op one() -> N derived by shape { N { n: 1 } }
        op post++(a: &N) -> N derived by via-pre {
            let result = a;
            ++a;
            result
        }
    "#]],
    );
}

#[test]
fn json_leaves_out_unset_fields() {
    check(
        "",
        "struct A { x: u8?, y: u8, z: u8? } struct B { x: u8?, y: u8? } default A(json); default B(json);",
        expect![[r#"
            op json(a: A) -> string derived by shape {
                "{${if let x = a.x { "\"x\":${json(x)}," } else { "" }}\"y\":${json(a.y)}${if let z = a.z { ",\"z\":${json(z)}" } else { "" }}}"
            }
            op json(a: B) -> string derived by shape {
                var text = "{";
                var separator = "";
                if let x = a.x {
                    text = text.append("${separator}\"x\":${json(x)}");
                    separator = ",";
                }
                if let y = a.y {
                    text = text.append("${separator}\"y\":${json(y)}");
                    separator = ",";
                }
                text.append("}")
            }
        "#]],
    );
}

#[test]
fn an_unknown_part_makes_the_result_unknown() {
    check(
        "unset=unknown",
        "struct P { age: i64?, id: u8, n: u8 } default P(==, !=, <, ?, str);",
        expect![[r#"
        op ==(a: P, b: P) -> bool? derived by shape {
            if !a? || !b? { return unset; }
            if a.age? != b.age? { return unset; }
            a.age == b.age && some(a.id == b.id && a.n == b.n)
        }
        op ?(a: P) -> bool derived by shape { true }
        op !=(a: P, b: P) -> bool? derived by not-eq { some(!try (a == b)) }
        op <(a: P, b: P) -> bool? derived by shape {
            if !a? || !b? { return unset; }
            if a.age? != b.age? { return unset; }
            if !try (a.age == b.age) { return a.age < b.age; }
            if a.id != b.id { return some(a.id < b.id); }
            some(a.n < b.n)
        }
        op str(a: P) -> string? derived by shape {
            if !a? { return unset; }
            some("P(age=${if let age = str(a.age) { age } else { "?" }}, id=${a.id}, n=${a.n})")
        }
        op ==(a: i64?, b: i64?) -> bool? derived by shape {
            if !a? || !b? { return unset; }
            some(held(a) == held(b))
        }
        op <(a: i64?, b: i64?) -> bool? derived by shape {
            if !a? || !b? { return unset; }
            some(held(a) < held(b))
        }
        op str(a: i64?) -> string? derived by shape {
            if !a? { return unset; }
            some(str(held(a)))
        }
    "#]],
    );
}

#[test]
fn code_is_linear_in_the_declaration() {
    let size = |count: usize| {
        let fields: String = (0..count).map(|index| format!("f{index}: [u8?; 1000], ")).collect();
        let variants: String = (0..count).map(|index| format!("V{index}(u8), ")).collect();
        let requests = "(==, <, <=>, hash, str, json, clone, new, ?)";
        let declarations =
            format!("struct S {{ {fields} }} enum E {{ {variants} }} default S{requests}; default E{requests};");
        derived("unset=unknown", &[], &declarations).len()
    };
    assert!(size(200) < size(100) * 21 / 10);
}
