//! The walk that all seven comparisons share. [`equality`] and [`order`] say what to do at each part.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::Expr;
use derivant_ir::{Ty, TyKind};

use super::parts::Shape;
use super::writer::Writer;
use super::{equality, flags, order};

/// The same part of both operands.
pub(super) type Pair = (Expr, Expr);

pub(super) fn write(writer: &mut Writer, op: Op, a: &Expr, b: &Expr) -> Expr {
    let mut statements = Vec::from_iter(writer.unset_unless_known(&[a, b]));
    statements.extend(writer.unset_unless_same_fields_set(a, b));
    let result = match writer.shape(a.ty) {
        Shape::Record => in_turn(writer, op, zip(writer.parts(a), writer.parts(b)), &mut statements),
        Shape::Enum(_) => variants(writer, op, a, b, &mut statements),
        Shape::Optional(_) => optionals(writer, op, a, b),
        Shape::Box(_) => last(writer, op, &(writer.unbox(a), writer.unbox(b))),
        Shape::Array(element, length) => arrays(writer, op, (a, b), element, length, &mut statements),
        Shape::List(element) => lists(writer, op, (a, b), element, &mut statements),
        Shape::Table => equality::tables(writer, op, a, b, &mut statements),
        Shape::Flags(_) if op.is_order() => writer.lift(flags::inclusion(writer, op, a, b)),
        Shape::Flags(_) | Shape::Union => writer.lift(writer.binary(writer.bits(a), op, writer.bits(b))),
        Shape::Leaf => order::floats(writer, a, b),
    };
    writer.then(statements, result)
}

/// The result for operands with nothing to tell them apart.
pub(super) fn tie(writer: &Writer, op: Op) -> Expr {
    writer.lift(if op == Op::Cmp { writer.i64(0) } else { writer.bool(matches!(op, Op::Eq | Op::Le | Op::Ge)) })
}

/// `op` on one part.
pub(super) fn apply(writer: &Writer, op: Op, (a, b): &Pair) -> Expr {
    writer.apply(op, [writer.through_boxes(op, a), writer.through_boxes(op, b)])
}

/// Statements that return if this part decides the comparison.
pub(super) fn return_if_decided(writer: &mut Writer, op: Op, pair: &Pair) -> Vec<Expr> {
    if op.is_order() {
        order::return_if_decided(writer, op, pair)
    } else {
        vec![equality::return_if_unequal(writer, op, pair)]
    }
}

/// The result where only this part is left. An optional link of a chain is opened in place, so that the function
/// can become itself.
pub(super) fn last(writer: &Writer, op: Op, (a, b): &Pair) -> Expr {
    let pair = (writer.through_boxes(op, a), writer.through_boxes(op, b));
    let ty = pair.0.ty;
    if ty.as_optional().is_some() && writer.plan.is_link(writer.owner, ty) && writer.plan.is_by_shape(ty, op) {
        let check = Vec::from_iter(writer.unset_unless_known(&[&pair.0, &pair.1]));
        return writer.then(check, optionals(writer, op, &pair.0, &pair.1));
    }
    writer.finish_with(order::as_sign(writer, op, ty, apply(writer, op, &pair)))
}

fn in_turn(writer: &mut Writer, op: Op, pairs: Vec<Pair>, statements: &mut Vec<Expr>) -> Expr {
    let Some((final_pair, others)) = pairs.split_last() else { return tie(writer, op) };
    if !op.is_order() {
        return equality::all(writer, op, others, final_pair);
    }
    statements.extend(others.iter().flat_map(|pair| order::return_if_decided(writer, op, pair)));
    last(writer, op, final_pair)
}

