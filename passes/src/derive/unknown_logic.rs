//! Spells out three-state `&&`, `||` and `!`, which stop at the first unset operand and pass it on.
//!
//! ```text
//! a && b        =>    { let left = a; if (if left? { held(left) } else { false }) { b } else { left } }
//! !a            =>    if a? { some(!held(a)) } else { unset }
//! is_true(a)    =>    if a? { held(a) } else { false }
//! ```

use derivant_ir::tree::{Build, Expr, ExprKind, Prim, Program};
use derivant_ir::{Form, Ty};

use crate::{Context, Pass};

/// The pass.
pub const PASS: Pass = Pass::tree("unknown-logic", "Spell out `&&`, `||` and `!` on optional truth values.", run)
    .needs(&[Form::Optional])
    .needs_gone(&[Form::Request])
    .lowers(&[Form::UnknownLogic]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let is_three_state = expr.ty != Ty::bool();
        match &mut expr.kind {
            ExprKind::And(left, right) if is_three_state => Some(go_on_if(build, true, left.take(), right.take())),
            ExprKind::Or(left, right) if is_three_state => Some(go_on_if(build, false, left.take(), right.take())),
            ExprKind::Prim(Prim::IsTrue, operands) => {
                Some(with_local(build, operands[0].take(), |build, truth| is_known_to_be(build, true, truth)))
            }
            ExprKind::Prim(Prim::UnknownNot, operands) => {
                Some(with_local(build, operands[0].take(), |build, truth| {
                    let opposite = build.wrap(build.not(build.held(truth.clone())));
                    build.if_(build.is_set(truth.clone()), opposite, build.unset(truth.ty))
                }))
            }
            _ => None,
        }
    });
}

/// `right` if `left` is known to be `wanted`, and otherwise `left`.
fn go_on_if(build: &mut Build, wanted: bool, left: Expr, right: Expr) -> Expr {
    with_local(build, left, |build, left| build.if_(is_known_to_be(build, wanted, left), right, left.clone()))
}

fn is_known_to_be(build: &Build, wanted: bool, truth: &Expr) -> Expr {
    let value = build.held(truth.clone());
    build.if_(build.is_set(truth.clone()), if wanted { value } else { build.not(value) }, build.bool(false))
}

fn with_local(build: &mut Build, value: Expr, body: impl FnOnce(&Build, &Expr) -> Expr) -> Expr {
    let mut statements = Vec::new();
    let local =
        if matches!(value.kind, ExprKind::Local(_)) { value } else { build.bind(&mut statements, "truth", value) };
    build.then(statements, body(build, &local))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn the_right_side_runs_only_after_a_known_left_side() {
        let before = "fn all(a: bool?, b: bool?) -> bool? { a && b }
                      fn any(a: bool?, b: bool?) -> bool { is_true(!a || b) }
                      fn main() {}";
        crate::testing::check(
            &super::PASS,
            before,
            expect![[r#"
            fn all(a: bool?, b: bool?) -> bool? {
                if (if a? { held(a) } else { false }) { b } else { a }
            }

            fn any(a: bool?, b: bool?) -> bool {
                let truth = {
                    let truth_2 = if a? { some(!held(a)) } else { unset };
                    if (if truth_2? { !held(truth_2) } else { false }) { b } else { truth_2 }
                };
                if truth? { held(truth) } else { false }
            }

            fn main() {}
        "#]],
        );
    }
}
