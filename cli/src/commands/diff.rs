//! `passes diff`: runs a program at every stage and as native code, and names the first pass that goes wrong.

use std::fmt::Write;
use std::io::{IsTerminal, Read};

use clap::Args;
use derivant_verify::diff::{Check, Culprit, Report, Verdict};
use serde_json::json;

use crate::arguments::{Format, ProgramFile};
use crate::error::{Error, Result};
use crate::output;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  passes diff money.dv                      check every pass, and native code
  passes diff -O0 money.dv                  check only the passes that -O0 runs
  passes diff words.dv -- 10 < book.txt     give each stage these arguments and this input";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: ProgramFile,
    /// The steps that the reference may take. Past them, only the beginnings of the outputs are compared
    #[arg(long, value_name = "STEPS", default_value_t = 100_000_000)]
    fuel: u64,
    /// How the report is written
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// The program's own arguments
    #[arg(last = true)]
    args: Vec<String>,
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result {
    let (input, pipeline) = (session.load(&arguments.program)?, session.pipeline()?);
    let program_input = program_input(&input.text)?;
    let mut check = Check::new(&pipeline);
    (check.options, check.backend) = (session.options(), Some(session.backend_options()));
    (check.args, check.input, check.limits.fuel) = (&arguments.args, &program_input, Some(arguments.fuel));
    let report = check.run(&input.unit).map_err(|failure| input.failed(failure))?;
    if report.stages.is_empty() && report.finding.is_none() {
        return Err(Error::Usage("no stage can run before `plan`, and these flags leave it out".to_owned()));
    }
    match arguments.format {
        Format::Text => output::print(as_text(&report))?,
        Format::Json => output::print_json(&as_json(&report))?,
    }
    if report.finding.is_some() { Err(Error::Reported) } else { Ok(()) }
}

/// All of standard input, if a program with this text might read it. Any other must not wait for a pipe to close.
pub(super) fn program_input(text: &str) -> Result<Vec<u8>> {
    const MOST_BYTES: u64 = 1 << 30;
    let mut bytes = Vec::new();
    if ["read_line", "has_line"].iter().any(|reader| text.contains(reader)) && !std::io::stdin().is_terminal() {
        let read = std::io::stdin().take(MOST_BYTES).read_to_end(&mut bytes);
        read.map_err(|error| Error::Input(format!("cannot read standard input: {error}")))?;
    }
    Ok(bytes)
}

fn verdict_name(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Reference => "reference",
        Verdict::Unchanged => "unchanged",
        Verdict::Same => "same",
        _ => "inconclusive",
    }
}

fn as_text(report: &Report) -> String {
    let mut text = String::new();
    let mut line = |line: String| writeln!(text, "{}", line.trim_end()).expect("a string takes any text");
    for stage in report.stages.iter().filter(|stage| stage.verdict != Verdict::Unchanged) {
        let steps = stage.steps.map_or(String::new(), |steps| format!("{steps} steps"));
        let remark = if let Verdict::Inconclusive(reason) = &stage.verdict { reason.as_str() } else { "" };
        line(format!("{:<24} {:<12} {steps:>16}  {remark}", stage.label, verdict_name(&stage.verdict)));
    }
    let count = |name| report.stages.iter().filter(|stage| verdict_name(&stage.verdict) == name).count();
    let cut_short = report.stages.iter().find(|stage| matches!(stage.verdict, Verdict::Inconclusive(_)));
    line(match (&report.finding, cut_short) {
        (Some(finding), _) => format!("\n{finding}\n`passes reduce`, with the same flags, shrinks the program."),
        _ if report.reference.is_cut_short() => format!(
            "\ninconclusive: the stages agree as far as they got, but the reference was cut short: {}",
            report.reference.ending()
        ),
        (None, Some(first)) => {
            format!("\ninconclusive: the reference ends, but after `{}` the program is cut short", first.label)
        }
        (None, None) => format!(
            "\nno difference: {} stages behave as the reference does, and {} passes change nothing",
            count("same"),
            count("unchanged")
        ),
    });
    text
}

fn as_json(report: &Report) -> serde_json::Value {
    let stages = report.stages.iter();
    let stages = stages.map(|it| json!({ "stage": it.label, "verdict": verdict_name(&it.verdict), "steps": it.steps }));
    let finding = report.finding.as_ref().map(|finding| {
        json!({
            "symptom": finding.symptom.name(),
            "culprit": finding.culprit.name(),
            "stage": if let Culprit::Pass { label, .. } = &finding.culprit { Some(label) } else { None },
            "rule": finding.rule.as_deref(),
            "message": finding.to_string(),
        })
    });
    json!({ "stages": stages.collect::<Vec<_>>(), "finding": finding })
}
