//! Compiles a program in memory, and runs it in this process.

#![allow(unsafe_code, reason = "it calls the code that it has compiled")]

mod host;
mod mapping;
mod world;

use std::sync::LazyLock;

use derivant_ir::host::HostSignature;
use derivant_ir::run::{Environment, Halt, Trap};
use derivant_ir::{Map, Name, Span, Unit};

use crate::compile::{Job, Purpose};
use crate::image::{self, Image};
use crate::runtime::budget::{self, BadSetting};
use crate::runtime::context::{self, Settings, Stop};
use crate::{Error, Options};
use mapping::Mapping;
use world::Embedder;

/// A program in executable memory, which is freed when this is dropped. It can run many times, on many threads at once.
pub struct Compiled {
    code: Mapping,
    code_size: usize,
    main: usize,
    data: Vec<u8>,
    host_functions: Map<Name, HostSignature>,
    settings: Settings,
}

/// The bytes that a run may allocate by default: `DERIVANT_MEMORY`, or most of what the machine has.
pub fn memory_budget() -> Result<usize, Error> {
    static BUDGET: LazyLock<Result<usize, BadSetting>> = LazyLock::new(budget::from_system);
    BUDGET.map_err(|_| Error::System(BadSetting::MESSAGE.into()))
}

/// Compiles a unit that is in the [machine's language](derivant_ir::Language::machine).
///
/// The unit is trusted. If a wrong pass has made it use memory as no program may, it can crash the process that runs it.
pub fn compile(unit: &Unit, options: &Options) -> Result<Compiled, Error> {
    let memory = options.memory.map_or_else(memory_budget, Ok)?;
    let job = Job::new(unit, options, Purpose::Jit)?;
    let mut image = Image::new(&job)?;
    let code_size = image.functions.iter().map(|(_, function)| function.bytes.len()).sum();
    link_runtime(&mut image);
    let code = Mapping::of(&image.code).map_err(|error| Error::System(format!("cannot map machine code: {error}")))?;
    let settings = Settings { memory, fuel: options.fuel.unwrap_or(0), counts_leaks: false };
    let host_functions = job.module.host_functions.clone();
    Ok(Compiled { code, code_size, main: image.main, data: image.data, host_functions, settings })
}

/// The runtime may be further away than a call can reach, so calls go through jumps at the end of the code.
fn link_runtime(image: &mut Image) {
    const JUMP_TO_NEXT_WORD: [u8; 6] = [0xff, 0x25, 0, 0, 0, 0];
    let mut jumps = Map::default();
    for &(offset, entry) in &image.runtime_calls {
        let jump = *jumps.entry(entry).or_insert_with(|| {
            let start = image.code.len().next_multiple_of(16);
            image.code.resize(start, 0);
            image.code.extend(JUMP_TO_NEXT_WORD.into_iter().chain(entry.address().expose_provenance().to_le_bytes()));
            start
        });
        image::aim(&mut image.code, offset, jump);
    }
}

impl Compiled {
    /// Runs `main`. However it ends, the output is flushed, the run's memory is freed and its host values are dropped.
    pub fn run(&self, environment: &mut Environment) -> Result<(), Halt> {
        self.run_with(self.settings, environment).map(|_| ())
    }

    /// Runs `main`, and gives the size of the objects that it left unreleased, which is 0 unless it made a cycle.
    pub fn run_counting_leaks(&self, environment: &mut Environment) -> Result<usize, Halt> {
        self.run_with(Settings { counts_leaks: true, ..self.settings }, environment)
    }

    /// The size of its machine code, in bytes.
    pub fn code_size(&self) -> usize {
        self.code_size
    }

    fn run_with(&self, settings: Settings, environment: &mut Environment) -> Result<usize, Halt> {
        let mut world = Embedder::new(environment, &self.host_functions);
        // SAFETY: the code and the data were compiled together, and live as long as `self`.
        let outcome = unsafe { context::run(self.code.at(self.main), self.data.as_ptr(), settings, &mut world) };
        let ending = world.finish();
        match outcome {
            Ok(leaked) => ending.map(|()| leaked),
            Err(Stop::Refused) => Err(ending.expect_err("a world keeps its reason for refusing")),
            Err(Stop::OutOfFuel) => Err(Halt::OutOfFuel),
            Err(Stop::Trap(place)) => {
                // SAFETY: the place came from this program.
                let [line, column, length] = unsafe { place.span(self.data.as_ptr()) };
                Err(Halt::Trap(Trap::ALL[place.reason()], Span { line, column, length }))
            }
        }
    }
}
