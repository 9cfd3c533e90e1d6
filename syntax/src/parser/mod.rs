//! A recursive-descent parser. After an error it resumes at the next statement or declaration.
//!
//! This file holds the cursor, the limits and the recovery; the grammar is in the files beside it.

mod control;
mod expr;
mod item;
mod literal;
mod pattern;
mod ty;

use derivant_ir::{Diagnostic, Name, Span, limits};

use crate::ast::{File, Ident};
use crate::lexer::{Kind, Token, tokenise};
use crate::{MAX_ERRORS, Parsed};

/// Parsing cannot go on from here. The reason has been reported.
struct Stopped;

type Parse<T> = Result<T, Stopped>;

/// Parses a file. With `receiver`, it may hold statements too, and their value goes to that function.
pub(crate) fn parse(source: &str, receiver: Option<Name>) -> Parsed {
    let tokens = match tokenise(source) {
        Ok(tokens) => tokens,
        Err(errors) => return Parsed { file: File::default(), errors, is_whole: false },
    };
    let mut parser = Parser { tokens, ..Parser::default() };
    match receiver {
        Some(receiver) => parser.script(receiver),
        None => parser.items(),
    }
    let is_whole = !parser.gave_up && !parser.has_lost_item && parser.errors.len() == parser.errors_in_bodies;
    Parsed { file: parser.file, errors: parser.errors, is_whole }
}

#[derive(Default)]
struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    /// The offset just past the last token taken.
    taken_to: u32,
    /// How many expressions, patterns and types are open.
    depth: usize,
    /// The most chain links on any path into the expression just parsed.
    links: usize,
    /// Whether a `{` after a name starts a block, as in the head of an `if`.
    in_head: bool,
    /// Whether a limit was passed, after which nothing more is read.
    gave_up: bool,
    file: File,
    errors: Vec<Diagnostic>,
    /// How many of the errors spoil only a function's body.
    errors_in_bodies: usize,
    /// Whether a declaration was skipped.
    has_lost_item: bool,
}

impl<'a> Token<'a> {
    fn is(self, text: &str) -> bool {
        self.text == text && self.kind != Kind::Text
    }
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn at(&self, text: &str) -> bool {
        self.peek().is(text)
    }

    fn at_end(&self) -> bool {
        self.gave_up || self.peek().kind == Kind::End
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += usize::from(token.kind != Kind::End);
        self.taken_to = token.offset + token.span.length;
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    /// Takes one character off the front of a symbol, as `>` off `>>`.
    fn eat_first(&mut self, first: &str) -> bool {
        let token = &mut self.tokens[self.position];
        match token.text.strip_prefix(first) {
            Some(rest) if token.kind == Kind::Symbol && !rest.is_empty() => {
                token.text = rest;
                token.span = Span { column: token.span.column + 1, length: token.span.length - 1, ..token.span };
                token.offset += 1;
                self.taken_to = token.offset;
                true
            }
            _ => self.eat(first),
        }
    }

    fn expect(&mut self, text: &str) -> Parse<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// A `;` that is missing at the end of a line is reported, and parsing goes on as if it were there.
    fn semicolon(&mut self) -> Parse<()> {
        let last = self.tokens[self.position.saturating_sub(1)].span;
        if self.at(";") || (last.line == self.peek().span.line && !self.at("}") && !self.at_end()) {
            return self.expect(";");
        }
        self.stop(Diagnostic::error(last, "expected `;` after this").help("end the statement with `;`"));
        Ok(())
    }

    fn name(&mut self, wanted: &str) -> Parse<Ident> {
        let token = self.peek();
        match token.kind {
            Kind::Word => Ok(Ident { name: self.advance().text.into(), span: token.span }),
            Kind::Keyword => {
                let help = format!("`{0}` is reserved; use another name, such as `{0}_`", token.text);
                Err(self.stop(self.unexpected(wanted).help(help)))
            }
            _ => Err(self.expected(wanted)),
        }
    }

    /// Items with commas between them, up to and including `close`.
    fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat_first(close) {
            items.push(item(self)?);
            if self.eat_first(close) {
                break;
            }
            if !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// What stands in parentheses, after the `(`: one item with no comma is itself, and anything else a tuple.
    fn group<T>(&mut self, item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Group<T>> {
        let mut items = self.list(")", item)?;
        let is_single = items.len() == 1 && !self.tokens[self.position - 2].is(",");
        Ok(if is_single { Group::Single(items.remove(0)) } else { Group::Tuple(items) })
    }

    /// From the start of `first` to the end of the last token taken.
    fn span_from(&self, first: Token) -> Span {
        Span { length: self.taken_to.saturating_sub(first.offset), ..first.span }
    }

    /// Parses one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == limits::NESTING {
            return Err(self.give_up(format!("nesting is deeper than the limit of {}", limits::NESTING)));
        }
        self.depth += 1;
        let parsed = self.branch(parse);
        self.depth -= 1;
        parsed
    }

    /// Parses a part whose chains run beside those so far, not after them.
    fn branch<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let beside = std::mem::take(&mut self.links);
        let parsed = parse(self);
        self.links = self.links.max(beside);
        parsed
    }

