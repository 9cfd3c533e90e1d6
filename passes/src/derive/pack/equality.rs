//! Compares runs of plain fields as whole words, two words to a branch.
//!
//! ```text
//! a.x == b.x && a.y == b.y && a.name == b.name    =>    pack(a.x, a.y) == pack(b.x, b.y) && a.name == b.name
//! ```

use derivant_ir::Form;
use derivant_ir::operators::Op;
use derivant_ir::tree::{Build, Expr, ExprKind, Program};

use super::plain::{self, Leaf, Plain};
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
    plain::pack_comparisons(program, context.policy, MOST_BITS, is_equality, |plain, build, op, [a, b], body| {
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
