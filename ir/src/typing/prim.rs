//! What each built-in operation takes and gives.

use super::item_type;
use crate::tree::{Expr, Prim, TypeBody, Types};
use crate::{Ty, TyKind};

/// The types of an operation's operands, and of its result.
pub(crate) struct Signature {
    pub operands: Vec<Ty>,
    pub result: Ty,
}

/// The signature of `prim` that suits these operands, if one does. Most go by the first alone, so `operands` may be
/// cut short. `stated` is the type of the result, for the operations whose operands do not decide it.
pub(crate) fn prim_signature(types: &Types, prim: Prim, operands: &[Expr], stated: Ty) -> Option<Signature> {
    use Prim::*;
    use TyKind::{Array, Buffer, List, Map, Optional, Set};
    let first = operands.first().map_or(Ty::never(), |first| first.ty);
    let (unit, bool, i64, u64, string) = (Ty::unit(), Ty::bool(), Ty::i64(), Ty::u64(), Ty::string());
    let given = || operands.iter().map(|operand| operand.ty);
    let options = |ty| if let Some(TypeBody::Flags(options)) = types.body(ty) { Some(options.len()) } else { None };
    let is_union = |ty| matches!(types.body(ty), Some(TypeBody::Union(_)));
    let has_bits = |ty| ty == Ty::f64() || options(ty).is_some() || is_union(ty);
    let is_listed = |ty| types.is_plain_enum(ty) || options(ty).is_some();
    let is_packable = |ty: Ty| (ty.is_scalar() && ty != Ty::f64()) || types.is_plain_enum(ty);

    let (operands, result) = match (prim, first.kind()) {
        (Make, _) => (parts(types, stated, operands.len())?, stated),
        (Repeat, _) if matches!(*stated.kind(), Array(element, _) if element == first) => (vec![first], stated),
        (Field(index), TyKind::Tuple(parts)) => (vec![first], *parts.get(index as usize)?),
        (Field(index), _) => (vec![first], types.field(first, index)?.ty),
        (Index | Element, &(Array(item, _) | List(item))) | (Element, &Buffer(item)) => (vec![first, i64], item),
        (Index, &Map(key, value)) => (vec![first, key], value),
        (Len, TyKind::String | Array(..) | List(_) | Set(_) | Map(..)) => (vec![first], i64),
        (Unbox, &TyKind::Box(held)) | (Unwrap | Held, &Optional(held)) => (vec![first], held),

        (Variant(index), _) if (index as usize) < types.variants(stated)?.len() => {
            (types.payload(stated, index), stated)
        }
        (Ordinal, _) if types.variants(first).is_some() => (vec![first], i64),
        (Payload(variant, index), _) => (vec![first], *types.payload(first, variant).get(index as usize)?),
        (Values, _) if matches!(*stated.kind(), List(item) if is_listed(item)) => (vec![], stated),
        (ValueOf, _) if is_listed(stated.as_optional()?) => (vec![string], stated),
        (Flag(index), _) if (index as usize) < options(stated)? => (vec![], stated),
        (FlagAt, _) if options(stated).is_some() => (vec![i64], stated),
        (Union(index), _) if is_union(stated) => (vec![types.field(stated, index)?.ty], stated),
        (Bits, _) if has_bits(first) => (vec![first], u64),
        (FromBits, _) if has_bits(stated) => (vec![u64], stated),

        (Unset, _) if stated.as_optional().is_some() => (vec![], stated),
        (Wrap, _) => (vec![first], first.optional()),
        (IsSet, Optional(_)) => (vec![first], bool),
        (UnknownNot, _) => (vec![bool.optional()], bool.optional()),
        (IsTrue, _) => (vec![bool.optional()], bool),

        (Cast | Promote | Upcast | ClassTest | Downcast | ToDyn | Absurd, _)
            if converts(types, prim, first, stated) =>
        {
            (vec![first], stated)
        }

        (Interpolate, _) => (vec![string; operands.len()], string),
        (Lower, _) => (vec![string], string),
        (Contains, TyKind::String) | (Matches, _) => (vec![string, string], bool),
        (CharAt, _) => (vec![string, i64], Ty::char()),
        (WordAt, _) => (vec![string, i64], u64),
        (Reserve(_), _) => (vec![], string),
        (Append, _) => (vec![string, given().nth(1).filter(|ty| ty.is_scalar()).unwrap_or(string)], string),

        (Push, &List(item)) => (vec![first, item], unit),
        (Pop, &List(item)) => (vec![first], item.optional()),
        (Contains, &(Array(key, _) | List(key))) | (Add, &Set(key)) => (vec![first, key], bool),
        (Contains | Remove, &(Set(key) | Map(key, _))) => (vec![first, key], bool),
        (Get, &Map(key, value)) => (vec![first, key], value.optional()),
        (EntryAt, Set(_) | Map(..)) => (vec![first, i64], item_type(first)?.optional()),
        (EntryLimit, Set(_) | Map(..)) | (Version, List(_) | Set(_) | Map(..)) => (vec![first], i64),

        (NewBuffer, _) if matches!(stated.kind(), Buffer(_)) => (vec![i64], stated),
        (Resize, Buffer(_)) => (vec![first, i64], first),
        (Zeroed, _) => (vec![], stated),
        (IsNull, _) if types.is_reference(first) => (vec![first], bool),

        (Pack, _) if given().all(is_packable) => (given().collect(), u64),
        (RotateLeft | MulHigh, _) => (vec![u64, u64], u64),

        (Print, _) => (vec![string], unit),
        (Assert, _) => (vec![bool], unit),
        (Trap(_), _) => (vec![], Ty::never()),
        (Args, _) => (vec![], Ty::new(List(string))),
        (ArgCount, _) => (vec![], i64),
        (ArgAt, _) => (vec![i64], string),
        (ReadLine, _) => (vec![], string.optional()),
        (HasLine, _) => (vec![], bool),
        (NextLine, _) => (vec![], string),
        (ParseInt, _) => (vec![string], i64.optional()),
        (IsInt, _) => (vec![string], bool),
        (IntOf, _) => (vec![string], i64),
        _ => return None,
    };
    Some(Signature { operands, result })
}

