//! Checks expressions.

use super::{Checker, Context};
use crate::check::{Checked, require, violation};
use crate::operators::{Op, Operator};
use crate::tree::{Callee, Coalesce, Expr, ExprKind, Generic, Literal, LocalId, Prim, TypeBody};
use crate::typing::{Signature, item_type, prim_signature};
use crate::{Name, Set, Span, Ty, TyKind};

impl Checker<'_, '_> {
    /// Checks an expression that must have exactly the type `needed`.
    pub(super) fn operand(&mut self, expr: &Expr, needed: Ty) -> Checked {
        self.expr(expr)?;
        has_type(expr, needed)
    }

    /// Checks an expression that gives a `needed`, if it ends.
    pub(super) fn branch(&mut self, expr: &Expr, needed: Ty) -> Checked {
        self.operand(expr, if expr.ty.is_never() { expr.ty } else { needed })
    }

    fn expr(&mut self, expr: &Expr) -> Checked {
        let is_declaration = matches!(expr.kind, ExprKind::Let(..) | ExprKind::Declare(_));
        require!(!is_declaration, expr.span, "a local is declared outside the statements of a block");
        let depth = self.scope.len();
        self.statement(expr)?;
        self.leave(depth);
        Ok(())
    }

    /// Checks an expression, and leaves the locals that it binds in scope.
    fn statement(&mut self, expr: &Expr) -> Checked {
        use ExprKind::*;
        self.outline(expr)?;
        match &expr.kind {
            Block(statements) => self.block(statements, expr),
            Call(callee, args) => self.call(callee, args, expr),
            Op(op, operands) => self.operator(*op, operands, expr),
            Prim(prim, operands) => self.prim(*prim, operands, expr),
            If(condition, then, otherwise) => {
                self.operand(condition, Ty::bool())?;
                self.branch(then, expr.ty)?;
                self.branch(otherwise, expr.ty)
            }
            And(left, right) | Or(left, right) => {
                let ty = if expr.ty == Ty::bool().optional() { expr.ty } else { Ty::bool() };
                self.operand(left, ty)?;
                self.operand(right, ty)?;
                has_type(expr, ty)
            }
            Coalesce(how, left, right) => self.coalesce(how, left, right, expr),
            IfLet(..) | Match(..) | Switch(..) | Using(..) | With(..) => self.choice(expr),
            Closure(params, body) => self.closure(params, body, expr),
            _ => self.self_typed(expr),
        }
    }

    fn outline(&mut self, expr: &Expr) -> Checked {
        require!(!(self.needs_spans && expr.span.is_none()), self.function.span, "an expression has lost its span");
        self.names.ty(expr.ty, expr.span)
    }

    fn block(&mut self, statements: &[Expr], block: &Expr) -> Checked {
        for statement in statements {
            match statement.kind {
                ExprKind::Let(..) | ExprKind::Declare(_) => self.statement(statement)?,
                _ => self.expr(statement)?,
            }
        }
        let ends = statements.iter().all(|statement| !statement.ty.is_never());
        if ends { has_type(block, statements.last().map_or(Ty::unit(), |last| last.ty)) } else { Ok(()) }
    }

