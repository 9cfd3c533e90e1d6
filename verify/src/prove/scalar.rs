//! The built-in operators and conversions of scalars, as terms. An `f64` is its bits, with one NaN for all.

use derivant_ir::operators::Op;
use derivant_ir::{IntTy, Ty, TyKind};

use super::Unsupported;
use super::script::{MULTIPLY_HIGH, in_float_sort};
use super::term::{BOOL, Definition, Term, Terms, mask};

const NAN: u64 = 0x7ff8_0000_0000_0000;

/// The width of the term for a scalar, flags or a union.
pub(super) fn width(ty: Ty) -> u32 {
    match ty.kind() {
        TyKind::Bool => BOOL,
        TyKind::Char => 32,
        TyKind::Int(int) => int.bits(),
        _ => 64,
    }
}

fn is_signed(ty: Ty) -> bool {
    ty.as_int().is_some_and(IntTy::is_signed)
}

impl Terms {
    pub fn float(&self, value: f64) -> Term {
        self.bits(64, if value.is_nan() { NAN } else { value.to_bits() })
    }

    /// The `f64` with any bits.
    pub fn float_from_bits(&mut self, bits: Term) -> Term {
        let magnitude = self.binary("bvand", bits, self.bits(64, u64::MAX >> 1), |a, b| a & b);
        let is_nan = self.less(self.float(f64::INFINITY), magnitude, false);
        self.ite(is_nan, self.bits(64, NAN), bits)
    }

    fn bits_of_float(&mut self, float: String) -> Term {
        let bits = self.define(Definition::BitsOf(float), 64);
        self.float_from_bits(bits)
    }

    /// Bits that compare as the `f64` does, if it is no NaN: one zero for both, and negative numbers the other way up.
    fn float_key(&mut self, float: Term, is_for_order: bool) -> Term {
        let is_minus_zero = self.equal(float, self.float(-0.0));
        let float = self.ite(is_minus_zero, self.float(0.0), float);
        if !is_for_order {
            return float;
        }
        let is_negative = self.less(float, self.bits(64, 0), true);
        let turned = self.on_integers(Op::BitXor, false, float, self.bits(64, u64::MAX >> 1));
        self.ite(is_negative, turned, float)
    }

    /// A built-in operator on one scalar.
    pub fn unary(&mut self, op: Op, ty: Ty, operand: Term) -> Term {
        match (op, ty.kind()) {
            (_, TyKind::Bool) => self.not(operand),
            (_, TyKind::F64) => {
                let flipped = self.binary("bvxor", operand, self.bits(64, 1 << 63), |a, b| a ^ b);
                self.float_from_bits(flipped)
            }
            (Op::Neg, _) => self.binary("bvsub", self.bits(operand.width, 0), operand, u64::wrapping_sub),
            _ => self.binary("bvxor", operand, self.bits(operand.width, u64::MAX), |a, b| a ^ b),
        }
    }

    /// A built-in operator on two scalars. The caller sees to division by zero.
    pub fn operator(&mut self, op: Op, ty: Ty, left: Term, right: Term) -> Result<Term, Unsupported> {
        Ok(match (op, ty.kind()) {
            (Op::Ne, _) => self.operator(Op::Eq, ty, left, right).map(|equal| self.not(equal))?,
            (Op::Gt, _) => self.operator(Op::Lt, ty, right, left)?,
            (Op::Ge, _) => self.operator(Op::Le, ty, right, left)?,
            (_, TyKind::F64) => self.on_floats(op, left, right)?,
            (Op::Eq, _) => self.equal(left, right),
            (Op::BitAnd, TyKind::Bool) => self.and(left, right),
            (Op::BitOr, TyKind::Bool) => self.or(left, right),
            (Op::BitXor, TyKind::Bool) => self.operator(Op::Ne, ty, left, right)?,
            (Op::Lt, TyKind::Bool) => self.ite(left, self.truth(false), right),
            (Op::Lt, _) => self.less(left, right, is_signed(ty)),
            (Op::Le, _) => self.operator(Op::Lt, ty, right, left).map(|greater| self.not(greater))?,
            (Op::Cmp, _) => {
                let (less, equal) = (self.operator(Op::Lt, ty, left, right)?, self.equal(left, right));
                let unless_less = self.ite(equal, self.bits(64, 0), self.bits(64, 1));
                self.ite(less, self.bits(64, u64::MAX), unless_less)
            }
            _ => self.on_integers(op, is_signed(ty), left, right),
        })
    }

