//! Turns sets and maps into the library's table, hashed or linear as the policy says.
//!
//! ```text
//! ages[name]    =>    let code = `table::hash`(name);
//!                     let position = `table::find`(ages, name, code);
//!                     if position == -2 { trap("collection changed") }
//!                     if position < 0 { trap("missing key") }
//!                     `table::value`(ages, position)
//! ```
//!
//! The library never traps itself, so that every trap is reported at the user's expression.

use derivant_ir::operators::Op;
use derivant_ir::policy::Containers;
use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Expr, ExprKind, Prim, Program};
use derivant_ir::{Form, Ty, TyKind};

use super::library::{self, HASHED, LINEAR, Library};
use crate::support::{assigns_locals, fix_assignment, inline_base_mut, place_root};
use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("tables", "Turn sets and maps into library code over buffers.", run)
    .needs(&[Form::Operator, Form::Optional])
    .needs_gone(&[
        Form::Request,
        Form::Plan,
        Form::Generic,
        Form::Trait,
        Form::CompoundAssignment,
        Form::InOut,
        Form::For,
    ])
    .lowers(&[Form::Table])
    .adds(&[Form::Buffer, Form::Null, Form::While, Form::ShortCircuit]);

const CLASS: &str = "std::Table";

/// What `table::find` gives if a key's `==` changed the table.
const CHANGED: i64 = -2;

fn run(program: &mut Program, context: &mut Context) {
    let library = if context.policy.containers == Containers::Linear { &LINEAR } else { &HASHED };
    // Writes go first, while their places can still be told from reads.
    program.rewrite(write);
    program.rewrite(|build, expr| read(build, library, expr));
    library::link(program, library, |ty| Some((CLASS, key_and_value(ty)?.to_vec())));
}

fn key_and_value(table: Ty) -> Option<[Ty; 2]> {
    match *table.kind() {
        TyKind::Set(key) => Some([key, Ty::named("std::Member")]),
        TyKind::Map(key, value) => Some([key, value]),
        _ => None,
    }
}

/// `m[k] = v`, or a write to a part of `m[k]`, which gets the value, changes it and puts it back.
fn write(build: &mut Build, expr: &mut Expr) -> Option<Expr> {
    let ExprKind::Assign(place, value) = &mut expr.kind else { return None };
    let ExprKind::Prim(Prim::Index, operands) = &place_root(build.types, place).kind else { return None };
    key_and_value(operands[0].ty)?;
    let mut statements = fix_assignment(build, place, value);
    let is_whole = std::ptr::eq(place_root(build.types, place), &**place);
    let (entry, value) =
        if is_whole { (place.take(), value.take()) } else { change_part(build, &mut statements, place, value) };
    let ExprKind::Prim(_, operands) = entry.kind else { unreachable!("the place's root is a map's entry") };
    build.span = entry.span;
    let lookup = Lookup::new(build, &mut statements, &operands[0], &operands[1]);
    statements.push(lookup.put(build, value));
    Some(build.then(statements, build.unit()))
}

/// Assigns to a copy of the entry that `place` is a part of, and gives the entry and the copy.
fn change_part(build: &mut Build, statements: &mut Vec<Expr>, place: &mut Expr, value: &mut Expr) -> (Expr, Expr) {
    fn swap_root(build: &mut Build, statements: &mut Vec<Expr>, place: &mut Expr) -> (Expr, Expr) {
        if let Some(base) = inline_base_mut(build.types, place) {
            return swap_root(build, statements, base);
        }
        let copy = build.bind(statements, "entry", place.clone());
        (std::mem::replace(place, copy.clone()), copy)
    }
    let swapped = swap_root(build, statements, place);
    statements.push(build.assign(place.take(), value.take()));
    swapped
}

