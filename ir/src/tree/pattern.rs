//! Patterns.

use super::{Expr, LocalId};

/// What a `match` arm, `let` or `for` matches. Parts are tried left to right, up to the first that fails.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pattern {
    /// `_`
    Any,
    /// A name, which is bound to the value.
    Bind(LocalId),
    /// `(p, q)`
    Tuple(Vec<Pattern>),
    /// `E.B(p)`, by the variant's index.
    Variant(u32, Vec<Pattern>),
    /// `unset`
    Unset,
    /// An optional that holds a value, which the inner pattern matches.
    Set(Box<Pattern>),
    /// `p | q`. Every alternative binds the same locals.
    Or(Vec<Pattern>),
    /// A literal or a comparison: the value is bound to the local, and the resolved `bool` test decides.
    Test(LocalId, Box<Expr>),
}

impl Pattern {
    /// The patterns directly inside this one.
    pub fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Tuple(parts) | Pattern::Variant(_, parts) | Pattern::Or(parts) => parts,
            Pattern::Set(inner) => std::slice::from_ref(inner),
            Pattern::Any | Pattern::Bind(_) | Pattern::Unset | Pattern::Test(..) => &[],
        }
    }

    /// The patterns directly inside this one.
    pub(crate) fn parts_mut(&mut self) -> &mut [Pattern] {
        match self {
            Pattern::Tuple(parts) | Pattern::Variant(_, parts) | Pattern::Or(parts) => parts,
            Pattern::Set(inner) => std::slice::from_mut(inner),
            Pattern::Any | Pattern::Bind(_) | Pattern::Unset | Pattern::Test(..) => &mut [],
        }
    }

    /// The locals that a match binds for the code after it.
    pub fn bindings(&self) -> Vec<LocalId> {
        match self {
            Pattern::Bind(local) => vec![*local],
            Pattern::Or(alternatives) => alternatives.first().map(Pattern::bindings).unwrap_or_default(),
            _ => self.parts().iter().flat_map(Pattern::bindings).collect(),
        }
    }

    pub(super) fn each_test<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match self {
            Pattern::Test(_, test) => visit(test),
            _ => self.parts().iter().for_each(|part| part.each_test(visit)),
        }
    }

    pub(super) fn each_test_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        match self {
            Pattern::Test(_, test) => visit(test),
            _ => self.parts_mut().iter_mut().for_each(|part| part.each_test_mut(visit)),
        }
    }
}
