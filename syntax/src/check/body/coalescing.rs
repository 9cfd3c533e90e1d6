//! `??`, `?:`, and `<?` with its kin.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Coalesce, Expr, ExprKind};
use derivant_ir::{Span, Ty, TyKind};

use crate::ast;
use crate::check::convert::Position;
use crate::check::resolve::Argument;
use crate::check::{Checker, nodes};

impl Checker<'_> {
    pub(super) fn or_else(&mut self, left: &ast::Expr, right: &ast::Expr, span: Span) -> Expr {
        let left = self.expr(left, None);
        let held = self.held_type(&left, "`??`");
        let right = self.expr(right, held.or(Some(Ty::never())));
        let Some(held) = held else { return nodes::abandon([left], span) };
        let optional = held.optional();
        let stays_optional =
            !self.converts(right.ty, held, Position::Argument) && self.converts(right.ty, optional, Position::Value);
        let ty = if stays_optional { optional } else { held };
        let right = self.convert(right, ty, Position::Argument);
        Expr { kind: ExprKind::Coalesce(Coalesce::Unset, left.into(), right.into()), ty, span }
    }

    pub(super) fn elvis(&mut self, left: &ast::Expr, right: &ast::Expr, hint: Option<Ty>, span: Span) -> Expr {
        self.coalesce([left, right], hint, span, |checker, ty| {
            let left = checker.build(span).temporary("left", ty);
            let operand = checker.build(span).local(left);
            let test = checker.operate(Op::IsSet, vec![operand], span);
            Coalesce::Elvis { left, test: checker.decided(test).into() }
        })
    }

    pub(super) fn pick(&mut self, op: Op, left: &ast::Expr, right: &ast::Expr, hint: Option<Ty>, span: Span) -> Expr {
        self.coalesce([left, right], hint, span, |checker, ty| {
            let mut build = checker.build(span);
            let [left, right] = ["left", "right"].map(|name| build.temporary(name, ty.as_optional().unwrap_or(ty)));
            let operands = vec![build.local(left), build.local(right)];
            let test = checker.operate(op, operands, span);
            Coalesce::Pick { op, left, right, test: checker.decided(test).into() }
        })
    }

    /// Brings both sides to one type, for which `resolve` then finds the test.
    fn coalesce(
        &mut self,
        sides: [&ast::Expr; 2],
        hint: Option<Ty>,
        span: Span,
        resolve: impl FnOnce(&mut Self, Ty) -> Coalesce,
    ) -> Expr {
        // The sides' own type picks the test, so the context may type a literal but must not convert them first.
        let hint = std::iter::successors(hint, |hint| hint.as_optional()).last();
        let hint = hint.filter(|&ty| !matches!(ty.kind(), TyKind::Dyn(_)) && !self.program.types.is_reference(ty));
        let sides = self.alike(sides.map(Argument::Written).into(), hint);
        if sides[0].ty.is_never() {
            return nodes::abandon(sides, span);
        }
        let (mut sides, ty) = self.promote_together(sides);
        let kind = ExprKind::Coalesce(resolve(self, ty), sides[0].take().into(), sides[1].take().into());
        Expr { kind, ty, span }
    }
}
