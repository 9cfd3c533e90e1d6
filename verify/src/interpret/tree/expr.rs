//! The meaning of each kind of expression.
//!
//! Each arm of [`Machine::eval`] that needs variables of its own is a function that is never inlined. That keeps the
//! frame of `eval` small, and a deep recursion holds several for each of its calls.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Coalesce, Expr, ExprKind, Literal, Prim};

use super::{Exit, Flow, Machine, Value, Values, builtin};
use crate::interpret::fault;

impl<'a> Machine<'a> {
    pub(super) fn eval(&mut self, expr: &'a Expr) -> Flow {
        if self.stack.is_full() {
            return self.eval_on_new_segment(expr);
        }
        self.meter.steps += 1;
        match &expr.kind {
            ExprKind::Literal(literal) => Ok(literal_value(literal)),
            ExprKind::Local(local) => Ok(self.locals.get(*local).clone()),
            ExprKind::Block(statements) => self.block(statements),
            ExprKind::Let(pattern, value) => self.let_(pattern, value),
            ExprKind::Declare(local) => self.declare(*local),
            ExprKind::Assign(place, value) => self.assign(place, value),
            ExprKind::If(condition, then, otherwise) => self.if_(condition, then, otherwise),
            ExprKind::IfLet(local, optional, then, otherwise) => self.if_let(*local, optional, then, otherwise),
            ExprKind::Match(value, arms) => self.match_(value, arms),
            ExprKind::Switch(value, cases, otherwise) => self.switch(value, cases, otherwise),
            ExprKind::And(left, right) => self.short_circuit(left, true, right),
            ExprKind::Or(left, right) => self.short_circuit(left, false, right),
            ExprKind::Coalesce(kind, left, right) => self.coalesce(kind, left, right),
            ExprKind::Loop(body) => self.while_(None, body),
            ExprKind::While(condition, body) => self.while_(Some(condition), body),
            ExprKind::ForRange(local, from, to, body) => self.for_range(*local, from, to, body),
            ExprKind::ForEach(pattern, items, body) => self.for_each(pattern, items, body, expr.span),
            ExprKind::Break => Err(Exit::Break),
            ExprKind::Continue => Err(Exit::Continue),
            ExprKind::Return(value) => self.return_(value),
            ExprKind::Become(call) => self.become_(call),
            ExprKind::Try(optional) => self.try_(optional),
            ExprKind::Using(local, value, body, cleanup) => self.using(*local, value, body, cleanup),
            ExprKind::With(components, body) => self.with(components, body),
            ExprKind::Closure(..) | ExprKind::Function(..) => self.function_value(expr),
            ExprKind::Op(op, operands) => self.op(*op, operands, expr),
            ExprKind::Call(_, operands) => self.eval_call(operands, expr),
            ExprKind::Prim(Prim::Field(index), operands) => self.field(&operands[0], *index, expr),
            ExprKind::Prim(prim, operands) => self.eval_prim(*prim, operands, expr),
            _ => fault("an expression stands where it has no meaning"),
        }
    }

    #[cold]
    #[inline(never)]
    fn eval_on_new_segment(&mut self, expr: &'a Expr) -> Flow {
        self.on_new_segment(|machine| machine.eval(expr))?
    }

    /// Evaluates each operand in turn, into `values`.
    pub(super) fn eval_all(&mut self, operands: &'a [Expr], values: &mut Values) -> Flow<()> {
        for operand in operands {
            values.push(self.eval(operand)?);
        }
        Ok(())
    }

    /// Evaluates a condition.
    pub(super) fn holds(&mut self, condition: &'a Expr) -> Flow<bool> {
        Ok(self.eval(condition)?.bool()?)
    }

    #[inline(never)]
    fn block(&mut self, statements: &'a [Expr]) -> Flow {
        let Some((last, before)) = statements.split_last() else { return Ok(Value::UNIT) };
        self.scoped(|machine| {
            for statement in before {
                machine.eval(statement)?;
            }
            machine.eval(last)
        })
    }

