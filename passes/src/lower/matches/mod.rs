//! Turns patterns into tests and projections.
//!
//! ```text
//! match shape {                       switch ordinal(shape) {
//!     Shape.Dot => 0,          =>         0 => 0,
//!     Shape.Circle(r) => r,               _ => { let r = shape.Circle.0; r }
//! }                                   }
//! ```
//!
//! Arms are tried in order, because a test may call a written operator that prints. A run of arms that each start by
//! asking for a different variant or integer becomes one `switch`.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Arm, Build, Expr, ExprKind, LocalId, Pattern, Prim, Program};
use derivant_ir::{Form, Ty, TyKind};

use crate::support::assigns_locals;
use crate::{Context, Pass};

mod chain;

use chain::chain;

pub const PASS: Pass = Pass::tree("matches", "Turn patterns into tests, switches and projections.", run)
    .needs_gone(&[Form::Request, Form::For])
    .lowers(&[Form::Match])
    .adds(&[Form::ShortCircuit]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| match &mut expr.kind {
        ExprKind::Match(value, arms) => {
            let mut statements = Vec::new();
            let subject = subject(build, &mut statements, value.take());
            let arms = std::mem::take(arms).into_iter().map(|arm| Case::new(build, &mut statements, arm, &subject));
            let cases = arms.collect();
            Some(build.then(statements, chain(build, cases)))
        }
        ExprKind::Block(statements) if statements.iter().any(takes_apart) => {
            let mut lowered = Vec::new();
            for mut statement in statements.drain(..) {
                if takes_apart(&statement) {
                    destructure(build, &mut lowered, statement.take())
                } else {
                    lowered.push(statement)
                }
            }
            Some(build.block(lowered))
        }
        _ => None,
    });
}

fn takes_apart(statement: &Expr) -> bool {
    matches!(&statement.kind, ExprKind::Let(pattern, _) if !matches!(pattern, Pattern::Bind(_)))
}

fn destructure(build: &mut Build, statements: &mut Vec<Expr>, statement: Expr) {
    let ExprKind::Let(pattern, value) = statement.kind else { unreachable!("only `let` takes a value apart") };
    let subject = build.bind(statements, "whole", *value);
    let mut bindings = Vec::new();
    let tests = Matcher { build, declarations: statements, bindings: &mut bindings }.tests(pattern, subject, false);
    // The pattern cannot fail, but alternatives bind their names as they are tested.
    statements.extend(tests.into_iter().map(|test| build.block([test, build.unit()])));
    statements.extend(bindings);
}

/// An expression that can be read many times. A tuple that is made only to be matched is never built.
fn subject(build: &mut Build, statements: &mut Vec<Expr>, mut value: Expr) -> Expr {
    let is_tuple = matches!(value.ty.kind(), TyKind::Tuple(_));
    let may_change = is_tuple && assigns_locals(&value);
    match &mut value.kind {
        ExprKind::Prim(Prim::Make, parts) if is_tuple && !may_change => {
            parts.iter_mut().for_each(|part| *part = subject(build, statements, part.take()));
            value
        }
        _ => build.bind_unless_simple(statements, "subject", value),
    }
}

/// An arm, as the tests that select it and the code that it then runs.
struct Case {
    tests: Vec<Expr>,
    body: Expr,
}

impl Case {
    fn new(build: &mut Build, declarations: &mut Vec<Expr>, arm: Arm, subject: &Expr) -> Case {
        let mut bindings = Vec::new();
        let tests = Matcher { build, declarations, bindings: &mut bindings }.tests(arm.pattern, subject.clone(), false);
        Case { tests, body: build.then(bindings, arm.body) }
    }
}

struct Matcher<'a, 'b> {
    build: &'a Build<'b>,
    /// Statements that go before the whole match.
    declarations: &'a mut Vec<Expr>,
    /// Statements that go before the arm's body.
    bindings: &'a mut Vec<Expr>,
}

