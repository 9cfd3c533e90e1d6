//! The built-in operators of scalars and strings.

use derivant_ir::operators::Op;
use derivant_ir::ssa::{Binary, Compare, Opcode, Runtime, Type, Unary, Value};
use derivant_ir::tree::{Expr, ExprKind};
use derivant_ir::{Ty, TyKind};

use super::Translator;
use super::values::is_signed;

impl Translator<'_, '_> {
    pub(super) fn operator(&mut self, op: Op, operands: &[Expr]) -> Option<Value> {
        let ty = operands[0].ty;
        let first = self.value(&operands[0])?;
        let Some(second) = operands.get(1) else { return Some(self.unary(op, first, ty)) };
        let second = self.value(second)?;
        Some(if op.is_comparison() {
            self.comparison(first, op, second, ty)
        } else {
            self.arithmetic(first, op, second, ty)
        })
    }

    /// `!condition`, with no instruction for the `!` where that can be.
    pub(super) fn negated(&mut self, condition: &Expr) -> Option<Value> {
        if let ExprKind::Op(op, operands) = &condition.kind {
            let opposite = match op {
                Op::Not => return self.value(&operands[0]),
                Op::Eq => Some(Op::Ne),
                Op::Ne => Some(Op::Eq),
                Op::Ge if operands[0].ty != Ty::f64() => Some(Op::Lt),
                _ => None,
            };
            if let Some(opposite) = opposite {
                return self.at(condition, |this| this.operator(opposite, operands));
            }
        }
        self.value(condition).map(|holds| self.unary(Op::Not, holds, Ty::bool()))
    }

    fn unary(&mut self, op: Op, value: Value, ty: Ty) -> Value {
        let unary = match (op, ty.kind()) {
            (Op::Str, _) => return self.text(value, ty),
            (Op::Json, _) => return self.json(value, ty),
            (Op::Not, TyKind::Bool) => {
                let one = self.builder.constant(Type::I8, 1);
                return self.builder.binary(value, Binary::Xor, one);
            }
            (Op::Neg, TyKind::F64) => Unary::FNeg,
            (Op::Neg, _) => Unary::Neg,
            _ => Unary::Not,
        };
        self.builder.value(Opcode::Unary(unary), &[value], self.builder.type_of(value))
    }

    fn arithmetic(&mut self, left: Value, op: Op, right: Value, ty: Ty) -> Value {
        let by_sign = |signed, unsigned| if is_signed(ty) { signed } else { unsigned };
        let binary = match (op, ty.kind()) {
            (_, TyKind::String) => return self.runtime(Runtime::Append, &[left, right]),
            (Op::Add, TyKind::F64) => Binary::FAdd,
            (Op::Sub, TyKind::F64) => Binary::FSub,
            (Op::Mul, TyKind::F64) => Binary::FMul,
            (Op::Div, TyKind::F64) => Binary::FDiv,
            (Op::Rem, TyKind::F64) => return self.runtime(Runtime::FloatRemainder, &[left, right]),
            (Op::Add, _) => Binary::Add,
            (Op::Sub, _) => Binary::Sub,
            (Op::Mul, _) => Binary::Mul,
            (Op::Div, _) => by_sign(Binary::SDiv, Binary::UDiv),
            (Op::Rem, _) => by_sign(Binary::SRem, Binary::URem),
            (Op::BitAnd, _) => Binary::And,
            (Op::BitOr, _) => Binary::Or,
            (Op::BitXor, _) => Binary::Xor,
            (Op::Shl, _) => Binary::Shl,
            (Op::Shr, _) => by_sign(Binary::SShr, Binary::UShr),
            _ => unreachable!("`{op}` is not built in"),
        };
        self.builder.binary(left, binary, right)
    }

    fn comparison(&mut self, left: Value, op: Op, right: Value, ty: Ty) -> Value {
        let [equal, unequal, less, at_most] = match ty.kind() {
            TyKind::String => return self.string_comparison(left, op, right),
            TyKind::F64 => [Compare::FEq, Compare::FNe, Compare::FLt, Compare::FLe],
            _ if is_signed(ty) => [Compare::Eq, Compare::Ne, Compare::SLt, Compare::SLe],
            _ => [Compare::Eq, Compare::Ne, Compare::ULt, Compare::ULe],
        };
        match op {
            Op::Eq => self.builder.compare(left, equal, right),
            Op::Ne => self.builder.compare(left, unequal, right),
            Op::Lt => self.builder.compare(left, less, right),
            Op::Le => self.builder.compare(left, at_most, right),
            Op::Gt => self.builder.compare(right, less, left),
            Op::Ge => self.builder.compare(right, at_most, left),
            _ => {
                let [above, below] = [(right, left), (left, right)].map(|(lesser, greater)| {
                    let holds = self.builder.compare(lesser, less, greater);
                    self.builder.resize(holds, false, Type::I64)
                });
                self.builder.binary(above, Binary::Sub, below)
            }
        }
    }

    fn string_comparison(&mut self, left: Value, op: Op, right: Value) -> Value {
        let answer = self.runtime(if op.is_order() { Runtime::Order } else { Runtime::Equal }, &[left, right]);
        match op {
            Op::Eq | Op::Cmp => answer,
            Op::Ne => self.unary(Op::Not, answer, Ty::bool()),
            _ => {
                let zero = self.builder.zero(Type::I64);
                self.comparison(answer, op, zero, Ty::i64())
            }
        }
    }

    fn string(&mut self, text: &str) -> Value {
        self.builder.value(Opcode::String(text.into()), &[], Type::Ref)
    }

    /// `str(value)`
    fn text(&mut self, value: Value, ty: Ty) -> Value {
        match ty.kind() {
            TyKind::String => value,
            TyKind::Bool => {
                let args = [value, self.string("true"), self.string("false")];
                self.builder.value(Opcode::Select, &args, Type::Ref)
            }
            _ => {
                let empty = self.string("");
                self.append(empty, value, ty)
            }
        }
    }

    /// `text + str(value)`
    pub(super) fn append(&mut self, text: Value, value: Value, ty: Ty) -> Value {
        let (function, value) = match ty.kind() {
            TyKind::Char => (Runtime::AppendChar, value),
            TyKind::F64 => (Runtime::AppendFloat, value),
            TyKind::Int(int) => {
                let function = if int.is_signed() { Runtime::AppendSigned } else { Runtime::AppendUnsigned };
                (function, self.builder.resize(value, int.is_signed(), Type::I64))
            }
            _ => (Runtime::Append, self.text(value, ty)),
        };
        self.runtime(function, &[text, value])
    }

    fn json(&mut self, value: Value, ty: Ty) -> Value {
        let text = self.text(value, ty);
        match ty.kind() {
            TyKind::String | TyKind::Char => self.runtime(Runtime::Quote, &[text]),
            TyKind::F64 => {
                // `x - x` is NaN for infinities and NaN, which JSON cannot hold.
                let difference = self.builder.binary(value, Binary::FSub, value);
                let args = [self.builder.compare(difference, Compare::FEq, difference), text, self.string("null")];
                self.builder.value(Opcode::Select, &args, Type::Ref)
            }
            _ => text,
        }
    }
}