    /// `&&` if the right side is wanted when the left is true, and `||` if when it is false.
    #[inline(never)]
    fn short_circuit(&mut self, left: &'a Expr, goes_on_if: bool, right: &'a Expr) -> Flow {
        let left = self.eval(left)?;
        if !left.is_unset() && left.bool()? == goes_on_if { self.eval(right) } else { Ok(left) }
    }

    #[inline(never)]
    fn coalesce(&mut self, kind: &'a Coalesce, first: &'a Expr, second: &'a Expr) -> Flow {
        let a = self.eval(first)?;
        match kind {
            Coalesce::Unset if a.is_unset() => self.eval(second),
            Coalesce::Unset if first.ty == second.ty => Ok(a),
            Coalesce::Unset => Ok(a.held().expect("it is set")),
            Coalesce::Elvis { left, test } => {
                let is_kept = self.scoped(|machine| {
                    machine.locals.bind(*left, a.clone());
                    machine.holds(test)
                })?;
                if is_kept { Ok(a) } else { self.eval(second) }
            }
            Coalesce::Pick { left, right, test, .. } => {
                let b = self.eval(second)?;
                // The type as written decides: a `T` that turns out to be optional is compared whole.
                let is_optional = first.ty.as_optional().is_some();
                let inside = |side: &Value| if is_optional { side.clone().held() } else { Some(side.clone()) };
                let is_first = match (inside(&a), inside(&b)) {
                    (Some(a), Some(b)) => self.scoped(|machine| {
                        machine.locals.bind(*left, a);
                        machine.locals.bind(*right, b);
                        machine.holds(test)
                    })?,
                    (a, _) => a.is_some(),
                };
                Ok(if is_first { a } else { b })
            }
        }
    }

    /// An operator is a call, but most are on two integers, and those skip the search for what to call.
    #[inline(never)]
    fn op(&mut self, op: Op, operands: &'a [Expr], expr: &'a Expr) -> Flow {
        let [left, right] = operands else { return self.eval_call(operands, expr) };
        let Some(int) = left.ty.as_int().filter(|_| left.ty == right.ty) else { return self.eval_call(operands, expr) };
        if op.is_arithmetic() || op.is_comparison() {
            let (a, b) = (self.eval_int(left)?, self.eval_int(right)?);
            return Ok(builtin::on_integers(op, int, a, b, expr.span)?);
        }
        match (&left.kind, op.binary()) {
            (ExprKind::InOut(place), Some(op)) if let ExprKind::Local(local) = place.kind => {
                let (a, b) = (self.locals.get(local).int()?, self.eval_int(right)?);
                *self.locals.get_mut(local) = builtin::on_integers(op, int, a, b, expr.span)?;
                Ok(Value::UNIT)
            }
            _ => self.eval_call(operands, expr),
        }
    }

    /// Evaluates an integer. A local or a literal is read where it is.
    #[inline(always)]
    fn eval_int(&mut self, expr: &'a Expr) -> Flow<i64> {
        let value = match &expr.kind {
            ExprKind::Local(local) => self.locals.get(*local).int()?,
            ExprKind::Literal(Literal::Int(value)) => *value as i64,
            _ => return Ok(self.eval(expr)?.int()?),
        };
        self.meter.steps += 1;
        Ok(value)
    }

    #[inline(never)]
    fn field(&mut self, owner: &'a Expr, index: u32, expr: &Expr) -> Flow {
        Ok(match self.eval(owner)? {
            Value::Int(bits) => builtin::view(bits, self.locals.concrete(expr.ty)),
            whole => whole.field(index as usize)?,
        })
    }
}

fn literal_value(literal: &Literal) -> Value {
    match literal {
        Literal::Bool(value) => Value::Bool(*value),
        Literal::Char(value) => Value::Char(*value),
        Literal::Int(value) => Value::Int(*value as i64),
        Literal::Float(value) => Value::Float(*value),
        Literal::String(text) => Value::from(&**text),
    }
}
