//! How a value of one type comes to stand where another is needed, and what that costs the resolver.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, ExprKind, Prim};
use derivant_ir::{Diagnostic, IntTy, Ty, TyKind};

use super::resolve::Candidate;
use super::{Checker, nodes};

/// Which conversions a position allows. Each allows those before it too.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Position {
    /// None.
    InOut,
    /// A left operand or a receiver: a class stands for its base.
    Receiver,
    /// A value becomes a `dyn` or an optional.
    Value,
    /// One promotion.
    Argument,
}

/// Costs compare by their first field that differs.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    promotions: u32,
    /// The width that a promotion leads to, so that the narrowest wins and `f64` comes last.
    width: u32,
    erasures: u32,
    bases: u32,
    wraps: u32,
}

impl std::ops::Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost {
            promotions: self.promotions + other.promotions,
            width: self.width + other.width,
            erasures: self.erasures + other.erasures,
            bases: self.bases + other.bases,
            wraps: self.wraps + other.wraps,
        }
    }
}

/// One step to the type `target`, whose result is then wrapped as often as the cost says.
pub(super) struct Conversion {
    step: Step,
    target: Ty,
    pub cost: Cost,
}

enum Step {
    None,
    Prim(Prim),
    /// An upcast or a `dyn` of what an optional holds.
    Inside(Prim),
    Written(Box<Candidate>),
}

/// Looks for one kind of step between two types.
type Finder<C> = fn(&mut C, Ty, Ty, Position) -> Option<(Step, Cost)>;

/// Stands for the width of `f64`, and of whatever else is not an integer.
const WIDEST: u32 = 128;

