//! Places in a source file.

use std::fmt;

/// A stretch of source text.
///
/// It counts lines and characters, not bytes, so it means the same however the file was saved and needs no source
/// text to be reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The line of the first character, from 1.
    pub line: u32,
    /// The column of the first character, from 1.
    pub column: u32,
    /// How many characters are covered. A line ending counts as one.
    pub length: u32,
}

impl Span {
    /// No place at all.
    pub const NONE: Span = Span { line: 0, column: 0, length: 0 };

    /// Whether this is [`Span::NONE`].
    pub fn is_none(self) -> bool {
        self.line == 0
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}
