//! The rules that are formulas over a type's other operators.

use derivant_ir::operators::{Formula, Op, Operator};
use derivant_ir::{Span, Ty};

use crate::interpret::fault;
use crate::interpret::tree::call::Target;
use crate::interpret::tree::{Exit, Flow, Machine, Value, Values};

/// A formula has no types written in it, so each value carries its own.
type Typed = (Value, Ty);

/// One run of a formula.
struct Run<'r, 'a> {
    machine: &'r mut Machine<'a>,
    operator: Operator,
    operands: &'r mut [Value],
    /// The variable `t` of each `var` in scope, innermost last.
    temporaries: Vec<Typed>,
    span: Span,
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn by_formula(
        &mut self,
        operator: Operator,
        formula: &Formula,
        operands: &mut [Value],
        span: Span,
    ) -> Flow {
        let mut run = Run { machine: self, operator, operands, temporaries: Vec::new(), span };
        match formula {
            // `flip` may be a link in a long chain.
            Formula::Apply(op, operands) if op.is_comparison() => {
                let (operator, args) = run.operands_of(*op, operands)?;
                self.become_operator(operator, args, span)
            }
            _ => run.eval(formula).map(|(value, _)| value),
        }
    }
}

impl Run<'_, '_> {
    fn eval(&mut self, formula: &Formula) -> Flow<Typed> {
        match formula {
            Formula::A | Formula::B | Formula::Temporary => {
                self.variable(formula).map(|(value, ty)| (value.clone(), ty))
            }
            Formula::Int(number) => Ok((Value::Int(*number), Ty::i64())),
            Formula::Apply(op, operands) => self.apply(*op, operands),
            Formula::Copy(original) => match self.eval(original)? {
                (value, ty) if self.machine.has(ty, Op::Clone) => {
                    Ok((self.machine.apply(Operator::on(ty, Op::Clone), &mut [value], self.span)?, ty))
                }
                same => Ok(same),
            },
            Formula::And(left, right) if self.holds(left)? => self.eval(right),
            Formula::And(..) => Ok((Value::Bool(false), Ty::bool())),
            Formula::Or(left, _) if self.holds(left)? => Ok((Value::Bool(true), Ty::bool())),
            Formula::Or(_, right) => self.eval(right),
            Formula::If(condition, then, _) if self.holds(condition)? => self.eval(then),
            Formula::If(_, _, otherwise) => self.eval(otherwise),
            Formula::Let(value, body) => {
                let value = self.eval(value)?;
                self.temporaries.push(value);
                let result = self.eval(body);
                self.temporaries.pop();
                result
            }
            Formula::AssignA(value) => {
                self.operands[0] = self.eval(value)?.0;
                Ok((Value::UNIT, Ty::unit()))
            }
            Formula::Then(first, second) => self.eval(first).and_then(|_| self.eval(second)),
            _ => fault(format!("the interpreter does not know the formula of `{}`", self.operator)),
        }
    }

    fn holds(&mut self, condition: &Formula) -> Flow<bool> {
        Ok(self.eval(condition)?.0.bool()?)
    }

    fn variable(&mut self, name: &Formula) -> Flow<(&mut Value, Ty)> {
        let Operator { owner, operand, .. } = self.operator;
        let found = match name {
            Formula::A => self.operands.first_mut().map(|a| (a, owner)),
            Formula::B => self.operands.get_mut(1).map(|b| (b, operand)),
            Formula::Temporary => self.temporaries.last_mut().map(|(t, ty)| (t, *ty)),
            _ => None,
        };
        found.map_or_else(|| fault("a formula uses a variable that it does not have"), Ok)
    }

    /// Evaluates the operands of `op`, and gives the operator that their types name.
    fn operands_of(&mut self, op: Op, operands: &[Formula]) -> Flow<(Operator, Values)> {
        let (mut values, mut types) = (Values::new(), smallvec::SmallVec::<[Ty; 2]>::new());
        for operand in operands {
            let (value, ty) = self.eval(operand)?;
            values.push(value);
            types.push(ty);
        }
        Ok((Operator::of_signature(op, types, self.operator.owner), values))
    }

    fn apply(&mut self, op: Op, operands: &[Formula]) -> Flow<Typed> {
        let (operator, mut args) = self.operands_of(op, operands)?;
        let target = self.machine.operator(operator, self.span)?;
        let result = self.machine.call(&target, &mut args)?;
        let (ty, is_in_out) = match &target {
            Target::Function(function, instance) => {
                let result = function.result.substitute(instance.as_deref().unwrap_or_default());
                (result, function.params.first().is_some_and(|first| first.in_out))
            }
            _ => (operator.result(self.machine.policy), op.changes_operand() || op == Op::CopyInto),
        };
        if is_in_out {
            *self.variable(&operands[0])?.0 = std::mem::take(&mut args[0]);
        }
        let may_be_unknown = op.is_comparison() || matches!(op, Op::Not | Op::Hash | Op::Str);
        match ty.as_optional().filter(|_| may_be_unknown && self.machine.is_three_state()) {
            None => Ok((result, ty)),
            Some(known) => result.held().map(|result| (result, known)).ok_or_else(|| {
                self.machine.returned = Value::UNSET;
                Exit::Return
            }),
        }
    }
}
