//! Turns `if let` into a test and a `let`.
//!
//! ```text
//! if let n = find() { n } else { 0 }    =>    let found = find();
//!                                             if found? { let n = held(found); n } else { 0 }
//! ```

use derivant_ir::Form;
use derivant_ir::tree::{ExprKind, Program};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("if-let", "Turn `if let` into a test and a `let`.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::IfLet]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::IfLet(local, optional, then, otherwise) = &mut expr.kind else { return None };
        let mut statements = Vec::new();
        let found = build.bind_unless_simple(&mut statements, "found", optional.take());
        let then = build.then(vec![build.let_(*local, build.held(found.clone()))], then.take());
        Some(build.then(statements, build.if_(build.is_set(found), then, otherwise.take())))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn the_optional_is_evaluated_once() {
        let before = "
            fn number(text: string) -> i64 { if let n = parse_int(text) { n } else { 0 } }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn number(text: string) -> i64 {
                let found = parse_int(text);
                if found? {
                    let n = held(found);
                    n
                } else {
                    0
                }
            }
        "#]],
        );
    }
}
