//! Loops, and the jumps out of them.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, ExprKind, Literal, LocalId, Pattern, Prim};
use derivant_ir::{Diagnostic, Span, Ty, TyKind};

use super::control::branch;
use super::range::{Items, includes_end};
use crate::ast;
use crate::check::convert::{Position, UNWRAP_HELP};
use crate::check::infer::{cannot_infer, is_unknown};
use crate::check::{Checker, nodes};

/// What is known of the `break`s of one loop.
#[derive(Clone, Copy, Default)]
pub(super) struct Exits {
    /// Whether they may give a value, as only those of a `loop` may.
    takes_value: bool,
    /// The type that the loop's context would like.
    hint: Option<Ty>,
    /// The first that gives no value.
    bare: Option<Span>,
    /// The optional in which the others leave theirs, and the type that it holds.
    result: Option<(LocalId, Ty)>,
}

impl Checker<'_> {
    /// Checks a loop's body, and adds its `break`s to `exits`.
    fn loop_body(&mut self, body: &ast::Expr, exits: Exits) -> (Expr, Exits) {
        let outer = self.body.frame.exits.replace(exits);
        let value = self.expr(body, Some(Ty::unit()));
        let exits = std::mem::replace(&mut self.body.frame.exits, outer).unwrap_or(exits);
        (self.convert_branch(value, Ty::unit()), exits)
    }

    pub(super) fn while_loop(
        &mut self,
        condition: Option<&ast::Condition>,
        body: &ast::Expr,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let outer = self.body.frame.exits.take();
        let value = condition.map(|condition| self.condition(condition));
        self.body.frame.exits = outer;
        let exits = Exits { takes_value: condition.is_none(), hint, ..Exits::default() };
        let (pattern, (body, exits)) = self.scoped(|checker| {
            let pattern = condition.and_then(|condition| condition.pattern.as_ref()).zip(value.as_ref());
            (pattern.map(|(written, value)| checker.if_let_pattern(written, value)), checker.loop_body(body, exits))
        });
        let is_always = |value: &Expr| pattern.is_none() && value.kind == ExprKind::Literal(Literal::Bool(true));
        let (kind, ends) = match value.filter(|value| !is_always(value)) {
            // With a `break`, it stays a `while`: the `break` may have been in code that was dropped.
            None if exits.bare.is_some() || exits.result.is_some() => {
                (ExprKind::While(self.build(span).bool(true).into(), body.into()), true)
            }
            None => (ExprKind::Loop(body.into()), false),
            Some(value) if value.ty.is_never() => return value,
            Some(value) if pattern.is_none() => (ExprKind::While(value.into(), body.into()), true),
            Some(value) => {
                let leave = self.build(span).break_();
                let ty = body.ty;
                (ExprKind::Loop(branch(pattern, value, body, leave, ty, span).into()), true)
            }
        };
        self.with_result(Expr { kind, ty: if ends { Ty::unit() } else { Ty::never() }, span }, exits)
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
        let (pattern, (body, _)) = self
            .scoped(|checker| (checker.sure_pattern(pattern, item, false), checker.loop_body(body, Exits::default())));
        let kind = match &mut values[..] {
            _ if item.is_never() => return nodes::abandon(values, span),
            [from, to] => {
                let local =
                    if let Pattern::Bind(local) = pattern { local } else { self.build(span).temporary("index", item) };
                if includes_end(items) {
                    return self.count_through(local, [from.take(), to.take()], body, span);
                }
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

    /// `break` or `continue`.
    pub(super) fn jump(&mut self, kind: ExprKind, span: Span) -> Expr {
        let Some(exits) = &mut self.body.frame.exits else {
            let error = Diagnostic::error(span, "this is not in the body of a loop");
            return self.fail(error.help("`break` and `continue` leave neither a closure nor a `while`'s condition"));
        };
        exits.bare = exits.bare.or((kind == ExprKind::Break).then_some(span));
        Expr { kind, ty: Ty::never(), span }
    }

    /// `result = value; break`
    pub(super) fn break_with(&mut self, written: &ast::Expr, span: Span) -> Expr {
        let Some(exits) = self.body.frame.exits.filter(|exits| exits.takes_value) else {
            let error = Diagnostic::error(span, "only a `break` out of a `loop` gives a value");
            return self.fail(error.help("assign the value to a `var` before the `break`"));
        };
        let value = self.expr(written, exits.result.map(|(_, ty)| ty).or(exits.hint));
        if value.ty.is_never() {
            return value;
        }
        // The value may have a `break` of its own.
        let exits = self.body.frame.exits.unwrap_or(exits);
        let (result, ty) = exits.result.unwrap_or_else(|| {
            let ty = exits.hint.filter(|&hint| self.converts(value.ty, hint, Position::Value)).unwrap_or(value.ty);
            (self.build(span).temporary("result", ty.optional()), ty)
        });
        self.body.frame.exits = Some(Exits { result: Some((result, ty)), ..exits });
        let value = self.convert(value, ty, Position::Value);
        let build = self.build(span);
        build.block([build.assign(build.local(result), build.wrap(value)), build.break_()])
    }

    /// `var result = unset; looped; result!`, if a `break` gives a value.
    fn with_result(&mut self, looped: Expr, exits: Exits) -> Expr {
        let Some((result, ty)) = exits.result else { return looped };
        if let Some(bare) = exits.bare {
            let error =
                Diagnostic::error(bare, format!("this `break` gives no value, but another gives `{}`", self.show(ty)));
            return self.fail(error.help("give a value after each `break` of this `loop`"));
        }
        let build = self.build(looped.span);
        let start = build.let_(result, build.unset(ty.optional()));
        build.block([start, looped, build.prim(Prim::Unwrap, [build.local(result)], ty)])
    }

    /// `for local in from..=to`. It cannot count up to `to + 1`, which may wrap.
    fn count_through(&mut self, local: LocalId, [from, to]: [Expr; 2], body: Expr, span: Span) -> Expr {
        let (mut build, mut statements) = (self.build(span), Vec::new());
        let (next, last) = (build.bind(&mut statements, "next", from), build.bind(&mut statements, "last", to));
        let is_first = build.binary(next.clone(), Op::Le, last.clone());
        let has_next = build.bind(&mut statements, "has_next", is_first);
        let step = build.block([
            build.let_(local, next.clone()),
            build.assign(has_next.clone(), build.binary(next.clone(), Op::Lt, last)),
            build.assign(next.clone(), build.binary(next.clone(), Op::Add, build.int(next.ty, 1))),
            body,
        ]);
        build.then(statements, build.while_(has_next, step))
    }
}
