//! Runs the tree IR by walking it.
//!
//! | File | Gives meaning to |
//! |---|---|
//! | `expr`, `control`, `pattern`, `place` | each kind of expression |
//! | `call`, `closure`, `method` | calls of functions, closures, methods and operators |
//! | `builtin` | the operators and conversions of scalars and strings |
//! | `prim`, `collection` | each built-in operation |
//! | `derived` | the rules of a plan |

mod builtin;
mod call;
mod closure;
mod collection;
mod control;
mod derived;
mod expr;
mod frame;
mod method;
mod object;
mod pattern;
mod place;
mod prim;
mod value;

use derivant_ir::operators::Operator;
use derivant_ir::policy::Policy;
use derivant_ir::run::Halt;
use derivant_ir::tree::{Method, Program};
use derivant_ir::{Map, Ty};

use super::text::Text;
use super::{Halting, Meter, World, fault};
pub(super) use builtin::canonical_bits;
use call::Target;
use closure::FunctionValues;
use frame::{Locals, Stack};
use object::{Census, Object};
use value::Parts;
pub(super) use value::Value;

/// The state of one run.
struct Machine<'a> {
    program: &'a Program,
    policy: &'a Policy,
    world: World<'a>,
    meter: Meter,
    stack: Stack,
    locals: Locals,
    census: Census,
    /// The result that an [`Exit::Return`] is carrying out of a function.
    returned: Value,
    /// The call that an [`Exit::Become`] is carrying out of a function.
    next_call: Option<(Target<'a>, Values)>,
    function_values: FunctionValues<'a>,
    /// What each operator has been found to run.
    operators: Map<Operator, Target<'a>>,
    /// What each method has been found to run.
    methods: Map<method::MethodOn, Option<Method>>,
    /// The zeroed value of each type that has been asked for, which keeps a type that doubles from being walked.
    zeroed: Map<Ty, Value>,
    layouts: derived::Layouts,
}

/// The operands of one call or operation.
type Values = smallvec::SmallVec<[Value; 3]>;

/// Why an expression gave no value.
enum Exit {
    Break,
    Continue,
    Return,
    Become,
    Halt(Box<Halt>),
}

/// What evaluating an expression gives.
type Flow<T = Value> = Result<T, Exit>;

impl From<Box<Halt>> for Exit {
    fn from(halt: Box<Halt>) -> Exit {
        Exit::Halt(halt)
    }
}

impl<'a> Machine<'a> {
    fn new(program: &'a Program, policy: &'a Policy, world: World<'a>, meter: Meter) -> Machine<'a> {
        Machine {
            program,
            policy,
            world,
            meter,
            stack: Stack::default(),
            locals: Locals::default(),
            census: Census::default(),
            returned: Value::Undefined,
            next_call: None,
            function_values: FunctionValues::default(),
            operators: Map::default(),
            methods: Map::default(),
            zeroed: Map::default(),
            layouts: derived::Layouts::default(),
        }
    }

    fn run_main(&mut self) -> Halting<()> {
        if !self.program.requests.is_empty() {
            return fault("the program has requests that `plan` has not answered");
        }
        let main = self.function(Program::main(), &[])?;
        self.enter(|machine| machine.call(&main, &mut [])).map(drop)
    }
}

/// Runs `main`, and gives how it ended and its steps.
pub(super) fn run<'a>(program: &'a Program, policy: &'a Policy, world: World<'a>, meter: Meter) -> (Halting<()>, u64) {
    let mut machine = Machine::new(program, policy, world, meter);
    let ended = machine.run_main();
    machine.census.sweep();
    (ended, machine.meter.steps)
}
