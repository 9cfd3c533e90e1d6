//! Breaks text into lines. A group stays on one line if it fits, and otherwise takes every break of its own.

use std::fmt::{Display, Write};

const WIDTH: usize = 100;
const INDENT: usize = 4;
/// Code that is nested deeper stays at this margin, which keeps the size of the text linear.
const DEEPEST_MARGIN: usize = 64;

/// Text with the places at which it may be broken.
#[derive(Default)]
pub(super) struct Layout {
    text: String,
    marks: Vec<(usize, Mark)>,
}

/// Something that happens between two pieces of text.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    /// Starts a group.
    Open,
    /// Starts a group that stays on one line whatever it holds.
    OpenUnbroken,
    /// Ends a group.
    Close,
    /// Indents the lines that follow, if the group is broken.
    Indent,
    /// Undoes an [`Mark::Indent`].
    Dedent,
    /// A new line if the group is broken, else a space.
    Space,
    /// A new line if the group is broken, else nothing.
    Gap,
    /// A new line, which breaks every group around it.
    Line,
    /// A comma if the group is broken.
    TrailingComma,
}

impl Layout {
    pub fn put(&mut self, text: impl Display) {
        write!(self.text, "{text}").expect("a string takes any text");
    }

    pub fn mark(&mut self, marks: &[Mark]) {
        self.marks.extend(marks.iter().map(|&mark| (self.text.len(), mark)));
    }

    /// Where the next text will go.
    pub fn position(&self) -> usize {
        self.text.len()
    }

    /// Writes over text of the same length.
    pub fn overwrite(&mut self, position: usize, text: &str) {
        self.text.replace_range(position..position + text.len(), text);
    }

    /// Chooses the breaks, and leaves the layout empty.
    pub fn finish(&mut self) -> String {
        let Layout { text, marks } = std::mem::take(self);
        let mut widths = group_widths(&text, &marks).into_iter();
        let mut out = String::with_capacity(text.len());
        let (mut done, mut column, mut margin, mut groups, mut is_broken) = (0, 0, 0, Vec::new(), true);
        for (position, mark) in marks {
            out.push_str(&text[done..position]);
            column += text[done..position].chars().count();
            done = position;
            match mark {
                Mark::Open | Mark::OpenUnbroken => {
                    groups.push(is_broken);
                    is_broken &= (column + widths.next().unwrap_or(0) > WIDTH) && mark == Mark::Open;
                }
                Mark::Close => is_broken = groups.pop().unwrap_or(true),
                Mark::Indent if is_broken => margin += INDENT,
                Mark::Dedent if is_broken => margin -= INDENT,
                Mark::TrailingComma if is_broken => out.push(','),
                Mark::Space | Mark::Gap | Mark::Line if is_broken => {
                    column = margin.min(DEEPEST_MARGIN);
                    out.push('\n');
                    out.extend(std::iter::repeat_n(' ', column));
                }
                Mark::Space | Mark::Line => {
                    out.push(' ');
                    column += 1;
                }
                _ => {}
            }
        }
        out + &text[done..]
    }
}

/// The room that each group needs on one line, together with the text that follows it up to the next break.
fn group_widths(text: &str, marks: &[(usize, Mark)]) -> Vec<usize> {
    let (mut starts, mut widths) = (Vec::new(), Vec::new());
    let (mut open, mut closed) = (Vec::new(), Vec::new());
    let (mut done, mut column) = (0, 0);
    for &(position, mark) in marks.iter().chain([&(text.len(), Mark::Gap)]) {
        column += text[done..position].chars().count();
        done = position;
        match mark {
            Mark::Open | Mark::OpenUnbroken => {
                open.push(starts.len());
                starts.push(column);
                widths.push(0);
            }
            Mark::Close => closed.extend(open.pop()),
            Mark::Space | Mark::Gap | Mark::Line => {
                closed.drain(..).for_each(|group| widths[group] = column - starts[group]);
                column += usize::from(mark == Mark::Space) + if mark == Mark::Line { WIDTH } else { 0 };
            }
            Mark::Indent | Mark::Dedent | Mark::TrailingComma => {}
        }
    }
    widths
}
