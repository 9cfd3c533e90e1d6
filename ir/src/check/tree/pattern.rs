//! Checks patterns.

use super::Checker;
use crate::check::{Checked, require};
use crate::tree::Pattern;
use crate::{Span, Ty, TyKind};

impl Checker<'_, '_> {
    /// Checks a pattern that must match every value of `ty`.
    pub(super) fn irrefutable(&mut self, pattern: &Pattern, ty: Ty, span: Span) -> Checked {
        require!(cannot_fail(pattern), span, "the pattern of a `let` or `for` can fail");
        self.pattern(pattern, ty, span)
    }

    /// Checks a pattern for a value of `ty`, and brings its locals into scope.
    pub(super) fn pattern(&mut self, pattern: &Pattern, ty: Ty, span: Span) -> Checked {
        let depth = self.scope.len();
        let parts = match (pattern, ty.kind()) {
            (Pattern::Any, _) | (Pattern::Unset, TyKind::Optional(_)) => return Ok(()),
            (Pattern::Bind(local), _) => return self.bind(*local, ty, span),
            (Pattern::Or(alternatives), _) => return self.alternatives(alternatives, ty, span),
            (Pattern::Test(local, test), _) => {
                self.bind(*local, ty, span)?;
                return self.operand(test, Ty::bool()).map(|()| self.leave(depth));
            }
            (Pattern::Tuple(_), TyKind::Tuple(_)) | (Pattern::Set(_), TyKind::Optional(_)) => {
                Some(ty.kind().parts().collect())
            }
            (&Pattern::Variant(index, _), _)
                if self.types.variants(ty).is_some_and(|all| (index as usize) < all.len()) =>
            {
                Some(self.types.payload(ty, index))
            }
            _ => None,
        };
        let parts = parts.filter(|parts: &Vec<Ty>| parts.len() == pattern.parts().len());
        require!(parts.is_some(), span, "a pattern does not fit the type `{ty:?}`");
        pattern.parts().iter().zip(parts.into_iter().flatten()).try_for_each(|(part, ty)| self.pattern(part, ty, span))
    }

    fn alternatives(&mut self, alternatives: &[Pattern], ty: Ty, span: Span) -> Checked {
        require!(!alternatives.is_empty(), span, "a pattern has no alternative");
        let (depth, mut first) = (self.scope.len(), None);
        for alternative in alternatives {
            self.leave(depth);
            self.pattern(alternative, ty, span)?;
            let mut bound = self.scope[depth..].to_vec();
            bound.sort_unstable();
            require!(*first.get_or_insert_with(|| bound.clone()) == bound, span, "alternatives bind different locals");
        }
        Ok(())
    }
}

fn cannot_fail(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Any | Pattern::Bind(_) | Pattern::Tuple(_)) && pattern.parts().iter().all(cannot_fail)
}
