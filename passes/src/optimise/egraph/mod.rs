//! Rewrites integer arithmetic by equality saturation, with the rules in `rules/`.
//!
//! Only operations that cannot trap enter the e-graph. Everything else keeps its place, and is a leaf to the rules.
//! A function is taken a window at a time, which keeps the cost linear.
//!
//! ```text
//! order = select less, minus_one, zero
//! negative = slt order, zero          =>    scaled = shl x, three
//! scaled = mul x, eight                     return less, scaled
//! return negative, scaled
//! ```

mod bits;
mod extract;
mod language;
mod parse;
mod place;
pub(super) mod rule;
mod saturate;
pub(super) mod trace;
mod window;

use derivant_ir::ssa::{Function, Module};
use derivant_ir::{Map, Name, Set};

use self::extract::Selection;
use self::place::Placer;
use self::rule::Rule;
use self::saturate::RuleIndex;
use self::trace::Trace;
use self::window::{Layout, Window};
use super::analysis::{CallGraph, may_loop};
use super::dead_code::sweep;
use super::edit::map_functions;
use crate::{Context, Pass};

pub(crate) const PASS: Pass = super::optimisation("egraph", "Rewrite arithmetic by equality saturation.", run);

/// How many instructions are rewritten in functions that run only a fixed number of times. Past it, they are skipped.
const COLD_BUDGET: usize = 10_000;

#[derive(Default)]
struct Outcome {
    firings: Map<Name, u64>,
    traces: Vec<Trace>,
}

fn run(module: &mut Module, context: &mut Context) {
    let options = context.options;
    let rules = Rule::built_in().iter().chain(&options.extra_rules);
    let rules = RuleIndex::new(rules.filter(|rule| !options.disabled_rules.contains(&rule.name)));
    let chosen = worth_rewriting(module);
    let outcomes = map_functions(module, |function| {
        chosen.contains(&function.name).then(|| rewrite(function, &rules, options.tracer.is_some()))
    });
    for outcome in outcomes.into_iter().flatten() {
        outcome.firings.into_iter().for_each(|(rule, count)| *context.counts.entry(rule).or_default() += count);
        if let Some(tracer) = &options.tracer {
            tracer.record(outcome.traces);
        }
    }
}

fn worth_rewriting(module: &Module) -> Set<Name> {
    let mut budget = COLD_BUDGET;
    let is_worth_it = |&(function, is_repeated): &(&Function, bool)| {
        is_repeated || may_loop(function) || {
            let size = function.blocks.values().map(|block| block.instructions.len()).sum();
            budget.checked_sub(size).map(|left| budget = left).is_some()
        }
    };
    let functions = module.functions.values().zip(CallGraph::new(module).repeated(module));
    functions.filter(is_worth_it).map(|(function, _)| function.name).collect()
}

fn rewrite(function: &mut Function, rules: &RuleIndex, is_traced: bool) -> Outcome {
    // A dead use would make a term look shared.
    sweep(function);
    let layout = Layout::new(function);
    let mut placer = Placer::new(&layout);
    let mut outcome = Outcome::default();
    for members in layout.windows() {
        let mut window = Window::new(function, &layout, members, is_traced);
        let firings = rules.saturate(&mut window.graph);
        if window.has_choices() {
            let selection = Selection::best(&window);
            placer.place(function, &window, &selection);
            if is_traced {
                outcome.traces.push(Trace::new(function.name, &mut window, &selection, &firings));
            }
        }
        firings.into_iter().for_each(|(rule, count)| *outcome.firings.entry(rule).or_default() += count);
    }
    if placer.finish(function) {
        sweep(function);
    }
    outcome
}

#[cfg(test)]
mod tests;
