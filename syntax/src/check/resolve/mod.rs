//! The one resolver, which serves functions, methods, operators and patterns alike.
//!
//! A use gathers its [candidates], [checks its arguments](Checker::arguments) with their help,
//! [chooses](Checker::choose) the cheapest and [applies](Checker::apply) it.

mod arguments;
mod bounds;
mod candidates;
mod failure;

use derivant_ir::operators::Op;
use derivant_ir::tree::{Callee, Expr, ExprKind, Generic, Prim};
use derivant_ir::{Diagnostic, Name, Span, Ty};

pub(super) use self::arguments::Argument;
pub(super) use self::bounds::Obligation;
use super::convert::{Cost, Position};
use super::{Checker, nodes};

/// Something that can be called.
#[derive(Clone)]
pub(super) struct Candidate {
    pub target: Target,
    pub generics: Vec<Generic>,
    /// An argument for each of `generics`, once it is [instantiated](Checker::instantiate) for a use.
    pub type_args: Vec<Ty>,
    pub params: Vec<Slot>,
    pub result: Ty,
    /// Whether the first argument is a left operand or `self`, which is never promoted and needs no `&`.
    pub has_receiver: bool,
    /// Where it was declared, unless the language or the host provides it.
    pub span: Span,
}

/// What a candidate takes in one position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub ty: Ty,
    pub in_out: bool,
}

/// What a call of a candidate becomes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Function(Name),
    Operator(Op),
    Deleted(Op),
    /// A trait and one of its methods.
    Method(Name, Name),
    /// The host's function at this position.
    Host(usize),
    /// The function value that is the first argument.
    Value,
    Prim(Prim),
    Print,
}

/// Why there is no one cheapest candidate.
pub(super) enum Unresolved {
    NoneFits,
    Tie(usize, usize),
}

impl Candidate {
    /// One that the language provides.
    pub fn provided(target: Target, params: impl IntoIterator<Item = Ty>, result: Ty) -> Candidate {
        let params = params.into_iter().map(|ty| Slot { ty, in_out: false }).collect();
        let (generics, type_args) = (Vec::new(), Vec::new());
        Candidate { target, generics, type_args, params, result, has_receiver: false, span: Span::NONE }
    }

    pub fn with_receiver(self) -> Candidate {
        Candidate { has_receiver: true, ..self }
    }

    fn position(&self, index: usize) -> Position {
        match self.params[index] {
            Slot { in_out: true, .. } => Position::InOut,
            _ if index == 0 && self.has_receiver => Position::Receiver,
            _ => Position::Argument,
        }
    }

    /// Settles equal costs: what a program declares for one type, then for many, then a trait's, then the language's.
    fn rank(&self) -> u8 {
        match self.target {
            Target::Method(..) => 2,
            Target::Host(_) => 0,
            _ if self.span.is_none() => 3,
            _ => u8::from(!self.generics.is_empty()),
        }
    }
}

