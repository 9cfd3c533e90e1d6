//! Turns `+=`, `++` and their kin on numbers and strings into plain assignment, evaluating the place once.
//!
//! ```text
//! counts[slot()] += 1    =>    let index = slot();
//!                              counts[index] = counts[index] + 1
//! ```

use derivant_ir::Form;
use derivant_ir::operators::Op;
use derivant_ir::tree::{ExprKind, Program};

use crate::support::{assigns_locals, fix_place};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("compound-assignment", "Turn built-in `+=` and `++` into plain assignment.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::CompoundAssignment]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        expr.operator().filter(|operator| operator.op.changes_operand() && operator.is_builtin())?;
        let ExprKind::Op(op, operands) = &mut expr.kind else { return None };
        let ExprKind::InOut(mut place) = operands[0].take().kind else { unreachable!("`{op}` takes a place") };
        let mut statements = Vec::new();
        let locals_may_change = operands.iter().any(assigns_locals);
        fix_place(build, &mut statements, &mut place, locals_may_change);
        if let Some(binary) = op.binary() {
            let value = build.binary((*place).clone(), binary, operands[1].take());
            return Some(build.then(statements, build.assign(*place, value)));
        }

        let old = build.bind(&mut statements, "old", (*place).clone());
        let one = if old.ty.as_int().is_some() { build.int(old.ty, 1) } else { build.f64(1.0) };
        let step = if matches!(op, Op::PreInc | Op::PostInc) { Op::Add } else { Op::Sub };
        let new = build.binary(old.clone(), step, one);
        statements.push(build.assign(*place, new.clone()));
        Some(build.then(statements, if matches!(op, Op::PreInc | Op::PreDec) { new } else { old }))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn the_place_is_evaluated_once() {
        let before = r#"
            fn slot() -> i64 { print("asked"); 0 }
            fn count(counts: list<i64>) -> i64 {
                counts[slot()] += 2;
                counts[slot()]++
            }
        "#;
        check(
            &PASS,
            before,
            expect![[r#"
            fn slot() -> i64 {
                print("asked");
                0
            }

            fn count(counts: list<i64>) -> i64 {
                {
                    let index = slot();
                    counts[index] = counts[index] + 2;
                }
                {
                    let index = slot();
                    let old = counts[index];
                    counts[index] = old + 1;
                    old
                }
            }
        "#]],
        );
    }

    #[test]
    fn an_index_is_kept_if_the_right_side_changes_it() {
        let before = "
            fn add(xs: list<i64>, i: &i64) { xs[i] += ++i; }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn add(xs: list<i64>, i: &i64) {
                let owner = xs;
                let index = i;
                owner[index] = owner[index]
                    + ({
                        let old = i;
                        i = old + 1;
                        old + 1
                    });
            }
        "#]],
        );
    }
}