fn read(build: &mut Build, library: &Library, expr: &mut Expr) -> Option<Expr> {
    let ExprKind::Prim(prim, operands) = &mut expr.kind else { return None };
    let table = if *prim == Prim::Make { expr.ty } else { operands.first()?.ty };
    let types = key_and_value(table)?;
    let is_set = matches!(table.kind(), TyKind::Set(_));
    let mut field = |name| library::field(build, library, CLASS, operands[0].take(), name, expr.ty);
    let mut statements = Vec::new();
    let value = match *prim {
        Prim::Len => field("length"),
        Prim::EntryLimit => field("used"),
        Prim::Version => field("version"),
        Prim::EntryAt => {
            let function = if is_set { "table::key_at" } else { "table::entry_at" };
            library::call(build, function, &types, std::mem::take(operands), expr.ty)
        }
        Prim::Make => {
            bind_all(build, &mut statements, operands);
            let table = build.bind(&mut statements, "table", library::call(build, "table::new", &types, [], table));
            for entry in operands.chunks(if is_set { 1 } else { 2 }) {
                let value = entry.get(1).cloned().unwrap_or_else(|| build.make(types[1], []));
                let put = Lookup::new(build, &mut statements, &table, &entry[0]).put(build, value);
                statements.push(put);
            }
            table
        }
        Prim::Contains | Prim::Get | Prim::Index | Prim::Add | Prim::Remove => {
            bind_all(build, &mut statements, operands);
            let lookup = Lookup::new(build, &mut statements, &operands[0], &operands[1]);
            let is_present = build.binary(lookup.position.clone(), Op::Ge, build.i64(0));
            match *prim {
                Prim::Contains => is_present,
                Prim::Get => lookup.call(build, "table::get", [], expr.ty),
                Prim::Add => lookup.put(build, build.make(types[1], [])),
                Prim::Remove => lookup.call(build, "table::remove", [], expr.ty),
                _ => {
                    statements.push(build.when(build.not(is_present), build.trap(Trap::MissingKey)));
                    lookup.call(build, "table::value", [], expr.ty)
                }
            }
        }
        _ => return None,
    };
    Some(build.then(statements, value))
}

/// Evaluates `operands` in `statements`, so that each can be mentioned more than once.
fn bind_all(build: &mut Build, statements: &mut Vec<Expr>, operands: &mut [Expr]) {
    let bind = if operands.iter().any(assigns_locals) { Build::bind } else { Build::bind_unless_simple };
    operands.iter_mut().for_each(|operand| *operand = bind(build, statements, "operand", operand.take()));
}

/// A key that has been hashed and searched for.
struct Lookup {
    types: [Ty; 2],
    table: Expr,
    key: Expr,
    code: Expr,
    /// The position of the key's entry, or -1.
    position: Expr,
}

impl Lookup {
    fn new(build: &mut Build, statements: &mut Vec<Expr>, table: &Expr, key: &Expr) -> Lookup {
        let types = key_and_value(table.ty).expect("only a set or map has keys");
        let code =
            build.bind(statements, "code", library::call(build, "table::hash", &types, [key.clone()], Ty::u64()));
        let find = library::call(build, "table::find", &types, [table, key, &code].map(Expr::clone), Ty::i64());
        let position = build.bind(statements, "position", find);
        let has_changed = build.binary(position.clone(), Op::Eq, build.i64(CHANGED));
        statements.push(build.when(has_changed, build.trap(Trap::CollectionChanged)));
        Lookup { types, table: table.clone(), key: key.clone(), code, position }
    }

    fn call(&self, build: &Build, function: &str, more: impl IntoIterator<Item = Expr>, result: Ty) -> Expr {
        let args = [self.table.clone(), self.position.clone()].into_iter().chain(more);
        library::call(build, function, &self.types, args, result)
    }

    fn put(&self, build: &Build, value: Expr) -> Expr {
        self.call(build, "table::put", [self.key.clone(), self.code.clone(), value], Ty::bool())
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_write_to_a_part_gets_the_value_and_puts_it_back() {
        let before = "
            op hash(key: u8) -> u64 { key as u64 }
            fn reset(points: map<u8, (i64, i64)>, key: u8) { points[key].0 = 0; }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            struct `std::Member` {}
            class `std::Table<u8, (i64, i64)>` {
                length: i64,
                used: i64,
                capacity: i64,
                version: i64,
                entries: buffer<`std::Entry<u8, (i64, i64)>`>,
                slots: buffer<u32>,
                mask: i64,
                shift: u64,
            }
            struct `std::Entry<u8, (i64, i64)>` { is_live: bool, value: (i64, i64), key: u8, code: u64 }

            op hash(key: u8) -> u64 { key as u64 }

            fn reset(points: `std::Table<u8, (i64, i64)>`, key: u8) {
                var entry = {
                    let code = `table::hash<u8, (i64, i64)>`(key);
                    let position = `table::find<u8, (i64, i64)>`(points, key, code);
                    if position == -2 { trap("collection changed"); }
                    if !(position >= 0) { trap("missing key"); }
                    `table::value<u8, (i64, i64)>`(points, position)
                };
                entry.0 = 0;
                let code = `table::hash<u8, (i64, i64)>`(key);
                let position = `table::find<u8, (i64, i64)>`(points, key, code);
                if position == -2 { trap("collection changed"); }
                `table::put<u8, (i64, i64)>`(points, position, key, code, entry);
            }

            // Library functions left out: 10.
        "#]],
        );
    }
}
