//! Splits source text into tokens.
//!
//! A string becomes several tokens, so that the parser reads `${…}` as it reads any other expression:
//!
//! ```text
//! "a${x}"   =>   "  Text(a)  ${  x  }  "
//! ```

use derivant_ir::{Diagnostic, Span};
use logos::{Lexer, Logos};

use crate::MAX_ERRORS;

/// What sort of text a token is. Symbols and words are told apart by their text.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\r\x0C]+")]
#[logos(skip r"//[^\n]*")]
pub(crate) enum Kind {
    /// A name, or a word such as `struct` that is special only in some places.
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Word,
    /// A word that is never a name.
    Keyword,
    #[regex("[0-9]", rest_of_number)]
    Number,
    #[token("'", rest_of_character)]
    Character,
    #[regex(r#"[()\[\]{},;~"]|\.\.?|\.\.=|:|:=:|->|=>|\?[?:]?|<=>|[<>]=?\??|<<=?|>>=?|[-+*/%&|^!=]=?|\+\+|--|&&|\|\|"#)]
    Symbol,
    #[token("/*", rest_of_comment)]
    Comment,
    /// A run of a string's own characters, with its escapes still in it.
    Text,
    End,
}

const KEYWORDS: [&str; 16] = [
    "as", "break", "continue", "else", "false", "fn", "for", "if", "in", "let", "match", "return", "true", "unset",
    "var", "while",
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    /// How many characters come before it.
    pub offset: u32,
}

/// The tokens of `source`, ending with [`Kind::End`].
pub(crate) fn tokenise(source: &str) -> Result<Vec<Token<'_>>, Vec<Diagnostic>> {
    let mut scanner = Scanner {
        lexer: Kind::lexer(source),
        place: Place { byte: 0, offset: 0, line: 1, column: 1 },
        tokens: Vec::new(),
        strings: Vec::new(),
        errors: Vec::new(),
    };
    scanner.run();
    if scanner.errors.is_empty() { Ok(scanner.tokens) } else { Err(scanner.errors) }
}

struct Scanner<'a> {
    lexer: Lexer<'a, Kind>,
    place: Place,
    tokens: Vec<Token<'a>>,
    /// For each string that is open around this point: its quote, and how many braces are open in its `${…}`.
    strings: Vec<(Span, u32)>,
    errors: Vec<Diagnostic>,
}

struct Place {
    byte: usize,
    offset: u32,
    line: u32,
    column: u32,
}

impl<'a> Scanner<'a> {
    fn run(&mut self) {
        while self.errors.len() < MAX_ERRORS {
            let Some(kind) = self.lexer.next() else { break };
            let (start, text) = (self.lexer.span().start, self.lexer.slice());
            match kind {
                Ok(Kind::Comment) => {}
                Ok(Kind::Word) if KEYWORDS.contains(&text) => _ = self.push(Kind::Keyword, start),
                Ok(Kind::Symbol) => self.symbol(text, start),
                Ok(kind) => _ = self.push(kind, start),
                Err(()) => self.stray(text, start),
            }
        }
        if let Some(&(quote, _)) = self.strings.first().filter(|_| self.errors.is_empty()) {
            let help = "end it with `\"`, and close each `${` in it with `}`";
            self.errors.push(Diagnostic::error(quote, "this string never ends").help(help));
        }
        // An error at the end of the file is best shown just after its last token.
        let Place { offset, line, column, .. } = self.place;
        self.tokens.push(Token { kind: Kind::End, text: "", span: Span { line, column, length: 0 }, offset });
    }

    fn symbol(&mut self, text: &str, start: usize) {
        let span = self.push(Kind::Symbol, start);
        match (text, self.strings.last_mut()) {
            ("\"", _) => {
                self.strings.push((span, 0));
                self.string_text();
            }
            ("}", Some((_, 0))) => self.string_text(),
            ("}", Some((_, braces))) => *braces -= 1,
            ("{", Some((_, braces))) => *braces += 1,
            _ => {}
        }
    }

    /// Reads a string up to its closing quote or its next `${`.
    fn string_text(&mut self) {
        let rest = self.lexer.remainder().as_bytes();
        let mut length = 0;
        while length < rest.len() && rest[length] != b'"' && !rest[length..].starts_with(b"${") {
            length += if rest[length] == b'\\' { 2 } else { 1 };
        }
        self.take(Kind::Text, length.min(rest.len()));
        match rest.get(length) {
            Some(b'"') => {
                self.take(Kind::Symbol, 1);
                self.strings.pop();
            }
            Some(_) => self.take(Kind::Symbol, 2),
            None => {}
        }
    }

