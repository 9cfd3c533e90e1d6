//! Proves a law for every legal value, or finds the values that break it, with an SMT solver.
//!
//! A law is a function that gives `bool`. The program is lowered until its derived operators are ordinary code and its
//! control flow is `if`, `switch` and `loop`. The function is then run on unknowns, and the solver is asked whether the
//! result can be false.

mod execute;
mod inputs;
mod operations;
mod place;
mod scalar;
mod script;
mod solver;
mod term;
#[cfg(test)]
mod tests;
mod value;

use std::time::Duration;

use derivant_ir::operators::Operator;
use derivant_ir::tree::{Function, Origin, Program};
use derivant_ir::{Code, Form, Map, Name, Ty, Unit};
use derivant_passes::{Level, Options, Pipeline};

use self::execute::Executor;
use self::inputs::Inputs;
use self::script::Precision;
use self::solver::{Answer, Solver};
use self::term::{BOOL, Term, Terms};
use crate::laws::datum::Datum;

/// How long the solver may take over one question.
const PATIENCE: Duration = Duration::from_secs(5);

/// The forms that passes remove for us. Data keeps its source shape, so that a model reads back as a value.
const LOWERED: [Form; 18] = {
    use Form::*;
    [
        Component,
        Delegation,
        Generic,
        Dyn,
        Coalesce,
        Using,
        Promotion,
        CompoundAssignment,
        Plan,
        Interpolation,
        IfLet,
        EnumHelper,
        Try,
        UnknownLogic,
        For,
        While,
        Match,
        ShortCircuit,
    ]
};

/// Why a law cannot be put to a solver.
type Unsupported = String;

/// What came of trying to prove a law.
#[derive(Debug, PartialEq)]
pub(crate) enum Proof {
    /// It holds for every legal value.
    Proved,
    /// The solver says that these arguments break it. The caller confirms that they do.
    Counterexample(Vec<Datum>),
    /// Neither, for this reason.
    GaveUp(String),
}

/// A program made ready for proofs, and a solver that works.
pub(crate) struct Prover {
    program: Program,
    operators: Map<Operator, Name>,
    solver: Solver,
}

impl Prover {
    /// For a unit that has just been planned. An error says what is wrong with the solver, and how to get one.
    pub(crate) fn new(unit: &Unit, solver: &str) -> Result<Prover, String> {
        let solver = Solver::new(solver, PATIENCE)?;
        let (mut unit, mut pipeline) = (unit.clone(), Pipeline::standard(Level::O0));
        pipeline.passes.retain(|pass| pass.name == "plan" || LOWERED.iter().any(|&form| pass.removes.contains(form)));
        pipeline.run(&mut unit, &Options::default()).map_err(|failure| failure.to_string())?;
        let Code::Tree(program) = unit.code else { return Err("proofs need the tree IR".into()) };
        let operators = program.functions.values().filter_map(|found| Some((found.operator()?, found.name))).collect();
        Ok(Prover { program, operators, solver })
    }

    /// Tries to prove that the function `goal` is true of all legal arguments. Those on which it traps break it if
    /// `traps_break_it`, and are otherwise left out.
    pub(crate) fn prove(&self, goal: Name, traps_break_it: bool) -> Proof {
        self.try_to_prove(&self.program.functions[&goal], traps_break_it).unwrap_or_else(Proof::GaveUp)
    }

    fn try_to_prove(&self, goal: &Function, traps_break_it: bool) -> Result<Proof, Unsupported> {
        let (mut executor, invariants) = (Executor::new(&self.program, &self.operators), self.invariants());
        let mut inputs = Inputs { executor: &mut executor, invariants: &invariants, unknowns: vec![], around: vec![] };
        let (args, are_legal) = inputs.all(goal.param_types())?;
        let unknowns = inputs.unknowns;
        let called = executor.call(goal, args.parts().to_vec())?;

        let terms = &mut executor.terms;
        let is_false = terms.not(called.result.term(terms, BOOL)?);
        let fails = terms.ite(called.traps, terms.truth(traps_break_it), is_false);
        let is_broken = terms.and(are_legal, fails);
        match self.decide(terms, is_broken, &unknowns)? {
            Answer::Never => self.unless_vacuous(terms, are_legal, called.traps),
            Answer::When(model) => {
                let mut model = model.into_iter();
                let args: Option<_> =
                    goal.param_types().map(|ty| inputs::read(&self.program.types, ty, &mut model)).collect();
                args.map(Proof::Counterexample).ok_or_else(|| "the solver's model cannot be read".into())
            }
            Answer::Undecided(why) => Err(why),
        }
    }

    /// Any law holds of no values at all, but that is not what a user takes `proved` to mean.
    fn unless_vacuous(&self, terms: &mut Terms, are_legal: Term, traps: Term) -> Result<Proof, Unsupported> {
        let is_a_case = terms.ite(traps, terms.truth(false), are_legal);
        let ask = || self.solver.ask(script::write(terms, is_a_case, &[], Precision::Exact), PATIENCE);
        if is_a_case.constant != Some(1) && ask()? == Answer::Never {
            return Err("every case traps or breaks an invariant".into());
        }
        Ok(Proof::Proved)
    }

    fn invariants(&self) -> Map<Ty, Vec<&Function>> {
        let mut invariants: Map<Ty, Vec<&Function>> = Map::default();
        for function in self.program.functions.values().filter(|function| function.origin == Origin::Invariant) {
            function.param_types().take(1).for_each(|ty| invariants.entry(ty).or_default().push(function));
        }
        invariants
    }

    /// Asks ever more precisely. A rough question is quick, and its "never" is final.
    fn decide(&self, terms: &Terms, claim: Term, unknowns: &[Term]) -> Result<Answer, Unsupported> {
        match claim.constant {
            Some(0) => return Ok(Answer::Never),
            Some(_) => return Ok(Answer::When(vec![0; unknowns.len()])),
            None => {}
        }
        for precision in Precision::rough(terms) {
            if self.solver.ask(script::write(terms, claim, &[], precision), PATIENCE)? == Answer::Never {
                return Ok(Answer::Never);
            }
        }
        self.solver.ask(script::write(terms, claim, unknowns, Precision::Exact), PATIENCE)
    }
}
