//! Runs the first turn of an inner loop apart, where every turn repeats a check or a load that `hoist` may not move.
//! The first turn makes it in its proper place, and `number-values` then finds it needless in all the others.
//!
//! ```text
//!     jump head                                        check inside, "index out of bounds"
//! head:                                      =>        branch more, head, done
//!     check inside, "index out of bounds"          head:
//!     branch more, head, done                          check inside, "index out of bounds"
//!                                                      branch more, head, done
//! ```

use derivant_ir::ssa::{Cfg, Function, Instruction, Module, Opcode};

use super::analysis::{Definitions, Effects, Loops, Writes, may_loop};
use super::edit::{copy_blocks, each_wanted, redirect, restore_ssa};
use super::number_values::is_repeatable;
use crate::{Context, Pass};

pub(crate) const PASS: Pass =
    super::optimisation("peel-loops", "Run a loop's first turn apart, so that the rest repeat no checks.", run);

const HEAVIEST_LOOP: usize = 160;

fn run(module: &mut Module, _: &mut Context) {
    each_wanted(module, may_loop, Effects::new, peel);
}

fn peel(function: &mut Function, effects: &Effects) {
    let (cfg, definitions) = (Cfg::new(function), Definitions::new(function));
    let loops = Loops::new(&cfg);
    let writes = effects.of_loops(function, &loops, &definitions);
    let blocks = function.blocks.len();
    // Earlier loops come later in the list, so a loop is copied only after the exits from it are final.
    for (index, each) in loops.all.iter().enumerate() {
        let every_turn = each.blocks.iter().filter(|&&block| each.latches.iter().all(|&it| cfg.dominates(block, it)));
        let mut instructions = every_turn.flat_map(|&block| &function.blocks[block].instructions);
        let is_repeated = |instruction: &Instruction| {
            instruction.args.iter().all(|&arg| !loops.contains(index, definitions.block(arg)))
                && is_worth_saving(function, instruction, &definitions, &writes[index])
        };
        if each.is_innermost && each.weight(function) <= HEAVIEST_LOOP && instructions.any(is_repeated) {
            let copies = copy_blocks(function, &each.blocks);
            each.entries.iter().for_each(|&entry| redirect(function, entry, each.header, copies[&each.header]));
            each.latches.iter().for_each(|latch| redirect(function, copies[latch], copies[&each.header], each.header));
        }
    }
    if function.blocks.len() > blocks {
        restore_ssa(function);
    }
}

fn is_worth_saving(function: &Function, instruction: &Instruction, definitions: &Definitions, writes: &Writes) -> bool {
    match instruction.opcode {
        Opcode::Check(_) => true,
        Opcode::Load(offset, region) => {
            let (address, ty) =
                (definitions.address(instruction.args[0], offset), function.values[instruction.results[0]]);
            !writes.may_change(definitions.place(&function.values, region, address, ty.size()))
        }
        ref opcode => is_repeatable(opcode) && !definitions.is_pure(instruction),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;
    use crate::optimise::{number_values, tidy_blocks};

    #[test]
    fn only_the_first_turn_checks_and_loads() {
        let code = "fn f(object: ref, valid: i8, start: i64, end: i64) -> i64 {
            jump head(start)
        head(i: i64):
            more = slt i, end
            branch more, body, done
        body:
            check valid, \"unset value\"
            step: i64 = load heap1 object
            next = add i, step
            jump head(next)
        done:
            return i
        }";
        check(
            &[super::PASS, number_values::PASS, tidy_blocks::PASS],
            code,
            expect![[r#"
            fn f(v0: ref, v1: i8, v2: i64, v3: i64) -> i64 {
                v4 = slt v2, v3
                branch v4, b1, b4(v2)
            b1:
                check v1, "unset value"
                v5: i64 = load heap1 v0
                v6 = add v2, v5
                jump b2(v6)
            b2(v7: i64):
                v8 = slt v7, v3
                branch v8, b3, b4(v7)
            b3:
                v9 = add v5, v7
                jump b2(v9)
            b4(v10: i64):
                return v10
            }
        "#]],
        );
    }
}
