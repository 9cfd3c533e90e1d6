//! Values whose scalars are terms.

use std::rc::Rc;

use super::Unsupported;
use super::term::{Term, Terms};

/// A value of a type of fixed size.
#[derive(Clone)]
pub(super) enum Value {
    /// A scalar, or the bits of flags or of a union.
    Scalar(Term),
    /// The fields or elements. An optional is whether it is set and then its content; an enum is its ordinal and then
    /// each variant's payload, as far as the last variant that it can be. A box is just its content.
    Parts(Rc<[Value]>),
    /// Some string. It may be built and passed on, but not looked at.
    Text,
    /// What no run reads: a local before it is assigned, or the payload of another variant.
    Missing,
}

impl Value {
    pub fn of(parts: impl IntoIterator<Item = Value>) -> Value {
        Value::Parts(parts.into_iter().collect())
    }

    pub fn parts(&self) -> &[Value] {
        if let Value::Parts(parts) = self { parts } else { &[] }
    }

    pub fn part(&self, index: usize) -> Value {
        self.parts().get(index).cloned().unwrap_or(Value::Missing)
    }

    /// Its term, which has `width` bits. A missing value is only met where no run goes, so any term serves for it.
    pub fn term(&self, terms: &Terms, width: u32) -> Result<Term, Unsupported> {
        match self {
            Value::Scalar(term) => Ok(*term),
            Value::Missing if width == super::term::BOOL => Ok(terms.truth(false)),
            Value::Missing => Ok(terms.bits(width, 0)),
            _ => Err("it looks inside a string".into()),
        }
    }
}

impl Terms {
    /// `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn merge(&mut self, condition: Term, then: &Value, otherwise: &Value) -> Value {
        match (then, otherwise) {
            (Value::Scalar(then), Value::Scalar(otherwise)) => Value::Scalar(self.ite(condition, *then, *otherwise)),
            (Value::Parts(first), Value::Parts(second)) if !Rc::ptr_eq(first, second) => {
                let merged = |index| self.merge(condition, &then.part(index), &otherwise.part(index));
                Value::of((0..first.len().max(second.len())).map(merged))
            }
            (Value::Missing, only) | (only, _) => only.clone(),
        }
    }
}
