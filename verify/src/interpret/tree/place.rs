//! Places: what can be assigned, or passed in-out. See [`ExprKind`] for the rules.

use std::rc::Rc;

use derivant_ir::run::Trap;
use derivant_ir::tree::{Expr, ExprKind, LocalId, Prim, TypeBody};
use derivant_ir::{Span, Ty, TyKind};
use smallvec::SmallVec;

use super::{Flow, Machine, Object, Value, builtin};
use crate::interpret::meter::Meter;
use crate::interpret::{Halting, fault, trap};

/// A place that has been fixed: its references, indices and keys are evaluated, and nothing is checked yet.
pub(super) struct Place {
    root: Root,
    path: SmallVec<[Step; 2]>,
}

enum Root {
    Local(LocalId),
    /// A field of a class, or an element of a list or buffer.
    Item(Rc<Object>, Position),
    /// The value that a map has for a key.
    Entry(Rc<Object>, Value, Span),
}

#[derive(Clone, Copy)]
enum Step {
    Part(Position),
    /// A view of a union, by its type.
    View(Ty),
}

/// An index, and what it means for it to be out of bounds.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) index: i64,
    /// Whether the program traps. If not, a pass has promised that the index is in bounds.
    pub(super) is_checked: bool,
    pub(super) span: Span,
}

impl Position {
    /// The index, if it is below `length`.
    #[inline]
    pub(super) fn within(self, length: usize) -> Halting<usize> {
        match usize::try_from(self.index) {
            Ok(index) if index < length => Ok(index),
            _ if self.is_checked => trap(Trap::IndexOutOfBounds, self.span),
            _ => fault(format!("the unchecked index {} at {} is outside 0..{length}", self.index, self.span)),
        }
    }

    /// The element of an array, list or buffer at this position.
    pub(super) fn of(self, items: &[Value]) -> Halting<Value> {
        Ok(items[self.within(items.len())?].clone())
    }
}

impl Place {
    /// The local of which this place is a part, if it is part of one.
    pub(super) fn local(&self) -> Option<LocalId> {
        if let Root::Local(local) = self.root { Some(local) } else { None }
    }
}

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn assign(&mut self, place: &'a Expr, value: &'a Expr) -> Flow {
        if let ExprKind::Local(local) = place.kind {
            *self.locals.get_mut(local) = self.eval(value)?;
        } else {
            let place = self.fix(place)?;
            let value = self.eval(value)?;
            self.write(&place, value)?;
        }
        Ok(Value::UNIT)
    }

    /// Evaluates the references, indices and keys of a place.
    pub(super) fn fix(&mut self, expr: &'a Expr) -> Flow<Place> {
        if self.stack.is_full() {
            return self.on_new_segment(|machine| machine.fix(expr))?;
        }
        let whole = |root| Ok(Place { root, path: SmallVec::new() });
        let (prim, operands) = match &expr.kind {
            ExprKind::Local(local) => return whole(Root::Local(*local)),
            ExprKind::Prim(prim @ (Prim::Field(_) | Prim::Index | Prim::Element), operands) => (*prim, operands),
            _ => return fault(format!("the expression at {} is not a place", expr.span)),
        };
        let position = |machine: &mut Self| -> Flow<Position> {
            let index = if let Prim::Field(index) = prim { index.into() } else { machine.eval(&operands[1])?.int()? };
            Ok(Position { index, is_checked: prim == Prim::Index, span: expr.span })
        };
        let owner = self.locals.concrete(operands[0].ty);
        match (owner.kind(), self.program.types.body(owner)) {
            (TyKind::Map(..), _) => {
                let map = self.eval(&operands[0])?.object()?.clone();
                whole(Root::Entry(map, self.eval(&operands[1])?, expr.span))
            }
            (TyKind::List(_) | TyKind::Buffer(_), _) | (_, Some(TypeBody::Class { .. })) => {
                let object = self.eval(&operands[0])?.object()?.clone();
                whole(Root::Item(object, position(self)?))
            }
            (_, body) => {
                let mut place = self.fix(&operands[0])?;
                let is_view = matches!(body, Some(TypeBody::Union(_)));
                place.path.push(if is_view { Step::View(expr.ty) } else { Step::Part(position(self)?) });
                Ok(place)
            }
        }
    }

    pub(super) fn read(&mut self, place: &Place) -> Halting<Value> {
        let root = match &place.root {
            Root::Local(local) => self.locals.get(*local).clone(),
            Root::Item(object, position) => position.of(&object.items())?,
            Root::Entry(map, key, span) => self.value_at(map, key, *span)?,
        };
        place.path.iter().try_fold(root, |whole, step| match step {
            Step::Part(position) => position.of(whole.parts()?),
            Step::View(ty) => Ok(builtin::view(whole.int()?, *ty)),
        })
    }

    pub(super) fn write(&mut self, place: &Place, value: Value) -> Halting<()> {
        match &place.root {
            Root::Local(local) => store(self.locals.get_mut(*local), &place.path, value, &mut self.meter),
            Root::Item(object, position) => {
                let mut items = object.items_mut();
                let index = position.within(items.len())?;
                store(&mut items[index], &place.path, value, &mut self.meter)
            }
            Root::Entry(map, key, span) if place.path.is_empty() => {
                self.insert(map, key.clone(), value, *span).map(drop)
            }
            Root::Entry(map, key, span) => {
                let mut whole = self.value_at(map, key, *span)?;
                store(&mut whole, &place.path, value, &mut self.meter)?;
                self.insert(map, key.clone(), whole, *span).map(drop)
            }
        }
    }

    /// Changes one field of a tuple, struct, array or class.
    pub(super) fn set_field(&mut self, whole: &mut Value, index: usize, field: Value, span: Span) -> Halting<()> {
        match whole {
            Value::Parts(parts) => parts.make_mut(&mut self.meter, span)?[index] = field,
            other => other.object()?.items_mut()[index] = field,
        }
        Ok(())
    }
}

/// Writes `value` to the part of `whole` that `path` leads to.
fn store(mut whole: &mut Value, path: &[Step], value: Value, meter: &mut Meter) -> Halting<()> {
    for step in path {
        match (*step, whole) {
            (Step::Part(position), Value::Parts(parts)) => {
                let index = position.within(parts.len())?;
                whole = &mut parts.make_mut(meter, position.span)?[index];
            }
            (Step::View(ty), Value::Int(bits)) => {
                *bits = builtin::with_view(*bits, ty, &value)?;
                return Ok(());
            }
            (_, other) => return other.is_not("a place with parts"),
        }
    }
    *whole = value;
    Ok(())
}
