//! Takes away the counts of references that something else keeps alive.
//!
//! ```text
//! fn name_length(v0: ref) -> i64 {            fn name_length(v0: ref) -> i64 {
//!     v1: ref = load frozen v0                    v1: ref = load frozen v0
//!     retain v1                                   v2 = runtime length(v1)
//!     release v0                        =>        return v2
//!     v2 = runtime length(v1)                 }
//!     release v1
//!     return v2
//! }
//! ```
//!
//! Borrowing a parameter moves counts between functions, so the pass does not look for pairs to cancel. It removes
//! every count, decides afresh who owns what, and puts back those that are needed.

use derivant_ir::Form;
use derivant_ir::ssa::{Block, Exit, Function, Module, Opcode};

use super::borrowing;
use super::hazards::Hazards;
use super::memory::{count_memory, remove_counts};
use super::ownership::Roots;
use super::parameters::Parameters;
use super::placement::count_values;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::ssa("elide-counts", "Borrow the references that something else keeps alive.", run)
    .needs_gone(&[Form::Record, Form::Uncounted])
    .adds(&[Form::Count])
    .optimisation();

fn run(module: &mut Module, context: &mut Context) {
    let before = counts(module);
    for function in module.functions.values_mut() {
        remove_counts(function);
        skip_empty_blocks(function);
    }
    let roots: Vec<Roots> = module.functions.values().map(Roots::new).collect();
    let (hazards, parameters) = (Hazards::new(module, &roots), Parameters::infer(module));
    for (function, roots) in module.functions.values_mut().zip(&roots) {
        let ownership = borrowing::infer(function, roots, &hazards, &parameters);
        count_values(function, &ownership, &parameters);
        count_memory(function, roots);
        function.prune_blocks();
    }
    context.counts.insert("counts removed".into(), before.saturating_sub(counts(module)));
}

fn counts(module: &Module) -> u64 {
    let instructions = module.functions.values().flat_map(Function::instructions);
    instructions.filter(|instruction| matches!(instruction.opcode, Opcode::Retain | Opcode::Release)).count() as u64
}

/// Removes the blocks that only held the counts of an edge.
fn skip_empty_blocks(function: &mut Function) {
    for id in function.blocks.keys() {
        let mut exit = function.blocks[id].exit.clone();
        for edge in exit.edges_mut() {
            if let Block { params, instructions, exit: Exit::Jump(onward), .. } = &function.blocks[edge.to]
                && params.is_empty()
                && instructions.is_empty()
            {
                *edge = onward.clone();
            }
        }
        function.blocks[id].exit = exit;
    }
    function.prune_blocks();
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::PASS;
    use crate::count::insert_counts;
    use crate::testing::run;

    fn check(before: &str, after: Expect) {
        let once = run("", &[insert_counts::PASS, PASS], before);
        assert_eq!(run("", &[PASS], &once), once);
        after.assert_eq(&once);
    }

    #[test]
    fn a_walk_over_frozen_memory_counts_nothing() {
        let before = "ssa;
            fn depth(tree: ref) {
                jump step(tree)
            step(node: ref):
                null: ref = const 0
                is_end = eq node, null
                branch is_end, done, more
            more:
                left: ref = load frozen node
                call depth(left)
                right: ref = load frozen node+8
                jump step(right)
            done:
                return
            }";
        check(
            before,
            expect![[r#"
            ssa counted;

            fn depth(v0: ref) {
                jump b1(v0)
            b1(v1: ref):
                v2: ref = const 0
                v3 = eq v1, v2
                branch v3, b2, b3
            b2:
                return
            b3:
                v4: ref = load frozen v1
                call depth(v4)
                v5: ref = load frozen v1+8
                jump b1(v5)
            }
        "#]],
        );
    }

    #[test]
    fn a_loaded_reference_is_owned_only_where_a_callee_may_overwrite_it() {
        let before = "ssa;
            fn forget(holder: ref) {
                null: ref = const 0
                store heap1 holder, null
                return
            }
            fn compare(item: ref, holder: ref) {
                call forget(holder)
                runtime print(item)
                return
            }
            fn walk(holder: ref, other: ref) {
                safe: ref = load heap2 other
                call compare(safe, holder)
                parent: ref = load heap1 holder
                at_risk: ref = load frozen parent
                call compare(at_risk, holder)
                return
            }";
        check(
            before,
            expect![[r#"
            ssa counted;

            fn forget(v0: ref) {
                v1: ref = const 0
                v2: ref = load heap1 v0
                store heap1 v0, v1
                release v2
                return
            }

            fn compare(v0: ref, v1: ref) {
                call forget(v1)
                runtime print(v0)
                return
            }

            fn walk(v0: ref, v1: ref) {
                v2: ref = load heap2 v1
                call compare(v2, v0)
                v3: ref = load heap1 v0
                v4: ref = load frozen v3
                retain v4
                call compare(v4, v0)
                release v4
                return
            }
        "#]],
        );
    }

    #[test]
    fn a_borrowed_reference_keeps_its_owner_alive_but_not_across_a_loop() {
        let before = "ssa;
            shape Link = [8: ref 0];
            fn churn(again: i8, first: ref) {
                jump step(first)
            step(text: ref):
                link = alloc Link
                store fresh frozen link, text
                held: ref = load frozen link
                runtime print(held)
                branch again, step(held), done
            done:
                return
            }";
        check(
            before,
            expect![[r#"
            ssa counted;

            shape S0 = [8: ref 0];

            fn churn(v0: i8, v1: ref) {
                retain v1
                jump b1(v1)
            b1(v2: ref):
                v3 = alloc S0
                store fresh frozen v3, v2
                v4: ref = load frozen v3
                runtime print(v4)
                branch v0, b2, b3
            b2:
                retain v4
                release v3
                jump b1(v4)
            b3:
                release v3
                return
            }
        "#]],
        );
    }

    #[test]
    fn a_string_that_grows_is_owned_through_calls() {
        let before = "ssa;
            fn inner(text: ref, more: ref) -> ref {
                longer = runtime append(text, more)
                return longer
            }
            fn outer(text: ref, more: ref) -> ref {
                longer = call inner(text, more)
                return longer
            }";
        check(
            before,
            expect![[r#"
            ssa counted;

            fn inner(v0: ref, v1: ref) -> ref {
                v2 = runtime append(v0, v1)
                return v2
            }

            fn outer(v0: ref, v1: ref) -> ref {
                v2 = call inner(v0, v1)
                return v2
            }
        "#]],
        );
    }
}
