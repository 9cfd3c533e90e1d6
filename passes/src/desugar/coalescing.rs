//! Turns the coalescing operators into `if`.
//!
//! ```text
//! a ?? b    =>    { let left = a; if left? { held(left) } else { b } }
//! a ?: b    =>    { let left = a; if left? { left } else { b } }
//! a <? b    =>    { let left = a; let right = b; if left < right { left } else { right } }
//! ```

use derivant_ir::Form;
use derivant_ir::tree::{Build, Coalesce, Expr, ExprKind, LocalId, Program};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("coalescing", "Turn `??`, `?:`, `<?` and their kin into `if`.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::Coalesce]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Coalesce(kind, a, b) = &mut expr.kind else { return None };
        let (a, b) = (a.take(), b.take());
        Some(match kind {
            Coalesce::Unset => {
                let mut statements = Vec::new();
                let left = build.bind(&mut statements, "left", a);
                let value = if left.ty == expr.ty { left.clone() } else { build.held(left.clone()) };
                build.then(statements, build.if_(build.is_set(left), value, b))
            }
            Coalesce::Elvis { left, test } => {
                build.block([build.let_(*left, a), build.if_(test.take(), build.local(*left), b)])
            }
            Coalesce::Pick { left, right, test, .. } if build.locals[*left].ty == expr.ty => {
                let choice = build.if_(test.take(), build.local(*left), build.local(*right));
                build.block([build.let_(*left, a), build.let_(*right, b), choice])
            }
            Coalesce::Pick { left, right, test, .. } => pick_optional(build, [a, b], [*left, *right], test.take()),
        })
    });
}

/// Where one side is unset, the other is the result.
fn pick_optional(build: &mut Build, [a, b]: [Expr; 2], [left, right]: [LocalId; 2], test: Expr) -> Expr {
    let mut statements = Vec::new();
    let a = build.bind(&mut statements, "first", a);
    let b = build.bind(&mut statements, "second", b);
    let compared = build.block([
        build.let_(left, build.held(a.clone())),
        build.let_(right, build.held(b.clone())),
        build.if_(test, a.clone(), b.clone()),
    ]);
    let with_first = build.if_(build.is_set(b.clone()), compared, a.clone());
    build.then(statements, build.if_(build.is_set(a), with_first, b))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn the_right_side_runs_only_if_it_is_needed() {
        let before = "
            fn or_else(a: i64?, b: i64?) -> (i64, i64?) { (a ?? 1, a ?? b) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn or_else(a: i64?, b: i64?) -> (i64, i64?) {
                (
                    {
                        let left = a;
                        if left? { held(left) } else { 1 }
                    },
                    {
                        let left = a;
                        if left? { left } else { b }
                    },
                )
            }
        "#]],
        );
    }

    #[test]
    fn an_unset_side_gives_the_other() {
        let before = "
            fn least(a: i64, b: i64) -> i64 { a <? b }
            fn least_known(a: i64?, b: i64?) -> i64? { a <? b }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn least(a: i64, b: i64) -> i64 {
                let left = a;
                let right = b;
                if left < right { left } else { right }
            }

            fn least_known(a: i64?, b: i64?) -> i64? {
                let first = a;
                let second = b;
                if first? {
                    if second? {
                        let left = held(first);
                        let right = held(second);
                        if left < right { first } else { second }
                    } else {
                        first
                    }
                } else {
                    second
                }
            }
        "#]],
        );
    }
}
