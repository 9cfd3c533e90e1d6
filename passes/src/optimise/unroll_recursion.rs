//! Inlines a small recursive function into itself once, which halves its calls and spares most of those that would
//! return at once.
//!
//! ```text
//! fn f(n: i64) -> i64 {                   fn f(n: i64) -> i64 {
//!     switch n, 0: done, _: more              switch n, 0: done, _: more
//! more:                             =>    more:
//!     m = sub n, one                          m = sub n, one
//!     inner = call f(m)                       switch m, 0: inner_done, _: inner_more
//!     …                                   inner_more:
//!                                             k = sub m, one
//!                                             inner = call f(k)
//!                                             …
//! ```

use derivant_ir::ssa::{Function, Opcode};

use super::analysis::{callees, weight};
use super::edit::{each_function, splice};
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("unroll-recursion", "Inline a small recursive function into itself once.", |module, _| {
        each_function(module, unroll)
    });

/// The most weight that a function gains.
const BUDGET: usize = 120;

fn unroll(function: &mut Function) {
    let calls = callees(function).filter(|&callee| callee == function.name).count();
    if calls == 0 || !function.slots.is_empty() || calls * function.blocks.values().map(weight).sum::<usize>() > BUDGET
    {
        return;
    }
    let original = function.clone();
    for mut block in original.blocks.keys() {
        for instruction in std::mem::take(&mut function.blocks[block].instructions) {
            if instruction.opcode == Opcode::Call(original.name) {
                block = splice(function, block, instruction, &original);
            } else {
                function.blocks[block].instructions.push(instruction);
            }
        }
    }
    function.prune_blocks();
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;
    use crate::optimise::tidy_blocks;

    #[test]
    fn each_call_does_two_levels() {
        let code = "fn f(n: i64, step: i64) -> i64 {
            switch n, 0: done(step), _: more
        more:
            less = sub n, step
            inner = call f(less, step)
            product = mul n, inner
            jump done(product)
        done(result: i64):
            return result
        }";
        check(
            &[super::PASS, tidy_blocks::PASS],
            code,
            expect![[r#"
            fn f(v0: i64, v1: i64) -> i64 {
                switch v0, 0: b4(v1), _: b1
            b1:
                v2 = sub v0, v1
                switch v2, 0: b3(v1), _: b2
            b2:
                v3 = sub v2, v1
                v4 = call f(v3, v1)
                v5 = mul v2, v4
                jump b3(v5)
            b3(v6: i64):
                v7 = mul v0, v6
                jump b4(v7)
            b4(v8: i64):
                return v8
            }
        "#]],
        );
    }
}
