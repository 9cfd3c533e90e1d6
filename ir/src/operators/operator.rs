//! An operator on particular types.

use std::fmt;

use super::Op;
use crate::policy::{Policy, Unset};
use crate::{Ty, TyKind};

/// One type's operator: what the type checker resolves a use to, and what the planner picks a rule for.
///
/// Promotions and upcasts are explicit in the IR, so the types of a use's operands name its operator exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operator {
    /// Which operator.
    pub op: Op,
    /// The type of the first operand, or of the result where there is no operand.
    pub owner: Ty,
    /// The type of the second operand. It is `owner` where there is none.
    pub operand: Ty,
}

impl Operator {
    /// The operator whose operands all have the type `owner`.
    pub fn on(owner: Ty, op: Op) -> Operator {
        Operator { op, owner, operand: owner }
    }

    /// The operator that takes these operands and gives `result`.
    pub fn of_signature(op: Op, operands: impl IntoIterator<Item = Ty>, result: Ty) -> Operator {
        let mut operands = operands.into_iter();
        let owner = operands.next().unwrap_or(result);
        Operator { op, owner, operand: operands.next().unwrap_or(owner) }
    }

    /// The same operator on changed types.
    pub fn map_types(self, mut change: impl FnMut(Ty) -> Ty) -> Operator {
        Operator { op: self.op, owner: change(self.owner), operand: change(self.operand) }
    }

    /// Whether the language itself provides it, so that it needs neither a plan nor a function.
    pub fn is_builtin(self) -> bool {
        let op = self.op.binary().unwrap_or(self.op);
        let is_common = op.is_comparison() || matches!(op, Op::Str | Op::Json);
        let is_provided = match self.owner.kind() {
            TyKind::Int(_) => {
                is_common || op.is_arithmetic() || op.is_step() || matches!(op, Op::Neg | Op::Not | Op::BitNot)
            }
            TyKind::F64 => {
                (is_common && op != Op::Cmp) || (Op::Add..=Op::Rem).contains(&op) || op == Op::Neg || op.is_step()
            }
            TyKind::Bool => is_common || matches!(op, Op::BitAnd | Op::BitOr | Op::BitXor | Op::Not),
            TyKind::Char => is_common,
            TyKind::String => is_common || op == Op::Add,
            _ => false,
        };
        is_provided && self.owner == self.operand
    }

    /// The type of its result where it is built in or derived. A written one says for itself.
    pub fn result(self, policy: &Policy) -> Ty {
        let plain = self.plain_result();
        let can_be_unknown = self.op.is_comparison() || matches!(self.op, Op::Hash | Op::Str | Op::Not);
        if policy.unset == Unset::Unknown && can_be_unknown && !self.is_builtin() { plain.optional() } else { plain }
    }

    /// Its [result](Operator::result) under `unset = value`.
    pub fn plain_result(self) -> Ty {
        match self.op {
            Op::Cmp => Ty::i64(),
            Op::Hash => Ty::u64(),
            Op::Str | Op::Json => Ty::string(),
            Op::Not if self.owner.as_int().is_some() => self.owner,
            Op::Not | Op::IsSet => Ty::bool(),
            Op::Next | Op::Prev => self.owner.optional(),
            Op::CopyInto | Op::Drop => Ty::unit(),
            op if op.is_comparison() => Ty::bool(),
            op if op.binary().is_some() => Ty::unit(),
            _ => self.owner,
        }
    }
}

impl fmt::Display for Operator {
    /// `Point.==`, or `Vector./(i64)` where the operands differ.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.owner.abbreviated(100), self.op)?;
        if self.operand == self.owner { Ok(()) } else { write!(f, "({})", self.operand.abbreviated(100)) }
    }
}
