//! Operators and built-in operations on symbolic values.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim, Variant};
use derivant_ir::{Ty, TyKind};

use super::execute::{Executor, Frame, Outcome};
use super::scalar::width;
use super::term::{BOOL, Term};
use super::value::Value;

impl Executor<'_> {
    pub fn operator(&mut self, frame: &mut Frame, expr: &Expr, operands: &[Expr]) -> Outcome {
        let operator = expr.operator().expect("it is an operator's use");
        let (value, result) = match self.operators.get(&operator) {
            Some(&name) => (self.call_from(frame, name, operands)?, self.program.functions[&name].result),
            None => (self.builtin(frame, operator.op, operands)?, operator.plain_result()),
        };
        Ok(if expr.ty == result.optional() { self.optional(true, value) } else { value })
    }

    fn builtin(&mut self, frame: &mut Frame, op: Op, operands: &[Expr]) -> Outcome {
        let (ty, values) = (operands[0].ty, self.evaluate_all(frame, operands)?);
        if matches!(op, Op::Str | Op::Json) || (op, ty) == (Op::Add, Ty::string()) {
            return Ok(Value::Text);
        }
        let left = values[0].term(&self.terms, width(ty))?;
        let Some(right) = values.get(1) else { return Ok(Value::Scalar(self.terms.unary(op, ty, left))) };
        let right = right.term(&self.terms, width(ty))?;
        if matches!(op, Op::Div | Op::Rem) && ty.as_int().is_some() {
            let is_zero = self.terms.equal(right, self.terms.bits(right.width, 0));
            self.trap_if(frame, is_zero);
        }
        self.terms.operator(op, ty, left, right).map(Value::Scalar)
    }

    fn evaluate_all(&mut self, frame: &mut Frame, operands: &[Expr]) -> Outcome<Vec<Value>> {
        operands.iter().map(|operand| self.evaluate(frame, operand)).collect()
    }

    fn optional(&self, is_set: bool, content: Value) -> Value {
        Value::of([Value::Scalar(self.terms.truth(is_set)), content])
    }

    pub fn prim(&mut self, frame: &mut Frame, prim: Prim, expr: &Expr, operands: &[Expr]) -> Outcome {
        if let Prim::Field(_) | Prim::Index | Prim::Element = prim {
            let whole = self.evaluate(frame, &operands[0])?;
            let access = self.access(frame, prim, expr, operands)?;
            return self.part(frame, &whole, access);
        }
        let values = self.evaluate_all(frame, operands)?;
        let first = values.first().cloned().unwrap_or(Value::Missing);
        let is_shared = matches!(expr.ty.kind(), TyKind::List(_) | TyKind::Set(_) | TyKind::Map(..));
        Ok(match (prim, expr.ty.kind()) {
            _ if is_shared || self.program.types.is_class(expr.ty) => return Err(format!("it uses a `{:?}`", expr.ty)),
            (Prim::Make, TyKind::Box(_)) | (Prim::Unbox | Prim::Absurd, _) => first,
            (Prim::Make, _) => Value::of(values),
            (Prim::Repeat, &TyKind::Array(_, length)) => {
                self.spend(length as usize)?;
                Value::of(vec![first; length as usize])
            }
            (Prim::Variant(index), _) => {
                self.spend(index as usize)?;
                let ordinal = Value::Scalar(self.terms.bits(self.tag_width(expr.ty), index.into()));
                Value::of([ordinal].into_iter().chain(vec![Value::Missing; index as usize]).chain([Value::of(values)]))
            }
            (Prim::Payload(variant, index), _) => first.part(variant as usize + 1).part(index as usize),
            (Prim::Unset, _) => self.optional(false, Value::Missing),
            (Prim::Wrap, _) => self.optional(true, first),
            (Prim::IsSet, _) => first.part(0),
            (Prim::Held, _) => first.part(1),
            (Prim::Unwrap, _) => self.require(frame, &first.part(0)).map(|()| first.part(1))?,
            (Prim::Assert, _) => self.require(frame, &first).map(|()| Value::of([]))?,
            (Prim::Trap(_), _) => self.require(frame, &Value::Scalar(self.terms.truth(false))).map(|()| first)?,
            (Prim::Print, _) => Value::of([]),
            (Prim::Interpolate | Prim::Reserve(_) | Prim::Append | Prim::Lower | Prim::Cast, TyKind::String) => {
                Value::Text
            }
            _ => Value::Scalar(self.on_terms(prim, expr, operands, &values)?),
        })
    }

    fn require(&mut self, frame: &mut Frame, condition: &Value) -> Outcome<()> {
        let fails = self.terms.not(condition.term(&self.terms, BOOL)?);
        self.trap_if(frame, fails);
        Ok(())
    }

    pub fn tag_width(&self, ty: Ty) -> u32 {
        Variant::tag_type(self.program.types.variants(ty).unwrap_or_default()).bits()
    }

    /// The operations that take and give only scalars, an enum counting as its ordinal.
    fn on_terms(&mut self, prim: Prim, expr: &Expr, operands: &[Expr], values: &[Value]) -> Outcome<Term> {
        let from = operands.first().map_or(expr.ty, |operand| operand.ty);
        if let (Prim::Len, TyKind::Array(_, length)) = (prim, from.kind()) {
            return Ok(self.terms.bits(64, (*length).into()));
        }
        let term = |(operand, value): (&Expr, &Value)| match self.program.types.variants(operand.ty) {
            Some(_) => value.part(0).term(&self.terms, self.tag_width(operand.ty)),
            None => value.term(&self.terms, width(operand.ty)),
        };
        let terms = operands.iter().zip(values).map(term).collect::<Outcome<Vec<Term>>>()?;
        Ok(match (prim, &terms[..]) {
            (Prim::Ordinal | Prim::Bits | Prim::Union(_), &[bits]) => self.terms.resize(bits, 64, false),
            (Prim::FromBits, &[bits]) => self.terms.view(bits, expr.ty),
            (Prim::Flag(option), []) => self.terms.bits(64, 1 << option),
            (Prim::Cast, &[operand]) if from.is_scalar() => self.terms.cast(operand, from, expr.ty),
            (Prim::Pack, parts) => self.terms.pack(parts),
            (Prim::RotateLeft, &[word, places]) => self.terms.rotate_left(word, places),
            (Prim::MulHigh, &[left, right]) => self.terms.multiply_high(left, right),
            _ => return Err(format!("it uses the operation `{prim:?}`, on line {}", expr.span.line)),
        })
    }
}
