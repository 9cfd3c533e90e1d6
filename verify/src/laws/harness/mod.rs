//! Turns a program into one that answers questions about its operators.
//!
//! The new `main` asks its host for values and for the probes to run on them, and hands each answer back. So the
//! interpreter and native code are driven in the same way, and no optimiser can see the values coming.
//!
//! ```text
//! fn main() { loop { switch host::bench() { 0 => bench_0(), …, _ => return } } }
//! fn bench_0() {
//!     let a = read_Point();
//!     let b = read_Point();
//!     var probe = host::probe();
//!     loop { probe = switch probe { 0 => host::number(probe_0(a, b) as i64), …, _ => return }; }
//! }
//! ```

mod goals;
mod probes;
mod readers;
mod runner;

use derivant_ir::host::HostSignature;
use derivant_ir::tree::{Build, Callee, Expr, ExprKind, Function, Locals, Program, Types};
use derivant_ir::{Map, Name, Set, Span, Ty};

pub(super) use self::runner::{Machine, Request, Runner};
use super::claim::{Claim, Probe, ProbeId};
use super::subjects::Operators;
use super::values::Domains;

/// What the harness asks of its host.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Service {
    /// Which bench the next request needs, or -1.
    Bench,
    /// The next scalar, string or host value of the request's arguments.
    Read(Ty),
    /// Says that an invariant does not hold.
    Reject,
    /// The request's first probe, or -1.
    Probe,
    /// Takes an `i64`, a string or `()` for unset as the answer, and gives the next probe, or -1.
    Answer(Ty),
}

/// How the generated program is driven.
#[derive(Default)]
pub(super) struct Harness {
    services: Map<Name, Service>,
    /// The probes that take each list of types.
    benches: Map<Vec<Ty>, Vec<ProbeId>>,
    /// The bench of each probe.
    bench_of: Map<ProbeId, usize>,
}

/// Adds functions to a program.
struct Assembler<'a> {
    program: Program,
    harness: Harness,
    types: &'a Types,
    domains: &'a Domains<'a>,
    operators: &'a Operators<'a>,
    /// The types whose readers have been asked for.
    readers: Set<Ty>,
    /// The result of each probe.
    results: Map<ProbeId, Ty>,
    /// Where the code that is being added says that it comes from.
    span: Span,
}

impl Harness {
    /// The program that runs `probes`. It also has a [goal](goal_name) for each of `to_prove`.
    pub(super) fn build(
        domains: &Domains,
        operators: &Operators,
        probes: &Set<Probe>,
        to_prove: &[Claim],
    ) -> (Harness, Program) {
        let mut program = domains.program.clone();
        let span = set_main_aside(&mut program);
        let (types, harness, readers) = (&domains.program.types, Harness::default(), Set::default());
        let mut assembler =
            Assembler { program, harness, types, domains, operators, readers, results: Map::default(), span };
        let is_testable = |types: &[Ty]| types.iter().all(|&ty| domains.is_testable(ty));
        for (id, probe) in probes.iter().enumerate().filter(|(_, probe)| is_testable(&probe.params)) {
            assembler.add_probe(id, probe);
            let bench = assembler.harness.benches.entry(probe.params.clone());
            assembler.harness.bench_of.insert(id, bench.index());
            bench.or_default().push(id);
        }
        to_prove
            .iter()
            .enumerate()
            .filter(|(_, claim)| is_testable(&claim.types()))
            .for_each(|(index, claim)| assembler.add_goal(index, claim));
        assembler.add_main();
        assembler.add_readers();
        (assembler.harness, assembler.program)
    }
}

/// The function that is false where the claim with this index is broken.
pub(super) fn goal_name(index: usize) -> Name {
    generated_name("goal", index)
}

/// No name in a source file has a space.
fn generated_name(kind: &str, index: usize) -> Name {
    format!("verify {kind} {index}").into()
}

/// Keeps the program's own `main` under another name, since other code may call it, and gives its place.
fn set_main_aside(program: &mut Program) -> Span {
    let Some(main) = program.functions.shift_remove(&Program::main()) else { return Span::NONE };
    let (span, renamed) = (main.span, generated_name("main", 0));
    program.add_function(Function { name: renamed, ..main });
    program.rewrite(|_, expr| {
        if let ExprKind::Call(Callee::Function(name, _), _) | ExprKind::Function(name, _) = &mut expr.kind
            && *name == Program::main()
        {
            *name = renamed;
        }
        None
    });
    span
}

