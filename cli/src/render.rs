//! Draws diagnostics beside the lines that they are about.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use derivant_ir::{Diagnostic, Span};

use crate::output;

/// More than this many help nobody, and each costs a pass over the text.
const MOST_SHOWN: usize = 100;

/// Writes `diagnostics` about the file `name` to standard error. Where its `text` is at hand, they quote it.
pub(crate) fn report<'a>(name: &str, text: Option<&str>, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    let mut diagnostics = diagnostics.into_iter();
    for diagnostic in diagnostics.by_ref().take(MOST_SHOWN) {
        output::tell(format_args!("{}\n", draw(name, text, diagnostic)));
    }
    match diagnostics.count() {
        0 => {}
        more => output::tell(format_args!("and {more} more")),
    }
}

/// An error that has no place.
pub(crate) fn error(message: &str) -> String {
    Renderer::styled().render(&[Group::with_title(Level::ERROR.primary_title(message))])
}

fn draw(name: &str, text: Option<&str>, diagnostic: &Diagnostic) -> String {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    let span = diagnostic.span;
    group = match text.and_then(|text| Some((text, bytes(text, span)?))) {
        Some((text, primary)) => {
            let labels = diagnostic.labels.iter();
            let labels = labels
                .filter_map(|(span, remark)| Some(AnnotationKind::Context.span(bytes(text, *span)?).label(remark)));
            group.element(
                Snippet::source(text).path(name).annotation(AnnotationKind::Primary.span(primary)).annotations(labels),
            )
        }
        None if span.is_none() => group.element(Origin::path(name)),
        None => group.element(Origin::path(name).line(span.line as usize).char_column(span.column as usize)),
    };
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(note));
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(help));
    Renderer::styled().render(&[group.elements(notes.chain(help))])
}

/// The bytes of `text` that `span` covers, up to the end of its first line.
fn bytes(text: &str, span: Span) -> Option<Range<usize>> {
    let line = text.split('\n').nth((span.line as usize).checked_sub(1)?)?;
    let line_start = line.as_ptr().addr() - text.as_ptr().addr();
    let offset =
        |characters: u32| line_start + line.char_indices().nth(characters as usize).map_or(line.len(), |it| it.0);
    let first = span.column.saturating_sub(1);
    Some(offset(first)..offset(first.saturating_add(span.length)))
}
