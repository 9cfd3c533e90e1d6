//! The call graph, as far as the backend needs it: what can run, and where recursion can be cut.

use derivant_ir::ssa::{Function, Module, Opcode};
use derivant_ir::{Name, Set};

/// Facts about a module's functions, by their index.
pub(crate) struct Calls {
    /// Whether `main` can reach each.
    pub is_reached: Vec<bool>,
    /// Whether each was chosen to stand for a ring of calls. Every ring that `main` reaches has one that was.
    pub closes_ring: Vec<bool>,
    /// The names of those that are [slow paths](Function::is_slow_path).
    pub slow_paths: Set<Name>,
}

impl Calls {
    /// Searches depth first from `main`. A ring always includes a call to a function whose search is still open.
    pub fn new(module: &Module, main: usize) -> Calls {
        let unmarked = || vec![false; module.functions.len()];
        let (mut is_reached, mut closes_ring, mut is_open) = (unmarked(), unmarked(), unmarked());
        (is_reached[main], is_open[main]) = (true, true);
        let mut path = vec![(main, callees(module, &module.functions[main]))];
        while let Some((caller, remaining)) = path.last_mut() {
            let Some(callee) = remaining.next() else {
                is_open[*caller] = false;
                path.pop();
                continue;
            };
            closes_ring[callee] |= is_open[callee];
            if !std::mem::replace(&mut is_reached[callee], true) {
                is_open[callee] = true;
                path.push((callee, callees(module, &module.functions[callee])));
            }
        }
        let slow = module.functions.values().enumerate().filter(|&(index, it)| index != main && it.is_slow_path());
        Calls { is_reached, closes_ring, slow_paths: slow.map(|(_, function)| function.name).collect() }
    }
}

fn callees<'a>(module: &'a Module, function: &'a Function) -> impl Iterator<Item = usize> + 'a {
    function.instructions().filter_map(|instruction| match &instruction.opcode {
        Opcode::Call(name) => module.functions.get_index_of(name),
        _ => None,
    })
}
