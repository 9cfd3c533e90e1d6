//! What a rule's terms mean, on integers of any width up to 64 bits.

use derivant_ir::ssa::{Binary, Compare, Convert, Opcode, Unary};
use derivant_passes::optimise::{Rule, Term, TermKind};

/// A number of bits for each of a rule's widths, and a value for each of its variables.
#[derive(Clone)]
pub struct Case {
    pub widths: Vec<u32>,
    pub values: Vec<u64>,
}

/// The low `bits` bits of a number.
pub fn wrap(number: i128, bits: u32) -> u64 {
    (number & ((1 << bits) - 1)) as u64
}

/// The number that some bits stand for in two's complement.
fn signed(value: u64, bits: u32) -> i128 {
    i128::from(value) - (i128::from(value >> (bits - 1)) << bits)
}

impl Case {
    /// Whether the rule's sides are equal, if it applies.
    pub fn holds(&self, rule: &Rule) -> Option<bool> {
        for guard in &rule.guards {
            self.value(guard).filter(|&value| value != 0)?;
        }
        Some(self.value(&rule.left)? == self.value(&rule.right)?)
    }

    pub fn describe(&self, rule: &Rule) -> String {
        let variables = rule.variables.iter().zip(&self.values).map(|(variable, &value)| {
            let bits = self.widths[variable.width];
            format!("{}: i{bits} = {}", variable.name, signed(value, bits))
        });
        let side = |term: &Term| {
            self.value(term).map_or("a trap".into(), |it| signed(it, self.widths[term.width]).to_string())
        };
        let variables = variables.collect::<Vec<_>>().join(", ");
        format!("{variables} gives {} on the left and {} on the right", side(&rule.left), side(&rule.right))
    }

    /// A term's value, unless it divides by zero.
    fn value(&self, term: &Term) -> Option<u64> {
        let bits = self.widths[term.width];
        let operand = |position: usize| self.value(&term.operands[position]);
        let operand_bits = || self.widths[term.operands[0].width];
        let number: i128 = match &term.kind {
            &TermKind::Variable(position) => return Some(self.values[position]),
            &TermKind::Number(number) => number.into(),
            TermKind::Width => bits.into(),
            TermKind::TrailingZeros => (u128::from(operand(0)?) | 1 << bits).trailing_zeros().into(),
            TermKind::Operation(Opcode::Unary(Unary::Neg)) => -i128::from(operand(0)?),
            TermKind::Operation(Opcode::Unary(Unary::Not)) => -1 - i128::from(operand(0)?),
            TermKind::Operation(Opcode::Binary(op)) => binary(*op, operand(0)?, operand(1)?, bits)?,
            TermKind::Operation(Opcode::Compare(op)) => compare(*op, operand(0)?, operand(1)?, operand_bits()).into(),
            TermKind::Operation(Opcode::Convert(Convert::SignExtend)) => signed(operand(0)?, operand_bits()),
            TermKind::Operation(Opcode::Convert(Convert::ZeroExtend | Convert::Truncate)) => operand(0)?.into(),
            TermKind::Operation(Opcode::Select) => [operand(1)?, operand(2)?][usize::from(operand(0)? == 0)].into(),
            other => unreachable!("a rule cannot hold {other:?}"),
        };
        Some(wrap(number, bits))
    }
}

/// The result as a whole number, before it wraps.
fn binary(op: Binary, left: u64, right: u64, bits: u32) -> Option<i128> {
    let (a, b) = (i128::from(left), i128::from(right));
    let places = right as u32 & (bits - 1);
    Some(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a.wrapping_mul(b),
        Binary::UMulHigh => a.wrapping_mul(b) >> bits,
        Binary::SDiv => signed(left, bits).checked_div(signed(right, bits))?,
        Binary::SRem => signed(left, bits).checked_rem(signed(right, bits))?,
        Binary::UDiv => a.checked_div(b)?,
        Binary::URem => a.checked_rem(b)?,
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::Shl => a << places,
        Binary::SShr => signed(left, bits) >> places,
        Binary::UShr => a >> places,
        Binary::RotateLeft => (a << places) + (a << places >> bits),
        other => unreachable!("a rule cannot hold {other:?}"),
    })
}

fn compare(op: Compare, a: u64, b: u64, bits: u32) -> bool {
    match op {
        Compare::Eq => a == b,
        Compare::Ne => a != b,
        Compare::SLt => signed(a, bits) < signed(b, bits),
        Compare::SLe => signed(a, bits) <= signed(b, bits),
        Compare::ULt => a < b,
        Compare::ULe => a <= b,
        other => unreachable!("a rule cannot hold {other:?}"),
    }
}
