//! Reads and writes the parts of symbolic values.

use derivant_ir::tree::{Expr, ExprKind, Prim, TypeBody};
use derivant_ir::{Ty, TyKind};

use super::execute::{Executor, Frame, Outcome};
use super::scalar::width;
use super::term::Term;
use super::value::Value;

/// A local, and the way to one of its parts.
pub(super) struct Place {
    local: usize,
    path: Vec<Access>,
}

/// One step into a value.
#[derive(Clone, Copy)]
pub(super) enum Access {
    Field(usize),
    /// A union's view of this type.
    View(Ty),
    /// An index, and the length of the array.
    Index(Term, u32),
}

impl Executor<'_> {
    /// The step that a field or an index expression takes. It evaluates the index.
    pub fn access(&mut self, frame: &mut Frame, prim: Prim, expr: &Expr, operands: &[Expr]) -> Outcome<Access> {
        let owner = operands[0].ty;
        match (prim, owner.kind(), self.program.types.body(owner)) {
            (Prim::Field(_), _, Some(TypeBody::Union(_))) => Ok(Access::View(expr.ty)),
            (Prim::Field(index), _, None | Some(TypeBody::Struct(_))) => Ok(Access::Field(index as usize)),
            (_, TyKind::Array(_, length), _) => Ok(Access::Index(self.term(frame, &operands[1])?, *length)),
            _ => Err(format!("it looks inside a `{owner:?}`")),
        }
    }

    pub fn fix(&mut self, frame: &mut Frame, expr: &Expr) -> Outcome<Place> {
        match &expr.kind {
            ExprKind::Local(local) => Ok(Place { local: local.as_u32() as usize, path: Vec::new() }),
            ExprKind::Prim(prim @ (Prim::Field(_) | Prim::Index | Prim::Element), operands) => {
                let mut place = self.fix(frame, &operands[0])?;
                place.path.push(self.access(frame, *prim, expr, operands)?);
                Ok(place)
            }
            _ => Err(format!("it changes a shared `{:?}`", expr.ty)),
        }
    }

    pub fn read(&mut self, frame: &mut Frame, place: &Place) -> Outcome {
        let whole = frame.state.locals[place.local].clone();
        place.path.iter().try_fold(whole, |value, &access| self.part(frame, &value, access))
    }

    pub fn write(&mut self, frame: &mut Frame, place: &Place, new: Value) -> Outcome<()> {
        let whole = frame.state.locals[place.local].clone();
        frame.state.locals[place.local] = self.replace(frame, &whole, &place.path, new)?;
        Ok(())
    }

    /// One part of `whole`. An index that is out of bounds traps.
    pub fn part(&mut self, frame: &mut Frame, whole: &Value, access: Access) -> Outcome {
        let (index, length) = match access {
            Access::Field(index) => return Ok(whole.part(index)),
            Access::View(ty) => {
                return whole.term(&self.terms, 64).map(|bits| Value::Scalar(self.terms.view(bits, ty)));
            }
            Access::Index(index, length) => (index, length),
        };
        let is_inside = self.terms.less(index, self.terms.bits(64, length.into()), false);
        let is_outside = self.terms.not(is_inside);
        self.trap_if(frame, is_outside);
        if let Some(known) = index.constant {
            return Ok(whole.part(known as usize));
        }
        self.spend(length as usize)?;
        Ok(whole.parts().iter().zip(0..).fold(Value::Missing, |others, (element, position)| {
            let is_here = self.terms.equal(index, self.terms.bits(64, position));
            self.terms.merge(is_here, element, &others)
        }))
    }

    fn replace(&mut self, frame: &mut Frame, whole: &Value, path: &[Access], new: Value) -> Outcome {
        let Some((&access, rest)) = path.split_first() else { return Ok(new) };
        let old = self.part(frame, whole, access)?;
        let new = self.replace(frame, &old, rest, new)?;
        let index = match access {
            Access::Field(index) => self.terms.bits(64, index as u64),
            Access::Index(index, _) => index,
            Access::View(ty) => {
                let (union, value) = (whole.term(&self.terms, 64)?, new.term(&self.terms, width(ty))?);
                return Ok(Value::Scalar(self.terms.with_view(union, value)));
            }
        };
        self.spend(whole.parts().len())?;
        Ok(Value::of(whole.parts().iter().zip(0..).map(|(part, position)| {
            let is_here = self.terms.equal(index, self.terms.bits(64, position));
            match is_here.constant {
                Some(0) => part.clone(),
                Some(_) => new.clone(),
                None => self.terms.merge(is_here, &new, part),
            }
        })))
    }
}
