//! Adds a rewrite rule to the e-graph, and plans operators with a planner of its own.

use std::sync::Arc;

use derivant::Workbench;
use derivant::planning::{Plan, Planner, Problem};
use derivant::rewriting::Rule;

const RULES: &str = "
    // (x & y) + (x | y) = x + y
    and-plus-or: (add (and x y) (or x y)) => (add x y)
";

/// Prefers whichever rule the policy ranks last.
struct Contrary;

impl Planner for Contrary {
    fn name(&self) -> &str {
        "contrary"
    }

    fn plan(&self, problem: &Problem) -> Plan {
        let mut problem = problem.with_promises();
        problem.goals.iter_mut().for_each(|goal| goal.candidates.reverse());
        problem.best_without_rings()
    }
}

fn main() -> std::process::ExitCode {
    let workbench = Workbench::new().configure(|options| {
        options.extra_rules = Rule::parse("mine", RULES).expect("the rules are well formed");
        options.planner = Some(Arc::new(Contrary));
    });
    workbench.main()
}
