//! Arithmetic by shape: `Vector { x: a.x + b.x, y: a.y + b.y }`.

use derivant_ir::operators::Op;
use derivant_ir::tree::Expr;

use super::flags;
use super::parts::Shape;
use super::writer::Writer;

pub(super) fn write(writer: &mut Writer, op: Op, operands: &[Expr]) -> Expr {
    match writer.shape(writer.owner) {
        Shape::Flags(options) => flags::algebra(writer, op, options, operands),
        Shape::Array(_, length) => writer.fill_array(length, |writer, index| {
            writer.apply(op, operands.iter().map(|operand| writer.element(operand, index)))
        }),
        Shape::Record => record(writer, op, operands),
        _ => unreachable!("`{}` has no shape for `{op}`", writer.owner),
    }
}

fn record(writer: &mut Writer, op: Op, operands: &[Expr]) -> Expr {
    let (mut statements, mut fields) = (Vec::new(), Vec::new());
    let bases: Vec<Expr> = operands.iter().filter_map(|operand| writer.as_base(operand)).collect();
    if !bases.is_empty() {
        let result = writer.apply(op, bases);
        let base = writer.bind(&mut statements, "base", result);
        fields.extend(writer.all_fields(&base).into_iter().map(|(_, field)| field));
    }
    for index in fields.len() as u32..writer.types.field_count(writer.owner) {
        fields.push(writer.apply(op, operands.iter().map(|operand| writer.field(operand.clone(), index))));
    }
    writer.then(statements, writer.make(writer.owner, fields))
}
