//! Builds an interpolated string by appending to one buffer.
//!
//! ```text
//! "${n} of ${name}"    =>    append(append(append(reserve(36), n), " of "), name)
//! ```

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, ExprKind, Literal, Prim, Program};
use derivant_ir::{Form, Ty};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("interpolation", "Build each interpolated string by appending to one buffer.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::Interpolation]);

/// The room left for a piece whose length is not known.
const GUESSED_BYTES: usize = 16;

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Prim(Prim::Interpolate, pieces) = &mut expr.kind else { return None };
        if let [only] = &mut pieces[..] {
            return Some(only.take());
        }
        let room = pieces.iter().map(|piece| match &piece.kind {
            ExprKind::Literal(Literal::String(text)) => text.len(),
            _ => GUESSED_BYTES,
        });
        let buffer = build.prim(Prim::Reserve(room.sum::<usize>() as u32), [], Ty::string());
        Some(pieces.drain(..).fold(buffer, |text, piece| build.prim(Prim::Append, [text, bare(piece)], Ty::string())))
    });
}

/// A scalar can be appended as it is, with no string of its own.
fn bare(mut piece: Expr) -> Expr {
    let is_builtin = piece.operator().is_some_and(|operator| operator.is_builtin());
    match &mut piece.kind {
        ExprKind::Op(Op::Str, operands) if is_builtin => operands[0].take(),
        _ => piece,
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn scalars_are_appended_directly() {
        let before = r#"
            fn describe(n: i64, name: string) -> string { "${n} of ${name}" }
            fn alone(n: i64) -> string { "${n}" }
        "#;
        check(
            &PASS,
            before,
            expect![[r#"
            fn describe(n: i64, name: string) -> string { reserve(36).append(n).append(" of ").append(name) }

            fn alone(n: i64) -> string { str(n) }
        "#]],
        );
    }
}
