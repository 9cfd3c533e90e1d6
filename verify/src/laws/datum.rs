//! The values on which laws are tried, apart from any engine.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// A value of some type, which its holder knows. Two are equal if they are built alike, whatever `==` says.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Datum {
    /// An integer by its value, a `bool` as 0 or 1, or the bits of flags or of a union.
    Int(i128),
    Char(char),
    /// The bits of an `f64`.
    Float(u64),
    Text(Rc<str>),
    /// One of a type's cases, with its parts.
    ///
    /// | Type | Case | Parts |
    /// |---|---|---|
    /// | struct, tuple, array, box, list, set | 0 | the fields, content or elements |
    /// | map | 0 | a tuple for each entry |
    /// | enum | the variant's index | its payload |
    /// | optional | 0 if unset, else 1 | the content |
    /// | class | 0, or which subclass | every field |
    /// | `dyn` | which implementation | the value |
    /// | function | 0 | the result that it always gives |
    Node(u32, Rc<[Datum]>),
    Host(HostObject),
}

impl Datum {
    pub(crate) fn node(case: u32, parts: impl IntoIterator<Item = Datum>) -> Datum {
        Datum::Node(case, parts.into_iter().collect())
    }

    pub(crate) fn float(value: f64) -> Datum {
        Datum::Float(if value.is_nan() { f64::NAN } else { value }.to_bits())
    }

    pub(super) fn parts(&self) -> &[Datum] {
        if let Datum::Node(_, parts) = self { parts } else { &[] }
    }

    /// A copy with `new` for the part at `path`.
    pub(super) fn with(&self, path: &[usize], new: Datum) -> Datum {
        let (Datum::Node(case, parts), Some((&index, rest))) = (self, path.split_first()) else { return new };
        let mut parts = parts.to_vec();
        parts[index] = parts[index].with(rest, new);
        Datum::node(*case, parts)
    }
}

/// A value of a host type, known only by its identity.
#[derive(Clone, Debug)]
pub(crate) struct HostObject(pub(crate) Rc<dyn Any>);

impl PartialEq for HostObject {
    fn eq(&self, other: &HostObject) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for HostObject {}

impl Hash for HostObject {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).cast::<()>().hash(state);
    }
}
