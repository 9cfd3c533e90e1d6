//! Which comparisons can be done on bits.
//!
//! A type is *plain* for a comparison if that comparison is the lexicographic one over a few integers, `bool`s,
//! `char`s and enums without payloads, with no written operator and no float on the way.

use std::cell::RefCell;
use std::cmp::Ordering;

use derivant_ir::operators::{Formula, Op, Operator};
use derivant_ir::policy::{Lowering, Policy};
use derivant_ir::tree::{Build, Expr, ExprKind, Origin, Prim, Program, TypeBody, Types};
use derivant_ir::{Map, Name, Ty, TyKind};

use crate::derive::words;

/// Parts that nest deeper are left to their own operators, so that code stays linear in the declarations.
const DEEPEST: u32 = 4;

/// The function of a derived comparison.
pub(super) struct Comparison<'a> {
    pub(super) op: Op,
    pub(super) operands: [Expr; 2],
    pub(super) result: Ty,
    pub(super) body: &'a mut Expr,
}

/// Offers `pack` each derived comparison for which `is_wanted` holds.
pub(super) fn pack_comparisons(
    program: &mut Program,
    policy: &Policy,
    most_bits: u32,
    is_wanted: impl Fn(Op) -> bool,
    pack: impl Fn(&Plain, &mut Build, Comparison),
) {
    if policy.lowering != Lowering::Packed {
        return;
    }
    let rules = program.functions.values().filter_map(|function| match function.origin {
        Origin::Derived(rule) if function.result.as_optional().is_none() => Some((function.operator()?, rule)),
        _ => None,
    });
    let plain = Plain { types: &program.types, policy, most_bits, rules: rules.collect(), sizes: RefCell::default() };
    for function in program.functions.values_mut() {
        let (Some(op), Origin::Derived(_), [a, b]) = (function.op, function.origin, &function.params[..]) else {
            continue;
        };
        let mut build = Build::new(&program.types, &mut function.locals, function.span);
        let operands = [build.local(a.local), build.local(b.local)];
        if is_wanted(op) && operands[0].ty == operands[1].ty {
            pack(&plain, &mut build, Comparison { op, operands, result: function.result, body: &mut function.body });
        }
    }
}

/// The same small value in both operands.
pub(super) struct Leaf {
    pub(super) sides: [Expr; 2],
    pub(super) bits: u32,
}

#[derive(Clone, Copy)]
struct Size {
    bits: u32,
    depth: u32,
}

/// Knows the plain types of a program.
pub(super) struct Plain<'a> {
    types: &'a Types,
    policy: &'a Policy,
    /// The size of the largest type that is worth taking apart.
    most_bits: u32,
    /// The rule of each derived operator that always has an answer.
    rules: Map<Operator, Name>,
    sizes: RefCell<Map<(Ty, Op), Option<Size>>>,
}

impl Plain<'_> {
    /// The leaves on which `op` compares two values, if their type is plain and reading them early cannot show.
    pub(super) fn leaves(&self, build: &Build, op: Op, sides: [&Expr; 2]) -> Option<Vec<Leaf>> {
        if sides[0].ty != sides[1].ty || !sides.into_iter().all(is_path) || !self.is_plain(sides[0].ty, op) {
            return None;
        }
        let mut leaves = Vec::new();
        self.add_leaves(build, op, sides.map(Expr::clone), &mut leaves);
        Some(leaves)
    }

    pub(super) fn is_plain(&self, ty: Ty, op: Op) -> bool {
        self.size(ty, op).is_some()
    }

    fn add_leaves(&self, build: &Build, op: Op, sides: [Expr; 2], leaves: &mut Vec<Leaf>) {
        let ty = sides[0].ty;
        if let Some(bits) = words::bits(self.types, ty) {
            leaves.push(Leaf { sides, bits });
        } else if let TyKind::Array(element, length) = *ty.kind() {
            for position in 0..length {
                // An array's last element is highest in memory. Where order is no matter, a word is then one load.
                let index = if op.is_order() { position } else { length - 1 - position };
                let parts = sides.clone().map(|side| build.prim(Prim::Element, [side, build.i64(index)], element));
                self.add_leaves(build, op, parts, leaves);
            }
        } else {
            for index in 0..self.types.field_count(ty) {
                self.add_leaves(build, op, sides.clone().map(|side| build.field(side, index)), leaves);
            }
        }
    }

    fn size(&self, ty: Ty, op: Op) -> Option<Size> {
        if let Some(&known) = self.sizes.borrow().get(&(ty, op)) {
            return known;
        }
        // Formulas that lean on each other in a ring, which only edited IR has, are not plain.
        self.sizes.borrow_mut().insert((ty, op), None);
        let size = self.measure(ty, op).filter(|size| size.bits <= self.most_bits && size.depth <= DEEPEST);
        self.sizes.borrow_mut().insert((ty, op), size);
        size
    }

    fn measure(&self, ty: Ty, op: Op) -> Option<Size> {
        let leaf = || words::bits(self.types, ty).map(|bits| Size { bits, depth: 0 });
        if Operator::on(ty, op).is_builtin() {
            return leaf();
        }
        if let Some(formula) = &self.policy.rule(op, *self.rules.get(&Operator::on(ty, op))?)?.formula {
            return self.measure_formula(ty, op, formula);
        }
        match (ty.kind(), self.types.body(ty)) {
            (_, Some(TypeBody::Enum(variants))) => {
                leaf().filter(|_| !op.is_order() || variants.is_sorted_by_key(|variant| variant.value))
            }
            (&TyKind::Array(element, length), _) if length <= self.most_bits => {
                self.measure_parts(op, vec![element; length as usize])
            }
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_))) => {
                self.measure_parts(op, self.types.fields(ty).map(|field| field.ty).collect())
            }
            _ => None,
        }
    }

    fn measure_parts(&self, op: Op, parts: Vec<Ty>) -> Option<Size> {
        let calls_equality = op.is_order() && op != Op::Cmp;
        let mut sizes = parts.iter().enumerate().map(|(index, &part)| {
            let is_last = index + 1 == parts.len();
            self.size(part, op).filter(|_| !calls_equality || is_last || self.is_plain(part, Op::Eq))
        });
        let first = sizes.next()??;
        let add = |sum: Size, part: Size| Size { bits: sum.bits + part.bits, depth: sum.depth.max(part.depth) };
        let sum = sizes.try_fold(first, |sum, part| Some(add(sum, part?)))?;
        Some(Size { depth: sum.depth + 1, ..sum })
    }

    /// A formula over plain comparisons is plain if it gives what `op` should for less, equal and greater operands.
    fn measure_formula(&self, ty: Ty, op: Op, formula: &Formula) -> Option<Size> {
        let mut size = None;
        let mut measure = |used| {
            size = self.size(ty, used);
            size.is_some()
        };
        let mut orderings = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        let agrees = orderings.all(|ordering| evaluate(formula, ordering, &mut measure) == answer(op, ordering));
        size.filter(|_| agrees)
    }
}

