//! Arithmetic on declared types: a few written operators, and requests for the chains of rules that follow.

use derivant_ir::Ty;
use derivant_ir::operators::Op;

use crate::generate::scope::Access;
use crate::generate::types::Shape;
use crate::generate::{Generator, Mode};

const BINARY: [Op; 11] = {
    use Op::*;
    [Add, Sub, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor, Shl, Shr]
};

const UNARY: [Op; 6] = [Op::Neg, Op::Neg, Op::BitNot, Op::Not, Op::Zero, Op::One];

impl Generator<'_> {
    /// Whether `ty` is small and can be added, so that arithmetic by shape has a chance.
    pub(super) fn is_number_like(&self, ty: Ty) -> bool {
        self.has(ty, Op::Add) && self.size(ty) <= 3 && !self.is_open(ty)
    }

    pub(super) fn takes_arithmetic(&self, ty: Ty) -> bool {
        let declared = &self.declared[&ty];
        // `0.0 - x` and `-x` differ at zero, so the rules for `neg` disagree on floats.
        let rules_disagree = self.mode == Mode::Lawful && self.holds(ty, &|part| part == Ty::f64());
        matches!(declared.shape, Shape::Struct(_) | Shape::Class { .. })
            && declared.fields().iter().all(|field| self.is_number_like(field.ty))
            && !rules_disagree
    }

    /// Writes some arithmetic operators, and tells which others to request.
    pub(super) fn arithmetic_wishes(&mut self, ty: Ty) -> Vec<Op> {
        let mut binary: Vec<Op> = (0..self.choices.within(1..=3)).map(|_| self.choices.pick(&BINARY)).collect();
        if self.choices.chance(50) {
            binary.insert(0, Op::Add);
        }
        let assigning: Vec<Op> = binary.iter().filter_map(|op| op.assigning()).collect();
        let steps = [Op::PreInc, Op::PostInc, Op::PreDec, Op::PostDec];
        if self.mode == Mode::Any && self.choices.chance(70) {
            let candidates =
                [&binary[..], &assigning, &assigning, &[self.choices.pick(&UNARY), self.choices.pick(&steps)]].concat();
            for _ in 0..self.choices.within(1..=3) {
                let op = self.choices.pick(&candidates);
                if !self.declared[&ty].operators.contains(&op) {
                    self.write_arithmetic(ty, op);
                }
            }
        }
        let mut wishes = [&[Op::Zero, Op::One, Op::Neg], &binary[..], &assigning, &steps, &[Op::Not]].concat();
        wishes.retain(|_| self.choices.chance(75));
        // A second round, for those that lean on one that comes later.
        wishes.repeat(2)
    }

    fn write_arithmetic(&mut self, ty: Ty, op: Op) {
        let (signature, body) = self.scoped(|this| {
            this.context.depth = 1;
            if op.arity() != Some(0) {
                this.bind("a", ty, if op.changes_operand() { Access::Variable } else { Access::Fixed });
            }
            if op.arity() == Some(2) {
                this.bind("b", ty, Access::Fixed);
            }
            let value = this.literal(ty);
            match op {
                Op::Zero | Op::One => (format!("() -> {ty}"), value.text),
                Op::Not => (format!("(a: {ty}) -> bool"), this.value(Ty::bool()).text),
                Op::Neg | Op::BitNot => (format!("(a: {ty}) -> {ty}"), value.text),
                Op::PreInc | Op::PreDec => (format!("(a: &{ty}) -> {ty}"), format!("a = {value:#}; a")),
                Op::PostInc | Op::PostDec => {
                    (format!("(a: &{ty}) -> {ty}"), format!("let old = a; a = {value:#}; old"))
                }
                _ if op.is_arithmetic() => (format!("(a: {ty}, b: {ty}) -> {ty}"), value.text),
                _ => {
                    // Changing a field in place shows whether a rule copied its operand as it should.
                    let change = match this.place_where(|_, place| !place.is_whole) {
                        Some(place) => format!("{} = {:#};", place.text, this.value(place.ty)),
                        None => format!("a = {value:#};"),
                    };
                    (format!("(a: &{ty}, b: {ty})"), change)
                }
            }
        });
        self.write_operator(ty, op, &signature, body);
    }
}
