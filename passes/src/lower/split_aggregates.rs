//! Replaces each record with the scalars in it, in values, blocks, calls, results and memory.
//!
//! ```text
//! fn x(v0: ref) -> i64 {                               fn x(v0: ref) -> i64 {
//!     v1: {8: i64, 0: i8} = load heap0 v0                  v1: i64 = load heap0 v0+8
//!     v2 = extract v1, 0                        =>         v2: i8 = load heap0 v0
//!     return v2                                            return v1
//! }                                                    }
//! ```

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use derivant_ir::Form;
use derivant_ir::ssa::{Exit, Function, Instruction, Module, Opcode, Type, Value};
use smallvec::SmallVec;

use crate::{Context, Pass};

pub const PASS: Pass =
    Pass::ssa("split-aggregates", "Replace each record with the scalars in it.", run).removes(&[Form::Record]);

type Scalars = SmallVec<[Value; 4]>;

fn run(module: &mut Module, _: &mut Context) {
    module.functions.values_mut().for_each(split);
}

fn split(function: &mut Function) {
    function.results = function.results.iter().flat_map(|ty| ty.scalars()).map(|(_, ty)| ty).collect();
    if !function.values.values().any(|ty| matches!(ty, Type::Record(_))) {
        return;
    }
    let order = function.reverse_postorder();
    let mut splitter = Splitter { types: &mut function.values, scalars: SecondaryMap::new() };
    for id in order {
        let block = &mut function.blocks[id];
        block.params = splitter.define(&block.params).into_vec();
        for instruction in std::mem::take(&mut block.instructions) {
            splitter.instruction(instruction, &mut block.instructions);
        }
        match &mut block.exit {
            Exit::Return(values) => *values = splitter.all(values).into_vec(),
            Exit::Branch(value, ..) | Exit::Switch(value, ..) => *value = splitter.all(&[*value])[0],
            _ => {}
        }
        block.exit.edges_mut().for_each(|edge| edge.args = splitter.all(&edge.args).into_vec());
    }
}

struct Splitter<'a> {
    types: &'a mut PrimaryMap<Value, Type>,
    /// What stands for each record, and for each scalar that was taken out of one.
    scalars: SecondaryMap<Value, Option<Scalars>>,
}

impl Splitter<'_> {
    fn all(&self, values: &[Value]) -> Scalars {
        let each =
            values.iter().flat_map(|value| self.scalars[*value].as_deref().unwrap_or(std::slice::from_ref(value)));
        each.copied().collect()
    }

    /// Makes new scalars for the records among `values`.
    fn define(&mut self, values: &[Value]) -> Scalars {
        for &value in values {
            if let record @ Type::Record(_) = self.types[value] {
                self.scalars[value] = Some(record.scalars().into_iter().map(|(_, ty)| self.types.push(ty)).collect());
            }
        }
        self.all(values)
    }

    /// Which of the scalars of `record` make up one of its fields.
    fn field(&self, record: Value, index: u32) -> Range<usize> {
        let mut counts = self.types[record].fields().iter().map(|(_, ty)| ty.scalars().len());
        let start = counts.by_ref().take(index as usize).sum();
        start..start + counts.next().unwrap_or(0)
    }

    fn instruction(&mut self, instruction: Instruction, out: &mut Vec<Instruction>) {
        let Instruction { results, opcode, args, site } = instruction;
        let mut operands = self.all(&args);
        match opcode {
            Opcode::Record => self.scalars[results[0]] = Some(operands),
            Opcode::Extract(index) => self.scalars[results[0]] = Some(operands[self.field(args[0], index)].into()),
            Opcode::Insert(index) => {
                let field = self.field(args[0], index);
                let part: Scalars = operands.drain(operands.len() - field.len()..).collect();
                operands[field].copy_from_slice(&part);
                self.scalars[results[0]] = Some(operands);
            }
            Opcode::Load(start, region) => {
                for (scalar, (offset, _)) in self.define(&results).into_iter().zip(self.types[results[0]].scalars()) {
                    out.push(Instruction::defining(scalar, Opcode::Load(start + offset, region), &operands, site));
                }
            }
            Opcode::Store(start, write) => {
                for (&scalar, (offset, _)) in operands[1..].iter().zip(self.types[args[1]].scalars()) {
                    out.push(Instruction::effect(Opcode::Store(start + offset, write), &[operands[0], scalar], site));
                }
            }
            _ => out.push(Instruction { results: self.define(&results), opcode, args: operands, site }),
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn records_leave_calls_blocks_and_results() {
        let before = "ssa;
            fn swap(pair: {1: i64, 0: i8}, nothing: {}) -> {8: i8, 0: i64} {
                first = extract pair, 0
                second = extract pair, 1
                swapped: {8: i8, 0: i64} = record second, first
                branch second, done(swapped), again
            again:
                other = call swap(pair, nothing)
                jump done(other)
            done(result: {8: i8, 0: i64}):
                return result
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa;

            fn swap(v0: i64, v1: i8) -> i8, i64 {
                branch v1, b2(v1, v0), b1
            b1:
                v2, v3 = call swap(v0, v1)
                jump b2(v2, v3)
            b2(v4: i8, v5: i64):
                return v4, v5
            }
        "#]],
        );
    }

    #[test]
    fn nested_records_are_loaded_changed_and_stored_by_their_scalars() {
        let before = "ssa;
            fn change(object: ref, inner: {2: i16, 0: i16}) {
                whole: {12: i8, 8: {2: i16, 0: i16}, 0: ref} = load heap0 object+16
                changed = insert whole, inner, 1
                store heap0 object, changed
                return
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa;

            fn change(v0: ref, v1: i16, v2: i16) {
                v3: i8 = load heap0 v0+28
                v4: i16 = load heap0 v0+26
                v5: i16 = load heap0 v0+24
                v6: ref = load heap0 v0+16
                store heap0 v0+12, v3
                store heap0 v0+10, v1
                store heap0 v0+8, v2
                store heap0 v0, v6
                return
            }
        "#]],
        );
    }
}
