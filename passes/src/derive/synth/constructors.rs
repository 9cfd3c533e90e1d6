//! `new`, `zero` and `one` by shape: each part's own.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, ExprKind, Literal, Prim};
use derivant_ir::{Ty, TyKind};

use super::parts::Shape;
use super::writer::Writer;

pub(super) fn write(writer: &mut Writer, op: Op) -> Expr {
    let ty = writer.owner;
    if let Some(literal) = literal(writer, op, ty) {
        return literal;
    }
    match writer.shape(ty) {
        Shape::Record => writer.make(ty, writer.types.fields(ty).map(|field| part(writer, op, field.ty))),
        Shape::Enum(variants) => {
            let index =
                variants.iter().position(|variant| variant.value == i64::from(op == Op::One)).unwrap_or(0) as u32;
            let payload = writer.types.payload(ty, index).into_iter().map(|ty| part(writer, op, ty));
            writer.prim(Prim::Variant(index), payload, ty)
        }
        Shape::Optional(held) => writer.wrap(part(writer, op, held)),
        Shape::Box(held) => writer.make(ty, [part(writer, op, held)]),
        Shape::Array(element, _) if element.is_scalar() => writer.prim(Prim::Repeat, [part(writer, op, element)], ty),
        Shape::Array(element, length) => writer.fill_array(length, |writer, _| part(writer, op, element)),
        _ => unreachable!("`{ty}` has no shape for `{op}`"),
    }
}

fn part(writer: &Writer, op: Op, ty: Ty) -> Expr {
    let literal = writer.plan.is_by_shape(ty, op).then(|| literal(writer, op, ty));
    literal.flatten().unwrap_or_else(|| writer.op(op, [], ty))
}

/// The value, where it has no parts to construct.
fn literal(writer: &Writer, op: Op, ty: Ty) -> Option<Expr> {
    let is_one = op == Op::One;
    Some(match (ty.kind(), writer.shape(ty)) {
        (TyKind::Bool, _) => writer.bool(is_one),
        (TyKind::Char, _) => writer.expr(ExprKind::Literal(Literal::Char('\0')), ty),
        (TyKind::Int(_), _) => writer.int(ty, is_one),
        (TyKind::F64, _) => writer.f64(is_one.into()),
        (TyKind::String, _) => writer.string(""),
        (_, Shape::Optional(_)) if op == Op::New => writer.unset(ty),
        (_, Shape::List(_) | Shape::Table) => writer.make(ty, []),
        (_, Shape::Flags(_) | Shape::Union) => writer.prim(Prim::FromBits, [writer.u64(0)], ty),
        _ => return None,
    })
}
