//! Finds the references of a function that need no count of their own.
//!
//! A loaded reference is safe while the object that it came from is alive and that memory is not overwritten. A
//! block's parameter, or a `select`, is safe while all that it may be is. Each such value starts out borrowed, gathers
//! what it depends on, and becomes owned as soon as that cannot be promised.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Cfg, Function, Instruction, Opcode, Type, Value};
use smallvec::smallvec;

use super::hazards::{Areas, Hazards};
use super::liveness::homes;
use super::ownership::{Ownership, Root, Roots};
use super::parameters::Parameters;

/// A value that would keep more references than this alive takes a count instead.
const MOST_KEEPERS: usize = 4;

pub(super) fn infer(function: &Function, roots: &Roots, hazards: &Hazards, parameters: &Parameters) -> Ownership {
    if !function.values.values().any(|&ty| ty == Type::Ref) {
        return Ownership::default();
    }
    let cfg = Cfg::new(function);
    let (crossed, homes) = (hazards.crossed(function, &cfg, roots), homes(function));
    let (ownership, relies_on) = Default::default();
    let mut search = Search { function, roots, cfg: &cfg, homes, crossed, ownership, relies_on, has_changed: true };
    for &param in function.blocks.values().flat_map(|block| &block.params) {
        if function.values[param] == Type::Ref && parameters.wants_owned(function.name, param) {
            search.own(param);
        }
    }
    while std::mem::take(&mut search.has_changed) {
        cfg.order.iter().for_each(|&block| search.block(block));
    }
    search.ownership.extend_to_pointers(roots);
    search.ownership
}

struct Search<'a> {
    function: &'a Function,
    roots: &'a Roots,
    cfg: &'a Cfg,
    homes: SecondaryMap<Value, BlockId>,
    crossed: SecondaryMap<Value, Areas>,
    ownership: Ownership,
    /// The memory through which each borrowed reference is held.
    relies_on: SecondaryMap<Value, Areas>,
    has_changed: bool,
}

impl Search<'_> {
    fn block(&mut self, id: BlockId) {
        let function = self.function;
        function.blocks[id].instructions.iter().for_each(|instruction| self.instruction(instruction));
        for edge in function.blocks[id].exit.edges() {
            let pairs = edge.args.iter().zip(&function.blocks[edge.to].params);
            for (&arg, &param) in pairs.filter(|&(&arg, _)| function.values[arg] == Type::Ref) {
                // A keeper can outlast the edge only if it is defined on every way to the block, and outside it.
                let is_above =
                    |&keeper: &Value| self.homes[keeper] != edge.to && self.cfg.dominates(self.homes[keeper], edge.to);
                if self.ownership.keepers[arg].iter().all(is_above) {
                    self.borrow(param, Some(arg), Areas::default());
                } else {
                    self.own(param);
                }
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let (function, args) = (self.function, &instruction.args);
        for &result in instruction.results.iter().filter(|&&result| function.values[result] == Type::Ref) {
            match instruction.opcode {
                Opcode::Const(_) | Opcode::String(_) => {}
                Opcode::Select => args[1..].iter().for_each(|&arg| self.borrow(result, Some(arg), Areas::default())),
                Opcode::Load(_, region) => {
                    let lender = if let Root::Value(root) = self.roots.of(args[0]) { Some(root) } else { None };
                    self.borrow(result, lender, Areas::at(args[0], region, function, self.roots));
                }
                _ => self.own(result),
            }
        }
    }

    fn own(&mut self, value: Value) {
        self.has_changed |= !self.ownership.is_owned(value);
        (self.ownership.keepers[value], self.relies_on[value]) = (smallvec![value], Areas::default());
    }

    /// Lets `value` depend on `lender`, and on `areas` staying as they are, unless it must be owned.
    fn borrow(&mut self, value: Value, lender: Option<Value>, mut areas: Areas) {
        if self.ownership.is_owned(value) {
            return;
        }
        let mut keepers = self.ownership.keepers[value].clone();
        areas |= self.relies_on[value];
        if let Some(lender) = lender {
            areas |= self.relies_on[lender];
            keepers.extend_from_slice(&self.ownership.keepers[lender]);
            keepers.sort_unstable();
            keepers.dedup();
        }
        if areas.overlaps(self.crossed[value]) || keepers.len() > MOST_KEEPERS {
            return self.own(value);
        }
        self.has_changed |= areas != self.relies_on[value] || keepers != self.ownership.keepers[value];
        (self.ownership.keepers[value], self.relies_on[value]) = (keepers, areas);
    }
}
