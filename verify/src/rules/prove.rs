//! Asks z3 whether a rule holds for every input at one choice of widths.

use std::io;
use std::time::Duration;

use derivant_ir::ssa::{Binary, Compare, Convert, Opcode, Unary};
use derivant_passes::optimise::{Rule, Term, TermKind};
use easy_smt::{Context, ContextBuilder, Response, SExpr};

use super::meaning::wrap;

pub enum Answer {
    Proved,
    /// The values of the variables on which the sides differ.
    Refuted(Vec<u64>),
    Unknown,
}

pub struct Prover(Context);

impl Prover {
    pub fn new(time: Duration) -> io::Result<Prover> {
        let limit = format!("-t:{}", time.as_millis().max(1));
        let mut smt = ContextBuilder::new().solver("z3").solver_args(["-smt2", "-in", &limit]).build()?;
        smt.set_logic("QF_BV")?;
        Ok(Prover(smt))
    }

    pub fn ask(&mut self, rule: &Rule, widths: &[u32]) -> io::Result<Answer> {
        let smt = &mut self.0;
        smt.push()?;
        let mut variables = Vec::new();
        for (position, variable) in rule.variables.iter().enumerate() {
            let sort = smt.bit_vec_sort(smt.numeral(widths[variable.width]));
            variables.push(smt.declare_const(format!("v{position}"), sort)?);
        }
        let mut encoder = Encoder { smt, widths, variables: &variables, premises: Vec::new() };
        for guard in &rule.guards {
            encoder.nonzero(guard);
        }
        let (left, right) = (encoder.term(&rule.left), encoder.term(&rule.right));
        for claim in [encoder.premises, vec![smt.distinct(left, right)]].concat() {
            smt.assert(claim)?;
        }
        let answer = match smt.check()? {
            Response::Unsat => Answer::Proved,
            Response::Unknown => Answer::Unknown,
            Response::Sat if variables.is_empty() => Answer::Refuted(Vec::new()),
            Response::Sat => {
                let values = smt.get_value(variables)?.into_iter().map(|(_, value)| smt.get_u64(value));
                Answer::Refuted(
                    values.collect::<Option<_>>().ok_or_else(|| io::Error::other("z3's model does not read"))?,
                )
            }
        };
        smt.pop()?;
        Ok(answer)
    }
}

struct Encoder<'a> {
    smt: &'a Context,
    widths: &'a [u32],
    variables: &'a [SExpr],
    /// What must hold for the rule to apply.
    premises: Vec<SExpr>,
}

impl Encoder<'_> {
    fn number(&self, number: i128, bits: u32) -> SExpr {
        self.smt.binary(bits as usize, wrap(number, bits))
    }

    fn apply(&self, function: &str, operands: &[SExpr]) -> SExpr {
        self.smt.list([&[self.smt.atom(function)], operands].concat())
    }

    fn extend(&self, how: &str, by: u32, value: SExpr) -> SExpr {
        self.smt.list(vec![self.apply("_", &[self.smt.atom(how), self.smt.numeral(by)]), value])
    }

    /// Encodes a term, and takes as a premise that it is not 0.
    fn nonzero(&mut self, term: &Term) -> SExpr {
        let value = self.term(term);
        self.premises.push(self.smt.distinct(value, self.number(0, self.widths[term.width])));
        value
    }

    fn term(&mut self, term: &Term) -> SExpr {
        let (smt, bits) = (self.smt, self.widths[term.width]);
        let divides = matches!(&term.kind, TermKind::Operation(Opcode::Binary(op)) if op.is_division());
        let encode = |(position, it)| if divides && position == 1 { self.nonzero(it) } else { self.term(it) };
        let operands: Vec<SExpr> = term.operands.iter().enumerate().map(encode).collect();
        let from = term.operands.first().map_or(0, |operand| self.widths[operand.width]);
        match (&term.kind, &operands[..]) {
            (&TermKind::Variable(position), _) => self.variables[position],
            (&TermKind::Number(number), _) => self.number(number.into(), bits),
            (TermKind::Width, _) => self.number(bits.into(), bits),
            (TermKind::TrailingZeros, &[a]) => {
                (0..bits as i32).rev().fold(self.number(bits.into(), bits), |rest, bit| {
                    smt.ite(smt.eq(smt.extract(bit, bit, a), self.number(1, 1)), self.number(bit.into(), bits), rest)
                })
            }
            (TermKind::Operation(Opcode::Unary(Unary::Neg)), _) => self.apply("bvneg", &operands),
            (TermKind::Operation(Opcode::Unary(Unary::Not)), _) => self.apply("bvnot", &operands),
            (TermKind::Operation(Opcode::Binary(op)), &[a, b]) => self.binary(*op, a, b, bits),
            (TermKind::Operation(Opcode::Compare(op)), _) => {
                smt.ite(self.apply(&relation(*op), &operands), self.number(1, bits), self.number(0, bits))
            }
            (TermKind::Operation(Opcode::Convert(Convert::SignExtend)), &[a]) => {
                self.extend("sign_extend", bits - from, a)
            }
            (TermKind::Operation(Opcode::Convert(Convert::ZeroExtend)), &[a]) => {
                self.extend("zero_extend", bits - from, a)
            }
            (TermKind::Operation(Opcode::Convert(Convert::Truncate)), &[a]) => smt.extract(bits as i32 - 1, 0, a),
            (TermKind::Operation(Opcode::Select), &[test, a, b]) => smt.ite(smt.eq(test, self.number(0, from)), b, a),
            (other, _) => unreachable!("a rule cannot hold {other:?}"),
        }
    }

    fn binary(&self, op: Binary, a: SExpr, b: SExpr, bits: u32) -> SExpr {
        let smt = self.smt;
        let places = smt.bvand(b, self.number((bits - 1).into(), bits));
        match op {
            Binary::Shl => smt.bvshl(a, places),
            Binary::SShr => smt.bvashr(a, places),
            Binary::UShr => smt.bvlshr(a, places),
            Binary::RotateLeft => {
                smt.bvor(smt.bvshl(a, places), smt.bvlshr(a, smt.bvsub(self.number(bits.into(), bits), places)))
            }
            Binary::UMulHigh => {
                let product = smt.bvmul(self.extend("zero_extend", bits, a), self.extend("zero_extend", bits, b));
                smt.extract(2 * bits as i32 - 1, bits as i32, product)
            }
            // SMT-LIB names the rest as the IR does.
            _ => self.apply(&format!("bv{}", op.name()), &[a, b]),
        }
    }
}

fn relation(op: Compare) -> String {
    match op {
        Compare::Eq => "=".into(),
        Compare::Ne => "distinct".into(),
        _ => format!("bv{}", op.name()),
    }
}
