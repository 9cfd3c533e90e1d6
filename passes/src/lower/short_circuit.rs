//! Turns `&&` and `||` into `if`.
//!
//! ```text
//! a && b    =>    if a { b } else { false }
//! a || b    =>    if a { true } else { b }
//! ```

use derivant_ir::Form;
use derivant_ir::tree::{ExprKind, Program};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("short-circuit", "Turn `&&` and `||` into `if`.", run)
    .needs_gone(&[Form::Request, Form::UnknownLogic])
    .lowers(&[Form::ShortCircuit]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| match &mut expr.kind {
        ExprKind::And(left, right) => Some(build.if_(left.take(), right.take(), build.bool(false))),
        ExprKind::Or(left, right) => Some(build.if_(left.take(), build.bool(true), right.take())),
        _ => None,
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn the_right_side_goes_in_a_branch() {
        let before = "
            fn logic(a: bool, b: bool, c: bool) -> bool { a && b || c }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn logic(a: bool, b: bool, c: bool) -> bool {
                if (if a { b } else { false }) { true } else { c }
            }
        "#]],
        );
    }
}
