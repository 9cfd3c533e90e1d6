//! Inference variables: the types that are not known yet.
//!
//! A variable is a type parameter named `?0`, `?1` and so on. Those of one function are all solved by its end.

use derivant_ir::tree::{Function, Generic};
use derivant_ir::{Diagnostic, Name, Span, Ty, TyKind};
use rustc_hash::FxHashMap;

use super::Checker;

#[derive(Default)]
pub(super) struct Variables {
    /// Each variable's solution so far, and the expression that it arose from.
    all: Vec<(Option<Ty>, Span)>,
    /// The variables that have been solved, in order, so that a trial can be undone.
    trail: Vec<usize>,
}

fn index_of(ty: Ty) -> Option<usize> {
    let TyKind::Param(name) = ty.kind() else { return None };
    name.strip_prefix('?')?.parse().ok()
}

/// Whether nothing at all is known of a [resolved](Checker::resolved) type.
pub(super) fn is_unknown(ty: Ty) -> bool {
    index_of(ty).is_some()
}

pub(super) fn param(name: impl Into<Name>) -> Ty {
    Ty::new(TyKind::Param(name.into()))
}

/// The type with all its parts forgotten, so that all lists, say, are alike.
pub(super) fn constructor(ty: Ty) -> Ty {
    ty.map_parts(|_| Ty::unit())
}

/// `T` for `T`, `T?`, `(T?)?` and so on.
pub(super) fn innermost(ty: Ty) -> Ty {
    ty.as_optional().map_or(ty, innermost)
}

/// Replaces each parameter and variable. Shared parts are visited once, since a type may double at each level.
fn replace(ty: Ty, done: &mut FxHashMap<Ty, Ty>, leaf: &mut impl FnMut(Ty) -> Option<Ty>) -> Ty {
    if !ty.is_generic() {
        return ty;
    }
    if let TyKind::Param(_) = ty.kind() {
        return leaf(ty).map_or(ty, |replacement| replace(replacement, done, leaf));
    }
    if let Some(&replaced) = done.get(&ty) {
        return replaced;
    }
    let replaced = ty.map_parts(|part| replace(part, done, leaf));
    done.insert(ty, replaced);
    replaced
}

/// Visits each variable in a resolved type.
fn each_variable(ty: Ty, mut visit: impl FnMut(usize)) {
    replace(ty, &mut FxHashMap::default(), &mut |leaf| {
        index_of(leaf).map(&mut visit);
        None
    });
}

impl Checker<'_> {
    pub(super) fn fresh(&mut self, origin: Span) -> Ty {
        self.variables.all.push((None, origin));
        param(format!("?{}", self.variables.all.len() - 1))
    }

    /// A fresh variable for each of `generics`.
    pub(super) fn fresh_arguments(&mut self, generics: &[Generic], origin: Span) -> Vec<Ty> {
        generics.iter().map(|_| self.fresh(origin)).collect()
    }

    /// The type with all that is known so far filled in.
    pub(super) fn resolved(&self, ty: Ty) -> Ty {
        if self.variables.trail.is_empty() {
            return ty;
        }
        replace(ty, &mut FxHashMap::default(), &mut |leaf| self.variables.all[index_of(leaf)?].0)
    }

    /// A type for a message, with `_` for what is unknown.
    pub(super) fn show(&self, ty: Ty) -> String {
        let mut blank = |leaf| is_unknown(leaf).then(|| param("_"));
        replace(self.resolved(ty), &mut FxHashMap::default(), &mut blank).abbreviated(100)
    }

    /// Solves variables so that the two types are equal, or changes nothing and says that it cannot be done.
    pub(super) fn unify(&mut self, first: Ty, second: Ty) -> bool {
        self.attempt(|checker| checker.equate(first, second).then_some(())).is_some()
    }

    fn equate(&mut self, first: Ty, second: Ty) -> bool {
        let (first, second) = (self.resolved(first), self.resolved(second));
        if first == second || !(first.is_generic() || second.is_generic()) {
            return first == second;
        }
        // The younger variable points at the older, which keeps paths short.
        let (unknown, other) = if index_of(first) > index_of(second) { (first, second) } else { (second, first) };
        let Some(index) = index_of(unknown) else {
            return constructor(first) == constructor(second)
                && first.kind().parts().zip(second.kind().parts()).all(|(first, second)| self.equate(first, second));
        };
        let mut is_cyclic = false;
        each_variable(other, |inner| is_cyclic |= inner == index);
        if !is_cyclic {
            self.variables.all[index].0 = Some(other);
            self.variables.trail.push(index);
        }
        !is_cyclic
    }

    /// Runs `work`, and forgets what it inferred if it fails.
    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mark = self.variables.trail.len();
        let outcome = work(self);
        if outcome.is_none() {
            self.variables.undo(mark);
        }
        outcome
    }

    /// Runs `work`, and forgets what it inferred.
    pub(super) fn suppose<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.variables.trail.len();
        let outcome = work(self);
        self.variables.undo(mark);
        outcome
    }

    /// Fills the solutions into a finished function, and gives the error for the first variable that has none.
    pub(super) fn settle(&mut self, function: &mut Function) -> Option<Diagnostic> {
        let Variables { all, .. } = std::mem::take(&mut self.variables);
        if all.is_empty() {
            return None;
        }
        let (mut done, mut unsolved) = (FxHashMap::default(), None);
        function.map_types(&mut |ty| {
            replace(ty, &mut done, &mut |leaf| {
                let (solution, origin) = all[index_of(leaf)?];
                unsolved = unsolved.or(solution.is_none().then_some(origin));
                solution
            })
        });
        unsolved.map(cannot_infer)
    }
}

impl Variables {
    fn undo(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|index| self.all[index].0 = None);
    }
}

pub(super) fn cannot_infer(span: Span) -> Diagnostic {
    Diagnostic::error(span, "cannot infer the whole type of this")
        .help("give the type where the value is first named, as in `let names: list<string> = list[];` or `|n: i64|`")
}
