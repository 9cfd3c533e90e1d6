//! The structure that any text has: brackets, statements, and lists with commas.

use std::ops::Range;

use derivant_ir::Map;
use derivant_ir::tree::Program;

use super::tokens::{Kind, Token, tokenise};
use super::typed::Typing;

/// A run of tokens, by index.
pub(super) type Run = Range<usize>;

/// A text, and what is known of it.
pub(super) struct Outline {
    pub(super) text: String,
    pub(super) tokens: Vec<Token>,
    /// The declarations of the file, and then the statements of each block in the order that the blocks open.
    pub(super) blocks: Vec<Vec<Run>>,
    /// What the text means, if it is a well-typed source program.
    pub(super) program: Option<Program>,
}

impl Outline {
    pub(super) fn new(text: String) -> Outline {
        let mut outline = Outline { tokens: tokenise(&text), text, blocks: Vec::new(), program: None };
        let braces = outline.opening("{").map(|open| outline.inside(open));
        outline.blocks =
            std::iter::once(0..outline.tokens.len()).chain(braces).map(|run| outline.statements(run)).collect();
        outline
    }

    /// The outline with its program, if it is well typed.
    pub(super) fn typed(self, typing: &Typing) -> Option<Outline> {
        Some(Outline { program: Some(typing.check(&self.text)?), ..self })
    }

    /// What the reducer makes smaller. Each part can only shrink so often, so the search ends.
    pub(super) fn size(&self) -> [usize; 4] {
        let declarations =
            (0..self.tokens.len()).filter(|&index| matches!(self.word(index), "let" | "var" | "fn")).count();
        let words = self.tokens.iter().filter(|token| token.kind == Kind::Word).count();
        let bytes =
            self.tokens.iter().map(|token| token.bytes.len() + usize::from(&self.text[token.bytes.clone()] != "0"));
        [self.blocks[0].len() + declarations, self.tokens.len(), words, bytes.sum()]
    }

    /// The text of a token, which is empty past either end.
    pub(super) fn word(&self, index: usize) -> &str {
        self.tokens.get(index).map_or("", |token| &self.text[token.bytes.clone()])
    }

    /// The text of the token before this one.
    pub(super) fn before(&self, index: usize) -> &str {
        self.word(index.wrapping_sub(1))
    }

    /// The bytes that a run covers.
    pub(super) fn bytes(&self, run: Run) -> Range<usize> {
        let start = self.tokens.get(run.start).map_or(self.text.len(), |token| token.bytes.start);
        start..if run.is_empty() { start } else { self.tokens[run.end - 1].bytes.end }
    }

    pub(super) fn text_of(&self, run: Run) -> &str {
        &self.text[self.bytes(run)]
    }

    /// The index of each opening bracket of this sort.
    pub(super) fn opening(&self, bracket: &str) -> impl Iterator<Item = usize> {
        (0..self.tokens.len()).filter(move |&index| self.opens(index, bracket))
    }

    pub(super) fn opens(&self, index: usize, bracket: &str) -> bool {
        self.word(index) == bracket && self.tokens[index].kind == Kind::Open
    }

    /// The tokens between a bracket and its partner.
    pub(super) fn inside(&self, open: usize) -> Run {
        open + 1..self.tokens[open].partner
    }

    /// The tokens of a run that are in no bracket of its own. An opening bracket stands for all up to its partner.
    pub(super) fn outermost(&self, run: Run) -> impl Iterator<Item = usize> {
        let first = Some(run.start).filter(|_| !run.is_empty());
        std::iter::successors(first, move |&index| Some(self.after(index)).filter(|&next| next < run.end))
    }

    /// The index just past a token, or past its partner if it opens a bracket.
    pub(super) fn after(&self, index: usize) -> usize {
        self.tokens[index].partner.max(index) + 1
    }

    /// Where each name occurs.
    pub(super) fn mentions(&self) -> Map<&str, Vec<usize>> {
        let mut mentions = Map::<_, Vec<_>>::default();
        for index in (0..self.tokens.len()).filter(|&index| self.tokens[index].kind == Kind::Word) {
            mentions.entry(self.word(index)).or_default().push(index);
        }
        mentions
    }

    /// The items between the commas in a bracket, each without its comma.
    pub(super) fn items(&self, open: usize) -> Vec<Run> {
        let (inside, mut items, mut angles) = (self.inside(open), Vec::new(), 0);
        let mut start = inside.start;
        for index in self.outermost(inside.clone()) {
            // Only the `<` of type arguments touches the name before it.
            let touches = self.tokens[index - 1].bytes.end == self.tokens[index].bytes.start;
            match self.word(index) {
                "<" if touches && self.tokens[index - 1].kind == Kind::Word => angles += 1,
                ">" if touches && angles > 0 && self.before(index) != "-" => angles -= 1,
                "," if angles == 0 => items.push(std::mem::replace(&mut start, index + 1)..index),
                _ => {}
            }
        }
        items.extend(Some(start..inside.end).filter(|last| !last.is_empty()));
        items
    }

    /// The bytes to delete in order to take some neighbouring items out of their list.
    pub(super) fn with_comma(&self, items: Run) -> Range<usize> {
        match (self.before(items.start), self.word(items.end)) {
            (_, ",") => self.bytes(items.start..items.end + 1),
            (",", _) => self.bytes(items.start - 1..items.end),
            _ => self.bytes(items),
        }
    }

    /// Whether a line ends just before this token.
    pub(super) fn starts_line(&self, index: usize) -> bool {
        let gap = |token: &Token| &self.text[self.tokens[index - 1].bytes.end..token.bytes.start];
        index == 0 || self.tokens.get(index).is_none_or(|token| gap(token).contains('\n'))
    }

    /// Cuts a block into statements, match arms on lines of their own, or the lines of a dump.
    fn statements(&self, block: Run) -> Vec<Run> {
        let (mut statements, mut start) = (Vec::new(), block.start);
        let has_semicolons = self.outermost(block.clone()).any(|index| self.word(index) == ";");
        for index in self.outermost(block.clone()) {
            let end = self.after(index);
            let next_is_a_word = self.tokens.get(end).is_some_and(|next| next.kind == Kind::Word);
            let ends_here = match self.word(index) {
                ";" => true,
                "{" if matches!(self.word(end), "else" | "as" | "in" | "contains" | "matches") => false,
                "{" if next_is_a_word => true,
                _ if self.tokens[index].kind == Kind::Comment => index == start,
                last => self.starts_line(end) && (last == "{" || !has_semicolons) && self.word(end) != ";",
            };
            if ends_here || end == block.end {
                statements.push(std::mem::replace(&mut start, end)..end);
            }
        }
        statements
    }
}
