//! Puts in the `retain` and `release` instructions that an [`Ownership`] calls for.
//!
//! An owned reference is released just after its last use, unless that use takes its count over. Any other use that
//! takes a count is given a new one.

use cranelift_entity::EntitySet;
use derivant_ir::Set;
use derivant_ir::ssa::{BlockId, Cfg, Edge, Exit, Function, Instruction, Opcode, Site, Type, Value};

use super::liveness::Liveness;
use super::ownership::{Ownership, Values};
use super::parameters::Parameters;

/// Counts the references that the values of `function` hold.
pub(super) fn count_values(function: &mut Function, ownership: &Ownership, parameters: &Parameters) {
    let mut counted = EntitySet::new();
    counted.extend(function.values.keys().filter(|&value| function.values[value] == Type::Ref));
    if counted.is_empty() {
        return;
    }
    for constant in function.instructions().filter(|it| matches!(it.opcode, Opcode::Const(_) | Opcode::String(_))) {
        counted.remove(constant.results[0]);
    }
    let cfg = Cfg::new(function);
    let placer = Placer { liveness: Liveness::new(function, &cfg, ownership), cfg, ownership, parameters, counted };
    // Counts may go at the start of a successor, so every body is done before any exit.
    placer.cfg.order.iter().for_each(|&block| placer.body(function, block));
    placer.cfg.order.iter().for_each(|&block| placer.exit(function, block));
}

struct Placer<'a> {
    cfg: Cfg,
    liveness: Liveness,
    ownership: &'a Ownership,
    parameters: &'a Parameters,
    /// The references that are not constants.
    counted: EntitySet<Value>,
}

impl Placer<'_> {
    /// Goes through a block from its end, so that the first use of a value that it meets is the last to run.
    fn body(&self, function: &mut Function, id: BlockId) {
        let mut live = self.liveness.at_exit(function, id, self.ownership);
        let block = &mut function.blocks[id];
        let start = block.instructions.first().map_or(block.exit_site, |first| first.site);
        let mut reversed = Vec::with_capacity(block.instructions.len());
        for instruction in std::mem::take(&mut block.instructions).into_iter().rev() {
            self.instruction(instruction, &mut live, &mut reversed);
        }
        let unused = block.params.iter().filter(|&&param| self.ownership.is_owned(param) && !live.contains(&param));
        reversed.extend(each(Opcode::Release, unused.copied(), start));
        reversed.reverse();
        block.instructions = reversed;
    }

    /// Adds an instruction and its counts, last first, and turns what is `live` after it into what is live before.
    fn instruction(&self, instruction: Instruction, live: &mut Set<Value>, reversed: &mut Vec<Instruction>) {
        let gives_count = !matches!(instruction.opcode, Opcode::Load(..) | Opcode::Select);
        let (mut retained_after, mut released) = (Values::new(), Values::new());
        for &result in instruction.results.iter().filter(|&&result| self.ownership.is_owned(result)) {
            match (live.swap_remove(&result), gives_count) {
                (true, false) => retained_after.push(result),
                (false, true) => released.push(result),
                _ => {}
            }
        }
        // What the instruction only reads must outlast it, so that goes first and cannot be handed over.
        let args = || instruction.args.iter().copied().enumerate();
        let is_taken = |&(position, arg): &(usize, Value)| {
            self.counted.contains(arg) && self.parameters.takes(&instruction.opcode, position)
        };
        for (_, arg) in args().filter(|arg| !is_taken(arg)) {
            released.extend(self.ownership.keepers[arg].iter().copied().filter(|&keeper| live.insert(keeper)));
        }
        let mut retained = Values::new();
        for (_, arg) in args().filter(is_taken) {
            if !(self.ownership.is_owned(arg) && live.insert(arg)) {
                retained.push(arg);
            }
        }
        for &arg in &retained {
            released.extend(self.ownership.keepers[arg].iter().copied().filter(|&keeper| live.insert(keeper)));
        }
        let site = instruction.site;
        reversed.extend(each(Opcode::Release, released, site).chain(each(Opcode::Retain, retained_after, site)));
        reversed.push(instruction);
        reversed.extend(each(Opcode::Retain, retained, site));
    }

    fn exit(&self, function: &mut Function, id: BlockId) {
        let held = self.liveness.at_exit(function, id, self.ownership);
        let site = function.blocks[id].exit_site;
        let mut exit = std::mem::replace(&mut function.blocks[id].exit, Exit::Return(Vec::new()));
        if let Exit::Return(results) = &exit {
            function.blocks[id].instructions.extend(self.hand_over(results.iter().copied(), &held, &[], site));
        }
        let is_jump = matches!(exit, Exit::Jump(_));
        for edge in exit.edges_mut() {
            let target = &function.blocks[edge.to];
            let taken = edge.args.iter().zip(&target.params).filter(|&(_, &param)| self.ownership.is_owned(param));
            let mut counts = self.hand_over(taken.map(|(&arg, _)| arg), &held, self.liveness.on_entry(edge.to), site);
            if matches!(target.exit, Exit::Trap(_)) {
                // A trap ends the program, and the engine frees all that is left.
                counts.retain(|count| count.opcode == Opcode::Retain);
            }
            if is_jump {
                function.blocks[id].instructions.append(&mut counts);
            } else if self.cfg.predecessors[edge.to].len() == 1 {
                function.blocks[edge.to].instructions.splice(..0, counts);
            } else if !counts.is_empty() {
                let between = function.add_block(site);
                function.blocks[between].instructions = counts;
                function.blocks[between].exit = Exit::Jump(std::mem::replace(edge, Edge::to(between)));
            }
        }
        function.blocks[id].exit = exit;
    }

    /// The counts for leaving a block that has `held` references, giving away those `taken` and keeping those `kept`.
    fn hand_over(
        &self,
        taken: impl Iterator<Item = Value>,
        held: &Set<Value>,
        kept: &[Value],
        site: Site,
    ) -> Vec<Instruction> {
        let mut spare: Set<Value> = held.iter().copied().filter(|value| kept.binary_search(value).is_err()).collect();
        let retained: Values =
            taken.filter(|&value| self.counted.contains(value) && !spare.swap_remove(&value)).collect();
        each(Opcode::Retain, retained, site).chain(each(Opcode::Release, spare, site)).collect()
    }
}

fn each(opcode: Opcode, values: impl IntoIterator<Item = Value>, site: Site) -> impl Iterator<Item = Instruction> {
    values.into_iter().map(move |value| Instruction::effect(opcode.clone(), &[value], site))
}
