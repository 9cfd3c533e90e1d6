//! Names the locals in scope, so that none hides another.

use super::Printer;
use crate::text::words::{is_keyword, spell};
use crate::tree::{Expr, ExprKind, Local, LocalId, Locals, Prim};
use crate::{Map, Name, Span, Ty, TyKind};

/// The locals in scope, innermost last.
#[derive(Default)]
pub(super) struct Scope<'a> {
    pub locals: Option<&'a Locals>,
    bindings: Map<Name, Binding>,
    names: Map<LocalId, Name>,
    /// How many locals in scope were declared with each name.
    namesakes: Map<Name, usize>,
}

struct Binding {
    id: LocalId,
    /// Where the `let` that declared it stands in the text.
    keyword: Option<usize>,
}

impl Scope<'_> {
    /// Stands in for a local that a broken function lacks, so that it can still be printed.
    pub fn local(&self, id: LocalId) -> Local {
        let missing = || Local::new(id.to_string().into(), Ty::never(), Span::NONE);
        self.locals.and_then(|locals| locals.get(id).copied()).unwrap_or_else(missing)
    }

    pub fn depth(&self) -> usize {
        self.bindings.len()
    }

    /// Ends the scope of every local that was bound since the scope had this depth.
    pub fn leave(&mut self, depth: usize) {
        while self.bindings.len() > depth {
            let Some((_, binding)) = self.bindings.pop() else { break };
            self.names.swap_remove(&binding.id);
            let declared = self.local(binding.id).name;
            self.namesakes[&declared] -= 1;
        }
    }

    /// Whether the reader would take `name` for a local. Before `(`, only a local that can be called counts.
    pub fn hides(&self, name: Name, is_called: bool) -> bool {
        let is_callable = |binding: &Binding| matches!(self.local(binding.id).ty.kind(), TyKind::Fn(..));
        self.bindings.get(&name).is_some_and(|binding| !is_called || is_callable(binding))
    }
}

impl Printer<'_> {
    /// Brings a local into scope, unless another alternative of its pattern has, and prints its name.
    pub(super) fn bind(&mut self, id: LocalId, keyword: Option<usize>) {
        if !self.scope.names.contains_key(&id) {
            let declared = self.scope.local(id).name;
            let namesakes = self.scope.namesakes.entry(declared).or_default();
            *namesakes += 1;
            let (mut name, mut number) = (declared, (*namesakes).max(2));
            while self.scope.bindings.contains_key(&name) || self.types.contains_key(&name) {
                name = format!("{declared}_{number}").into();
                number += 1;
            }
            self.scope.bindings.insert(name, Binding { id, keyword });
            self.scope.names.insert(id, name);
        }
        self.local(id);
        let span = self.scope.local(id).span;
        if self.options.all_spans && !span.is_none() {
            self.put(format_args!("@{span}"));
        }
    }

    pub(super) fn local(&mut self, id: LocalId) {
        let name = self.scope.names.get(&id).copied().unwrap_or_else(|| self.scope.local(id).name);
        self.put(spell(name, is_keyword(&name)));
    }

    /// Turns the `let` of the local that a write to `place` changes into a `var`.
    pub(super) fn note_write(&mut self, place: &Expr) {
        match &place.kind {
            ExprKind::Local(id) => {
                let binding = self.scope.names.get(id).and_then(|name| self.scope.bindings.get(name));
                if let Some(keyword) = binding.and_then(|binding| binding.keyword) {
                    self.out.overwrite(keyword, "var");
                }
            }
            ExprKind::Prim(Prim::Field(_) | Prim::Index | Prim::Element, operands) => {
                let is_shared = |ty: Ty| matches!(ty.kind(), TyKind::List(_) | TyKind::Map(..));
                if let Some(whole) = operands.first()
                    && !(self.types.is_reference(whole.ty) || is_shared(whole.ty))
                {
                    self.note_write(whole);
                }
            }
            _ => {}
        }
    }
}
