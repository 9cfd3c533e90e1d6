//! Splits any text into tokens. Unlike the front end's lexer, this one never refuses its input.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    Character,
    /// A run of a string's own characters.
    Text,
    Comment,
    /// `(`, `[`, `{`, `${`, or the quote that starts a string.
    Open,
    Close,
    /// Any other single character.
    Symbol,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) bytes: Range<usize>,
    /// The index of the bracket that matches this one, or its own index if it is no bracket.
    pub(super) partner: usize,
}

/// The tokens of `text`. Brackets that match nothing are symbols.
pub(super) fn tokenise(text: &str) -> Vec<Token> {
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::<usize>::new());
    let mut start = 0;
    loop {
        let innermost = open.last().map(|&index| &text[tokens[index].bytes.clone()]);
        if innermost != Some("\"") {
            start = text.len() - text[start..].trim_start().len();
        }
        if start == text.len() {
            break;
        }
        let (kind, length) =
            if innermost == Some("\"") { in_string(&text[start..]) } else { in_code(&text[start..], innermost) };
        let index = tokens.len();
        tokens.push(Token { kind, bytes: start..start + length, partner: index });
        start += length;
        if kind == Kind::Open {
            open.push(index);
        } else if let Some(opener) = open.pop_if(|_| kind == Kind::Close) {
            (tokens[opener].partner, tokens[index].partner) = (index, opener);
        }
    }
    open.into_iter().for_each(|index| tokens[index].kind = Kind::Symbol);
    tokens
}

/// The kind and length of the token at the start of `rest`, within the bracket `innermost`.
fn in_code(rest: &str, innermost: Option<&str>) -> (Kind, usize) {
    let first = rest.chars().next().expect("there is text left");
    let run = |is_part: fn(char) -> bool| rest.find(|character| !is_part(character)).unwrap_or(rest.len());
    let word = || run(|character| character.is_alphanumeric() || character == '_');
    match (first, innermost) {
        _ if rest.starts_with("//") => (Kind::Comment, run(|character| character != '\n')),
        _ if rest.starts_with("/*") => (Kind::Comment, rest.find("*/").map_or(rest.len(), |end| end + 2)),
        ('(' | '[' | '{' | '"', _) => (Kind::Open, 1),
        (')', Some("(")) | (']', Some("[")) | ('}', Some("{" | "${")) => (Kind::Close, 1),
        ('\'', _) => character_length(rest).map_or((Kind::Symbol, 1), |length| (Kind::Character, length)),
        ('0'..='9', _) => {
            let fraction =
                rest[word()..].strip_prefix('.').filter(|after| after.starts_with(|it: char| it.is_ascii_digit()));
            let digits = |after: &str| after.find(|it: char| !it.is_ascii_alphanumeric()).unwrap_or(after.len());
            (Kind::Number, word() + fraction.map_or(0, |after| 1 + digits(after)))
        }
        _ if word() > 0 => (Kind::Word, word()),
        _ => (Kind::Symbol, first.len_utf8()),
    }
}

fn character_length(rest: &str) -> Option<usize> {
    const LONGEST: usize = "'\\u{10ffff}'".len();
    let shortest = if rest.starts_with("'\\") { 3 } else { 2 };
    rest.char_indices().take(LONGEST).skip(shortest).find(|&(_, character)| character == '\'').map(|(at, _)| at + 1)
}

fn in_string(rest: &str) -> (Kind, usize) {
    let mut characters = rest.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => drop(characters.next()),
            '"' => return if at == 0 { (Kind::Close, 1) } else { (Kind::Text, at) },
            '$' if rest[at..].starts_with("${") => return if at == 0 { (Kind::Open, 2) } else { (Kind::Text, at) },
            _ => {}
        }
    }
    (Kind::Text, rest.len())
}
