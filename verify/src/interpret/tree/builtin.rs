//! The built-in operators and conversions of scalars and strings.

use std::cmp::Ordering;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::run::Trap;
use derivant_ir::{IntTy, Span, Ty, TyKind};

use super::{Text, Value};
use crate::interpret::meter::Meter;
use crate::interpret::text::quoted;
use crate::interpret::{Halting, fault, trap};

/// Runs an operator that [is built in](Operator::is_builtin).
#[inline(never)]
pub(super) fn apply(operator: Operator, args: &mut [Value], meter: &mut Meter, span: Span) -> Halting<Value> {
    let Operator { op, owner, .. } = operator;
    match args {
        [a, b] => {
            let result = binary(op.binary().unwrap_or(op), owner, std::mem::take(a), b, meter, span)?;
            if op.changes_operand() {
                *a = result;
                return Ok(Value::UNIT);
            }
            Ok(result)
        }
        [a] if op.is_step() => {
            let by = if matches!(op, Op::PreInc | Op::PostInc) { Op::Add } else { Op::Sub };
            let one = if owner == Ty::f64() { Value::Float(1.0) } else { Value::Int(1) };
            let stepped = binary(by, owner, a.clone(), &one, meter, span)?;
            let before = std::mem::replace(a, stepped);
            Ok(if matches!(op, Op::PreInc | Op::PreDec) { a.clone() } else { before })
        }
        [a] => unary(op, owner, a, meter, span),
        _ => fault(format!("`{operator}` was given {} operands", args.len())),
    }
}

fn unary(op: Op, ty: Ty, a: &Value, meter: &mut Meter, span: Span) -> Halting<Value> {
    Ok(match (op, a, ty.kind()) {
        (Op::Neg, Value::Int(a), TyKind::Int(int)) => Value::wrapped_int(*int, a.wrapping_neg()),
        (Op::Neg, Value::Float(a), _) => Value::Float(-a),
        (Op::Not | Op::BitNot, Value::Int(a), TyKind::Int(int)) => Value::wrapped_int(*int, !a),
        (Op::Not, Value::Bool(a), _) => Value::Bool(!a),
        (Op::Json, Value::Float(a), _) if !a.is_finite() => "null".into(),
        (Op::Json, Value::Char(_) | Value::Text(_), _) => {
            let text = to_text(a, ty)?;
            meter.claim(text.len(), span)?;
            quoted(&text.get()).into()
        }
        (Op::Str | Op::Json, ..) => Value::Text(to_text(a, ty)?),
        _ => return a.is_not(&format!("the operand of `{ty}.{op}`")),
    })
}

fn binary(op: Op, ty: Ty, a: Value, b: &Value, meter: &mut Meter, span: Span) -> Halting<Value> {
    Ok(match (a, b, ty.kind()) {
        (Value::Int(a), Value::Int(b), TyKind::Int(int)) => on_integers(op, *int, a, *b, span)?,
        (Value::Float(a), Value::Float(b), _) => match op {
            Op::Add => Value::Float(a + b),
            Op::Sub => Value::Float(a - b),
            Op::Mul => Value::Float(a * b),
            Op::Div => Value::Float(a / b),
            Op::Rem => Value::Float(a % b),
            _ => a.partial_cmp(b).map_or(Value::Bool(op == Op::Ne), |order| by_order(op, order)),
        },
        (Value::Bool(a), Value::Bool(b), _) => match op {
            Op::BitAnd => Value::Bool(a & b),
            Op::BitOr => Value::Bool(a | b),
            Op::BitXor => Value::Bool(a ^ b),
            _ => by_order(op, a.cmp(b)),
        },
        (Value::Char(a), Value::Char(b), _) => by_order(op, a.cmp(b)),
        (Value::Text(mut a), Value::Text(b), _) if op == Op::Add => {
            a.push(b, meter, span)?;
            Value::Text(a)
        }
        (Value::Text(a), Value::Text(b), _) => {
            meter.spend(a.len().min(b.len()));
            by_order(op, a.get().cmp(&b.get()))
        }
        (Value::Undefined | Value::Null, ..) | (_, Value::Undefined | Value::Null, _) => {
            return fault(format!("`{ty}.{op}` at {span} was given an operand that has no value"));
        }
        _ => return fault(format!("`{ty}.{op}` at {span} was given an operand of another type")),
    })
}

