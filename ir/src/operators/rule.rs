//! Derivation rules, as data.

use super::{Op, Operator};
use crate::{Name, Ty};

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
    /// The formula as its policy spells it. It is empty for `shape`.
    pub text: String,
}

impl Rule {
    /// The name of the rule that applies an operator to a type's parts.
    pub const SHAPE: &str = "shape";

    pub(crate) fn shape(op: Op) -> Rule {
        Rule { name: Rule::SHAPE.into(), op, formula: None, text: String::new() }
    }

    /// The rule with the formula that `text` spells, or what is wrong with that.
    pub(crate) fn define(op: Op, name: Name, text: &str) -> Result<Rule, String> {
        let formula = super::parse::parse(text)?;
        formula.calls(Operator::on(Ty::named("T"), op))?;
        Ok(Rule { name, op, formula: Some(formula), text: text.split_whitespace().collect::<Vec<_>>().join(" ") })
    }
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

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    fn define(op: &str, text: &str) -> String {
        match Rule::define(Op::from_name(op).unwrap(), "rule".into(), text) {
            Ok(rule) => format!("{:?}\n", rule.formula.unwrap()),
            Err(problem) => format!("{op}: {problem}\n"),
        }
    }

    #[test]
    fn formulas_bind_as_the_language_does() {
        let formulas = [
            ("<=", "a < b || a <=> b == 0 && !(a != b)"),
            ("<=>", "if a < b { -1 } else if b < a { 1 } else { 0 }"),
            ("post++", "var t = copy(a); ++a; t"),
            ("-=", "a = a + -b * T.one()"),
        ];
        expect![[r#"
            Or(Apply(Lt, [A, B]), And(Apply(Eq, [Apply(Cmp, [A, B]), Int(0)]), Apply(Not, [Apply(Ne, [A, B])])))
            If(Apply(Lt, [A, B]), Int(-1), If(Apply(Lt, [B, A]), Int(1), Int(0)))
            Let(Copy(A), Then(Apply(PreInc, [A]), Temporary))
            AssignA(Apply(Add, [A, Apply(Mul, [Apply(Neg, [B]), Apply(One, [])])]))
        "#]]
        .assert_eq(&formulas.map(|(op, text)| define(op, text)).concat());
    }

    #[test]
    fn a_formula_that_could_not_become_code_is_refused() {
        let long = "(".repeat(100_000);
        let formulas = [
            ("==", ""),
            ("==", "a == b)"),
            ("==", "a ≠ b"),
            ("==", "x == b"),
            ("==", "a <=> b"),
            ("==", "0 == a"),
            ("neg", "b"),
            ("neg", "t"),
            ("neg", "T.two()"),
            ("+", "a += b; a"),
            ("+", "a = b; a"),
            ("+", "var t = a; var t = b; t"),
            ("+", "if a { a } else { b }"),
            ("+", &long),
        ];
        expect![[r#"
            ==: expected an operand such as `a`, `b` or `T.zero()`, but the formula ends
            ==: expected the end, but found `)`
            ==: expected the end, but found `≠`
            ==: expected an operand such as `a`, `b` or `T.zero()`, but found `x`
            ==: the formula gives `i64`, but must give `bool`
            ==: there is no operator `i64.==(T)`
            neg: `neg` has no operand `b`
            neg: `t` is used before `var t`
            neg: expected `new`, `zero` or `one`, but found `two`
            +: `+=` changes its operand, which must be `t`, or `a` in an operator that changes it
            +: `+` cannot change `a`
            +: `t` is declared twice
            +: the condition gives `T`, but must give `bool`
            +: it has more than 200 tokens
        "#]]
        .assert_eq(&formulas.map(|(op, text)| define(op, text)).concat());
    }
}
