//! Compares runs of plain fields as whole words, two words to a branch.
//!
//! ```text
//! a.x == b.x && a.y == b.y && a.name == b.name    =>    pack(a.x, a.y) == pack(b.x, b.y) && a.name == b.name
//! ```

use derivant_ir::Form;
use derivant_ir::operators::Op;
use derivant_ir::tree::{Build, Expr, ExprKind, Program};

use super::plain::{self, Comparison, Leaf, Plain};
use crate::{Context, Pass};

/// The pass.
pub const PASS: Pass = Pass::tree("pack-equality", "Compare runs of plain fields as whole words.", run)
    .needs(&[Form::Operator, Form::ShortCircuit, Form::Enum])
    .needs_gone(&[Form::Plan]);

/// A larger part is left to its own operator.
const MOST_BITS: u32 = 256;

/// Two words cost less than a mispredicted branch between them. More would delay the usual early exit.
const WORDS_PER_BRANCH: usize = 2;

fn run(program: &mut Program, context: &mut Context) {
    let is_equality = |op| matches!(op, Op::Eq | Op::Ne);
    plain::pack_comparisons(program, context.policy, MOST_BITS, is_equality, |plain, build, comparison| {
        let Comparison { op, operands: [a, b], body, .. } = comparison;
        match plain.leaves(build, op, [&a, &b]).filter(|leaves| leaves.len() > 1) {
            Some(leaves) => *body = join(build, op, tests(build, op, &leaves)),
            None => pack_chains(plain, build, op, body),
        }
    });
}

/// Packs each chain of `&&`, or for `!=` of `||`.
fn pack_chains(plain: &Plain, build: &Build, op: Op, expr: &mut Expr) {
    let mut links = Vec::new();
    split(op, expr.take(), &mut links);
    let (mut packed, mut run) = (Vec::new(), Vec::new());
    for mut link in links {
        if let Some(leaves) = plain::operands_of(&link, op).and_then(|sides| plain.leaves(build, op, sides)) {
            run.extend(leaves);
            continue;
        }
        packed.extend(tests(build, op, &std::mem::take(&mut run)));
        link.each_child_mut(|child| pack_chains(plain, build, op, child));
        packed.push(link);
    }
    packed.extend(tests(build, op, &run));
    *expr = join(build, op, packed);
}

fn split(op: Op, expr: Expr, links: &mut Vec<Expr>) {
    match (op, expr.kind) {
        (Op::Eq, ExprKind::And(left, right)) | (Op::Ne, ExprKind::Or(left, right)) => {
            split(op, *left, links);
            split(op, *right, links);
        }
        (_, kind) => links.push(Expr { kind, ..expr }),
    }
}

fn join(build: &Build, op: Op, links: Vec<Expr>) -> Expr {
    let link = |left, right| if op == Op::Eq { build.and(left, right) } else { build.or(left, right) };
    links.into_iter().reduce(link).expect("a chain has a link")
}

fn tests(build: &Build, op: Op, leaves: &[Leaf]) -> Vec<Expr> {
    let compare = |op, [a, b]: [Expr; 2]| build.binary(a, op, b);
    let test = |words: &[&[Leaf]]| match words {
        [[only]] if only.sides[0].ty.is_scalar() => compare(op, only.sides.clone()),
        [word] => compare(op, plain::pack(build, word)),
        _ => {
            let differences = words.iter().map(|word| compare(Op::BitXor, plain::pack(build, word)));
            let any = differences.reduce(|left, right| build.binary(left, Op::BitOr, right));
            build.binary(any.expect("a chunk is never empty"), op, build.u64(0))
        }
    };
    plain::in_words(leaves).chunks(WORDS_PER_BRANCH).map(test).collect()
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::derive::testing::derived;

    #[test]
    fn runs_go_through_structs_and_arrays_and_stop_at_floats() {
        let types = "struct Inner { x: u8, on: bool } default Inner(==);
                     struct Row { inner: Inner, code: [u8; 2], rate: f64, a: u32, b: u32, c: i64, d: u8 } default Row(==);";
        expect![[r#"
            op ==(a: Inner, b: Inner) -> bool derived by shape { pack(a.x, a.on) == pack(b.x, b.on) }
            op ==(a: Row, b: Row) -> bool derived by shape {
                pack(a.inner.x, a.inner.on, a.code.element(1), a.code.element(0))
                    == pack(b.inner.x, b.inner.on, b.code.element(1), b.code.element(0))
                    && a.rate == b.rate
                    && ((pack(a.a, a.b) ^ pack(b.a, b.b)) | ((a.c as u64) ^ (b.c as u64))) == 0
                    && a.d == b.d
            }
            op ==(a: [u8; 2], b: [u8; 2]) -> bool derived by shape {
                pack(a.element(1), a.element(0)) == pack(b.element(1), b.element(0))
            }
        "#]]
        .assert_eq(&derived("", &[super::PASS], types));
    }

    #[test]
    fn a_written_operator_is_never_bypassed() {
        let types = "struct Note { x: u8 } op !=(a: Note, b: Note) -> bool { false } default Note(==);
                     struct Row { id: u8, note: Note, n: u8 } default Row(==);";
        assert_eq!(derived("", &[super::PASS], types), derived("", &[], types));
    }

    #[test]
    fn nothing_changes_under_fields() {
        let types = "struct P { x: u8, y: u8 } default P(==);";
        assert_eq!(derived("lowering=fields", &[super::PASS], types), derived("", &[], types));
    }
}
