//! The two ways in which `str` and `json` put text together: one interpolation where the pieces are known, and a
//! variable that grows where they are not.

use derivant_ir::Ty;
use derivant_ir::tree::{Expr, ExprKind, Literal, Prim};

use super::writer::Writer;

/// The pieces of an interpolation.
#[derive(Default)]
pub(super) struct Template {
    /// Each computed string, after the literal text before it.
    pieces: Vec<(String, Expr)>,
    rest: String,
}

impl Template {
    pub(super) fn text(mut self, text: &str) -> Template {
        self.rest.push_str(text);
        self
    }

    pub(super) fn insert(mut self, string: Expr) -> Template {
        match string.kind {
            ExprKind::Literal(Literal::String(text)) => self.text(&text),
            ExprKind::Prim(Prim::Interpolate, pieces) => pieces.into_iter().fold(self, Template::insert),
            _ => {
                self.pieces.push((std::mem::take(&mut self.rest), string));
                self
            }
        }
    }

    pub(super) fn finish(self, writer: &Writer) -> Expr {
        let literal = |text: String| (!text.is_empty()).then(|| writer.string(&text));
        let pieces = self.pieces.into_iter().flat_map(|(before, string)| literal(before).into_iter().chain([string]));
        let mut pieces: Vec<Expr> = pieces.chain(literal(self.rest)).collect();
        match pieces.len() {
            0 => writer.string(""),
            1 => pieces.remove(0),
            _ => writer.prim(Prim::Interpolate, pieces, Ty::string()),
        }
    }
}

/// The text before, between and after some items.
#[derive(Clone, Copy)]
pub(super) struct Punctuation<'t>(pub(super) &'t str, pub(super) &'t str, pub(super) &'t str);

impl Punctuation<'_> {
    /// `"(${x}, ${y})"`
    pub(super) fn around(self, writer: &Writer, items: Vec<Expr>) -> Expr {
        let Punctuation(open, between, close) = self;
        let add = |template: Template, (index, item)| template.text(if index == 0 { "" } else { between }).insert(item);
        items.into_iter().enumerate().fold(Template::default().text(open), add).text(close).finish(writer)
    }

    /// A block that gives the text of the items that the statements from `write` [add](Growing::add).
    pub(super) fn grow(self, writer: &mut Writer, write: impl FnOnce(&mut Writer, &Growing) -> Vec<Expr>) -> Expr {
        let Punctuation(open, between, close) = self;
        let (mut statements, open, nothing) = (Vec::new(), writer.string(open), writer.string(""));
        let text = writer.bind(&mut statements, "text", open);
        let separator = writer.bind(&mut statements, "separator", nothing);
        let growing = Growing { text, separator, between: writer.string(between) };
        statements.extend(write(writer, &growing));
        writer.then(
            statements,
            if close.is_empty() { growing.text } else { growing.followed_by(writer, writer.string(close)) },
        )
    }
}

/// A string variable that gets one item after another.
pub(super) struct Growing {
    text: Expr,
    /// What goes before the next item: nothing, until there has been one.
    separator: Expr,
    between: Expr,
}

impl Growing {
    pub(super) fn add(&self, writer: &Writer, item: Expr) -> Vec<Expr> {
        let separated = Template::default().insert(self.separator.clone()).insert(item).finish(writer);
        vec![
            writer.assign(self.text.clone(), self.followed_by(writer, separated)),
            writer.assign(self.separator.clone(), self.between.clone()),
        ]
    }

    /// `if condition { add(item) }`
    pub(super) fn add_if(&self, writer: &Writer, condition: Expr, item: Expr) -> Expr {
        writer.when(condition, writer.statements(self.add(writer, item)))
    }

    fn followed_by(&self, writer: &Writer, string: Expr) -> Expr {
        writer.prim(Prim::Append, [self.text.clone(), string], Ty::string())
    }
}
