//! Turns each function type into an enum of the closures and functions that have it, and calls into matches.
//!
//! ```text
//! let add = |x: i64| x + n;          enum `fn(i64) -> i64` { main.closure(box<(i64,)>) }
//! add(1)                       =>    fn main.closure(n: i64, x: i64) -> i64 { x + n }
//!                                    let add = `fn(i64) -> i64`.main.closure(box((n,)));
//!                                    `call fn(i64) -> i64`(add, 1)
//! ```
//!
//! The whole program is at hand, so no call need be indirect, and the optimiser can see into every one.

use derivant_ir::run::Trap;
use derivant_ir::tree::{
    Build, Callee, Expr, ExprKind, Function, LocalId, Locals, Origin, Pattern, Prim, Program, TypeBody, Types, Variant,
};
use derivant_ir::{Form, Map, Name, Set, Span, Ty, TyKind};

use crate::support::{Helpers, declare_params, lower_types};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("closures", "Lift closures out, and turn function values into enums.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic, Form::Trait, Form::Component, Form::Using, Form::Coalesce])
    .needs_gone(&[Form::IfLet, Form::For, Form::Match])
    .lowers(&[Form::Closure])
    .adds(&[Form::Enum, Form::Box]);

/// For each function type, the functions that have it, each with the box of what it captures, if it does.
type Members = Map<Ty, Map<Name, Option<Ty>>>;

#[derive(PartialEq, Eq, Hash)]
enum Helper {
    Lifted(usize),
    Caller(Ty),
}

fn run(program: &mut Program, _: &mut Context) {
    let (mut members, mut lifted, mut helpers) = (Members::default(), Vec::new(), Helpers::new(program));
    let mut first_calls = Map::<Ty, Span>::default();
    for function in program.functions.values_mut() {
        let (outer, mut count) = (function.name, 0);
        function.rewrite(&program.types, |build, expr| {
            let (member, captured) = match &mut expr.kind {
                ExprKind::Function(name, _) => (*name, None),
                ExprKind::Closure(params, body) => {
                    count += 1;
                    let name = helpers.name(Helper::Lifted(lifted.len()), || format!("{outer}.closure{count}"));
                    let (function, captured) = lift(build, name, params, body.take(), expr.ty);
                    lifted.push(Some(function));
                    (name, captured)
                }
                ExprKind::Call(Callee::Value, args) => {
                    let ty = args[0].ty;
                    first_calls.entry(ty).or_insert(expr.span);
                    let caller = helpers.name(Helper::Caller(ty), || format!("call {}", ty.abbreviated(100)));
                    return Some(build.call(caller, std::mem::take(args), expr.ty));
                }
                _ => return None,
            };
            let (variant, _) =
                members.entry(expr.ty).or_default().insert_full(member, captured.as_ref().map(|it| it.ty));
            Some(build.prim(Prim::Variant(variant as u32), captured, expr.ty))
        });
    }
    let none = Map::default();
    helpers.define(program, |program, name, helper| match helper {
        Helper::Lifted(index) => lifted[index].take().expect("each closure is lifted once"),
        Helper::Caller(ty) => caller(&program.types, name, ty, members.get(&ty).unwrap_or(&none), first_calls[&ty]),
    });
    lower_types(program, |types, ty, _| {
        let TyKind::Fn(..) = ty.kind() else { return None };
        let variants = members.get(&ty).unwrap_or(&none).iter().zip(0..);
        let variants =
            variants.map(|((&name, &captured), value)| Variant { name, value, payload: Vec::from_iter(captured) });
        Some(types.declare(ty.abbreviated(100), TypeBody::Enum(variants.collect()), Span::NONE))
    });
}

/// A function that takes the closure's captured locals before its parameters, and the box that holds their values.
fn lift(build: &Build, name: Name, params: &[LocalId], mut body: Expr, ty: Ty) -> (Function, Option<Expr>) {
    let (mut locals, mut renamed) = (Locals::new(), Map::default());
    let mut rename = |local: LocalId| *renamed.entry(local).or_insert_with(|| locals.push(build.locals[local]));
    let captured = free_locals(params, &body);
    let params: Vec<_> = captured.iter().chain(params).map(|&local| rename(local)).collect();
    body.walk_up(&mut |expr| {
        if let ExprKind::Local(local) | ExprKind::Declare(local) | ExprKind::Let(Pattern::Bind(local), _) =
            &mut expr.kind
        {
            *local = rename(*local);
        }
    });
    let TyKind::Fn(_, result) = *ty.kind() else { unreachable!("a closure has a function type") };
    let function = Function {
        origin: Origin::Written,
        result,
        span: build.span,
        ..Function::generated(name, locals, params, body)
    };
    let values =
        (!captured.is_empty()).then(|| build.tuple(captured.iter().map(|&local| build.local(local)).collect()));
    (function, values.map(|values| build.make(Ty::new(TyKind::Box(values.ty)), [values])))
}

fn free_locals(params: &[LocalId], body: &Expr) -> Set<LocalId> {
    let (mut bound, mut free) = (Set::from_iter(params.iter().copied()), Set::default());
    body.walk(&mut |expr| match expr.kind {
        ExprKind::Declare(local) | ExprKind::Let(Pattern::Bind(local), _) => bound.extend([local]),
        ExprKind::Local(local) if !bound.contains(&local) => free.extend([local]),
        _ => {}
    });
    free
}

/// The function that calls any value of the function type `ty`.
fn caller(types: &Types, name: Name, ty: Ty, members: &Map<Name, Option<Ty>>, span: Span) -> Function {
    let TyKind::Fn(param_types, result) = ty.kind() else { unreachable!("only a function value is called") };
    let mut locals = Locals::new();
    let mut build = Build::new(types, &mut locals, span);
    let params = declare_params(&mut build, [ty].iter().chain(param_types).map(|&ty| (ty, false)));
    let this = build.local(params[0].local);
    let calls = members.iter().zip(0..).map(|((&member, &captured), variant)| {
        let mut args = Vec::new();
        if let Some((boxed, &TyKind::Box(values))) = captured.map(|boxed| (boxed, boxed.kind())) {
            let values =
                build.prim(Prim::Unbox, [build.prim(Prim::Payload(variant, 0), [this.clone()], boxed)], values);
            args.extend((0..types.field_count(values.ty)).map(|index| build.field(values.clone(), index)));
        }
        args.extend(params[1..].iter().map(|param| build.local(param.local)));
        (vec![variant.into()], build.call(member, args, *result))
    });
    let mut calls: Vec<_> = calls.collect();
    let body = match calls.pop() {
        None => build.trap(Trap::Unreachable),
        Some((_, only)) if calls.is_empty() => only,
        Some((_, last)) => build.switch(build.prim(Prim::Ordinal, [this], Ty::i64()), calls, last),
    };
    Function { params, result: *result, ..Function::generated(name, locals, [], body) }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn captures_go_in_a_box() {
        let before = "
            fn negate(x: i64) -> i64 { -x }
            fn pick(n: i64) -> i64 {
                let chosen = if n > 0 { |x: i64| { let sum = x + n; sum } } else { negate };
                chosen(1)
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            enum `fn(i64) -> i64` { `pick.closure1`(box<(i64,)>), negate }

            fn negate(x: i64) -> i64 { -x }

            fn pick(n: i64) -> i64 {
                let chosen = if n > 0 {
                    `fn(i64) -> i64`.`pick.closure1`(box((n,)))
                } else {
                    `fn(i64) -> i64`.negate
                };
                `call fn(i64) -> i64`(chosen, 1)
            }

            fn pick.closure1(n: i64, x: i64) -> i64 {
                let sum = x + n;
                sum
            }

            fn `call fn(i64) -> i64`(self: `fn(i64) -> i64`, arg1: i64) -> i64 generated {
                switch self.ordinal() {
                    0 => pick.closure1((*self.`pick.closure1`.0).0, arg1),
                    _ => negate(arg1),
                }
            }
        "#]],
        );
    }
}
