//! How many bytes a value takes, for the limit on its size.

use derivant_ir::limits::VALUE_BYTES;
use derivant_ir::tree::{TypeBody, Types, Variant};
use derivant_ir::{Diagnostic, Span, Ty, TyKind};
use rustc_hash::FxHashMap;

use super::shape::parts;

const REFERENCE_BYTES: u64 = 8;

/// The sizes worked out so far. `None` marks a type that is being measured.
#[derive(Default)]
pub(super) struct Sizes(FxHashMap<Ty, Option<u64>>);

impl Sizes {
    /// Refuses a type whose values, or for a class whose objects, are too large or hold themselves.
    pub fn check(&mut self, types: &Types, ty: Ty, span: Span) -> Result<(), Diagnostic> {
        self.contents(types, ty).map(drop).map_err(|(culprit, is_endless)| {
            let name = culprit.abbreviated(100);
            let span = types.decl(culprit).filter(|decl| decl.generics.is_empty()).map_or(span, |decl| decl.span);
            if is_endless {
                let error = Diagnostic::error(span, format!("`{name}` holds itself, so it has no size"));
                return error.help("put the inner value in a `box`");
            }
            let message = format!("a value of `{name}` is too large: the limit is {} MiB", VALUE_BYTES >> 20);
            Diagnostic::error(span, message).help("keep bulky data in a `list`")
        })
    }

    fn as_part(&mut self, types: &Types, ty: Ty) -> Result<u64, (Ty, bool)> {
        if types.is_class(ty) { Ok(REFERENCE_BYTES) } else { self.contents(types, ty) }
    }

    fn sum(&mut self, types: &Types, mut parts: impl Iterator<Item = Ty>) -> Result<u64, (Ty, bool)> {
        parts.try_fold(0, |sum, part| Ok(sum + self.as_part(types, part)?))
    }

    /// The size, or the innermost type that is at fault and whether it holds itself.
    fn contents(&mut self, types: &Types, ty: Ty) -> Result<u64, (Ty, bool)> {
        if let Some(&known) = self.0.get(&ty) {
            return known.ok_or((ty, true));
        }
        self.0.insert(ty, None);
        let bytes = match (ty.kind(), types.body(ty)) {
            (TyKind::Bool, _) => 1,
            (TyKind::Char, _) => 4,
            (TyKind::Int(int), _) => u64::from(int.bits() / 8),
            (TyKind::Array(element, length), _) => self.as_part(types, *element)? * u64::from(*length),
            (TyKind::Optional(held), _) => self.as_part(types, *held)? + 1,
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => {
                self.sum(types, parts(types, ty).iter().map(|part| part.ty))?
            }
            (_, Some(TypeBody::Class { fields, .. })) => {
                let base = types.base(ty).map_or(Ok(0), |base| self.contents(types, base))?;
                base + self.sum(types, fields.iter().map(|field| types.instantiate(ty, field.ty)))?
            }
            (_, Some(TypeBody::Enum(variants))) => {
                let mut largest = 0;
                for variant in 0..variants.len() as u32 {
                    largest = largest.max(self.sum(types, types.payload(ty, variant).into_iter())?);
                }
                u64::from(Variant::tag_type(variants).bits() / 8) + largest
            }
            _ => REFERENCE_BYTES,
        };
        self.0.insert(ty, Some(bytes));
        if bytes > VALUE_BYTES { Err((ty, false)) } else { Ok(bytes) }
    }
}
