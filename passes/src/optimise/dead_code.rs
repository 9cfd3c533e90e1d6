//! Removes what nothing observable depends on: values, block parameters, and memory that is never read.
//!
//! ```text
//! unused = mul x, x
//! object = alloc [8]
//! store fresh heap1 object, x     =>    quotient = sdiv x, y
//! quotient = sdiv x, y                  return x
//! return x
//! ```

use cranelift_entity::{EntityRef, SecondaryMap};
use derivant_ir::ssa::{BlockId, Exit, Function, Instruction, Opcode, Slot, Value};
use derivant_ir::{Map, Set};

use super::analysis::{Definition, Definitions};
use super::edit::{each_function, retain_params};
use super::fold;
use crate::Pass;

pub(crate) const PASS: Pass = super::optimisation(
    "dead-code",
    "Remove values that are never used and memory that is never read.",
    |module, _| each_function(module, sweep),
);

/// Memory whose writes matter only if something else uses its address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Private {
    Slot(Slot),
    Object(Value),
}

fn private(definitions: &Definitions, root: Value) -> Option<Private> {
    match definitions.of(root) {
        Definition::Slot(slot) => Some(Private::Slot(slot)),
        Definition::Alloc => Some(Private::Object(root)),
        _ => None,
    }
}

/// The private memory that an instruction writes, if that is all it does.
fn written(definitions: &Definitions, instruction: &Instruction) -> Option<Private> {
    let is_write = matches!(instruction.opcode, Opcode::Store(..) | Opcode::Copy(..) | Opcode::Clear(..));
    is_write.then(|| private(definitions, definitions.root(instruction.args[0]))).flatten()
}

fn is_removable(definitions: &Definitions, instruction: &Instruction) -> bool {
    instruction.opcode.is_removable() || definitions.is_pure(instruction)
}

pub(super) fn sweep(function: &mut Function) {
    let definitions = Definitions::new(function);
    let (live, unread) = mark(function, &definitions);
    for block in function.blocks.values_mut() {
        block.instructions.retain(|instruction| match written(&definitions, instruction) {
            Some(memory) => !unread.contains(&memory),
            None => instruction.results.iter().any(|&result| live[result]) || !is_removable(&definitions, instruction),
        });
    }
    retain_params(function, |param| live[param]);
    drop_unused_slots(function);
}

/// Finds the values that are needed, and the private memory that is written in vain.
fn mark(function: &Function, definitions: &Definitions) -> (SecondaryMap<Value, bool>, Set<Private>) {
    let mut pending: Vec<Value> = Vec::new();
    let mut operands = vec![&[][..]; function.values.len()];
    let mut incoming = SecondaryMap::<BlockId, Vec<&[Value]>>::new();
    let mut writes = Map::<Private, Vec<Value>>::default();
    for block in function.blocks.values() {
        for instruction in &block.instructions {
            match written(definitions, instruction) {
                Some(memory) => writes.entry(memory).or_default().extend(&instruction.args),
                None if is_removable(definitions, instruction) => {
                    instruction.results.iter().for_each(|result| operands[result.index()] = &instruction.args);
                }
                None => pending.extend(&instruction.args),
            }
        }
        pending.extend(fold::tested(&block.exit));
        if let Exit::Return(values) = &block.exit {
            pending.extend(values);
        }
        block.exit.edges().filter(|edge| !edge.args.is_empty()).for_each(|edge| incoming[edge.to].push(&edge.args));
    }

    let mut live = SecondaryMap::new();
    live.resize(function.values.len());
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut live[value], true) {
            continue;
        }
        pending.extend(operands[value.index()]);
        if let Definition::Param(position) = definitions.of(value) {
            pending.extend(incoming[definitions.block(value)].iter().map(|args| args[position]));
        } else if let Some(memory) = private(definitions, value) {
            pending.extend(writes.swap_remove(&memory).unwrap_or_default());
        }
    }
    (live, writes.into_keys().collect())
}

fn drop_unused_slots(function: &mut Function) {
    if function.slots.is_empty() {
        return;
    }
    let old = std::mem::take(&mut function.slots);
    let mut renumbered = SecondaryMap::<Slot, Option<Slot>>::new();
    for instruction in function.blocks.values_mut().flat_map(|block| &mut block.instructions) {
        if let Opcode::Slot(slot) = &mut instruction.opcode {
            *slot = *renumbered[*slot].get_or_insert_with(|| function.slots.push(old[*slot].clone()));
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn a_division_that_may_trap_stays() {
        let code = "fn f(x: i64, y: i64) -> i64 {
            two: i64 = const 2
            half = sdiv x, two
            quotient = sdiv x, y
            return x
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64, v1: i64) -> i64 {
                v2 = sdiv v0, v1
                return v0
            }
        "#]],
        );
    }

    #[test]
    fn memory_that_is_never_read_goes() {
        let code = "fn f(x: i64) -> i64 {
            stack unread: [8]
            stack kept: [8]
            object = alloc [8]
            store fresh heap1 object, x
            a = slot unread
            store stack a, x
            b = slot kept
            store stack b, x
            c = slot kept
            y: i64 = load stack c
            return y
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64) -> i64 {
                stack s0: [8]
                v1 = slot s0
                store stack v1, v0
                v2 = slot s0
                v3: i64 = load stack v2
                return v3
            }
        "#]],
        );
    }

    #[test]
    fn a_parameter_that_only_feeds_itself_goes() {
        let code = "fn f(c: i8, x: i64) {
            jump head(x)
        head(total: i64):
            next = add total, x
            branch c, head(next), done
        done:
            return
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i8, v1: i64) {
                jump b1
            b1:
                branch v0, b1, b2
            b2:
                return
            }
        "#]],
        );
    }
}
