//! Which operators of a type's parts the rule `shape` calls. `docs/operators.md` has the same table in words.

use std::fmt;

use derivant_ir::operators::{Kind, Op, Operator};
use derivant_ir::policy::{Policy, Unset};
use derivant_ir::tree::{TypeBody, Types};
use derivant_ir::{Map, Name, Ty, TyKind};

/// The way from a value to one of its parts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    /// To the content of an optional or a box, or nowhere.
    Inside,
    Base(Ty),
    Field(Name),
    Position(usize),
    Payload(Name, usize),
    Element,
    Key,
    Value,
    /// To a type argument, on which a written operator puts a bound.
    Argument(Name),
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Step::Inside => Ok(()),
            Step::Base(_) => f.write_str(".base"),
            Step::Field(name) | Step::Argument(name) => write!(f, ".{name}"),
            Step::Position(index) => write!(f, ".{index}"),
            Step::Payload(variant, index) => write!(f, ".{variant}.{index}"),
            Step::Element => f.write_str("[_]"),
            Step::Key => f.write_str(".key"),
            Step::Value => f.write_str(".value"),
        }
    }
}

/// An operator of another type that a rule cannot do without.
#[derive(Clone, Copy)]
pub(super) struct Need {
    pub operator: Operator,
    pub step: Step,
}

/// One part of a type.
pub(super) struct Part {
    pub ty: Ty,
    pub step: Step,
    /// Whether no other part of a value can come after it.
    is_last: bool,
}

/// The parts of `ty` in order: a class's base and then its own fields, and every payload of an enum.
pub(super) fn parts(types: &Types, ty: Ty) -> Vec<Part> {
    fn run(parts: impl ExactSizeIterator<Item = (Ty, Step)>) -> impl Iterator<Item = Part> {
        let count = parts.len();
        parts.enumerate().map(move |(index, (ty, step))| Part { ty, step, is_last: index + 1 == count })
    }
    let repeated = |ty: Ty, step| Part { ty, step, is_last: false };
    match (ty.kind(), types.body(ty)) {
        (TyKind::Tuple(all), _) => run(all.iter().enumerate().map(|(at, &ty)| (ty, Step::Position(at)))).collect(),
        (TyKind::Optional(held) | TyKind::Box(held), _) => run([(*held, Step::Inside)].into_iter()).collect(),
        (TyKind::Array(item, _) | TyKind::List(item), _) => vec![repeated(*item, Step::Element)],
        (TyKind::Set(key), _) => vec![repeated(*key, Step::Key)],
        (TyKind::Map(key, value), _) => vec![repeated(*key, Step::Key), repeated(*value, Step::Value)],
        (_, Some(TypeBody::Struct(fields) | TypeBody::Class { fields, .. })) => {
            let base = types.base(ty).map(|base| Part { ty: base, step: Step::Base(base), is_last: fields.is_empty() });
            let own = fields.iter().map(|field| (types.instantiate(ty, field.ty), Step::Field(field.name)));
            base.into_iter().chain(run(own)).collect()
        }
        (_, Some(TypeBody::Enum(variants))) => (variants.iter())
            .flat_map(|variant| {
                let part = |(at, &part)| (types.instantiate(ty, part), Step::Payload(variant.name, at));
                run(variant.payload.iter().enumerate().map(part))
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// What the shape of `operator` needs of the parts, in order and once each.
pub(super) fn needs(types: &Types, operator: Operator) -> Vec<Need> {
    let Operator { op, owner, .. } = operator;
    let built = types.variants(owner).and_then(|variants| {
        variants.iter().find(|variant| variant.value == i64::from(op == Op::One)).or(variants.first())
    });
    let kind = Kind::of(types, owner);
    let mut needs = Map::default();
    for Part { ty, step, is_last } in parts(types, owner) {
        let ops: &[Op] = match (op, step) {
            (Op::Lt | Op::Gt | Op::Le | Op::Ge, _) if !is_last => &[op, Op::Eq],
            (_, Step::Base(_)) => &[op],
            (Op::Eq | Op::Ne, Step::Key) => &[Op::Eq, Op::Hash],
            (Op::New, _) if matches!(kind, Some(Kind::Optional | Kind::List | Kind::Set | Kind::Map)) => &[],
            (Op::New | Op::Zero | Op::One, Step::Payload(variant, _)) if built.is_some_and(|v| v.name != variant) => {
                &[]
            }
            (Op::PreInc | Op::PostInc, _) => &[Op::Next],
            (Op::PreDec | Op::PostDec, _) => &[Op::Prev],
            (Op::IsSet, _) if kind.is_some_and(|kind| !kind.is_declared() && kind != Kind::Optional) => &[op],
            (Op::IsSet | Op::Drop | Op::CopyInto, _) => &[],
            _ => &[op],
        };
        for &op in ops {
            // A base is held to more than a field of the same type is.
            needs.entry((Operator::on(ty, op), matches!(step, Step::Base(_)))).or_insert(step);
        }
    }
    needs.into_iter().map(|((operator, _), step)| Need { operator, step }).collect()
}

/// Whether the shape of `op` on a class takes in its base's fields directly, so that the base's must be by shape too.
pub(super) fn takes_in_base(op: Op) -> bool {
    matches!(op, Op::Str | Op::Json | Op::Clone | Op::New | Op::Zero | Op::One)
}

/// What the shape of `operator` calls wherever it exists, and otherwise does without.
pub(super) fn wishes(types: &Types, policy: &Policy, operator: Operator) -> Vec<Operator> {
    let Operator { op, owner, .. } = operator;
    let kind = Kind::of(types, owner);
    let of_parts = |op, is_wanted: &dyn Fn(Ty) -> bool| -> Vec<Operator> {
        let wanted = parts(types, owner).into_iter().map(|part| part.ty).filter(|&ty| is_wanted(ty));
        wanted.map(|ty| Operator::on(ty, op)).collect()
    };
    let tests_of_parts = || of_parts(Op::IsSet, &|ty| ty.as_optional().is_none());
    let can_be_unknown = policy.unset == Unset::Unknown && (op.is_comparison() || matches!(op, Op::Hash | Op::Str));
    match (op, kind) {
        (Op::Drop, _) => of_parts(op, &|_| true),
        (Op::IsSet, Some(Kind::Struct | Kind::Class | Kind::Enum)) => tests_of_parts(),
        (Op::CopyInto, Some(Kind::Struct | Kind::Class | Kind::Tuple | Kind::Array)) => {
            of_parts(op, &|ty| Kind::of(types, ty) == Some(Kind::Struct))
        }
        (_, Some(Kind::Struct | Kind::Class)) if can_be_unknown => {
            [Operator::on(owner, Op::IsSet)].into_iter().chain(tests_of_parts()).collect()
        }
        _ => Vec::new(),
    }
}
