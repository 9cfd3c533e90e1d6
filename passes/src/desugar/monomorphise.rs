//! Makes a copy of each generic function and type for each set of type arguments that the program reaches.
//!
//! ```text
//! fn twice<T: Shape>(shape: T) -> i64 {         fn `twice<Square>`(shape: Square) -> i64 {
//!     2 * Shape::area(shape)              =>        2 * Square.area(shape)
//! }                                             }
//! ```
//!
//! With every type known, a trait's method is a plain call unless it is called on a `dyn`. So the only
//! implementations that stay are those of the types that become one.

use derivant_ir::tree::{Build, Callee, Choice, Expr, ExprKind, Generic, Impl, ImplBody, Method, Prim, Program};
use derivant_ir::{Form, Map, Name, Ty, TyKind};

use crate::support::{Instances, specialise_types};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("monomorphise", "Copy each generic function and type for each use of it.", run)
    .needs(&[Form::Plan])
    // `a <? b` on a `T` compares whole values, and would come to mean something else where `T` is optional.
    .needs_gone(&[Form::Delegation, Form::Coalesce])
    .removes(&[Form::Generic]);

fn run(program: &mut Program, _: &mut Context) {
    let mut instances = Instances::new(program);
    let mut plan = std::mem::take(&mut program.plan);
    for (operator, planned) in &mut plan {
        if let Choice::Written(function) = &mut planned.choice {
            let args = program.operator_arguments(*function, *operator).expect("the plan names its function");
            *function = instances.name(*function, args, planned.span);
        }
    }
    program.plan = plan;

    let mut dynamic = Map::default();
    instances.instantiate(program, |program, instances, build, expr| match (&mut expr.kind, expr.ty.kind()) {
        (ExprKind::Call(Callee::Method(of, method), args), _) if !matches!(args[0].ty.kind(), TyKind::Dyn(_)) => {
            let (function, type_args) = method_function(program, *of, *method, args[0].ty);
            let declared = &program.functions[&function];
            let receiver = declared.param_types().next().expect("a method takes `self`");
            let receiver = receiver.substitute(&Generic::bind(&declared.generics, &type_args));
            let function = instances.name(function, type_args, expr.span);
            *expr = call_on_base(build, function, std::mem::take(args), receiver, expr.ty);
        }
        (ExprKind::Prim(Prim::ToDyn, operands), TyKind::Dyn(of)) => {
            let target = operands[0].ty;
            dynamic.entry((*of, target)).or_insert_with(|| whole_implementation(program, instances, *of, target));
        }
        _ => {}
    });
    program.impls = dynamic.into_values().collect();
    for method in program.traits.values_mut().flat_map(|declared| &mut declared.methods) {
        method.default = None;
    }
    specialise_types(program);
}

/// The implementation for exactly `target`, with a function for every method.
fn whole_implementation(program: &Program, instances: &mut Instances, of: Name, target: Ty) -> Impl {
    let span = program.implementation(of, target).expect("only a type with the trait becomes a `dyn`").0.span;
    let methods = program.traits[&of].methods.iter().map(|method| {
        let (function, args) = method_function(program, of, method.name, target);
        (method.name, instances.name(function, args, span))
    });
    Impl { of, generics: Vec::new(), target, body: ImplBody::Methods(methods.collect()), span }
}

fn method_function(program: &Program, of: Name, method: Name, ty: Ty) -> (Name, Vec<Ty>) {
    match program.method(of, method, ty) {
        Some(Method::Function(function, args)) => (function, args),
        _ => unreachable!("`{ty}` implements `{of}`, and delegation is gone"),
    }
}

/// Calls a method whose `self` is a `receiver`, which a subclass reaches by an upcast.
pub(super) fn call_on_base(build: &Build, function: Name, mut args: Vec<Expr>, receiver: Ty, result: Ty) -> Expr {
    args[0] = build.convert(Prim::Upcast, args[0].take(), receiver);
    build.call(function, args, result)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn each_instance_is_made_once() {
        let before = "
            struct Pair<A, B> { first: A, second: B }
            fn twin<T>(value: T) -> Pair<T, T> { Pair { first: value, second: value } }
            fn unused<T>(value: T) {}
            fn main() { twin(1); twin(2); twin(twin(true)); }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct `Pair<i64, i64>` { first: i64, second: i64 }
            struct `Pair<bool, bool>` { first: bool, second: bool }
            struct `Pair<Pair<bool, bool>, Pair<bool, bool>>` {
                first: `Pair<bool, bool>`,
                second: `Pair<bool, bool>`,
            }

            fn main() {
                `twin<i64>`(1);
                `twin<i64>`(2);
                `twin<Pair<bool, bool>>`(`twin<bool>`(true));
            }

            fn `twin<i64>`(value: i64) -> `Pair<i64, i64>` { `Pair<i64, i64>` { first: value, second: value } }

            fn `twin<bool>`(value: bool) -> `Pair<bool, bool>` {
                `Pair<bool, bool>` { first: value, second: value }
            }

            fn `twin<Pair<bool, bool>>`(
                value: `Pair<bool, bool>`,
            ) -> `Pair<Pair<bool, bool>, Pair<bool, bool>>` {
                `Pair<Pair<bool, bool>, Pair<bool, bool>>` { first: value, second: value }
            }
        "#]],
        );
    }

    #[test]
    fn a_subclass_calls_the_method_of_its_base() {
        let before = "
            class Base { id: i64 }
            class Derived extends Base {}
            trait Named { fn id(Self) -> i64; }
            impl Named for Base { id = Base.id }
            fn Base.id(self: Base) -> i64 { self.id }
            fn show<T: Named>(value: T) { print(str(Named::id(value))); }
            fn main() { show(Derived { id: 1 }); }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            class Base { id: i64 }
            class Derived extends Base {}

            trait Named { fn id(Self) -> i64; }

            fn Base.id(self: Base) -> i64 { self.id }

            fn main() { `show<Derived>`(Derived { id: 1 }); }

            fn `show<Derived>`(value: Derived) { print(str(Base.id(upcast<Base>(value)))); }
        "#]],
        );
    }
}
