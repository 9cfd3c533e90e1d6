//! Known bits: what can be said of each bit of a result, from what is known of its operands' bits.

use derivant_ir::ssa::{Binary, Compare, Convert, Opcode, Type, Unary};
use smallvec::SmallVec;

use crate::optimise::fold;

/// The bits of an integer that are surely 0, and those that are surely 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bits {
    pub ty: Type,
    zeros: u64,
    ones: u64,
}

impl Bits {
    fn new(ty: Type, zeros: u64, ones: u64) -> Bits {
        Bits { ty, zeros: zeros & ty.mask(), ones: ones & ty.mask() }
    }

    pub fn unknown(ty: Type) -> Bits {
        Bits::new(ty, 0, 0)
    }

    pub fn exactly(ty: Type, value: u64) -> Bits {
        Bits::new(ty, !value, value)
    }

    pub fn at_most(ty: Type, highest: u64) -> Bits {
        Bits::new(ty, !u64::MAX.unbounded_shr(highest.leading_zeros()), 0)
    }

    pub fn constant(self) -> Option<u64> {
        (self.zeros | self.ones == self.ty.mask()).then_some(self.ones)
    }

    pub fn is_nonzero(self) -> bool {
        self.ones != 0
    }

    /// What is known of a value that both describe.
    pub fn and_also(self, other: Bits) -> Bits {
        Bits::new(self.ty, self.zeros | other.zeros, self.ones | other.ones)
    }

    fn highest(self) -> u64 {
        !self.zeros & self.ty.mask()
    }

    fn not(self) -> Bits {
        Bits::new(self.ty, self.ones, self.zeros)
    }

    /// The same with its sign flipped, which turns the signed order into the unsigned one.
    fn biased(self) -> Bits {
        let sign = 1 << (self.ty.bits() - 1);
        Bits::new(self.ty, self.zeros & !sign | self.ones & sign, self.ones & !sign | self.zeros & sign)
    }

    /// What is known of the result of an integer operation that does not trap.
    pub fn of(opcode: &Opcode, ty: Type, operands: &[Bits]) -> Bits {
        let constants = operands.iter().map(|operand| Some((operand.ty, operand.constant()?)));
        let constants: Option<SmallVec<[_; 3]>> = constants.collect();
        if let Some(value) = constants.and_then(|constants| fold::evaluate(opcode, ty, &constants)) {
            return Bits::exactly(ty, value);
        }
        match (opcode, operands) {
            (Opcode::Unary(Unary::Not), &[a]) => a.not(),
            (Opcode::Unary(Unary::Neg), &[a]) => sum(a.not(), Bits::exactly(ty, 0), 1),
            (&Opcode::Binary(op), &[a, b]) => binary(op, a, b),
            (&Opcode::Compare(op), &[a, b]) => {
                compare(op, a, b).map_or(Bits::at_most(ty, 1), |holds| Bits::exactly(ty, holds.into()))
            }
            (Opcode::Convert(Convert::ZeroExtend), &[a]) => Bits::new(ty, !a.highest(), a.ones),
            (Opcode::Convert(Convert::Truncate), &[a]) => Bits::new(ty, a.zeros, a.ones),
            (Opcode::Convert(Convert::SignExtend), &[a]) => {
                Bits::new(ty, fold::signed(a.ty, a.zeros).cast_unsigned(), fold::signed(a.ty, a.ones).cast_unsigned())
            }
            (Opcode::Select, &[condition, a, _]) if condition.is_nonzero() => a,
            (Opcode::Select, &[condition, _, b]) if condition.constant() == Some(0) => b,
            (Opcode::Select, &[_, a, b]) => Bits::new(ty, a.zeros & b.zeros, a.ones & b.ones),
            _ => Bits::unknown(ty),
        }
    }
}

/// A bit of a sum is known where both operands' are, and the least and the greatest sums carry alike into it.
fn sum(a: Bits, b: Bits, carry: u64) -> Bits {
    let add = |x: u64, y: u64| x.wrapping_add(y).wrapping_add(carry);
    let (least, greatest) = (add(a.ones, b.ones), add(a.highest(), b.highest()));
    let known = (a.zeros | a.ones) & (b.zeros | b.ones) & !(least ^ greatest);
    Bits::new(a.ty, known & !least, known & least)
}

