//! Remakes the results and the figure of `papers/planners`: every mix of comparisons, under each planner.
//!
//! Run it from the root of the project with `cargo run --release --example planner_study`. With `-- --figure-only`, it
//! draws the results that are there.

use std::error::Error;
use std::path::Path;

use derivant::ir::limits::with_deep_stack;
use derivant::ir::operators::Op;
use derivant::ir::policy::{Cycles, Policy};
use derivant::ir::run::Environment;
use derivant::{Level, Options, Pipeline};
use derivant_passes::derive::plan::Explanation;
use derivant_verify::interpret;
use plotters::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

const FOLDER: &str = "papers/planners";
const PRESETS: [&str; 2] = ["standard", "cforall"];

/// What a type says about each of [`Op::COMPARISONS`].
type Mix = [Standing; 7];

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Absent,
    Requested,
    Written,
}

/// What one planner did with one mix for which it found a plan.
#[derive(PartialEq)]
struct Measured {
    rules: Vec<String>,
    following: u64,
    agreeing: u64,
    cost: u64,
    steps: u64,
}

/// One planner's totals over some mixes. Those after `planned` count only the mixes that it planned.
#[derive(Default, Serialize, Deserialize)]
struct Row {
    preset: String,
    planner: String,
    written: usize,
    mixes: u64,
    planned: u64,
    differs_from_cheapest: u64,
    requested: u64,
    following: u64,
    agreeing: u64,
    by_shape: u64,
    cost: u64,
    steps: u64,
}

fn count(mix: &Mix, standing: Standing) -> usize {
    mix.iter().filter(|&&it| it == standing).count()
}

/// Every mix that requests something.
fn mixes() -> impl Iterator<Item = Mix> {
    let digit = |number: usize, place: usize| number / 3usize.pow(place as u32) % 3;
    let standings = [Standing::Absent, Standing::Requested, Standing::Written];
    let mix = move |number| std::array::from_fn(|place| standings[digit(number, place)]);
    (0..3usize.pow(7)).map(mix).filter(|mix| count(mix, Standing::Requested) > 0)
}

/// Written operators look only at `key`. For each requested one, the program prints whether it does too.
fn source(mix: &Mix) -> String {
    let (mut declarations, mut trials) = (String::from("struct T { key: i64, note: i64 }\n"), String::new());
    for (op, standing) in Op::COMPARISONS.into_iter().zip(mix) {
        let result = if op == Op::Cmp { "i64" } else { "bool" };
        match standing {
            Standing::Absent => {}
            Standing::Written => declarations += &format!("op {op}(a: T, b: T) -> {result} {{ a.key {op} b.key }}\n"),
            Standing::Requested => {
                declarations += &format!("default T({op});\n");
                trials += &format!(
                    "{{ var wrong = 0;
                       for a in values {{ for b in values {{ wrong += ((a {op} b) != (a.key {op} b.key)) as i64; }} }}
                       print(wrong == 0); }}\n"
                );
            }
        }
    }
    let values = "T { key: 0, note: 0 }, T { key: 0, note: 1 }, T { key: 1, note: 0 }, T { key: 1, note: 1 }";
    format!("{declarations}fn main() {{ let values = [{values}];\n{trials}}}\n")
}

fn measure(mix: &Mix, policy: &Policy) -> Option<Measured> {
    let options = Options::default();
    let mut unit = derivant_syntax::compile("mix.dv", &source(mix), Some(policy)).expect("the program is well typed");
    let explanation = serde_json::to_value(Explanation::of(unit.tree()?, policy, &options).ok()?).ok()?;
    let requested =
        || explanation["operators"].as_array().into_iter().flatten().filter(|it| it["standing"] == "requested");
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();

    // After `synth`, shapes and formulas are both ordinary code, so their steps count alike.
    Pipeline::standard(Level::O0).through("synth")?.run(&mut unit, &options).expect("a planned program compiles");
    let (mut input, mut output) = (std::io::empty(), Vec::new());
    let outcome = interpret::run(&unit, &mut Environment::new(&mut input, &mut output), &interpret::Limits::default());
    assert_eq!(outcome.halt, None);
    Some(Measured {
        rules: requested().map(|entry| text(&entry["rule"])).collect(),
        following: requested().filter(|entry| !entry["follows"].is_null()).count() as u64,
        agreeing: String::from_utf8_lossy(&output).matches("true").count() as u64,
        cost: requested().filter_map(|entry| entry["cost"].as_u64()).sum(),
        steps: outcome.steps,
    })
}

