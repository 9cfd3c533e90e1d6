//! Blocks, branches, loops and jumps.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Arm, Expr, ExprKind, Literal, Pattern};
use derivant_ir::{Diagnostic, Span, Ty, TyKind};

use super::range::Items;
use crate::ast::{self, Ident, PatternKind, Statement};
use crate::check::convert::{Position, UNWRAP_HELP};
use crate::check::infer::{cannot_infer, is_unknown};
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
        let pattern = self.sure_pattern(&binding.pattern, ty, binding.is_var);
        let kind =
            if ty.is_never() && nodes::diverges(&value) { return value } else { ExprKind::Let(pattern, value.into()) };
        Expr { kind, ty: Ty::unit(), span: binding.span }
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
    fn condition(&mut self, condition: &ast::Condition) -> Expr {
        let value = self.expr(&condition.value, None);
        if condition.pattern.is_some() { value } else { self.decided(value) }
    }

    /// In `if let v = x`, a pattern that cannot fail is for the value inside the optional.
    fn if_let_pattern(&mut self, written: &ast::Pattern, value: &Expr) -> Pattern {
        if !matches!(written.kind, PatternKind::Name(_) | PatternKind::Any) {
            return self.pattern(written, value.ty, false);
        }
        let held = self.held_type(value, "`if let` with a name").unwrap_or(Ty::never());
        Pattern::Set(self.pattern(written, held, false).into())
    }

    pub(super) fn match_arms(
        &mut self,
        value: &ast::Expr,
        arms: &[(ast::Pattern, ast::Expr)],
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let (value, mut patterns, mut is_sound) = (self.expr(value, None), vec![Pattern::Any; arms.len()], true);
        let (bodies, ty) = self.join(arms.iter().map(|(_, body)| body.flexibility), hint, |checker, index, hint| {
            checker.scoped(|checker| {
                let errors = checker.error_count;
                patterns[index] = checker.pattern(&arms[index].0, value.ty, false);
                is_sound &= checker.error_count == errors;
                checker.expr(&arms[index].1, hint)
            })
        });
        if value.ty.is_never() {
            return value;
        }
        if is_sound {
            self.check_exhaustive(&patterns, &value);
        }
        let arms = patterns.into_iter().zip(bodies).map(|(pattern, body)| Arm { pattern, body }).collect();
        Expr { kind: ExprKind::Match(value.into(), arms), ty, span }
    }

    /// Checks a loop's body, and says whether a `break` leaves it.
    fn loop_body(&mut self, body: &ast::Expr) -> (Expr, bool) {
        let outer = self.body.frame.breaks.replace(false);
        let value = self.expr(body, Some(Ty::unit()));
        let breaks = std::mem::replace(&mut self.body.frame.breaks, outer);
        (self.convert_branch(value, Ty::unit()), breaks == Some(true))
    }

    pub(super) fn while_loop(&mut self, condition: Option<&ast::Condition>, body: &ast::Expr, span: Span) -> Expr {
        let outer = self.body.frame.breaks.take();
        let value = condition.map(|condition| self.condition(condition));
        self.body.frame.breaks = outer;
        let (pattern, (body, breaks)) = self.scoped(|checker| {
            let pattern = condition.and_then(|condition| condition.pattern.as_ref()).zip(value.as_ref());
            (pattern.map(|(written, value)| checker.if_let_pattern(written, value)), checker.loop_body(body))
        });
        let is_always = |value: &Expr| pattern.is_none() && value.kind == ExprKind::Literal(Literal::Bool(true));
        let (kind, ends) = match value.filter(|value| !is_always(value)) {
            // With a `break`, it stays a `while`: the `break` may have been in code that was dropped.
            None if breaks => (ExprKind::While(self.build(span).bool(true).into(), body.into()), true),
            None => (ExprKind::Loop(body.into()), false),
            Some(value) if value.ty.is_never() => return value,
            Some(value) if pattern.is_none() => (ExprKind::While(value.into(), body.into()), true),
            Some(value) => {
                let leave = self.build(span).break_();
                let ty = body.ty;
                (ExprKind::Loop(branch(pattern, value, body, leave, ty, span).into()), true)
            }
        };
        Expr { kind, ty: if ends { Ty::unit() } else { Ty::never() }, span }
    }

    pub(super) fn for_loop(&mut self, pattern: &ast::Pattern, items: &ast::Expr, body: &ast::Expr, span: Span) -> Expr {
        let (mut values, item) = match self.items_in(items) {
            Items::Range(bounds) => {
                let bounds = self.alike(bounds, None);
                if nodes::any_never(&bounds) { (bounds, Ty::never()) } else { self.integer_bounds(bounds, items.span) }
            }
            Items::Value(items) => {
                let item = self.item_type(&items);
                (vec![items], item)
            }
        };
        let (pattern, (body, _)) =
            self.scoped(|checker| (checker.sure_pattern(pattern, item, false), checker.loop_body(body)));
        let kind = match &mut values[..] {
            _ if item.is_never() => return nodes::abandon(values, span),
            [from, to] => {
                let local =
                    if let Pattern::Bind(local) = pattern { local } else { self.build(span).temporary("index", item) };
                ExprKind::ForRange(local, from.take().into(), to.take().into(), body.into())
            }
            items => ExprKind::ForEach(pattern, items[0].take().into(), body.into()),
        };
        Expr { kind, ty: Ty::unit(), span }
    }

    fn integer_bounds(&mut self, bounds: Vec<Expr>, span: Span) -> (Vec<Expr>, Ty) {
        let (bounds, ty) = self.promote_together(bounds);
        if ty.as_int().is_none() {
            let error = Diagnostic::error(span, format!("`for` counts over integers, not `{}`", self.show(ty)));
            return (vec![self.fail(error.help("convert the bounds with `as i64`"))], Ty::never());
        }
        (bounds, ty)
    }

    fn item_type(&mut self, items: &Expr) -> Ty {
        let error = Diagnostic::error(items.span, format!("`for` cannot walk a `{}`", self.show(items.ty)));
        self.report(match *items.ty.kind() {
            TyKind::Never => return items.ty,
            TyKind::String => return Ty::char(),
            TyKind::Array(item, _) | TyKind::List(item) | TyKind::Set(item) => return item,
            TyKind::Map(key, value) => return Ty::tuple([key, value]),
            TyKind::Optional(_) => error.help(UNWRAP_HELP),
            _ if is_unknown(items.ty) => cannot_infer(items.span),
            _ => error.help("it walks `low..high`, a string, an array, a list, a set or a map"),
        });
        Ty::never()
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

    /// `break` or `continue`.
    pub(super) fn jump(&mut self, kind: ExprKind, span: Span) -> Expr {
        let Some(breaks) = &mut self.body.frame.breaks else {
            let error = Diagnostic::error(span, "this is not in the body of a loop");
            return self.fail(error.help("`break` and `continue` leave neither a closure nor a `while`'s condition"));
        };
        *breaks |= kind == ExprKind::Break;
        Expr { kind, ty: Ty::never(), span }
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
fn branch(pattern: Option<Pattern>, value: Expr, then: Expr, otherwise: Expr, ty: Ty, span: Span) -> Expr {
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
