//! Calls of functions, methods and a type's own functions.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim};
use derivant_ir::{Span, Ty, TyKind};

use super::access::unboxed;
use crate::ast::{self, Ident};
use crate::check::infer::innermost;
use crate::check::resolve::{Argument, Candidate, Target};
use crate::check::{Checker, nodes};

/// The operator that is used as the function `name`, as `hash` is.
pub(super) fn named_operator(name: &str) -> Option<Op> {
    Op::from_name(name)
        .filter(|op| matches!(op, Op::Clone | Op::Drop | Op::Hash | Op::Str | Op::Json | Op::Next | Op::Prev))
}

impl Checker<'_> {
    pub(super) fn function_call(
        &mut self,
        callee: &ast::Expr,
        args: &[ast::Expr],
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let ast::ExprKind::Name(name) = callee.kind else {
            let value = unboxed(self.expr(callee, None));
            return self.invoke(value, args, span);
        };
        let mut candidates = self.function_candidates(name, Some(args.len()), span);
        candidates.extend(self.built_in_function(&name, span));
        let op = named_operator(&name);
        // A variable hides a function only if it can be called, so `let hash = hash(a);` leaves `hash` usable.
        let is_function = op.is_some() || !candidates.is_empty();
        if let Some(value) = self.variable(name, callee.span).filter(|value| !is_function || self.is_callable(value.ty))
        {
            return self.invoke(unboxed(value), args, span);
        }
        let mut args = Argument::all(None, args);
        match (op, args.len()) {
            (Some(op), 1) => {
                let hint = hint.filter(|_| op == Op::Clone && candidates.is_empty());
                let operands = match (&args[0], hint) {
                    (Argument::Written(operand), Some(_)) => vec![self.expr(operand, hint)],
                    _ => self.arguments(&candidates, args, None),
                };
                candidates.extend(self.operator_candidates(op, operands[0].ty, span));
                return self.select(op, operands[0].ty, candidates, operands, span);
            }
            (Some(op), _) if candidates.is_empty() => {
                candidates.push(Candidate::provided(Target::Operator(op), [self.fresh(span)], Ty::never()));
            }
            _ if !is_function => {
                self.skip_arguments(args);
                return self.unknown_name(Ident { name, span: callee.span });
            }
            (_, 1) if &*name == "assert" && candidates.len() == 1 => {
                let condition = self.arguments(&candidates, args, None).remove(0);
                args = vec![Argument::Checked(self.decided(condition))];
            }
            _ => {}
        }
        self.call(&name, candidates, args, hint, span)
    }

    fn is_callable(&mut self, ty: Ty) -> bool {
        ty.is_never() || !self.operator_candidates(Op::Invoke, ty, Span::NONE).is_empty()
    }

    /// Calls a function value, or a value with an `invoke`.
    fn invoke(&mut self, value: Expr, args: &[ast::Expr], span: Span) -> Expr {
        let TyKind::Fn(..) = value.ty.kind() else { return self.operate_on(Op::Invoke, value, args, span) };
        let (name, candidates) = (self.show(value.ty), self.operator_candidates(Op::Invoke, value.ty, span));
        self.call(&name, candidates, Argument::all(Some(value), args), None, span)
    }

    pub(super) fn method_call(
        &mut self,
        receiver: &ast::Expr,
        name: Ident,
        args: &[ast::Expr],
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        if let Some(owner) = self.free_name(receiver) {
            if let Some(ty) = self.inferred_type(owner) {
                return self.static_call(ty, name, args, hint, span);
            }
            if self.program.traits.contains_key(&owner.name)
                && self.tables.members.contains_key(&(owner.name, name.name))
            {
                let self_ty = self.fresh(span);
                let method = Vec::from_iter(self.trait_method(owner.name, name.name, self_ty));
                return self.call(&name.name, without_receivers(method), Argument::all(None, args), hint, span);
            }
        }
        let mut receiver = self.expr(receiver, None);
        loop {
            let candidates = self.method_candidates(receiver.ty, name.name, args.len() + 1, span);
            if !candidates.is_empty() {
                return self.call(&name.name, candidates, Argument::all(Some(receiver), args), hint, span);
            }
            let TyKind::Box(held) = receiver.ty.kind() else { break };
            receiver = nodes::around(Prim::Unbox, receiver, *held);
        }
        if let Some((index, ty)) = self.part_named(receiver.ty, name) {
            return self.invoke(nodes::around(Prim::Field(index), receiver, ty), args, span);
        }
        if let (Some(op @ (Op::Contains | Op::Matches)), [_]) = (Op::from_name(&name.name), args) {
            return self.operate_on(op, receiver, args, span);
        }
        self.skip_arguments(Argument::all(None, args));
        if receiver.ty.is_never() { receiver } else { self.unknown_method(receiver.ty, name) }
    }

    /// `Type.name(args)`: a variant, a function of an `impl`, or a constructor.
    pub(super) fn static_call(
        &mut self,
        ty: Ty,
        name: Ident,
        args: &[ast::Expr],
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let mut candidates = Vec::from_iter(self.variant_named(ty, name).map(|index| {
            let builder =
                Candidate::provided(Target::Prim(Prim::Variant(index)), self.program.types.payload(ty, index), ty);
            Candidate { type_args: ty.kind().parts().collect(), ..builder }
        }));
        if candidates.is_empty() {
            candidates = without_receivers(self.inherent(ty, name.name, args.len(), span));
            // The nearest class's function hides a base's, since no receiver tells them apart.
            let own = ty.name().and_then(|owner| self.tables.methods.get(&(owner, name.name)));
            candidates.truncate(own.map_or(usize::MAX, Vec::len));
            candidates.extend(self.built_in_static(ty, &name.name));
        }
        let op = Op::from_name(&name.name).filter(|op| op.arity() == Some(0));
        if let Some(op) = op.filter(|_| args.is_empty() && !candidates.iter().any(|it| it.params.is_empty())) {
            return self.constructor(op, ty, hint, span);
        }
        if candidates.is_empty() {
            candidates.extend(op.map(|op| Candidate::provided(Target::Operator(op), [], ty)));
        }
        if candidates.is_empty() {
            self.skip_arguments(Argument::all(None, args));
            return self.unknown_member(ty, name);
        }
        let label = ty.name().map_or(name.name.to_string(), |owner| format!("{owner}.{}", name.name));
        self.call(&label, candidates, Argument::all(None, args), hint, span)
    }

    pub(super) fn variant_named(&self, ty: Ty, name: Ident) -> Option<u32> {
        self.program.types.variants(ty)?;
        self.tables.members.get(&(ty.name()?, name.name)).copied()
    }

    /// `T.new()`, `T.zero()` or `T.one()`.
    fn constructor(&mut self, op: Op, ty: Ty, hint: Option<Ty>, span: Span) -> Expr {
        hint.map(|hint| self.unify(ty, innermost(hint)));
        let mut candidates = self.operator_candidates(op, ty, span);
        candidates.retain(|candidate| self.converts(candidate.result, ty, crate::check::convert::Position::InOut));
        let value = self.select(op, ty, candidates, Vec::new(), span);
        if !value.ty.is_never() {
            self.unify(value.ty, ty);
        }
        value
    }
}

/// Methods as plain functions, whose `self` is passed like any other argument.
fn without_receivers(methods: Vec<Candidate>) -> Vec<Candidate> {
    methods.into_iter().map(|method| Candidate { has_receiver: false, ..method }).collect()
}
