//! Holds the planners to their promises, by listing every plan. The judge shares no code with them.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::policy::{Cycles, Policy};
use derivant_ir::tree::{Expr, ExprKind, Function, Local, Locals, Program, Request, TypeBody};
use derivant_ir::{Name, Span, Ty};

use crate::derive::plan::declarations::Declarations;
use crate::derive::plan::group::Group;
use crate::derive::plan::{Candidate, Goal, Planner, Problem, Standing};

/// The problem of a struct on which each of `ops` is absent (0), requested (1) or written (2).
fn problem(policy: &Policy, ops: &[Op], mut standing: impl FnMut() -> usize) -> Problem {
    let (mut program, span) = (Program::default(), Span::NONE);
    let ty = program.types.declare("T", TypeBody::Struct(Vec::new()), span);
    for operator in ops.iter().map(|&op| Operator::on(ty, op)) {
        match standing() {
            1 => program.requests.push(Request { operator, deleted: false, span }),
            2 => drop(program.add_function(written(operator))),
            _ => {}
        }
    }
    let declarations = Declarations::new(&program, policy);
    Group::of_declared(&declarations, ty, ty).problem(&declarations)
}

fn written(operator: Operator) -> Function {
    let (mut locals, span) = (Locals::new(), Span::NONE);
    let operand = Local::new("a".into(), operator.owner, span);
    let params: Vec<_> = (0..operator.op.arity().unwrap()).map(|_| locals.push(operand)).collect();
    let body = Expr { kind: ExprKind::Block(Vec::new()), ty: Ty::never(), span };
    let function = Function::generated(operator.op.name().into(), locals, params, body);
    Function { op: Some(operator.op), result: operator.plain_result(), ..function }
}

/// What a plan, given as the rank of each goal's candidate, does for one goal.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Verdict {
    cost: u64,
    follows: bool,
}

fn judge_goal(goals: &[Goal], ranks: &[usize], goal: usize, depth: usize) -> Option<Verdict> {
    let candidate = goals[goal].candidates.get(ranks[goal]).filter(|_| depth < goals.len())?;
    let mut verdict = Verdict { cost: candidate.cost, follows: goals[goal].standing == Standing::Written };
    for &call in &candidate.calls {
        let (called, op) = (judge_goal(goals, ranks, call, depth + 1)?, goals[call].op);
        let leads =
            if goals[goal].op.is_order() { op.is_order() } else { ![Op::Zero, Op::One, Op::Clone].contains(&op) };
        verdict = Verdict { cost: verdict.cost + called.cost, follows: verdict.follows || (called.follows && leads) };
    }
    (verdict.follows || !candidate.must_follow).then_some(verdict)
}

fn judge(goals: &[Goal], ranks: &[usize]) -> Option<Vec<Verdict>> {
    (0..goals.len()).map(|goal| judge_goal(goals, ranks, goal, 0)).collect()
}

/// Every plan that gives each goal a rule and has no ring.
fn every_plan(goals: &[Goal]) -> Vec<(Vec<usize>, Vec<Verdict>)> {
    let plan = |mut number: usize| {
        let rank = |goal: &Goal| {
            let rank = number % goal.candidates.len();
            number /= goal.candidates.len();
            rank
        };
        let ranks: Vec<usize> = goals.iter().map(rank).collect();
        judge(goals, &ranks).map(|verdicts| (ranks, verdicts))
    };
    (0..goals.iter().map(|goal| goal.candidates.len()).product()).filter_map(plan).collect()
}

fn ranks_of(problem: &Problem, cycles: Cycles) -> Option<Vec<usize>> {
    let plan = cycles.plan(problem);
    assert!(problem.accepts(&plan), "{cycles:?} gave {plan:?} for {problem:?}");
    let rank = |(goal, rule): (&Goal, Option<Name>)| goal.candidates.iter().position(|it| Some(it.rule) == rule);
    problem.goals.iter().zip(plan).map(rank).collect()
}

