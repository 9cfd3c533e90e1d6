//! Terms over booleans and bit vectors. Each is defined once, and constants are folded so that loops unroll.

use std::fmt;

use derivant_ir::Set;

/// A boolean or a bit vector. It prints as it is written in SMT-LIB.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Term {
    /// Which definition it is, unless it is a constant.
    index: usize,
    /// Its number of bits, or [`BOOL`].
    pub width: u32,
    /// Its bits, if they are known.
    pub constant: Option<u64>,
}

/// The width that stands for the boolean sort.
pub(super) const BOOL: u32 = 0;

/// What a term is.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Definition {
    /// The unknown with this number.
    Unknown(usize),
    /// An SMT-LIB function of booleans and bit vectors.
    Apply(String, Vec<Term>),
    /// The text of a term that goes through the floating-point sort.
    OfFloats(String),
    /// The bits of the float with this text, for which SMT-LIB has no function.
    BitsOf(String),
}

/// The terms of one question, each after those that it mentions.
#[derive(Default)]
pub(super) struct Terms(Set<(Definition, u32)>);

pub(super) fn mask(width: u32) -> u64 {
    u64::MAX >> (64 - width.max(1))
}

pub(super) fn signed(bits: u64, width: u32) -> i64 {
    (bits << (64 - width)) as i64 >> (64 - width)
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.constant, self.width) {
            (Some(value), BOOL) => write!(f, "{}", value != 0),
            (Some(value), width) => write!(f, "(_ bv{value} {width})"),
            (None, _) => write!(f, "t{}", self.index),
        }
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn definitions(&self) -> impl Iterator<Item = (Term, &Definition)> {
        self.0.iter().enumerate().map(|(index, (body, width))| (Term { index, width: *width, constant: None }, body))
    }

    pub fn define(&mut self, definition: Definition, width: u32) -> Term {
        Term { index: self.0.insert_full((definition, width)).0, width, constant: None }
    }

    pub fn truth(&self, value: bool) -> Term {
        Term { index: 0, width: BOOL, constant: Some(value.into()) }
    }

    pub fn bits(&self, width: u32, value: u64) -> Term {
        Term { index: 0, width, constant: Some(value & mask(width)) }
    }

    pub fn unknown(&mut self, width: u32) -> Term {
        self.define(Definition::Unknown(self.count()), width)
    }

    /// `(function operands…)`, with no folding.
    pub fn apply(&mut self, function: &str, operands: &[Term], width: u32) -> Term {
        self.define(Definition::Apply(function.into(), operands.to_vec()), width)
    }

    pub fn not(&mut self, operand: Term) -> Term {
        match operand.constant {
            Some(value) => self.truth(value == 0),
            None => self.apply("not", &[operand], BOOL),
        }
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        self.ite(left, right, self.truth(false))
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        self.ite(left, self.truth(true), right)
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (condition.constant, then.width, then.constant, otherwise.constant) {
            _ if then == otherwise => then,
            (Some(0), ..) => otherwise,
            (Some(_), ..) => then,
            (_, BOOL, Some(1), Some(0)) => condition,
            (_, BOOL, Some(1), None) => self.apply("or", &[condition, otherwise], BOOL),
            (_, BOOL, None, Some(0)) => self.apply("and", &[condition, then], BOOL),
            _ => self.apply("ite", &[condition, then, otherwise], then.width),
        }
    }

    pub fn equal(&mut self, left: Term, right: Term) -> Term {
        if left == right || (left.constant.is_some() && right.constant.is_some()) {
            return self.truth(left == right);
        }
        self.apply("=", &[left, right], BOOL)
    }

    pub fn less(&mut self, left: Term, right: Term, is_signed: bool) -> Term {
        match (left.constant.zip(right.constant), is_signed) {
            (Some((a, b)), true) => self.truth(signed(a, left.width) < signed(b, left.width)),
            (Some((a, b)), false) => self.truth(a < b),
            (None, _) => self.apply(if is_signed { "bvslt" } else { "bvult" }, &[left, right], BOOL),
        }
    }

    /// A function of two bit vectors, which is `fold` where both are known.
    pub fn binary(&mut self, function: &str, left: Term, right: Term, fold: impl Fn(u64, u64) -> u64) -> Term {
        match left.constant.zip(right.constant) {
            Some((a, b)) => self.bits(left.width, fold(a, b)),
            None => self.apply(function, &[left, right], left.width),
        }
    }

    /// A boolean or a bit vector at another width.
    pub fn resize(&mut self, operand: Term, width: u32, is_signed: bool) -> Term {
        let extend = if is_signed { "sign_extend" } else { "zero_extend" };
        match operand.constant {
            _ if operand.width == width => operand,
            _ if operand.width == BOOL => self.ite(operand, self.bits(width, 1), self.bits(width, 0)),
            Some(bits) => self.bits(width, if is_signed { signed(bits, operand.width) as u64 } else { bits }),
            None if width < operand.width => self.apply(&format!("(_ extract {} 0)", width - 1), &[operand], width),
            None => self.apply(&format!("(_ {extend} {})", width - operand.width), &[operand], width),
        }
    }
}
