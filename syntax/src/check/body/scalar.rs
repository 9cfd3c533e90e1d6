//! Literals, text and casts.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Coalesce, Expr, ExprKind, Literal, Prim};
use derivant_ir::{Diagnostic, IntTy, Span, Ty, TyKind};

use crate::ast;
use crate::check::convert::{Position, UNWRAP_HELP};
use crate::check::infer::innermost;
use crate::check::{Checker, nodes};

/// The value and suffix of a number as it is written, with the minus sign before it, which makes `-128i8` fit.
pub(super) fn negated_literal(operand: &ast::Expr) -> Option<(Literal, Option<Ty>)> {
    match operand.kind {
        ast::ExprKind::Literal(Literal::Int(value), suffix) => Some((Literal::Int(-value), suffix)),
        ast::ExprKind::Literal(Literal::Float(value), _) => Some((Literal::Float(-value), None)),
        _ => None,
    }
}

impl Checker<'_> {
    pub(super) fn literal(&mut self, mut value: Literal, suffix: Option<Ty>, hint: Option<Ty>, span: Span) -> Expr {
        let ty = match value {
            Literal::Bool(_) => Ty::bool(),
            Literal::Char(_) => Ty::char(),
            Literal::Float(_) => Ty::f64(),
            Literal::String(_) => Ty::string(),
            Literal::Int(number) => match suffix.or(hint.map(innermost)).map(Ty::kind) {
                Some(TyKind::F64) => {
                    value = Literal::Float(number as f64);
                    Ty::f64()
                }
                Some(TyKind::Never) => return nodes::poison(span),
                wanted => {
                    let int = if let Some(TyKind::Int(int)) = wanted { *int } else { IntTy::I64 };
                    if int.wrap(number) != number {
                        let (name, least, most) = (int.name(), int.min_value(), int.max_value());
                        let error = Diagnostic::error(span, format!("{number} does not fit in `{name}`"));
                        self.report(
                            error.help(format!("`{name}` holds {least} to {most}; use a type that holds this number")),
                        );
                    }
                    Ty::int(int)
                }
            },
        };
        Expr { kind: ExprKind::Literal(value), ty, span }
    }

    pub(super) fn interpolation(&mut self, pieces: &[ast::Expr], span: Span) -> Expr {
        let mut piece = |piece| {
            let value = self.expr(piece, None);
            self.text_of(value)
        };
        nodes::prim(Prim::Interpolate, pieces.iter().map(&mut piece), Ty::string(), span)
    }

    /// `str(value)` as a `string`, for `print` and `${…}`.
    pub(crate) fn text_of(&mut self, value: Expr) -> Expr {
        let span = value.span;
        let text =
            if self.resolved(value.ty) == Ty::string() { value } else { self.operate(Op::Str, vec![value], span) };
        if text.ty.as_optional().is_none() {
            return self.convert(text, Ty::string(), Position::Value);
        }
        let build = self.build(span);
        build.expr(ExprKind::Coalesce(Coalesce::Unset, text.into(), build.string("unset").into()), Ty::string())
    }

    pub(super) fn cast(&mut self, written: &ast::Expr, target: &ast::Type, span: Span) -> Expr {
        let to = self.ty(target);
        // A literal is an `i64` here, unless only another type could make the cast work.
        let hint = match written.kind {
            ast::ExprKind::Literal(Literal::Int(_), _) if to == Ty::char() => Some(Ty::int(IntTy::U8)),
            ast::ExprKind::Literal(Literal::Int(value), _) if value > i64::MAX.into() => Some(Ty::u64()),
            _ => Some(to).filter(|to| !to.is_scalar()),
        };
        let value = self.expr(written, hint);
        if value.ty.is_never() || to.is_never() {
            return nodes::abandon([value], span);
        }
        let value = match self.try_convert(value, to, Position::Value) {
            Ok(converted) => return nodes::as_value(converted),
            Err(value) => value,
        };
        let is_cast = match (value.ty.kind(), to.kind()) {
            (TyKind::Int(_) | TyKind::F64, TyKind::Int(_) | TyKind::F64) => true,
            (TyKind::Bool | TyKind::Char, TyKind::Int(_)) | (TyKind::Int(IntTy::U8), TyKind::Char) => true,
            (TyKind::Named(name, _), TyKind::Int(_)) => self.tables.plain_enums.contains(name),
            _ => false,
        };
        if is_cast {
            return nodes::prim(Prim::Cast, [value], to, span);
        }
        let help = match to.kind() {
            _ if value.ty.as_optional().is_some() => UNWRAP_HELP,
            _ if self.program.types.is_class(to) => "test for a subclass with `as?`",
            TyKind::String => "write it as text with `str(…)`",
            TyKind::Bool => "compare it, as in `n != 0`",
            TyKind::Char => "only a `u8` can be cast to a `char`",
            _ => "`as` converts between numbers, and from a `bool`, a `char` or an enum without payloads to an integer",
        };
        let message = format!("`{}` cannot be cast to `{}`", self.show(value.ty), self.show(to));
        self.fail(Diagnostic::error(span, message).help(help))
    }

    pub(super) fn class_test(&mut self, written: &ast::Expr, target: &ast::Type, span: Span) -> Expr {
        let (value, to) = (self.expr(written, None), self.ty(target));
        if value.ty.is_never() || to.is_never() {
            return nodes::abandon([value], span);
        }
        if self.program.types.is_class(to) {
            if self.converts(value.ty, to, Position::Receiver) {
                return self.convert(value, to.optional(), Position::Value);
            }
            if self.conversion(to, value.ty, Position::Receiver).is_some() {
                return nodes::prim(Prim::ClassTest, [value], to.optional(), span);
            }
        }
        let error =
            Diagnostic::error(span, format!("`{}` is not a subclass of `{}`", self.show(to), self.show(value.ty)));
        let help = if value.ty.as_optional().is_some() {
            UNWRAP_HELP
        } else {
            "`as?` tests whether a class is one that extends it"
        };
        self.fail(error.help(help))
    }
}