    /// Counts one more link of a chain.
    fn link(&mut self) -> Parse<()> {
        self.links += 1;
        if self.links > limits::CHAIN {
            return Err(self.give_up(format!("this chain is longer than the limit of {} links", limits::CHAIN)));
        }
        Ok(())
    }

    fn give_up(&mut self, message: String) -> Stopped {
        self.stop(Diagnostic::error(self.peek().span, message).help("move part of it into a variable or a function"));
        self.gave_up = true;
        Stopped
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".to_owned(),
            _ if token.text == "\"" => "a string".to_owned(),
            _ => format!("`{:.40}`", token.text),
        };
        Diagnostic::error(token.span, format!("expected {wanted}, found {found}"))
    }

    fn expected(&mut self, wanted: &str) -> Stopped {
        let error = self.unexpected(wanted);
        let help = match self.peek().text {
            ":" if self.ahead(1).is(":") => "write `.` for `::`, as in `Colour.Red`",
            "mut" => "`var x` declares an assignable variable, and `x: &T` an in-out parameter",
            "&" if self.ahead(1).is("mut") => "write `&self` for a receiver that the method changes",
            _ => return self.stop(error),
        };
        self.stop(error.help(help))
    }

    fn stop(&mut self, error: Diagnostic) -> Stopped {
        if !self.gave_up && self.errors.last().is_none_or(|last| last.span != error.span) {
            self.errors.push(error);
            self.gave_up = self.errors.len() >= MAX_ERRORS;
        }
        Stopped
    }

    /// Skips the statement that starts at token `start` and failed. If its block's end is lost, the block fails too.
    fn skip_statement(&mut self, start: usize) -> Parse<()> {
        let failed_at = std::mem::replace(&mut self.position, start);
        let (mut braces, mut brackets) = (0_usize, 0_usize);
        loop {
            let is_past = self.position >= failed_at;
            if self.at_end() || (is_past && self.at_item()) {
                return Err(Stopped);
            }
            let token = self.peek();
            match if token.kind == Kind::Symbol { token.text } else { "" } {
                "{" | "${" => braces += 1,
                "}" if braces == 0 => return Ok(()),
                "}" => braces -= 1,
                "[" => brackets += 1,
                "]" => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            self.advance();
            let ends_line = self.peek().span.line > token.span.line;
            let ends_block = token.is("}") && ends_line && !self.at("else") && self.peek().kind != Kind::Symbol;
            if is_past && braces == 0 && (ends_block || (token.is(";") && (brackets == 0 || ends_line))) {
                return Ok(());
            }
        }
    }

    /// Skips the declaration that starts at token `start` and failed. The next stands outside its braces or, since a
    /// brace may be what is missing, is indented no further.
    fn skip_item(&mut self, start: usize) {
        self.has_lost_item = true;
        let column = self.tokens[start].span.column;
        let failed_at = std::mem::replace(&mut self.position, start).max(start + 1);
        let mut braces = 0;
        while !self.at_end() {
            if self.position >= failed_at && (braces <= 0 || self.peek().span.column <= column) && self.at_item() {
                return;
            }
            let token = self.advance();
            braces += i64::from(token.is("{") || token.is("${")) - i64::from(token.is("}"));
        }
    }
}

enum Group<T> {
    Single(T),
    Tuple(Vec<T>),
}
