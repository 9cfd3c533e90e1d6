//! Makes memory own the references in it, and undoes that.

use cranelift_entity::{EntitySet, PrimaryMap};
use derivant_ir::ssa::{Exit, Function, Instruction, Opcode, Region, Shape, Site, Slot, Type, Value, Write};

use super::ownership::{Root, Roots};

/// How a slot is cleared on entry. No other write to a slot is left fresh, so this one can be told apart.
const FIRST_WRITE: Write = Write { region: Region::Stack, fresh: true };

/// Makes each write release what it overwrites, each copy retain what it copies, and each slot start empty and be
/// released at the end. A store already has a count for its value, from [`super::placement`].
pub(super) fn count_memory(function: &mut Function, roots: &Roots) {
    let mut is_used = EntitySet::new();
    for block in function.blocks.values_mut() {
        for mut instruction in std::mem::take(&mut block.instructions) {
            if let Opcode::Slot(slot) = instruction.opcode {
                is_used.insert(slot);
            }
            if let Opcode::Store(_, write) | Opcode::Copy(_, write, _) | Opcode::Clear(_, write) =
                &mut instruction.opcode
            {
                write.fresh &= !matches!(roots.of(instruction.args[0]), Root::Slot(_));
            }
            count_write(instruction, &mut function.values, &mut block.instructions);
        }
    }
    let slots = function.slots.iter().map(|(slot, data)| (slot, data.shape));
    let slots: Vec<_> = slots.filter(|&(slot, shape)| is_used.contains(slot) && shape.has_refs()).collect();
    let mut on_each_slot = |opcode: fn(Shape) -> Opcode, site: Site| -> Vec<Instruction> {
        let on_one = |&(slot, shape): &(Slot, Shape)| {
            let address = function.values.push(Type::Ptr);
            [
                Instruction::defining(address, Opcode::Slot(slot), &[], site),
                Instruction::effect(opcode(shape), &[address], site),
            ]
        };
        slots.iter().flat_map(on_one).collect()
    };
    let clears = on_each_slot(|shape| Opcode::Clear(shape, FIRST_WRITE), function.span.into());
    function.blocks[Function::entry()].instructions.splice(..0, clears);
    for block in function.blocks.values_mut().filter(|block| matches!(block.exit, Exit::Return(_))) {
        block.instructions.extend(on_each_slot(Opcode::ReleaseAll, block.exit_site));
    }
}

fn count_write(instruction: Instruction, types: &mut PrimaryMap<Value, Type>, out: &mut Vec<Instruction>) {
    let (args, site) = (&instruction.args, instruction.site);
    match instruction.opcode {
        Opcode::Store(offset, Write { region, fresh: false }) if types[args[1]] == Type::Ref => {
            let old = types.push(Type::Ref);
            out.push(Instruction::defining(old, Opcode::Load(offset, region), &args[..1], site));
            out.extend([instruction, Instruction::effect(Opcode::Release, &[old], site)]);
        }
        Opcode::Copy(shape, write, _) | Opcode::Clear(shape, write) if shape.has_refs() => {
            // The new references are retained first, since they may be the old ones.
            out.extend(args.get(1).map(|&from| Instruction::effect(Opcode::RetainAll(shape), &[from], site)));
            out.extend((!write.fresh).then(|| Instruction::effect(Opcode::ReleaseAll(shape), &args[..1], site)));
            out.push(instruction);
        }
        _ => out.push(instruction),
    }
}

/// Takes out every count, and the loads, clears and addresses that only served one.
pub(super) fn remove_counts(function: &mut Function) {
    let roots = Roots::new(function);
    let serves_counts = |instruction: &Instruction| match instruction.opcode {
        Opcode::Retain | Opcode::Release | Opcode::RetainAll(_) | Opcode::ReleaseAll(_) => true,
        Opcode::Clear(shape, FIRST_WRITE) => shape.has_refs() && matches!(roots.of(instruction.args[0]), Root::Slot(_)),
        _ => false,
    };
    let mut used = EntitySet::new();
    for block in function.blocks.values_mut() {
        block.instructions.retain(|instruction| !serves_counts(instruction));
        let args = block.instructions.iter().flat_map(|instruction| instruction.args.iter().copied());
        used.extend(args.chain(block.exit.uses()));
    }
    let is_dead =
        |it: &Instruction| matches!(it.opcode, Opcode::Load(..) | Opcode::Slot(_)) && !used.contains(it.results[0]);
    function.blocks.values_mut().for_each(|block| block.instructions.retain(|instruction| !is_dead(instruction)));
}
