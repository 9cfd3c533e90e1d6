//! Makes `become` take constant stack, so that a million-link chain can be compared at any optimisation level.
//!
//! ```text
//! fn same(a: Node, b: Node) -> bool {          fn same(a: Node, b: Node) -> bool {
//!     …                                 =>         loop { …; a = *a.next; b = *b.next; continue; }
//!     become same(*a.next, *b.next)            }
//! }
//! ```
//!
//! Functions that become one another each return the next call as a value instead, and one loop makes those calls.
//! A `become` that leads to no cycle is a plain call.

use derivant_ir::tree::{
    Arm, Build, Callee, Expr, ExprKind, Function, Locals, Pattern, Prim, Program, TypeBody, Types, Variant,
};
use derivant_ir::{Form, Name, Set, Ty};
use petgraph::graphmap::DiGraphMap;

use crate::{Context, Pass};

pub const PASS: Pass = Pass::tree("become", "Turn cycles of `become` into loops.", run)
    .needs_gone(&[Form::Request, Form::Plan, Form::Operator, Form::Try])
    .lowers(&[Form::Become])
    .adds(&[Form::Enum, Form::Match]);

fn run(program: &mut Program, _: &mut Context) {
    let mut graph = DiGraphMap::<Name, ()>::new();
    for function in program.functions.values() {
        function.body.walk(&mut |expr| {
            if let Some(callee) = becomes(expr) {
                graph.add_edge(function.name, callee, ());
            }
        });
    }
    for cycle in petgraph::algo::kosaraju_scc(&graph) {
        match cycle[..] {
            [only] if !graph.contains_edge(only, only) => {}
            [only] if !becomes_inside_loop(&program.functions[&only]) => {
                make_loop(&program.types, &mut program.functions[&only]);
            }
            _ => make_trampoline(program, &cycle.into_iter().collect()),
        }
    }
    program.rewrite(|build, expr| {
        let ExprKind::Become(call) = &mut expr.kind else { return None };
        Some(build.return_(call.take()))
    });
}

/// The function that `expr` becomes, if it is a `become` of one.
fn becomes(expr: &Expr) -> Option<Name> {
    let ExprKind::Become(call) = &expr.kind else { return None };
    if let ExprKind::Call(Callee::Function(callee, _), _) = call.kind { Some(callee) } else { None }
}

fn take_arguments(expr: &mut Expr) -> Vec<Expr> {
    match &mut expr.kind {
        ExprKind::Become(call) => take_arguments(call),
        ExprKind::Call(_, args) => std::mem::take(args),
        _ => unreachable!("only a call has arguments"),
    }
}

fn becomes_inside_loop(function: &Function) -> bool {
    function.body.any(&|expr| {
        matches!(expr.kind, ExprKind::Loop(_) | ExprKind::While(..) | ExprKind::ForRange(..) | ExprKind::ForEach(..))
            && expr.any(&|inner| becomes(inner) == Some(function.name))
    })
}

fn make_loop(types: &Types, function: &mut Function) {
    let (name, params) = (function.name, function.params.clone());
    function.rewrite(types, |build, expr| {
        becomes(expr).filter(|&callee| callee == name)?;
        let mut statements = Vec::new();
        let args: Vec<_> =
            take_arguments(expr).into_iter().map(|arg| build.bind(&mut statements, "next", arg)).collect();
        statements.extend(params.iter().zip(args).map(|(param, arg)| build.assign(build.local(param.local), arg)));
        Some(build.then(statements, build.continue_()))
    });
    let build = Build::new(types, &mut function.locals, function.span);
    let body = function.body.take();
    let body = if body.ty.is_never() { body } else { build.return_(body) };
    function.body = build.expr(ExprKind::Loop(body.into()), Ty::never());
}

