//! Which types implement which traits, and the bounds that a use of something generic must meet.
//!
//! An operator's bound is checked here only for a type parameter. For any other type the answer is deep, and the
//! planner gives it.

use derivant_ir::operators::Op;
use derivant_ir::tree::Generic;
use derivant_ir::{Diagnostic, Name, Span, Ty, TyKind};

use crate::check::Checker;
use crate::check::declare::OPERATOR_BOUNDS;
use crate::check::infer::{constructor, is_unknown};

/// A bound to check at the end of the function, when its type is known.
pub(crate) struct Obligation {
    bound: Generic,
    ty: Ty,
    span: Span,
}

/// The built-in trait that promises `op`.
pub(super) fn bound_for(op: Op) -> Option<&'static str> {
    OPERATOR_BOUNDS.iter().find(|&&(_, promised)| promised == op).map(|&(name, _)| name)
}

impl Checker<'_> {
    /// The declaration of a type parameter that is in scope.
    pub(crate) fn generic(&self, ty: Ty) -> Option<&Generic> {
        let TyKind::Param(name) = ty.kind() else { return None };
        self.scope.generics.iter().find(|generic| generic.name == *name)
    }

    /// `ty`, or its nearest base, if that implements the trait.
    pub(crate) fn implementer(&self, ty: Ty, of: Name) -> Option<Ty> {
        match ty.kind() {
            TyKind::Param(_) => self.generic(ty)?.traits.contains(&of).then_some(ty),
            TyKind::Dyn(name) => (*name == of).then_some(ty),
            _ => self.program.types.lineage(ty).find(|&owner| self.impl_bounds(owner, of).is_some()),
        }
    }

    /// The bounds of the `impl` that is written for exactly `ty`, each with the type that must meet it.
    fn impl_bounds(&self, ty: Ty, of: Name) -> Option<Vec<(&Generic, Ty)>> {
        self.tables.impls.get(&(of, constructor(ty)))?.iter().find_map(|&position| {
            let (found, mut bindings) = (&self.program.impls[position], Vec::new());
            let bound = |(name, ty)| Some((found.generics.iter().find(|generic| generic.name == name)?, ty));
            found.target.matches(ty, &mut bindings).then(|| bindings.into_iter().filter_map(bound).collect())
        })
    }

    pub(crate) fn require_bounds(&mut self, generics: Vec<Generic>, args: &[Ty], span: Span) {
        let obligations = generics.into_iter().zip(args).map(|(bound, &ty)| Obligation { bound, ty, span });
        self.body.obligations.extend(obligations);
    }

    pub(crate) fn require_trait(&mut self, ty: Ty, of: Name, span: Span) {
        self.require_bounds(vec![Generic { name: of, operators: Vec::new(), traits: vec![of] }], &[ty], span);
    }

    pub(crate) fn check_obligations(&mut self) {
        for Obligation { bound, ty, span } in std::mem::take(&mut self.body.obligations) {
            if let Err(error) = self.meets(&bound, self.resolved(ty), span) {
                self.report(error);
            }
        }
    }

    fn meets(&self, bound: &Generic, ty: Ty, span: Span) -> Result<(), Diagnostic> {
        if is_unknown(ty) || ty.is_never() {
            return Ok(());
        }
        let is_param = self.generic(ty).is_some();
        let lacks = |name: &str| {
            let shown = self.show(ty);
            let error = Diagnostic::error(span, format!("`{shown}` does not implement `{name}`, which this needs"));
            match is_param {
                true => error.help(format!("add the bound `{shown}: {name}`")),
                false => error.help(format!("add `impl {name} for {shown} {{ … }}`")),
            }
        };
        if let Some(&op) = bound.operators.iter().find(|&&op| is_param && !self.has_bound(ty, op)) {
            return Err(lacks(bound_for(op).unwrap_or(op.name())));
        }
        for &of in &bound.traits {
            let implementer = self.implementer(ty, of).ok_or_else(|| lacks(&of))?;
            if implementer != ty && !self.tables.dynamic_traits.contains(&of) {
                return Err(lacks(&of).note("a base's `impl` does not serve, since the trait's methods mention `Self`"));
            }
            let mut inner = self.impl_bounds(implementer, of).into_iter().flatten();
            inner.try_for_each(|(bound, part)| self.meets(bound, part, span))?;
        }
        Ok(())
    }
}
