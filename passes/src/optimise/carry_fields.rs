//! Passes a field that an inner loop both reads and writes from turn to turn as a value, so that no turn waits to read
//! back what the last one wrote. The stores stay. This is what keeps a list's length in a register while it is filled.
//!
//! ```text
//!     jump head                             first: i64 = load heap1 list
//! head:                                     jump head(first)
//!     n: i64 = load heap1 list       => head(n: i64):
//!     next = add n, one                     next = add n, one
//!     store heap1 list, next                store heap1 list, next
//!     jump head                             jump head(next)
//! ```

use derivant_ir::Map;
use derivant_ir::ssa::{Cfg, Function, Instruction, Module, Opcode, Region, Type, Value};

use super::analysis::{Address, Definitions, Effects, Extents, Loop, Loops, may_loop, smallest_objects};
use super::edit::{Emitter, Renames, add_preheaders, each_wanted, restore_ssa};
use crate::{Context, Pass};

pub(crate) const PASS: Pass =
    super::optimisation("carry-fields", "Keep a field that a loop reads and writes in a register.", run);

/// The most fields that one loop carries, since each takes a register, and the most that are considered.
const MOST_CARRIED: usize = 4;
const MOST_CONSIDERED: usize = 16;

/// An exact access, as a load or a store spells it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Field {
    address: Address,
    region: Region,
    ty: Type,
}

impl Field {
    fn of(instruction: &Instruction, function: &Function) -> Option<Field> {
        let (offset, region, value) = match instruction.opcode {
            Opcode::Load(offset, region) => (offset, region, instruction.results[0]),
            Opcode::Store(offset, write) => (offset, write.region, instruction.args[1]),
            _ => return None,
        };
        Some(Field { address: Address { base: instruction.args[0], offset }, region, ty: function.values[value] })
    }
}

fn run(module: &mut Module, _: &mut Context) {
    let analyse = |module: &Module| (Effects::new(module), smallest_objects(module));
    each_wanted(module, may_loop, analyse, |function, (effects, smallest)| carry_all(function, effects, smallest));
}

fn carry_all(function: &mut Function, effects: &Effects, smallest: &Map<Region, u32>) {
    add_preheaders(function);
    let (cfg, definitions) = (Cfg::new(function), Definitions::new(function));
    let (loops, mut extents) = (Loops::new(&cfg), Extents::new(&cfg, smallest));
    for &id in &cfg.order {
        function.blocks[id].instructions.iter().for_each(|it| extents.note(it, id, &function.values, &definitions));
    }
    let mut chosen = Vec::new();
    for (index, each) in loops.all.iter().enumerate().filter(|(_, each)| each.is_innermost) {
        let code = || each.blocks.iter().flat_map(|&block| &function.blocks[block].instructions);
        let is_carried = |field: &Field| {
            let place = definitions.place(&function.values, field.region, field.address, field.ty.size());
            let spoils = |it: &Instruction| effects.of(it, &function.values, &definitions).may_change(place);
            !loops.contains(index, definitions.block(field.address.base))
                && extents.is_readable(field.address, field.ty.size(), each.entries[0])
                && !code().any(|it| Field::of(it, function) != Some(*field) && spoils(it))
        };
        let fields = read_and_written(code(), function).take(MOST_CONSIDERED).filter(is_carried);
        chosen.extend(fields.take(MOST_CARRIED).map(|field| (each, field)));
    }
    if !chosen.is_empty() {
        chosen.into_iter().for_each(|(each, field)| carry(function, each, field));
        restore_ssa(function);
        remove_copies(function);
    }
}

/// Numbers only: a carried reference would have to be counted in each turn.
fn read_and_written<'a>(
    code: impl Iterator<Item = &'a Instruction>,
    function: &Function,
) -> impl Iterator<Item = Field> {
    let mut accesses = Map::<Field, [bool; 2]>::default();
    for instruction in code {
        if let Some(field) = Field::of(instruction, function).filter(|field| field.ty != Type::Ref) {
            accesses.entry(field).or_default()[instruction.results.len()] = true;
        }
    }
    accesses.into_iter().filter(|(_, kinds)| *kinds == [true; 2]).map(|(field, _)| field)
}

/// Makes a variable that is set before the loop and at each store, and that each load reads.
fn carry(function: &mut Function, each: &Loop, field: Field) {
    let load = Opcode::Load(field.address.offset, field.region);
    let variable = Emitter::at_end(function, each.entries[0]).emit(field.ty, load, &[field.address.base]);
    for &block in &each.blocks {
        for instruction in std::mem::take(&mut function.blocks[block].instructions) {
            let (is_access, site) = (Field::of(&instruction, function) == Some(field), instruction.site);
            let copy = |to, from: Value| Instruction::defining(to, Opcode::Select, &[from; 3], site);
            let out = &mut function.blocks[block].instructions;
            match instruction.results[..] {
                [result] if is_access => out.push(copy(result, variable)),
                [] if is_access => out.extend([copy(variable, instruction.args[1]), instruction]),
                _ => out.push(instruction),
            }
        }
    }
}

/// The IR has no plain copy, so a select between a value and itself stands for one until SSA form is back.
fn remove_copies(function: &mut Function) {
    let mut renames = Renames::default();
    for block in function.blocks.values_mut() {
        block.instructions.retain(|instruction| {
            let is_copy = instruction.opcode == Opcode::Select && instruction.args[1] == instruction.args[2];
            if is_copy {
                renames.insert(instruction.results[0], instruction.args[1]);
            }
            !is_copy
        });
    }
    renames.apply(function);
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn a_field_is_carried_unless_another_reference_may_write_it() {
        let code = "fn f(a: ref, b: ref, c: i8) -> i64 {
            seen: i64 = load heap1 a+8
            jump head
        head:
            count: i64 = load heap1 a
            shared: i64 = load heap1 a+8
            branch c, body, done
        body:
            next = add count, shared
            store heap1 a, next
            store heap1 a+8, count
            store heap1 b+8, seen
            jump head
        done:
            return count
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: ref, v1: ref, v2: i8) -> i64 {
                v3: i64 = load heap1 v0+8
                v4: i64 = load heap1 v0
                jump b1(v4)
            b1(v5: i64):
                v6: i64 = load heap1 v0+8
                branch v2, b2, b3
            b2:
                v7 = add v5, v6
                store heap1 v0, v7
                store heap1 v0+8, v5
                store heap1 v1+8, v3
                jump b1(v7)
            b3:
                return v5
            }
        "#]],
        );
    }
}
