//! Gives every reference a count, and releases each just after its last use.
//!
//! ```text
//! fn rename(v0: ref, v1: ref) {             fn rename(v0: ref, v1: ref) {
//!     store heap0 v0, v1                        retain v1
//!     runtime print(v1)                         v2: ref = load heap0 v0
//!     return                          =>        store heap0 v0, v1
//! }                                             release v2
//!                                               release v0
//!                                               runtime print(v1)
//!                                               release v1
//!                                               return
//!                                           }
//! ```
//!
//! Parameters and results come with a count, and memory owns the references in it. A last use hands its count on, so a
//! string that nothing else holds is appended to in place.

use derivant_ir::Form;
use derivant_ir::ssa::Module;

use super::memory::count_memory;
use super::ownership::{Ownership, Roots};
use super::parameters::Parameters;
use super::placement::count_values;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::ssa("insert-counts", "Retain and release every reference.", run)
    .needs(&[Form::Uncounted])
    .needs_gone(&[Form::Record])
    .removes(&[Form::Uncounted])
    .adds(&[Form::Count]);

fn run(module: &mut Module, _: &mut Context) {
    for function in module.functions.values_mut() {
        let roots = Roots::new(function);
        count_values(function, &Ownership::total(function, &roots), &Parameters::default());
        count_memory(function, &roots);
    }
    module.counted = true;
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_last_use_hands_its_count_on_unless_the_instruction_also_reads_it() {
        let before = "ssa;
            fn double(text: ref, unused: ref) -> ref, ref {
                dot = string \".\"
                longer = runtime append(text, dot)
                twice = runtime append(longer, longer)
                ignored, also = call double(dot, twice)
                return twice, twice
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa counted;

            fn double(v0: ref, v1: ref) -> ref, ref {
                release v1
                v2 = string "."
                v3 = runtime append(v0, v2)
                retain v3
                v4 = runtime append(v3, v3)
                release v3
                retain v4
                v5, v6 = call double(v2, v4)
                release v6
                release v5
                retain v4
                return v4, v4
            }
        "#]],
        );
    }

    #[test]
    fn each_edge_releases_what_its_block_does_not_need() {
        let before = "ssa;
            fn pick(test: i8, a: ref, b: ref) -> ref {
                branch test, done(a), other
            other:
                switch test, 7: stop, _: done(b)
            stop:
                trap \"missing key\"
            done(picked: ref):
                return picked
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa counted;

            fn pick(v0: i8, v1: ref, v2: ref) -> ref {
                branch v0, b4, b1
            b1:
                release v1
                switch v0, 7: b2, _: b3(v2)
            b2:
                trap "missing key"
            b3(v3: ref):
                return v3
            b4:
                release v2
                jump b3(v1)
            }
        "#]],
        );
    }

    #[test]
    fn a_pointer_keeps_its_root_alive_and_a_store_releases_what_it_replaces() {
        let before = "ssa;
            fn assign_to_itself(items: ref, index: i64) {
                at = element items, index, 8
                item: ref = load heap0 at
                store heap0 at, item
                return
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa counted;

            fn assign_to_itself(v0: ref, v1: i64) {
                v2 = element v0, v1, 8
                v3: ref = load heap0 v2
                retain v3
                v4: ref = load heap0 v2
                store heap0 v2, v3
                release v4
                release v0
                return
            }
        "#]],
        );
    }

    #[test]
    fn a_pointer_argument_keeps_its_root_alive_through_the_call() {
        let before = "ssa;
            fn read(part: ptr, object: ref) {
                inner = offset object, 8
                null: ref = const 0
                call read(inner, null)
                return
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa counted;

            fn read(v0: ptr, v1: ref) {
                v2 = offset v1, 8
                v3: ref = const 0
                call read(v2, v3)
                release v1
                return
            }
        "#]],
        );
    }

    #[test]
    fn slots_and_copies_own_their_references() {
        let before = "ssa;
            shape Big = [800: ref 0];
            fn boxed(from: ptr) -> ref {
                stack local: Big
                at = slot local
                copy stack at, stack from, Big
                object = alloc Big
                copy fresh frozen object, stack at, Big
                clear stack from, Big
                return object
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa counted;

            shape S0 = [800: ref 0];

            fn boxed(v0: ptr) -> ref {
                stack s0: S0
                v1 = slot s0
                clear fresh stack v1, S0
                v2 = slot s0
                retain_all v0, S0
                release_all v2, S0
                copy stack v2, stack v0, S0
                v3 = alloc S0
                retain_all v2, S0
                copy fresh frozen v3, stack v2, S0
                release_all v0, S0
                clear stack v0, S0
                v4 = slot s0
                release_all v4, S0
                return v3
            }
        "#]],
        );
    }
}
