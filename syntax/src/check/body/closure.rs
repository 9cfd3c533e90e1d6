//! Functions as values.

use derivant_ir::tree::{Expr, ExprKind};
use derivant_ir::{Diagnostic, Span, Ty, TyKind};

use super::Frame;
use crate::ast::{self, Ident};
use crate::check::convert::Position;
use crate::check::infer::{innermost, is_unknown};
use crate::check::resolve::{Candidate, Target};
use crate::check::{Checker, nodes};

fn function_type(candidate: &Candidate) -> Ty {
    Ty::new(TyKind::Fn(candidate.params.iter().map(|slot| slot.ty).collect(), candidate.result))
}

impl Checker<'_> {
    pub(super) fn closure(
        &mut self,
        params: &[(Ident, Option<ast::Type>)],
        result: Option<&ast::Type>,
        body: &ast::Expr,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        // Where the context is in error, nothing is said about parameters whose types it would have given.
        let wanted = |position: usize| match hint.map(|hint| innermost(hint).kind()) {
            Some(kind @ TyKind::Fn(wanted, _)) if wanted.len() == params.len() => kind.parts().nth(position),
            Some(TyKind::Never) => Some(Ty::never()),
            _ => None,
        };
        let written = params.iter().map(|(name, ty)| (ty.as_ref(), name.span)).chain([(result, span)]);
        let type_of = |(position, (ty, span))| match ty {
            Some(ty) => self.ty(ty),
            None => wanted(position).unwrap_or_else(|| self.fresh(span)),
        };
        let mut types: Vec<Ty> = written.enumerate().map(type_of).collect();
        let result = types.pop().expect("the result's type comes last");
        self.check_distinct(params.iter().map(|&(name, _)| name));
        let frame = Frame { result: Some(result), first_local: self.body.locals.len(), ..Frame::default() };
        let outer = std::mem::replace(&mut self.body.frame, frame);
        let (locals, body) = self.scoped(|checker| {
            let locals =
                params.iter().zip(&types).filter_map(|(&(name, _), &ty)| checker.declare_variable(name, ty, false));
            let (locals, value): (Vec<_>, _) = (locals.collect(), checker.expr(body, Some(result)));
            (locals, checker.returned(value))
        });
        self.body.frame = outer;
        if locals.len() < params.len() || result.is_never() {
            return nodes::poison(span);
        }
        if body.ty.is_never() && is_unknown(self.resolved(result)) {
            if !nodes::diverges(&body) {
                return body;
            }
            self.unify(result, Ty::unit());
        }
        Expr { kind: ExprKind::Closure(locals, body.into()), ty: Ty::new(TyKind::Fn(types, result)), span }
    }

    /// A function's name as a value. Among overloads, the hint picks.
    pub(super) fn function_value(&mut self, name: Ident, hint: Option<Ty>) -> Expr {
        let span = name.span;
        let mut candidates = self.function_candidates(name.name, None, span);
        let refuse = |problem: &str| {
            let error = Diagnostic::error(span, format!("`{}` {problem}", name.name));
            error.help(format!("call it, or wrap it in a closure such as `|x: i64| {}(x)`", name.name))
        };
        if candidates.is_empty() {
            let is_built_in =
                self.built_in_function(&name.name, span).is_some() || super::call::named_operator(&name.name).is_some();
            return if is_built_in {
                self.fail(refuse("is built in, and is not a value"))
            } else {
                self.unknown_name(name)
            };
        }
        if let Some(hint) = hint.filter(|_| candidates.len() > 1) {
            candidates.retain(|candidate| self.converts(function_type(candidate), hint, Position::Value));
        }
        let Ok([candidate]) = <[Candidate; 1]>::try_from(candidates) else {
            return self.fail(refuse("is overloaded, and the context does not pick one"));
        };
        if candidate.params.iter().any(|slot| slot.in_out) {
            return self.fail(refuse("has an in-out parameter, so it is not a value"));
        }
        let ty = function_type(&candidate);
        let function = match candidate.target {
            _ if ty.kind().parts().any(Ty::is_never) => return nodes::poison(span),
            Target::Function(function) => function,
            Target::Host(position) => self.host_wrapper(position, candidate.params.len()),
            _ => return nodes::poison(span),
        };
        self.require_bounds(candidate.generics, &candidate.type_args, span);
        Expr { kind: ExprKind::Function(function, candidate.type_args), ty, span }
    }
}
