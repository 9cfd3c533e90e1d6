//! What the verifier found, as data, as a table and as JSON.

use std::fmt;

use derivant_ir::{Name, Span, Ty};
use serde_json::{Value, json};

/// The standing of every law of a program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The name of the program's file.
    pub source: Name,
    /// The seed that repeats the run.
    pub seed: u64,
    /// One for each law of each type, in the order of the types' declarations.
    pub results: Vec<LawResult>,
    /// What is wrong with the solver and how to get one, if proofs were asked for and it could not be run.
    pub no_solver: Option<String>,
}

/// The standing of one law on one type.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LawResult {
    /// The type.
    pub ty: Ty,
    /// The law, such as `eq-symmetric`.
    pub law: Name,
    /// Whether it holds.
    pub status: Status,
    /// How many cases of legal values were tried.
    pub cases: u64,
    /// How many of them met the law's premise, and so could have broken it.
    pub premise_met: u64,
    /// For `hash-spread`, how many of the values share a hash with an unequal one. It is 0 for other laws.
    pub collisions: u64,
    /// The values that break it, if it failed or has a warning.
    pub counterexample: Option<Counterexample>,
    /// How it was proved, or why it was not, or why it is untested.
    pub note: Option<String>,
}

/// Whether a law holds, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It holds on every legal value: all were tried, or a solver showed it.
    Proved,
    /// It held in every case that met its premise, and there was one.
    Passed,
    /// No case met its premise.
    Untested,
    /// The hash is lawful but poor.
    Warning,
    /// There is a counterexample.
    Failed,
}

/// Values that break a law, and how.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Each value's name, type and source text.
    pub values: Vec<(Name, Ty, String)>,
    /// The results that cannot all be right.
    pub evidence: Vec<Evidence>,
}

/// What one expression does on a counterexample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// The expression, such as `b < a`.
    pub expression: String,
    /// What it does, such as `is true`.
    pub outcome: String,
    /// Where its operator comes from, such as `Score.< written`.
    pub origin: String,
    /// The place of that operator.
    pub span: Span,
}

impl Status {
    /// Its name in the table and in JSON.
    pub fn name(self) -> &'static str {
        ["proved", "passed", "untested", "warning", "failed"][self as usize]
    }
}

impl Report {
    /// The laws that have a counterexample. A warning is not among them.
    pub fn failures(&self) -> impl Iterator<Item = &LawResult> {
        self.results.iter().filter(|result| result.status == Status::Failed)
    }

    /// The report as one JSON object.
    pub fn to_json(&self) -> Value {
        let result = |result: &LawResult| {
            let example = result.counterexample.as_ref();
            let evidence = example.iter().flat_map(|example| &example.evidence).map(|evidence| {
                let Evidence { expression, outcome, origin, span } = evidence;
                json!({ "expression": expression, "outcome": outcome, "origin": origin, "line": span.line, "column": span.column })
            });
            json!({
                "type": type_name(result.ty),
                "law": result.law.as_str(),
                "status": result.status.name(),
                "cases": result.cases,
                "premise_met": result.premise_met,
                "counterexample": example.map(|example| example.values.iter().map(|(.., text)| text).collect::<Vec<_>>()),
                "evidence": evidence.collect::<Vec<_>>(),
                "note": result.note,
            })
        };
        json!({ "version": 1, "seed": self.seed, "no_solver": self.no_solver, "results": self.results.iter().map(result).collect::<Vec<_>>() })
    }

    fn write_table(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let row = |result: &LawResult| {
            let LawResult { ty, law, status, cases, premise_met, note, .. } = result;
            let note = note.clone().unwrap_or_default();
            [
                type_name(*ty),
                law.to_string(),
                status.name().to_owned(),
                cases.to_string(),
                premise_met.to_string(),
                note,
            ]
        };
        let header = ["type", "law", "status", "cases", "premise met", ""].map(str::to_owned);
        let rows: Vec<_> = [header].into_iter().chain(self.results.iter().map(row)).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200);
        let (ty_width, law_width, status_width, cases_width, met_width) =
            (width(0), width(1), width(2), width(3), width(4));
        rows.iter().try_for_each(|[ty, law, status, cases, met, note]| {
            let line = format!("{ty:ty_width$}  {law:law_width$}  {status:status_width$}  {cases:>cases_width$}  {met:>met_width$}  {note}");
            writeln!(f, "{}", line.trim_end())
        })
    }

    /// The values are statements and the rest comments, so the whole can be pasted into a function.
    fn write_counterexample(
        &self,
        f: &mut fmt::Formatter,
        result: &LawResult,
        example: &Counterexample,
    ) -> fmt::Result {
        writeln!(f, "\n{}: {} {}", result.status.name(), type_name(result.ty), result.law)?;
        example
            .values
            .iter()
            .try_for_each(|(name, ty, text)| writeln!(f, "    let {name}: {} = {text};", type_name(*ty)))?;
        example.evidence.iter().try_for_each(|Evidence { expression, outcome, origin, span }| {
            let place = if span.is_none() { String::new() } else { format!(" at {}:{span}", self.source) };
            writeln!(f, "    // {expression} {outcome}  ({origin}{place})")
        })
    }
}

fn type_name(ty: Ty) -> String {
    ty.abbreviated(1000)
}

impl fmt::Display for Report {
    /// A table, then each counterexample, then a summary.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.results.is_empty() {
            return writeln!(f, "no type has an operator that a law is about");
        }
        self.write_table(f)?;
        for result in &self.results {
            result.counterexample.iter().try_for_each(|example| self.write_counterexample(f, result, example))?;
        }
        let statuses = [Status::Failed, Status::Warning, Status::Untested, Status::Passed, Status::Proved];
        let counts = statuses.into_iter().filter_map(|status| {
            let count = self.results.iter().filter(|result| result.status == status).count();
            let plural = if status == Status::Warning && count > 1 { "s" } else { "" };
            (count > 0).then(|| format!("{count} {}{plural}", status.name()))
        });
        writeln!(f, "\n{} (seed {})", counts.collect::<Vec<_>>().join(", "), self.seed)
    }
}
