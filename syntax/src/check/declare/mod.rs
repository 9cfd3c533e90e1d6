//! Records what a file declares, before any body is looked at.

mod functions;
mod host;
mod operators;
mod traits;
mod types;
mod written_type;

use derivant_ir::Name;
use derivant_ir::operators::Op;
use derivant_ir::tree::Origin;

pub(super) use self::written_type::OPERATOR_BOUNDS;
pub(crate) use self::written_type::{is_reserved, simple_type};
use super::resolve::Candidate;
use super::{Checker, TypeScope};
use crate::ast;

/// A function whose signature is known and whose body is still to be checked.
pub(super) struct Definition<'a> {
    pub written: &'a ast::Function,
    pub signature: Candidate,
    pub scope: TypeScope,
    /// Its name in the IR.
    pub name: Name,
    pub op: Option<Op>,
    pub origin: Origin,
}

impl<'a> Checker<'a> {
    /// Fills the tables, and gives the functions in the order of the file.
    pub(super) fn declare(&mut self) -> Vec<Definition<'a>> {
        let mut definitions = Vec::new();
        self.declare_host_types();
        self.declare_types();
        self.declare_host_functions();
        self.declare_traits(&mut definitions);
        self.declare_functions(&mut definitions);
        self.declare_impls(&mut definitions);
        self.declare_operators(&mut definitions);
        self.declare_host_comparisons();
        definitions.sort_by_key(|definition| definition.written.name.span);
        definitions
    }

    /// Reserves a name for a function in the IR.
    fn function_name(&mut self, wanted: impl Into<Name>) -> Name {
        let name = wanted.into().unless(|name| self.tables.function_names.contains(&name));
        self.tables.function_names.insert(name);
        name
    }
}
