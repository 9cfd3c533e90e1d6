//! Arithmetic, comparisons and conversions.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, types};
use derivant_ir::run::Trap;
use derivant_ir::ssa::{Binary, Compare, Convert, Unary, Value};

use super::{Operand, Translator};

const CANONICAL_NAN: u64 = 0x7ff8_0000_0000_0000;

impl Translator<'_> {
    pub(super) fn unary(&mut self, op: Unary, a: Value) -> ir::Value {
        let a = self.get(a);
        match op {
            Unary::Neg => self.ins().ineg(a),
            Unary::Not => self.ins().bnot(a),
            Unary::FNeg => self.ins().fneg(a),
            other => unreachable!("the backend does not know `{}`", other.name()),
        }
    }

    pub(super) fn binary(&mut self, op: Binary, a: Value, b: Value) -> ir::Value {
        if op.is_division() {
            return self.divide(op, a, b);
        }
        let (a, b) = (self.get(a), self.get(b));
        let ins = self.ins();
        match op {
            Binary::Add => ins.iadd(a, b),
            Binary::Sub => ins.isub(a, b),
            Binary::Mul => ins.imul(a, b),
            Binary::UMulHigh => ins.umulhi(a, b),
            Binary::And => ins.band(a, b),
            Binary::Or => ins.bor(a, b),
            Binary::Xor => ins.bxor(a, b),
            Binary::Shl => ins.ishl(a, b),
            Binary::SShr => ins.sshr(a, b),
            Binary::UShr => ins.ushr(a, b),
            Binary::RotateLeft => ins.rotl(a, b),
            Binary::FAdd => ins.fadd(a, b),
            Binary::FSub => ins.fsub(a, b),
            Binary::FMul => ins.fmul(a, b),
            Binary::FDiv => ins.fdiv(a, b),
            other => unreachable!("the backend does not know `{}`", other.name()),
        }
    }

    /// The processor faults on a zero divisor and on `MIN / -1`, so neither may reach it.
    fn divide(&mut self, op: Binary, dividend: Value, divisor: Value) -> ir::Value {
        let (ty, minus_one) = (self.type_of(dividend), self.function.values[divisor].mask());
        let known = if let Operand::Constant(bits) = self.operand(divisor) { Some(bits) } else { None };
        let (a, b) = (self.get(dividend), self.get(divisor));
        if let Some(bits) = known.filter(|&bits| bits != 0 && self.job.options.optimise) {
            return self.divide_by_constant(op, ty, a, bits);
        }
        if known.is_none_or(|bits| bits == 0) {
            self.trap_if_zero(b, Trap::DivisionByZero);
        }
        if ty.bits() < 32 {
            // At 32 bits, a narrower `MIN` is an ordinary number.
            let is_signed = matches!(op, Binary::SDiv | Binary::SRem);
            let [a, b] = [a, b].map(|value| self.extend(value, types::I32, is_signed));
            let result = self.divide_unchecked(op, a, b);
            return self.ins().ireduce(ty, result);
        }
        // Cranelift's remainder deals with -1 itself.
        if op != Binary::SDiv || known.is_some_and(|bits| bits != minus_one) {
            return self.divide_unchecked(op, a, b);
        }
        let [negate, divide, done] = [(); 3].map(|()| self.builder.create_block());
        let is_minus_one = self.ins().icmp_imm_s(IntCC::Equal, b, -1);
        self.ins().brif(is_minus_one, negate, [], divide, []);

        self.switch_to_cold(negate);
        let negated = self.ins().ineg(a);
        self.ins().jump(done, &[negated.into()]);

        self.builder.switch_to_block(divide);
        let quotient = self.ins().sdiv(a, b);
        self.ins().jump(done, &[quotient.into()]);

        self.builder.switch_to_block(done);
        self.builder.append_block_param(done, ty)
    }

    fn divide_unchecked(&mut self, op: Binary, a: ir::Value, b: ir::Value) -> ir::Value {
        match op {
            Binary::SDiv => self.ins().sdiv(a, b),
            Binary::UDiv => self.ins().udiv(a, b),
            Binary::SRem => self.ins().srem(a, b),
            _ => self.ins().urem(a, b),
        }
    }

    pub(super) fn compare(&mut self, op: Compare, a: Value, b: Value) -> ir::Value {
        let (a, b) = (self.get(a), self.get(b));
        let ins = self.ins();
        match op {
            Compare::Eq => ins.icmp(IntCC::Equal, a, b),
            Compare::Ne => ins.icmp(IntCC::NotEqual, a, b),
            Compare::SLt => ins.icmp(IntCC::SignedLessThan, a, b),
            Compare::SLe => ins.icmp(IntCC::SignedLessThanOrEqual, a, b),
            Compare::ULt => ins.icmp(IntCC::UnsignedLessThan, a, b),
            Compare::ULe => ins.icmp(IntCC::UnsignedLessThanOrEqual, a, b),
            Compare::FEq => ins.fcmp(FloatCC::Equal, a, b),
            Compare::FNe => ins.fcmp(FloatCC::NotEqual, a, b),
            Compare::FLt => ins.fcmp(FloatCC::LessThan, a, b),
            Compare::FLe => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            other => unreachable!("the backend does not know `{}`", other.name()),
        }
    }

    pub(super) fn select(&mut self, condition: Value, a: Value, b: Value) -> ir::Value {
        let [condition, a, b] = [condition, a, b].map(|value| self.get(value));
        self.ins().select(condition, a, b)
    }

    pub(super) fn convert(&mut self, op: Convert, a: Value, to: ir::Type) -> ir::Value {
        let a = self.get(a);
        match op {
            Convert::SignExtend => self.ins().sextend(to, a),
            Convert::ZeroExtend => self.ins().uextend(to, a),
            Convert::Truncate => self.ins().ireduce(to, a),
            Convert::SignedToFloat => self.ins().fcvt_from_sint(to, a),
            Convert::UnsignedToFloat => self.ins().fcvt_from_uint(to, a),
            Convert::FloatToSigned => self.saturate(a, to, true),
            Convert::FloatToUnsigned => self.saturate(a, to, false),
            Convert::Bitcast if to == types::F64 => self.ins().bitcast(to, MemFlagsData::new(), a),
            Convert::Bitcast => {
                let (bits, canonical) = (self.ins().bitcast(to, MemFlagsData::new(), a), self.word(CANONICAL_NAN));
                let is_nan = self.ins().fcmp(FloatCC::Unordered, a, a);
                self.ins().select(is_nan, canonical, bits)
            }
            other => unreachable!("the backend does not know `{}`", other.name()),
        }
    }

    pub(super) fn extend(&mut self, value: ir::Value, to: ir::Type, is_signed: bool) -> ir::Value {
        if is_signed { self.ins().sextend(to, value) } else { self.ins().uextend(to, value) }
    }

    /// The nearest integer of type `to`, toward zero. Cranelift does this only from 32 bits.
    fn saturate(&mut self, float: ir::Value, to: ir::Type, is_signed: bool) -> ir::Value {
        if to.bits() >= 32 {
            let ins = self.ins();
            return if is_signed { ins.fcvt_to_sint_sat(to, float) } else { ins.fcvt_to_uint_sat(to, float) };
        }
        let least: i64 = if is_signed { -1 << (to.bits() - 1) } else { 0 };
        let [least, most] = [least, least + (1 << to.bits()) - 1].map(|bound| self.word(bound as u64));
        let wide = self.ins().fcvt_to_sint_sat(types::I64, float);
        let raised = self.ins().smax(wide, least);
        let clamped = self.ins().smin(raised, most);
        self.ins().ireduce(to, clamped)
    }
}
