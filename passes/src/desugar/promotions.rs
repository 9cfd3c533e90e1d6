//! Turns each built-in promotion into the conversion that it stands for.
//!
//! ```text
//! promote<i64>(small)     =>    small as i64
//! promote<string>('a')    =>    str('a')
//! ```

use derivant_ir::operators::Op;
use derivant_ir::tree::{ExprKind, Prim, Program};
use derivant_ir::{Form, Ty};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("promotions", "Turn each built-in promotion into a cast or `str`.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::Promotion]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Prim(Prim::Promote, operands) = &mut expr.kind else { return None };
        let value = operands[0].take();
        Some(if expr.ty == Ty::string() { build.op(Op::Str, [value], expr.ty) } else { build.cast(value, expr.ty) })
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn numbers_are_cast_and_characters_printed() {
        let before = "
            fn widen(n: i32, c: char) -> (i64, f64, string) { (promote<i64>(n), promote<f64>(n), promote<string>(c)) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn widen(n: i32, c: char) -> (i64, f64, string) { (n as i64, n as f64, str(c)) }
        "#]],
        );
    }
}