    /// Checks a form whose parts decide its type.
    fn self_typed(&mut self, expr: &Expr) -> Checked {
        use ExprKind::*;
        let span = expr.span;
        match &expr.kind {
            Literal(self::Literal::Int(value)) => return in_range(*value, expr.ty, span),
            Local(local) => self.local(*local, span).map(drop)?,
            Declare(local) => self.bind(*local, self.local_type(*local, span)?, span)?,
            Let(pattern, value) => {
                self.expr(value)?;
                self.irrefutable(pattern, value.ty, span)?;
            }
            Assign(place, value) => {
                self.place(place)?;
                self.operand(value, place.ty)?;
            }
            InOut(_) => require!(false, span, "`&` stands outside the operands of a call"),
            Loop(_) | While(..) | ForRange(..) | ForEach(..) => self.loop_(expr)?,
            Break | Continue => require!(self.context.is_in_loop, span, "`break` or `continue` stands outside a loop"),
            Return(value) => self.branch(value, self.context.result)?,
            Become(call) => {
                let is_in_out = |operand: &Expr| matches!(operand.kind, InOut(_));
                let is_call =
                    matches!(&call.kind, Call(_, operands) | Op(_, operands) if !operands.iter().any(is_in_out));
                require!(is_call, span, "`become` needs a call with no in-out operand");
                self.branch(call, self.context.result)?;
            }
            Try(optional) => {
                self.expr(optional)?;
                held(optional)?;
                require!(
                    self.context.result.as_optional().is_some(),
                    span,
                    "`try` needs a function that gives an optional"
                );
            }
            Function(name, args) => {
                let in_outs = self.function_in_outs(*name, args, span)?;
                require!(!in_outs.contains(&true), span, "`{name}` has an in-out parameter, so it is not a value");
            }
            _ => {}
        }
        match self.typing.implied(&expr.kind, &self.function.locals) {
            // A pass may take the last `break` out of a loop.
            Some(ty) if ty.is_never() && expr.ty.is_unit() && matches!(expr.kind, Loop(_)) => Ok(()),
            implied => has_type(expr, implied.unwrap_or(expr.ty)),
        }
    }

    /// Where `local` stands in the scope.
    fn local(&self, local: LocalId, span: Span) -> Checked<usize> {
        self.local_type(local, span)?;
        let name = self.function.locals[local].name;
        self.positions[local].ok_or_else(|| violation(span, format!("`{name}` is used outside its scope")))
    }

    fn place(&mut self, place: &Expr) -> Checked {
        self.expr(place)?;
        let mut part = place;
        while let ExprKind::Prim(Prim::Field(_) | Prim::Index | Prim::Element, operands) = &part.kind {
            part = &operands[0];
            let is_frozen = matches!(self.types.body(part.ty), Some(TypeBody::Class { frozen: true, .. }));
            require!(!is_frozen, place.span, "a field of the frozen `{:?}` is written", part.ty);
            if self.types.is_reference(part.ty) || matches!(part.ty.kind(), TyKind::List(_) | TyKind::Map(..)) {
                return Ok(());
            }
        }
        let ExprKind::Local(local) = part.kind else {
            return Err(violation(place.span, "this is written, but is not a place".into()));
        };
        let is_own = self.local(local, place.span)? >= self.context.captured;
        require!(is_own, place.span, "a closure writes `{}`, which it captured", self.function.locals[local].name);
        Ok(())
    }

    fn loop_(&mut self, expr: &Expr) -> Checked {
        let outer = self.context;
        let body = match &expr.kind {
            ExprKind::While(condition, body) => {
                self.context.is_in_loop = false;
                self.operand(condition, Ty::bool())?;
                body
            }
            ExprKind::ForRange(local, from, to, body) => {
                require!(from.ty.as_int().is_some(), from.span, "a range of `{:?}` is not one of integers", from.ty);
                self.expr(from)?;
                self.operand(to, from.ty)?;
                self.bind(*local, from.ty, expr.span)?;
                body
            }
            ExprKind::ForEach(pattern, items, body) => {
                self.expr(items)?;
                let item = item_type(items.ty).ok_or_else(|| mismatch(items, "something with items"))?;
                self.irrefutable(pattern, item, expr.span)?;
                body
            }
            ExprKind::Loop(body) => body,
            _ => unreachable!("these are the loops"),
        };
        self.context.is_in_loop = true;
        self.expr(body)?;
        self.context = outer;
        Ok(())
    }

