//! Small values: constants, records, conversions and the runtime's operations.

use derivant_ir::ssa::{Binary, Compare, Convert, Opcode, Runtime, Type, Value};
use derivant_ir::tree::{Expr, ExprKind, Literal, Prim};
use derivant_ir::{Ty, TyKind};

use super::Translator;
use super::control::Target;

impl Translator<'_, '_> {
    /// Evaluates an expression of a small type.
    pub(super) fn value(&mut self, expr: &Expr) -> Option<Value> {
        let (location, ty) = (self.locate(expr)?, self.small_type(expr.ty));
        Some(self.at(expr, |this| this.load(location, ty)))
    }

    pub(super) fn values(&mut self, exprs: &[Expr]) -> Option<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn small_type(&mut self, ty: Ty) -> Type {
        self.layouts.of(ty).ty.expect("the type is small")
    }

    /// Evaluates an expression of a small type that is not a place.
    pub(super) fn compute(&mut self, expr: &Expr) -> Option<Value> {
        let ty = self.small_type(expr.ty);
        let value = match &expr.kind {
            ExprKind::Literal(literal) => Some(self.literal(literal, ty)),
            ExprKind::Op(op, operands) => Some(self.operator(*op, operands)?),
            ExprKind::Call(callee, args) => self.call(callee, args, expr.ty, None)?,
            ExprKind::Prim(prim, operands) if !matches!(prim, Prim::Print | Prim::Trap(_) | Prim::Absurd) => {
                Some(self.prim(*prim, operands, expr.ty)?)
            }
            ExprKind::If(..) | ExprKind::Switch(..) if !expr.ty.is_unit() => {
                let after = self.builder.new_block();
                let value = self.builder.function.add_param(after, ty);
                self.finish(expr, Target::Pass(after));
                self.builder.enter(after).map(|()| Some(value))?
            }
            _ => self.effect(expr).map(|()| None)?,
        };
        Some(value.unwrap_or_else(|| self.builder.zero(ty)))
    }

    fn literal(&mut self, literal: &Literal, ty: Type) -> Value {
        let bits = match literal {
            Literal::Bool(value) => u64::from(*value),
            Literal::Char(value) => u64::from(*value),
            Literal::Int(value) => *value as u64,
            Literal::Float(value) => value.to_bits(),
            Literal::String(text) => return self.builder.value(Opcode::String(text.clone()), &[], ty),
        };
        self.builder.constant(ty, bits)
    }

    fn prim(&mut self, prim: Prim, operands: &[Expr], result: Ty) -> Option<Value> {
        let ty = self.small_type(result);
        match (prim, operands.first().map(|first| first.ty.kind())) {
            (Prim::Make, _) if ty == Type::Ref => return self.allocate(result, operands),
            (Prim::Len, Some(&TyKind::Array(_, length))) => {
                return self.effect(&operands[0]).map(|()| self.builder.constant(ty, length.into()));
            }
            (Prim::Repeat, _) if ty.fields().is_empty() => {
                return self.effect(&operands[0]).map(|()| self.builder.zero(ty));
            }
            _ => {}
        }
        let args = self.values(operands)?;
        let opcode = match prim {
            Prim::Make => Opcode::Record,
            Prim::Repeat => return Some(self.builder.value(Opcode::Record, &vec![args[0]; ty.fields().len()], ty)),
            Prim::Zeroed => return Some(self.builder.zero(ty)),
            Prim::Upcast | Prim::Downcast => return Some(args[0]),
            Prim::Cast => return Some(self.cast(args[0], operands[0].ty, result)),
            Prim::Append => return Some(self.append(args[0], args[1], operands[1].ty)),
            Prim::IsNull => {
                let null = self.builder.zero(Type::Ref);
                return Some(self.builder.compare(args[0], Compare::Eq, null));
            }
            Prim::Reserve(bytes) => {
                let bytes = self.builder.constant(Type::I64, bytes.into());
                return Some(self.runtime(Runtime::Reserve, &[bytes]));
            }
            Prim::NewBuffer | Prim::Resize => {
                let &TyKind::Buffer(element) = result.kind() else { unreachable!("it gives a buffer") };
                let shape = self.layouts.of(element).shape;
                if prim == Prim::Resize { Opcode::Resize(shape) } else { Opcode::AllocBuffer(shape) }
            }
            Prim::Bits | Prim::FromBits => Opcode::Convert(Convert::Bitcast),
            Prim::Pack => Opcode::Concat,
            Prim::RotateLeft => Opcode::Binary(Binary::RotateLeft),
            Prim::MulHigh => Opcode::Binary(Binary::UMulHigh),
            Prim::Len => Opcode::Runtime(Runtime::Length),
            Prim::Lower => Opcode::Runtime(Runtime::Lower),
            Prim::Contains => Opcode::Runtime(Runtime::Contains),
            Prim::Matches => Opcode::Runtime(Runtime::Matches),
            Prim::CharAt => Opcode::Runtime(Runtime::CharAt),
            Prim::WordAt => Opcode::Runtime(Runtime::WordAt),
            Prim::ArgCount => Opcode::Runtime(Runtime::ArgCount),
            Prim::ArgAt => Opcode::Runtime(Runtime::ArgAt),
            Prim::HasLine => Opcode::Runtime(Runtime::HasLine),
            Prim::NextLine => Opcode::Runtime(Runtime::NextLine),
            Prim::IsInt => Opcode::Runtime(Runtime::IsInt),
            Prim::IntOf => Opcode::Runtime(Runtime::IntOf),
            _ => unreachable!("{prim:?} is not in the last tree language"),
        };
        Some(self.builder.value(opcode, &args, ty))
    }

    pub(super) fn runtime(&mut self, function: Runtime, args: &[Value]) -> Value {
        self.builder.instruction(Opcode::Runtime(function), args, function.signature().1)[0]
    }

    fn cast(&mut self, value: Value, from: Ty, to: Ty) -> Value {
        let ty = self.small_type(to);
        let (value, convert) = match (from == Ty::f64(), to == Ty::f64()) {
            (true, true) => return value,
            (false, false) => return self.builder.resize(value, is_signed(from), ty),
            (true, false) => (value, if is_signed(to) { Convert::FloatToSigned } else { Convert::FloatToUnsigned }),
            // Every integer but a `u64` fits an `i64`, from which the conversion is cheaper.
            (false, true) if from == Ty::u64() => (value, Convert::UnsignedToFloat),
            (false, true) => (self.builder.resize(value, is_signed(from), Type::I64), Convert::SignedToFloat),
        };
        self.builder.value(Opcode::Convert(convert), &[value], ty)
    }
}

pub(super) fn is_signed(ty: Ty) -> bool {
    ty.as_int().is_some_and(|int| int.is_signed())
}
