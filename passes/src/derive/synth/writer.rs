//! The builder of one derived function.

use std::ops::{Deref, DerefMut};

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Build, Expr, ExprKind, Function, Local, Locals, Param, Pattern, Prim};
use derivant_ir::{Name, Span, Ty};

use super::plan::{Helper, Plan};

/// A [`Build`] that knows the plan and the function that it is writing.
pub(super) struct Writer<'a> {
    build: Build<'a>,
    params: Vec<Param>,
    pub(super) plan: &'a Plan<'a>,
    /// The type whose operator or helper this is.
    pub(super) owner: Ty,
    /// The type of the function's result.
    pub(super) result: Ty,
}

impl Writer<'_> {
    /// The function whose parameters, result and body `write` gives.
    pub(super) fn function<'a>(
        plan: &'a Plan<'a>,
        name: Name,
        owner: Ty,
        span: Span,
        write: impl FnOnce(&mut Writer) -> Expr,
    ) -> Function {
        let mut locals = Locals::new();
        let build = Build::new(&plan.program.types, &mut locals, span);
        let mut writer = Writer { build, params: Vec::new(), plan, owner, result: Ty::unit() };
        let body = write(&mut writer);
        let Writer { params, result, .. } = writer;
        Function { params, result, ..Function::generated(name, locals, [], body) }
    }

    /// Adds a parameter.
    pub(super) fn param(&mut self, name: &str, ty: Ty, in_out: bool) -> Expr {
        let local = self.build.locals.push(Local::new(name.into(), ty, self.build.span));
        self.params.push(Param { local, in_out });
        self.local(local)
    }

    /// Gives the function the signature of `operator`.
    pub(super) fn declare_operands(&mut self, operator: Operator) -> Vec<Expr> {
        self.result = self.plan.result(operator);
        let operands = [("a", operator.owner, self.plan.changes_operand(operator)), ("b", operator.operand, false)];
        let count = operator.op.arity().unwrap_or_default();
        operands.into_iter().take(count).map(|(name, ty, in_out)| self.param(name, ty, in_out)).collect()
    }

    /// A use of the operator that the operands' types name. `zero` and its kin are the owner's.
    pub(super) fn apply(&self, op: Op, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let mut operands: Vec<Expr> = operands.into_iter().collect();
        let operator = Operator::of_signature(op, operands.iter().map(|operand| operand.ty), self.owner);
        if self.plan.changes_operand(operator) {
            operands[0] = self.in_out(operands[0].take());
        }
        self.op(op, operands, self.plan.result(operator))
    }

    /// A use of an operator whose first operand is no place, though the operator may take it in-out.
    pub(super) fn apply_to_value(&mut self, op: Op, mut operands: Vec<Expr>) -> Expr {
        let mut statements = Vec::new();
        let operator = Operator::of_signature(op, operands.iter().map(|operand| operand.ty), self.owner);
        if self.plan.changes_operand(operator) {
            operands[0] = self.bind(&mut statements, "base", operands[0].take());
        }
        self.then(statements, self.apply(op, operands))
    }

    /// A call of a helper.
    pub(super) fn call_helper(&self, helper: Helper, args: impl IntoIterator<Item = Expr>, result: Ty) -> Expr {
        self.call(self.plan.helper(helper, self.span), args, result)
    }

    /// `value` as the function's result, in constant stack if it is a derived operator on the next link of a chain.
    pub(super) fn finish_with(&self, value: Expr) -> Expr {
        let is_link = value.operator().is_some_and(|operator| {
            operator.op.is_comparison()
                && self.plan.is_link(self.owner, operator.owner)
                && !self.plan.is_written(operator)
        });
        if is_link && value.ty == self.result { self.become_(value) } else { self.lift(value) }
    }

    /// `become call`
    pub(super) fn become_(&self, call: Expr) -> Expr {
        self.expr(ExprKind::Become(call.into()), Ty::never())
    }

    /// `value.len()`
    pub(super) fn len(&self, value: &Expr) -> Expr {
        self.prim(Prim::Len, [value.clone()], Ty::i64())
    }

    /// `value.ordinal()`
    pub(super) fn ordinal(&self, value: &Expr) -> Expr {
        self.prim(Prim::Ordinal, [value.clone()], Ty::i64())
    }

    /// `bits(value)`
    pub(super) fn bits(&self, value: &Expr) -> Expr {
        self.prim(Prim::Bits, [value.clone()], Ty::u64())
    }

    /// `if let name = optional { then } else { otherwise }`
    pub(super) fn if_let(
        &mut self,
        name: &str,
        optional: Expr,
        then: impl FnOnce(&mut Self, Expr) -> Expr,
        otherwise: Expr,
    ) -> Expr {
        let local = self.temporary(name, optional.ty.as_optional().expect("`if let` takes an optional"));
        let then = then(self, self.local(local));
        let ty = if then.ty.is_never() { otherwise.ty } else { then.ty };
        self.expr(ExprKind::IfLet(local, optional.into(), then.into(), otherwise.into()), ty)
    }

    /// `for i in from..to { body }`
    pub(super) fn for_range(&mut self, from: u32, to: Expr, body: impl FnOnce(&mut Self, Expr) -> Vec<Expr>) -> Expr {
        let index = self.temporary("i", Ty::i64());
        let body = body(self, self.local(index));
        self.expr(ExprKind::ForRange(index, self.i64(from).into(), to.into(), self.statements(body).into()), Ty::unit())
    }

    /// `for pattern in items { body }`
    pub(super) fn for_each(&self, pattern: Pattern, items: &Expr, body: Vec<Expr>) -> Expr {
        self.expr(ExprKind::ForEach(pattern, items.clone().into(), self.statements(body).into()), Ty::unit())
    }

    /// `{ statements; }`, which gives no value.
    pub(super) fn statements(&self, mut statements: Vec<Expr>) -> Expr {
        if statements.last().is_some_and(|last| !last.ty.is_unit() && !last.ty.is_never()) {
            statements.push(self.unit());
        }
        self.block(statements)
    }

    /// `if condition { return value; }`
    pub(super) fn return_if(&self, condition: Expr, value: Expr) -> Expr {
        self.when(condition, self.return_(self.lift(value)))
    }
}

impl<'a> Deref for Writer<'a> {
    type Target = Build<'a>;

    fn deref(&self) -> &Build<'a> {
        &self.build
    }
}

impl DerefMut for Writer<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.build
    }
}