/// The value of `formula`, with `true` as 1, where `a` and `b` are so ordered and it uses only plain comparisons.
fn evaluate(formula: &Formula, ordering: Ordering, is_plain: &mut impl FnMut(Op) -> bool) -> Option<i64> {
    let mut value = |formula| evaluate(formula, ordering, is_plain);
    match formula {
        Formula::Int(number) => Some(*number),
        Formula::And(left, right) => Some(value(left)? & value(right)?),
        Formula::Or(left, right) => Some(value(left)? | value(right)?),
        Formula::If(condition, then, otherwise) => {
            value(condition).and_then(|holds| value(if holds == 1 { then } else { otherwise }))
        }
        Formula::Apply(op, operands) => match &operands[..] {
            [Formula::A, Formula::B] => answer(*op, ordering).filter(|_| is_plain(*op)),
            [Formula::B, Formula::A] => answer(*op, ordering.reverse()).filter(|_| is_plain(*op)),
            [left, right] => answer(*op, value(left)?.cmp(&value(right)?)),
            [operand @ Formula::Apply(inner, _)] if *op == Op::Not && *inner != Op::Cmp => Some(1 - value(operand)?),
            _ => None,
        },
        _ => None,
    }
}

fn answer(op: Op, ordering: Ordering) -> Option<i64> {
    Some(match op {
        Op::Cmp => ordering as i64,
        Op::Eq => ordering.is_eq().into(),
        Op::Ne => ordering.is_ne().into(),
        Op::Lt => ordering.is_lt().into(),
        Op::Gt => ordering.is_gt().into(),
        Op::Le => ordering.is_le().into(),
        Op::Ge => ordering.is_ge().into(),
        _ => return None,
    })
}

/// Whether `expr` only reads a part of a local, and so has no effect and cannot trap.
fn is_path(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Local(_) => true,
        ExprKind::Prim(Prim::Field(_) | Prim::Payload(..) | Prim::Unbox | Prim::Held, operands) => {
            is_path(&operands[0])
        }
        _ => false,
    }
}

/// The operands of `expr`, if it is a use of `op`.
pub(super) fn operands_of(expr: &Expr, op: Op) -> Option<[&Expr; 2]> {
    match &expr.kind {
        ExprKind::Op(used, operands) if *used == op => Some([operands.first()?, operands.get(1)?]),
        _ => None,
    }
}

/// Splits leaves into those that share a word.
pub(super) fn in_words(leaves: &[Leaf]) -> Vec<&[Leaf]> {
    words::groups(leaves, |leaf| Some(leaf.bits))
}

/// One word of each operand.
pub(super) fn pack(build: &Build, word: &[Leaf]) -> [Expr; 2] {
    [0, 1].map(|side| match word {
        [only] if only.bits == u64::BITS => build.cast(only.sides[side].clone(), Ty::u64()),
        _ => build.prim(Prim::Pack, word.iter().map(|leaf| leaf.sides[side].clone()), Ty::u64()),
    })
}
