//! Derivation rules, as data.

use super::Op;
use crate::Name;

/// One way to derive an operator.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// Its name, such as `not-eq`. Rules for different operators may share one.
    pub name: Name,
    /// The operator that it gives.
    pub op: Op,
    /// The operator in terms of the type's others. `None` is `shape`, which applies it to the type's parts.
    pub formula: Option<Formula>,
}

/// The body of a rule: a small expression over the operands `a` and `b`.
///
/// Under `unset = unknown`, the first unset result of a comparison or of `!` is the result of the whole formula.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// `a`, the first operand.
    A,
    /// `b`, the second operand.
    B,
    /// `t`, the variable that [`Formula::Let`] binds.
    Temporary,
    /// An `i64`.
    Int(i64),
    /// The operator that the operands' types name, built-in ones included. `zero` and `one` are the owner's.
    /// An operand that the operator changes is `a` or `t`.
    Apply(Op, Vec<Formula>),
    /// `copy(x)`: `clone(x)` where the plan holds that operator for its type, else `x`.
    Copy(Box<Formula>),
    /// `x && y`
    And(Box<Formula>, Box<Formula>),
    /// `x || y`
    Or(Box<Formula>, Box<Formula>),
    /// `if x { y } else { z }`
    If(Box<Formula>, Box<Formula>, Box<Formula>),
    /// `var t = x; y`
    Let(Box<Formula>, Box<Formula>),
    /// `a = x`
    AssignA(Box<Formula>),
    /// `x; y`
    Then(Box<Formula>, Box<Formula>),
}
