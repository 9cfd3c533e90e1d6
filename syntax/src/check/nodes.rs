//! Expressions that can be built without looking anything up.

use derivant_ir::run::Trap;
use derivant_ir::tree::{Expr, ExprKind, Prim};
use derivant_ir::{Span, Ty};

pub(super) fn prim(prim: Prim, operands: impl IntoIterator<Item = Expr>, ty: Ty, span: Span) -> Expr {
    Expr { kind: ExprKind::Prim(prim, operands.into_iter().collect()), ty, span }
}

/// A `ty` made from `operand`, at the operand's place.
pub(super) fn around(operation: Prim, operand: Expr, ty: Ty) -> Expr {
    let span = operand.span;
    prim(operation, [operand], ty, span)
}

pub(super) fn unit(span: Span) -> Expr {
    Expr { kind: ExprKind::Block(Vec::new()), ty: Ty::unit(), span }
}

/// `{ value; }`
pub(super) fn discard(value: Expr) -> Expr {
    if value.ty.is_unit() || value.ty.is_never() {
        return value;
    }
    let span = value.span;
    Expr { kind: ExprKind::Block(vec![value, unit(span)]), ty: Ty::unit(), span }
}

/// Stands for an expression with an error, or one in code that is never reached. It ends up in no program.
pub(super) fn poison(span: Span) -> Expr {
    prim(Prim::Trap(Trap::Unreachable), [], Ty::never(), span)
}

/// Whether control really does not go on after `expr`.
pub(super) fn diverges(expr: &Expr) -> bool {
    expr.ty.is_never() && !expr.is_prim(Prim::Trap(Trap::Unreachable))
}

pub(super) fn any_never(operands: &[Expr]) -> bool {
    operands.iter().any(|operand| operand.ty.is_never())
}

/// What is left of an operation with an operand that gives no value: the operands up to that one.
pub(super) fn abandon(operands: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
    let mut evaluated = Vec::new();
    for operand in operands {
        let is_last = operand.ty.is_never();
        if is_last && !diverges(&operand) {
            break;
        }
        evaluated.push(if let ExprKind::InOut(place) = operand.kind { *place } else { operand });
        if is_last {
            return Expr { kind: ExprKind::Block(evaluated), ty: Ty::never(), span };
        }
    }
    poison(span)
}

/// The same value, but no longer a place that could be assigned.
pub(super) fn as_value(value: Expr) -> Expr {
    match value.kind {
        ExprKind::Local(_) | ExprKind::Prim(Prim::Field(_) | Prim::Index, _) => {
            let (ty, span) = (value.ty, value.span);
            Expr { kind: ExprKind::Block(vec![value]), ty, span }
        }
        _ => value,
    }
}
