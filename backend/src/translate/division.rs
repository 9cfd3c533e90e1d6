//! Division by a constant, as a multiplication by its reciprocal. The method is Granlund and Montgomery's.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use derivant_ir::ssa::Binary;

use super::Translator;

/// The least multiplier above `2^(64 + shift) / divisor`, and how far its product with the divisor overshoots.
fn reciprocal(divisor: u64, shift: u32) -> (u64, u128) {
    let (power, divisor) = (1u128 << (64 + shift), u128::from(divisor));
    ((power / divisor + 1) as u64, divisor - power % divisor)
}

impl Translator<'_> {
    /// The quotient or remainder of `dividend` by a constant of type `ty` that is not 0.
    pub(super) fn divide_by_constant(&mut self, op: Binary, ty: ir::Type, dividend: ir::Value, bits: u64) -> ir::Value {
        let (is_signed, is_narrow) = (matches!(op, Binary::SDiv | Binary::SRem), ty != types::I64);
        let wide = if is_narrow { self.extend(dividend, types::I64, is_signed) } else { dividend };
        let spare = 64 - ty.bits();
        let divisor = if is_signed { (bits << spare).cast_signed() >> spare } else { bits.cast_signed() };
        let mut result = match is_signed {
            true => self.signed_quotient(wide, divisor),
            false => self.unsigned_quotient(wide, bits, is_narrow),
        };
        if matches!(op, Binary::SRem | Binary::URem) {
            let multiple = self.scale(result, divisor);
            result = self.ins().isub(wide, multiple);
        }
        if is_narrow { self.ins().ireduce(ty, result) } else { result }
    }

    /// The product of a word and a constant.
    pub(super) fn scale(&mut self, value: ir::Value, factor: i64) -> ir::Value {
        match factor {
            1 => value,
            _ if factor.count_ones() == 1 => self.ins().ishl_imm_u(value, i64::from(factor.trailing_zeros())),
            _ => self.ins().imul_imm_s(value, factor),
        }
    }

    fn unsigned_quotient(&mut self, dividend: ir::Value, divisor: u64, is_narrow: bool) -> ir::Value {
        let log = divisor.ilog2();
        if divisor.is_power_of_two() {
            return self.ins().ushr_imm_u(dividend, i64::from(log));
        }
        // The overshoot times the greatest dividend must stay below the power of two.
        let is_exact = |&shift: &u32| is_narrow || reciprocal(divisor, shift).1 <= 1 << shift;
        let Some(shift) = (0..=log).find(is_exact) else {
            // The multiplier has 65 bits, and its top one is added in without overflow.
            let excess = (2u128 << log) - u128::from(divisor);
            let multiplier = self.word(((excess << 64) / u128::from(divisor) + 1) as u64);
            let high = self.ins().umulhi(dividend, multiplier);
            let rest = self.ins().isub(dividend, high);
            let half = self.ins().ushr_imm_u(rest, 1);
            let sum = self.ins().iadd(half, high);
            return self.ins().ushr_imm_u(sum, i64::from(log));
        };
        let multiplier = self.word(reciprocal(divisor, shift).0);
        let high = self.ins().umulhi(dividend, multiplier);
        if shift == 0 { high } else { self.ins().ushr_imm_u(high, i64::from(shift)) }
    }

    fn signed_quotient(&mut self, dividend: ir::Value, divisor: i64) -> ir::Value {
        let size = divisor.unsigned_abs();
        let log = size.ilog2();
        let quotient = if size.is_power_of_two() {
            let raised = self.ins().iadd_imm_s(dividend, (size - 1).cast_signed());
            let is_negative = self.ins().icmp_imm_s(IntCC::SignedLessThan, dividend, 0);
            let rounded = self.ins().select(is_negative, raised, dividend);
            self.ins().sshr_imm_u(rounded, i64::from(log))
        } else {
            let shift = (0..log).find(|&shift| reciprocal(size, shift).1 <= 2 << shift).unwrap_or(log);
            let multiplier = self.word(reciprocal(size, shift).0);
            let mut floor = self.ins().smulhi(dividend, multiplier);
            if shift == log {
                // The multiplier's top bit was read as a sign.
                floor = self.ins().iadd(floor, dividend);
            }
            if shift > 0 {
                floor = self.ins().sshr_imm_u(floor, i64::from(shift));
            }
            let is_negative = self.ins().ushr_imm_u(dividend, 63);
            self.ins().iadd(floor, is_negative)
        };
        if divisor < 0 { self.ins().ineg(quotient) } else { quotient }
    }
}
