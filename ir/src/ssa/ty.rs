//! The types of SSA values, and the shapes of memory.

use std::fmt;

use internment::Intern;

use crate::{Ty, TyKind};

/// The type of a value. Integers have no sign: each instruction says how it reads them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// 8 bits. A condition is one of these, and is 0 or 1.
    I8,
    /// 16 bits.
    I16,
    /// 32 bits.
    I32,
    /// 64 bits.
    I64,
    /// An IEEE 754 double.
    F64,
    /// A counted reference, or null.
    Ref,
    /// An uncounted address.
    Ptr,
    /// A small aggregate: each field's offset when it is in memory, and its type.
    Record(Intern<[(u32, Type)]>),
}

impl Type {
    /// The record with these fields.
    pub fn record(fields: &[(u32, Type)]) -> Type {
        Type::Record(fields.into())
    }

    /// The integer type that is `bytes` wide, if there is one.
    pub fn int_of_size(bytes: u32) -> Option<Type> {
        [Type::I8, Type::I16, Type::I32, Type::I64].into_iter().find(|ty| ty.size() == bytes)
    }

    /// The type in which a `ty` goes to or comes from the host. A `()` has none.
    pub(crate) fn of_host(ty: Ty) -> Option<Type> {
        match ty.kind() {
            TyKind::Tuple(_) => None,
            TyKind::Bool => Some(Type::I8),
            TyKind::Char => Some(Type::I32),
            TyKind::Int(int) => Type::int_of_size(int.bits() / 8),
            TyKind::F64 => Some(Type::F64),
            _ => Some(Type::Ref),
        }
    }

    /// Its size in bytes.
    pub fn size(self) -> u32 {
        match self {
            Type::I8 => 1,
            Type::I16 => 2,
            Type::I32 => 4,
            Type::I64 | Type::F64 | Type::Ref | Type::Ptr => 8,
            Type::Record(fields) => fields.iter().map(|(_, ty)| ty.size()).sum(),
        }
    }

    /// Its width in bits.
    pub fn bits(self) -> u32 {
        8 * self.size()
    }

    /// The bits that a scalar of this type has.
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// Whether it is one of the four integer types.
    pub fn is_int(self) -> bool {
        matches!(self, Type::I8 | Type::I16 | Type::I32 | Type::I64)
    }

    /// A record's fields, or none.
    pub fn fields(self) -> &'static [(u32, Type)] {
        if let Type::Record(fields) = self { fields.as_ref() } else { &[] }
    }

    /// The scalars in it, in the order of its fields, each with its offset.
    pub fn scalars(self) -> Vec<(u32, Type)> {
        let Type::Record(fields) = self else { return vec![(0, self)] };
        let shifted = |&(start, ty): &(u32, Type)| ty.scalars().into_iter().map(move |(at, ty)| (start + at, ty));
        fields.iter().flat_map(shifted).collect()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::F64 => f.write_str("f64"),
            Type::Ref => f.write_str("ref"),
            Type::Ptr => f.write_str("ptr"),
            Type::Record(fields) => {
                let fields: Vec<String> = fields.iter().map(|(offset, ty)| format!("{offset}: {ty}")).collect();
                write!(f, "{{{}}}", fields.join(", "))
            }
            _ => write!(f, "i{}", self.bits()),
        }
    }
}

/// All that the runtime knows of a stretch of memory: how long it is, and where its references are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape(Intern<(u32, Vec<ShapePart>)>);

/// Where some of a shape's references are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ShapePart {
    /// One reference, at this offset.
    Ref(u32),
    /// Several of another shape, end to end. Nesting keeps the shape of a huge value small.
    Repeat {
        /// Where the first starts.
        offset: u32,
        /// How many there are.
        count: u32,
        /// The shape of each.
        shape: Shape,
    },
}

impl Shape {
    /// `size` bytes with references where `parts` says.
    pub fn new(size: u32, parts: Vec<ShapePart>) -> Shape {
        Shape(Intern::new((size, parts)))
    }

    /// Its size in bytes.
    pub fn size(self) -> u32 {
        self.0.0
    }

    /// Where its references are.
    pub fn parts(self) -> &'static [ShapePart] {
        &self.0.as_ref().1
    }

    /// Whether it holds any reference.
    pub fn has_refs(self) -> bool {
        !self.parts().is_empty()
    }
}