    fn take(&mut self, kind: Kind, bytes: usize) {
        let start = self.lexer.span().end;
        self.lexer.bump(bytes);
        self.push(kind, start);
    }

    /// Adds the token that reaches from the byte `start` to where the lexer stands.
    fn push(&mut self, kind: Kind, start: usize) -> Span {
        let (source, end) = (self.lexer.source(), self.lexer.span().end);
        self.place.advance(source, start);
        let Place { offset, line, column, .. } = self.place;
        self.place.advance(source, end);
        let span = Span { line, column, length: self.place.offset - offset };
        self.tokens.push(Token { kind, text: &source[start..end], span, offset });
        span
    }

    fn stray(&mut self, text: &str, start: usize) {
        let span = Span { length: 1, ..self.push(Kind::Symbol, start) };
        let first = text.chars().next().unwrap_or(' ');
        let unexpected = Diagnostic::error(span, format!("unexpected character {first:?} (U+{:04X})", first as u32));
        let error = match first {
            '/' => Diagnostic::error(span, "this comment never ends").help("close it with `*/`; comments nest"),
            '\'' => Diagnostic::error(span, "this character literal never ends").help("close it with `'`"),
            '“' | '”' | '„' => unexpected.help("write a plain `\"`"),
            '‘' | '’' => unexpected.help("write a plain `'`"),
            '–' | '—' | '−' => unexpected.help("write a plain `-`"),
            '#' => unexpected.help("a comment starts with `//`, and operators are requested with `default T(==);`"),
            _ if first.is_whitespace() => unexpected.help("write a plain space"),
            _ => unexpected.help("remove it, or put it in a string"),
        };
        // One line of foreign text is one mistake.
        if self.errors.last().is_none_or(|last| last.span.line != span.line) {
            self.errors.push(error);
        }
    }
}

impl Place {
    fn advance(&mut self, source: &str, byte: usize) {
        for character in source[self.byte..byte].chars() {
            self.offset += 1;
            (self.line, self.column) =
                if character == '\n' { (self.line + 1, 1) } else { (self.line, self.column + 1) };
        }
        self.byte = byte;
    }
}

/// Takes the digits, fraction, exponent and suffix. A point belongs to the number except in `1..2`, `1.f()` and `t.0.1`.
fn rest_of_number(lexer: &mut Lexer<Kind>) {
    let (before, text) = lexer.source().split_at(lexer.span().start);
    let word_end = |from: usize| {
        from + text[from..].bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
    };
    let starts_digit = |text: &str| text.starts_with(|next: char| next.is_ascii_digit());
    let mut end = word_end(0);
    let is_field = before.ends_with('.') && !before.ends_with("..");
    if !is_field && !text.starts_with("0x") {
        let is_other = |after: &str| after.starts_with(|next: char| next == '.' || next == '_' || next.is_alphabetic());
        if text[end..].strip_prefix('.').is_some_and(|after| !is_other(after)) {
            end = word_end(end + 1);
        }
        if text[..end].ends_with(['e', 'E']) && text[end..].strip_prefix(['+', '-']).is_some_and(starts_digit) {
            end = word_end(end + 1);
        }
    }
    lexer.bump(end - 1);
}

fn rest_of_character(lexer: &mut Lexer<Kind>) -> bool {
    let mut is_escaped = false;
    let rest = lexer.remainder();
    let end = rest.find(|next| {
        let ends = next == '\n' || (next == '\'' && !is_escaped);
        is_escaped = next == '\\' && !is_escaped;
        ends
    });
    let is_closed = end.is_some_and(|end| rest[end..].starts_with('\''));
    lexer.bump(end.unwrap_or(rest.len()) + usize::from(is_closed));
    is_closed
}

fn rest_of_comment(lexer: &mut Lexer<Kind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut length) = (1, 0);
    while depth > 0 && length < rest.len() {
        (depth, length) = match rest[length..] {
            [b'/', b'*', ..] => (depth + 1, length + 2),
            [b'*', b'/', ..] => (depth - 1, length + 2),
            _ => (depth, length + 1),
        };
    }
    lexer.bump(length);
    depth == 0
}
