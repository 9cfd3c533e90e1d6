//! `next` and `prev` on an enum, and `++` and `--` on its optional.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim};

use super::writer::Writer;

pub(super) fn neighbour(writer: &mut Writer, op: Op, a: &Expr) -> Expr {
    let count = writer.types.variants(a.ty).map_or(0, <[_]>::len) as u32;
    writer.match_variants(a, writer.unset(writer.result), |writer, index, _| {
        let neighbour =
            if op == Op::Next { Some(index + 1).filter(|&next| next < count) } else { index.checked_sub(1) };
        Some(writer.wrap(writer.prim(Prim::Variant(neighbour?), [], a.ty)))
    })
}

pub(super) fn in_place(writer: &mut Writer, op: Op, a: &Expr) -> Expr {
    let mut statements = Vec::new();
    let is_post = matches!(op, Op::PostInc | Op::PostDec);
    let result = if is_post { writer.bind(&mut statements, "before", a.clone()) } else { a.clone() };
    let step = if matches!(op, Op::PreInc | Op::PostInc) { Op::Next } else { Op::Prev };
    let advance = |writer: &mut Writer, value| writer.assign(a.clone(), writer.apply(step, [value]));
    statements.push(writer.if_let("value", a.clone(), advance, writer.unit()));
    writer.then(statements, result)
}
