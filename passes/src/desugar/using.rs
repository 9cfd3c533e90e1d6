//! Writes the cleanup of a `using` before each way out of its body.
//!
//! ```text
//! using file = open() {              let file = open();
//!     if done { return 1; }    =>    if done { let result = 1; drop(file); return result; }
//! } finally { drop(file); }          drop(file);
//! ```

use derivant_ir::Form;
use derivant_ir::tree::{Build, Expr, ExprKind, Program};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("using", "Run the cleanup of a `using` on each way out of it.", run)
    .needs_gone(&[Form::Request, Form::Try, Form::Become])
    .lowers(&[Form::Using]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Using(local, value, body, cleanup) = &mut expr.kind else { return None };
        guard_exits(build, body, cleanup, false);
        let mut statements = vec![build.let_(*local, value.take())];
        let result = before_cleanup(build, &mut statements, body.take(), cleanup);
        Some(build.then(statements, result))
    });
}

/// Adds `value` and then `cleanup` to `statements`, and gives what is left of the value.
fn before_cleanup(build: &mut Build, statements: &mut Vec<Expr>, value: Expr, cleanup: &Expr) -> Expr {
    if value.ty.is_never() {
        return value;
    }
    let result = if value.ty.is_unit() {
        statements.push(value);
        build.unit()
    } else {
        build.bind(statements, "result", value)
    };
    statements.push(cleanup.clone());
    result
}

fn guard_exits(build: &mut Build, expr: &mut Expr, cleanup: &Expr, in_inner_loop: bool) {
    match &mut expr.kind {
        ExprKind::Closure(..) => {}
        ExprKind::Break | ExprKind::Continue if !in_inner_loop => *expr = build.block([cleanup.clone(), expr.take()]),
        ExprKind::Return(value) => {
            guard_exits(build, value, cleanup, in_inner_loop);
            let mut statements = Vec::new();
            **value = before_cleanup(build, &mut statements, value.take(), cleanup);
            *expr = build.then(statements, expr.take());
        }
        // The head of a loop is outside it, so a `break` there leaves the loop around it.
        ExprKind::Loop(body)
        | ExprKind::While(_, body)
        | ExprKind::ForRange(.., body)
        | ExprKind::ForEach(.., body) => {
            let body: *const Expr = &**body;
            expr.each_child_mut(|child| guard_exits(build, child, cleanup, in_inner_loop || std::ptr::eq(child, body)));
        }
        _ => expr.each_child_mut(|child| guard_exits(build, child, cleanup, in_inner_loop)),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn every_way_out_cleans_up_but_an_inner_break_does_not() {
        let before = r#"
            fn work(n: i64) -> i64 {
                loop {
                    using name = "file" {
                        while n > 9 { break; }
                        if n == 0 { break; }
                        if n == 1 { return n + 1; }
                    } finally { print(name); }
                }
                0
            }
        "#;
        check(
            &PASS,
            before,
            expect![[r#"
            fn work(n: i64) -> i64 {
                loop {
                    let name = "file";
                    {
                        while n > 9 { break; }
                        if n == 0 {
                            print(name);
                            break;
                        }
                        if n == 1 {
                            let result = n + 1;
                            print(name);
                            return result;
                        }
                    }
                    print(name);
                }
                0
            }
        "#]],
        );
    }
}
