//! Joins a match's cases into `if`s and `switch`es.

use derivant_ir::Set;
use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::tree::{Build, Expr, ExprKind, Prim};

use super::{Case, all};

/// Runs the first case whose tests all hold. One always does.
pub(super) fn chain(build: &Build, mut cases: Vec<Case>) -> Expr {
    let mut rest = match cases.pop_if(|last| last.tests.iter().all(|test| !test.any(&has_effect))) {
        Some(last) => last.body,
        None => build.trap(Trap::Unreachable),
    };
    while !cases.is_empty() {
        let run = switchable_run(&cases, is_cheap_to_repeat(&rest));
        if run > 1 {
            let run = cases.split_off(cases.len() - run);
            rest = switch(build, run, rest);
        } else if let Some(Case { tests, body }) = cases.pop() {
            rest = if tests.is_empty() { body } else { build.if_(all(build, tests), body, rest) };
        }
    }
    rest
}

fn has_effect(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Block(_) | ExprKind::Call(..)) || expr.operator().is_some_and(|it| !it.is_builtin())
}

fn is_cheap_to_repeat(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Literal(_) | ExprKind::Local(_) | ExprKind::Prim(Prim::Trap(_) | Prim::Unset, _))
}

/// If `test` is `key == 1 || key == 2 || …`, adds the integers to `values` and gives the key.
fn key<'a>(test: &'a Expr, values: &mut Vec<i128>) -> Option<&'a Expr> {
    match &test.kind {
        ExprKind::Op(Op::Eq, operands) if operands[0].ty == operands[1].ty => {
            values.push(operands[1].as_int()?);
            Some(&operands[0])
        }
        ExprKind::Or(left, right) => key(left, values).filter(|&first| key(right, values) == Some(first)),
        _ => None,
    }
}

/// How many of the last cases start by testing one key for distinct integers. A case with further tests falls back
/// to the code after the run, so it may only join if that code `can_repeat`.
fn switchable_run(cases: &[Case], can_repeat: bool) -> usize {
    let (mut shared, mut seen) = (None, Set::default());
    let joins = |case: &&Case| {
        let mut values = Vec::new();
        let Some(key) = case.tests.first().and_then(|test| key(test, &mut values)) else { return false };
        (can_repeat || case.tests.len() == 1)
            && shared.get_or_insert_with(|| key.clone()) == key
            && values.into_iter().all(|value| seen.insert(value))
    };
    cases.iter().rev().take_while(joins).count()
}

fn switch(build: &Build, run: Vec<Case>, rest: Expr) -> Expr {
    let shared = key(&run[0].tests[0], &mut Vec::new()).expect("each case of the run has the key").clone();
    let cases = run.into_iter().map(|Case { mut tests, body }| {
        let mut values = Vec::new();
        key(&tests.remove(0), &mut values);
        (values, if tests.is_empty() { body } else { build.if_(all(build, tests), body, rest.clone()) })
    });
    let cases = cases.collect();
    build.switch(shared, cases, rest)
}
