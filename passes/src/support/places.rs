//! Places: what can be assigned to, and how to mention one twice while evaluating it once.

use derivant_ir::TyKind;
use derivant_ir::tree::{Build, Expr, ExprKind, Prim, TypeBody, Types};

/// The value that `place` is a part of, unless `place` is a local or lies behind a reference.
pub(crate) fn inline_base<'a>(types: &Types, place: &'a Expr) -> Option<&'a Expr> {
    let ExprKind::Prim(Prim::Field(_) | Prim::Index | Prim::Element, operands) = &place.kind else { return None };
    let base = &operands[0];
    let is_value = matches!(base.ty.kind(), TyKind::Tuple(_) | TyKind::Array(..))
        || matches!(types.body(base.ty), Some(TypeBody::Struct(_) | TypeBody::Union(_)));
    is_value.then_some(base)
}

/// See [`inline_base`].
pub(crate) fn inline_base_mut<'a>(types: &Types, place: &'a mut Expr) -> Option<&'a mut Expr> {
    inline_base(types, place)?;
    if let ExprKind::Prim(_, operands) = &mut place.kind { operands.first_mut() } else { None }
}

/// The largest value that `place` is a part of: a local, or a field or element behind a reference.
pub(crate) fn place_root<'a>(types: &Types, place: &'a Expr) -> &'a Expr {
    std::iter::successors(Some(place), |place| inline_base(types, place)).last().unwrap_or(place)
}

/// Whether evaluating `expr` may change a local.
pub(crate) fn assigns_locals(expr: &Expr) -> bool {
    expr.any(&|inner| matches!(inner.kind, ExprKind::Assign(..) | ExprKind::InOut(_)))
}

/// Moves the references, indices and keys of `place` into `statements`, so that it can be cloned and used later.
///
/// Those that are plain locals stay, unless `locals_may_change` before the last use of the place.
pub(crate) fn fix_place(build: &mut Build, statements: &mut Vec<Expr>, place: &mut Expr, locals_may_change: bool) {
    let locals_may_change = locals_may_change || assigns_locals(place);
    let has_inline_base = inline_base(build.types, place).is_some();
    let ExprKind::Prim(_, operands) = &mut place.kind else { return };
    for (position, operand) in operands.iter_mut().enumerate() {
        let name = if position == 0 { "owner" } else { "index" };
        match operand.kind {
            _ if position == 0 && has_inline_base => fix_place(build, statements, operand, locals_may_change),
            ExprKind::Local(_) if locals_may_change => *operand = build.bind(statements, name, operand.take()),
            _ => *operand = build.bind_unless_simple(statements, name, operand.take()),
        }
    }
}

/// Evaluates all of `place = value` but the write, in the statements that it gives, leaving both sides simple.
pub(crate) fn fix_assignment(build: &mut Build, place: &mut Expr, value: &mut Expr) -> Vec<Expr> {
    let mut statements = Vec::new();
    fix_place(build, &mut statements, place, assigns_locals(value));
    *value = build.bind_unless_simple(&mut statements, "value", build.operand(value.take(), place.ty));
    statements
}
