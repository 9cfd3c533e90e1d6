//! The law verifier: are a program's operators an equality, an order and a hash that agree? See docs/laws.md.
//!
//! | Step | In |
//! |---|---|
//! | find the types and their operators | `subjects` |
//! | state each law as a claim | `catalogue`, `claim` |
//! | make the program answer questions, on either engine | `harness` |
//! | make related values, and keep the legal ones | `values`, `supply` |
//! | try the claims on them | `search`, `survey` |
//! | ask for proofs, shrink what fails, and say what was found | `conclude`, `report` |

mod catalogue;
mod claim;
mod conclude;
pub(crate) mod datum;
mod harness;
mod options;
mod report;
mod search;
mod subjects;
mod supply;
mod survey;
#[cfg(test)]
mod tests;
mod values;

use derivant_backend::jit;
use derivant_ir::{Code, Form, Map, Name, Ty, Unit};
use derivant_passes::Pipeline;

use self::catalogue::Catalogue;
use self::claim::Claim;
use self::conclude::Judge;
use self::harness::{Harness, Machine, Runner};
pub use self::options::{Engine, Error, HostSamples, Options};
pub use self::report::{Counterexample, Evidence, LawResult, Report, Status};
use self::search::Search;
use self::subjects::Operators;
use self::supply::Sieve;
use self::values::{Domains, WrittenCode};
use crate::interpret::Limits;
use crate::prove::Prover;

/// The steps within which an operator must end, and as many more for each node of the largest value.
const FUEL: (u64, u64) = (1_000_000, 1_000);

/// Checks every law of a program that `plan` has not yet seen.
pub fn check(unit: &Unit, options: &Options) -> Result<Report, Error> {
    let is_planned = !options.pipeline.language_after(&unit.history).contains(Form::Request);
    let program = unit.tree().filter(|_| !is_planned).ok_or(Error::AlreadyPlanned)?;
    let declared = subjects::declared_types(program);
    let operators = Operators::of(program, &unit.policy, &options.passes, &declared)?;
    let mut catalogue = Catalogue::new(&program.types, &operators);
    declared.iter().for_each(|&ty| catalogue.add_type(ty));
    subjects::own_laws(program, &declared).iter().for_each(|law| catalogue.add_own_law(law));
    let Catalogue { claims, mut probes, .. } = catalogue;

    let mut roots = declared;
    roots.extend(claims.iter().flat_map(Claim::types));
    let domains = Domains::new(program, options.samples, &roots);
    probes.extend(
        domains.inhabited().filter(|&ty| domains.is_restricted(ty) && domains.is_testable(ty)).map(supply::acceptor),
    );
    let (harness, code) =
        Harness::build(&domains, &operators, &probes, if options.solver.is_some() { &claims } else { &[] });
    let mut planned = Unit::new(unit.source, unit.policy.clone(), Code::Tree(code));
    planned.history.clone_from(&unit.history);
    options
        .pipeline
        .through("plan")
        .unwrap_or_else(|| Pipeline::new([derivant_passes::derive::plan::PASS]))
        .run(&mut planned, &options.passes)?;

    let largest = roots.iter().filter(|&&ty| domains.is_testable(ty)).filter_map(|&ty| domains.least_size(ty)).max();
    let fuel = FUEL.0 + FUEL.1 * (largest.unwrap_or(0) / 100 * 100);
    let runner =
        Runner { machine: machine(&planned, options, fuel)?, harness: &harness, domains: &domains, host: options.host };
    let (sieve, code) = (Sieve { runner: &runner, probes: &probes }, WrittenCode::new(program));
    let search = Search { sieve, stocks: &sieve.stocks(&domains, &code, options.seed), code: &code, options };
    let (prover, no_solver) = match options.solver.map(|solver| Prover::new(&planned, solver)).transpose() {
        Ok(prover) => (prover, None),
        Err(advice) => (None, Some(advice)),
    };
    let judge = Judge { search: &search, prover, source: unit.source, fuel };

    let mut by_subject: Map<Ty, Vec<(usize, &Claim)>> = roots.iter().map(|&ty| (ty, Vec::new())).collect();
    claims
        .iter()
        .enumerate()
        .for_each(|(index, claim)| by_subject.entry(claim.subject).or_default().push((index, claim)));
    let results = by_subject.into_iter().flat_map(|(subject, claims)| results(&judge, subject, claims));
    Ok(Report { source: unit.source, seed: options.seed, results: results.collect(), no_solver })
}

fn machine<'a>(planned: &'a Unit, options: &Options, fuel: u64) -> Result<Machine<'a>, Error> {
    let limits = Limits::with_fuel(fuel);
    if options.engine == Engine::Interpreter {
        return Ok(Machine::Interpreter(planned, limits));
    }
    let pipeline = &options.pipeline;
    let rest = pipeline.after(&planned.history);
    rest.check_complete(pipeline.language_after(&planned.history)).map_err(|illegal| Error::Passes(illegal.into()))?;
    let (mut unit, mut backend) = (planned.clone(), derivant_backend::Options::default());
    pipeline.run(&mut unit, &options.passes)?;
    backend.optimise = pipeline.passes.iter().any(|pass| pass.is_optimisation);
    (backend.fuel, backend.memory) = (Some(fuel), Some(limits.memory_bytes));
    Ok(Machine::Native(jit::compile(&unit, &backend).map_err(Error::Backend)?))
}

/// The result of each law of one type, from its claims and their indices.
fn results(judge: &Judge, subject: Ty, claims: Vec<(usize, &Claim)>) -> Vec<LawResult> {
    let domains = judge.search.sieve.runner.domains;
    let obstacle = |claim: &Claim| claim.types().into_iter().find_map(|ty| domains.obstacle(ty));
    let testable: Vec<&Claim> =
        claims.iter().map(|&(_, claim)| claim).filter(|claim| obstacle(claim).is_none()).collect();
    let mut findings = judge.search.examine(subject, &testable).into_iter();
    let mut by_law: Map<Name, Vec<_>> = Map::default();
    for (index, claim) in claims {
        let finding = obstacle(claim).map_or_else(|| findings.next().unwrap_or_default(), search::Finding::untestable);
        by_law.entry(claim.law).or_default().push((index, claim, finding));
    }
    by_law.into_values().map(|findings| judge.result(findings)).collect()
}
