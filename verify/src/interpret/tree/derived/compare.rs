//! The comparisons, by shape.

use std::cmp::Ordering;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::TypeBody;
use derivant_ir::{Span, Ty, TyKind};
use smallvec::smallvec;

use super::parts::{Entries, Part, Role, variant_of};
use crate::interpret::Halting;
use crate::interpret::tree::builtin::by_order;
use crate::interpret::tree::call::Target;
use crate::interpret::tree::{Flow, Machine, Value};

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn compare(&mut self, operator: Operator, a: &Value, b: &Value, span: Span) -> Flow {
        let Operator { op, owner: ty, .. } = operator;
        if let Some(result) = self.compare_without_parts(op, ty, a, b, span)? {
            return Ok(result);
        }
        let parts = self.parts(ty, a)?;
        let b_count = if matches!(ty.kind(), TyKind::List(_)) { b.length()? } else { parts.len() };
        let lengths = parts.len().cmp(&b_count);
        if lengths.is_ne() && !op.is_order() {
            return Ok(by_order(op, lengths));
        }
        for (index, part) in parts.iter().take(b_count).enumerate() {
            let is_last = lengths.is_eq() && index + 1 == b_count;
            // The orders ask `==` where to look. The others ask each part the question that they were asked.
            let test = if op.is_order() && op != Op::Cmp { Op::Eq } else { op };
            if !is_last {
                let result = self.compare_part(test, part, a, b, span)?;
                if is_tie(test, &result)? {
                    continue;
                } else if test == op || result.is_unset() {
                    return Ok(signum(result));
                }
            }
            return self.decide_by(op, part, a, b, span);
        }
        Ok(by_order(op, lengths))
    }

    fn compare_part(&mut self, op: Op, part: Part, a: &Value, b: &Value, span: Span) -> Halting<Value> {
        self.apply(Operator::on(part.ty, op), &mut [part.of(a, span)?, part.of(b, span)?], span)
    }

    /// Gives one part's result as the whole's, in constant stack unless its sign has still to be taken.
    #[inline(never)]
    fn decide_by(&mut self, op: Op, part: Part, a: &Value, b: &Value, span: Span) -> Flow {
        let operator = Operator::on(part.ty, op);
        if op == Op::Cmp && !matches!(self.operator(operator, span)?, Target::Derived(_, None, _)) {
            return Ok(signum(self.compare_part(op, part, a, b, span)?));
        }
        self.become_operator(operator, smallvec![part.of(a, span)?, part.of(b, span)?], span)
    }

    /// The result, if it does not come from comparing the parts in order.
    #[inline(never)]
    fn compare_without_parts(&mut self, op: Op, ty: Ty, a: &Value, b: &Value, span: Span) -> Halting<Option<Value>> {
        if self.is_unknown(ty, a, span)?
            || self.is_unknown(ty, b, span)?
            || self.differ_in_fields_set(ty, a, b, span)?
        {
            return Ok(Some(Value::UNSET));
        }
        if let Some(entries) = Entries::of(ty, a, span)? {
            return self.compare_tables(op, entries, a, b, span).map(Some);
        }
        let variants = (variant_of(ty, a), variant_of(ty, b));
        Ok(match (ty.kind(), self.program.types.body(ty)) {
            (TyKind::F64, _) => Some(a.float()?.partial_cmp(&b.float()?).map(|order| by_order(op, order)).into()),
            (_, Some(TypeBody::Flags(_) | TypeBody::Union(_))) => Some(by_inclusion(op, a.int()?, b.int()?)),
            _ if variants.0 == variants.1 => None,
            (_, Some(TypeBody::Enum(declared))) => {
                let rank = |index: u32| (declared[index as usize].value, index);
                Some(by_order(op, rank(variants.0).cmp(&rank(variants.1))))
            }
            _ => Some(by_order(op, variants.0.cmp(&variants.1))),
        })
    }

    /// Under three-state logic, whether two structs or classes differ in which of their own fields are set.
    fn differ_in_fields_set(&mut self, ty: Ty, a: &Value, b: &Value, span: Span) -> Halting<bool> {
        if self.is_three_state() && self.is_struct_or_class(ty) {
            for field in self.parts(ty, a)?.iter().filter(|part| part.role != Role::Base) {
                if self.is_set(field.ty, &field.of(a, span)?, span)?
                    != self.is_set(field.ty, &field.of(b, span)?, span)?
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn compare_tables(&mut self, op: Op, mut entries: Entries, a: &Value, b: &Value, span: Span) -> Halting<Value> {
        let unequal = Value::Bool(op == Op::Ne);
        if a.length()? != b.length()? {
            return Ok(unequal);
        }
        while let Some(entry) = entries.next()? {
            let Some(other) = self.look_up(b.object()?, &entry[0].1, span)? else { return Ok(unequal) };
            if let Some((ty, value)) = entry.get(1) {
                let result = self.apply(Operator::on(*ty, op), &mut [value.clone(), other], span)?;
                if !is_tie(op, &result)? {
                    return Ok(result);
                }
            }
        }
        Ok(by_order(op, Ordering::Equal))
    }
}

/// Whether the result of a part's `==`, `!=` or `<=>` leaves the matter to the later parts.
fn is_tie(op: Op, result: &Value) -> Halting<bool> {
    Ok(match op {
        _ if result.is_unset() => false,
        Op::Cmp => result.int()? == 0,
        _ => result.bool()? == (op == Op::Eq),
    })
}

/// The result of a `<=>` as -1, 0 or 1. Any other result stays as it is.
fn signum(result: Value) -> Value {
    if let Value::Int(order) = result { Value::Int(order.signum()) } else { result }
}

/// Compares two sets of bits. Neither comes first unless it is included in the other.
fn by_inclusion(op: Op, a: i64, b: i64) -> Value {
    match (a & !b == 0, b & !a == 0) {
        (true, true) => by_order(op, Ordering::Equal),
        (true, false) => by_order(op, Ordering::Less),
        (false, true) => by_order(op, Ordering::Greater),
        (false, false) => Value::Bool(op == Op::Ne),
    }
}
