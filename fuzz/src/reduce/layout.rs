//! Lays a reduced program out afresh, since edits leave blank lines and stray indentation behind.

use derivant_ir::text::is_ir;

use super::outline::Outline;
use super::tokens::Kind;

/// The text with one declaration or statement a line. A short block of one statement stays on the line of its head.
pub(super) fn tidy(outline: &Outline) -> String {
    if is_ir(&outline.text) || outline.tokens.is_empty() {
        return outline
            .text
            .lines()
            .filter(|line| !line.trim().is_empty())
            .flat_map(|line| [line.trim_end(), "\n"])
            .collect();
    }
    // The indentation of each token that starts a line.
    let mut breaks = vec![None; outline.tokens.len()];
    outline.blocks[0].iter().for_each(|declaration| breaks[declaration.start] = Some(0));
    let blocks: Vec<_> = outline.opening("{").zip(&outline.blocks[1..]).collect();
    let mut enclosing = Vec::new();
    for &(open, statements) in &blocks {
        let close = outline.tokens[open].partner;
        enclosing.retain(|&end| end > open);
        if needs_lines(outline, &blocks, open) {
            breaks[close] = Some(enclosing.len());
            enclosing.push(close);
            statements.iter().for_each(|statement| breaks[statement.start] = Some(enclosing.len()));
        }
    }
    let mut text = String::new();
    for (index, line) in breaks.into_iter().enumerate() {
        let after_comment = outline.before(index).starts_with("//") && outline.tokens[index - 1].kind == Kind::Comment;
        match line.or(after_comment.then_some(0)) {
            _ if index == 0 => {}
            Some(depth) => text.extend(["\n", &"    ".repeat(depth)]),
            None => text.push_str(space_before(outline, index)),
        }
        text.push_str(outline.word(index));
    }
    text + "\n"
}

/// Whether the block at `open` is long, or holds more than one statement at any depth.
fn needs_lines<T>(outline: &Outline, blocks: &[(usize, &Vec<T>)], open: usize) -> bool {
    const WIDEST: usize = 80;
    let inside = outline.inside(open);
    let within = blocks[blocks.partition_point(|(other, _)| *other < open)..].iter();
    let width =
        inside.clone().take(WIDEST + 1).map(|index| outline.word(index).len() + space_before(outline, index).len());
    width.sum::<usize>() > WIDEST
        || within.take_while(|(other, _)| *other < inside.end).any(|(_, statements)| statements.len() > 1)
}

fn space_before(outline: &Outline, index: usize) -> &'static str {
    let (previous, token) = (&outline.tokens[index - 1], &outline.tokens[index]);
    let is_text = previous.kind == Kind::Text || token.kind == Kind::Text;
    match (outline.before(index), outline.word(index)) {
        _ if is_text => "",
        ("(" | "[" | "${", _) | (_, ")" | "]" | "," | ";") | ("{", "}") => "",
        ("{", _) => " ",
        (_, "}") if outline.word(token.partner) == "{" => " ",
        _ if previous.bytes.end == token.bytes.start => "",
        _ => " ",
    }
}
