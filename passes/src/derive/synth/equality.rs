//! `==` and `!=` by shape: `a.x == b.x && a.y == b.y`, and `a.x != b.x || a.y != b.y`.

use derivant_ir::Ty;
use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Expr, Prim};

use super::compare::{self, Pair};
use super::writer::Writer;

/// The comparison of one or more parts.
pub(super) fn all(writer: &Writer, op: Op, others: &[Pair], last: &Pair) -> Expr {
    if others.is_empty() {
        return compare::last(writer, op, last);
    }
    if !writer.plan.is_link(writer.owner, last.0.ty) {
        return writer.lift(chain(writer, op, others.iter().chain([last])));
    }
    let (so_far, link) = (writer.known(chain(writer, op, others.iter())), compare::last(writer, op, last));
    let unequal = writer.lift(unequal(writer, op));
    if op == Op::Eq { writer.if_(so_far, link, unequal) } else { writer.if_(so_far, unequal, link) }
}

/// `if a != b { return false; }`
pub(super) fn return_if_unequal(writer: &Writer, op: Op, pair: &Pair) -> Expr {
    writer.return_if(differ(writer, op, pair), unequal(writer, op))
}

/// Whether a part differs, by its own `op`, which is `==` or `!=`.
pub(super) fn differ(writer: &Writer, op: Op, pair: &Pair) -> Expr {
    if op == Op::Ne || Operator::on(pair.0.ty, op).is_builtin() {
        writer.known(compare::apply(writer, Op::Ne, pair))
    } else {
        writer.not(writer.known(compare::apply(writer, Op::Eq, pair)))
    }
}

/// Looks each key of `a` up in `b`.
pub(super) fn tables(writer: &mut Writer, op: Op, a: &Expr, b: &Expr, statements: &mut Vec<Expr>) -> Expr {
    statements.push(return_if_unequal(writer, op, &(writer.len(a), writer.len(b))));
    statements.push(writer.for_items(a, |writer, entry| {
        let lookup = [b.clone(), entry[0].clone()];
        let missing = writer.return_(writer.lift(unequal(writer, op)));
        let Some(value) = entry.get(1) else {
            return vec![writer.when(writer.not(writer.prim(Prim::Contains, lookup, Ty::bool())), missing)];
        };
        let found = writer.prim(Prim::Get, lookup, value.ty.optional());
        vec![writer.if_let(
            "other",
            found,
            |writer, other| return_if_unequal(writer, op, &(value.clone(), other)),
            missing,
        )]
    }));
    compare::tie(writer, op)
}

fn unequal(writer: &Writer, op: Op) -> Expr {
    writer.bool(op == Op::Ne)
}

/// Joins the parts' results. If any may be unset, each run of the others is wrapped once.
fn chain<'p>(writer: &Writer, op: Op, pairs: impl Iterator<Item = &'p Pair>) -> Expr {
    let join = |left, right| if op == Op::Eq { writer.and(left, right) } else { writer.or(left, right) };
    let mut runs: Vec<Expr> = Vec::new();
    for result in pairs.map(|pair| compare::apply(writer, op, pair)) {
        let run = runs.pop_if(|run| run.ty == Ty::bool() && result.ty == Ty::bool());
        runs.push(if let Some(run) = run { join(run, result) } else { result });
    }
    let is_one_run = runs.len() == 1;
    let runs = runs.into_iter().map(|run| if is_one_run { run } else { writer.lift(run) });
    runs.reduce(join).expect("there is a part to compare")
}