    /// Checks a form that gives the value of one of its bodies.
    fn choice(&mut self, expr: &Expr) -> Checked {
        let (depth, span) = (self.scope.len(), expr.span);
        match &expr.kind {
            ExprKind::IfLet(local, optional, then, otherwise) => {
                self.expr(optional)?;
                self.branch(otherwise, expr.ty)?;
                self.bind(*local, held(optional)?, span)?;
                self.branch(then, expr.ty)
            }
            ExprKind::Match(value, arms) => {
                self.expr(value)?;
                arms.iter().try_for_each(|arm| {
                    self.pattern(&arm.pattern, value.ty, span)?;
                    self.branch(&arm.body, expr.ty).map(|()| self.leave(depth))
                })
            }
            ExprKind::Switch(value, cases, otherwise) => {
                self.expr(value)?;
                value.ty.as_int().ok_or_else(|| mismatch(value, "an integer"))?;
                let mut seen = Set::default();
                for &case in cases.iter().flat_map(|(values, _)| values) {
                    in_range(case, value.ty, span)?;
                    require!(seen.insert(case), span, "the case {case} stands twice");
                }
                require!(cases.iter().all(|(values, _)| !values.is_empty()), span, "a case has no value");
                cases.iter().map(|(_, body)| body).chain([&**otherwise]).try_for_each(|it| self.branch(it, expr.ty))
            }
            ExprKind::Using(local, value, body, cleanup) => {
                self.expr(value)?;
                self.bind(*local, value.ty, span)?;
                self.branch(body, expr.ty)?;
                self.expr(cleanup)
            }
            ExprKind::With(components, body) => {
                for component in components {
                    self.expr(&component.value)?;
                    self.bind(component.local, component.value.ty, span)?;
                    self.expr(&component.start)?;
                    self.expr(&component.stop)?;
                }
                self.branch(body, expr.ty)
            }
            _ => unreachable!("these are the choices"),
        }
    }

    fn coalesce(&mut self, how: &Coalesce, left: &Expr, right: &Expr, expr: &Expr) -> Checked {
        self.expr(left)?;
        self.operand(right, expr.ty)?;
        let (sides, ty, test) = match how {
            Coalesce::Unset => return if held(left)? == expr.ty { Ok(()) } else { has_type(expr, left.ty) },
            Coalesce::Elvis { left: side, test } => (vec![*side], left.ty, test),
            Coalesce::Pick { left: first, right: second, test, .. } => {
                (vec![*first, *second], left.ty.as_optional().unwrap_or(left.ty), test)
            }
        };
        sides.into_iter().try_for_each(|side| self.bind(side, ty, expr.span))?;
        self.operand(test, Ty::bool())?;
        has_type(expr, left.ty)
    }

    fn closure(&mut self, params: &[LocalId], body: &Expr, expr: &Expr) -> Checked {
        let TyKind::Fn(types, result) = expr.ty.kind() else { return Err(mismatch(expr, "a function")) };
        require!(types.len() == params.len(), expr.span, "a `{:?}` has {} parameters", expr.ty, params.len());
        let inner = Context { result: *result, is_in_loop: false, captured: self.scope.len() };
        let outer = std::mem::replace(&mut self.context, inner);
        params.iter().zip(types).try_for_each(|(&param, &ty)| self.bind(param, ty, expr.span))?;
        self.branch(body, *result)?;
        self.context = outer;
        Ok(())
    }

    /// Which parameters of a function are in-out, once it is known to take these type arguments.
    fn function_in_outs(&mut self, name: Name, args: &[Ty], span: Span) -> Checked<Vec<bool>> {
        let function = self.typing.program.functions.get(&name);
        let function = function.ok_or_else(|| violation(span, format!("there is no function `{name}`")))?;
        let count = function.generics.len();
        require!(count == args.len(), span, "`{name}` takes {count} type arguments, not {}", args.len());
        args.iter().try_for_each(|&arg| self.names.ty(arg, span))?;
        Ok(function.params.iter().map(|param| param.in_out).collect())
    }

    fn call(&mut self, callee: &Callee, args: &[Expr], expr: &Expr) -> Checked {
        let in_outs = match callee {
            Callee::Function(name, type_args) => self.function_in_outs(*name, type_args, expr.span)?,
            Callee::Method(of, name) => {
                self.typing.method(*of, *name).iter().flat_map(|method| &method.params).map(|param| param.1).collect()
            }
            _ => Vec::new(),
        };
        let signature = self.typing.call_signature(callee, args.first().map(|first| first.ty));
        let signature = signature.ok_or_else(|| violation(expr.span, format!("{callee:?} cannot be called")))?;
        self.application(&signature, &in_outs, args, expr)
    }

