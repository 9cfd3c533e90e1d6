//! Empties a field while its string is appended to and stored back. Otherwise the field's own count would make each
//! append copy the whole string.
//!
//! ```text
//! v1: ref = load heap0 v0                   v1: ref = load heap0 v0
//! v2 = runtime append(v1, v9)               v3: ref = const 0
//! store heap0 v0, v2                 =>     store heap0 v0, v3
//!                                           v2 = runtime append(v1, v9)
//!                                           store heap0 v0, v2
//! ```

use cranelift_entity::{EntitySet, PrimaryMap};
use derivant_ir::ssa::{Instruction, Module, Opcode, Type, Value, Write};
use derivant_ir::{Form, Map};

use crate::{Context, Pass};

pub const PASS: Pass = Pass::ssa("append-in-place", "Let a string in memory grow without being copied.", run)
    .needs(&[Form::Uncounted])
    .needs_gone(&[Form::Record])
    .optimisation();

fn run(module: &mut Module, _: &mut Context) {
    for function in module.functions.values_mut() {
        let mut loaded = EntitySet::new();
        loaded
            .extend(function.instructions().filter(|it| matches!(it.opcode, Opcode::Load(..))).map(|it| it.results[0]));
        for block in function.blocks.values_mut() {
            empty_fields(&mut block.instructions, &loaded, &mut function.values);
        }
    }
}

fn empty_fields(code: &mut Vec<Instruction>, loaded: &EntitySet<Value>, types: &mut PrimaryMap<Value, Type>) {
    // For each string that grew from a loaded one since memory was last touched, the position of its first append.
    let (mut grown, mut stores) = (Map::<Value, usize>::default(), Map::default());
    for (position, instruction) in code.iter().enumerate() {
        let args = &instruction.args;
        match instruction.opcode {
            Opcode::Runtime(function) if function.appends() => {
                let first = grown.get(&args[0]).copied().or(loaded.contains(args[0]).then_some(position));
                grown.extend(first.map(|first| (instruction.results[0], first)));
            }
            Opcode::Store(_, Write { fresh: false, .. }) if let Some(&first) = grown.get(&args[1]) => {
                // The early store needs its address, and must not come before a check that guards it.
                if !code[first..position].iter().any(|between| between.results.contains(&args[0])) {
                    stores.insert(first, instruction.clone());
                }
                grown.clear();
            }
            Opcode::Runtime(_) => {}
            ref opcode if opcode.is_pure() => {}
            _ => grown.clear(),
        }
    }
    if stores.is_empty() {
        return;
    }
    for (position, instruction) in std::mem::take(code).into_iter().enumerate() {
        if let Some(mut store) = stores.swap_remove(&position) {
            store.args[1] = types.push(Type::Ref);
            code.extend([Instruction::defining(store.args[1], Opcode::Const(0), &[], store.site), store]);
        }
        code.push(instruction);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn a_field_is_emptied_only_if_nothing_can_read_it_meanwhile() {
        let before = "ssa;
            fn log(book: ref, other: ref, number: i64) {
                text: ref = load heap0 book
                once = runtime append_signed(text, number)
                twice = runtime append_signed(once, number)
                store heap0 book, twice
                again: ref = load heap0 book
                longer = runtime append_signed(again, number)
                alias: ref = load heap0 other
                both = runtime append(longer, alias)
                store heap0 book, both
                return
            }";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa;

            fn log(v0: ref, v1: ref, v2: i64) {
                v3: ref = load heap0 v0
                v4: ref = const 0
                store heap0 v0, v4
                v5 = runtime append_signed(v3, v2)
                v6 = runtime append_signed(v5, v2)
                store heap0 v0, v6
                v7: ref = load heap0 v0
                v8 = runtime append_signed(v7, v2)
                v9: ref = load heap0 v1
                v10 = runtime append(v8, v9)
                store heap0 v0, v10
                return
            }
        "#]],
        );
    }
}