impl Checker<'_> {
    /// A declared candidate with fresh variables for its type parameters.
    pub(super) fn instantiate(&mut self, mut candidate: Candidate, origin: Span) -> Candidate {
        candidate.type_args = self.fresh_arguments(&candidate.generics, origin);
        let substitution = Generic::bind(&candidate.generics, &candidate.type_args);
        candidate.params.iter_mut().for_each(|slot| slot.ty = slot.ty.substitute(&substitution));
        Candidate { result: candidate.result.substitute(&substitution), ..candidate }
    }

    /// What it costs to pass `arg` in one position, if it can be passed there.
    fn argument_cost(&mut self, candidate: &Candidate, index: usize, arg: &Expr) -> Option<Cost> {
        let slot = candidate.params[index];
        let needs_mark = slot.in_out && !(index == 0 && candidate.has_receiver);
        let is_marked_rightly = arg.ty.is_never() || matches!(arg.kind, ExprKind::InOut(_)) == needs_mark;
        is_marked_rightly.then(|| self.conversion(arg.ty, slot.ty, candidate.position(index)))?.map(|found| found.cost)
    }

    /// The position of the cheapest candidate.
    pub(super) fn choose(&mut self, candidates: &[Candidate], args: &[Expr]) -> Result<usize, Unresolved> {
        let mut fitting = Vec::new();
        for (position, candidate) in candidates.iter().enumerate().filter(|(_, it)| it.params.len() == args.len()) {
            let cost = self.suppose(|checker| {
                let add = |sum, (index, arg)| Some(sum + checker.argument_cost(candidate, index, arg)?);
                args.iter().enumerate().try_fold(Cost::default(), add)
            });
            fitting.extend(cost.map(|cost| ((cost, candidate.rank()), position)));
        }
        fitting.sort_unstable();
        match fitting[..] {
            [] => Err(Unresolved::NoneFits),
            [(best, first), (next, second), ..] if best == next => Err(Unresolved::Tie(first, second)),
            [(_, position), ..] => Ok(position),
        }
    }

    /// Resolves a call of the function or method `name`.
    pub(super) fn call(
        &mut self,
        name: &str,
        mut candidates: Vec<Candidate>,
        args: Vec<Argument>,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let count = args.len();
        if !candidates.iter().any(|candidate| candidate.params.len() == count) {
            self.skip_arguments(args);
            return self.wrong_count(name, &candidates, count, span);
        }
        candidates.retain(|candidate| candidate.params.len() == count);
        let args = self.arguments(&candidates, args, hint);
        // With one candidate, `apply` can say which argument is wrong.
        match if candidates.len() == 1 { Ok(0) } else { self.choose(&candidates, &args) } {
            Ok(position) => self.apply(candidates.swap_remove(position), args, span),
            Err(_) if nodes::any_never(&args) => nodes::abandon(args, span),
            Err(why) => self.no_overload(name, &candidates, &args, why, span),
        }
    }

    /// Converts the arguments and builds the call.
    pub(super) fn apply(&mut self, candidate: Candidate, args: Vec<Expr>, span: Span) -> Expr {
        // Such an argument would leave the type parameters unsolved.
        if nodes::any_never(&args)
            && (!candidate.type_args.is_empty() || candidate.params.iter().any(|slot| slot.in_out))
        {
            return nodes::abandon(args, span);
        }
        let errors = self.error_count;
        let mut args: Vec<Expr> =
            args.into_iter().enumerate().map(|(index, arg)| self.pass(&candidate, index, arg)).collect();
        let Candidate { target, generics, type_args, result, .. } = candidate;
        if (self.error_count > errors && !type_args.is_empty()) || result.is_never() {
            return nodes::poison(span);
        }
        self.require_bounds(generics, &type_args, span);
        let kind = match target {
            Target::Function(name) => ExprKind::Call(Callee::Function(name, type_args), args),
            Target::Operator(op) => ExprKind::Op(op, args),
            Target::Method(of, method) => ExprKind::Call(Callee::Method(of, method), args),
            Target::Host(position) => {
                ExprKind::Call(Callee::Function(self.host_wrapper(position, args.len()), type_args), args)
            }
            Target::Value => ExprKind::Call(Callee::Value, args),
            Target::Prim(prim) => ExprKind::Prim(prim, args),
            Target::Print => ExprKind::Prim(Prim::Print, vec![self.text_of(args.remove(0))]),
            Target::Deleted(op) => {
                let owner = self.show(args.first().map_or(result, |first| first.ty));
                let error = Diagnostic::error(span, format!("`{op}` is deleted for `{owner}`"));
                return self
                    .fail(error.label(candidate.span, "deleted here").help("do without it, or remove the `= delete`"));
            }
        };
        Expr { kind, ty: self.resolved(result), span }
    }

    fn pass(&mut self, candidate: &Candidate, index: usize, arg: Expr) -> Expr {
        let (slot, is_marked) = (candidate.params[index], matches!(arg.kind, ExprKind::InOut(_)));
        let arg = match (slot.in_out, is_marked) {
            _ if slot.ty.is_never() => arg,
            (true, false) if index == 0 && candidate.has_receiver => self.in_out(arg),
            (true, false) => {
                self.fail(Diagnostic::error(arg.span, "this argument is in-out").help("write `&` before it"))
            }
            (false, true) => {
                self.fail(Diagnostic::error(arg.span, "this argument is not in-out").help("remove the `&`"))
            }
            _ => arg,
        };
        self.convert(arg, slot.ty, candidate.position(index))
    }
}
