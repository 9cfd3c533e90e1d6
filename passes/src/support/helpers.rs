//! Functions that a pass calls while it rewrites, and defines once it has.

use std::hash::Hash;

use derivant_ir::tree::{Build, Function, Param, Program};
use derivant_ir::{Map, Name, Set, Ty};

/// Gives each distinct `K` the name of a function that does not exist yet.
pub(crate) struct Helpers<K> {
    taken: Set<Name>,
    names: Map<K, Name>,
}

impl<K: Eq + Hash> Helpers<K> {
    pub(crate) fn new(program: &Program) -> Helpers<K> {
        Helpers { taken: program.functions.keys().copied().collect(), names: Map::default() }
    }

    /// The function for `key`, which is named after `wanted` when it is first asked for.
    pub(crate) fn name(&mut self, key: K, wanted: impl FnOnce() -> String) -> Name {
        *self.names.entry(key).or_insert_with(|| {
            let name = Name::from(wanted()).unless(|name| self.taken.contains(&name));
            self.taken.insert(name);
            name
        })
    }

    /// The key and name that were asked for at this position in the order of asking.
    pub(crate) fn get(&self, position: usize) -> Option<(&K, Name)> {
        self.names.get_index(position).map(|(key, &name)| (key, name))
    }

    /// Adds each function that was asked for.
    pub(crate) fn define(self, program: &mut Program, mut make: impl FnMut(&Program, Name, K) -> Function) {
        for (key, name) in self.names {
            let function = make(program, name, key);
            program.functions.insert(name, function);
        }
    }
}

/// Parameters named `self`, `arg1` and so on, from each one's type and whether it is in-out.
pub(crate) fn declare_params(build: &mut Build, params: impl IntoIterator<Item = (Ty, bool)>) -> Vec<Param> {
    let name = |position| if position == 0 { "self".to_owned() } else { format!("arg{position}") };
    let declare = |(position, (ty, in_out))| Param { local: build.temporary(name(position), ty), in_out };
    params.into_iter().enumerate().map(declare).collect()
}
