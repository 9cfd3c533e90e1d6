//! Writes out the helpers that enums and flags have with no request.
//!
//! ```text
//! Colour.values()    =>    fn Colour.values() -> list<Colour> { list[Colour.Red, Colour.Green] }
//! level as i64       =>    fn Level.value(e: Level) -> i64 { switch ordinal(e) { 0 => 9, _ => 2 } }
//! ```

use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Expr, ExprKind, Function, Locals, Prim, Program, TypeBody, Variant};
use derivant_ir::{Form, Name, Ty, TyKind};

use crate::support::Helpers;
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("enum-helpers", "Write out `values`, `value_of`, `bit` and casts of enums.", run)
    .needs_gone(&[Form::Request, Form::Generic])
    .lowers(&[Form::EnumHelper]);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    Values,
    ValueOf,
    Value,
}

fn run(program: &mut Program, _: &mut Context) {
    let mut helpers = Helpers::new(program);
    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        let mut helper = |helper, ty: Ty, name: &str| helpers.name((helper, ty), || format!("{ty}.{name}"));
        match (*prim, expr.ty.kind()) {
            (Prim::Values, &TyKind::List(ty)) => Some(build.call(helper(Helper::Values, ty, "values"), [], expr.ty)),
            (Prim::ValueOf, &TyKind::Optional(ty)) => {
                Some(build.call(helper(Helper::ValueOf, ty, "value_of"), [operands[0].take()], expr.ty))
            }
            (Prim::FlagAt, _) => Some(flag_at(build, operands[0].take(), expr.ty)),
            (Prim::Cast, _) => {
                let variants = build.types.variants(operands[0].ty)?;
                let operand = operands[0].take();
                let value = match variants.iter().zip(0..).all(|(variant, index)| variant.value == index) {
                    true => build.prim(Prim::Ordinal, [operand], Ty::i64()),
                    false => build.call(helper(Helper::Value, operand.ty, "value"), [operand], Ty::i64()),
                };
                Some(build.cast(value, expr.ty))
            }
            _ => None,
        }
    });
    helpers.define(program, |program, name, (helper, ty)| {
        let mut locals = Locals::new();
        let mut build = Build::new(&program.types, &mut locals, program.types.span(ty));
        let body = match helper {
            Helper::Values => build.make(Ty::new(TyKind::List(ty)), members(&build, ty).into_iter().map(|it| it.1)),
            Helper::ValueOf => value_of(&mut build, ty),
            Helper::Value => value(&mut build, ty, program.types.variants(ty).unwrap_or_default()),
        };
        let params: Vec<_> = locals.keys().collect();
        Function::generated(name, locals, params, body)
    });
}

/// Each variant of an enum or option of flags, with its name.
fn members(build: &Build, ty: Ty) -> Vec<(Name, Expr)> {
    let member = |name: Name, prim| (name, build.prim(prim, [], ty));
    match build.types.body(ty) {
        Some(TypeBody::Flags(options)) => options.iter().zip(0..).map(|(&it, n)| member(it, Prim::Flag(n))).collect(),
        Some(TypeBody::Enum(all)) => all.iter().zip(0..).map(|(it, n)| member(it.name, Prim::Variant(n))).collect(),
        _ => unreachable!("only enums and flags have members"),
    }
}

fn value_of(build: &mut Build, ty: Ty) -> Expr {
    let wanted = build.temporary("name", Ty::string());
    let tests = members(build, ty).into_iter().map(|(name, member)| {
        build.when(build.binary(build.local(wanted), Op::Eq, build.string(&name)), build.return_(build.wrap(member)))
    });
    build.then(tests.collect(), build.unset(ty.optional()))
}

fn value(build: &mut Build, ty: Ty, variants: &[Variant]) -> Expr {
    let operand = build.temporary("e", ty);
    let mut cases: Vec<_> = variants.iter().zip(0..).map(|(it, index)| (vec![index], build.i64(it.value))).collect();
    let (_, last) = cases.pop().expect("an enum with explicit values has a variant");
    build.switch(build.prim(Prim::Ordinal, [build.local(operand)], Ty::i64()), cases, last)
}

fn flag_at(build: &mut Build, index: Expr, flags: Ty) -> Expr {
    let Some(TypeBody::Flags(options)) = build.types.body(flags) else { unreachable!("only flags have bits") };
    let mut statements = Vec::new();
    let index = build.cast(index, Ty::u64());
    let index = build.bind(&mut statements, "index", index);
    let is_past_end = build.binary(index.clone(), Op::Ge, build.u64(options.len() as u64));
    statements.push(build.when(is_past_end, build.trap(Trap::IndexOutOfBounds)));
    build.then(statements, build.prim(Prim::FromBits, [build.binary(build.u64(1), Op::Shl, index)], flags))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn each_helper_is_written_once() {
        let before = r#"
            enum Level { High = 9, Low = 2 }
            enum Side { Left, Right }
            flags Access { Read, Write }
            fn helpers(level: Level, side: Side, n: i64) {
                let all = (Level.values(), Level.values(), Level.value_of("Low"));
                let numbers = (level as u8, side as i64, Access.bit(n));
            }
        "#;
        check(
            &PASS,
            before,
            expect![[r#"
            enum Level { High = 9, Low = 2 }
            enum Side { Left, Right }
            flags Access { Read, Write }

            fn helpers(level: Level, side: Side, n: i64) {
                let all = (`Level.values`(), `Level.values`(), `Level.value_of`("Low"));
                let numbers = (
                    Level.value(level) as u8,
                    side.ordinal(),
                    {
                        let index = n as u64;
                        if index >= 2 { trap("index out of bounds"); }
                        from_bits<Access>(1 << index)
                    },
                );
            }

            fn Level.values() -> list<Level> generated { list[Level.High, Level.Low] }

            fn Level.value_of(name: string) -> Level? generated {
                if name == "High" { return some(Level.High); }
                if name == "Low" { return some(Level.Low); }
                unset
            }

            fn Level.value(e: Level) -> i64 generated {
                switch e.ordinal() {
                    0 => 9,
                    _ => 2,
                }
            }
        "#]],
        );
    }
}
