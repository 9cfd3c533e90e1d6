//! The instructions on numbers. A scalar is its bits, with none above its width.

use derivant_ir::ssa::{Binary, Compare, Convert, Type, Unary};

use crate::interpret::tree::canonical_bits;

/// The signed number that these bits of a `ty` stand for.
pub(super) fn signed(bits: u64, ty: Type) -> i64 {
    let unused = 64 - ty.bits();
    (bits << unused) as i64 >> unused
}

pub(super) fn unary(op: Unary, ty: Type, a: u64) -> u64 {
    let result = match op {
        Unary::Neg => a.wrapping_neg(),
        Unary::Not => !a,
        Unary::FNeg => (-f64::from_bits(a)).to_bits(),
        _ => unreachable!("the interpreter knows every operation, `{}` included", op.name()),
    };
    result & ty.mask()
}

/// The result, or `None` for a division by zero.
pub(super) fn binary(op: Binary, ty: Type, a: u64, b: u64) -> Option<u64> {
    let places = b as u32 & (ty.bits() - 1);
    let (x, y) = (f64::from_bits(a), f64::from_bits(b));
    let result = match op {
        _ if b == 0 && op.is_division() => return None,
        Binary::Add => a.wrapping_add(b),
        Binary::Sub => a.wrapping_sub(b),
        Binary::Mul => a.wrapping_mul(b),
        Binary::UMulHigh => ((u128::from(a) * u128::from(b)) >> ty.bits()) as u64,
        Binary::SDiv => signed(a, ty).wrapping_div(signed(b, ty)) as u64,
        Binary::UDiv => a / b,
        Binary::SRem => signed(a, ty).wrapping_rem(signed(b, ty)) as u64,
        Binary::URem => a % b,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::Shl => a << places,
        Binary::SShr => (signed(a, ty) >> places) as u64,
        Binary::UShr => a >> places,
        Binary::RotateLeft => a << places | a.unbounded_shr(ty.bits() - places),
        Binary::FAdd => (x + y).to_bits(),
        Binary::FSub => (x - y).to_bits(),
        Binary::FMul => (x * y).to_bits(),
        Binary::FDiv => (x / y).to_bits(),
        _ => unreachable!("the interpreter knows every operation, `{}` included", op.name()),
    };
    Some(result & ty.mask())
}

pub(super) fn compare(op: Compare, ty: Type, a: u64, b: u64) -> bool {
    let (x, y) = (f64::from_bits(a), f64::from_bits(b));
    match op {
        Compare::Eq => a == b,
        Compare::Ne => a != b,
        Compare::SLt => signed(a, ty) < signed(b, ty),
        Compare::SLe => signed(a, ty) <= signed(b, ty),
        Compare::ULt => a < b,
        Compare::ULe => a <= b,
        Compare::FEq => x == y,
        Compare::FNe => x != y,
        Compare::FLt => x < y,
        Compare::FLe => x <= y,
        _ => unreachable!("the interpreter knows every comparison, `{}` included", op.name()),
    }
}

pub(super) fn convert(op: Convert, from: Type, to: Type, a: u64) -> u64 {
    let largest = i128::from(to.mask());
    let result = match op {
        Convert::SignExtend => signed(a, from) as u64,
        Convert::ZeroExtend | Convert::Truncate => a,
        Convert::SignedToFloat => (signed(a, from) as f64).to_bits(),
        Convert::UnsignedToFloat => (a as f64).to_bits(),
        Convert::FloatToSigned => (f64::from_bits(a) as i128).clamp(-(largest / 2) - 1, largest / 2) as u64,
        Convert::FloatToUnsigned => (f64::from_bits(a) as i128).clamp(0, largest) as u64,
        Convert::Bitcast if from == Type::F64 => canonical_bits(f64::from_bits(a)),
        Convert::Bitcast => a,
        _ => unreachable!("the interpreter knows every conversion, `{}` included", op.name()),
    };
    result & to.mask()
}