    fn on_integers(&mut self, op: Op, is_signed: bool, left: Term, right: Term) -> Term {
        match op {
            Op::Add => self.binary("bvadd", left, right, u64::wrapping_add),
            Op::Sub => self.binary("bvsub", left, right, u64::wrapping_sub),
            Op::BitAnd => self.binary("bvand", left, right, |a, b| a & b),
            Op::BitOr => self.binary("bvor", left, right, |a, b| a | b),
            Op::BitXor => self.binary("bvxor", left, right, |a, b| a ^ b),
            Op::Shl | Op::Shr => {
                let count = self.binary("bvand", right, self.bits(left.width, u64::from(left.width) - 1), |a, b| a & b);
                match (op, is_signed) {
                    (Op::Shl, _) => self.binary("bvshl", left, count, |a, b| a << b),
                    (_, false) => self.binary("bvlshr", left, count, |a, b| a >> b),
                    (_, true) => self.apply("bvashr", &[left, count], left.width),
                }
            }
            Op::Mul => self.binary("bvmul", left, right, u64::wrapping_mul),
            _ => {
                let function = match (op, is_signed) {
                    (Op::Div, true) => "bvsdiv",
                    (Op::Div, false) => "bvudiv",
                    (_, true) => "bvsrem",
                    (_, false) => "bvurem",
                };
                self.apply(function, &[left, right], left.width)
            }
        }
    }

    fn on_floats(&mut self, op: Op, left: Term, right: Term) -> Result<Term, Unsupported> {
        let function = match op {
            _ if op.is_comparison() => {
                let [left_is_nan, right_is_nan] = [left, right].map(|float| self.equal(float, self.bits(64, NAN)));
                let [left, right] = [left, right].map(|float| self.float_key(float, op != Op::Eq));
                let (is_unordered, holds) =
                    (self.or(left_is_nan, right_is_nan), self.operator(op, Ty::i64(), left, right)?);
                return Ok(self.ite(is_unordered, self.truth(false), holds));
            }
            // This is how a hash makes the two zeros one.
            Op::Add if right == self.float(0.0) => return Ok(self.float_key(left, false)),
            Op::Add => "fp.add",
            Op::Sub => "fp.sub",
            Op::Mul => "fp.mul",
            Op::Div => "fp.div",
            _ => return Err(format!("SMT-LIB has no `{op}` on `f64` that matches ours")),
        };
        Ok(self.bits_of_float(format!("({function} RNE {} {})", in_float_sort(left), in_float_sort(right))))
    }

    pub fn multiply_high(&mut self, left: Term, right: Term) -> Term {
        self.binary(MULTIPLY_HIGH, left, right, |a, b| ((u128::from(a) * u128::from(b)) >> 64) as u64)
    }

    pub fn rotate_left(&mut self, word: Term, places: Term) -> Term {
        let back = self.unary(Op::Neg, Ty::u64(), places);
        let (high, low) =
            (self.on_integers(Op::Shl, false, word, places), self.on_integers(Op::Shr, false, word, back));
        self.on_integers(Op::BitOr, false, high, low)
    }

    /// `operand as to`, between scalars.
    pub fn cast(&mut self, operand: Term, from: Ty, to: Ty) -> Term {
        match (from.kind(), to.kind()) {
            _ if from == to => operand,
            (TyKind::F64, TyKind::Int(int)) => self.saturate(operand, *int),
            (_, TyKind::F64) => {
                let whole = self.resize(operand, 64, is_signed(from));
                let convert = if is_signed(from) { "to_fp" } else { "to_fp_unsigned" };
                self.bits_of_float(format!("((_ {convert} 11 53) RNE {whole})"))
            }
            _ => self.resize(operand, width(to), is_signed(from)),
        }
    }

    fn saturate(&mut self, operand: Term, int: IntTy) -> Term {
        let (width, float) = (int.bits(), in_float_sort(operand));
        let convert = if int.is_signed() { "fp.to_sbv" } else { "fp.to_ubv" };
        let mut result = self.define(Definition::OfFloats(format!("((_ {convert} {width}) RTZ {float})")), width);
        for (comparison, limit) in [("fp.leq", int.min_value()), ("fp.geq", int.max_value())] {
            let bound = in_float_sort(self.float(limit as f64));
            let is_past = self.define(Definition::OfFloats(format!("({comparison} {float} {bound})")), BOOL);
            result = self.ite(is_past, self.bits(width, limit as u64), result);
        }
        let is_nan = self.equal(operand, self.bits(64, NAN));
        self.ite(is_nan, self.bits(width, 0), result)
    }

    /// The view of type `ty` of a union.
    pub fn view(&mut self, union: Term, ty: Ty) -> Term {
        if ty == Ty::f64() { self.float_from_bits(union) } else { self.resize(union, width(ty), false) }
    }

    /// A union once `value` has been written to its low bytes.
    pub fn with_view(&mut self, union: Term, value: Term) -> Term {
        let kept = self.on_integers(Op::BitAnd, false, union, self.bits(64, !mask(value.width)));
        let written = self.resize(value, 64, false);
        self.on_integers(Op::BitOr, false, kept, written)
    }

    /// `parts` side by side in a word, the last at bit 0.
    pub fn pack(&mut self, parts: &[Term]) -> Term {
        parts.iter().fold(self.bits(64, 0), |word, &part| {
            let shifted = self.on_integers(Op::Shl, false, word, self.bits(64, part.width.max(8).into()));
            let part = self.resize(part, 64, false);
            self.on_integers(Op::BitOr, false, shifted, part)
        })
    }
}
