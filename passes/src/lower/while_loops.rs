//! Turns `while` into `loop`.
//!
//! ```text
//! while n > 0 { step(); }    =>    loop { if !(n > 0) { break; } step(); }
//! ```

use derivant_ir::tree::{ExprKind, Program};
use derivant_ir::{Form, Ty};

use crate::{Context, Pass};

pub const PASS: Pass =
    Pass::tree("while", "Turn `while` into `loop`.", run).needs_gone(&[Form::Request]).lowers(&[Form::While]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::While(condition, body) = &mut expr.kind else { return None };
        let exit = build.when(build.not(condition.take()), build.break_());
        Some(build.expr(ExprKind::Loop(build.then(vec![exit], body.take()).into()), Ty::unit()))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn the_condition_guards_each_step() {
        let before = "
            fn drain(n: &i64) { while n > 0 { n = n - 1; } }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn drain(n: &i64) {
                loop {
                    if !(n > 0) { break; }
                    n = n - 1;
                }
            }
        "#]],
        );
    }
}
