//! What goes into the plan.

use std::sync::Arc;

use derivant_ir::limits::with_deep_stack;
use derivant_ir::operators::{Op, Operator};
use derivant_ir::{Name, Ty};
use expect_test::expect;

use super::{check, front_end, outcome};
use crate::Options;
use crate::derive::plan::{PASS, Plan, Planner, Problem, available};

#[test]
fn requests_become_a_plan() {
    let before = "
        struct Point { x: i64, y: i64 }
        default Point(==, !=, hash);
        fn same(p: Point) -> bool { (p, 1) == (p, 2) }";
    crate::testing::check(
        &PASS,
        before,
        expect![[r#"
        struct Point { x: i64, y: i64 }

        plan Point == by shape;
        plan Point != by not-eq;
        plan Point hash by shape;
        plan i64 hash by shape;
        plan (Point, i64) == by shape;

        fn same(p: Point) -> bool { (p, 1) == (p, 2) }
    "#]],
    );
}

#[test]
fn the_planners_differ_on_one_written_order() {
    let source = "
        struct R { n: i64 }
        op >(a: R, b: R) -> bool { a.n < b.n }
        default R(==, !=, <=>, <, <=, >=);";
    let plans = ["cycles=simple", "cycles=selective", "cycles=cheapest"].map(|cycles| outcome(&[cycles], source));
    expect![[r#"
        line 4: warning: R's derived `<=>` cannot follow its written `>`
          3:12: `>` is declared here
          note: `<=>` goes field by field, so the two can disagree
          help: write `<=>` too, or see what its other rules lack with `passes explain`
        R: == shape, != shape, <=> shape, < flip, > written, <= shape, >= shape
        R: == cmp-zero, != not-eq, <=> lt-both, < flip, > written, <= cmp-sign, >= cmp-sign
        R: == cmp-zero, != not-eq, <=> lt-both, < flip, > written, <= cmp-sign, >= cmp-sign
    "#]]
    .assert_eq(&plans.concat());
}

#[test]
fn a_policy_defines_and_reorders_rules() {
    let settings = ["cycles=selective", "formulas.!=.either=a < b || b < a", "rules.!==either,not-eq", "rules.>=shape"];
    expect![[r#"
        P: == shape, != either, < flip, > shape
    "#]]
    .assert_eq(&outcome(&settings, "struct P { n: i64 } default P(==, !=, <, >);"));
}

#[test]
fn written_code_closes_a_ring_through_copies_helpers_and_constants() {
    check(
        "struct Copied { n: i64 }
        op -(a: Copied, b: Copied) -> Copied { var t = a; t += -b; t }
        default Copied(+, +=, neg, zero);
        struct Helped { n: i64 }
        fn same(x: Helped, y: Helped) -> bool { y == x }
        op !=(a: Helped, b: Helped) -> bool { !same(a, b) }
        default Helped(==);
        enum Suit { Clubs, Spades }
        op <(a: Suit, b: Suit) -> bool { a == Suit.Spades && b != Suit.Spades }",
        expect![[r#"
            Copied: + shape, - written, += via-binary, neg shape, zero shape
            Helped: == shape, != written
            Suit: == shape, != not-eq, < written
            i64: zero shape
        "#]],
    );
}

#[test]
fn a_call_on_parts_is_no_ring() {
    check(
        "struct Link { n: i64, rest: box<Link>? }
        op !=(a: Link, b: Link) -> bool { a.n != b.n || !(a.rest == b.rest) }
        default Link(==);",
        expect![[r#"
            Link: == not-ne, != written
            box<Link>: == shape
            box<Link>?: == shape
        "#]],
    );
}

#[test]
fn recursive_types_have_what_they_are_asked_for() {
    check(
        "enum Tree { Leaf, Node(Forest) }
        struct Forest { trees: list<Tree> }
        default Tree(hash);
        default Forest(hash);",
        expect![[r#"
            Forest: hash shape
            Tree: hash shape
            list<Tree>: hash shape
        "#]],
    );
}

#[test]
fn a_formula_stands_in_where_a_part_lacks_the_operator() {
    check(
        "struct Inner { n: i64 }
        struct Outer { inner: Inner }
        default Inner(<=>);
        default Outer(==, <=>, <);",
        expect![[r#"
            Inner: <=> shape
            Outer: == cmp-zero, <=> shape, < cmp-sign
        "#]],
    );
}

#[test]
fn a_formula_does_not_use_a_result_of_another_type() {
    check(
        "struct Day { n: i64 }
        op -(a: Day, b: Day) -> i64 { a.n - b.n }
        op +=(a: &Day, days: i64) { a.n += days; }
        op +(a: Day, days: i64) -> Day = default;
        op -(a: Day, days: i64) -> Day = default;
        default Day(neg, zero);",
        expect![[r#"
            Day: + via-assign, - add-neg, - written, += written, neg shape, zero shape
            i64: zero shape
        "#]],
    );
}

#[test]
fn instances_are_reached_through_calls_dyn_delegation_and_written_operators() {
    check(
        "trait Show { fn show(self) -> string; }
        struct Cell<T> { held: T }
        impl<T: Str> Show for Cell<T> { fn show(self) -> string { str((self.held, 1)) } }
        struct Framed { inner: Cell<char> }
        impl Show for Framed by inner;
        op ==<T: Eq>(a: Cell<T>, b: Cell<T>) -> bool { [a.held] == [b.held] }
        fn has<T: Eq>(items: list<T>, item: T) -> bool { items contains item }
        fn main() {
            let shown: dyn Show = Cell { held: true };
            print(has(list[], Cell { held: 1u8 }));
        }",
        expect![[r#"
            (bool, i64): str shape
            (char, i64): str shape
            Cell<u8>: == written
            [u8; 1]: == shape
        "#]],
    );
}

#[test]
fn rules_find_the_operators_that_they_use_only_if_present() {
    check(
        "struct Handle { n: i64 }
        op drop(handle: Handle) {}
        struct Plain { n: i64 }
        struct Holder { handles: list<Handle>, plain: (Plain,) }
        default Plain(:=:);
        default Holder(drop, :=:);
        struct Sum { n: u8 }
        op +=(a: &Sum, b: Sum) {}
        default Sum(+, clone);",
        expect![[r#"
            Handle: drop written
            Holder: :=: shape, drop shape
            Plain: :=: shape
            Sum: + via-assign, += written, clone shape
            list<Handle>: drop shape
            u8: clone shape
        "#]],
    );
}

#[test]
fn a_part_inherits_from_its_nearest_base_that_has_the_operator() {
    check(
        "class Top { n: i64 }
        class Middle extends Top {}
        class Low extends Middle {}
        default Top(==);
        struct Holder { low: Low }
        default Holder(==);",
        expect![[r#"
            Holder: == shape
            Low: == from Top
            Middle: == from Top
            Top: == shape
        "#]],
    );
}

#[test]
fn three_state_logic_asks_which_fields_are_set() {
    check(
        "policy ek9;
        struct Name { text: string? }
        struct Person { name: Name, height: f64 }
        default Name(<=>);
        default Person(<=>);",
        expect![[r#"
            Name: <=> shape, ? shape
            Person: <=> shape, ? shape
            f64: <=> shape
            string?: <=> shape
        "#]],
    );
}

#[test]
fn unused_implicit_operators_are_planned_only_when_wanted() {
    let (program, policy) = front_end("flags Access { Read } fn main() {}");
    let [order, total_order] = [Op::Lt, Op::Cmp].map(|op| Operator::on(Ty::named("Access"), op));
    let planned =
        |wanted| Vec::from_iter(available(&program, &policy, &Options::default(), wanted).unwrap().into_keys());
    assert_eq!(planned(&[]), []);
    assert_eq!(planned(&[order, total_order]), [order]);
}

#[test]
fn the_order_of_declarations_does_not_matter() {
    let mut declarations = [
        "struct A { b: B, next: box<A>? }",
        "struct B { n: i64 }",
        "op <=(a: B, b: B) -> bool { a.n <= b.n }",
        "default A(>);",
        "default A(<, ==);",
        "default B(!=, >, <=>);",
        "default B(<, ==);",
    ];
    let (first, mut random) = (outcome(&[], &declarations.concat()), fastrand::Rng::with_seed(1));
    assert!(!first.contains("error"), "{first}");
    for _ in 0..20 {
        random.shuffle(&mut declarations);
        assert_eq!(outcome(&[], &declarations.concat()), first);
    }
}

#[test]
fn a_long_chain_of_types_has_one_error_for_its_one_cause() {
    let link = |n: usize| format!("struct T{n} {{ next: T{} }} default T{n}(==, !=);\n", n + 1);
    let source = (0..2000).map(link).collect::<String>() + "struct T2000 { call: fn() -> i64 }";
    expect![[r#"
        line 1: error: T0 is not equatable: T0.next.next.next.next.next.next.next.next.….next.next.next.next.next.next.next.next (T2000) has no `==`
          help: add `default T2000(==);`
    "#]].assert_eq(&with_deep_stack(|| outcome(&[], &source)));
}

/// Gives every operator its rule of this rank, rings or no.
struct Blind(usize);

impl Planner for Blind {
    fn name(&self) -> &str {
        "blind"
    }

    fn plan(&self, problem: &Problem) -> Plan {
        problem.goals.iter().map(|goal| goal.candidates.get(self.0).map(|candidate| candidate.rule)).collect()
    }
}

#[test]
fn an_outside_planner_is_obeyed_unless_its_plan_has_a_ring() {
    let (program, policy) = front_end("struct P { n: i64 } default P(==, !=); fn main() {}");
    let plan = |rank| {
        let options = Options { planner: Some(Arc::new(Blind(rank))), ..Options::default() };
        available(&program, &policy, &options, &[])
    };
    let shape = derivant_ir::tree::Choice::Rule(Name::new("shape"));
    assert_eq!(plan(1).unwrap().values().map(|planned| planned.choice).collect::<Vec<_>>(), [shape, shape]);
    assert_eq!(plan(0).unwrap_err()[0].message, "the planner `blind` gave `P` a plan that cannot be used");
}