/// Checks all three planners, and says whether there was a plan to find.
fn check(problem: &Problem) -> bool {
    let (goals, mut plans) = (&problem.goals, every_plan(&problem.goals));
    let calls = |ranks: &[usize], goal: usize| goals[goal].candidates[ranks[goal]].calls.clone();
    let is_written = |goal: usize| goals[goal].standing == Standing::Written;
    let is_simple =
        |ranks: &[usize]| (0..goals.len()).all(|at| is_written(at) || calls(ranks, at).into_iter().all(is_written));
    // The last operator has the first say.
    let preference = |ranks: &[usize]| ranks.iter().rev().copied().collect::<Vec<usize>>();
    let simple =
        plans.iter().map(|(ranks, _)| ranks).filter(|ranks| is_simple(ranks)).min_by_key(|ranks| preference(ranks));
    assert_eq!(ranks_of(problem, Cycles::Simple).as_ref(), simple, "simple on {problem:?}");

    let has_plan = !plans.is_empty();
    let followers = |verdicts: &[Verdict]| verdicts.iter().rev().fold(0u64, |set, it| set << 1 | u64::from(it.follows));
    let found = ranks_of(problem, Cycles::Selective).and_then(|ranks| judge(goals, &ranks));
    assert_eq!(found.is_some(), has_plan, "selective on {problem:?}");
    let following = found.map_or(0, |verdicts| followers(&verdicts));
    for other in plans.iter().map(|(_, verdicts)| followers(verdicts)) {
        // Where written code needs one of two operators to be by shape, no plan lets both follow.
        let is_trade = other & following != following
            && (0..goals.len()).any(|at| is_written(at) && !goals[at].candidates[0].calls.is_empty());
        assert!(other & !following == 0 || is_trade, "more could follow on {problem:?}");
    }
    plans.retain(|(ranks, verdicts)| {
        let shape = goals
            .first()
            .filter(|goal| goal.op == Op::Eq)
            .and_then(|it| it.candidates.iter().position(Candidate::is_shape));
        followers(verdicts) == following && shape.is_none_or(|shape| verdicts[0].follows || ranks[0] == shape)
    });
    let total = |verdicts: &[Verdict]| verdicts.iter().map(|verdict| verdict.cost).sum::<u64>();
    let selective = plans.iter().min_by_key(|(ranks, _)| preference(ranks));
    let cheapest = plans.iter().min_by_key(|(ranks, verdicts)| (total(verdicts), preference(ranks)));
    for (cycles, best) in [(Cycles::Selective, selective), (Cycles::Cheapest, cheapest)] {
        assert_eq!(ranks_of(problem, cycles).as_ref(), best.map(|(ranks, _)| ranks), "{cycles:?} on {problem:?}");
    }
    has_plan
}

#[test]
fn every_mix_of_comparisons_gets_the_best_plan() {
    let solvable = |preset| {
        let policy = Policy::preset(preset).unwrap();
        let is_solvable = |&mix: &usize| {
            let mut digits = (0..).map(|place| mix / 3usize.pow(place) % 3);
            check(&problem(&policy, &Op::COMPARISONS, || digits.next().unwrap()))
        };
        (0..3usize.pow(7)).filter(is_solvable).count()
    };
    expect_test::expect!["[2187, 960]"].assert_eq(&format!("{:?}", ["standard", "cforall"].map(solvable)));
}

#[test]
fn random_mixes_get_the_best_plan_with_shapes_missing_ranks_shuffled_and_written_calls() {
    use Op::*;
    let arithmetic = [Eq, Ne, Add, Sub, AddAssign, SubAssign, Neg, Not, PreInc, PreDec, PostInc, Zero, One, Clone];
    let (policy, mut random, mut solvable) = (Policy::default(), fastrand::Rng::with_seed(7), 0);
    for round in 0..4000 {
        let ops: &[Op] = if round % 2 == 0 { &arithmetic } else { &Op::COMPARISONS };
        let mut problem = problem(&policy, ops, || [0, 1, 1, 1, 1, 2][random.usize(..6)]);
        let is_derived: Vec<bool> = problem.goals.iter().map(|goal| goal.standing != Standing::Written).collect();
        for goal in &mut problem.goals {
            goal.candidates.retain(|candidate| !candidate.is_shape() || random.u8(..8) > 0);
            random.shuffle(&mut goal.candidates);
            let callee = random.usize(..4 * is_derived.len());
            if goal.standing == Standing::Written && is_derived.get(callee) == Some(&true) {
                goal.candidates[0].calls.push(callee);
            }
        }
        solvable += usize::from(check(&problem));
    }
    assert!((1000..3900).contains(&solvable), "{solvable} of the mixes had a plan, so one outcome is hardly tested");
}