impl Checker<'_> {
    /// The cheapest way from one type to the other. Variables are solved to make it work.
    pub(super) fn conversion(&mut self, from: Ty, to: Ty, position: Position) -> Option<Conversion> {
        let (from, to) = (self.resolved(from), self.resolved(to));
        if from == to || from.is_never() || to.is_never() {
            return Some(Conversion { step: Step::None, target: to, cost: Cost::default() });
        }
        let targets = || std::iter::successors(Some(to), |ty| ty.as_optional().filter(|_| position >= Position::Value));
        let mut search = |find: Finder<Self>| {
            targets().zip(0..).find_map(|(target, wraps)| {
                let (step, cost) = find(self, from, target, position)?;
                Some(Conversion { step, target, cost: Cost { wraps, ..cost } })
            })
        };
        search(Self::view).or_else(|| search(Self::promotion))
    }

    /// Whether a conversion exists, with no variable solved.
    pub(super) fn converts(&mut self, from: Ty, to: Ty, position: Position) -> bool {
        self.suppose(|checker| checker.conversion(from, to, position).is_some())
    }

    /// The same value under another type.
    fn view(&mut self, from: Ty, to: Ty, position: Position) -> Option<(Step, Cost)> {
        if self.unify(from, to) {
            return Some((Step::None, Cost::default()));
        }
        match (from.kind(), to.kind()) {
            _ if position == Position::InOut => None,
            (TyKind::Named(..), TyKind::Named(name, _)) => {
                let (base, bases) =
                    self.program.types.lineage(from).zip(0..).find(|(base, _)| base.name() == Some(*name))?;
                self.unify(base, to).then_some((Step::Prim(Prim::Upcast), Cost { bases, ..Cost::default() }))
            }
            _ if position == Position::Receiver => None,
            (_, TyKind::Dyn(name)) => {
                self.implementer(from, *name)?;
                Some((Step::Prim(Prim::ToDyn), Cost { erasures: 1, ..Cost::default() }))
            }
            (TyKind::Optional(from), TyKind::Optional(to)) => {
                self.attempt(|checker| match checker.view(*from, *to, position)? {
                    (Step::Prim(prim), cost) => Some((Step::Inside(prim), cost)),
                    _ => None,
                })
            }
            _ => None,
        }
    }

    fn promotion(&mut self, from: Ty, to: Ty, position: Position) -> Option<(Step, Cost)> {
        let cost = Cost { promotions: 1, width: to.as_int().map_or(WIDEST, IntTy::bits), ..Cost::default() };
        let is_builtin = match (from.kind(), to.kind()) {
            _ if position < Position::Argument => return None,
            (TyKind::Char, TyKind::String) | (TyKind::Int(_), TyKind::F64) => true,
            (TyKind::Int(from), TyKind::Int(to)) => {
                to.min_value() <= from.min_value() && from.max_value() <= to.max_value()
            }
            _ => false,
        };
        if is_builtin {
            return Some((Step::Prim(Prim::Promote), cost));
        }
        let written =
            self.operator_candidates(Op::Promote, from, derivant_ir::Span::NONE).into_iter().find(|written| {
                let applies = |checker: &mut Self| {
                    checker.conversion(from, written.params.first()?.ty, Position::Receiver)?;
                    checker.unify(written.result, to).then_some(())
                };
                self.attempt(applies).is_some()
            });
        Some((Step::Written(written?.into()), cost))
    }

    /// `value` as a `to`, or `value` back if it cannot be one.
    pub(super) fn try_convert(&mut self, value: Expr, to: Ty, position: Position) -> Result<Expr, Expr> {
        let Some(Conversion { step, target, cost }) = self.conversion(value.ty, to, position) else {
            return Err(value);
        };
        if let (Step::Prim(Prim::ToDyn) | Step::Inside(Prim::ToDyn), TyKind::Dyn(name)) =
            (&step, super::infer::innermost(target).kind())
        {
            let erased = if let Step::Inside(_) = step { self.resolved(value.ty).as_optional() } else { None };
            self.require_trait(erased.unwrap_or(value.ty), *name, value.span);
        }
        let span = value.span;
        let converted = match step {
            Step::None if value.ty.is_never() => nodes::around(Prim::Absurd, value, target),
            Step::None => Expr { ty: self.resolved(value.ty), ..value },
            Step::Prim(prim) => nodes::around(prim, value, target),
            Step::Inside(prim) => self.convert_inside(prim, value, target),
            Step::Written(candidate) => self.apply(*candidate, vec![value], span),
        };
        Ok((0..cost.wraps).fold(converted, |held, _| self.build(span).wrap(held)))
    }

    fn convert_inside(&mut self, prim: Prim, optional: Expr, target: Ty) -> Expr {
        let held = |ty: Ty| ty.as_optional().expect("the step is between optionals");
        let from = held(self.resolved(optional.ty));
        let mut build = self.build(optional.span);
        let local = build.temporary("held", from);
        let converted = build.wrap(build.prim(prim, [build.local(local)], held(target)));
        build.expr(ExprKind::IfLet(local, optional.into(), converted.into(), build.unset(target).into()), target)
    }

    /// `value` as a `to`, or an error.
    pub(super) fn convert(&mut self, value: Expr, to: Ty, position: Position) -> Expr {
        self.try_convert(value, to, position).unwrap_or_else(|value| {
            let error = self.mismatch(&value, to);
            nodes::around(Prim::Absurd, self.fail(error), to)
        })
    }

    /// Converts a branch, an arm or a body, where `!` may stand as it is.
    pub(super) fn convert_branch(&mut self, value: Expr, to: Ty) -> Expr {
        if value.ty.is_never() { value } else { self.convert(value, to, Position::Value) }
    }

    fn mismatch(&mut self, value: &Expr, wanted: Ty) -> Diagnostic {
        let (mut last, mut before) = (value, None);
        while let ExprKind::Block(statements) = &last.kind
            && let [earlier @ .., end] = statements.as_slice()
        {
            (last, before) = (end, earlier.last());
        }
        let (found, wanted) = (self.resolved(value.ty), self.resolved(wanted));
        let (found_text, wanted_text) = (self.show(found), self.show(wanted));
        let is_number = |ty: Ty| ty.as_int().is_some() || ty == Ty::f64();
        let help = match found.kind() {
            _ if found.is_unit() && before.is_some_and(|before| self.converts(before.ty, wanted, Position::Value)) => {
                "remove the `;` after this, so that it gives the block's value".to_owned()
            }
            _ if found.is_unit() && can_fall_through(last) => {
                "this can end without a value, so give one on every path, or after it".to_owned()
            }
            _ if wanted.is_unit() => "add `;` to discard the value, or declare the result's type with `->`".to_owned(),
            _ if is_number(found) && is_number(wanted) => format!("convert it with `as {wanted_text}`"),
            TyKind::Optional(held) if self.converts(*held, wanted, Position::Argument) => UNWRAP_HELP.to_owned(),
            TyKind::Box(held) if self.converts(*held, wanted, Position::Value) => "take it out with `*`".to_owned(),
            _ => match wanted.kind() {
                TyKind::Box(held) if self.converts(found, *held, Position::Value) => "put it in `box(…)`".to_owned(),
                TyKind::Dyn(name) => format!("add `impl {name} for {found_text} {{ … }}`"),
                TyKind::String => "write it as text with `str(…)`".to_owned(),
                TyKind::Bool if is_number(found) => "compare it, as in `n != 0`".to_owned(),
                _ if self.converts(wanted, found, Position::Receiver) => {
                    format!("test for the subclass with `as? {wanted_text}`")
                }
                _ => format!("give a value of type `{wanted_text}`, or change the type that is declared"),
            },
        };
        Diagnostic::error(last.span, format!("expected `{wanted_text}`, found `{found_text}`")).help(help)
    }
}

/// Whether this is an `if` or a loop, where a missing value is easily overlooked.
fn can_fall_through(expr: &Expr) -> bool {
    use ExprKind::{ForEach, ForRange, If, IfLet, While};
    matches!(expr.kind, If(..) | IfLet(..) | While(..) | ForRange(..) | ForEach(..))
}

pub(super) const UNWRAP_HELP: &str = "take the value out of the optional with `!`, `??` or `if let`";
