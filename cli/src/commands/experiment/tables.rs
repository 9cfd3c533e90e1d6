//! Writes the results as CSV, as JSON and as a table for the terminal.

use std::path::Path;

use serde_json::{Value, json};

use super::results::{Cell, Results};
use crate::error::{Error, Result};
use crate::output::write_file;

type Rows = Vec<Vec<String>>;

pub(super) fn write(results: &Results, record: &Value, folder: &Path) -> Result {
    for (name, rows) in
        [("counts.csv", counts(results)), ("times.csv", times(results)), ("summary.csv", summary(results))]
    {
        let path = folder.join(name);
        write_file(&path, csv(&rows).map_err(|error| Error::file("write", &path, error))?)?;
    }
    write_file(&folder.join("results.json"), cells(results))?;
    write_file(&folder.join("record.json"), format!("{record:#}\n"))
}

fn csv(rows: &Rows) -> std::io::Result<Vec<u8>> {
    // A spreadsheet would run a field that starts like a formula.
    let inert = |field: &String| {
        if field.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{field}") } else { field.clone() }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row.iter().map(inert)))?;
    writer.into_inner().map_err(|error| error.into_error())
}

fn row<'a>(leading: impl IntoIterator<Item = &'a str>, rest: impl IntoIterator<Item = String>) -> Vec<String> {
    leading.into_iter().map(str::to_owned).chain(rest).collect()
}

fn status(cell: &Cell) -> &'static str {
    if cell.error.is_some() { "failed" } else { "ok" }
}

/// What repeats exactly, so that two runs can be compared byte for byte.
fn counts(results: &Results) -> Rows {
    let names = results.count_names();
    let heading = row(["program", "variant", "status"].into_iter().chain(names.iter().copied()), ["note".into()]);
    let rows = results.cells().map(|(program, variant, cell)| {
        let values = names.iter().map(|&name| cell.counts.get(name).map(u64::to_string).unwrap_or_default());
        let trap = cell.behaviour.iter().flat_map(|behaviour| &behaviour.trap);
        let notes: Vec<&str> = cell.error.iter().chain(trap).chain(&cell.notes).map(String::as_str).collect();
        row([&*program.name, &variant.name, status(cell)], values.chain([notes.join("; ")]))
    });
    [heading].into_iter().chain(rows).collect()
}

fn times(results: &Results) -> Rows {
    let mut rows = vec![row(["program", "variant", "measure", "median", "least", "most"], [])];
    for (program, variant, cell) in results.cells() {
        for (name, spread) in cell.times.keys().filter_map(|name| Some((name, cell.value(name)?))) {
            let values = [spread.median, spread.least, spread.most].map(|time| format!("{time:.3}"));
            rows.push(row([&*program.name, &variant.name, name], values));
        }
    }
    rows
}

fn summary(results: &Results) -> Rows {
    let mut rows = vec![row(["measure", "variant", "programs", "total", "ratio"], [])];
    for measure in results.measures() {
        for (variant, comparison) in results.spec.variants.iter().zip(results.compare(measure)) {
            let total = format!("{:.*}", if measure.ends_with("_ms") { 1 } else { 0 }, comparison.total().abs());
            let ratio = comparison.ratio().map(|ratio| format!("{ratio:.3}")).unwrap_or_default();
            rows.push(row([measure, &variant.name], [comparison.programs.len().to_string(), total, ratio]));
        }
    }
    rows
}

pub(super) fn summary_text(results: &Results) -> String {
    let rows = summary(results);
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200);
    let widths = [0, 1, 2, 3, 4].map(width);
    let line = |row: &Vec<String>| {
        let pad =
            |(column, (text, width))| if column < 2 { format!("{text:width$}") } else { format!("{text:>width$}") };
        let fields: Vec<String> = row.iter().zip(widths).enumerate().map(pad).collect();
        format!("{}\n", fields.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// Every sample, with one cell on each line.
fn cells(results: &Results) -> String {
    let lines = results.cells().map(|(program, variant, cell)| {
        let rounded = |times: &Vec<f64>| times.iter().map(|time| (1e3 * time).round() / 1e3).collect();
        let times: serde_json::Map<_, _> = cell.times.iter().map(|(name, all)| (name.clone(), rounded(all))).collect();
        json!({
            "program": program.name,
            "variant": variant.name,
            "status": status(cell),
            "error": cell.error,
            "counts": cell.counts,
            "times": times,
            "output": cell.behaviour.as_ref().map(|behaviour| format!("{:016x}", behaviour.digest)),
            "trap": cell.behaviour.as_ref().map(|behaviour| &behaviour.trap),
            "notes": cell.notes,
        })
        .to_string()
    });
    format!("{{\"version\": 1, \"cells\": [\n{}\n]}}\n", lines.collect::<Vec<_>>().join(",\n"))
}
