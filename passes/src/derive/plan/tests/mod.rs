mod brute_force;
mod errors;
mod explain;
mod plans;

use derivant_ir::policy::Policy;
use derivant_ir::tree::{Choice, Program};
use derivant_ir::{Code, Span};
use expect_test::Expect;

use super::session::Session;
use crate::Options;

/// A source file as the front end leaves it, and the policy that it names.
fn front_end(source: &str) -> (Program, Policy) {
    let unit = derivant_syntax::compile("test.dv", source, None).unwrap_or_else(|errors| panic!("{errors:#?}"));
    let Code::Tree(program) = unit.code else { unreachable!("the front end gives a tree") };
    (program, unit.policy)
}

/// The diagnostics of `declarations` under changed `settings` or, if none is an error, the plan: a line for each type.
fn outcome(settings: &[&str], declarations: &str) -> String {
    let main = if declarations.contains("fn main") { "" } else { "fn main() {}" };
    let (program, mut policy) = front_end(&format!("{declarations}{main}"));
    settings.iter().for_each(|setting| policy.set(setting).unwrap());
    let options = Options::default();
    let Session { plan, diagnostics, .. } = Session::run(&program, &policy, &options, &[]);
    let mut lines = Vec::new();
    for mut diagnostic in diagnostics.iter().cloned() {
        let line = std::mem::replace(&mut diagnostic.span, Span::NONE).line;
        lines.push(format!("line {line}: {diagnostic}\n"));
    }
    let mut by_type: std::collections::BTreeMap<String, Vec<_>> = Default::default();
    for (operator, planned) in plan.iter().filter(|_| !diagnostics.iter().any(|found| found.is_error())) {
        let source = match planned.choice {
            Choice::Rule(rule) => rule.to_string(),
            Choice::Inherited(base) => format!("from {base}"),
            _ => "written".into(),
        };
        by_type.entry(operator.owner.to_string()).or_default().push((operator.op, source));
    }
    for (owner, mut entries) in by_type {
        entries.sort();
        let entries: Vec<String> = entries.iter().map(|(op, source)| format!("{op} {source}")).collect();
        lines.push(format!("{owner}: {}\n", entries.join(", ")));
    }
    lines.concat()
}

fn check(declarations: &str, expected: Expect) {
    expected.assert_eq(&outcome(&[], declarations));
}
