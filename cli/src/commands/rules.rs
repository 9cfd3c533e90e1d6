//! `passes rules`: verifies the optimiser's rewrite rules, and lists the standing of each.

use std::time::Duration;

use clap::Args;
use derivant_passes::optimise::Rule;
use derivant_verify::rules::{Effort, Standing, Status, check_all};
use serde_json::json;

use crate::arguments::Format;
use crate::error::{Error, Result, unknown};
use crate::output;
use crate::session::Session;

#[derive(Args)]
#[command(after_help = "\
Examples:
  passes rules                              every rule, on every 8-bit input and by z3
  passes rules --quick                      every rule in a moment, with no solver
  passes rules --rules mine.rules mine      only the rules in your own file")]
pub(crate) struct Arguments {
    /// Check only these rules or themes. A file's theme is its name without the extension
    #[arg(value_name = "RULE|THEME")]
    names: Vec<String>,
    /// Try few inputs, and ask no solver
    #[arg(long)]
    quick: bool,
    /// How long z3 may take for a rule at one choice of widths; 0 leaves it out [default: 2000]
    #[arg(long, value_name = "MILLISECONDS")]
    solver_time: Option<u32>,
    /// The seed of the random inputs
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How to write it
    #[arg(long, default_value = "text")]
    format: Format,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result {
    let options = session.options();
    let mut rules: Vec<&Rule> = Rule::built_in().iter().chain(&options.extra_rules).collect();
    let known = || rules.iter().flat_map(|rule| [rule.theme.as_str(), rule.name.as_str()]);
    if let Some(name) = arguments.names.iter().find(|name| known().all(|known| known != **name)) {
        return Err(unknown("rule or theme", name, known().collect::<derivant_ir::Set<_>>()));
    }
    let is_named = |rule: &Rule| arguments.names.iter().any(|name| *rule.name == **name || *rule.theme == **name);
    rules.retain(|rule| is_named(rule) || arguments.names.is_empty() && !options.disabled_rules.contains(&rule.name));

    let mut effort = if arguments.quick { Effort::quick() } else { Effort::default() };
    effort.seed = arguments.seed;
    if let Some(time) = arguments.solver_time {
        effort.solver_time = (time > 0).then(|| Duration::from_millis(time.into()));
    }
    let standings = check_all(&rules, &effort).or_else(|error| {
        output::tell(format_args!(
            "z3 could not be run ({error}), so the rules are tested and not proved. To get it: `apt install z3`."
        ));
        effort.solver_time = None;
        check_all(&rules, &effort).map_err(|error| Error::Bug(error.to_string()))
    })?;
    match arguments.format {
        Format::Json => output::print_json(&json!({ "rules": standings }))?,
        Format::Text => output::print(table(&standings))?,
    }
    if standings.iter().any(|standing| standing.status == Status::Failed) { Err(Error::Reported) } else { Ok(()) }
}

fn table(standings: &[Standing]) -> String {
    let longest = |text: fn(&Standing) -> &str| standings.iter().map(|it| text(it).chars().count()).fold(5, usize::max);
    let (themes, names) = (longest(|it| &it.theme), longest(|it| &it.rule));
    let row = |[theme, rule, status, exhaustive, random, proved]: [&str; 6]| {
        format!("{theme:themes$}  {rule:names$}  {status:8}  {exhaustive:>20}  {random:>8}  {proved}\n")
    };
    let mut text = row(["theme", "rule", "status", "exhaustive", "random", "z3"]);
    for it in standings {
        let exhaustive = match it.exhaustive_width {
            0 => "none".to_owned(),
            bits => format!("{} at {bits} bits", it.exhaustive_cases),
        };
        let proved = format!("{} of {} widths", it.proved_widths, it.widths);
        text += &row([&it.theme, &it.rule, &it.status.to_string(), &exhaustive, &it.random_cases.to_string(), &proved]);
        text.extend(it.counterexample.iter().map(|counterexample| format!("    {counterexample}\n")));
    }
    let totals = [Status::Proved, Status::Passed, Status::Untested, Status::Failed]
        .map(|status| format!("{} {status}", standings.iter().filter(|it| it.status == status).count()));
    text + &format!("\n{}\n", totals.join(", "))
}
