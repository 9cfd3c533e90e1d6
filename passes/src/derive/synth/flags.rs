//! Flags as sets: their algebra, their order by inclusion, and their options one by one.

use derivant_ir::Name;
use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim};

use super::writer::Writer;

/// `&`, `|`, `^` or `~`
pub(super) fn algebra(writer: &Writer, op: Op, options: &[Name], operands: &[Expr]) -> Expr {
    let bits = match operands {
        [a, b] => writer.binary(writer.bits(a), op, writer.bits(b)),
        _ => writer.binary(writer.bits(&operands[0]), Op::BitXor, writer.u64((1i128 << options.len()) - 1)),
    };
    writer.prim(Prim::FromBits, [bits], writer.owner)
}

/// `<`, `>`, `<=` or `>=`
pub(super) fn inclusion(writer: &Writer, op: Op, a: &Expr, b: &Expr) -> Expr {
    let smaller = if matches!(op, Op::Lt | Op::Le) { a } else { b };
    let common = writer.binary(writer.bits(a), Op::BitAnd, writer.bits(b));
    let is_included = writer.binary(common, Op::Eq, writer.bits(smaller));
    if matches!(op, Op::Le | Op::Ge) {
        return is_included;
    }
    writer.and(is_included, writer.binary(writer.bits(a), Op::Ne, writer.bits(b)))
}

/// Whether `a` has the option at `index`.
pub(super) fn has_option(writer: &Writer, a: &Expr, index: usize) -> Expr {
    let masked = writer.binary(writer.bits(a), Op::BitAnd, writer.u64(1u64 << index));
    writer.binary(masked, Op::Ne, writer.u64(0))
}
