//! Warnings about a plan that works, but probably not as its author meant.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::Planned;
use derivant_ir::{Diagnostic, Map, Set};

use super::group::{Group, Member, Way};
use super::problem::Standing;
use super::solver::{Solver, Status};

/// The warnings about the types in `plan`, once for each declaration.
pub(super) fn about(solver: &Solver, plan: &Map<Operator, Planned>) -> Vec<Diagnostic> {
    let group_of =
        |&operator| if let Status::Member((group, _)) = solver.status(operator) { Some(group) } else { None };
    let groups: Set<usize> = plan.keys().filter_map(group_of).collect();
    let mut warnings = Map::default();
    for group in groups.into_iter().map(|group| &solver.groups[group]) {
        if group.members.iter().any(|member| member.standing == Standing::Written) {
            let rings = group.written_rings.iter().map(|ring| written_ring(group, ring));
            let follows = group.problem(&solver.program).followers(&group.plan());
            let strays = beside_equality(group, &follows, plan).into_iter().chain(beside_kin(group, &follows, plan));
            for warning in rings.chain(strays) {
                warnings.entry((warning.span, warning.message.clone())).or_insert(warning);
            }
        }
    }
    warnings.into_values().collect()
}

fn type_name(member: &Member) -> &'static str {
    member.operator.owner.name().map_or("", |name| name.as_str())
}

fn written_ring(group: &Group, ring: &[usize]) -> Diagnostic {
    let members: Vec<&Member> = ring.iter().map(|&index| &group.members[index]).collect();
    let names: Vec<String> = members.iter().map(|member| format!("`{}`", member.operator.op)).collect();
    let (owner, names) = (type_name(members[0]), names.join(" and "));
    let deed = if ring.len() == 1 { "calls itself" } else { "call each other" };
    let message = format!("a ring of written operators: {owner}'s {names} {deed} on the same operands");
    let warning = Diagnostic::warning(members[0].span, message);
    let warning = members[1..].iter().fold(warning, |warning, other| warning.label(other.span, "part of the ring"));
    warning.note("a call that goes round the ring never returns").help("write one of them in terms of the fields")
}

/// A derived `hash` or order that still goes by the fields, where `==` may not.
fn beside_equality(group: &Group, follows: &[bool], plan: &Map<Operator, Planned>) -> Vec<Diagnostic> {
    let Some(equality) = group.members.first().filter(|first| first.operator.op == Op::Eq) else { return Vec::new() };
    let is_written = equality.standing == Standing::Written;
    // A written `==` that only asks a derived comparison agrees with the fields.
    let asks_fields = |&call: &usize| group.members[call].operator.op.is_comparison() && !follows[call];
    if !follows[0] || (is_written && equality.ways[0].calls.iter().any(asks_fields)) {
        return Vec::new();
    }
    let stray = |is_wanted: fn(Op) -> bool| {
        let mut strays = group.members.iter().zip(follows).filter(|&(_, follows)| !follows).map(|(member, _)| member);
        strays.find_map(|member| Some((member, plan.get(&member.operator).filter(|_| is_wanted(member.operator.op))?)))
    };
    let warn = |(member, planned): (&Member, &Planned), risk: &str| {
        let (owner, op) = (type_name(member), member.operator.op);
        let source = if is_written { "its written `==`" } else { "its `==`, which follows a written operator" };
        Diagnostic::warning(planned.span, format!("{owner}'s derived `{op}` cannot follow {source}"))
            .label(if equality.span.is_none() { planned.span } else { equality.span }, "`==` is declared here")
            .note(format!("`{op}` goes by every field, so {risk} if `==` does not"))
            .help(format!("write `{op}` too, or check that the two agree with `passes verify`"))
    };
    let hash = stray(|op| op == Op::Hash).map(|found| warn(found, "equal values can hash differently"));
    let order = stray(Op::is_order).filter(|_| is_written).map(|found| warn(found, "equal values can fail to tie"));
    hash.into_iter().chain(order).collect()
}

/// An order that goes by the fields beside a written order, or a `+` that does so beside a written `+=`.
fn beside_kin(group: &Group, follows: &[bool], plan: &Map<Operator, Planned>) -> Vec<Diagnostic> {
    let is_kin =
        |written: Op, derived: Op| (written.is_order() && derived.is_order()) || written.binary() == Some(derived);
    let written = || group.members.iter().filter(|member| member.standing == Standing::Written);
    // Written code that asks a derived operator of its own kin agrees with the fields.
    let asks_fields = |member: &Member| {
        let mut calls = member.ways[0].calls.iter();
        calls.any(|&call| !follows[call] && is_kin(member.operator.op, group.members[call].operator.op))
    };
    let mut warnings = Map::default();
    for member in group.members.iter().filter(|member| member.way().is_some_and(Way::is_shape)) {
        let (owner, op) = (type_name(member), member.operator.op);
        let kin: Vec<&Member> = written().filter(|other| is_kin(other.operator.op, op)).collect();
        let (Some(planned), Some(leader)) = (plan.get(&member.operator), kin.first()) else { continue };
        if !kin.iter().copied().any(asks_fields) {
            let led_by = leader.operator.op;
            let warning = Diagnostic::warning(
                planned.span,
                format!("{owner}'s derived `{op}` cannot follow its written `{led_by}`"),
            )
            .label(leader.span, format!("`{led_by}` is declared here"))
            .note(format!("`{op}` goes field by field, so the two can disagree"))
            .help(format!("write `{op}` too, or see what its other rules lack with `passes explain`"));
            warnings.entry(led_by).or_insert(warning);
        }
    }
    warnings.into_values().collect()
}
