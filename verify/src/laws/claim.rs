//! A law as data: what to observe about some values, and what must then be true.
//!
//! An engine only makes the observations. The verdict is reached here, so one table of answers serves many laws, and
//! no bug in the compiler can hide a broken law by miscompiling the check as well.

use std::cmp::Ordering;
use std::rc::Rc;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::run::Halt;
use derivant_ir::{Name, Span, Ty};

/// A small function that the harness can run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Probe {
    pub(super) params: Vec<Ty>,
    pub(super) action: Action,
}

/// What a probe computes from its parameters `a` and `b`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Action {
    /// `true`, which shows that the values are legal.
    Accept,
    /// A comparison, `hash`, `str` or `json`.
    Apply(Op),
    /// The user's law, with its type arguments.
    Law(Name, Vec<Ty>),
    /// `{ let c = a + b; c == c }`
    SumIsReflexive(Operator),
    /// `{ let sum = a + b; var c = a; c += b; c == sum }`
    AssignsSum(Operator),
    /// `{ var c = copy(a); ++c; --c; c == a }`
    StepsBack(Op, Op),
    /// `prev(next(a)!)! == a`, or unset if there is no `next`.
    NextThenPrev,
    /// `clone(a) == a`
    Clones,
    /// `{ var c = a; c :=: b; c == b }`
    CopiesInto,
}

/// The index of a [`Probe`] among those of a program.
pub(super) type ProbeId = usize;

/// What a probe gave.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Answer {
    /// An integer, or a `bool` as 0 or 1.
    Number(i64),
    Text(Rc<str>),
    Unset,
    Halted(Rc<Halt>),
    /// A value broke an invariant, or could not be built.
    Illegal,
    /// The probe was not run, because it had already failed to end on other values.
    Abandoned,
}

/// One use of a probe in a claim.
#[derive(Clone)]
pub(super) struct Observation {
    pub(super) probe: ProbeId,
    /// Which of the claim's values it takes.
    pub(super) args: Vec<usize>,
    /// As source text, such as `b < a`.
    pub(super) text: String,
    /// The type of its answer, once that is set.
    pub(super) ty: Ty,
    /// Where its operator comes from, and the place.
    pub(super) origin: (String, Span),
    pub(super) on_halt: OnHalt,
}

/// What it means for a claim if an observation traps or does not end.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OnHalt {
    /// Nothing: `no-trap` reports it.
    Skip,
    /// Arithmetic may trap, but it must end.
    SkipTraps,
    Break,
}

/// A number or truth value that is computed from a claim's answers.
#[derive(Clone)]
pub(super) enum Term {
    Answer(usize),
    Zero,
    Compare(Box<Term>, Op, Box<Term>),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    IsJson(usize),
}

/// A law, or one part of a law, on particular types.
pub(super) struct Claim {
    /// The type under which it is reported.
    pub(super) subject: Ty,
    pub(super) law: Name,
    pub(super) params: Vec<(Name, Ty)>,
    pub(super) observations: Vec<Observation>,
    pub(super) premise: Term,
    pub(super) conclusion: Term,
}

/// What one case says about a claim.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// The values are not legal, so it is no case at all.
    Illegal,
    /// An observation halted, in a way that the claim does not judge.
    Skipped,
    /// The premise is false, or an answer is unset.
    Vacuous,
    Holds,
    Broken,
}

impl Claim {
    pub(super) fn types(&self) -> Vec<Ty> {
        self.params.iter().map(|&(_, ty)| ty).collect()
    }

    /// Judges a case, given the answer to each observation.
    pub(super) fn verdict<'a>(&self, answer: impl Fn(usize) -> &'a Answer) -> Verdict {
        for (index, observation) in self.observations.iter().enumerate() {
            return match (answer(index), observation.on_halt) {
                (Answer::Number(_) | Answer::Text(_), _) => continue,
                (Answer::Unset, _) => Verdict::Vacuous,
                (Answer::Illegal, _) => Verdict::Illegal,
                (Answer::Halted(_), OnHalt::Break) => Verdict::Broken,
                (Answer::Halted(halt), OnHalt::SkipTraps) if is_stall(halt) => Verdict::Broken,
                (Answer::Halted(_) | Answer::Abandoned, _) => Verdict::Skipped,
            };
        }
        match self.premise.value(&answer) {
            0 => Verdict::Vacuous,
            _ if self.conclusion.value(&answer) == 0 => Verdict::Broken,
            _ => Verdict::Holds,
        }
    }
}

/// Whether a run used up its steps, stack or memory.
pub(super) fn is_stall(halt: &Halt) -> bool {
    matches!(halt, Halt::OutOfFuel) || matches!(halt, Halt::Trap(trap, _) if trap.is_exhaustion())
}

impl Term {
    pub(super) const TRUE: Term = Term::All(Vec::new());

    pub(super) fn compare(self, op: Op, other: Term) -> Term {
        Term::Compare(self.into(), op, other.into())
    }

    /// `self == other`
    pub(super) fn is(self, other: Term) -> Term {
        self.compare(Op::Eq, other)
    }

    pub(super) fn negated(self) -> Term {
        Term::Not(self.into())
    }

    fn value<'a>(&self, answer: &impl Fn(usize) -> &'a Answer) -> i64 {
        let holds = match self {
            Term::Answer(index) => return if let Answer::Number(number) = answer(*index) { *number } else { 0 },
            Term::Zero => return 0,
            Term::Compare(left, op, right) => match left.value(answer).cmp(&right.value(answer)) {
                Ordering::Less => matches!(op, Op::Lt | Op::Le | Op::Ne),
                Ordering::Equal => matches!(op, Op::Eq | Op::Le | Op::Ge),
                Ordering::Greater => matches!(op, Op::Gt | Op::Ge | Op::Ne),
            },
            Term::Not(term) => term.value(answer) == 0,
            Term::All(terms) => terms.iter().all(|term| term.value(answer) != 0),
            Term::Any(terms) => terms.iter().any(|term| term.value(answer) != 0),
            Term::IsJson(index) => {
                matches!(answer(*index), Answer::Text(text) if serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok())
            }
        };
        holds.into()
    }
}
