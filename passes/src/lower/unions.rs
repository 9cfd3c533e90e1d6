//! Turns each union into an unsigned integer as wide as its widest view.
//!
//! ```text
//! word.low        =>    word as u8
//! word.low = n    =>    word = word & 0xffffff00u32 | n as u32
//! ```

use derivant_ir::operators::Op;
use derivant_ir::tree::{Build, Expr, ExprKind, Prim, Program, TypeBody, Types};
use derivant_ir::{Form, Ty};

use super::flags::unsigned;
use crate::support::{fix_assignment, lower_types};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("unions", "Turn unions into unsigned integers.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Operator, Form::Trait, Form::CompoundAssignment, Form::InOut])
    .lowers(&[Form::Union]);

fn run(program: &mut Program, _: &mut Context) {
    if !program.types.values().any(|decl| matches!(decl.body, TypeBody::Union(_))) {
        return;
    }
    // Writes go first, while their places can still be told from reads.
    program.rewrite(write_view);
    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        let value = match *prim {
            Prim::Union(_) | Prim::FromBits => {
                let integer = integer(build.types, expr.ty)?;
                from_view(build, operands[0].take(), integer)
            }
            Prim::Field(_) | Prim::Bits => {
                let word = Expr { ty: integer(build.types, operands[0].ty)?, ..operands[0].take() };
                if expr.ty == Ty::f64() {
                    build.prim(Prim::FromBits, [word], expr.ty)
                } else {
                    build.cast(word, expr.ty)
                }
            }
            _ => return None,
        };
        // The expression around this one still needs to see that it is a union.
        Some(Expr { ty: expr.ty, ..value })
    });
    lower_types(program, |types, ty, _| integer(types, ty));
    program.types.retain(|_, decl| !matches!(decl.body, TypeBody::Union(_)));
}

fn write_view(build: &mut Build, expr: &mut Expr) -> Option<Expr> {
    let ExprKind::Assign(place, value) = &mut expr.kind else { return None };
    let ExprKind::Prim(Prim::Field(_), operands) = &mut place.kind else { return None };
    let integer = integer(build.types, operands[0].ty)?;
    let mut union = operands[0].take();
    **value = build.operand(value.take(), place.ty);
    let statements = fix_assignment(build, &mut union, value);
    let other_bytes = build.int(integer, -1i128 << width(value.ty));
    let kept = build.binary(Expr { ty: integer, ..union.clone() }, Op::BitAnd, other_bytes);
    let word = build.binary(kept, Op::BitOr, from_view(build, value.take(), integer));
    Some(build.then(statements, build.assign(union, word)))
}

/// The bytes of a view, with zeros above them.
fn from_view(build: &Build, view: Expr, integer: Ty) -> Expr {
    let bits = match view.ty.as_int() {
        Some(int) => build.cast(view, unsigned(int.bits())),
        None => build.prim(Prim::Bits, [view], Ty::u64()),
    };
    build.cast(bits, integer)
}

fn width(view: Ty) -> u32 {
    view.as_int().map_or(64, |int| int.bits())
}

fn integer(types: &Types, union: Ty) -> Option<Ty> {
    let TypeBody::Union(views) = types.body(union)? else { return None };
    Some(unsigned(views.iter().map(|view| width(view.ty)).max().unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_write_keeps_the_other_bytes() {
        let before = "
            union Word { whole: u32, low: i8 }
            union Number { real: f64, half: u32 }
            fn set_low(word: &Word, low: i8) { word.low = low; }
            fn views(x: f64) -> (u32, f64) { (Number { real: x }.half, Number { half: 1 }.real) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
                fn set_low(word: &u32, low: i8) { word = (word & 4294967040) | (low as u8 as u32); }

                fn views(x: f64) -> (u32, f64) { (bits(x) as u32, from_bits<f64>(1u32 as u64)) }
            "#]],
        );
    }
}