impl Matcher<'_, '_> {
    /// The conditions under which `value` matches, in order.
    fn tests(&mut self, pattern: Pattern, value: Expr, in_alternative: bool) -> Vec<Expr> {
        let build = self.build;
        let mut parts = |first: Option<Expr>, patterns: Vec<Pattern>, project: &dyn Fn(u32) -> Expr| {
            let parts = patterns.into_iter().zip(0..).filter(|(part, _)| *part != Pattern::Any);
            first
                .into_iter()
                .chain(parts.flat_map(|(part, index)| self.tests(part, project(index), in_alternative)))
                .collect()
        };
        match pattern {
            Pattern::Any => Vec::new(),
            Pattern::Unset => vec![build.not(build.is_set(value))],
            Pattern::Set(inner) => {
                parts(Some(build.is_set(value.clone())), vec![*inner], &|_| build.held(value.clone()))
            }
            Pattern::Tuple(patterns) => parts(None, patterns, &|index| match &value.kind {
                ExprKind::Prim(Prim::Make, parts) => parts[index as usize].clone(),
                _ => build.field(value.clone(), index),
            }),
            Pattern::Variant(variant, patterns) => {
                let ordinal = build.prim(Prim::Ordinal, [value.clone()], Ty::i64());
                let payload = build.types.payload(value.ty, variant);
                let project =
                    |index| build.prim(Prim::Payload(variant, index), [value.clone()], payload[index as usize]);
                parts(Some(build.binary(ordinal, Op::Eq, build.i64(variant))), patterns, &project)
            }
            Pattern::Bind(local) if in_alternative => {
                vec![build.block([build.assign(build.local(local), value), build.bool(true)])]
            }
            Pattern::Bind(local) => {
                self.bindings.push(build.let_(local, value));
                Vec::new()
            }
            Pattern::Test(local, mut test) => match &mut test.kind {
                ExprKind::Op(_, operands) if is_comparison_with_literal(operands, local) => {
                    operands[0] = value;
                    vec![*test]
                }
                _ => vec![build.block([build.let_(local, value), *test])],
            },
            Pattern::Or(alternatives) => {
                if !in_alternative {
                    let names = alternatives[0].bindings().into_iter();
                    self.declarations.extend(names.map(|local| build.expr(ExprKind::Declare(local), Ty::unit())));
                }
                let each = alternatives
                    .into_iter()
                    .map(|alternative| all(build, self.tests(alternative, value.clone(), true)));
                each.reduce(|earlier, next| build.or(earlier, next)).into_iter().collect()
            }
            _ => unreachable!("every kind of pattern is handled"),
        }
    }
}

fn is_comparison_with_literal(operands: &[Expr], local: LocalId) -> bool {
    matches!(operands, [left, right] if left.kind == ExprKind::Local(local) && matches!(right.kind, ExprKind::Literal(_)))
}

fn all(build: &Build, tests: Vec<Expr>) -> Expr {
    tests.into_iter().reduce(|earlier, next| build.and(earlier, next)).unwrap_or_else(|| build.bool(true))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn distinct_variants_make_a_switch() {
        let before = "
            enum Shape { Dot, Circle(i64), Square(i64), Line(i64, i64) }
            fn size(shape: Shape) -> i64 {
                match shape { Shape.Dot => 0, Shape.Circle(r) | Shape.Square(r) => r, Shape.Line(from, to) => to - from }
            }
            fn same(a: Shape, b: Shape) -> bool {
                match (a, b) { (Shape.Dot, Shape.Dot) => true, (Shape.Circle(r), Shape.Circle(s)) => r == s, _ => false }
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
                enum Shape { Dot, Circle(i64), Square(i64), Line(i64, i64) }

                fn size(shape: Shape) -> i64 {
                    var r: i64;
                    if shape.ordinal() == 0 {
                        0
                    } else if (shape.ordinal() == 1
                        && ({
                            r = shape.Circle.0;
                            true
                        }))
                        || (shape.ordinal() == 2
                            && ({
                                r = shape.Square.0;
                                true
                            })) {
                        r
                    } else {
                        let from = shape.Line.0;
                        let to = shape.Line.1;
                        to - from
                    }
                }

                fn same(a: Shape, b: Shape) -> bool {
                    switch a.ordinal() {
                        0 => if b.ordinal() == 0 { true } else { false }
                        1 => if b.ordinal() == 1 {
                            let r = a.Circle.0;
                            let s = b.Circle.0;
                            r == s
                        } else {
                            false
                        }
                        _ => false,
                    }
                }
            "#]],
        );
    }

    #[test]
    fn other_tests_run_in_order() {
        let before = "
            fn grade(score: i64?) -> i64 { match score { some(0) => 1, some(< 10) => 2, unset => 3, _ => 4 } }
            fn first(pair: (i64, (bool, u8))) -> u8 { let (_, (_, n)) = pair; n }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn grade(score: i64?) -> i64 {
                if score? && held(score) == 0 {
                    1
                } else if score? && held(score) < 10 {
                    2
                } else if !score? {
                    3
                } else {
                    4
                }
            }

            fn first(pair: (i64, (bool, u8))) -> u8 {
                let whole = pair;
                let n = whole.1.1;
                n
            }
        "#]],
        );
    }
}
