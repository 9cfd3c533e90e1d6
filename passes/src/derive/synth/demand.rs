//! Which planned operators need a function.
//!
//! The plan also holds operators such as `i64.hash` and `box<T>.==`, which their users spell out in place. So an
//! operator that a type has without asking is written only if some code calls it.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{ExprKind, Function, Prim, Program, TypeBody};
use derivant_ir::{Set, Ty, TyKind};

use super::parts::Shape;

/// The requested operators, those that the program calls, and those that its sets and maps will call once lowered.
pub(super) fn roots(program: &Program) -> Set<Operator> {
    let has_to_ask = |ty: Ty| match program.types.body(ty) {
        Some(TypeBody::Flags(_)) | None => false,
        Some(_) => !program.types.is_plain_enum(ty),
    };
    let mut wanted: Set<Operator> = program.plan.keys().copied().filter(|key| has_to_ask(key.owner)).collect();
    program.functions.values().for_each(|function| add_uses(function, &mut wanted));
    for ty in types_in(program) {
        if let TyKind::Set(key) | TyKind::Map(key, _) = ty.kind() {
            wanted.extend([Operator::on(*key, Op::Eq), Operator::on(*key, Op::Hash)]);
        }
    }
    wanted
}

/// Adds the operators that `function` calls.
pub(super) fn add_uses(function: &Function, wanted: &mut Set<Operator>) {
    function.body.walk(&mut |expr| match &expr.kind {
        ExprKind::Prim(Prim::Contains, operands) => wanted.extend([Operator::on(operands[1].ty, Op::Eq)]),
        _ => wanted.extend(expr.operator()),
    });
}

/// Every type that the program mentions, and every type within those.
fn types_in(program: &Program) -> Set<Ty> {
    let mut types: Set<Ty> = program.types.values().map(|decl| decl.ty()).collect();
    types.extend(program.plan.keys().map(|operator| operator.owner));
    for function in program.functions.values() {
        types.extend(function.locals.values().map(|local| local.ty).chain([function.result]));
    }
    program.walk(|expr| types.extend([expr.ty]));
    let mut next = 0;
    while let Some(&ty) = types.get_index(next) {
        next += 1;
        types.extend(ty.kind().parts().chain(Shape::part_types(&program.types, ty)));
    }
    types
}
