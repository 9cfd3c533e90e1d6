//! Assignment, and what may be assigned.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, ExprKind, Pattern, Prim};
use derivant_ir::{Diagnostic, Span, Ty, TyKind};

use super::access::unboxed;
use crate::ast;
use crate::check::resolve::Argument;
use crate::check::{Checker, nodes};

impl Checker<'_> {
    pub(super) fn assign(&mut self, target: &ast::Expr, value: &ast::Expr, span: Span) -> Expr {
        if is_blank(target) || matches!(&target.kind, ast::ExprKind::Tuple(parts) if !parts.is_empty()) {
            return self.assign_parts(target, value, span);
        }
        let place = match self.as_index(target) {
            None => self.expr(target, None),
            Some((indexed, index)) => {
                let indexed = unboxed(self.expr(indexed, None));
                if indexed.ty.name().is_some() {
                    let candidates = self.operator_candidates(Op::IndexAssign, indexed.ty, span);
                    let args = vec![Argument::Checked(indexed), Argument::Written(index), Argument::Written(value)];
                    let operands = self.arguments(&candidates, args, None);
                    return nodes::discard(self.operate(Op::IndexAssign, operands, span));
                }
                self.operate_on(Op::Index, indexed, std::slice::from_ref(index), target.span)
            }
        };
        let value = self.expr_as(value, place.ty);
        if place.ty.is_never() {
            return place;
        }
        self.check_assignable(&place);
        self.build(span).assign(place, value)
    }

    /// `(a, b) = value`, which takes the value apart and then assigns from left to right.
    fn assign_parts(&mut self, target: &ast::Expr, value: &ast::Expr, span: Span) -> Expr {
        let mut assignments = Vec::new();
        let (pattern, ty) = self.targets(target, &mut assignments);
        let value = self.expr_as(value, ty);
        if ty.is_never() {
            return nodes::poison(span);
        }
        let build = self.build(span);
        build.block([build.expr(ExprKind::Let(pattern, value.into()), Ty::unit())].into_iter().chain(assignments))
    }

    /// A pattern with a temporary for each place in `target`, and its type. Adds the assignment of each.
    fn targets(&mut self, target: &ast::Expr, assignments: &mut Vec<Expr>) -> (Pattern, Ty) {
        if is_blank(target) {
            return (Pattern::Any, self.fresh(target.span));
        }
        if let ast::ExprKind::Tuple(parts) = &target.kind {
            let (patterns, types): (_, Vec<Ty>) = parts.iter().map(|part| self.targets(part, assignments)).unzip();
            return (
                Pattern::Tuple(patterns),
                if types.contains(&Ty::never()) { Ty::never() } else { Ty::tuple(types) },
            );
        }
        let place = self.expr(target, None);
        let ty = place.ty;
        if !ty.is_never() || nodes::diverges(&place) {
            self.check_assignable(&place);
        }
        let mut build = self.build(target.span);
        let part = build.temporary("part", ty);
        assignments.push(build.assign(place, build.local(part)));
        (Pattern::Bind(part), ty)
    }

    /// Lets `change` work on `target` in place. An element behind a written `index` is read, changed and stored.
    pub(super) fn change(
        &mut self,
        target: &ast::Expr,
        span: Span,
        change: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let Some((indexed, index)) = self.as_index(target) else {
            let place = self.expr(target, None);
            return change(self, place);
        };
        let indexed = unboxed(self.expr(indexed, None));
        let mut operands = self.operands(Op::Index, indexed, std::slice::from_ref(index), target.span);
        if operands[0].ty.name().is_none() || nodes::any_never(&operands) {
            let place = self.operate(Op::Index, operands, target.span);
            return change(self, place);
        }
        let mut statements = Vec::new();
        self.fix(&mut operands[0], &mut statements);
        self.keep(&mut operands[1], &mut statements);
        let element = self.operate(Op::Index, operands.clone(), target.span);
        if element.ty.is_never() {
            return element;
        }
        let element = self.build(target.span).bind(&mut statements, "element", element);
        let mut result = change(self, element.clone());
        if result.ty.is_never() {
            return self.build(span).then(statements, result);
        }
        let is_by_reference =
            matches!(&result.kind, ExprKind::Op(_, operands) if !matches!(operands[0].kind, ExprKind::InOut(_)));
        if !is_by_reference {
            self.keep(&mut result, &mut statements);
            operands.push(element);
            statements.push(self.operate(Op::IndexAssign, operands, span));
        }
        self.build(span).then(statements, result)
    }

    /// Evaluates the references and indices of a place now, so that it can be named twice.
    fn fix(&mut self, place: &mut Expr, statements: &mut Vec<Expr>) {
        if self.assignability(place).is_err() && !matches!(place.kind, ExprKind::Local(_)) {
            return self.keep(place, statements);
        }
        match &mut place.kind {
            ExprKind::Local(_) => {}
            ExprKind::Prim(Prim::Field(_) | Prim::Index, operands) => {
                for (index, operand) in operands.iter_mut().enumerate() {
                    if index == 0 && !self.is_shared(operand.ty) {
                        self.fix(operand, statements)
                    } else {
                        self.keep(operand, statements)
                    }
                }
            }
            _ => self.keep(place, statements),
        }
    }

    /// Evaluates `value` now, and leaves a name for it in its place.
    fn keep(&mut self, value: &mut Expr, statements: &mut Vec<Expr>) {
        if value.ty.is_unit() {
            statements.push(value.take());
        } else if !matches!(value.kind, ExprKind::Literal(_)) {
            *value = self.build(value.span).bind(statements, "value", value.take());
            if let ExprKind::Local(local) = value.kind {
                self.body.fixed.insert(local);
            }
        }
    }

    /// `&place`
    pub(crate) fn in_out(&mut self, place: Expr) -> Expr {
        if place.ty.is_never() {
            return place;
        }
        self.check_assignable(&place);
        self.build(place.span).in_out(place)
    }

    pub(super) fn stray_in_out(&mut self, span: Span) -> Expr {
        let error = Diagnostic::error(span, "`&` stands only before an argument for an in-out parameter");
        self.fail(error.help("remove it; use a class to share a value"))
    }

    /// Whether the parts of a `ty` can be changed through any copy of it.
    fn is_shared(&self, ty: Ty) -> bool {
        matches!(self.resolved(ty).kind(), TyKind::List(_) | TyKind::Map(..))
            || self.program.types.is_reference(self.resolved(ty))
    }

    fn check_assignable(&mut self, place: &Expr) {
        if let Err(mut error) = self.assignability(place) {
            error.span = place.span;
            self.report(error);
        }
    }

    fn assignability(&self, place: &Expr) -> Result<(), Diagnostic> {
        let refuse = |message: &str, help: &str| Err(Diagnostic::error(place.span, message).help(help));
        match &place.kind {
            ExprKind::Local(local) => {
                let declared = self.body.locals[*local];
                let name = declared.name;
                if (local.as_u32() as usize) < self.body.frame.first_local {
                    let message = format!("a closure cannot change `{name}`, since it holds only a copy");
                    refuse(&message, "keep the value in a class or a list, which the copy shares")
                } else if !self.body.fixed.contains(local) {
                    Ok(())
                } else if declared.span.is_none() {
                    refuse("this is a temporary value, which cannot be changed", "keep it in a `var` first")
                } else {
                    let help = match &*name {
                        "self" => "declare the method with `&self`".to_owned(),
                        _ => format!("declare it with `var {name}`, or, for an in-out parameter, as `{name}: &T`"),
                    };
                    refuse(&format!("`{name}` cannot be changed"), &help)
                        .map_err(|error| error.label(declared.span, "declared here"))
                }
            }
            ExprKind::Prim(Prim::Field(_) | Prim::Index, operands) if self.is_shared(operands[0].ty) => Ok(()),
            ExprKind::Prim(Prim::Field(_) | Prim::Index, operands) => self.assignability(&operands[0]),
            ExprKind::Prim(Prim::Unbox, _) => refuse("what a box holds cannot be changed", "assign a new box"),
            ExprKind::Prim(Prim::Unwrap, _) => {
                refuse("what `!` gives is a copy, which cannot be changed", "assign the whole optional")
            }
            _ => refuse("this is a temporary value, which cannot be changed", "keep it in a `var` first"),
        }
    }

    pub(super) fn check_not_onto_itself(&mut self, copy: &Expr) {
        if let ExprKind::Op(Op::CopyInto, operands) = &copy.kind
            && is_same_place(&operands[0], &operands[1])
        {
            self.report(
                Diagnostic::error(copy.span, "`:=:` copies this value onto itself")
                    .help("name another source, or remove it"),
            );
        }
    }
}

/// Whether this is `_`.
fn is_blank(target: &ast::Expr) -> bool {
    matches!(target.kind, ast::ExprKind::Name(name) if &*name == "_")
}

fn is_same_place(first: &Expr, second: &Expr) -> bool {
    match (&first.kind, &second.kind) {
        (ExprKind::InOut(place), _) => is_same_place(place, second),
        (ExprKind::Local(_) | ExprKind::Literal(_), _) => first.kind == second.kind,
        (
            ExprKind::Prim(prim @ (Prim::Field(_) | Prim::Index | Prim::Upcast), first),
            ExprKind::Prim(other, second),
        ) => prim == other && first.iter().zip(second).all(|(first, second)| is_same_place(first, second)),
        _ => false,
    }
}
