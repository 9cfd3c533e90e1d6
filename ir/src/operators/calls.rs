//! Type-checks a formula, and lists the operators that it calls.

use super::{Formula, Op, Operator};
use crate::Ty;

/// One operator in a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The operator, which may be a built-in one.
    pub operator: Operator,
    /// Whether it is the `clone` of a `copy(x)`, which only a class cannot do without.
    pub is_copy: bool,
    /// Whether the formula uses its result, which must then have the usual type.
    pub is_result_used: bool,
}

impl Formula {
    /// What it calls when it is the body of `operator`, in order; or why it cannot be that body.
    pub fn calls(&self, operator: Operator) -> Result<Vec<Call>, String> {
        let mut checker = Checker { operator, temporary: None, calls: Vec::new() };
        checker.expect(self, operator.plain_result(), "the formula")?;
        Ok(checker.calls)
    }
}

struct Checker {
    operator: Operator,
    temporary: Option<Ty>,
    calls: Vec<Call>,
}

impl Checker {
    fn expect(&mut self, formula: &Formula, wanted: Ty, what: &str) -> Result<Ty, String> {
        let found = self.ty(formula, true)?;
        if found == wanted { Ok(found) } else { Err(format!("{what} gives `{found}`, but must give `{wanted}`")) }
    }

    fn operand(&self, name: &str, position: usize, ty: Ty) -> Result<Ty, String> {
        let op = self.operator.op;
        if op.arity() > Some(position) { Ok(ty) } else { Err(format!("`{op}` has no operand `{name}`")) }
    }

    fn ty(&mut self, formula: &Formula, is_result_used: bool) -> Result<Ty, String> {
        match formula {
            Formula::A => self.operand("a", 0, self.operator.owner),
            Formula::B => self.operand("b", 1, self.operator.operand),
            Formula::Temporary => self.temporary.ok_or_else(|| "`t` is used before `var t`".into()),
            Formula::Int(_) => Ok(Ty::i64()),
            Formula::Apply(op, operands) => self.apply(*op, operands, is_result_used),
            Formula::Copy(original) => {
                let ty = self.ty(original, true)?;
                self.calls.push(Call { operator: Operator::on(ty, Op::Clone), is_copy: true, is_result_used: true });
                Ok(ty)
            }
            Formula::And(left, right) | Formula::Or(left, right) => {
                self.expect(left, Ty::bool(), "an operand of `&&` or `||`")?;
                self.expect(right, Ty::bool(), "an operand of `&&` or `||`")
            }
            Formula::If(condition, then, otherwise) => {
                self.expect(condition, Ty::bool(), "the condition")?;
                let ty = self.ty(then, true)?;
                self.expect(otherwise, ty, "the `else` branch")
            }
            Formula::Let(value, rest) => {
                let ty = self.ty(value, true)?;
                if self.temporary.replace(ty).is_some() {
                    return Err("`t` is declared twice".into());
                }
                let result = self.ty(rest, is_result_used);
                self.temporary = None;
                result
            }
            Formula::AssignA(_) if !self.operator.op.changes_operand() => {
                Err(format!("`{}` cannot change `a`", self.operator.op))
            }
            Formula::AssignA(value) => self.expect(value, self.operator.owner, "the value of `a`").map(|_| Ty::unit()),
            Formula::Then(first, rest) => self.ty(first, false).and_then(|_| self.ty(rest, is_result_used)),
        }
    }

    fn apply(&mut self, op: Op, operands: &[Formula], is_result_used: bool) -> Result<Ty, String> {
        let own = self.operator;
        let can_change = |operand: &Formula| match operand {
            Formula::A => own.op.changes_operand(),
            other => *other == Formula::Temporary,
        };
        if (op.changes_operand() || op == Op::CopyInto) && !operands.first().is_some_and(can_change) {
            return Err(format!(
                "`{op}` changes its operand, which must be `t`, or `a` in an operator that changes it"
            ));
        }
        let types = operands.iter().map(|operand| self.ty(operand, true)).collect::<Result<Vec<Ty>, String>>()?;
        let operator = Operator::of_signature(op, types, own.owner);
        if !operator.is_builtin() && operator.owner != own.owner && operator.owner != own.operand {
            return Err(format!("there is no operator `{operator}`"));
        }
        self.calls.push(Call { operator, is_copy: false, is_result_used });
        Ok(operator.plain_result())
    }
}
