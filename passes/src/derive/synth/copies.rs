//! `clone`, which is deep, and `:=:`, which is shallow.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim, TypeBody};
use derivant_ir::{Ty, TyKind};

use super::parts::Shape;
use super::writer::Writer;

pub(super) fn deep(writer: &mut Writer, a: &Expr) -> Expr {
    match writer.shape(a.ty) {
        _ if writer.is_its_own_clone(a.ty) => a.clone(),
        Shape::Record => writer.make(a.ty, writer.all_fields(a).iter().map(|(_, field)| writer.cloned(field))),
        Shape::Enum(_) => writer.match_payloads(a, a.clone(), |writer, index, _, payload| {
            let needs_work = payload.iter().any(|part| !writer.is_its_own_clone(part.ty));
            needs_work.then(|| writer.prim(Prim::Variant(index), payload.iter().map(|part| writer.cloned(part)), a.ty))
        }),
        Shape::Optional(_) => {
            writer.if_let("value", a.clone(), |writer, value| writer.wrap(writer.cloned(&value)), writer.unset(a.ty))
        }
        Shape::Box(_) => writer.make(a.ty, [writer.cloned(&writer.unbox(a))]),
        Shape::Array(_, length) => writer.fill_array(length, |writer, index| writer.cloned(&writer.element(a, index))),
        Shape::List(_) | Shape::Table => collect(writer, a, Writer::cloned),
        Shape::Flags(_) | Shape::Union | Shape::Leaf => a.clone(),
    }
}

pub(super) fn shallow(writer: &mut Writer, a: &Expr, b: &Expr) -> Expr {
    match writer.shape(a.ty) {
        Shape::Record => {
            let bases = writer.as_base(a).zip(writer.as_base(b));
            let base = bases.map(|(a, b)| writer.apply_to_value(Op::CopyInto, vec![a, b]));
            let fields = writer.own_fields(a).into_iter().zip(writer.own_fields(b));
            writer.statements(base.into_iter().chain(fields.map(|(a, b)| copy_part(writer, a, b))).collect())
        }
        Shape::Array(element, length) if has_own_copy(writer, element) => {
            writer.for_range(0, writer.i64(length), |writer, i| {
                vec![copy_part(writer, writer.element(a, &i), writer.element(b, &i))]
            })
        }
        Shape::List(_) | Shape::Table => {
            let copy = collect(writer, b, |_, item| item.clone());
            writer.assign(a.clone(), copy)
        }
        _ => writer.assign(a.clone(), b.clone()),
    }
}

fn copy_part(writer: &Writer, a: Expr, b: Expr) -> Expr {
    if has_own_copy(writer, a.ty) { writer.apply(Op::CopyInto, [a, b]) } else { writer.assign(a, b) }
}

fn has_own_copy(writer: &Writer, ty: Ty) -> bool {
    matches!(writer.types.body(ty), Some(TypeBody::Struct(_))) && writer.plan.has(ty, Op::CopyInto)
}

/// A new list, set or map with the `copy` of each item of another.
fn collect<'a>(writer: &mut Writer<'a>, items: &Expr, copy: impl Fn(&Writer<'a>, &Expr) -> Expr) -> Expr {
    let mut statements = Vec::new();
    let empty = writer.make(items.ty, []);
    let result = writer.bind(&mut statements, "copy", empty);
    statements.push(writer.for_items(items, |writer, item| {
        let operands = [result.clone(), copy(writer, &item[0])];
        vec![match items.ty.kind() {
            TyKind::Map(_, value) => writer.assign(writer.prim(Prim::Index, operands, *value), copy(writer, &item[1])),
            TyKind::Set(_) => writer.prim(Prim::Add, operands, Ty::bool()),
            _ => writer.prim(Prim::Push, operands, Ty::unit()),
        }]
    }));
    writer.then(statements, result)
}

impl Writer<'_> {
    /// `clone(value)`, or `value` where that is the same.
    pub(super) fn cloned(&self, value: &Expr) -> Expr {
        if self.is_its_own_clone(value.ty) { value.clone() } else { self.apply(Op::Clone, [value.clone()]) }
    }

    /// Whether a `ty` plainly holds nothing that can be shared, and no written `clone` would run.
    fn is_its_own_clone(&self, ty: Ty) -> bool {
        self.plan.is_by_shape(ty, Op::Clone)
            && match self.shape(ty) {
                Shape::Flags(_) | Shape::Union | Shape::Leaf => true,
                Shape::Optional(held) | Shape::Box(held) | Shape::Array(held, _) => self.is_its_own_clone(held),
                Shape::Enum(_) => self.types.is_plain_enum(ty),
                Shape::Record | Shape::List(_) | Shape::Table => false,
            }
    }
}