/// The types of the parts from which a `ty` is made, of which a collection has `count`.
fn parts(types: &Types, ty: Ty, count: usize) -> Option<Vec<Ty>> {
    Some(match *ty.kind() {
        TyKind::Tuple(ref parts) if !parts.is_empty() => parts.clone(),
        TyKind::Array(item, length) if length as usize == count => vec![item; count],
        TyKind::List(item) | TyKind::Set(item) => vec![item; count],
        TyKind::Map(key, value) => [key, value].repeat(count.div_ceil(2)),
        TyKind::Box(held) => vec![held],
        _ if matches!(types.body(ty)?, TypeBody::Struct(_) | TypeBody::Class { .. }) => {
            types.fields(ty).map(|field| field.ty).collect()
        }
        _ => return None,
    })
}

/// Whether the conversion `prim` leads from one type to the other.
fn converts(types: &Types, prim: Prim, from: Ty, to: Ty) -> bool {
    let descends = |ty: Ty, base: Ty| {
        types.is_reference(ty) && (base == Ty::object() || types.lineage(ty).any(|ancestor| ancestor == base))
    };
    match (prim, from.kind(), to.kind()) {
        (Prim::Cast, TyKind::Named(..), TyKind::Int(_)) => types.is_plain_enum(from),
        (Prim::Cast, ..) => from.is_scalar() && to.is_scalar(),
        (Prim::Promote, TyKind::Char, TyKind::String) | (Prim::Promote, TyKind::Int(_), TyKind::F64) => true,
        (Prim::Promote, TyKind::Int(narrow), TyKind::Int(wide)) => {
            wide.min_value() <= narrow.min_value() && narrow.max_value() <= wide.max_value()
        }
        (Prim::Upcast, ..) => descends(from, to),
        (Prim::Downcast, ..) => descends(to, from),
        (Prim::ClassTest, _, &TyKind::Optional(class)) => types.is_reference(from) && types.is_reference(class),
        (Prim::ToDyn, _, TyKind::Dyn(_)) | (Prim::Absurd, TyKind::Never, _) => true,
        _ => false,
    }
}
