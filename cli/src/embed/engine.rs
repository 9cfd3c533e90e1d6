//! The engine: what is registered, and how programs are compiled.

use std::fmt::Display;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::path::Path;

use derivant_ir::host::HostSignature;
use derivant_ir::limits::with_deep_stack;
use derivant_ir::policy::Policy;
use derivant_ir::{Code, Map, Name, Ty, Unit};
use derivant_passes::{Level, Options, Pipeline};
use derivant_syntax::{HostDeclarations, HostFunction, HostRole};

use super::program::Executable;
use super::registry::Registry;
use super::samples::Sampler;
use super::{Callable, Error, HostType, Owned, Program};

/// The host function that gets an expression's value. No program can write its name.
const RECEIVER: &str = "<result>";

/// Compiles and runs programs that can use the types and functions registered with it.
///
/// A registration never fails on the spot. The first wrong one is the error of each later compilation.
#[derive(Default)]
pub struct Engine {
    pub(super) registry: Registry,
    pub(super) samplers: Map<Name, Sampler>,
    pub(super) settings: Settings,
}

/// What runs a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Optimised machine code.
    #[default]
    Native,
    /// The reference interpreter, which starts sooner and runs slower.
    Interpreter,
}

#[derive(Default)]
pub(super) struct Settings {
    pub backend: Backend,
    pub policy: Option<Policy>,
    pub fuel: Option<u64>,
    pub memory: Option<usize>,
    pub seed: u64,
}

impl Engine {
    /// An engine with nothing registered, which runs native code.
    pub fn new() -> Engine {
        Engine::default()
    }

    /// Picks what runs programs.
    pub fn backend(&mut self, backend: Backend) -> &mut Engine {
        self.settings.backend = backend;
        self
    }

    /// Derives operators by this policy, whichever a program names.
    pub fn policy(&mut self, policy: Policy) -> &mut Engine {
        self.settings.policy = Some(policy);
        self
    }

    /// Stops a run after this much work: steps of the interpreter, or loop turns and recursive calls of native code.
    pub fn fuel(&mut self, fuel: u64) -> &mut Engine {
        self.settings.fuel = Some(fuel);
        self
    }

    /// Makes a run trap when it holds more than this many bytes, not counting host values.
    pub fn memory(&mut self, bytes: usize) -> &mut Engine {
        self.settings.memory = Some(bytes);
        self
    }

    /// Registers `name(args)`. A name can be registered again with other parameters.
    pub fn function<Signature>(&mut self, name: &str, function: impl Callable<Signature>) -> &mut Engine {
        self.registry.add(name, HostRole::Function, function);
        self
    }

    /// Registers `receiver.name(args)` on the host type that `method` takes first.
    ///
    /// Under one of Kotlin's operator names, such as `plus`, `equals` or `invoke`, it is that operator too.
    pub fn method<Signature>(&mut self, name: &str, method: impl Callable<Signature>) -> &mut Engine {
        self.registry.add(name, HostRole::Method, method);
        self
    }

    /// Lets a `Sub` stand for a `Base`, whose methods and operators it inherits.
    pub fn subtype<Sub: HostType + AsRef<Base>, Base: HostType>(&mut self) -> &mut Engine {
        let outcome = self.registry.types.extend::<Sub, Base>();
        self.registry.note(outcome);
        self
    }

    /// Registers a type's own `PartialEq`, `Ord`, `Hash` and `Display` as `equals`, `compareTo`, `hashCode` and
    /// `toString`.
    pub fn standard_operators<T: HostType + Ord + Hash + Display>(&mut self) -> &mut Engine {
        self.method("equals", |a: &T, b: &T| a == b)
            .method("compareTo", |a: &T, b: &T| a.cmp(b))
            .method("hashCode", |value: &T| BuildHasherDefault::<DefaultHasher>::new().hash_one(value))
            .method("toString", |value: &T| value.to_string())
    }

    /// The value of an expression, which statements and declarations may come before.
    pub fn eval<T: Owned>(&self, source: &str) -> Result<T, Error> {
        self.compile_expression(source)?.run()
    }

    /// Compiles what [`eval`](Self::eval) takes, to be run any number of times.
    pub fn compile_expression<T: Owned>(&self, source: &str) -> Result<Program<'_, T>, Error> {
        let mut types = self.registry.types.clone();
        let signature = HostSignature { params: vec![T::ty(&mut types)], result: Ty::unit() };
        let mut host = self.registry.declarations(&types)?;
        host.functions.push(HostFunction::new(RECEIVER.into(), HostRole::Function, signature));
        let settings = &self.settings;
        Ok(Program::new(self, with_deep_stack(|| settings.finish(settings.check(source, &host, true)?))?))
    }

    /// Compiles a whole program, which has a `main`, to be run any number of times.
    pub fn compile(&self, source: &str) -> Result<Program<'_, ()>, Error> {
        let (host, settings) = (self.declarations()?, &self.settings);
        Ok(Program::new(self, with_deep_stack(|| settings.finish(settings.check(source, &host, false)?))?))
    }

    /// Writes a whole program as an executable. One that calls the host is refused, since it could not run alone.
    pub fn build(&self, source: &str, executable: &Path) -> Result<(), Error> {
        let (host, settings) = (self.declarations()?, &self.settings);
        with_deep_stack(|| {
            let mut unit = settings.check(source, &host, false)?;
            Pipeline::standard(Level::O2).run(&mut unit, &Options::default())?;
            derivant_backend::build(&unit, &Default::default(), derivant_backend::Emit::Executable, executable)
                .map_err(Error::of_backend)
        })
    }

    pub(super) fn declarations(&self) -> Result<HostDeclarations, Error> {
        self.registry.declarations(&self.registry.types)
    }
}

impl Settings {
    /// Runs the front end.
    pub fn check(&self, source: &str, host: &HostDeclarations, is_expression: bool) -> Result<Unit, Error> {
        let refuse = |error| Error::Compile(vec![error]);
        let text = derivant_ir::decode(source.as_bytes()).map_err(refuse)?;
        let parsed = if is_expression {
            derivant_syntax::parse_script(&text, RECEIVER.into())
        } else {
            derivant_syntax::parse(&text)
        };
        let policy = self.policy.clone().map_or_else(|| parsed.preset(), Ok).map_err(refuse)?;
        let checked = derivant_syntax::check(&parsed, &policy, host);
        let program = checked.program.ok_or(Error::Compile(checked.diagnostics))?;
        Ok(Unit::new("<embedded>".into(), policy, Code::Tree(program)))
    }

    /// Runs the passes that the backend needs.
    fn finish(&self, mut unit: Unit) -> Result<Executable, Error> {
        let pipeline = Pipeline::standard(Level::O2);
        if self.backend == Backend::Interpreter {
            pipeline.through("plan").expect("the standard pipeline plans").run(&mut unit, &Options::default())?;
            return Ok(Executable::Planned(Some(unit.into())));
        }
        pipeline.run(&mut unit, &Options::default())?;
        let mut options = derivant_backend::Options::default();
        (options.fuel, options.memory) = (self.fuel, self.memory);
        derivant_backend::jit::compile(&unit, &options).map(Executable::Native).map_err(Error::of_backend)
    }
}
