//! `a?` by shape: whether any part is set.

use derivant_ir::operators::Op;
use derivant_ir::tree::Expr;

use super::parts::Shape;
use super::writer::Writer;

pub(super) fn write(writer: &mut Writer, a: &Expr) -> Expr {
    match writer.shape(a.ty) {
        Shape::Record => any_set(writer, &writer.parts(a)),
        Shape::Enum(_) => writer.match_payloads(a, writer.bool(true), |writer, _, _, payload| {
            (!payload.is_empty()).then(|| any_set(writer, payload))
        }),
        Shape::Optional(_) => writer.is_set(a.clone()),
        Shape::Box(_) => any_set(writer, &[writer.unbox(a)]),
        Shape::Array(..) | Shape::List(_) | Shape::Table => {
            let search =
                writer.for_items(a, |writer, parts| vec![writer.return_if(any_set(writer, parts), writer.bool(true))]);
            writer.block([search, writer.bool(false)])
        }
        Shape::Flags(_) | Shape::Union | Shape::Leaf => writer.bool(true),
    }
}

/// `x? || y?`, up to the first part that is always set.
fn any_set(writer: &Writer, parts: &[Expr]) -> Expr {
    let mut tests: Vec<Expr> = parts.iter().map_while(|part| writer.presence(part)).collect();
    if tests.len() < parts.len() {
        // The tests before it are kept only for what a written `?` may do.
        tests.truncate(tests.iter().rposition(|test| test.operator().is_some()).map_or(0, |last| last + 1));
        tests.push(writer.bool(true));
    }
    tests.into_iter().reduce(|left, right| writer.or(left, right)).unwrap_or_else(|| writer.bool(false))
}

impl Writer<'_> {
    /// `value?`, if its type has `?`.
    pub(super) fn presence(&self, value: &Expr) -> Option<Expr> {
        if value.ty.as_optional().is_some() {
            return Some(self.is_set(value.clone()));
        }
        self.plan.has(value.ty, Op::IsSet).then(|| self.apply(Op::IsSet, [value.clone()]))
    }
}
