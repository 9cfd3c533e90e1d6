//! Makes each in-out argument a variable that no other argument mentions, by copying the place in and back.
//!
//! ```text
//! swap(&xs[i], &x)    =>    var arg = xs[i];
//!                           swap(&arg, &x);
//!                           xs[i] = arg;
//! ```
//!
//! Nothing can then tell whether a callee works on a copy or on the variable itself, and `to-ssa` picks by size.

use derivant_ir::tree::{Expr, ExprKind, LocalId, Program};
use derivant_ir::{Form, Map};

use crate::support::{assigns_locals, fix_place};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("in-out", "Copy in-out arguments in and back, unless they are lone variables.", run)
    .needs_gone(&[Form::Request, Form::CompoundAssignment, Form::Delegation])
    .lowers(&[Form::InOut]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let (ExprKind::Call(_, args) | ExprKind::Op(_, args)) = &mut expr.kind else { return None };
        if !args.iter().any(|arg| matches!(arg.kind, ExprKind::InOut(_))) || are_lone_variables(args) {
            return None;
        }
        // A place is written back after later arguments have run and earlier places have been written.
        let locals_may_change = args.iter().filter(|arg| assigns_locals(arg)).count() > 1;
        let (mut statements, mut write_backs) = (Vec::new(), Vec::new());
        for arg in args {
            if let ExprKind::InOut(place) = &mut arg.kind {
                fix_place(build, &mut statements, place, locals_may_change);
                let copy = build.bind(&mut statements, "arg", (**place).clone());
                write_backs.push(build.assign(std::mem::replace(place, copy.clone()), copy));
            } else if !matches!(arg.kind, ExprKind::Literal(_)) {
                *arg = build.bind(&mut statements, "arg", arg.take());
            }
        }
        let result = if expr.ty.is_unit() {
            statements.push(expr.take());
            build.unit()
        } else {
            build.bind(&mut statements, "result", expr.take())
        };
        statements.extend(write_backs);
        Some(build.then(statements, result))
    });
}

fn are_lone_variables(args: &[Expr]) -> bool {
    let mut mentions = Map::<LocalId, usize>::default();
    for arg in args {
        arg.walk(&mut |inner| {
            if let ExprKind::Local(local) = inner.kind {
                *mentions.entry(local).or_default() += 1;
            }
        });
    }
    args.iter().all(|arg| match &arg.kind {
        ExprKind::InOut(place) => matches!(place.kind, ExprKind::Local(local) if mentions[&local] == 1),
        _ => true,
    })
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn only_lone_variables_are_passed_directly() {
        let before = "
            fn swap(a: &i64, b: &i64) {}
            fn calls(xs: list<i64>, i: &i64, j: &i64) {
                swap(&i, &j);
                swap(&i, &i);
                swap(&i, &xs[i]);
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn swap(a: &i64, b: &i64) {}

            fn calls(xs: list<i64>, i: &i64, j: &i64) {
                swap(&i, &j);
                {
                    var arg = i;
                    var arg_2 = i;
                    swap(&arg, &arg_2);
                    i = arg;
                    i = arg_2;
                }
                {
                    var arg = i;
                    let owner = xs;
                    let index = i;
                    var arg_2 = owner[index];
                    swap(&arg, &arg_2);
                    i = arg;
                    owner[index] = arg_2;
                }
            }
        "#]],
        );
    }
}
