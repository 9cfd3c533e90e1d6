//! Ranges and membership.

use derivant_ir::operators::Op;
use derivant_ir::tree::Expr;
use derivant_ir::{Span, Ty, TyKind};

use crate::ast::{self, Flexibility, Infix};
use crate::check::resolve::Argument;
use crate::check::{Checker, nodes};

/// What stands after `in`.
pub(super) enum Items<'a> {
    /// The bounds of `low..=high`, or of `low..high` on a built-in type. Such a range is never a value.
    Range(Vec<Argument<'a>>),
    Value(Expr),
}

/// Whether this is `low..=high`.
pub(super) fn includes_end(items: &ast::Expr) -> bool {
    matches!(items.kind, ast::ExprKind::Binary(Infix::Through, ..))
}

impl Checker<'_> {
    pub(super) fn items_in<'w>(&mut self, written: &'w ast::Expr) -> Items<'w> {
        let ast::ExprKind::Binary(Infix::Op(Op::Range) | Infix::Through, low, high) = &written.kind else {
            return Items::Value(super::access::unboxed(self.expr(written, None)));
        };
        let is_led = low.flexibility != Flexibility::Firm && !matches!(low.kind, ast::ExprKind::Record(_));
        if is_led || includes_end(written) {
            return Items::Range(vec![Argument::Written(low), Argument::Written(high)]);
        }
        let low = self.expr(low, None);
        if low.ty.is_scalar() || low.ty == Ty::string() || self.generic(low.ty).is_some() {
            return Items::Range(vec![Argument::Checked(low), Argument::Written(high)]);
        }
        Items::Value(self.operate_on(Op::Range, low, std::slice::from_ref(high), written.span))
    }

    /// `items contains item`, or `item in items`, where the item is evaluated first.
    pub(super) fn contains(&mut self, items: &ast::Expr, item: &ast::Expr, is_item_first: bool, span: Span) -> Expr {
        let mut operands = match self.led_by_item(items, item) {
            Some(operands) => operands,
            None => match self.items_in(items) {
                Items::Value(items) => self.operands(Op::Contains, items, std::slice::from_ref(item), span),
                Items::Range(bounds) => {
                    let upper = if includes_end(items) { Op::Le } else { Op::Lt };
                    return self.within(bounds, upper, item, is_item_first, span);
                }
            },
        };
        if !is_item_first {
            return self.operate(Op::Contains, operands, span);
        }
        operands.reverse();
        if nodes::any_never(&operands) {
            return nodes::abandon(operands, span);
        }
        self.in_order(operands, span, |checker, operands| {
            checker.operate(Op::Contains, operands.into_iter().rev().collect(), span)
        })
    }

    /// Checks `[1, 2]` and `x` where it is `x` that says which type the numbers have.
    fn led_by_item(&mut self, items: &ast::Expr, item: &ast::Expr) -> Option<Vec<Expr>> {
        let is_array = matches!(items.kind, ast::ExprKind::Array(_));
        let is_literal =
            is_array || (matches!(items.kind, ast::ExprKind::Collection(..)) && self.as_index(items).is_none());
        if !is_literal || items.flexibility <= item.flexibility {
            return None;
        }
        let item = self.expr(item, None);
        let hint = Ty::new(if is_array { TyKind::Array(item.ty, 0) } else { TyKind::List(item.ty) });
        Some(vec![self.expr(items, Some(hint)), item])
    }

    /// `low <= item && item < high`, with `upper` for the `<`.
    fn within<'w>(
        &mut self,
        mut operands: Vec<Argument<'w>>,
        upper: Op,
        item: &'w ast::Expr,
        is_item_first: bool,
        span: Span,
    ) -> Expr {
        let position = if is_item_first { 0 } else { 2 };
        operands.insert(position, Argument::Written(item));
        let operands = self.alike(operands, None);
        if nodes::any_never(&operands) {
            return nodes::abandon(operands, span);
        }
        let (operands, _) = self.promote_together(operands);
        self.in_order(operands, span, |checker, mut bounds| {
            let item = bounds.remove(position);
            let above = checker.operate(Op::Le, vec![bounds[0].take(), item.clone()], span);
            let below = checker.operate(upper, vec![item, bounds[1].take()], span);
            checker.logic(Infix::And, [above, below], span)
        })
    }
}
