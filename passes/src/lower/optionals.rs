//! Turns an optional reference into one that may be null, and any other optional into a struct.
//!
//! ```text
//! name?     =>    !is_null(name)
//! count!    =>    { if !count.set { trap("unset value") } count.value }
//! ```

use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Expr, ExprKind, Field, Prim, Program, TypeBody};
use derivant_ir::{Form, Span, Ty};

use crate::support::lower_types;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("optionals", "Turn optionals into nullable references and structs.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic, Form::Trait, Form::Operator, Form::Coalesce, Form::IfLet])
    .needs_gone(&[
        Form::EnumHelper,
        Form::UnknownLogic,
        Form::Try,
        Form::Match,
        Form::List,
        Form::Table,
        Form::ClassTest,
    ])
    .lowers(&[Form::Optional])
    .adds(&[Form::Null]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        let mut statements = Vec::new();
        let value = match *prim {
            Prim::Unset => build.zeroed(expr.ty),
            Prim::Wrap => wrap(build, operands[0].take()),
            Prim::IsSet => is_set(build, operands[0].take()),
            Prim::Held => held(build, operands[0].take(), expr.ty),
            Prim::Unwrap => {
                let optional = build.bind_unless_simple(&mut statements, "optional", operands[0].take());
                statements.push(build.when(build.not(is_set(build, optional.clone())), build.trap(Trap::UnsetValue)));
                held(build, optional, expr.ty)
            }
            Prim::ReadLine => attempt(build, [Prim::HasLine, Prim::NextLine], None, Ty::string()),
            Prim::ParseInt => {
                let text = build.bind_unless_simple(&mut statements, "text", operands[0].take());
                attempt(build, [Prim::IsInt, Prim::IntOf], Some(text), Ty::i64())
            }
            _ => return None,
        };
        Some(build.then(statements, value))
    });
    lower_types(program, |types, ty, with_lowered_parts| {
        let held = ty.as_optional()?;
        if types.is_reference(held) {
            return with_lowered_parts.as_optional();
        }
        let fields = vec![Field { name: "set".into(), ty: Ty::bool() }, Field { name: "value".into(), ty: held }];
        Some(types.declare(ty.abbreviated(100), TypeBody::Struct(fields), Span::NONE))
    });
}

fn is_nullable(build: &Build, optional: Ty) -> bool {
    optional.as_optional().is_some_and(|held| build.types.is_reference(held))
}

fn wrap(build: &Build, value: Expr) -> Expr {
    let ty = value.ty.optional();
    if is_nullable(build, ty) { Expr { ty, ..value } } else { build.make(ty, [build.bool(true), value]) }
}

fn is_set(build: &Build, optional: Expr) -> Expr {
    match is_nullable(build, optional.ty) {
        true => build.not(build.prim(Prim::IsNull, [optional], Ty::bool())),
        false => build.prim(Prim::Field(0), [optional], Ty::bool()),
    }
}

fn held(build: &Build, optional: Expr, ty: Ty) -> Expr {
    if is_nullable(build, optional.ty) { Expr { ty, ..optional } } else { build.prim(Prim::Field(1), [optional], ty) }
}

/// The optional of what `get` gives, if `can` allows it.
fn attempt(build: &Build, [can, get]: [Prim; 2], operand: Option<Expr>, ty: Ty) -> Expr {
    let is_possible = build.prim(can, operand.clone(), Ty::bool());
    build.if_(is_possible, wrap(build, build.prim(get, operand, ty)), build.zeroed(ty.optional()))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn only_the_innermost_optional_of_a_reference_is_null() {
        let before = "
            fn name(given: string?) -> (string?)? { if given? { some(some(given!)) } else { some(read_line()) } }
            fn number(text: string) -> i64 { parse_int(text)! }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct `(string?)?` { set: bool, value: string }
            struct `i64?` { set: bool, value: i64 }

            fn name(given: string) -> `(string?)?` {
                if !is_null(given) {
                    `(string?)?` {
                        set: true,
                        value: {
                            if !!is_null(given) { trap("unset value"); }
                            given
                        },
                    }
                } else {
                    `(string?)?` { set: true, value: if has_line() { next_line() } else { zeroed() } }
                }
            }

            fn number(text: string) -> i64 {
                let optional = if is_int(text) { `i64?` { set: true, value: int_of(text) } } else { zeroed() };
                if !optional.set { trap("unset value"); }
                optional.value
            }
        "#]],
        );
    }
}