fn binary(op: Binary, a: Bits, b: Bits) -> Bits {
    let ty = a.ty;
    let moved = |op, bits, places| fold::evaluate(&Opcode::Binary(op), ty, &[(ty, bits), (ty, places)]).unwrap_or(0);
    match (op, b.constant()) {
        (Binary::And, _) => Bits::new(ty, a.zeros | b.zeros, a.ones & b.ones),
        (Binary::Or, _) => Bits::new(ty, a.zeros & b.zeros, a.ones | b.ones),
        (Binary::Xor, _) => Bits::new(ty, a.zeros & b.zeros | a.ones & b.ones, a.zeros & b.ones | a.ones & b.zeros),
        (Binary::Add, _) => sum(a, b, 0),
        (Binary::Sub, _) => sum(a, b.not(), 1),
        (Binary::Mul, _) => {
            let low_zeros = !u64::MAX.unbounded_shl(a.zeros.trailing_ones() + b.zeros.trailing_ones());
            Bits::at_most(ty, a.highest().saturating_mul(b.highest())).and_also(Bits::new(ty, low_zeros, 0))
        }
        (Binary::Shl | Binary::UShr | Binary::SShr | Binary::RotateLeft, Some(places)) => {
            Bits::new(ty, !moved(op, a.highest(), places), moved(op, a.ones, places))
        }
        (Binary::UShr, None) => Bits::at_most(ty, a.highest()),
        (Binary::UDiv, _) => Bits::at_most(ty, a.highest() / b.ones.max(1)),
        (Binary::URem, _) => Bits::at_most(ty, a.highest().min(b.highest().saturating_sub(1))),
        _ => Bits::unknown(ty),
    }
}

fn compare(op: Compare, a: Bits, b: Bits) -> Option<bool> {
    let surely_differ = a.ones & b.zeros | a.zeros & b.ones != 0;
    match op {
        Compare::Eq => surely_differ.then_some(false),
        Compare::Ne => surely_differ.then_some(true),
        Compare::ULt if a.highest() < b.ones => Some(true),
        Compare::ULt => (a.ones >= b.highest()).then_some(false),
        Compare::ULe => compare(Compare::ULt, b, a).map(|holds| !holds),
        Compare::SLt => compare(Compare::ULt, a.biased(), b.biased()),
        Compare::SLe => compare(Compare::ULe, a.biased(), b.biased()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimise::egraph::parse::operations;

    #[test]
    fn what_is_known_is_true() {
        let mut random = fastrand::Rng::with_seed(1);
        let types = [Type::I8, Type::I16, Type::I32, Type::I64];
        for (_, opcode) in operations().flat_map(|operation| std::iter::repeat_n(operation, 3_000)) {
            let narrow = random.usize(..3);
            let (any, narrow, wide) = (types[random.usize(..4)], types[narrow], types[random.usize(narrow + 1..4)]);
            let (ty, operand_types) = match opcode {
                Opcode::Unary(_) => (any, vec![any]),
                Opcode::Binary(_) => (any, vec![any, any]),
                Opcode::Compare(_) => (Type::I8, vec![any, any]),
                Opcode::Convert(Convert::Truncate) => (narrow, vec![wide]),
                Opcode::Convert(_) => (wide, vec![narrow]),
                _ => (any, vec![Type::I8, any, any]),
            };
            let mut word = || [0, u64::MAX, random.u64(..), random.u64(..) >> random.u32(..64)][random.usize(..4)];
            let values: Vec<_> = operand_types.iter().map(|&ty| (ty, word() & ty.mask())).collect();
            let hide = |&(ty, value): &(Type, u64)| {
                let hidden = word();
                Bits::new(ty, !value & !hidden, value & !hidden)
            };
            let operands: Vec<Bits> = values.iter().map(hide).collect();
            if let Some(result) = fold::evaluate(&opcode, ty, &values) {
                let known = Bits::of(&opcode, ty, &operands);
                assert_eq!((known.zeros & result, known.ones & !result), (0, 0), "{opcode:?} {operands:?} {values:?}");
            }
        }
    }
}
