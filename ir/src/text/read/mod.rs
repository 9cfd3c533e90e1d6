//! Reads both IRs.
//!
//! The tree reader takes the declarations first, and then each body in one sweep, working out types as it goes. A
//! `hint` is the type that is expected where an expression starts. It decides only what the expression leaves open.

mod control;
mod declaration;
mod expr;
mod operation;
mod pattern;
mod scanner;
mod ssa;
mod types;

pub(super) use operation::operand_hints;
pub(super) use scanner::{Result, Scanner};
pub(super) use ssa::implied_result;

use self::scanner::Word;
use self::types::TypeNames;
use super::words::Members;
use crate::policy::Policy;
use crate::tree::{Expr, ExprKind, Local, LocalId, Locals, Types};
use crate::typing::Typing;
use crate::{Code, Map, Name, Span, Ty};

/// Which places the code that is read is given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Places {
    /// Those in the source, as `@line:column` states them.
    Source,
    /// Those in the text itself, with a byte position for a column, so that a violation can be traced to the text.
    Text,
}

impl Places {
    /// The place of code that starts at `at`, and for which `written` was stated.
    fn choose(self, written: Span, at: usize) -> Span {
        if self == Places::Text { Span { line: 1, column: at as u32, length: 1 } } else { written }
    }
}

pub(super) fn code(mut text: Scanner, policy: &Policy, places: Places) -> Result<Code> {
    Ok(if text.eat_word("ssa") {
        Code::Ssa(ssa::module(text, places)?)
    } else {
        Code::Tree(declaration::program(text, policy, places)?)
    })
}

/// Reads the body of one function.
struct Reader<'a> {
    text: Scanner<'a>,
    places: Places,
    typing: &'a Typing<'a>,
    types: &'a Types,
    names: &'a mut TypeNames,
    members: &'a mut Members,
    locals: Locals,
    visible: Map<Name, LocalId>,
    /// Each name that was brought into scope, with what it meant before.
    hidden: Vec<(Name, Option<LocalId>)>,
    /// What is expected after `return`.
    result: Option<Ty>,
}

impl Reader<'_> {
    fn ty(&mut self) -> Result<Ty> {
        self.names.ty(&mut self.text)
    }

    /// An expression of the type that its parts imply. Where they imply none, the checker will object.
    fn implied(&self, kind: ExprKind) -> Expr {
        let ty = self.typing.implied(&kind, &self.locals).unwrap_or(Ty::unit());
        node(kind, ty)
    }

    /// Makes a local, which is not yet in scope.
    fn new_local(&mut self, (name, span): (Name, Span), ty: Ty) -> LocalId {
        self.locals.push(Local::new(name, ty, span))
    }

    fn enter(&mut self, local: LocalId) -> LocalId {
        let name = self.locals[local].name;
        self.hidden.push((name, self.visible.insert(name, local)));
        local
    }

    /// Makes a local and brings it into scope.
    fn declare(&mut self, binder: (Name, Span), ty: Ty) -> LocalId {
        let local = self.new_local(binder, ty);
        self.enter(local)
    }

    /// Runs `read`, and then ends the scope of the locals that it declared.
    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.hidden.len();
        let result = read(self);
        for (name, before) in self.hidden.drain(depth..).rev() {
            match before {
                Some(local) => self.visible.insert(name, local),
                None => self.visible.swap_remove(&name),
            };
        }
        result
    }

    /// Reads items and commas, up to and including `close`. Each item can see those before it.
    fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self, &[T]) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while self.text.has_item(items.is_empty(), close)? {
            items.push(item(self, &items)?);
        }
        Ok(items)
    }

    /// The index of the field, variant or option of `ty` that comes next, by name or by number.
    fn member(&mut self, ty: Ty) -> Result<u32> {
        member(&mut self.text, self.members, self.types, ty)
    }
}

fn node(kind: ExprKind, ty: Ty) -> Expr {
    Expr { kind, ty, span: Span::NONE }
}

fn unit() -> Expr {
    node(ExprKind::Block(Vec::new()), Ty::unit())
}

/// The name of a new local, with its place.
fn binder(text: &mut Scanner) -> Result<(Name, Span)> {
    let name = text.word()?.name;
    Ok((name, if text.touches("@") { text.place()? } else { Span::NONE }))
}

fn member(text: &mut Scanner, members: &mut Members, types: &Types, ty: Ty) -> Result<u32> {
    if text.is_at_digit() {
        return text.count();
    }
    let word: Word = text.word()?;
    members.index(types, ty, word.name).ok_or_else(|| {
        let variants = types.variants(ty).unwrap_or_default().iter().map(|variant| variant.name);
        let known = types.fields(ty).map(|field| field.name).chain(variants).map(Name::as_str);
        text.error(word.at, format!("`{ty:?}` has no member `{}`", word.name)).suggest(&word.name, known).into()
    })
}