    fn operator(&mut self, op: Op, operands: &[Expr], expr: &Expr) -> Checked {
        require!(op.arity() == Some(operands.len()), expr.span, "`{op}` has {} operands", operands.len());
        let operator = Operator::of_signature(op, operands.iter().map(|operand| operand.ty), expr.ty);
        let mut signature = Signature { operands: Vec::new(), result: self.typing.operator_result(operator) };
        let in_outs = match self.typing.implementation(operator).filter(|_| !operator.is_builtin()) {
            Some((function, args)) => {
                let bindings = Generic::bind(&function.generics, &args);
                signature.operands.extend(function.param_types().map(|ty| ty.substitute(&bindings)));
                function.params.iter().map(|param| param.in_out).collect()
            }
            None => {
                let mixes_scalars = operator.owner.is_scalar() && operator.operand != operator.owner;
                require!(!mixes_scalars && !op.is_written_only(), expr.span, "there is no operator `{operator}`");
                signature.operands.extend(operands.iter().map(|operand| operand.ty));
                vec![op.changes_operand() || (op == Op::CopyInto && !self.types.is_class(operator.owner))]
            }
        };
        if expr.ty.as_optional() == Some(signature.result) {
            signature.result = expr.ty;
        }
        self.application(&signature, &in_outs, operands, expr)
    }

    fn prim(&mut self, prim: Prim, operands: &[Expr], expr: &Expr) -> Checked {
        let Some(signature) = prim_signature(self.types, prim, operands, expr.ty) else {
            let types = Ty::tuple(operands.iter().map(|operand| operand.ty));
            return Err(violation(expr.span, format!("`{prim:?}` does not make a `{:?}` of `{types:?}`", expr.ty)));
        };
        if prim == Prim::Pack {
            let bits = |operand: &Expr| match (operand.ty.kind(), self.types.variants(operand.ty)) {
                (_, Some(variants)) => crate::tree::Variant::tag_type(variants).bits(),
                (TyKind::Int(int), _) => int.bits(),
                (kind, _) => {
                    if *kind == TyKind::Char {
                        32
                    } else {
                        8
                    }
                }
            };
            require!(operands.iter().map(bits).sum::<u32>() <= 64, expr.span, "more than 64 bits are packed");
        }
        self.application(&signature, &[], operands, expr)
    }

    /// Checks operands and a result against what an operation takes and gives.
    fn application(&mut self, signature: &Signature, in_outs: &[bool], operands: &[Expr], expr: &Expr) -> Checked {
        let (needed, given) = (signature.operands.len(), operands.len());
        require!(needed == given, expr.span, "{needed} operands are needed, but {given} are given");
        for (index, (operand, &ty)) in operands.iter().zip(&signature.operands).enumerate() {
            match (&operand.kind, in_outs.get(index) == Some(&true)) {
                (ExprKind::InOut(place), true) => {
                    self.place(place)?;
                    has_type(place, ty).and(has_type(operand, ty))?;
                }
                (ExprKind::InOut(_), false) => require!(false, operand.span, "this operand cannot be passed in-out"),
                (_, true) => require!(false, operand.span, "this operand must be passed in-out"),
                (_, false) => self.operand(operand, ty)?,
            }
        }
        has_type(expr, signature.result)
    }
}

fn mismatch(expr: &Expr, needed: &str) -> Box<crate::check::Violation> {
    violation(expr.span, format!("this has the type `{:?}`, where {needed} is needed", expr.ty))
}

fn has_type(expr: &Expr, needed: Ty) -> Checked {
    if expr.ty == needed { Ok(()) } else { Err(mismatch(expr, &format!("`{needed:?}`"))) }
}

fn held(optional: &Expr) -> Checked<Ty> {
    optional.ty.as_optional().ok_or_else(|| mismatch(optional, "an optional"))
}

fn in_range(value: i128, ty: Ty, span: Span) -> Checked {
    require!(ty.as_int().is_some_and(|int| int.wrap(value) == value), span, "{value} is not a value of `{ty:?}`");
    Ok(())
}