/// An arithmetic operator or a comparison on two values of `int`.
#[inline(always)]
pub(super) fn on_integers(op: Op, int: IntTy, a: i64, b: i64, span: Span) -> Halting<Value> {
    let places = b as u32 & (int.bits() - 1);
    let (is_signed, unsigned_a, unsigned_b) = (int.is_signed(), a as u64, b as u64);
    let result = match op {
        Op::Add => a.wrapping_add(b),
        Op::Sub => a.wrapping_sub(b),
        Op::Mul => a.wrapping_mul(b),
        Op::Div | Op::Rem if b == 0 => return trap(Trap::DivisionByZero, span),
        Op::Div if is_signed => a.wrapping_div(b),
        Op::Div => (unsigned_a / unsigned_b) as i64,
        Op::Rem if is_signed => a.wrapping_rem(b),
        Op::Rem => (unsigned_a % unsigned_b) as i64,
        Op::BitAnd => a & b,
        Op::BitOr => a | b,
        Op::BitXor => a ^ b,
        Op::Shl => a << places,
        Op::Shr if is_signed => a >> places,
        Op::Shr => (unsigned_a >> places) as i64,
        _ => return Ok(by_order(op, if is_signed { a.cmp(&b) } else { unsigned_a.cmp(&unsigned_b) })),
    };
    Ok(Value::wrapped_int(int, result))
}

/// What a comparison gives for operands that stand in this order.
#[inline]
pub(super) fn by_order(op: Op, order: Ordering) -> Value {
    Value::Bool(match op {
        Op::Eq => order.is_eq(),
        Op::Ne => order.is_ne(),
        Op::Lt => order.is_lt(),
        Op::Gt => order.is_gt(),
        Op::Le => order.is_le(),
        Op::Ge => order.is_ge(),
        _ => return Value::Int(order as i64),
    })
}

/// `str` of a scalar or string.
pub(super) fn to_text(value: &Value, ty: Ty) -> Halting<Text> {
    Ok(match (value, ty.as_int()) {
        (Value::Int(bits), Some(IntTy::U64)) => (*bits as u64).to_string().into(),
        (Value::Int(value), _) => value.to_string().into(),
        (Value::Bool(value), _) => value.to_string().into(),
        (Value::Char(value), _) => value.to_string().into(),
        (Value::Float(value), _) => format!("{value:?}").into(),
        _ => value.text()?.clone(),
    })
}

/// `value as to`, for a scalar of the type `from`. From `char` to `string` it is the promotion.
pub(super) fn cast(value: &Value, from: Ty, to: Ty) -> Halting<Value> {
    let number = match (value, from.as_int(), to.kind()) {
        _ if from == to => return Ok(value.clone()),
        (_, _, TyKind::String) => return to_text(value, from).map(Value::Text),
        (Value::Float(value), _, TyKind::Int(int)) => (*value as i128).clamp(int.min_value(), int.max_value()),
        (Value::Bool(value), ..) => (*value).into(),
        (Value::Char(value), ..) => u32::from(*value).into(),
        (_, Some(int), _) => value.number(int)?,
        _ => return value.is_not("a scalar"),
    };
    match (to.kind(), u32::try_from(number).ok().and_then(char::from_u32)) {
        (TyKind::Int(int), _) => Ok(Value::wrapped_int(*int, number as i64)),
        (TyKind::F64, _) => Ok(Value::Float(number as f64)),
        (TyKind::Char, Some(character)) => Ok(Value::Char(character)),
        _ => fault(format!("{number} cannot be cast to `{to}`")),
    }
}

/// The bits of an `f64`, the same for every NaN.
pub(in crate::interpret) fn canonical_bits(value: f64) -> u64 {
    if value.is_nan() { 0x7ff8_0000_0000_0000 } else { value.to_bits() }
}

/// The view of type `ty` of a union with these bits.
pub(super) fn view(bits: i64, ty: Ty) -> Value {
    ty.as_int().map_or(Value::Float(f64::from_bits(bits as u64)), |int| Value::wrapped_int(int, bits))
}

/// A union's bits once `value` is written to its view of type `ty`.
pub(super) fn with_view(bits: i64, ty: Ty, value: &Value) -> Halting<i64> {
    let Some(int) = ty.as_int() else { return Ok(canonical_bits(value.float()?) as i64) };
    let written = (u64::MAX >> (64 - int.bits())) as i64;
    Ok(bits & !written | value.int()? & written)
}
