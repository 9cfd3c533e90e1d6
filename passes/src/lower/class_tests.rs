//! Answers `as?` from a number that each object carries. Only families of classes that are tested get one.
//!
//! ```text
//! animal as? Cat    =>    if animal.class - 1 < 2 { some(downcast<Cat>(animal)) } else { unset }
//! ```
//!
//! A class is numbered just before its subclasses, so one comparison covers them all.

use std::ops::Range;

use derivant_ir::operators::Op;
use derivant_ir::tree::{Build, Expr, ExprKind, Field, Prim, Program, TypeBody, Types};
use derivant_ir::{Form, IntTy, Map, Name, Set, Ty};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("class-tests", "Answer `as?` from a class number kept in each object.", run)
    .needs(&[Form::Optional])
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic, Form::Delegation])
    .lowers(&[Form::ClassTest]);

/// The numbers of each class and its subclasses. The first is its own.
type Numbers = Map<Ty, Range<u32>>;

fn run(program: &mut Program, _: &mut Context) {
    let mut roots = Set::default();
    program.walk(|expr| {
        if let ExprKind::Prim(Prim::ClassTest, operands) = &expr.kind {
            roots.extend(program.types.lineage(operands[0].ty).last());
        }
    });
    if roots.is_empty() {
        return;
    }
    let numbers = number(&program.types, &roots);
    let taken: Set<_> = numbers.keys().flat_map(|&class| program.types.own_fields(class)).map(|it| it.name).collect();
    let tag = Field { name: Name::new("class").unless(|name| taken.contains(&name)), ty: Ty::int(IntTy::U32) };
    for root in roots.iter().filter_map(|root| root.name()) {
        if let TypeBody::Class { fields, .. } = &mut program.types[&root].body {
            fields.insert(0, tag);
        }
    }
    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        match prim {
            Prim::Field(index) if numbers.contains_key(&operands[0].ty) => *index += 1,
            Prim::Make => operands.insert(0, build.int(tag.ty, numbers.get(&expr.ty)?.start)),
            Prim::ClassTest => return Some(test(build, operands[0].take(), expr.ty, &numbers)),
            _ => {}
        }
        None
    });
}

fn number(types: &Types, roots: &Set<Ty>) -> Numbers {
    fn visit(class: Ty, subclasses: &Map<Ty, Vec<Ty>>, numbers: &mut Numbers) {
        let first = numbers.len() as u32;
        numbers.insert(class, first..first);
        subclasses.get(&class).into_iter().flatten().for_each(|&subclass| visit(subclass, subclasses, numbers));
        numbers[&class].end = numbers.len() as u32;
    }
    let mut subclasses = Map::<Ty, Vec<Ty>>::default();
    for class in types.values().map(|decl| decl.ty()) {
        if let Some(base) = types.base(class) {
            subclasses.entry(base).or_default().push(class);
        }
    }
    let mut numbers = Numbers::default();
    roots.iter().for_each(|&root| visit(root, &subclasses, &mut numbers));
    numbers
}

fn test(build: &mut Build, object: Expr, result: Ty, numbers: &Numbers) -> Expr {
    let class = result.as_optional().expect("`as?` gives an optional");
    if build.types.lineage(object.ty).any(|base| base == class) {
        return build.wrap(build.convert(Prim::Upcast, object, class));
    }
    let mut statements = Vec::new();
    let object = build.bind_unless_simple(&mut statements, "object", object);
    let (tag, range) = (build.field(object.clone(), 0), &numbers[&class]);
    let [first, count] = [range.start, range.end - range.start].map(|number| build.int(tag.ty, number));
    let is_one = build.binary(build.binary(tag, Op::Sub, first), Op::Lt, count);
    build.then(
        statements,
        build.if_(is_one, build.wrap(build.prim(Prim::Downcast, [object], class)), build.unset(result)),
    )
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn one_range_covers_a_class_and_its_subclasses() {
        let before = "
            class Animal { legs: u8 }
            class Cat extends Animal { lives: u8 }
            class Kitten extends Cat {}
            class Untested { id: i64 }
            fn lives(animal: Animal) -> u8 { (animal as? Cat)!.lives }
            fn kitten() -> Kitten { Kitten { legs: 4, lives: 9 } }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            class Animal { class: u32, legs: u8 }
            class Cat extends Animal { lives: u8 }
            class Kitten extends Cat {}
            class Untested { id: i64 }

            fn lives(animal: Animal) -> u8 {
                (if animal.class - 1 < 2 { some(downcast<Cat>(animal)) } else { unset })!.lives
            }

            fn kitten() -> Kitten { Kitten { class: 2, legs: 4, lives: 9 } }
        "#]],
        );
    }
}