impl Row {
    fn add(&mut self, measured: &Option<Measured>, cheapest: &Option<Measured>) {
        self.mixes += 1;
        let Some(found) = measured else { return };
        self.planned += 1;
        self.differs_from_cheapest += u64::from(measured != cheapest);
        self.requested += found.rules.len() as u64;
        self.following += found.following;
        self.agreeing += found.agreeing;
        self.by_shape += found.rules.iter().filter(|rule| *rule == "shape").count() as u64;
        self.cost += found.cost;
        self.steps += found.steps;
    }
}

/// A row for each planner and each number of written operators.
fn rows(preset: &str) -> Vec<Row> {
    let row = |cycles: &Cycles, written| Row {
        preset: preset.into(),
        planner: cycles.name().into(),
        written,
        ..Row::default()
    };
    let mut rows: Vec<Vec<Row>> = Cycles::ALL.iter().map(|cycles| (0..7).map(|n| row(cycles, n)).collect()).collect();
    for mix in mixes() {
        let under = |&cycles: &Cycles| {
            let mut policy = Policy::preset(preset).expect("it is a preset");
            policy.cycles = cycles;
            measure(&mix, &policy)
        };
        let results: Vec<Option<Measured>> = Cycles::ALL.iter().map(under).collect();
        for (rows, measured) in rows.iter_mut().zip(&results) {
            rows[count(&mix, Standing::Written)].add(measured, &results[Cycles::Cheapest as usize]);
        }
    }
    rows.into_iter().flatten().collect()
}

fn plot(rows: &[Row], path: &Path) -> Result<(), Box<dyn Error>> {
    type Panel = (&'static str, &'static str, f64, fn(&Row) -> (u64, u64));
    let panels: [Panel; 3] = [
        ("cforall", "Share of mixes with a plan", 1.0, |row| (row.planned, row.mixes)),
        ("standard", "Share of requests that follow", 1.0, |row| (row.following, row.requested)),
        ("standard", "Walks per requested operator", 2.5, |row| (row.cost, row.requested)),
    ];
    let page = SVGBackend::new(path, (1080, 340)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, (preset, title, top, ratio)) in page.split_evenly((1, 3)).iter().zip(panels) {
        let mut chart = ChartBuilder::on(area)
            .caption(format!("{title} ({preset})"), ("sans-serif", 17))
            .margin(12)
            .x_label_area_size(36)
            .y_label_area_size(36)
            .build_cartesian_2d(0..6usize, 0.0..top)?;
        chart.configure_mesh().light_line_style(TRANSPARENT).x_labels(7).x_desc("written comparisons").draw()?;
        // Widths differ so that a line that lies under another still shows.
        let styles = [(RGBColor(213, 94, 0), 2), (RGBColor(86, 180, 233), 6), (RGBColor(0, 0, 0), 2)];
        for (cycles, (colour, width)) in Cycles::ALL.iter().zip(styles) {
            let own = rows.iter().filter(|row| row.preset == preset && row.planner == cycles.name());
            let points = own.map(|row| (row.written, ratio(row).0 as f64 / ratio(row).1.max(1) as f64));
            let style = colour.stroke_width(width);
            let sample = move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style);
            chart.draw_series(LineSeries::new(points, style))?.label(cycles.name()).legend(sample);
        }
        chart.configure_series_labels().position(SeriesLabelPosition::LowerRight).background_style(WHITE).draw()?;
    }
    Ok(page.present()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = Path::new(FOLDER);
    if !folder.is_dir() {
        return Err(format!("there is no `{FOLDER}` here; run this from the root of the project").into());
    }
    let (results, figure) = (folder.join("results.csv"), folder.join("planners.svg"));
    match std::env::args().nth(1).as_deref() {
        None => {
            let rows: Vec<Row> = with_deep_stack(|| PRESETS.into_iter().flat_map(rows).collect());
            let mut table = csv::Writer::from_path(&results)?;
            rows.iter().try_for_each(|row| table.serialize(row))?;
            table.flush()?;
        }
        Some("--figure-only") => {}
        Some(other) => return Err(format!("`{other}` is not an argument; the only one is `--figure-only`").into()),
    }
    let rows = csv::Reader::from_path(&results)?.deserialize().collect::<Result<Vec<Row>, _>>()?;
    plot(&rows, &figure)?;
    println!("the results are in {FOLDER}");
    Ok(())
}
