//! Prints both IRs.
//!
//! Wherever a `hint` is passed, it is the type that the reader will expect at that point of the text. The printer
//! writes a type only where the hint and the operands would lead the reader to another.

mod control;
mod declaration;
mod expr;
mod locals;
mod operation;
mod ssa;
mod types;

use std::fmt::Display;

use super::Options;
use super::layout::{Layout, Mark};
use super::words::Members;
use crate::policy::Policy;
use crate::tree::{self, Origin};
use crate::typing::Typing;
use crate::{Code, Name, Span, Ty};

pub(super) fn code(code: &Code, policy: &Policy, options: &Options) -> String {
    match code {
        Code::Tree(program) => Printer::new(program, policy, options).program(),
        Code::Ssa(module) => ssa::module(module, options),
    }
}

/// The functions to print, in order, and a remark on the library code that is left out.
fn chosen<'a, F>(
    functions: &'a crate::Map<Name, F>,
    origin: fn(&F) -> Origin,
    options: &Options,
) -> (Vec<&'a F>, Option<String>) {
    let is_wanted = |name: Name| {
        let is_prefix = |wanted: &String| name.starts_with(wanted) && !functions.contains_key(&Name::new(wanted));
        options.only.is_empty() || options.only.iter().any(|wanted| *wanted == *name || is_prefix(wanted))
    };
    let wanted = functions.iter().filter(|(name, _)| is_wanted(**name)).map(|(_, function)| function);
    let (library, mut own): (Vec<&F>, Vec<&F>) = wanted.partition(|function| origin(function) == Origin::Library);
    if options.library || !options.only.is_empty() || library.is_empty() {
        own.extend(library);
        return (own, None);
    }
    (own, Some(format!("// Library functions left out: {}.", library.len())))
}

/// Joins the parts of a program that are not empty, with a blank line between each two.
fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    let parts = parts.into_iter().filter(|part| !part.is_empty());
    parts.map(|part| format!("{}\n", part.trim_end())).collect::<Vec<_>>().join("\n")
}

/// Whether the reader would not take `span` from the place `around` it.
fn stands_out(span: Span, around: Span) -> bool {
    !span.is_none() && (span.line, span.column) != (around.line, around.column)
}

/// Prints the tree IR.
struct Printer<'a> {
    typing: Typing<'a>,
    types: &'a tree::Types,
    options: &'a Options,
    out: Layout,
    members: Members,
    aliases: types::Aliases,
    /// The type parameters in scope.
    generics: Vec<Name>,
    scope: locals::Scope<'a>,
    /// The place that code with none of its own will be given.
    span: Span,
    /// What the reader expects after `return`.
    result: Option<Ty>,
}

impl<'a> Printer<'a> {
    fn new(program: &'a tree::Program, policy: &'a Policy, options: &'a Options) -> Printer<'a> {
        Printer {
            typing: Typing::new(program, policy),
            types: &program.types,
            options,
            out: Layout::default(),
            members: Members::default(),
            aliases: types::Aliases::default(),
            generics: Vec::new(),
            scope: locals::Scope::default(),
            span: Span::NONE,
            result: None,
        }
    }

    fn put(&mut self, text: impl Display) {
        self.out.put(text);
    }

    /// Items and commas between two brackets, on one line or one to a line. Braces get spaces inside them.
    fn list<T>(
        &mut self,
        (open, close): (&str, &str),
        items: impl IntoIterator<Item = T>,
        mut print: impl FnMut(&mut Self, T),
    ) {
        let mut items = items.into_iter().peekable();
        self.put(open);
        if items.peek().is_some() {
            let edge = if close == "}" { Mark::Space } else { Mark::Gap };
            self.out.mark(&[Mark::Open, Mark::Indent, edge]);
            while let Some(item) = items.next() {
                print(self, item);
                if items.peek().is_some() {
                    self.put(",");
                    self.out.mark(&[Mark::Space]);
                }
            }
            self.out.mark(&[Mark::TrailingComma, Mark::Dedent, edge, Mark::Close]);
        }
        self.put(close);
    }
}

const PARENTHESES: (&str, &str) = ("(", ")");
const BRACKETS: (&str, &str) = ("[", "]");
const BRACES: (&str, &str) = ("{", "}");
