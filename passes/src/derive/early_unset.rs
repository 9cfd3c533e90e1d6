//! Turns `try` into a test and a return.
//!
//! ```text
//! try a == b    =>    { let result = a == b; if result? { held(result) } else { return unset } }
//! ```

use derivant_ir::tree::{Build, Expr, ExprKind, Program};
use derivant_ir::{Form, Ty, TyKind};

use crate::{Context, Pass};

/// The pass.
pub const PASS: Pass = Pass::tree("early-unset", "Turn `try` into a test that returns unset.", run)
    .needs(&[Form::Optional])
    .lowers(&[Form::Try]);

fn run(program: &mut Program, _: &mut Context) {
    for function in program.functions.values_mut() {
        let mut build = Build::new(&program.types, &mut function.locals, function.span);
        expand(&mut build, &mut function.body, function.result);
    }
}

/// `result` is the type that a `return` here gives.
fn expand(build: &mut Build, expr: &mut Expr, result: Ty) {
    let result = match (&expr.kind, expr.ty.kind()) {
        (ExprKind::Closure(..), TyKind::Fn(_, result)) => *result,
        _ => result,
    };
    expr.each_child_mut(|child| expand(build, child, result));
    let ExprKind::Try(optional) = &mut expr.kind else { return };
    build.span = expr.span;
    let mut statements = Vec::new();
    let tried = build.bind(&mut statements, "result", optional.take());
    let value = build.if_(build.is_set(tried.clone()), build.held(tried), build.return_(build.unset(result)));
    *expr = build.then(statements, value);
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    #[test]
    fn unset_is_returned_as_the_function_s_own_type() {
        crate::testing::check(
            &super::PASS,
            "fn sign(n: i64?) -> bool? { some((try n) < 0) } fn main() {}",
            expect![[r#"
            fn sign(n: i64?) -> bool? {
                some(
                    ({
                        let result = n;
                        if result? { held(result) } else { return unset; }
                    })
                        < 0,
                )
            }

            fn main() {}
        "#]],
        );
    }
}
