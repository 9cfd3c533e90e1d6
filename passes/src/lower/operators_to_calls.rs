//! Turns each use of a written or derived operator into a call of its function.
//!
//! ```text
//! a == b    =>    `Point.==`(a, b)
//! ```

use derivant_ir::tree::{Expr, ExprKind, Prim, Program};
use derivant_ir::{Form, Map};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("operators-to-calls", "Turn each written or derived operator into a call.", run)
    .needs(&[Form::Optional])
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic, Form::Table, Form::Search])
    .removes(&[Form::Operator]);

fn run(program: &mut Program, _: &mut Context) {
    let mut functions = Map::default();
    for function in program.functions.values_mut() {
        functions.extend(function.operator().map(|operator| (operator, (function.name, function.result))));
        function.op = None;
    }
    program.rewrite(|build, expr| {
        let operator = expr.operator()?;
        let wanted = expr.ty;
        let value = match &mut expr.kind {
            ExprKind::Op(_, operands) if !operator.is_builtin() => {
                let (function, result) = functions[&operator];
                build.call(function, std::mem::take(operands), result)
            }
            _ => Expr { ty: wanted.as_optional()?, ..expr.take() },
        };
        // Code that was generic may expect an optional from an operator that, for this instance, gives none.
        Some(build.convert(Prim::Wrap, value, wanted))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn built_in_operators_stay() {
        let before = "
            struct Point { x: i64 }
            op ==(a: Point, b: Point) -> bool { a.x == b.x }
            fn same(a: Point, b: Point) -> bool { a == b }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct Point { x: i64 }

            fn `Point.==`(a: Point, b: Point) -> bool { a.x == b.x }

            fn same(a: Point, b: Point) -> bool { `Point.==`(a, b) }
        "#]],
        );
    }
}
