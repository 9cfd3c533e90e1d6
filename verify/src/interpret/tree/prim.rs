//! The meaning of each [`Prim`].

use std::mem::take;

use derivant_ir::run::Trap;
use derivant_ir::tree::{Expr, Prim, TypeBody, Variant};
use derivant_ir::{Name, Span, Ty, TyKind};

use super::builtin::{canonical_bits, cast, to_text, with_view};
use super::control::item_at;
use super::place::Position;
use super::{Flow, Machine, Object, Parts, Text, Value, Values};
use crate::interpret::text::fits_glob;
use crate::interpret::{Halting, fault, trap};

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn eval_prim(&mut self, prim: Prim, operands: &'a [Expr], expr: &'a Expr) -> Flow {
        let mut args = Values::new();
        self.eval_all(operands, &mut args)?;
        Ok(self.prim(prim, &mut args, operands, expr)?)
    }

    /// Acts on the values of the operands.
    #[inline(never)]
    fn prim(&mut self, prim: Prim, args: &mut [Value], operands: &[Expr], expr: &Expr) -> Halting<Value> {
        let span = expr.span;
        let ty = |machine: &Self| machine.locals.concrete(expr.ty);
        let first_ty = |machine: &Self| machine.locals.concrete(operands[0].ty);
        Ok(match (prim, args) {
            (Prim::Make, parts) => self.make(ty(self), parts, span)?,
            (Prim::Repeat, [element]) => self.repeat(element, expr.ty, span)?,
            (Prim::Index, [Value::Object(map), key]) if matches!(map.ty.kind(), TyKind::Map(..)) => {
                self.value_at(map, key, span)?
            }
            (Prim::Index | Prim::Element, [items, index]) => {
                let position = Position { index: index.int()?, is_checked: prim == Prim::Index, span };
                if let Value::Object(items) = items {
                    position.of(&items.items())?
                } else {
                    position.of(items.parts()?)?
                }
            }
            (Prim::Len, [whole]) => Value::Int(whole.length()? as i64),
            (Prim::Unbox | Prim::Upcast, [value]) => take(value),

            (Prim::Variant(index), payload) => Value::Variant(index, payload.iter_mut().map(take).collect()),
            (Prim::Ordinal, [value]) => Value::Int(value.variant()?.0.into()),
            (Prim::Payload(wanted, part), [value]) => match value.variant()? {
                (index, payload) if index == wanted => payload[part as usize].clone(),
                (index, _) => return fault(format!("variant {index} was taken for variant {wanted} at {span}")),
            },
            (Prim::Values, []) => self.values(ty(self), span)?,
            (Prim::ValueOf, [name]) => {
                let (name, variants) = (name.text()?.get(), self.variants(expr.ty.as_optional().unwrap_or(expr.ty))?);
                let index = variants.iter().position(|variant| *variant.name == *name);
                index.map(|index| Value::Variant(index as u32, Parts::NONE)).into()
            }
            (Prim::Flag(index), []) => Value::Int(1 << index),
            (Prim::FlagAt, [index]) => {
                let position = Position { index: index.int()?, is_checked: true, span };
                Value::Int(1 << position.within(self.options(expr.ty).len())?)
            }
            (Prim::Union(_), [view]) => Value::Int(with_view(0, first_ty(self), view)?),
            (Prim::Bits, [Value::Float(value)]) => Value::Int(canonical_bits(*value) as i64),
            (Prim::FromBits, [bits]) if expr.ty == Ty::f64() => Value::Float(f64::from_bits(bits.int()? as u64)),
            (Prim::Bits | Prim::FromBits, [bits]) => Value::Int(bits.int()?),

            (Prim::Unset, []) => Value::UNSET,
            (Prim::Wrap, [value]) => take(value).wrap(),
            (Prim::IsSet, [optional]) => Value::Bool(!optional.is_unset()),
            (Prim::Unwrap, [Value::Unset(0)]) => return trap(Trap::UnsetValue, span),
            (Prim::Held, [Value::Unset(0)]) => return fault(format!("an unset value was taken to be set at {span}")),
            (Prim::Unwrap | Prim::Held, [optional]) => take(optional).held().expect("it is set"),
            (Prim::UnknownNot, [Value::Unset(0)]) => Value::UNSET,
            (Prim::UnknownNot, [truth]) => Value::Bool(!truth.bool()?),
            (Prim::IsTrue, [truth]) => Value::Bool(truth.is_true()?),

            (Prim::Cast, [Value::Variant(index, _)]) => {
                cast(&Value::Int(self.variants(operands[0].ty)?[*index as usize].value), Ty::i64(), expr.ty)?
            }
            (Prim::Cast | Prim::Promote, [value]) => cast(value, first_ty(self), ty(self))?,
            (Prim::ClassTest, [value]) => {
                let class = ty(self).as_optional().unwrap_or(expr.ty);
                self.is_instance(value.object()?, class).then(|| take(value)).into()
            }
            (Prim::Downcast, [Value::Object(object)]) if !self.is_instance(object, ty(self)) => {
                return fault(format!("a `{:?}` was taken for a `{:?}` at {span}", object.ty, expr.ty));
            }
            (Prim::Downcast, [value]) => take(value),
            (Prim::ToDyn, [value]) => Value::Object(Object::new(first_ty(self), vec![take(value)])),
            (Prim::Contains, [whole, item]) => Value::Bool(self.contains(first_ty(self), whole, item, span)?),

            (Prim::NewBuffer, [length]) => self.buffer(ty(self), Vec::new(), length.int()?, span)?,
            (Prim::Resize, [old, length]) => self.buffer(ty(self), old.object()?.take_items(), length.int()?, span)?,
            (Prim::Zeroed, []) => self.zeroed(ty(self), span)?,
            (Prim::IsNull, [Value::Undefined]) => return Value::Undefined.is_not("a reference"),
            (Prim::IsNull, [reference]) => Value::Bool(matches!(reference, Value::Null)),

            (Prim::Pack, parts) => self.pack(parts, operands)?,
            (Prim::RotateLeft, [word, places]) => Value::Int(word.int()?.rotate_left(places.int()? as u32 % 64)),
            (Prim::MulHigh, [a, b]) => Value::Int(((a.int()? as u64 as u128 * b.int()? as u64 as u128) >> 64) as i64),

            (Prim::Append, [text, tail]) => {
                *tail = Value::Text(to_text(tail, self.locals.concrete(operands[1].ty))?);
                self.string_prim(Prim::Interpolate, &mut [take(text), take(tail)], span)?
            }
            (Prim::Args, []) => {
                let args = self.world.args.iter().map(|arg| arg.as_str().into()).collect();
                Value::Object(Object::new(expr.ty, args))
            }
            (_, args) => self.collection_prim(prim, args, span)?,
        })
    }

    #[inline(never)]
    fn collection_prim(&mut self, prim: Prim, args: &mut [Value], span: Span) -> Halting<Value> {
        Ok(match (prim, args) {
            (Prim::Push, [list, element]) => {
                list.object()?.push(take(element), &mut self.meter, span)?;
                Value::UNIT
            }
            (Prim::Pop, [list]) => list.object()?.pop().into(),
            (Prim::Add, [set, key]) => Value::Bool(self.insert(set.object()?, take(key), Value::UNIT, span)?),
            (Prim::Remove, [table, key]) => {
                let table = table.object()?;
                let position = self.search(table, key, span)?.position;
                Value::Bool(position.map(|position| table.remove_entry(position)).is_some())
            }
            (Prim::Get, [map, key]) => self.look_up(map.object()?, key, span)?.into(),
            (Prim::EntryAt, [table, position]) => item_at(table.object()?, position.int()? as usize).into(),
            (Prim::EntryLimit, [table]) => Value::Int(table.object()?.entry_limit() as i64),
            (Prim::Version, [collection]) => Value::Int(collection.object()?.version()),
            (_, args) => self.string_prim(prim, args, span)?,
        })
    }

    #[inline(never)]
    fn string_prim(&mut self, prim: Prim, args: &mut [Value], span: Span) -> Halting<Value> {
        Ok(match (prim, args) {
            (Prim::Reserve(_) | Prim::Interpolate, []) => "".into(),
            (Prim::Interpolate, [first, rest @ ..]) => {
                let mut joined = take(first).text()?.clone();
                rest.iter().try_for_each(|piece| joined.push(piece.text()?, &mut self.meter, span))?;
                Value::Text(joined)
            }
            (Prim::Lower, [text]) => {
                self.meter.claim(text.length()?, span)?;
                text.text()?.get().to_ascii_lowercase().into()
            }
            (Prim::Matches, [text, glob]) => {
                self.meter.spend(text.length()?);
                Value::Bool(fits_glob(&text.text()?.get(), &glob.text()?.get()))
            }
            (Prim::CharAt, [text, index]) => Value::Char(text.text()?.char_at(index.int()?)?),
            (Prim::WordAt, [text, index]) => Value::Int(text.text()?.word_at(index.int()?)? as i64),
            (Prim::ParseInt, [text]) => text.text()?.parse_int().map(Value::Int).into(),
            (Prim::IsInt, [text]) => Value::Bool(text.text()?.parse_int().is_some()),
            (Prim::IntOf, [text]) => Value::Int(text.text()?.int()?),
            (_, args) => self.world_prim(prim, args, span)?,
        })
    }

    #[inline(never)]
    fn world_prim(&mut self, prim: Prim, args: &[Value], span: Span) -> Halting<Value> {
        Ok(match (prim, args) {
            (Prim::Print, [line]) => {
                let line: &Text = line.text()?;
                self.meter.spend(line.len());
                self.world.print(line).map(|()| Value::UNIT)?
            }
            (Prim::Assert, [condition]) if condition.bool()? => Value::UNIT,
            (Prim::Assert, [_]) => return trap(Trap::AssertionFailed, span),
            (Prim::Trap(reason), []) => return trap(reason, span),
            (Prim::ArgCount, []) => Value::Int(self.world.args.len() as i64),
            (Prim::ArgAt, [index]) => Value::Text(self.world.arg(index.int()?)?),
            (Prim::HasLine, []) => Value::Bool(self.world.has_line()?),
            (Prim::ReadLine, []) if !self.world.has_line()? => Value::UNSET,
            (Prim::ReadLine | Prim::NextLine, []) => Value::Text(self.world.next_line(&mut self.meter, span)?),
            _ => return fault(format!("{prim:?} at {span} has no meaning with {} operands", args.len())),
        })
    }

    /// A `ty` made of `parts`, as [`Prim::Make`] makes it.
    pub(super) fn make(&mut self, ty: Ty, parts: &mut [Value], span: Span) -> Halting<Value> {
        let mut parts = parts.iter_mut().map(take);
        Ok(match ty.kind() {
            TyKind::Box(_) => parts.next().unwrap_or_default(),
            TyKind::Set(_) => Value::Object(self.table(ty, parts.map(|key| (key, Value::UNIT)), span)?),
            TyKind::Map(..) => {
                Value::Object(self.table(ty, std::iter::from_fn(|| parts.next().zip(parts.next())), span)?)
            }
            TyKind::List(_) => Value::Object(self.census.build(ty, parts.collect())),
            _ if self.program.types.is_class(ty) => Value::Object(self.census.build(ty, parts.collect())),
            _ => Value::Parts(parts.collect()),
        })
    }

    fn repeat(&mut self, element: &Value, array: Ty, span: Span) -> Halting<Value> {
        let &TyKind::Array(_, length) = array.kind() else { return fault(format!("`{array:?}` is not an array")) };
        self.meter.claim(Parts::bytes(length as usize), span)?;
        Ok(Value::Parts((0..length).map(|_| element.clone()).collect()))
    }

    /// A buffer of `length` elements, which starts with `elements` as far as they go.
    fn buffer(&mut self, ty: Ty, mut elements: Vec<Value>, length: i64, span: Span) -> Halting<Value> {
        let (TyKind::Buffer(element), Ok(length)) = (ty.kind(), usize::try_from(length)) else {
            return fault(format!("a `{ty:?}` cannot have {length} elements"));
        };
        let more = length.saturating_sub(elements.len());
        self.meter.reserve(&mut elements, more, span)?;
        elements.resize(length, self.zeroed(*element, span)?);
        Ok(Value::Object(self.census.build(ty, elements)))
    }

    fn zeroed(&mut self, ty: Ty, span: Span) -> Halting<Value> {
        if let Some(value) = self.zeroed.get(&ty) {
            return Ok(value.clone());
        }
        if self.stack.is_full() {
            return self.on_new_segment(|machine| machine.zeroed(ty, span))?;
        }
        let types = &self.program.types;
        let value = match (ty.kind(), types.body(ty)) {
            (TyKind::Bool, _) => Value::Bool(false),
            (TyKind::Char, _) => Value::Char('\0'),
            (TyKind::F64, _) => Value::Float(0.0),
            (TyKind::Int(_), _) | (_, Some(TypeBody::Flags(_) | TypeBody::Union(_))) => Value::Int(0),
            (TyKind::Array(element, _), _) => {
                let element = self.zeroed(*element, span)?;
                self.repeat(&element, ty, span)?
            }
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => {
                Value::Parts(types.fields(ty).map(|field| self.zeroed(field.ty, span)).collect::<Halting<_>>()?)
            }
            _ if types.is_reference(ty) => Value::Null,
            // These become references in time, and so may be tested for null.
            (TyKind::List(_) | TyKind::Set(_) | TyKind::Map(..), _) => Value::Null,
            _ => Value::Undefined,
        };
        self.zeroed.insert(ty, value.clone());
        Ok(value)
    }

    /// `E.values()` or `F.values()`, which is a `list`.
    fn values(&mut self, list: Ty, span: Span) -> Halting<Value> {
        let element = list.kind().parts().next().unwrap_or(list);
        let values: Vec<_> = match self.program.types.variants(element) {
            Some(variants) => (0..variants.len() as u32).map(|index| Value::Variant(index, Parts::NONE)).collect(),
            None => (0..self.options(element).len()).map(|index| Value::Int(1 << index)).collect(),
        };
        self.meter.claim(Parts::bytes(values.len()), span)?;
        Ok(Value::Object(Object::new(list, values)))
    }

    fn pack(&self, parts: &[Value], operands: &[Expr]) -> Halting<Value> {
        let mut word = 0u64;
        for (part, operand) in parts.iter().zip(operands) {
            let (bits, width) = self.plain_bits(part, operand.ty)?;
            word = word.unbounded_shl(width) | bits;
        }
        Ok(Value::Int(word as i64))
    }

    /// The bits of a `bool`, `char`, integer or enum's tag, and how many there are.
    pub(super) fn plain_bits(&self, value: &Value, ty: Ty) -> Halting<(u64, u32)> {
        Ok(match (value, ty.as_int()) {
            (Value::Bool(value), _) => (u64::from(*value), 8),
            (Value::Char(value), _) => (u64::from(*value), 32),
            (Value::Int(value), Some(int)) => (*value as u64 & u64::MAX >> (64 - int.bits()), int.bits()),
            _ => (value.variant()?.0.into(), Variant::tag_type(self.variants(ty)?).bits()),
        })
    }

    fn is_instance(&self, object: &Object, ty: Ty) -> bool {
        ty == Ty::object() || self.program.types.lineage(object.ty).any(|class| class == ty)
    }

    pub(super) fn variants(&self, ty: Ty) -> Halting<&'a [Variant]> {
        self.program.types.variants(ty).map_or_else(|| fault(format!("`{ty:?}` is not an enum")), Ok)
    }

    /// The options of a flags type.
    pub(super) fn options(&self, ty: Ty) -> &'a [Name] {
        if let Some(TypeBody::Flags(options)) = self.program.types.body(ty) { options } else { &[] }
    }
}
