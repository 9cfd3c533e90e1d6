//! Turns each `box` into a frozen class with one field.
//!
//! ```text
//! *box(5)    =>    frozen class `box<i64>` { value: i64 }
//!                  `box<i64>` { value: 5 }.value
//! ```

use derivant_ir::tree::{ExprKind, Field, Prim, Program, TypeBody};
use derivant_ir::{Form, Span, TyKind};

use crate::support::lower_types;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("boxes", "Turn each `box` into a frozen class.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic])
    .lowers(&[Form::Box]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Prim(Prim::Unbox, operands) = &mut expr.kind else { return None };
        Some(build.prim(Prim::Field(0), [operands[0].take()], expr.ty))
    });
    lower_types(program, |types, ty, _| {
        let &TyKind::Box(held) = ty.kind() else { return None };
        let class =
            TypeBody::Class { base: None, fields: vec![Field { name: "value".into(), ty: held }], frozen: true };
        Some(types.declare(ty.abbreviated(100), class, Span::NONE))
    });
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_recursive_type_keeps_its_indirection() {
        let before = "
            struct Link { next: box<Link>? }
            fn wrap(link: Link) -> Link { *box(Link { next: some(box(link)) }) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct Link { next: `box<Link>`? }
            frozen class `box<Link>` { value: Link }

            fn wrap(link: Link) -> Link {
                `box<Link>` { value: Link { next: some(`box<Link>` { value: link }) } }.value
            }
        "#]],
        );
    }
}
