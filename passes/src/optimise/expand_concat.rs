//! Spells out `concat` as extensions, shifts and `or`.
//!
//! ```text
//! word = concat high, low    =>    a: i64 = zext low
//!                                  b: i64 = zext high
//!                                  eight: i64 = const 8
//!                                  c = shl b, eight
//!                                  word = or a, c
//! ```

use derivant_ir::Form;
use derivant_ir::ssa::{Binary, Convert, Function, Opcode, Type, Value};

use super::edit::{Emitter, Renames, each_function};
use crate::Pass;

pub(crate) const PASS: Pass =
    Pass::ssa("expand-concat", "Spell out `concat` as shifts and `or`.", |module, _| each_function(module, expand))
        .needs_gone(&[Form::Count])
        .removes(&[Form::Concat]);

fn expand(function: &mut Function) {
    let mut renames = Renames::default();
    for block in function.blocks.values_mut() {
        if block.instructions.iter().all(|instruction| instruction.opcode != Opcode::Concat) {
            continue;
        }
        for instruction in std::mem::take(&mut block.instructions) {
            if instruction.opcode == Opcode::Concat {
                let mut emitter = Emitter::new(&mut function.values, &mut block.instructions, instruction.site);
                renames.insert(instruction.results[0], join(&mut emitter, &instruction.args));
            } else {
                block.instructions.push(instruction);
            }
        }
    }
    renames.apply(function);
}

/// Shifts each part on its own, so that no shift waits for another.
fn join(emitter: &mut Emitter, parts: &[Value]) -> Value {
    let (mut word, mut position) = (None, 0);
    for &part in parts.iter().rev() {
        let ty = emitter.type_of(part);
        let mut placed = part;
        if ty != Type::I64 {
            placed = emitter.emit(Type::I64, Opcode::Convert(Convert::ZeroExtend), &[part]);
        }
        if let Some(lower) = word {
            let places = emitter.constant(Type::I64, position);
            let shifted = emitter.binary(Binary::Shl, placed, places);
            placed = emitter.binary(Binary::Or, lower, shifted);
        }
        word = Some(placed);
        position += u64::from(ty.bits());
    }
    word.unwrap_or_else(|| emitter.constant(Type::I64, 0))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn the_first_part_is_highest() {
        let code = "fn f(a: i8, b: i32, c: i16) -> i64 {
            word = concat a, b, c
            return word
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i8, v1: i32, v2: i16) -> i64 {
                v3: i64 = zext v2
                v4: i64 = zext v1
                v5: i64 = const 16
                v6 = shl v4, v5
                v7 = or v3, v6
                v8: i64 = zext v0
                v9: i64 = const 48
                v10 = shl v8, v9
                v11 = or v7, v10
                return v11
            }
        "#]],
        );
    }
}
