//! The constant folder: what an instruction gives when its operands are known.

use derivant_ir::ssa::{Binary, Compare, Convert, Edge, Exit, Opcode, Type, Unary, Value};

/// The bits of a result of type `ty`, from each operand's type and bits. There are none if the instruction traps,
/// gives a NaN, or does more than compute.
pub(super) fn evaluate(opcode: &Opcode, ty: Type, operands: &[(Type, u64)]) -> Option<u64> {
    let bits = match (opcode, operands) {
        (&Opcode::Const(bits), _) => bits,
        (Opcode::Unary(Unary::Neg), &[(_, a)]) => a.wrapping_neg(),
        (Opcode::Unary(Unary::Not), &[(_, a)]) => !a,
        (Opcode::Unary(Unary::FNeg), &[(_, a)]) => number(-f64::from_bits(a))?,
        (&Opcode::Binary(op), &[(_, a), (_, b)]) => binary(op, ty, a, b)?,
        (&Opcode::Compare(op), &[(from, a), (_, b)]) => compare(op, from, a, b)?.into(),
        (&Opcode::Convert(op), &[(from, a)]) => convert(op, from, ty, a)?,
        (Opcode::Select, &[(_, 0), _, (_, chosen)] | &[_, (_, chosen), _]) => chosen,
        (Opcode::Concat, parts) => parts.iter().fold(0u64, |word, (ty, part)| word.unbounded_shl(ty.bits()) | part),
        _ => return None,
    };
    Some(bits & ty.mask())
}

/// The edge that a branch or switch takes when the value that it tests has these bits.
pub(super) fn taken_edge(exit: &Exit, bits: u64) -> Option<&Edge> {
    match exit {
        Exit::Branch(_, then, otherwise) => Some(if bits != 0 { then } else { otherwise }),
        Exit::Switch(_, cases, last) => Some(cases.iter().find(|case| case.0 == bits).map_or(last, |case| &case.1)),
        _ => None,
    }
}

/// The value that a branch or switch tests.
pub(super) fn tested(exit: &Exit) -> Option<Value> {
    if let Exit::Branch(value, ..) | Exit::Switch(value, ..) = *exit { Some(value) } else { None }
}

/// Whether the order of an instruction's two operands does not matter.
pub(super) fn is_commutative(opcode: &Opcode) -> bool {
    use Binary::*;
    matches!(opcode, Opcode::Binary(Add | Mul | UMulHigh | And | Or | Xor) | Opcode::Compare(Compare::Eq | Compare::Ne))
}

/// An integer's bits, read as a signed number.
pub(super) fn signed(ty: Type, bits: u64) -> i64 {
    let spare = 64 - ty.bits();
    (bits << spare).cast_signed() >> spare
}

fn number(value: f64) -> Option<u64> {
    (!value.is_nan()).then(|| value.to_bits())
}

fn binary(op: Binary, ty: Type, a: u64, b: u64) -> Option<u64> {
    let places = (b % u64::from(ty.bits())) as u32;
    let (x, y) = (f64::from_bits(a), f64::from_bits(b));
    Some(match op {
        _ if op.is_division() && b == 0 => return None,
        Binary::Add => a.wrapping_add(b),
        Binary::Sub => a.wrapping_sub(b),
        Binary::Mul => a.wrapping_mul(b),
        Binary::UMulHigh => ((u128::from(a) * u128::from(b)) >> ty.bits()) as u64,
        Binary::SDiv => signed(ty, a).wrapping_div(signed(ty, b)).cast_unsigned(),
        Binary::SRem => signed(ty, a).wrapping_rem(signed(ty, b)).cast_unsigned(),
        Binary::UDiv => a / b,
        Binary::URem => a % b,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::Shl => a << places,
        Binary::SShr => (signed(ty, a) >> places).cast_unsigned(),
        Binary::UShr => a >> places,
        Binary::RotateLeft => a << places | a.unbounded_shr(ty.bits() - places),
        Binary::FAdd => number(x + y)?,
        Binary::FSub => number(x - y)?,
        Binary::FMul => number(x * y)?,
        Binary::FDiv => number(x / y)?,
        _ => return None,
    })
}

fn compare(op: Compare, ty: Type, a: u64, b: u64) -> Option<bool> {
    let (x, y) = (f64::from_bits(a), f64::from_bits(b));
    Some(match op {
        Compare::Eq => a == b,
        Compare::Ne => a != b,
        Compare::SLt => signed(ty, a) < signed(ty, b),
        Compare::SLe => signed(ty, a) <= signed(ty, b),
        Compare::ULt => a < b,
        Compare::ULe => a <= b,
        Compare::FEq => x == y,
        Compare::FNe => x != y,
        Compare::FLt => x < y,
        Compare::FLe => x <= y,
        _ => return None,
    })
}

fn convert(op: Convert, from: Type, to: Type, a: u64) -> Option<u64> {
    let highest = (to.mask() >> 1).cast_signed();
    Some(match op {
        Convert::SignExtend => signed(from, a).cast_unsigned(),
        Convert::ZeroExtend | Convert::Truncate => a,
        Convert::SignedToFloat => (signed(from, a) as f64).to_bits(),
        Convert::UnsignedToFloat => (a as f64).to_bits(),
        Convert::FloatToSigned => (f64::from_bits(a) as i64).clamp(!highest, highest).cast_unsigned(),
        Convert::FloatToUnsigned => (f64::from_bits(a) as u64).min(to.mask()),
        Convert::Bitcast => number(f64::from_bits(a))?,
        _ => return None,
    })
}
