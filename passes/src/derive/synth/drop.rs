//! `drop` by shape: each part that has one, last first.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim};
use derivant_ir::{Ty, TyKind};

use super::parts::Shape;
use super::writer::Writer;

pub(super) fn write(writer: &mut Writer, a: &Expr) -> Expr {
    let statements = match writer.shape(a.ty) {
        Shape::Record => each(writer, writer.parts(a)),
        Shape::Enum(_) => vec![writer.match_payloads(a, writer.unit(), |writer, _, _, payload| {
            let drops = each(writer, payload.to_vec());
            (!drops.is_empty()).then(|| writer.statements(drops))
        })],
        Shape::Optional(_) => {
            let drop = |writer: &mut Writer, value| writer.statements(each(writer, vec![value]));
            vec![writer.if_let("value", a.clone(), drop, writer.unit())]
        }
        Shape::Box(_) => each(writer, vec![writer.unbox(a)]),
        Shape::Array(..) | Shape::List(_) => backwards(writer, a, |_, element| vec![element]),
        Shape::Table => table(writer, a),
        Shape::Flags(_) | Shape::Union | Shape::Leaf => Vec::new(),
    };
    writer.statements(statements)
}

fn each(writer: &Writer, parts: Vec<Expr>) -> Vec<Expr> {
    let with_drop = parts.into_iter().rev().filter(|part| writer.plan.has(part.ty, Op::Drop));
    with_drop.map(|part| writer.apply(Op::Drop, [writer.through_boxes(Op::Drop, &part)])).collect()
}

/// Drops the `parts` of each element of an array or list, from its end.
fn backwards(writer: &mut Writer, sequence: &Expr, parts: impl FnOnce(&Writer, Expr) -> Vec<Expr>) -> Vec<Expr> {
    let mut statements = Vec::new();
    let length = writer.length(sequence);
    let length = writer.bind(&mut statements, "length", length);
    statements.push(writer.for_range(0, length.clone(), |writer, i| {
        let index = writer.binary(writer.binary(length, Op::Sub, writer.i64(1)), Op::Sub, i);
        each(writer, parts(writer, writer.element(sequence, &index)))
    }));
    statements
}

/// A set or map can only be walked forwards, so its entries are listed first.
fn table(writer: &mut Writer, a: &Expr) -> Vec<Expr> {
    let mut statements = Vec::new();
    let empty = writer.make(Ty::new(TyKind::List(Ty::tuple(a.ty.kind().parts()))), []);
    let entries = writer.bind(&mut statements, "entries", empty);
    statements.push(writer.for_items(a, |writer, entry| {
        vec![writer.prim(Prim::Push, [entries.clone(), writer.tuple(entry.to_vec())], Ty::unit())]
    }));
    statements.extend(backwards(writer, &entries, |writer, entry| writer.parts(&entry)));
    statements
}
