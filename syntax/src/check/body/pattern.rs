//! Patterns. A literal or a comparison is resolved like any other use of its operator.

use derivant_ir::operators::Op;
use derivant_ir::tree::{LocalId, Pattern};
use derivant_ir::{Diagnostic, Map, Name, Span, Ty, TyKind};

use crate::ast::{self, Ident, Infix, PatternKind};
use crate::check::Checker;
use crate::check::infer::is_unknown;

/// The names of one whole pattern.
#[derive(Default)]
struct Bindings {
    /// The local for each name, which all alternatives share.
    locals: Map<Name, Option<LocalId>>,
    /// The names that are bound on the way to the current part.
    bound: Map<Name, Span>,
    is_assignable: bool,
}

impl Checker<'_> {
    /// Checks a pattern for a value of type `ty`, and brings its names into scope.
    pub(super) fn pattern(&mut self, written: &ast::Pattern, ty: Ty, is_assignable: bool) -> Pattern {
        let mut bindings = Bindings { is_assignable, ..Bindings::default() };
        let pattern = self.part(written, ty, &mut bindings);
        bindings.locals.into_iter().for_each(|(name, local)| self.bind_name(name, local));
        pattern
    }

    /// The pattern of a `let` or a `for`, which cannot fail.
    pub(super) fn sure_pattern(&mut self, written: &ast::Pattern, ty: Ty, is_assignable: bool) -> Pattern {
        fn is_sure(pattern: &Pattern) -> bool {
            matches!(pattern, Pattern::Any | Pattern::Bind(_) | Pattern::Tuple(_))
                && pattern.parts().iter().all(is_sure)
        }
        let pattern = self.pattern(written, ty, is_assignable);
        if !is_sure(&pattern) {
            let error = Diagnostic::error(written.span, "only names, `_` and tuples of them can stand here");
            self.report(error.help("use `if let` or `match` for a pattern that may not match"));
        }
        pattern
    }

    fn part(&mut self, written: &ast::Pattern, ty: Ty, bindings: &mut Bindings) -> Pattern {
        let (ty, span) = (self.resolved(ty), written.span);
        match (&written.kind, ty.as_optional()) {
            (PatternKind::Any, _) => Pattern::Any,
            (&PatternKind::Name(name), _) => self.binding(Ident { name, span }, ty, bindings),
            (PatternKind::Or(alternatives), _) => self.alternatives(alternatives, ty, bindings),
            (PatternKind::Comparison(op, operand), _) => self.test(&[(*op, operand)], ty, span),
            (PatternKind::Rest, _) => {
                let error = Diagnostic::error(span, "`..` stands only once, among the parts of a tuple or a payload");
                self.report(error.help("write `_` to match anything"));
                Pattern::Any
            }
            (PatternKind::Unset, Some(_)) => Pattern::Unset,
            (PatternKind::Unset, None) => self.wrong_pattern("an optional", ty, span),
            (_, Some(held)) => Pattern::Set(self.part(written, held, bindings).into()),
            (PatternKind::Literal(literal), None) => self.test(&[(Op::Eq, literal)], ty, span),
            (PatternKind::Range(bounds, upper), None) => {
                self.test(&[(Op::Ge, &bounds[0]), (*upper, &bounds[1])], ty, span)
            }
            (PatternKind::Tuple(parts), None) => {
                if is_unknown(ty) && rest_of(parts).is_none() {
                    let tuple = Ty::tuple(parts.iter().map(|part| self.fresh(part.span)));
                    self.unify(ty, tuple);
                }
                let types = match self.resolved(ty).kind() {
                    TyKind::Tuple(types) if fits(parts, types.len()) => &types[..],
                    _ => {
                        let (count, more) = rest_of(parts).map_or((parts.len(), ""), |_| (parts.len() - 1, " or more"));
                        self.wrong_pattern(&format!("a tuple of {count}{more}"), ty, span);
                        &[]
                    }
                };
                Pattern::Tuple(self.parts(parts, types, bindings))
            }
            (PatternKind::Variant(owner, variant, payload), None) => {
                let found = self.variant_pattern(*owner, *variant, payload, ty, span);
                let parts = self.parts(payload, found.as_ref().map_or(&[], |(_, types)| types), bindings);
                found.map_or(Pattern::Any, |(index, _)| Pattern::Variant(index, parts))
            }
        }
    }

    /// After an error there are no `types`, and the names are still bound so that their uses are not reported.
    fn parts(&mut self, parts: &[ast::Pattern], types: &[Ty], bindings: &mut Bindings) -> Vec<Pattern> {
        let (rest, skipped) = (rest_of(parts), (types.len() + 1).saturating_sub(parts.len()));
        let mut patterns = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            if Some(index) == rest {
                patterns.resize(index + skipped, Pattern::Any);
            } else {
                let ty = types.get(patterns.len()).copied().unwrap_or(Ty::never());
                patterns.push(self.part(part, ty, bindings));
            }
        }
        patterns
    }

    fn wrong_pattern(&mut self, matched: &str, ty: Ty, span: Span) -> Pattern {
        let error =
            Diagnostic::error(span, format!("this pattern matches {matched}, but the value is `{}`", self.show(ty)));
        match ty.kind() {
            TyKind::Never => self.error_count += 1,
            TyKind::Box(_) => self.report(error.help("bind the box to a name, and then `match *name`")),
            _ => self.report(error.help("write a pattern of the value's type")),
        }
        Pattern::Any
    }

    fn binding(&mut self, name: Ident, ty: Ty, bindings: &mut Bindings) -> Pattern {
        let span = name.span;
        let owner = crate::check::infer::innermost(ty);
        if self.variant_named(owner, name).is_some() && name.name.starts_with(char::is_uppercase) {
            let error = Diagnostic::error(span, format!("`{}` here is a new name that matches anything", name.name));
            self.report(error.help(format!(
                "to match the variant, write `{}.{}`",
                owner.name().unwrap_or(name.name),
                name.name
            )));
        }
        if let Some(first) = bindings.bound.insert(name.name, span) {
            self.report_duplicate(&format!("`{}`", name.name), span, first);
            return Pattern::Any;
        }
        let is_assignable = bindings.is_assignable;
        let Some(local) =
            *bindings.locals.entry(name.name).or_insert_with(|| self.new_variable(name, ty, is_assignable))
        else {
            return Pattern::Any;
        };
        let first = self.body.locals[local];
        if !ty.is_never() && !self.unify(first.ty, ty) {
            let message = format!(
                "`{}` is `{}` here, but `{}` in another alternative",
                name.name,
                self.show(ty),
                self.show(first.ty)
            );
            self.report(Diagnostic::error(span, message).label(first.span, "bound here").help("give each its own arm"));
        }
        Pattern::Bind(local)
    }

    fn alternatives(&mut self, written: &[ast::Pattern], ty: Ty, bindings: &mut Bindings) -> Pattern {
        let (before, mut first_names, mut patterns) = (bindings.bound.len(), None, Vec::new());
        for alternative in written {
            patterns.push(self.part(alternative, ty, bindings));
            let names = bindings.bound.split_off(before);
            let first: &Map<Name, Span> = first_names.get_or_insert_with(|| names.clone());
            let odd = names
                .keys()
                .find(|name| !first.contains_key(*name))
                .or(first.keys().find(|name| !names.contains_key(*name)));
            if let Some(odd) = odd {
                let error = Diagnostic::error(alternative.span, format!("`{odd}` is not bound in every alternative"));
                self.report(error.help("bind the same names in each, or give each its own arm"));
            }
        }
        bindings.bound.extend(first_names.into_iter().flatten());
        Pattern::Or(patterns)
    }

    /// Takes a value that passes all of `comparisons`.
    fn test(&mut self, comparisons: &[(Op, &ast::Expr)], ty: Ty, span: Span) -> Pattern {
        if ty.is_never() {
            return self.wrong_pattern("a value", ty, span);
        }
        let mut build = self.build(span);
        let local = build.temporary("value", ty);
        let value = build.local(local);
        let compare =
            |&(op, operand): &(Op, &ast::Expr)| self.operate_on(op, value.clone(), std::slice::from_ref(operand), span);
        let tests: Vec<_> = comparisons.iter().map(compare).collect();
        let test = tests.into_iter().reduce(|first, second| self.logic(Infix::And, [first, second], span));
        test.map_or(Pattern::Any, |test| Pattern::Test(local, self.decided(test).into()))
    }

    /// The index of a variant, and the types of its payload.
    fn variant_pattern(
        &mut self,
        owner: Ident,
        variant: Ident,
        parts: &[ast::Pattern],
        ty: Ty,
        span: Span,
    ) -> Option<(u32, Vec<Ty>)> {
        let Some(named) = self.inferred_type(owner) else {
            self.unknown_type(owner);
            return None;
        };
        if self.program.types.variants(named).is_none() {
            let error = Diagnostic::error(owner.span, format!("`{}` is not an enum", owner.name));
            self.report(error.help(format!("compare with it instead: `== {}.{}`", owner.name, variant.name)));
            return None;
        }
        let Some(index) = self.variant_named(named, variant) else {
            self.unknown_member(named, variant);
            return None;
        };
        if ty.is_never() || !self.unify(named, ty) {
            self.wrong_pattern(&format!("`{}`", self.show(named)), ty, span);
            return None;
        }
        let payload = self.program.types.payload(named, index);
        if !fits(parts, payload.len()) {
            let name = format!("{}.{}", owner.name, variant.name);
            let form =
                if payload.is_empty() { String::new() } else { format!("({})", vec!["_"; payload.len()].join(", ")) };
            let error = Diagnostic::error(span, format!("this pattern does not fit the payload of `{name}`"));
            self.report(error.help(format!("write `{name}{form}`")));
            return None;
        }
        Some((index, payload))
    }
}

/// The position of the `..` among `parts`.
fn rest_of(parts: &[ast::Pattern]) -> Option<usize> {
    parts.iter().position(|part| matches!(part.kind, PatternKind::Rest))
}

/// Whether `parts` can stand for `count` values.
fn fits(parts: &[ast::Pattern], count: usize) -> bool {
    if rest_of(parts).is_some() { parts.len() <= count + 1 } else { parts.len() == count }
}
