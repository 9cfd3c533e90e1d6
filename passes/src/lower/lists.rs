//! Turns lists into the library's class over a buffer.
//!
//! ```text
//! push(xs, 1)        =>    `list::push<i64>`(xs, 1)
//! element(xs, i)     =>    xs.items[i]
//! ```

use derivant_ir::tree::{Build, Expr, ExprKind, Prim, Program};
use derivant_ir::{Form, Ty, TyKind};

use super::library::{self, LIST};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("lists", "Turn lists into library code over buffers.", run)
    .needs(&[Form::Optional])
    .needs_gone(&[Form::Request, Form::Plan, Form::Generic, Form::Trait, Form::EnumHelper, Form::Search, Form::For])
    .needs_gone(&[Form::CheckedIndex])
    .lowers(&[Form::List])
    .adds(&[Form::Buffer, Form::Null, Form::While]);

const CLASS: &str = "std::List";

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| {
        let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
        let list = if matches!(prim, Prim::Make | Prim::Args) { expr.ty } else { operands.first()?.ty };
        let &TyKind::List(element) = list.kind() else { return None };
        let buffer = Ty::new(TyKind::Buffer(element));
        let function = match prim {
            Prim::Make => return Some(make(build, list, buffer, std::mem::take(operands))),
            Prim::Len => return Some(library::field(build, &LIST, CLASS, operands[0].take(), "length", expr.ty)),
            Prim::Element => {
                operands[0] = library::field(build, &LIST, CLASS, operands[0].take(), "items", buffer);
                return None;
            }
            Prim::Args => {
                operands.push(make(build, list, buffer, Vec::new()));
                "list::args"
            }
            Prim::Push => "list::push",
            Prim::Pop => "list::pop",
            Prim::Version => "list::version",
            _ => return None,
        };
        Some(library::call(build, function, &[element], std::mem::take(operands), expr.ty))
    });
    library::link(program, &LIST, |ty| {
        matches!(ty.kind(), TyKind::List(_)).then(|| (CLASS, ty.kind().parts().collect()))
    });
}

fn make(build: &mut Build, list: Ty, buffer: Ty, elements: Vec<Expr>) -> Expr {
    let length = build.i64(elements.len() as i64);
    let mut statements = Vec::new();
    let items = match elements.is_empty() {
        true => build.zeroed(buffer),
        false => build.bind(&mut statements, "items", build.prim(Prim::NewBuffer, [length.clone()], buffer)),
    };
    statements.extend(elements.into_iter().zip(0..).map(|(element, index)| {
        build.assign(build.prim(Prim::Element, [items.clone(), build.i64(index)], element.ty), element)
    }));
    build.then(statements, build.make(list, [length.clone(), build.i64(0), length, items]))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn elements_are_in_a_buffer() {
        let before = "
            fn grow() -> i64 {
                let xs = list[1, 2];
                push(xs, element(xs, 0));
                len(xs)
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            class `std::List<i64>` { length: i64, pops: i64, capacity: i64, items: buffer<i64> }

            fn grow() -> i64 {
                let xs = {
                    let items = new_buffer<buffer<i64>>(2);
                    items[0] = 1;
                    items[1] = 2;
                    `std::List<i64>` { length: 2, pops: 0, capacity: 2, items: items }
                };
                `list::push<i64>`(xs, xs.items[0]);
                xs.length
            }

            // Library functions left out: 2.
        "#]],
        );
    }
}
