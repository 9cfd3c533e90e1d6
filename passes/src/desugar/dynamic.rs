//! Turns each `dyn Trait` into an enum of the types that become one, and its methods into matches.
//!
//! ```text
//! let s: dyn Shape = square;         enum `dyn Shape` { Square(box<Square>), Framed(Framed) }
//! Shape::area(s)               =>    let s = `dyn Shape`.Square(box(square));
//!                                    Shape.area(s)
//! ```
//!
//! The whole program is at hand, so no call need be indirect, and the optimiser can see into every one.

use derivant_ir::run::Trap;
use derivant_ir::tree::{
    Arm, Build, Callee, Expr, ExprKind, Function, Impl, ImplBody, Locals, Pattern, Prim, Program, TypeBody, Types,
    Variant,
};
use derivant_ir::{Form, Map, Name, Ty, TyKind};

use super::monomorphise::call_on_base;
use crate::support::{Helpers, declare_params, lower_types};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("dyn", "Turn each `dyn Trait` into an enum, and its methods into matches.", run)
    .needs_gone(&[Form::Request, Form::Generic, Form::Delegation])
    .lowers(&[Form::Dyn, Form::Trait])
    .adds(&[Form::Enum, Form::Match, Form::Box]);

fn run(program: &mut Program, _: &mut Context) {
    let mut impls = Map::<Name, Map<Ty, Impl>>::default();
    for implementation in std::mem::take(&mut program.impls) {
        impls.entry(implementation.of).or_default().insert(implementation.target, implementation);
    }
    let mut dispatchers = Helpers::new(program);
    program.rewrite(|build, expr| match (&mut expr.kind, expr.ty.kind()) {
        (ExprKind::Prim(Prim::ToDyn, operands), TyKind::Dyn(of)) => {
            let variant = impls[of].get_index_of(&operands[0].ty).expect("monomorphise kept the implementation");
            Some(to_dyn(build, operands[0].take(), variant, expr.ty))
        }
        (ExprKind::Call(Callee::Method(of, method), args), _) => {
            let dispatcher = dispatchers.name((*of, *method), || format!("{of}.{method}"));
            Some(build.call(dispatcher, std::mem::take(args), expr.ty))
        }
        _ => None,
    });
    let none = Map::default();
    dispatchers.define(program, |program, name, (of, method)| {
        dispatcher(program, name, of, method, impls.get(&of).unwrap_or(&none))
    });

    let traits = std::mem::take(&mut program.traits);
    lower_types(program, |types, ty, _| {
        let TyKind::Dyn(of) = ty.kind() else { return None };
        let variants = impls.get(of).unwrap_or(&none).keys().zip(0..).map(|(&target, value)| Variant {
            name: target.abbreviated(100).into(),
            value,
            payload: vec![payload(types, target)],
        });
        let body = TypeBody::Enum(variants.collect());
        Some(types.declare(ty.to_string(), body, traits[of].span))
    });
}

/// A value is boxed, because it may itself hold a `dyn` of the same trait.
fn payload(types: &Types, target: Ty) -> Ty {
    if types.is_reference(target) { target } else { Ty::new(TyKind::Box(target)) }
}

fn to_dyn(build: &Build, value: Expr, variant: usize, dynamic: Ty) -> Expr {
    let payload = payload(build.types, value.ty);
    build.prim(Prim::Variant(variant as u32), [build.convert(Prim::Make, value, payload)], dynamic)
}

fn dispatcher(program: &Program, name: Name, of: Name, method: Name, impls: &Map<Ty, Impl>) -> Function {
    let declared = &program.traits[&of];
    let signature = declared.methods.iter().find(|it| it.name == method).expect("the trait has this method");
    let dynamic = Ty::new(TyKind::Dyn(of));
    let this = [(Name::new("Self"), dynamic)];
    let mut locals = Locals::new();
    let mut build = Build::new(&program.types, &mut locals, declared.span);
    let params =
        declare_params(&mut build, signature.params.iter().map(|&(ty, in_out)| (ty.substitute(&this), in_out)));

    let mut arms = Vec::new();
    for (variant, (&target, implementation)) in impls.iter().enumerate() {
        let ImplBody::Methods(methods) = &implementation.body else { unreachable!("delegation is gone") };
        let callee = &program.functions[&methods[&method]];
        let held = build.temporary("held", payload(build.types, target));
        let mut statements = Vec::new();
        let value = build.convert(Prim::Unbox, build.local(held), target);
        let value = build.bind(&mut statements, "value", value);
        let args = params.iter().enumerate().map(|(position, param)| {
            let arg = if position == 0 { value.clone() } else { build.local(param.local) };
            if param.in_out { build.in_out(arg) } else { arg }
        });
        let receiver = callee.param_types().next().expect("a method takes `self`");
        let mut result = call_on_base(&build, callee.name, args.collect(), receiver, signature.result);
        if params[0].in_out {
            result = build.bind(&mut statements, "result", result);
            statements.push(build.assign(build.local(params[0].local), to_dyn(&build, value, variant, dynamic)));
        }
        let pattern = Pattern::Variant(variant as u32, vec![Pattern::Bind(held)]);
        arms.push(Arm { pattern, body: build.then(statements, result) });
    }
    let body = match arms.is_empty() {
        true => build.trap(Trap::Unreachable),
        false => build.expr(ExprKind::Match(build.local(params[0].local).into(), arms), signature.result),
    };
    Function { params, result: signature.result, ..Function::generated(name, locals, [], body) }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn values_are_boxed_and_references_are_not() {
        let before = "
            struct Square { side: i64 }
            class Blank {}
            trait Shape { fn area(Self) -> i64; }
            impl Shape for Square { area = Square.area }
            impl Shape for Blank { area = Blank.area }
            fn Square.area(self: Square) -> i64 { self.side * self.side }
            fn Blank.area(self: Blank) -> i64 { 0 }
            fn main() {
                let shapes = [to_dyn<dyn Shape>(Square { side: 2 }), to_dyn<dyn Shape>(Blank {})];
                print(str(Shape::area(shapes[0])));
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct Square { side: i64 }
            class Blank {}
            enum `dyn Shape` { Square(box<Square>), Blank(Blank) }

            fn Square.area(self: Square) -> i64 { self.side * self.side }

            fn Blank.area(self: Blank) -> i64 { 0 }

            fn main() {
                let shapes = [`dyn Shape`.Square(box(Square { side: 2 })), `dyn Shape`.Blank(Blank {})];
                print(str(Shape.area(shapes[0])));
            }

            fn Shape.area(self: `dyn Shape`) -> i64 generated {
                match self {
                    `dyn Shape`.Square(held) => {
                        let value = *held;
                        Square.area(value)
                    }
                    `dyn Shape`.Blank(held) => {
                        let value = held;
                        Blank.area(value)
                    }
                }
            }
        "#]],
        );
    }
}
