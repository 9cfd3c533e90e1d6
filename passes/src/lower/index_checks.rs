//! Makes the checks of `assert` and of array and list indices explicit.
//!
//! ```text
//! xs[i]    =>    if i as u64 >= len(xs) as u64 { trap("index out of bounds") }
//!                element(xs, i)
//! ```
//!
//! An array is a value, so `a[f()]` reads `a` before it calls `f`. That costs a copy only where `f` could change it.

use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Callee, Expr, ExprKind, Prim, Program, Types};
use derivant_ir::{Form, Map, Name, Set, Ty, TyKind};

use crate::support::{assigns_locals, fix_assignment, fix_place, inline_base, inline_base_mut, place_root};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("index-checks", "Make the checks of indices and `assert` explicit.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Operator, Form::CompoundAssignment, Form::InOut, Form::Table])
    .lowers(&[Form::CheckedIndex]);

fn run(program: &mut Program, _: &mut Context) {
    let writers = shared_memory_writers(program);
    // Writes go first, while their places can still be told from reads.
    program.rewrite(|build, expr| {
        let ExprKind::Assign(place, value) = &mut expr.kind else { return None };
        std::iter::successors(Some(&**place), |it| inline_base(build.types, it)).find(|it| it.is_prim(Prim::Index))?;
        let mut statements = fix_assignment(build, place, value);
        check_place(build, &mut statements, place);
        Some(build.then(statements, expr.take()))
    });
    program.rewrite(|build, expr| {
        let mut statements = Vec::new();
        match &mut expr.kind {
            ExprKind::Prim(Prim::Assert, operands) => {
                return Some(build.when(build.not(operands[0].take()), build.trap(Trap::AssertionFailed)));
            }
            ExprKind::Prim(Prim::Index, operands) => {
                let [items, index] = &mut operands[..] else { unreachable!("an index has two operands") };
                hoist_blocks(&mut statements, items);
                if can_read_after(build.types, items, index, &writers) {
                    fix_place(build, &mut statements, items, false);
                } else {
                    *items = build.bind(&mut statements, "items", items.take());
                }
                *index = build.bind_unless_simple(&mut statements, "index", index.take());
            }
            _ => return None,
        }
        check_index(build, &mut statements, expr);
        Some(build.then(statements, expr.take()))
    });
}

/// Checks the indices of a fixed place, those of the outermost value first.
fn check_place(build: &mut Build, statements: &mut Vec<Expr>, place: &mut Expr) {
    if let Some(base) = inline_base_mut(build.types, place) {
        check_place(build, statements, base);
    }
    check_index(build, statements, place);
}

/// If `expr` is an index with simple operands, adds its check to `statements` and leaves it unchecked.
fn check_index(build: &mut Build, statements: &mut Vec<Expr>, expr: &mut Expr) {
    let ExprKind::Prim(prim @ Prim::Index, operands) = &mut expr.kind else { return };
    *prim = Prim::Element;
    let build = Build::new(build.types, build.locals, expr.span);
    let length = match *operands[0].ty.kind() {
        TyKind::Array(_, length) if operands[1].as_int().is_some_and(|at| (0..length.into()).contains(&at)) => return,
        TyKind::Array(_, length) => build.u64(length),
        _ => build.cast(build.prim(Prim::Len, [operands[0].clone()], Ty::i64()), Ty::u64()),
    };
    let is_outside = build.binary(build.cast(operands[1].clone(), Ty::u64()), Op::Ge, length);
    statements.push(build.when(is_outside, build.trap(Trap::IndexOutOfBounds)));
}

/// Turns `{ check; element(a, i) }.field` into `check` and `element(a, i).field`, which is a place again.
fn hoist_blocks(statements: &mut Vec<Expr>, expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Block(inner) if inner.last().is_some_and(|last| last.ty == expr.ty) => {
            statements.append(inner);
            *expr = statements.pop().expect("the block is not empty");
            hoist_blocks(statements, expr);
        }
        ExprKind::Prim(Prim::Field(_) | Prim::Element, operands) => hoist_blocks(statements, &mut operands[0]),
        _ => {}
    }
}

