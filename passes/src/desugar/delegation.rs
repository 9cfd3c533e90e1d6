//! Writes out the methods that a type forwards to one of its fields.
//!
//! ```text
//! impl Shape for Framed by inner;    =>    impl Shape for Framed { area = Framed.area }
//!                                          fn Framed.area(self: Framed) -> i64 { Shape::area(self.inner) }
//! ```

use derivant_ir::tree::{Build, Callee, ExprKind, Function, Impl, ImplBody, Locals, Program, TraitMethod, Types};
use derivant_ir::{Form, Name};

use crate::support::declare_params;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("delegation", "Write out the methods that `impl … by field` forwards.", run)
    .needs_gone(&[Form::Request])
    .lowers(&[Form::Delegation]);

fn run(program: &mut Program, _: &mut Context) {
    let mut impls = std::mem::take(&mut program.impls);
    for implementation in &mut impls {
        let ImplBody::Delegate(field) = implementation.body else { continue };
        let methods = program.traits[&implementation.of].methods.clone().into_iter().map(|method| {
            let forwarder = forwarder(&program.types, implementation, &method, field);
            (method.name, program.add_function(forwarder))
        });
        implementation.body = ImplBody::Methods(methods.collect());
    }
    program.impls = impls;
}

fn forwarder(types: &Types, implementation: &Impl, method: &TraitMethod, field: u32) -> Function {
    let mut locals = Locals::new();
    let mut build = Build::new(types, &mut locals, implementation.span);
    let this = [(Name::new("Self"), implementation.target)];
    let params = declare_params(&mut build, method.params.iter().map(|&(ty, in_out)| (ty.substitute(&this), in_out)));
    let args = params.iter().enumerate().map(|(position, param)| {
        let value = build.local(param.local);
        let value = if position == 0 { build.field(value, field) } else { value };
        if param.in_out { build.in_out(value) } else { value }
    });
    let call = ExprKind::Call(Callee::Method(implementation.of, method.name), args.collect());
    let body = build.expr(call, method.result.substitute(&this));
    let name = format!("{}.{}", implementation.target.abbreviated(100), method.name).into();
    Function { generics: implementation.generics.clone(), params, ..Function::generated(name, locals, [], body) }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn each_method_is_forwarded_with_its_in_out_parameters() {
        let before = "
            struct Square { side: i64 }
            struct Framed { border: i64, inner: Square }
            trait Shape { fn add_area(Self, &i64); }
            impl Shape for Square { add_area = Square.add_area }
            impl Shape for Framed by inner;
            fn Square.add_area(self: Square, total: &i64) { total = total + self.side * self.side; }
            fn main() {}
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct Square { side: i64 }
            struct Framed { border: i64, inner: Square }

            trait Shape { fn add_area(Self, &i64); }

            impl Shape for Square { add_area = Square.add_area }
            impl Shape for Framed { add_area = Framed.add_area }

            fn Square.add_area(self: Square, total: &i64) { total = total + self.side * self.side; }

            fn main() {}

            fn Framed.add_area(self: Framed, arg1: &i64) generated { Shape::add_area(self.inner, &arg1); }
        "#]],
        );
    }
}
