//! Carries out a plan's rules directly on values, as `docs/operators.md` defines them.

mod build;
mod compare;
mod formula;
mod hash;
mod parts;
mod render;

use derivant_ir::operators::{Formula, Op, Operator};
use derivant_ir::policy::Unset;
use derivant_ir::tree::TypeBody;
use derivant_ir::{Span, Ty, TyKind};

use super::{Exit, Flow, Machine, Parts, Text, Value, Values};
use crate::interpret::{Halting, fault};
use parts::Entries;
pub(super) use parts::Layouts;

impl<'a> Machine<'a> {
    /// Runs an operator that is derived by `formula`, or else by shape. Its traps are reported at `span`.
    #[inline(never)]
    pub(super) fn derive(
        &mut self,
        operator: Operator,
        formula: Option<&Formula>,
        args: &mut [Value],
        span: Span,
    ) -> Flow {
        self.meter.steps += 1;
        self.meter.check(span)?;
        self.stack.declared = span;
        match (formula, args) {
            (Some(formula), args) => self.by_formula(operator, formula, args, span),
            (None, [a, b]) if operator.op.is_comparison() => self.compare(operator, a, b, span),
            (None, args) => Ok(self.by_shape(operator, args, span)?),
        }
    }

    #[inline(never)]
    fn by_shape(&mut self, operator: Operator, args: &mut [Value], span: Span) -> Halting<Value> {
        let Operator { op, owner: ty, .. } = operator;
        match (op, args) {
            (Op::Hash, [a]) => self.hash(ty, a, span),
            (Op::Str | Op::Json, [a]) => {
                let mut text = Text::from("");
                let is_set = self.render_shape(op, ty, a, &mut text, span)?;
                Ok(if is_set { Value::Text(text) } else { Value::UNSET })
            }
            (Op::New | Op::Zero | Op::One, []) => self.construct(op, ty, span),
            (Op::Clone, [a]) => self.clone_deeply(ty, a, span),
            (Op::CopyInto, [a, b]) => self.copy_into(ty, a, b, span).map(|()| Value::UNIT),
            (Op::IsSet, [a]) => self.any_part_is_set(ty, a, span).map(Value::Bool),
            (Op::Drop, [a]) => self.drop_parts(ty, a, span).map(|()| Value::UNIT),
            (Op::Next | Op::Prev, [a]) => {
                let (index, count) = (a.variant()?.0, self.variants(ty)?.len() as u32);
                let neighbour = index.checked_add_signed(if op == Op::Next { 1 } else { -1 });
                Ok(neighbour.filter(|&index| index < count).map(|index| Value::Variant(index, Parts::NONE)).into())
            }
            (_, [a]) if op.is_step() => self.step_optional(op, ty, a, span),
            (_, operands) if op.is_arithmetic() || matches!(op, Op::Neg | Op::BitNot) => {
                self.arithmetic(op, ty, operands, span)
            }
            _ => fault(format!("`{operator}` has no shape")),
        }
    }

    /// Makes an operator the caller's last act, so that it takes no stack.
    fn become_operator(&mut self, operator: Operator, args: Values, span: Span) -> Flow {
        self.next_call = Some((self.operator(operator, span)?, args));
        Err(Exit::Become)
    }

    /// Whether a type has an operator that not every type needs, such as `?` or `drop`.
    fn has(&self, ty: Ty, op: Op) -> bool {
        (op == Op::IsSet && ty.as_optional().is_some()) || self.program.plan.contains_key(&Operator::on(ty, op))
    }

    fn is_three_state(&self) -> bool {
        self.policy.unset == Unset::Unknown
    }

    fn is_struct_or_class(&self, ty: Ty) -> bool {
        matches!(self.program.types.body(ty), Some(TypeBody::Struct(_) | TypeBody::Class { .. }))
    }

    /// `value?`, which is true for a type that has no `?`.
    fn is_set(&mut self, ty: Ty, value: &Value, span: Span) -> Halting<bool> {
        match ty.kind() {
            TyKind::Optional(_) => Ok(!value.is_unset()),
            _ if !self.has(ty, Op::IsSet) => Ok(true),
            _ => self.apply(Operator::on(ty, Op::IsSet), &mut [value.clone()], span)?.is_true(),
        }
    }

    /// Whether three-state logic makes every comparison, `hash` and `str` of `value` unset.
    fn is_unknown(&mut self, ty: Ty, value: &Value, span: Span) -> Halting<bool> {
        let is_tested = self.is_three_state() && (ty.as_optional().is_some() || self.is_struct_or_class(ty));
        Ok(is_tested && !self.is_set(ty, value, span)?)
    }

    fn any_part_is_set(&mut self, ty: Ty, whole: &Value, span: Span) -> Halting<bool> {
        if let Some(mut entries) = Entries::of(ty, whole, span)? {
            while let Some(entry) = entries.next()? {
                for (ty, part) in entry {
                    if self.is_set(ty, &part, span)? {
                        return Ok(true);
                    }
                }
            }
            return Ok(false);
        }
        match whole {
            _ if ty.as_optional().is_some() => return Ok(!whole.is_unset()),
            Value::Variant(_, payload) if payload.is_empty() && self.program.types.variants(ty).is_some() => {
                return Ok(true);
            }
            _ => {}
        }
        for part in self.parts(ty, whole)?.iter() {
            if !self.has(part.ty, Op::IsSet) || self.is_set(part.ty, &part.of(whole, span)?, span)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn drop_parts(&mut self, ty: Ty, whole: &Value, span: Span) -> Halting<()> {
        if let Some(mut entries) = Entries::of(ty, whole, span)? {
            let mut listed = Vec::new();
            while let Some(entry) = entries.next()? {
                listed.extend(entry.into_iter().filter(|(ty, _)| self.has(*ty, Op::Drop)));
            }
            let mut last_first = listed.into_iter().rev();
            return last_first
                .try_for_each(|(ty, part)| self.apply(Operator::on(ty, Op::Drop), &mut [part], span).map(drop));
        }
        for part in self.parts(ty, whole)?.iter().rev() {
            if self.has(part.ty, Op::Drop) {
                self.apply(Operator::on(part.ty, Op::Drop), &mut [part.of(whole, span)?], span)?;
            }
        }
        Ok(())
    }

    /// `++` or `--` on the optional of an enum.
    fn step_optional(&mut self, op: Op, ty: Ty, place: &mut Value, span: Span) -> Halting<Value> {
        let before = place.clone();
        if let (Some(content), Some(held)) = (ty.as_optional(), before.clone().held()) {
            let direction = if matches!(op, Op::PreInc | Op::PostInc) { Op::Next } else { Op::Prev };
            *place = self.apply(Operator::on(content, direction), &mut [held], span)?;
        }
        Ok(if matches!(op, Op::PreInc | Op::PreDec) { place.clone() } else { before })
    }
}
