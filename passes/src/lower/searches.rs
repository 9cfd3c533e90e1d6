//! Turns `contains` on an array or list into a loop.
//!
//! ```text
//! xs contains x    =>    var at = 0;
//!                        var found = false;
//!                        while !found && at < len(xs) { found = element(xs, at) == x; at = at + 1; }
//!                        found
//! ```

use derivant_ir::operators::Op;
use derivant_ir::tree::{ExprKind, Prim, Program};
use derivant_ir::{Form, Ty, TyKind};

use super::for_loops::advance;
use super::library::Answers;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("searches", "Turn `contains` on an array or list into a loop.", run)
    .needs(&[Form::Operator, Form::Optional])
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic])
    .lowers(&[Form::Search])
    .adds(&[Form::While, Form::ShortCircuit]);

fn run(program: &mut Program, _: &mut Context) {
    let answers = Answers::new(program);
    program.rewrite(|build, expr| {
        let ExprKind::Prim(Prim::Contains, operands) = &mut expr.kind else { return None };
        let (TyKind::Array(element, _) | TyKind::List(element)) = *operands[0].ty.kind() else { return None };
        let mut statements = Vec::new();
        let items = build.bind(&mut statements, "items", operands[0].take());
        let wanted = build.bind(&mut statements, "wanted", operands[1].take());
        let at = build.bind(&mut statements, "at", build.i64(0));
        let found = build.bind(&mut statements, "found", build.bool(false));

        let has_more = build.binary(at.clone(), Op::Lt, build.prim(Prim::Len, [items.clone()], Ty::i64()));
        let item = build.prim(Prim::Element, [items, at.clone()], element);
        let is_wanted = answers.definite(build, build.binary(item, Op::Eq, wanted));
        let step = build.block([build.assign(found.clone(), is_wanted), advance(build, &at, build.i64(1))]);
        statements.push(build.while_(build.and(build.not(found.clone()), has_more), step));
        Some(build.then(statements, found))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn an_unset_answer_is_no_match() {
        let before = "
            struct Name { text: string }
            op ==(a: Name, b: Name) -> bool? { unset }
            fn known(names: list<Name>, name: Name) -> bool { contains(names, name) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct Name { text: string }

            op ==(a: Name, b: Name) -> bool? { unset }

            fn known(names: list<Name>, name: Name) -> bool {
                let items = names;
                let wanted = name;
                var at = 0;
                var found = false;
                while !found && at < items.len() {
                    found = {
                        let answer = items.element(at) == wanted;
                        if answer? { held(answer) } else { false }
                    };
                    at = at + 1;
                }
                found
            }
        "#]],
        );
    }
}
