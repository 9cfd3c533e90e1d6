//! The errors for a call or an operator that does not resolve.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Expr, ExprKind, TypeBody};
use derivant_ir::{Diagnostic, Name, Span, Ty, TyKind};

use super::bounds::bound_for;
use super::candidates::{BUILT_IN_FUNCTIONS, BUILT_IN_METHODS};
use super::{Candidate, Slot, Unresolved};
use crate::ast::Ident;
use crate::check::convert::UNWRAP_HELP;
use crate::check::infer::{cannot_infer, is_unknown};
use crate::check::{Checker, nodes};
use crate::host::kotlin_name;

/// The most candidates that one error lists.
const LISTED: usize = 6;

impl Checker<'_> {
    /// `(i64, &string)`
    pub(crate) fn show_slots(&self, slots: impl IntoIterator<Item = Slot>) -> String {
        let show = |slot: Slot| format!("{}{}", if slot.in_out { "&" } else { "" }, self.show(slot.ty));
        format!("({})", slots.into_iter().map(show).collect::<Vec<_>>().join(", "))
    }

    fn show_arguments(&self, args: &[Expr]) -> String {
        self.show_slots(args.iter().map(|arg| Slot { ty: arg.ty, in_out: matches!(arg.kind, ExprKind::InOut(_)) }))
    }

    fn with_offers<'c>(&self, error: Diagnostic, candidates: impl IntoIterator<Item = &'c Candidate>) -> Diagnostic {
        candidates.into_iter().take(LISTED).fold(error, |error, candidate| {
            let takes = format!("one takes {}", self.show_slots(candidate.params.iter().copied()));
            if candidate.span.is_none() {
                error.note(takes)
            } else {
                error.label(candidate.span, format!("this {takes}"))
            }
        })
    }

    pub(super) fn wrong_count(&mut self, name: &str, candidates: &[Candidate], count: usize, span: Span) -> Expr {
        let error = match candidates {
            [only] => {
                let hidden = usize::from(only.has_receiver);
                let (wanted, given) = (only.params.len().saturating_sub(hidden), count.saturating_sub(hidden));
                let noun = if wanted == 1 { "argument" } else { "arguments" };
                let slots = self.show_slots(only.params.iter().skip(hidden).copied());
                Diagnostic::error(span, format!("`{name}` takes {wanted} {noun}, not {given}"))
                    .help(format!("pass {slots}"))
            }
            _ => {
                self.with_offers(Diagnostic::error(span, format!("no `{name}` takes this many arguments")), candidates)
            }
        };
        self.fail(error)
    }

    pub(crate) fn no_overload(
        &mut self,
        name: &str,
        candidates: &[Candidate],
        args: &[Expr],
        why: Unresolved,
        span: Span,
    ) -> Expr {
        let given = self.show_arguments(args);
        let error = match why {
            Unresolved::NoneFits => {
                let error = Diagnostic::error(span, format!("no `{name}` takes {given}"));
                self.with_offers(error, candidates).help("convert an argument, or declare one that takes these types")
            }
            Unresolved::Tie(first, second) => {
                let error = Diagnostic::error(span, format!("`{name}` is ambiguous for {given}: two fit equally well"));
                let error = self.with_offers(error, [&candidates[first], &candidates[second]]);
                error.help("give an argument the exact type, with `as` or a suffix, or call `Trait.method(value)`")
            }
        };
        self.fail(error)
    }

    /// The error for an operator that fits none of `candidates`. `owner` is the type of its left operand.
    pub(crate) fn no_operator(
        &mut self,
        op: Op,
        owner: Ty,
        candidates: &[Candidate],
        args: &[Expr],
        span: Span,
    ) -> Expr {
        let owner = self.resolved(owner);
        let operand = args.get(1).map_or(owner, |right| self.resolved(right.ty));
        if is_unknown(owner) {
            return self.fail(cannot_infer(args.first().map_or(span, |left| left.span)));
        }
        // One declaration mends every use, so the first use is enough.
        if owner.name().is_some() && !self.tables.missing.insert(Operator { op, owner, operand }) {
            self.error_count += 1;
            return nodes::poison(span);
        }
        let shown = self.show(owner);
        let mut error = match candidates {
            [] if op == Op::Invoke => {
                Diagnostic::error(span, format!("`{shown}` is not a function and has no `invoke`"))
            }
            [] => Diagnostic::error(span, format!("`{shown}` has no `{op}`")),
            _ => {
                let given =
                    if args.len() == 2 { format!("`{}`", self.show(operand)) } else { self.show_arguments(args) };
                self.with_offers(
                    Diagnostic::error(span, format!("`{shown}` has no `{op}` that takes {given}")),
                    candidates,
                )
            }
        };
        error.help = self.operator_help(Operator { op, owner, operand }, candidates.is_empty());
        self.fail(error)
    }

    fn operator_help(&self, Operator { op, owner, operand }: Operator, has_none: bool) -> Option<String> {
        let (left, right) = (self.show(owner), self.show(operand));
        let is_host = |ty| matches!(self.program.types.body(ty), Some(TypeBody::Host { .. }));
        let is_number = |ty: Ty| ty.as_int().is_some() || ty == Ty::f64();
        let swap = format!("an operator comes from its left operand's type, so put the `{right}` on the left");
        Some(match (owner.kind(), kotlin_name(op)) {
            (_, Some(method)) if is_host(owner) && has_none => format!("register a method `{method}` on `{left}`"),
            (_, Some(method)) if is_host(owner) => {
                format!("register a method `{method}` on `{left}` that takes these operands")
            }
            (TyKind::Named(name, _), _) if !op.is_written_only() && (owner == operand && has_none) => {
                format!("request it with `default {name}({op});`, or write `op {op}(…)`")
            }
            (TyKind::Named(..), _) if operand.as_optional().is_some() && !has_none => UNWRAP_HELP.to_owned(),
            (TyKind::Named(..), _) if op.arity() == Some(2) => {
                format!("write `op {op}(a: {}{left}, b: {right})`", if op.changes_operand() { "&" } else { "" })
            }
            (TyKind::Named(..), _) => format!("write `op {op}(a: {left}, …)`"),
            (TyKind::Param(_), _) => match op {
                Op::Ne => format!("add the bound `{left}: Eq`"),
                Op::Gt | Op::Le | Op::Ge => format!("add the bound `{left}: Ord`"),
                _ => bound_for(op).map_or_else(
                    || "no bound gives this operator; use a trait with a method for it".to_owned(),
                    |bound| format!("add the bound `{left}: {bound}`"),
                ),
            },
            (TyKind::Dyn(name), _) => format!("a trait has no operators; add a method to `{name}` and call that"),
            (TyKind::F64, _) if op == Op::Cmp => "NaN has no place in a total order; use `<` and `==`".to_owned(),
            (TyKind::Box(_), _) if has_none => "take the value out of the box with `*`".to_owned(),
            (TyKind::String, _) if op == Op::Index => "walk its characters with `for c in text`".to_owned(),
            (TyKind::Int(_), _) if op == Op::Range => {
                "a range stands only in `for i in a..b` and `x in a..b`".to_owned()
            }
            _ if owner.as_optional().or(operand.as_optional()).is_some() => UNWRAP_HELP.to_owned(),
            (TyKind::Char, _) if op.is_arithmetic() => {
                "make it a number with `as u32`, or a string with `str(…)`; the left operand is never promoted"
                    .to_owned()
            }
            _ if has_none => return None,
            (_, Some(method)) if is_host(operand) => {
                format!("{swap}, and register a method `{method}` on it that takes `{left}`")
            }
            _ if operand.name().is_some() && !op.is_written_only() => swap,
            _ if is_number(owner) && is_number(operand) => {
                "convert one operand with `as`; the left one is never promoted".to_owned()
            }
            (TyKind::String, _) => "write the other operand as text with `str(…)`".to_owned(),
            _ if is_number(operand) => "convert the operand with `as`".to_owned(),
            _ => return None,
        })
    }

    /// The error for a name that is neither a variable nor a function.
    pub(crate) fn unknown_name(&mut self, Ident { name, span }: Ident) -> Expr {
        let error = Diagnostic::error(span, format!("there is no variable or function named `{name}`"));
        let mut enums = self.program.types.values().filter(|decl| self.program.types.variants(decl.ty()).is_some());
        let error = if self.program.types.contains_key(&name) {
            Diagnostic::error(span, format!("`{name}` is a type, not a value"))
                .help(format!("build a value with `{name} {{ … }}`, or name a variant as `{name}.Variant`"))
        } else if self.errors.len() < crate::MAX_ERRORS
            && let Some(owner) = enums.find(|decl| self.tables.members.contains_key(&(decl.name, name)))
        {
            error.help(format!("name a variant with its enum: `{}.{name}`", owner.name))
        } else if let Some(help) = rust_habit(&name) {
            error.help(help)
        } else {
            let known = self.visible_names().chain(self.tables.functions.keys().copied());
            let known = known.chain(self.program.types.keys().copied()).chain(BUILT_IN_FUNCTIONS.map(Name::new));
            let help =
                "declare it with `let`, `var` or `fn`; a host's function exists only where Rust code registers it";
            self.suggest(error.help(help), name, known)
        };
        self.fail(error)
    }

    pub(crate) fn unknown_method(&mut self, receiver: Ty, Ident { name, span }: Ident) -> Expr {
        if self.tables.lost_methods.contains(&name) {
            return nodes::poison(span);
        }
        let shown = self.show(receiver);
        let error = Diagnostic::error(span, format!("`{shown}` has no method `{name}`"));
        let owner = self.tables.traits_with_method.get(&name).and_then(|traits| traits.first().copied());
        let error = match (Op::from_name(&name), owner) {
            _ if is_unknown(receiver) => cannot_infer(span),
            (Some(op), _) if op.arity() == Some(1) && !op.is_written_only() => {
                error.help(format!("write `{name}(value)`"))
            }
            (Some(Op::Contains | Op::Matches), _) => error.help(format!("write `a.{name}(b)` or `a {name} b`")),
            _ if receiver.as_optional().is_some() => error.help(UNWRAP_HELP),
            (_, Some(of)) if self.generic(receiver).is_some() => error.help(format!("add the bound `{shown}: {of}`")),
            (_, Some(of)) => error.help(format!("add `impl {of} for {shown} {{ … }}`")),
            _ if !self.inherent(receiver, name, 0, span).is_empty() => {
                error.help(format!("it has no `self`, so call it as `{}.{name}(…)`", receiver.name().unwrap_or(name)))
            }
            _ => {
                let built_in = BUILT_IN_METHODS.into_iter().filter(|it| self.built_in_method(receiver, it).is_some());
                let built_in: Vec<&str> = built_in.collect();
                let error = match self.program.types.body(receiver) {
                    Some(TypeBody::Host { .. }) => error.help(format!("register a method `{name}` on `{shown}`")),
                    Some(_) => error.help(format!("declare it in `impl {shown} {{ … }}`")),
                    None if built_in.is_empty() => error,
                    None => error.help(format!("its methods are `{}`", built_in.join("`, `"))),
                };
                let own = self.tables.methods.keys().filter(|(owner, _)| Some(*owner) == receiver.name());
                let known = own.map(|&(_, method)| method).chain(self.tables.traits_with_method.keys().copied());
                self.suggest(error, name, known.chain(built_in.into_iter().map(Name::new)))
            }
        };
        self.fail(error)
    }
}

/// What to write for a name that Rust has.
fn rust_habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "Some" => "write the value itself: any `T` can stand for a `T?`",
        "None" => "write `unset`",
        "println" => "write `print(\"x is ${x}\")`",
        "format" => "write the string itself, as in `\"x is ${x}\"`",
        "panic" | "unreachable" => "write `assert(false)`",
        _ => return None,
    })
}