impl Assembler<'_> {
    /// Adds a function, and gives the type of its result.
    fn add_function(
        &mut self,
        name: Name,
        params: &[Ty],
        body: impl FnOnce(&mut Self, &mut Build, &[Expr]) -> Expr,
    ) -> Ty {
        let mut locals = Locals::new();
        let mut build = Build::new(self.types, &mut locals, self.span);
        let params: Vec<_> = params.iter().map(|&ty| build.temporary("value", ty)).collect();
        let values: Vec<Expr> = params.iter().map(|&param| build.local(param)).collect();
        let body = body(self, &mut build, &values);
        let mut function = Function::generated(name, locals, params, body);
        if function.result.is_never() {
            function.result = Ty::unit();
        }
        let result = function.result;
        self.program.functions.insert(name, function);
        result
    }

    /// A call of the host.
    fn ask(&mut self, build: &Build, service: Service, args: impl IntoIterator<Item = Expr>) -> Expr {
        let args: Vec<Expr> = args.into_iter().collect();
        let (name, result) = match service {
            Service::Bench => ("bench".to_owned(), Ty::i64()),
            Service::Read(ty) => (format!("read {ty}"), ty),
            Service::Reject => ("reject".to_owned(), Ty::unit()),
            Service::Probe => ("probe".to_owned(), Ty::i64()),
            Service::Answer(ty) => (format!("answer {ty}"), Ty::i64()),
        };
        let name = Name::from(format!("verify {name}"));
        self.harness.services.insert(name, service);
        self.program
            .host_functions
            .insert(name, HostSignature { params: args.iter().map(|arg| arg.ty).collect(), result });
        build.expr(ExprKind::Call(Callee::Host(name), args), result)
    }

    fn add_main(&mut self) {
        for (index, (params, probes)) in self.harness.benches.clone().iter().enumerate() {
            self.add_function(generated_name("bench", index), &[], |assembler, build, _| {
                assembler.bench(build, params, probes)
            });
        }
        self.add_function(Program::main(), &[], |assembler, build, _| {
            let call = |index: usize| (vec![index as i128], build.call(generated_name("bench", index), [], Ty::unit()));
            let calls = (0..assembler.harness.benches.len()).map(call).collect();
            let dispatch = build.switch(assembler.ask(build, Service::Bench, []), calls, build.return_(build.unit()));
            build.expr(ExprKind::Loop(dispatch.into()), Ty::never())
        });
    }

    fn bench(&mut self, build: &mut Build, params: &[Ty], probes: &[ProbeId]) -> Expr {
        let (mut statements, mut values, mut cases) = (Vec::new(), Vec::new(), Vec::new());
        for &ty in params {
            let value = self.read(build, ty);
            values.push(build.bind(&mut statements, "value", value));
        }
        for &probe in probes {
            let result = self.call_probe(build, probe, values.clone());
            cases.push((vec![probe as i128], self.answer(build, result)));
        }
        let first = self.ask(build, Service::Probe, []);
        let probe = build.bind(&mut statements, "probe", first);
        let step = build.assign(probe.clone(), build.switch(probe, cases, build.return_(build.unit())));
        build.then(statements, build.expr(ExprKind::Loop(step.into()), Ty::never()))
    }

    fn call_probe(&self, build: &Build, probe: ProbeId, args: Vec<Expr>) -> Expr {
        build.call(generated_name("probe", probe), args, self.results[&probe])
    }

    fn answer(&mut self, build: &mut Build, result: Expr) -> Expr {
        if result.ty.as_optional().is_none() {
            let sent = if result.ty == Ty::string() { result } else { build.cast(result, Ty::i64()) };
            return self.ask(build, Service::Answer(sent.ty), [sent]);
        }
        let mut statements = Vec::new();
        let result = build.bind(&mut statements, "result", result);
        let held = build.held(result.clone());
        let (set, unset) = (self.answer(build, held), self.ask(build, Service::Answer(Ty::unit()), []));
        build.then(statements, build.if_(build.is_set(result), set, unset))
    }
}
