//! The operators that no rule gives: `invoke`, `index`, `contains`, `promote` and the like.

use derivant_ir::Ty;
use derivant_ir::operators::Op;

use super::Passing::{Converted, Exact, Operand};
use crate::generate::Generator;
use crate::generate::scope::Access;

impl Generator<'_> {
    pub(super) fn write_special_operator(&mut self, ty: Ty) {
        let (other, result) = (self.simple_type(), self.part_type());
        let own = (ty, Operand);
        match self.choices.below(8) {
            0 => self.write_callable("+", "+{}", &[own], ty),
            1 => self.write_callable("invoke", "{}({}, {})", &[own, (other, Exact), (Ty::i64(), Exact)], result),
            2 => self.write_callable("index", "{}[{}]", &[own, (other, Exact)], result),
            3 => self.write_callable("..", "{}..{}", &[own, own], result),
            4 => self.write_callable("matches", "{} matches {}", &[own, (other, Operand)], Ty::bool()),
            5 => {
                self.write_callable("contains", "{} contains {}", &[own, (other, Operand)], Ty::bool());
                self.offer("{} in {}", &[(other, Operand), own], Ty::bool());
            }
            6 => {
                let op = self.choices.pick(&[Op::Mul, Op::Add, Op::Shl]);
                // A request for `+=` covers each written `+`, whose result must then be assignable.
                let result = if op.assigning().is_some_and(|assigning| self.has(ty, assigning)) { ty } else { result };
                self.write_callable(op.name(), &format!("{{}} {op} {{}}"), &[own, (other, Operand)], result);
            }
            _ => self.write_index_assignment(ty, other),
        }
    }

    fn write_callable(&mut self, symbol: &str, template: &str, params: &[(Ty, super::Passing)], result: Ty) {
        let (signature, body) = self.scoped(|this| {
            let mut signature = Vec::new();
            for (name, &(ty, _)) in ["a", "b", "c"].into_iter().zip(params) {
                this.bind(name, ty, Access::Fixed);
                signature.push(format!("{name}: {ty}"));
            }
            (signature.join(", "), this.value(result))
        });
        self.out.line(format!("op {symbol}({signature}) -> {result} {{ {body:#} }}"));
        self.offer(template, params, result);
    }

    fn write_index_assignment(&mut self, ty: Ty, index: Ty) {
        let body = "print(\"[${at}] = ${value}\");";
        self.out.line(format!("op index=(a: {ty}, at: {index}, value: i64) {{ {body} }}"));
        self.offer("{}[{}] = {}", &[(ty, Operand), (index, Exact), (Ty::i64(), Converted)], Ty::unit());
    }

    /// Writes `promote`, and offers the uses that call it.
    pub(super) fn write_promotion(&mut self, ty: Ty) {
        let target = self.choices.pick(&[Ty::f64(), Ty::i64()]);
        let body = self.scoped(|this| {
            this.bind("a", ty, Access::Fixed);
            this.value(target)
        });
        self.out.line(format!("op promote(a: {ty}) -> {target} {{ {body:#} }}"));
        let (template, result) = if self.choices.chance(50) { ("{} + {}", target) } else { ("{} < {}", Ty::bool()) };
        self.offer(template, &[(target, Operand), (ty, Operand)], result);
    }
}
