//! The shapes that build values: constructors, arithmetic and copies.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::TypeBody;
use derivant_ir::{Span, Ty, TyKind};

use super::parts::{Entries, Role};
use crate::interpret::tree::{Machine, Parts, Value, Values};
use crate::interpret::{Halting, fault};

impl Machine<'_> {
    /// `new`, `zero` or `one`.
    #[inline(never)]
    pub(super) fn construct(&mut self, op: Op, ty: Ty, span: Span) -> Halting<Value> {
        let (types, number) = (&self.program.types, u8::from(op == Op::One));
        let mut each = |parts: &mut dyn Iterator<Item = Ty>| {
            parts.map(|part| self.apply(Operator::on(part, op), &mut [], span)).collect::<Halting<Vec<_>>>()
        };
        let mut parts = match (ty.kind(), types.body(ty)) {
            (TyKind::Bool, _) => return Ok(Value::Bool(number == 1)),
            (TyKind::Char, _) => return Ok(Value::Char(number.into())),
            (TyKind::F64, _) => return Ok(Value::Float(number.into())),
            (TyKind::Int(_), _) | (_, Some(TypeBody::Flags(_) | TypeBody::Union(_))) => {
                return Ok(Value::Int(number.into()));
            }
            (TyKind::String, _) => return Ok("".into()),
            (TyKind::Optional(_), _) if op == Op::New => return Ok(Value::UNSET),
            (TyKind::Optional(content), _) => return Ok(self.apply(Operator::on(*content, op), &mut [], span)?.wrap()),
            (_, Some(TypeBody::Enum(variants))) => {
                let index = match variants.iter().position(|variant| variant.value == i64::from(number)) {
                    Some(index) => index as u32,
                    None if op == Op::New && !variants.is_empty() => 0,
                    None => return fault(format!("`{ty:?}` has no variant for `{op}`")),
                };
                return Ok(Value::Variant(index, Parts::from_iter(each(&mut types.payload(ty, index).into_iter())?)));
            }
            (TyKind::List(_) | TyKind::Set(_) | TyKind::Map(..), _) => Vec::new(),
            (TyKind::Box(content), _) => each(&mut std::iter::once(*content))?,
            (TyKind::Array(element, length), _) => each(&mut std::iter::repeat_n(*element, *length as usize))?,
            _ => each(&mut types.fields(ty).map(|field| field.ty))?,
        };
        self.make(ty, &mut parts, span)
    }

    /// A binary arithmetic operator, `neg` or `~`.
    #[inline(never)]
    pub(super) fn arithmetic(&mut self, op: Op, ty: Ty, operands: &[Value], span: Span) -> Halting<Value> {
        if let Some(TypeBody::Flags(options)) = self.program.types.body(ty) {
            let declared = !(-1i64).unbounded_shl(options.len() as u32);
            return Ok(Value::Int(match (op, operands) {
                (Op::BitAnd, [a, b]) => a.int()? & b.int()?,
                (Op::BitOr, [a, b]) => a.int()? | b.int()?,
                (Op::BitXor, [a, b]) => a.int()? ^ b.int()?,
                (Op::BitNot, [a]) => !a.int()? & declared,
                _ => return fault(format!("flags have no `{op}` by shape")),
            }));
        }
        let mut results = Vec::new();
        for part in self.parts(ty, &operands[0])?.iter() {
            let mut args = operands.iter().map(|operand| part.of(operand, span)).collect::<Halting<Values>>()?;
            let result = self.apply(Operator::on(part.ty, op), &mut args, span)?;
            if part.role == Role::Base {
                // A written operator of the base may give an object of a subclass, which has more fields.
                results
                    .extend_from_slice(&result.object()?.items()[..self.program.types.field_count(part.ty) as usize]);
            } else {
                results.push(result);
            }
        }
        self.make(ty, &mut results, span)
    }

    #[inline(never)]
    pub(super) fn clone_deeply(&mut self, ty: Ty, whole: &Value, span: Span) -> Halting<Value> {
        let clone =
            |machine: &mut Self, ty: Ty, part: Value| machine.apply(Operator::on(ty, Op::Clone), &mut [part], span);
        if let Some(entries) = Entries::of(ty, whole, span)? {
            return self.copy_table(ty, entries, clone, span);
        }
        let types = &self.program.types;
        let mut parts: Vec<_> = if types.is_class(ty) {
            let fields = types.fields(ty).enumerate();
            fields.map(|(index, field)| clone(self, field.ty, whole.field(index)?)).collect::<Halting<_>>()?
        } else {
            let parts = self.parts(ty, whole)?;
            parts.iter().map(|part| clone(self, part.ty, part.of(whole, span)?)).collect::<Halting<_>>()?
        };
        match (ty.kind(), whole) {
            (TyKind::Optional(_), _) => Ok(parts.pop().into()),
            (TyKind::Named(..), Value::Variant(index, _)) => Ok(Value::Variant(*index, Parts::from_iter(parts))),
            (TyKind::Box(_), _) | (_, Value::Parts(_) | Value::Object(_)) => self.make(ty, &mut parts, span),
            _ => Ok(whole.clone()),
        }
    }

    /// `a :=: b`
    #[inline(never)]
    pub(super) fn copy_into(&mut self, ty: Ty, a: &mut Value, b: &Value, span: Span) -> Halting<()> {
        match (ty.kind(), Entries::of(ty, b, span)?) {
            (_, Some(entries)) => *a = self.copy_table(ty, entries, |_, _, part| Ok(part), span)?,
            (TyKind::List(_), _) => {
                self.meter.claim(Parts::bytes(b.length()?), span)?;
                let mut elements = b.object()?.items().to_vec();
                *a = self.make(ty, &mut elements, span)?;
            }
            (TyKind::Tuple(_) | TyKind::Array(..), _) => self.copy_parts(ty, a, b, span)?,
            _ if self.is_struct_or_class(ty) => self.copy_parts(ty, a, b, span)?,
            _ => *a = b.clone(),
        }
        Ok(())
    }

    fn copy_parts(&mut self, ty: Ty, a: &mut Value, b: &Value, span: Span) -> Halting<()> {
        for part in self.parts(ty, a)?.iter() {
            let is_struct = matches!(self.program.types.body(part.ty), Some(TypeBody::Struct(_)));
            let mut operands = [part.of(a, span)?, part.of(b, span)?];
            let is_called = part.role == Role::Base || (is_struct && self.has(part.ty, Op::CopyInto));
            if is_called {
                self.apply(Operator::on(part.ty, Op::CopyInto), &mut operands, span)?;
            }
            if let Role::Field(index) | Role::Element(index) = part.role {
                let [copied_into, source] = operands;
                self.set_field(a, index, if is_called { copied_into } else { source }, span)?;
            }
        }
        Ok(())
    }

    /// A new table, into which each entry is inserted as soon as `copy` has been through its key and value.
    fn copy_table(
        &mut self,
        ty: Ty,
        mut entries: Entries,
        copy: impl Fn(&mut Self, Ty, Value) -> Halting<Value>,
        span: Span,
    ) -> Halting<Value> {
        let table = self.census.build(ty, Vec::new());
        while let Some(entry) = entries.next()? {
            let mut copied = [Value::UNIT, Value::UNIT];
            for (slot, (ty, part)) in copied.iter_mut().zip(entry) {
                *slot = copy(self, ty, part)?;
            }
            let [key, value] = copied;
            self.insert(&table, key, value, span)?;
        }
        Ok(Value::Object(table))
    }
}
