//! A program on its way through the pipeline.

use crate::policy::Policy;
use crate::{Name, ssa, tree};

/// A program with all that is needed to go on compiling it. This is what an `.ir` file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unit {
    /// The name of the source file, as traps report it.
    pub source: Name,
    /// How operators are derived.
    pub policy: Policy,
    /// The passes that have run, in order.
    pub history: Vec<Name>,
    /// The program itself.
    pub code: Code,
}

/// A program in one of the two IRs.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one for each compilation")]
pub enum Code {
    /// Typed expressions.
    Tree(tree::Program),
    /// Blocks with parameters.
    Ssa(ssa::Module),
}

impl Unit {
    /// A program that no pass has seen.
    pub fn new(source: Name, policy: Policy, code: Code) -> Unit {
        Unit { source, policy, history: Vec::new(), code }
    }

    /// The program, if it is still a tree.
    pub fn tree(&self) -> Option<&tree::Program> {
        if let Code::Tree(program) = &self.code { Some(program) } else { None }
    }

    /// The program, if it has reached SSA.
    pub fn ssa(&self) -> Option<&ssa::Module> {
        if let Code::Ssa(module) = &self.code { Some(module) } else { None }
    }
}