/// Whether `items` is a place that still holds the same value once `index` has been evaluated.
fn can_read_after(types: &Types, items: &Expr, index: &Expr, writers: &Set<Name>) -> bool {
    let is_list = matches!(items.ty.kind(), TyKind::List(_));
    let is_undisturbed = match place_root(types, items).kind {
        _ if is_list => matches!(items.kind, ExprKind::Local(_)),
        ExprKind::Local(_) | ExprKind::Prim(Prim::Unbox, _) => true,
        ExprKind::Prim(Prim::Field(_) | Prim::Element, _) => !index.any(&|it| may_write(types, it, writers)),
        _ => false,
    };
    is_undisturbed && !assigns_locals(index) && !assigns_locals(items)
}

/// Whether `expr` itself may change an object, given the functions that may.
fn may_write(types: &Types, expr: &Expr, writers: &Set<Name>) -> bool {
    match &expr.kind {
        ExprKind::Assign(place, _) => !matches!(place_root(types, place).kind, ExprKind::Local(_)),
        ExprKind::Call(Callee::Function(callee, _), _) => writers.contains(callee),
        ExprKind::Call(..) | ExprKind::Prim(Prim::Push | Prim::Pop | Prim::Resize, _) => true,
        _ => false,
    }
}

fn shared_memory_writers(program: &Program) -> Set<Name> {
    let (mut writers, mut callers) = (Set::default(), Map::<Name, Vec<Name>>::default());
    for function in program.functions.values() {
        function.body.walk(&mut |expr| match expr.kind {
            ExprKind::Call(Callee::Function(callee, _), _) => callers.entry(callee).or_default().push(function.name),
            _ if may_write(&program.types, expr, &writers) => writers.extend([function.name]),
            _ => {}
        });
    }
    let mut visited = 0;
    while let Some(writer) = writers.get_index(visited) {
        visited += 1;
        writers.extend(callers.swap_remove(writer).unwrap_or_default());
    }
    writers
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_write_is_checked_after_its_value_is_evaluated() {
        let before = "
            fn set(grid: list<[i64; 4]>, row: i64, column: i64) { grid[row][column] = grid[0][3]; }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
                fn set(grid: list<[i64; 4]>, row: i64, column: i64) {
                    let value = {
                        if (0 as u64) >= (grid.len() as u64) { trap("index out of bounds"); }
                        grid.element(0).element(3)
                    };
                    if (row as u64) >= (grid.len() as u64) { trap("index out of bounds"); }
                    if (column as u64) >= 4 { trap("index out of bounds"); }
                    grid.element(row).element(column) = value;
                }
            "#]],
        );
    }

    #[test]
    fn an_array_is_copied_only_if_its_index_may_change_it() {
        let before = "
            class Board { cells: [u8; 64] }
            fn pure(board: Board) -> i64 { 1 }
            fn clear(board: Board) -> i64 { board.cells = [0u8; 64]; 1 }
            fn read(board: Board) -> (u8, u8) { (board.cells[pure(board)], board.cells[clear(board)]) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
                class Board { cells: [u8; 64] }

                fn pure(board: Board) -> i64 { 1 }

                fn clear(board: Board) -> i64 {
                    board.cells = [0; 64];
                    1
                }

                fn read(board: Board) -> (u8, u8) {
                    (
                        {
                            let index = pure(board);
                            if (index as u64) >= 64 { trap("index out of bounds"); }
                            board.cells.element(index)
                        },
                        {
                            let items = board.cells;
                            let index = clear(board);
                            if (index as u64) >= 64 { trap("index out of bounds"); }
                            items.element(index)
                        },
                    )
                }
            "#]],
        );
    }
}