/// Splits each function of `cycle` into a step, which gives the result or the next call, and a call of one driver.
fn make_trampoline(program: &mut Program, cycle: &Set<Name>) {
    let first = &program.functions[&cycle[0]];
    let (result, span) = (first.result, first.span);
    let calls = cycle.iter().map(|name| (*name, program.functions[name].param_types().collect()));
    let variants = calls.chain([("Done".into(), vec![result])]).zip(0..);
    let variants = variants.map(|((name, payload), value)| Variant { name, value, payload }).collect();
    let next = program.types.declare(format!("{}.next", cycle[0]), TypeBody::Enum(variants), span);

    let steps: Vec<_> = cycle.iter().map(|name| step(&program.types, &program.functions[name], cycle, next)).collect();
    let steps: Vec<_> = steps.into_iter().map(|step| program.add_function(step)).collect();
    let driver = driver(&program.types, format!("{}.drive", cycle[0]).into(), &steps, next, result);
    let driver = program.add_function(driver);
    for (name, variant) in cycle.iter().zip(0..) {
        let function = &mut program.functions[name];
        let build = Build::new(&program.types, &mut function.locals, function.span);
        let args = function.params.iter().map(|param| build.local(param.local));
        function.body = build.call(driver, [build.prim(Prim::Variant(variant), args, next)], result);
    }
}

fn step(types: &Types, function: &Function, cycle: &Set<Name>, next: Ty) -> Function {
    let mut step = Function { name: format!("{}.step", function.name).into(), result: next, ..function.clone() };
    let done = |build: &Build, value: Expr| match value.ty.is_never() {
        true => value,
        false => build.prim(Prim::Variant(cycle.len() as u32), [value], next),
    };
    step.rewrite(types, |build, expr| {
        let value = match (becomes(expr).and_then(|callee| cycle.get_index_of(&callee)), &mut expr.kind) {
            (Some(variant), _) => build.prim(Prim::Variant(variant as u32), take_arguments(expr), next),
            (None, ExprKind::Return(value) | ExprKind::Become(value)) => done(build, value.take()),
            _ => return None,
        };
        Some(build.return_(value))
    });
    step.body = done(&Build::new(types, &mut step.locals, step.span), step.body.take());
    step
}

fn driver(types: &Types, name: Name, steps: &[Name], next: Ty, result: Ty) -> Function {
    let mut locals = Locals::new();
    let mut build = Build::new(types, &mut locals, types.span(next));
    let state = build.temporary("next", next);
    let arms = (0..=steps.len()).map(|variant| {
        let parts: Vec<_> =
            types.payload(next, variant as u32).into_iter().map(|ty| build.temporary("part", ty)).collect();
        let body = match steps.get(variant) {
            Some(&step) => build.call(step, parts.iter().map(|&part| build.local(part)), next),
            None => build.return_(build.local(parts[0])),
        };
        Arm { pattern: Pattern::Variant(variant as u32, parts.into_iter().map(Pattern::Bind).collect()), body }
    });
    let arms = arms.collect();
    let advance = build.assign(build.local(state), build.expr(ExprKind::Match(build.local(state).into(), arms), next));
    let body = build.expr(ExprKind::Loop(advance.into()), Ty::never());
    Function { result, ..Function::generated(name, locals, [state], body) }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_function_that_becomes_itself_loops() {
        let before = "
            fn gcd(a: i64, b: i64) -> i64 { if b == 0 { a } else { become gcd(b, a % b) } }
            fn start(a: i64) -> i64 { become gcd(a, 6) }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            fn gcd(a: i64, b: i64) -> i64 {
                loop {
                    return if b == 0 {
                        a
                    } else {
                        let next = b;
                        let next_2 = a % b;
                        a = next;
                        b = next_2;
                        continue;
                    };
                }
            }

            fn start(a: i64) -> i64 { return gcd(a, 6); }
        "#]],
        );
    }

    #[test]
    fn functions_that_become_each_other_share_a_driver() {
        let before = "
            fn even(n: i64) -> bool { if n == 0 { return true; } become odd(n - 1) }
            fn odd(n: i64) -> bool { if n == 0 { false } else { become even(n - 1) } }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            enum `even.next` { even(i64), odd(i64), Done(bool) }

            fn even(n: i64) -> bool { even.drive(`even.next`.even(n)) }

            fn odd(n: i64) -> bool { even.drive(`even.next`.odd(n)) }

            fn even.step(n: i64) -> `even.next` {
                if n == 0 { return `even.next`.Done(true); }
                return `even.next`.odd(n - 1);
            }

            fn odd.step(n: i64) -> `even.next` {
                `even.next`.Done(if n == 0 { false } else { return `even.next`.even(n - 1); })
            }

            fn even.drive(next: `even.next`) -> bool generated {
                loop {
                    next = match next {
                        `even.next`.even(part) => even.step(part),
                        `even.next`.odd(part) => odd.step(part),
                        `even.next`.Done(part) => return part,
                    };
                }
            }
        "#]],
        );
    }
}
