//! Blocks, `let`, `if`, `using` and `return`.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Arm, Expr, ExprKind, Pattern};
use derivant_ir::{Diagnostic, Span, Ty};

use crate::ast::{self, Ident, PatternKind, Statement};
use crate::check::convert::Position;
use crate::check::{Checker, nodes};

impl Checker<'_> {
    /// What follows a statement that never ends is checked and then dropped.
    pub(super) fn block(
        &mut self,
        statements: &[Statement],
        value: Option<&ast::Expr>,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let mut checked = self.scoped(|checker| {
            let statement = |statement: &Statement| match statement {
                Statement::Let(binding) => checker.let_statement(binding),
                Statement::Expr(expr) => checker.expr(expr, None),
            };
            let mut checked: Vec<Expr> = statements.iter().map(statement).collect();
            checked.extend(value.map(|value| checker.expr(value, hint)));
            checked
        });
        match (checked.iter().position(nodes::diverges), checked.last()) {
            (Some(end), _) => checked.truncate(end + 1),
            (None, Some(last)) if last.ty.is_never() => return nodes::poison(span),
            (None, Some(last)) if value.is_none() && !last.ty.is_unit() => checked.push(nodes::unit(last.span)),
            _ => {}
        }
        self.build(span).block(checked)
    }

    fn let_statement(&mut self, binding: &ast::Let) -> Expr {
        let (value, ty) = match binding.ty.as_ref().map(|ty| self.ty(ty)) {
            Some(ty) => (self.expr_as(&binding.value, ty), ty),
            None => {
                let value = self.expr(&binding.value, None);
                let ty = value.ty;
                (value, ty)
            }
        };
        if let Some(otherwise) = &binding.otherwise {
            return self.let_else(binding, value, otherwise);
        }
        let pattern = self.sure_pattern(&binding.pattern, ty, binding.is_var);
        let kind =
            if ty.is_never() && nodes::diverges(&value) { return value } else { ExprKind::Let(pattern, value.into()) };
        Expr { kind, ty: Ty::unit(), span: binding.span }
    }

    /// `let (a, b) = if let pattern = value { (a, b) } else { otherwise }`, for the names in the pattern.
    fn let_else(&mut self, binding: &ast::Let, value: Expr, otherwise: &ast::Expr) -> Expr {
        let (otherwise, span) = (self.expr(otherwise, None), binding.span);
        if !otherwise.ty.is_never() {
            let error = Diagnostic::error(otherwise.span, "the `else` of a `let` must not reach its end");
            self.report(error.help("leave it with `return`, `break` or `continue`"));
        }
        let outer = self.body.bound.len();
        let (pattern, names, mut parts) = self.scoped(|checker| {
            let pattern = checker.if_let_pattern(&binding.pattern, &value);
            let names = checker.body.bound[outer..].to_vec();
            let parts: Vec<Expr> = names.iter().filter_map(|&name| checker.variable(name, span)).collect();
            (pattern, names, parts)
        });
        let declare = |(name, part): (_, &Expr)| {
            let name = Ident { name, span: binding.pattern.span };
            self.declare_variable(name, part.ty, binding.is_var).map_or(Pattern::Any, Pattern::Bind)
        };
        let mut variables: Vec<Pattern> = names.into_iter().zip(&parts).map(declare).collect();
        let (variables, found) = match parts.len() {
            _ if value.ty.is_never() => return value,
            0 => return branch(Some(pattern), value, nodes::unit(span), otherwise, Ty::unit(), span),
            1 => (variables.remove(0), parts.remove(0)),
            _ => (Pattern::Tuple(variables), self.build(span).tuple(parts)),
        };
        let ty = found.ty;
        let found = branch(Some(pattern), value, found, otherwise, ty, span);
        Expr { kind: ExprKind::Let(variables, found.into()), ty: Ty::unit(), span }
    }

    pub(super) fn if_else(
        &mut self,
        condition: &ast::Condition,
        then: &ast::Expr,
        otherwise: Option<&ast::Expr>,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let (value, mut pattern) = (self.condition(condition), None);
        let mut check_then = |checker: &mut Self, hint| {
            checker.scoped(|checker| {
                pattern = condition.pattern.as_ref().map(|written| checker.if_let_pattern(written, &value));
                checker.expr(then, hint)
            })
        };
        let (mut branches, ty) = match otherwise {
            Some(otherwise) => {
                self.join([then.flexibility, otherwise.flexibility].into_iter(), hint, |checker, index, hint| {
                    if index == 0 { check_then(checker, hint) } else { checker.expr(otherwise, hint) }
                })
            }
            None => {
                let then = check_then(self, Some(Ty::unit()));
                if !self.converts(then.ty, Ty::unit(), Position::Value) {
                    let error =
                        Diagnostic::error(span, format!("this `if` gives `{}`, but has no `else`", self.show(then.ty)));
                    return self
                        .fail(error.help("add an `else` that gives a value too, or a `;` to discard the value"));
                }
                (vec![self.convert_branch(then, Ty::unit()), nodes::unit(span)], Ty::unit())
            }
        };
        branch(pattern, value, branches[0].take(), branches[1].take(), ty, span)
    }

    /// The value in the head of an `if` or `while`: a `bool`, unless there is a pattern for it.
    pub(super) fn condition(&mut self, condition: &ast::Condition) -> Expr {
        if let ast::ExprKind::Binary(ast::Infix::Assign, ..) = condition.value.kind {
            let error = Diagnostic::error(condition.value.span, "this assigns, so it is not a condition");
            return self.fail(error.help("compare with `==`"));
        }
        let value = self.expr(&condition.value, None);
        if condition.pattern.is_some() { value } else { self.decided(value) }
    }

    /// In `if let v = x`, a pattern that cannot fail is for the value inside the optional.
    pub(super) fn if_let_pattern(&mut self, written: &ast::Pattern, value: &Expr) -> Pattern {
        if !matches!(written.kind, PatternKind::Name(_) | PatternKind::Any) {
            return self.pattern(written, value.ty, false);
        }
        let held = self.held_type(value, "`if let` with a name").unwrap_or(Ty::never());
        Pattern::Set(self.pattern(written, held, false).into())
    }

    pub(super) fn using(
        &mut self,
        name: Ident,
        value: &ast::Expr,
        body: &ast::Expr,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let value = self.expr(value, None);
        let (local, body) =
            self.scoped(|checker| (checker.declare_variable(name, value.ty, false), checker.expr(body, hint)));
        let Some(local) = local else { return value };
        let resource = self.build(name.span).local(local);
        let cleanup = self.operate(Op::Drop, vec![resource], name.span);
        let ty = body.ty;
        Expr { kind: ExprKind::Using(local, value.into(), body.into(), cleanup.into()), ty, span }
    }

    pub(super) fn return_value(&mut self, value: Option<&ast::Expr>, span: Span) -> Expr {
        let Some(result) = self.body.frame.result else {
            return self.fail(Diagnostic::error(span, "this is not in a function").help("remove the `return`"));
        };
        let value = value.map_or_else(|| nodes::unit(span), |value| self.expr(value, Some(result)));
        let value = self.returned(value);
        if nodes::diverges(&value) { value } else { self.build(span).return_(value) }
    }
}

/// An `if`, or an `if let` where there is a pattern.
pub(super) fn branch(pattern: Option<Pattern>, value: Expr, then: Expr, otherwise: Expr, ty: Ty, span: Span) -> Expr {
    let kind = match pattern {
        None => ExprKind::If(value.into(), then.into(), otherwise.into()),
        Some(_) if value.ty.is_never() => return value,
        Some(Pattern::Set(inner)) if let Pattern::Bind(local) = *inner => {
            ExprKind::IfLet(local, value.into(), then.into(), otherwise.into())
        }
        Some(pattern) => ExprKind::Match(
            value.into(),
            vec![Arm { pattern, body: then }, Arm { pattern: Pattern::Any, body: otherwise }],
        ),
    };
    Expr { kind, ty, span }
}
