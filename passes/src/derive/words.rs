//! How small values share a 64-bit word, for hashing and for packed comparisons.

use derivant_ir::tree::{Types, Variant};
use derivant_ir::{Ty, TyKind};

/// How many bits a `ty` takes as an operand of `pack`, if it can be one.
pub(super) fn bits(types: &Types, ty: Ty) -> Option<u32> {
    match ty.kind() {
        TyKind::Bool => Some(8),
        TyKind::Char => Some(32),
        TyKind::Int(int) => Some(int.bits()),
        _ => types.variants(ty).filter(|_| types.is_plain_enum(ty)).map(|variants| Variant::tag_type(variants).bits()),
    }
}

/// Splits `items` from the left into runs that fit a word. An item with no `bits` is a run of its own.
pub(super) fn groups<T>(items: &[T], bits: impl Fn(&T) -> Option<u32>) -> Vec<&[T]> {
    let (mut groups, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, item) in items.iter().enumerate() {
        let width = bits(item).unwrap_or(u64::BITS);
        if used + width > u64::BITS {
            groups.push(&items[start..index]);
            (start, used) = (index, 0);
        }
        used += width;
    }
    groups.extend(items.get(start..).filter(|rest| !rest.is_empty()));
    groups
}
