//! Draws each measure as an SVG plot, with a row for each variant and a dot for each program.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::results::{Comparison, Results, Spread};
use crate::error::{Error, Result};
use crate::output::write_file;

/// Okabe and Ito's colours, which most readers can tell apart. More programs than colours are all drawn in the first.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(240, 228, 66),
    RGBColor(110, 110, 110),
];
const FONT: (&str, u32) = ("sans-serif", 16);
const ROW_HEIGHT: u32 = 34;
const CHARACTER_WIDTH: u32 = 8;
const LONGEST_LABEL: usize = 48;

type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(super) fn write(results: &Results, folder: &Path) -> Result {
    for measure in results.measures() {
        let (path, mut svg) = (folder.join(format!("{measure}.svg")), String::new());
        Plot::new(results, measure).draw(&mut svg).map_err(|error| Error::file("draw", &path, error))?;
        write_file(&path, svg)?;
    }
    Ok(())
}

/// A name that fits beside a plot, and that XML can hold.
fn label(name: &str) -> String {
    let is_legal = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let cut = name.chars().nth(LONGEST_LABEL).map(|_| '…');
    name.chars().filter(is_legal).take(LONGEST_LABEL).chain(cut).collect()
}

struct Plot<'a> {
    measure: &'a str,
    variants: Vec<String>,
    /// The names in the legend, or none if there are too many.
    programs: Vec<String>,
    rows: Vec<Comparison>,
    /// Whether values are drawn as ratios to the baseline, on a logarithmic scale. A count that can be 0 is not.
    is_relative: bool,
}

impl<'a> Plot<'a> {
    fn new(results: &Results, measure: &'a str) -> Plot<'a> {
        let (spec, rows) = (results.spec, results.compare(measure));
        let stem = |name: &str| label(&Path::new(name).file_stem().unwrap_or_default().to_string_lossy());
        let has_ratio = |row: &Comparison| row.programs.is_empty() || row.ratio().is_some();
        Plot {
            measure,
            variants: spec.variants.iter().map(|variant| label(&variant.name)).collect(),
            programs: spec
                .programs
                .iter()
                .filter(|_| spec.programs.len() <= COLOURS.len())
                .map(|it| stem(&it.name))
                .collect(),
            is_relative: rows.len() > 1 && rows.iter().all(has_ratio),
            rows,
        }
    }

    /// Where the least, the median and the most of a value lie along the axis.
    fn positions(&self, value: Spread, baseline: f64) -> [f64; 3] {
        [value.least, value.median, value.most].map(|it| if self.is_relative { (it / baseline).log2() } else { it })
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let width =
            |names: &[String]| names.iter().map(|name| name.chars().count() as u32 * CHARACTER_WIDTH + 30).max();
        let (left, right) = (width(&self.variants).unwrap_or(0), width(&self.programs).unwrap_or(0));
        let height = (ROW_HEIGHT * self.rows.len() as u32).max(20 * self.programs.len() as u32) + 100;
        let page = SVGBackend::with_string(svg, (left + 560 + right, height)).into_drawing_area();
        page.fill(&WHITE)?;
        let (main, legend) = page.split_horizontally(left + 560);
        self.chart(&main, left)?;
        for ((name, colour), y) in self.programs.iter().zip(COLOURS).zip((50..).step_by(20)) {
            legend.draw(&Circle::new((6, y), 4, colour.filled()))?;
            legend.draw_text(name, &TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center)), (16, y))?;
        }
        page.present()
    }

    fn chart(&self, area: &DrawingArea<SVGBackend, Shift>, left: u32) -> Drawn {
        let values = self.rows.iter().flat_map(|row| &row.programs);
        let all = values.flat_map(|&(_, value, baseline)| self.positions(value, baseline)).filter(|it| it.is_finite());
        let (low, high) = all.fold((0f64, 0f64), |(low, high), at| (low.min(at), high.max(at)));
        let (margin, count) = (((high - low) * 0.05).max(0.05), self.rows.len() as f64);
        let mut chart = ChartBuilder::on(area)
            .caption(self.measure, ("sans-serif", 20))
            .margin(10)
            .margin_left(left)
            .x_label_area_size(45)
            .build_cartesian_2d(low - margin..high + margin, 0.5 - count..0.5)?;
        let tick = |at: &f64| {
            if self.is_relative { format!("{:.2}×", at.exp2()) } else { format!("{}", (at * 1e3).round() / 1e3) }
        };
        let relative = format!("ratio to {}; the bar is the geometric mean", self.variants[0]);
        let mut mesh = chart.configure_mesh();
        mesh.disable_y_mesh().x_max_light_lines(0).x_labels(7).label_style(FONT).x_label_formatter(&tick);
        mesh.x_desc(if self.is_relative { &relative } else { "each program's value" }).draw()?;
        chart.draw_series([PathElement::new([(0.0, 0.5), (0.0, 0.5 - count)], BLACK.mix(0.5))])?;

        for (index, (row, name)) in self.rows.iter().zip(&self.variants).enumerate() {
            let middle = -(index as f64);
            let (x, y) = chart.backend_coord(&(low - margin, middle));
            area.draw_text(name, &TextStyle::from(FONT).pos(Pos::new(HPos::Right, VPos::Center)), (x - 8, y))?;
            let mean = row.ratio().filter(|_| self.is_relative).map(f64::log2);
            chart.draw_series(
                mean.map(|at| Rectangle::new([(0.0, middle - 0.4), (at, middle + 0.4)], BLACK.mix(0.15).filled())),
            )?;
            for (position, &(program, value, baseline)) in row.programs.iter().enumerate() {
                // Dots are fanned out across the row, so that equal values do not hide each other.
                let y = middle + 0.3 - 0.6 * (position as f64 + 0.5) / row.programs.len() as f64;
                let colour = if self.programs.is_empty() { COLOURS[0].mix(0.5) } else { COLOURS[program].mix(1.0) };
                let [least, median, most] = self.positions(value, baseline);
                chart.draw_series((least < most).then(|| PathElement::new([(least, y), (most, y)], colour)))?;
                chart.draw_series([Circle::new((median, y), 3, colour.filled())])?;
            }
        }
        Ok(())
    }
}
