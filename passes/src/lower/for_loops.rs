//! Turns `for` into `while`. The counter steps before the body, so that `continue` needs no change.
//!
//! ```text
//! for i in 0..n { body }    =>    var at = 0;
//!                                 let end = n;
//!                                 while at < end { let i = at; at = at + 1; body }
//! ```

use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Expr, ExprKind, Pattern, Prim, Program};
use derivant_ir::{Form, Ty, TyKind};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("for", "Turn `for` into `while`.", run)
    .needs(&[Form::Optional, Form::Match])
    .needs_gone(&[Form::Request])
    .lowers(&[Form::For])
    .adds(&[Form::While]);

fn run(program: &mut Program, _: &mut Context) {
    program.rewrite(|build, expr| match &mut expr.kind {
        ExprKind::ForRange(local, from, to, body) => {
            let mut statements = Vec::new();
            let at = build.bind(&mut statements, "at", from.take());
            let end = build.bind(&mut statements, "end", to.take());
            let step = vec![build.let_(*local, at.clone()), advance(build, &at, build.int(at.ty, 1))];
            let condition = build.binary(at, Op::Lt, end);
            Some(build.then(statements, build.while_(condition, build.then(step, body.take()))))
        }
        ExprKind::ForEach(pattern, items, body) => Some(for_each(build, pattern.clone(), items.take(), body.take())),
        _ => None,
    });
}

fn for_each(build: &mut Build, pattern: Pattern, items: Expr, body: Expr) -> Expr {
    let mut statements = Vec::new();
    let items = build.bind(&mut statements, "items", items);
    let at = build.bind(&mut statements, "at", build.i64(0));
    let measure = |build: &Build, prim| build.prim(prim, [items.clone()], Ty::i64());
    let read = |build: &Build, prim, ty| build.prim(prim, [items.clone(), at.clone()], ty);

    let mut step = Vec::new();
    let (end, item) = match *items.ty.kind() {
        TyKind::String => {
            let character = build.bind(&mut step, "character", read(build, Prim::CharAt, Ty::char()));
            step.push(pass_character(build, &at, &character));
            (Prim::Len, character)
        }
        TyKind::Array(element, _) | TyKind::List(element) => {
            let item = build.bind(&mut step, "item", read(build, Prim::Element, element));
            step.push(advance(build, &at, build.i64(1)));
            (Prim::Len, item)
        }
        ref table => {
            let held = if let TyKind::Set(key) = table { *key } else { Ty::tuple(table.parts()) };
            let entry = build.bind(&mut step, "entry", read(build, Prim::EntryAt, held.optional()));
            step.push(advance(build, &at, build.i64(1)));
            step.push(build.when(build.not(build.is_set(entry.clone())), build.continue_()));
            (Prim::EntryLimit, build.held(entry))
        }
    };
    step.push(build.expr(ExprKind::Let(pattern, item.into()), Ty::unit()));

    let mut condition = build.binary(at.clone(), Op::Lt, measure(build, end));
    if matches!(items.ty.kind(), TyKind::List(_) | TyKind::Set(_) | TyKind::Map(..)) {
        let version = build.bind(&mut statements, "version", measure(build, Prim::Version));
        let has_changed = build.binary(measure(build, Prim::Version), Op::Ne, version);
        condition = build.block([build.when(has_changed, build.trap(Trap::CollectionChanged)), condition]);
    }
    build.then(statements, build.while_(condition, build.then(step, body)))
}

pub(super) fn advance(build: &Build, counter: &Expr, by: Expr) -> Expr {
    build.assign(counter.clone(), build.binary(counter.clone(), Op::Add, by))
}

/// Steps past a character's UTF-8 bytes. With a branch for ASCII, the next position need not wait for this character.
fn pass_character(build: &Build, at: &Expr, character: &Expr) -> Expr {
    let reaches = |code| build.binary(build.cast(character.clone(), Ty::i64()), Op::Ge, build.i64(code));
    let length = [0x800, 0x1_0000].into_iter().fold(build.i64(2), |length, first_longer| {
        build.binary(length, Op::Add, build.cast(reaches(first_longer), Ty::i64()))
    });
    build.if_(build.not(reaches(0x80)), advance(build, at, build.i64(1)), advance(build, at, length))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn the_counter_steps_before_the_body() {
        let before = "
            fn odd(n: u8) { for i in 0u8..n { if i % 2 == 0 { continue; } print(str(i)); } }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn odd(n: u8) {
                var at: u8 = 0;
                let end = n;
                while at < end {
                    let i = at;
                    at = at + 1;
                    if i % 2 == 0 { continue; }
                    print(str(i));
                }
            }
        "#]],
        );
    }

    #[test]
    fn a_collection_is_watched_for_changes() {
        let before = "
            fn walk(xs: list<i64>, ages: map<string, u8>) {
                for x in xs { print(str(x)); }
                for (name, _) in ages { print(name); }
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn walk(xs: list<i64>, ages: map<string, u8>) {
                {
                    let items = xs;
                    var at = 0;
                    let version = items.version();
                    while ({
                        if items.version() != version { trap("collection changed"); }
                        at < items.len()
                    }) {
                        let item = items.element(at);
                        at = at + 1;
                        let x = item;
                        print(str(x));
                    }
                }
                {
                    let items = ages;
                    var at = 0;
                    let version = items.version();
                    while ({
                        if items.version() != version { trap("collection changed"); }
                        at < items.entry_limit()
                    }) {
                        let entry = items.entry_at(at);
                        at = at + 1;
                        if !entry? { continue; }
                        let (name, _) = held(entry);
                        print(name);
                    }
                }
            }
        "#]],
        );
    }

    #[test]
    fn a_string_is_walked_by_characters() {
        let before = "
            fn spell(word: string) { for c in word { print(str(c)); } }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
                fn spell(word: string) {
                    let items = word;
                    var at = 0;
                    while at < items.len() {
                        let character = items.char_at(at);
                        if !((character as i64) >= 128) {
                            at = at + 1;
                        } else {
                            at = at
                                + (2
                                    + (((character as i64) >= 2048) as i64)
                                    + (((character as i64) >= 65536) as i64));
                        }
                        let c = character;
                        print(str(c));
                    }
                }
            "#]],
        );
    }
}
