//! What `unset = unknown` adds to derived code. Under `unset = value` no result is optional, and all of this gives
//! back what it was given.

use derivant_ir::Ty;
use derivant_ir::operators::Op;
use derivant_ir::policy::Unset;
use derivant_ir::tree::{Expr, ExprKind, Prim};

use super::parts::Shape;
use super::writer::Writer;

impl Writer<'_> {
    pub(super) fn is_three_state(&self) -> bool {
        self.plan.policy.unset == Unset::Unknown
    }

    /// `value` as the function's result, which may be its optional.
    pub(super) fn lift(&self, value: Expr) -> Expr {
        if self.result.as_optional() == Some(value.ty) { self.wrap(value) } else { value }
    }

    /// The answer in an operator's result. If there is none, the function's result is unset.
    pub(super) fn known(&self, result: Expr) -> Expr {
        match (result.ty.as_optional(), self.result.as_optional()) {
            (Some(ty), Some(_)) => self.expr(ExprKind::Try(result.into()), ty),
            (Some(ty), None) => self.prim(Prim::Unwrap, [result], ty),
            (None, _) => result,
        }
    }

    /// The answer in an operator's result, or else `fallback`.
    pub(super) fn known_or(&mut self, name: &str, result: Expr, fallback: Expr) -> Expr {
        if result.ty == fallback.ty { result } else { self.if_let(name, result, |_, answer| answer, fallback) }
    }

    /// Whether `ty` is a struct or class, which are the types that can be partly unknown.
    pub(super) fn tracks_fields(&self, ty: Ty) -> bool {
        self.is_three_state() && ty.name().is_some() && matches!(self.shape(ty), Shape::Record)
    }

    /// `if !a? || !b? { return unset; }`, for operands that can be unknown as a whole.
    pub(super) fn unset_unless_known(&self, operands: &[&Expr]) -> Option<Expr> {
        let ty = operands[0].ty;
        let is_record_with_test = self.tracks_fields(ty) && self.plan.has(ty, Op::IsSet);
        if !(is_record_with_test || self.is_three_state() && ty.as_optional().is_some()) {
            return None;
        }
        let tests = operands.iter().filter_map(|operand| self.presence(operand)).map(|is_set| self.not(is_set));
        Some(self.unset_if(tests.reduce(|left, right| self.or(left, right))?))
    }

    /// `if a.x? != b.x? || … { return unset; }`
    pub(super) fn unset_unless_same_fields_set(&self, a: &Expr, b: &Expr) -> Option<Expr> {
        if !self.tracks_fields(a.ty) {
            return None;
        }
        let differs = |(a, b): (Expr, Expr)| Some(self.binary(self.presence(&a)?, Op::Ne, self.presence(&b)?));
        let tests = self.own_fields(a).into_iter().zip(self.own_fields(b)).filter_map(differs);
        Some(self.unset_if(tests.reduce(|left, right| self.or(left, right))?))
    }

    pub(super) fn unset_if(&self, condition: Expr) -> Expr {
        self.return_if(condition, self.unset(self.result))
    }
}