fn variants(writer: &mut Writer, op: Op, a: &Expr, b: &Expr, statements: &mut Vec<Expr>) -> Expr {
    let tag = |value| if op.is_order() { order::rank(writer, value) } else { writer.ordinal(value) };
    let tags = (tag(a), tag(b));
    if writer.types.is_plain_enum(a.ty) {
        return last(writer, op, &tags);
    }
    statements.extend(return_if_decided(writer, op, &tags));
    writer.match_variants(a, tie(writer, op), |writer, index, variant| {
        (!variant.payload.is_empty()).then(|| {
            let mut statements = Vec::new();
            let result = in_turn(writer, op, zip(writer.payload(a, index), writer.payload(b, index)), &mut statements);
            writer.then(statements, result)
        })
    })
}

/// Under `unset = unknown`, both are known to be set by now.
fn optionals(writer: &Writer, op: Op, a: &Expr, b: &Expr) -> Expr {
    let contents = last(writer, op, &(writer.held(a.clone()), writer.held(b.clone())));
    if writer.is_three_state() {
        return contents;
    }
    let (a_is_set, b_is_set) = (writer.is_set(a.clone()), writer.is_set(b.clone()));
    writer.if_(writer.and(a_is_set.clone(), b_is_set.clone()), contents, writer.binary(a_is_set, op, b_is_set))
}

fn arrays(
    writer: &mut Writer,
    op: Op,
    both: (&Expr, &Expr),
    element: Ty,
    length: u32,
    statements: &mut Vec<Expr>,
) -> Expr {
    let keeps_last = length > 0 && treats_last_apart(writer, op, element);
    let looped = length - u32::from(keeps_last);
    if looped > 0 {
        let end = writer.i64(looped);
        statements
            .push(writer.for_range(0, end, |writer, i| return_if_decided(writer, op, &elements(writer, both, &i))));
    }
    if keeps_last { last(writer, op, &elements(writer, both, &writer.i64(looped))) } else { tie(writer, op) }
}

fn lists(writer: &mut Writer, op: Op, (a, b): (&Expr, &Expr), element: Ty, statements: &mut Vec<Expr>) -> Expr {
    let (a_length, b_length) = (writer.len(a), writer.len(b));
    let (shared, same_length, result) = if op.is_order() {
        let lengths = (writer.bind(statements, "a_length", a_length), writer.bind(statements, "b_length", b_length));
        let shorter = writer.if_(apply(writer, Op::Lt, &lengths), lengths.0.clone(), lengths.1.clone());
        (writer.bind(statements, "shared", shorter), Some(apply(writer, Op::Eq, &lengths)), last(writer, op, &lengths))
    } else {
        let length = writer.bind(statements, "length", a_length);
        statements.extend(return_if_decided(writer, op, &(length.clone(), b_length)));
        (length, None, tie(writer, op))
    };
    statements.push(writer.for_range(0, shared.clone(), |writer, i| {
        let pair = elements(writer, (a, b), &i);
        let mut body = Vec::new();
        if treats_last_apart(writer, op, element) {
            let is_last = writer.binary(i, Op::Eq, writer.binary(shared, Op::Sub, writer.i64(1)));
            let is_last = same_length.into_iter().fold(is_last, |is_last, same| writer.and(is_last, same));
            let result = last(writer, op, &pair);
            body.push(writer.when(is_last, if result.ty.is_never() { result } else { writer.return_(result) }));
        }
        body.extend(return_if_decided(writer, op, &pair));
        body
    }));
    result
}

/// Whether it shows that the last element gets no `==`, or takes no stack.
fn treats_last_apart(writer: &Writer, op: Op, element: Ty) -> bool {
    let calls_equality = op.is_order() && op != Op::Cmp && !Operator::on(element, op).is_builtin();
    calls_equality || writer.plan.is_link(writer.owner, element)
}

fn elements(writer: &Writer, (a, b): (&Expr, &Expr), index: &Expr) -> Pair {
    (writer.element(a, index), writer.element(b, index))
}

fn zip(a: Vec<Expr>, b: Vec<Expr>) -> Vec<Pair> {
    a.into_iter().zip(b).collect()
}

/// Whether `==` on a `ty` is one machine instruction.
pub(super) fn is_word(ty: Ty) -> bool {
    matches!(ty.kind(), TyKind::Bool | TyKind::Char | TyKind::Int(_))
}
