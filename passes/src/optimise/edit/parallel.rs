//! Runs work on every function, on several threads when the module is big enough to pay for them.
//!
//! The threads have ordinary stacks, so the work must not recurse on the size of a function.

use derivant_ir::ssa::{Function, Module};
use rayon::prelude::*;

/// Below this many values in a module, waking threads costs more than it saves.
const PARALLEL_VALUES: usize = 20_000;

/// Changes each function on its own.
pub fn each_function(module: &mut Module, work: impl Fn(&mut Function) + Sync) {
    map_functions(module, work);
}

/// Changes the functions that `is_wanted` accepts. What they share is worked out only if there are any.
pub fn each_wanted<T: Sync>(
    module: &mut Module,
    is_wanted: fn(&Function) -> bool,
    analyse: impl FnOnce(&Module) -> T,
    work: impl Fn(&mut Function, &T) + Sync,
) {
    if module.functions.values().any(is_wanted) {
        let shared = analyse(module);
        each_function(module, |function| {
            if is_wanted(function) {
                work(function, &shared);
            }
        });
    }
}

/// Changes each function on its own, and gives the results in the module's order.
pub fn map_functions<T: Send>(module: &mut Module, work: impl Fn(&mut Function) -> T + Sync) -> Vec<T> {
    let functions: Vec<&mut Function> = module.functions.values_mut().collect();
    if functions.iter().map(|function| function.values.len()).sum::<usize>() < PARALLEL_VALUES {
        functions.into_iter().map(work).collect()
    } else {
        functions.into_par_iter().map(&work).collect()
    }
}
