//! The program after each pass, as its changes from the one before.
//!
//! Most passes leave most functions alone, so the text is kept as paragraphs, each stored once.

use std::time::Duration;

use derivant_ir::{Language, Set, Unit, check, text};
use derivant_passes::Step;
use serde::Serialize;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices_deadline};

use crate::error::{Error, Result};

/// The most text that a page holds. A browser struggles with more.
const MOST_BYTES: usize = 50 << 20;

/// The time after which a comparison settles for marking more lines than it must.
const DIFF_TIME: Duration = Duration::from_millis(200);

#[derive(Serialize)]
pub(super) struct Stages {
    paragraphs: Vec<String>,
    stages: Vec<Stage>,
    #[serde(skip)]
    known: Set<String>,
    #[serde(skip)]
    last: (Vec<usize>, Language),
    #[serde(skip)]
    options: text::Options,
    #[serde(skip)]
    bytes: usize,
}

#[derive(Default, Serialize)]
struct Stage {
    name: String,
    purpose: &'static str,
    milliseconds: f64,
    /// The forms that the program used before the pass and no longer does, and the other way round.
    forms_gone: Vec<&'static str>,
    forms_new: Vec<&'static str>,
    counts: Vec<(&'static str, u64)>,
    hunks: Vec<Hunk>,
}

/// Some paragraphs, by number, before and after a pass.
#[derive(Serialize)]
#[serde(untagged)]
enum Hunk {
    Same {
        same: Vec<usize>,
    },
    Changed {
        old: Vec<usize>,
        new: Vec<usize>,
        /// Runs of lines: how many are kept, then how many are removed, then how many are added.
        runs: Vec<[usize; 3]>,
    },
}

impl Stages {
    pub(super) fn new(unit: &Unit, options: text::Options) -> Stages {
        let (paragraphs, stages, known, last) = Default::default();
        let mut this = Stages { paragraphs, stages, known, last, options, bytes: 0 };
        this.last = (this.paragraphs_of(unit), check::forms(unit));
        let (name, hunks) = ("input".to_owned(), vec![Hunk::Same { same: this.last.0.clone() }]);
        this.stages.push(Stage {
            name,
            purpose: "The typed program that the first pass gets.",
            hunks,
            ..Stage::default()
        });
        this
    }

    pub(super) fn add(&mut self, label: &str, purpose: &'static str, step: &Step, unit: &Unit) {
        if self.bytes > MOST_BYTES {
            return;
        }
        let (new, forms) = (self.paragraphs_of(unit), check::forms(unit));
        let (old, old_forms) = std::mem::replace(&mut self.last, (new.clone(), forms));
        let names = |language: Language| language.forms().map(|form| form.name()).collect();
        self.stages.push(Stage {
            name: label.to_owned(),
            purpose,
            milliseconds: 1e3 * step.time.as_secs_f64(),
            forms_gone: names(old_forms.without(forms)),
            forms_new: names(forms.without(old_forms)),
            counts: step.counts.iter().map(|(what, &count)| (what.as_str(), count)).collect(),
            hunks: self.hunks(&old, &new),
        });
    }

    pub(super) fn finish(mut self) -> Result<Stages> {
        if self.bytes > MOST_BYTES {
            return Err(Error::Input("the program is too large for one page; pick functions with `--only`".to_owned()));
        }
        self.paragraphs = std::mem::take(&mut self.known).into_iter().collect();
        Ok(self)
    }

    fn paragraphs_of(&mut self, unit: &Unit) -> Vec<usize> {
        let text = text::print(unit, &self.options);
        let number = |paragraph: &str| {
            let (number, is_new) = self.known.insert_full(paragraph.to_owned());
            self.bytes += if is_new { paragraph.len() } else { size_of::<usize>() };
            number
        };
        text.trim_end().split_terminator("\n\n").map(number).collect()
    }

    /// Compares each paragraph with the old one that starts with the same words, since functions keep their names.
    fn hunks(&self, old: &[usize], new: &[usize]) -> Vec<Hunk> {
        let headings = |numbers: &[usize]| numbers.iter().map(|&it| heading(&self.known[it])).collect::<Vec<_>>();
        let mut hunks = Vec::new();
        for (tag, before, after) in diff(&headings(old), &headings(new)).iter().map(DiffOp::as_tag_tuple) {
            if tag != DiffTag::Equal {
                hunks.push(self.changed(&old[before], &new[after]));
                continue;
            }
            for (&old, &new) in old[before].iter().zip(&new[after]) {
                match hunks.last_mut() {
                    _ if old != new => hunks.push(self.changed(&[old], &[new])),
                    Some(Hunk::Same { same }) => same.push(new),
                    _ => hunks.push(Hunk::Same { same: vec![new] }),
                }
            }
        }
        hunks
    }

    fn changed(&self, old: &[usize], new: &[usize]) -> Hunk {
        let mut distinct = Set::default();
        let mut lines = |numbers: &[usize]| -> Vec<usize> {
            let all = numbers.iter().flat_map(|&number| self.known[number].lines().chain([""]));
            all.map(|line| distinct.insert_full(without_numbers(line)).0).collect()
        };
        let run = |op: &DiffOp| match op.as_tag_tuple() {
            (DiffTag::Equal, kept, _) => [kept.len(), 0, 0],
            (_, removed, added) => [0, removed.len(), added.len()],
        };
        Hunk::Changed {
            old: old.to_vec(),
            new: new.to_vec(),
            runs: diff(&lines(old), &lines(new)).iter().map(run).collect(),
        }
    }
}

fn diff<T: Ord + std::hash::Hash>(old: &[T], new: &[T]) -> Vec<DiffOp> {
    capture_diff_slices_deadline(Algorithm::Patience, old, new, Some(std::time::Instant::now() + DIFF_TIME))
}

/// What a paragraph is about: its text up to the end of the first name or parameter.
fn heading(paragraph: &str) -> &str {
    let ends: &[char] = if paragraph.starts_with("op ") { &[',', ')'] } else { &['(', '{', '\n'] };
    paragraph.split(ends).next().unwrap_or(paragraph)
}

/// A line without the numbers of its values and blocks. One new instruction shifts all the later ones, which is no
/// change to a reader.
fn without_numbers(line: &str) -> String {
    let words = line.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    let bare = words.map(|word| match word.strip_prefix(['v', 'b']) {
        Some(rest) if rest.starts_with(|c: char| c.is_ascii_digit()) => rest.trim_start_matches(char::is_numeric),
        _ => word,
    });
    bare.collect()
}
