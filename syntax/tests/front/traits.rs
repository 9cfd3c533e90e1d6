//! Traits and components.

use expect_test::expect;

use crate::check;

#[test]
fn a_method_is_found_through_bases_bounds_and_boxes() {
    check(
        r#"trait Named { fn name(self) -> string; }
         class A {} class B extends A {} impl Named for A { fn name(self) -> string { "a" } }
         fn shown<T: Named>(t: T, b: box<B>) -> box<dyn Named> { t.name(); b.name(); Named.name(t); box(B {}) }"#,
        expect![[r#"
            fn shown<T: Named>(t: T, b: box<B>) -> box<dyn Named> @3:13 {
                Named::name(t);
                Named::name(upcast<A>(*b));
                Named::name(t);
                box(to_dyn<dyn Named>(B {}))
            }
        "#]],
    );
}

#[test]
fn an_impl_matches_its_trait() {
    check(
        "trait Shape { fn area(self) -> i64; fn side(self) -> i64; }
         struct A { n: i64 } struct B { a: i64 }
         impl Shape for A { fn area(self) -> u8 { 1 } fn sides(self) {} }
         impl Shape for A by n;
         impl Shape for B by a;
         impl Eq for B {}",
        expect![[r#"
            3:25: error: this `impl` of `Shape` lacks `side`
              help: write each method that has no body in the trait
            3:32: error: `area` does not have the signature that `Shape` gives it
              help: make it `(A) -> i64`
            3:58: error: the trait `Shape` has no method `sides`
              help: did you mean `side`?
            4:25: error: `impl Shape for A` is declared twice
              3:25: also declared here
              help: rename or remove one of the two
            5:30: error: `i64` does not implement `Shape`, which this needs
              help: add `impl Shape for i64 { … }`
            6:15: error: the built-in trait `Eq` can only be a bound
              help: a type satisfies it by having `==`: write the operator, or request it with `default`
        "#]],
    );
}

#[test]
fn bounds_are_met() {
    check(
        "trait Shape { fn area(self) -> i64; } trait Twin { fn twin(self) -> Self; }
         impl<T: Shape> Shape for list<T> { fn area(self) -> i64 { 0 } }
         fn twice<T: Shape>(t: T) {}
         fn f<T>(t: T, d: dyn Twin) { twice(1); twice(t); list['a'].area(); t.area(); let s: dyn Shape = true; }",
        expect![[r#"
            4:31: error: the trait `Twin` cannot be a `dyn`
              note: one of its methods takes `&self`, or mentions `Self` beyond its receiver
              help: use a type parameter `T: Twin`
            4:39: error: `i64` does not implement `Shape`, which this needs
              help: add `impl Shape for i64 { … }`
            4:49: error: `T` does not implement `Shape`, which this needs
              help: add the bound `T: Shape`
            4:59: error: `char` does not implement `Shape`, which this needs
              help: add `impl Shape for char { … }`
            4:79: error: `T` has no method `area`
              help: add the bound `T: Shape`
            4:106: error: expected `dyn Shape`, found `bool`
              help: add `impl Shape for bool { … }`
        "#]],
    );
}

#[test]
fn components_are_built_after_what_they_need() {
    check(
        "trait Time {} component Clock {} impl Time for Clock {} impl Clock { fn stop(self) {} }
         component Service { hits: i64, inject time: dyn Time }
         application App { Service { hits: 0 }, Clock {} }
         fn main(service: Service) with App {}",
        expect![[r#"
            fn main() @4:13 {
                with {
                    let clock = Clock {} stop { Clock.stop(clock); },
                    let service = Service { hits: 0, time: to_dyn<dyn Time>(clock) },
                } { let service_2 = service; }
            }
        "#]],
    );
}

#[test]
fn a_failed_injection_shows_its_chain() {
    check(
        "trait Time {} component A {} component B {} impl Time for A {} impl Time for B {}
         component C { inject time: dyn Time, inject d: D, inject n: i64 } component D { inject d: D }
         application First { A {}, B {}, C {} }
         application Second { D {} }",
        expect![[r#"
            2:31: error: ambiguous injection: First -> C.time needs `dyn Time`, and could get `A` or `B`
              3:30: listed here
              3:36: listed here
              help: list only one of them, or inject it by its own name
            2:54: error: missing injection: First -> C.d needs `D`, and no listed component is one
              help: list such a component in the application
            2:67: error: First -> C.n cannot be injected: `i64` is neither a component nor a `dyn` trait
              help: declare the type with `component`
            4:31: error: circular injection: D.d -> D
              help: remove one of these `inject` fields, or move what they share into another component
        "#]],
    );
}
