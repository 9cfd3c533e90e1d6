//! Lays each type of the source over the memory of the type that it has been lowered to.

use derivant_ir::debug::{Kind, Member, Payload, Remembered, Type, TypeId, TypeTable, Variant};
use derivant_ir::tree::{self, TypeBody, Types};
use derivant_ir::{IntTy, Map, Name, Ty, TyKind};

use crate::lower::to_ssa::layout::Layouts;

/// The longest name that a type gets.
const NAME_BYTES: usize = 200;

pub(in crate::lower::to_ssa) struct Describer<'a> {
    source: &'a Remembered,
    lowered: &'a Types,
    known: Map<Ty, TypeId>,
    pub table: TypeTable,
}

impl<'a> Describer<'a> {
    pub fn new(source: &'a Remembered, lowered: &'a Types) -> Describer<'a> {
        Describer { source, lowered, known: Map::default(), table: TypeTable::new() }
    }

    pub(super) fn describe(&mut self, layouts: &mut Layouts, ty: Ty) -> TypeId {
        if let Some(&known) = self.known.get(&ty) {
            return known;
        }
        let lowered = self.source.lowered.get(&ty).copied().unwrap_or(ty);
        // It gets its number first, since it may refer to itself.
        let id = self.add(ty.abbreviated(NAME_BYTES), layouts.of(lowered).shape.size(), Kind::Opaque);
        self.known.insert(ty, id);
        self.table[id].kind = self.kind(layouts, ty, lowered).unwrap_or(Kind::Opaque);
        id
    }

    fn add(&mut self, name: impl Into<Name>, size: u32, kind: Kind) -> TypeId {
        self.table.push(Type { name: name.into(), size, kind })
    }

    fn kind(&mut self, layouts: &mut Layouts, ty: Ty, lowered: Ty) -> Option<Kind> {
        let types = &self.source.types;
        Some(match (ty.kind(), types.body(ty)) {
            (TyKind::Bool, _) => Kind::Bool,
            (TyKind::Char, _) => Kind::Char,
            (&TyKind::Int(int), _) => Kind::Int(int),
            (TyKind::F64, _) => Kind::Float,
            (TyKind::String, _) => Kind::String,
            (&TyKind::Array(element, length), _) => Kind::Array(self.describe(layouts, element), length),
            (&TyKind::Box(held), _) => Kind::Reference(self.describe(layouts, held)),
            (&TyKind::Optional(held), _) => self.optional(layouts, held, lowered),
            (&TyKind::List(element), _) => {
                let [count, items] = ["length", "items"].map(|name| self.field(layouts, lowered, name));
                Kind::Sequence { element: self.describe(layouts, element), count: count?.0, items: items?.0 }
            }
            (TyKind::Set(_) | TyKind::Map(..), _) => self.table(layouts, ty, lowered)?,
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => {
                let offsets = layouts.of(lowered).offsets.clone();
                Kind::Fields(self.members(layouts, types.fields(ty).map(|field| (field.name, field.ty)), offsets))
            }
            (_, Some(TypeBody::Class { .. })) => self.class(layouts, ty, lowered),
            (_, Some(TypeBody::Union(views))) => {
                Kind::Union(self.members(layouts, views.iter().map(|view| (view.name, view.ty)), std::iter::repeat(0)))
            }
            (_, Some(TypeBody::Flags(options))) => {
                Kind::Named(options.iter().zip(0..).map(|(&it, n)| (it, 1 << n)).collect())
            }
            (_, Some(TypeBody::Enum(variants))) if lowered.is_scalar() => {
                Kind::Named(variants.iter().map(|variant| variant.name).zip(0..).collect())
            }
            (_, Some(TypeBody::Enum(variants))) => self.variants(layouts, ty, variants, lowered)?,
            _ => return None,
        })
    }

    fn member(&mut self, layouts: &mut Layouts, name: impl Into<Name>, offset: u32, ty: Ty) -> Member {
        Member { name: name.into(), offset, ty: self.describe(layouts, ty) }
    }

    fn members(
        &mut self,
        layouts: &mut Layouts,
        parts: impl Iterator<Item = (Name, Ty)>,
        offsets: impl IntoIterator<Item = u32>,
    ) -> Vec<Member> {
        parts.zip(offsets).map(|((name, ty), offset)| self.member(layouts, name, offset, ty)).collect()
    }

    /// The offset and type of a field of a lowered struct or class.
    fn field(&self, layouts: &mut Layouts, owner: Ty, name: &str) -> Option<(u32, Ty)> {
        let (index, field) = self.lowered.fields(owner).enumerate().find(|(_, field)| &*field.name == name)?;
        Some((layouts.object(owner).offsets[index], field.ty))
    }

    fn class(&mut self, layouts: &mut Layouts, class: Ty, lowered: Ty) -> Kind {
        let (types, object) = (&self.source.types, layouts.object(lowered));
        // Fields that passes have added come first.
        let offsets = object.offsets[object.offsets.len() - types.field_count(class) as usize..].iter().copied();
        let members = self.members(layouts, types.fields(class).map(|field| (field.name, field.ty)), offsets);
        Kind::Reference(self.add(class.abbreviated(NAME_BYTES), object.shape.size(), Kind::Fields(members)))
    }

    fn optional(&mut self, layouts: &mut Layouts, held: Ty, lowered: Ty) -> Kind {
        let (tag, value) = match layouts.of(lowered).offsets[..] {
            [set, value] => (self.member(layouts, "tag", set, Ty::int(IntTy::U8)), value),
            _ => (self.member(layouts, "tag", 0, Ty::u64()), 0),
        };
        let set = Variant { name: "some".into(), tag: None, members: vec![self.member(layouts, "0", value, held)] };
        Kind::Variants(tag, vec![Variant { name: "unset".into(), tag: Some(0), members: Vec::new() }, set])
    }

    /// A set or map is its entries, among which those that were removed may linger.
    fn table(&mut self, layouts: &mut Layouts, table: Ty, lowered: Ty) -> Option<Kind> {
        let (count, (items, buffer)) =
            (self.field(layouts, lowered, "used")?.0, self.field(layouts, lowered, "entries")?);
        let entry = buffer.kind().parts().next()?;
        let mut members = Vec::new();
        for (name, ty) in ["key", "value"].into_iter().zip(table.kind().parts()).chain([("is_live", Ty::bool())]) {
            let (offset, _) = self.field(layouts, entry, name)?;
            members.push(self.member(layouts, name, offset, ty));
        }
        Some(Kind::Sequence {
            element: self.add("entry", layouts.of(entry).shape.size(), Kind::Fields(members)),
            count,
            items,
        })
    }

    fn variants(&mut self, layouts: &mut Layouts, ty: Ty, variants: &[tree::Variant], lowered: Ty) -> Option<Kind> {
        let layout = layouts.of(lowered);
        let (&tag, slots) = layout.offsets.split_first()?;
        let mut described = Vec::new();
        for ((variant, payload), ordinal) in variants.iter().zip(self.source.payloads.get(&ty)?).zip(0..) {
            let parts = variant.payload.iter().enumerate().map(|(index, &part)| (index.to_string().into(), part));
            let members = match *payload {
                Payload::Inline(ref places) => self.members(layouts, parts, places.iter().map(|&slot| slots[slot])),
                Payload::Boxed(class, slot) => {
                    let object = layouts.object(class);
                    let members = Kind::Fields(self.members(layouts, parts, object.offsets.iter().copied()));
                    let name = Ty::tuple(variant.payload.iter().copied()).abbreviated(NAME_BYTES);
                    let tuple = self.add(&*name, object.shape.size(), members);
                    let ty = self.add(format!("box<{name}>"), 8, Kind::Reference(tuple));
                    vec![Member { name: "0".into(), offset: slots[slot], ty }]
                }
            };
            described.push(Variant { name: variant.name, tag: Some(ordinal), members });
        }
        Some(Kind::Variants(self.member(layouts, "tag", tag, Ty::int(tree::Variant::tag_type(variants))), described))
    }
}
