//! The orders by shape: the first part that is not equal decides.

use derivant_ir::Ty;
use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::Expr;

use super::compare::{self, Pair};
use super::equality;
use super::writer::Writer;

/// `if a != b { return a < b; }`, or for `<=>`, `let order = a <=> b; if order != 0 { return order; }`
pub(super) fn return_if_decided(writer: &mut Writer, op: Op, pair: &Pair) -> Vec<Expr> {
    let result = compare::apply(writer, op, pair);
    if op != Op::Cmp || compare::is_word(pair.0.ty) {
        return vec![writer.return_if(equality::differ(writer, Op::Eq, pair), result)];
    }
    let mut statements = Vec::new();
    let (ty, result) = (writer.through_boxes(op, &pair.0).ty, writer.known(result));
    let order = writer.bind(&mut statements, "order", result);
    let decides = writer.binary(order.clone(), Op::Ne, writer.i64(0));
    statements.push(writer.return_if(decides, as_sign(writer, op, ty, order)));
    statements
}

/// The result of `op` on a part of type `ty`. A written `<=>` may give any number, and a derived one only its sign.
pub(super) fn as_sign(writer: &Writer, op: Op, ty: Ty, result: Expr) -> Expr {
    let is_sign = || Operator::on(ty, op).is_builtin() || writer.plan.is_by_shape(writer.plan.provider(ty, op), op);
    if op != Op::Cmp || is_sign() { result } else { writer.binary(writer.known(result), Op::Cmp, writer.i64(0)) }
}

/// A number that orders an enum's variants as their values do.
pub(super) fn rank(writer: &Writer, value: &Expr) -> Expr {
    if writer.types.variants(value.ty).is_some_and(|variants| variants.is_sorted_by_key(|variant| variant.value)) {
        return writer.ordinal(value);
    }
    writer.cast(value.clone(), Ty::i64())
}

/// `<=>` on `f64`, which exists only where it can be unset.
pub(super) fn floats(writer: &Writer, a: &Expr, b: &Expr) -> Expr {
    [(Op::Eq, 0), (Op::Gt, 1), (Op::Lt, -1)].into_iter().fold(writer.unset(writer.result), |otherwise, (op, sign)| {
        writer.if_(writer.binary(a.clone(), op, b.clone()), writer.lift(writer.i64(sign)), otherwise)
    })
}
