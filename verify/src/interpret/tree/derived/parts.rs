//! The parts of a value, which every shape rule visits in the same order.

use std::rc::Rc;

use derivant_ir::run::Trap;
use derivant_ir::tree::TypeBody;
use derivant_ir::{Map, Span, Ty, TyKind};
use smallvec::SmallVec;

use crate::interpret::tree::{Machine, Object, Value};
use crate::interpret::{Halting, fault, trap};

/// The parts of each type, or of each variant of an enum or optional, that has been asked for.
pub(in crate::interpret::tree) type Layouts = Map<(Ty, u32), Rc<[Part]>>;

/// One part of a value.
#[derive(Clone, Copy)]
pub(in crate::interpret::tree) struct Part {
    pub(super) ty: Ty,
    pub(super) role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An object as its base class.
    Base,
    /// What a box holds.
    Boxed,
    /// What an optional holds.
    Held,
    /// A field, or a part of a payload.
    Field(usize),
    Element(usize),
}

impl Part {
    /// Reads this part of `whole`. It traps if the part is an element that a list no longer has.
    pub(super) fn of(self, whole: &Value, span: Span) -> Halting<Value> {
        match (self.role, whole) {
            (Role::Base | Role::Boxed, _) => Ok(whole.clone()),
            (Role::Held, _) => whole.clone().held().map_or_else(|| fault("an unset value has no content"), Ok),
            (Role::Field(index), Value::Variant(_, payload)) => Ok(payload[index].clone()),
            (Role::Element(index), Value::Object(list)) => {
                list.get(index).map_or_else(|| trap(Trap::IndexOutOfBounds, span), Ok)
            }
            (Role::Field(index) | Role::Element(index), _) => whole.field(index),
        }
    }
}

/// The parts of one value that is neither a set nor a map.
pub(super) enum PartList {
    Listed(Rc<[Part]>),
    /// This many elements of one type.
    Elements(Ty, usize),
}

impl PartList {
    pub(super) fn len(&self) -> usize {
        match self {
            PartList::Listed(parts) => parts.len(),
            PartList::Elements(_, count) => *count,
        }
    }

    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = Part> {
        (0..self.len()).map(move |index| match self {
            PartList::Listed(parts) => parts[index],
            PartList::Elements(ty, _) => Part { ty: *ty, role: Role::Element(index) },
        })
    }
}

/// Which variant of an enum or optional a value is. Other types have only one.
pub(super) fn variant_of(ty: Ty, value: &Value) -> u32 {
    match (ty.kind(), value) {
        (TyKind::Optional(_), _) => (!value.is_unset()).into(),
        (TyKind::Named(..), Value::Variant(index, _)) => *index,
        _ => 0,
    }
}

impl Machine<'_> {
    /// The parts of `whole`, which is a `ty`.
    pub(super) fn parts(&mut self, ty: Ty, whole: &Value) -> Halting<PartList> {
        if let TyKind::Array(element, _) | TyKind::List(element) = ty.kind() {
            self.meter.steps += whole.length()? as u64;
            return Ok(PartList::Elements(*element, whole.length()?));
        }
        Ok(PartList::Listed(self.layout(ty, variant_of(ty, whole))))
    }

    /// The parts of one variant of a type that is not a sequence or a table.
    pub(super) fn layout(&mut self, ty: Ty, variant: u32) -> Rc<[Part]> {
        let types = &self.program.types;
        let field = |(index, ty)| Part { ty, role: Role::Field(index) };
        let list = || match (ty.kind(), types.body(ty)) {
            (TyKind::Box(content), _) => [Part { ty: *content, role: Role::Boxed }].into(),
            (TyKind::Optional(content), _) if variant == 1 => [Part { ty: *content, role: Role::Held }].into(),
            (_, Some(TypeBody::Enum(_))) => types.payload(ty, variant).into_iter().enumerate().map(field).collect(),
            (_, Some(TypeBody::Union(_))) => [].into(),
            _ => {
                let base = types.base(ty);
                let inherited = base.map_or(0, |base| types.field_count(base) as usize);
                let own = types.fields(ty).map(|field| field.ty).enumerate().skip(inherited).map(field);
                base.map(|ty| Part { ty, role: Role::Base }).into_iter().chain(own).collect()
            }
        };
        self.layouts.entry((ty, variant)).or_insert_with(list).clone()
    }
}

/// A walk over a set or map, which traps as `for` does if the table changes.
pub(super) struct Entries {
    table: Rc<Object>,
    version: i64,
    position: usize,
    span: Span,
}

/// A key, and in a map its value, each with its type.
pub(super) type Entry = SmallVec<[(Ty, Value); 2]>;

impl Entries {
    /// A walk over `whole`, if `ty` is a set or map.
    pub(super) fn of(ty: Ty, whole: &Value, span: Span) -> Halting<Option<Entries>> {
        let (TyKind::Set(_) | TyKind::Map(..)) = ty.kind() else { return Ok(None) };
        let table = whole.object()?.clone();
        Ok(Some(Entries { version: table.version(), table, position: 0, span }))
    }

    pub(super) fn next(&mut self) -> Halting<Option<Entry>> {
        if self.table.version() != self.version {
            return trap(Trap::CollectionChanged, self.span);
        }
        Ok((self.position..self.table.entry_limit()).find_map(|position| {
            self.position = position + 1;
            let (key, value) = self.table.entry(position)?;
            Some(self.table.ty.kind().parts().zip([key, value]).collect())
        }))
    }
}
