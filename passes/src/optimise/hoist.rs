//! Moves what a loop computes alike in every turn to just before the loop.
//!
//! Nothing that can trap moves. A load moves if the loop cannot write its memory, and either the loop always starts
//! with it or its object is known to be there and large enough.
//!
//! ```text
//!     jump head(zero)                       length: i64 = load heap1 list
//! head(i: i64):                       =>    jump head(zero)
//!     length: i64 = load heap1 list     head(i: i64):
//! ```

use derivant_ir::Map;
use derivant_ir::ssa::{Cfg, Function, Instruction, Module, Opcode, Region};

use super::analysis::{Definitions, Effects, Extents, Loops, Writes, may_loop, smallest_objects};
use super::edit::{add_preheaders, each_wanted};
use crate::{Context, Pass};

pub(crate) const PASS: Pass = super::optimisation("hoist", "Move what does not change out of loops.", run);

fn run(module: &mut Module, _: &mut Context) {
    let analyse = |module: &Module| (Effects::new(module), smallest_objects(module));
    each_wanted(module, may_loop, analyse, |function, (effects, smallest)| {
        add_preheaders(function);
        hoist(function, effects, smallest);
    });
}

struct Hoister<'a> {
    loops: &'a Loops,
    writes: Vec<Writes>,
    definitions: Definitions,
    extents: Extents<'a>,
}

fn hoist(function: &mut Function, effects: &Effects, smallest: &Map<Region, u32>) {
    let (cfg, definitions) = (Cfg::new(function), Definitions::new(function));
    let loops = Loops::new(&cfg);
    let writes = effects.of_loops(function, &loops, &definitions);
    let mut hoister = Hoister { loops: &loops, writes, definitions, extents: Extents::new(&cfg, smallest) };
    for &id in &cfg.order {
        let mut is_certain = loops.around(id).next().is_some_and(|index| loops.all[index].header == id);
        for instruction in std::mem::take(&mut function.blocks[id].instructions) {
            let mut target = id;
            for (level, index) in loops.around(id).enumerate() {
                if !hoister.can_leave(function, &instruction, index, is_certain && level == 0) {
                    break;
                }
                target = loops.all[index].entries[0];
            }
            is_certain &= hoister.definitions.is_pure(&instruction) || matches!(instruction.opcode, Opcode::Load(..));
            hoister.definitions.record(&instruction, target);
            hoister.extents.note(&instruction, target, &function.values, &hoister.definitions);
            function.blocks[target].instructions.push(instruction);
        }
    }
}

impl Hoister<'_> {
    /// Whether an instruction can move to just before a loop. It is certain if it runs whenever the loop is entered.
    fn can_leave(&self, function: &Function, instruction: &Instruction, index: usize, is_certain: bool) -> bool {
        if instruction.args.iter().any(|&arg| self.loops.contains(index, self.definitions.block(arg))) {
            return false;
        }
        let Opcode::Load(offset, region) = instruction.opcode else { return self.definitions.is_pure(instruction) };
        let address = self.definitions.address(instruction.args[0], offset);
        let size = function.values[instruction.results[0]].size();
        let preheader = self.loops.all[index].entries[0];
        !self.writes[index].may_change(self.definitions.place(&function.values, region, address, size))
            && (is_certain || self.extents.is_readable(address, size, preheader))
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn traps_and_loads_that_a_test_guards_stay() {
        let code = "fn f(list: ref, maybe: ref, x: i64, c: i8) -> i64 {
            jump head(x)
        head(total: i64):
            length: i64 = load heap1 list+8
            branch c, body, done
        body:
            lower: i64 = load heap1 list
            beyond: i64 = load heap1 list+16
            guarded: i64 = load heap2 maybe
            square = mul x, length
            quotient = sdiv lower, x
            jump head(square)
        done:
            return total
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: ref, v1: ref, v2: i64, v3: i8) -> i64 {
                v4: i64 = load heap1 v0+8
                v5: i64 = load heap1 v0
                v6 = mul v2, v4
                jump b1(v2)
            b1(v7: i64):
                branch v3, b2, b3
            b2:
                v8: i64 = load heap1 v0+16
                v9: i64 = load heap2 v1
                v10 = sdiv v5, v2
                jump b1(v6)
            b3:
                return v7
            }
        "#]],
        );
    }

    #[test]
    fn a_load_of_what_the_loop_writes_stays() {
        let code = "fn f(object: ref, c: i8) {
            jump head
        head:
            count: i64 = load heap1 object
            step: i64 = load heap1 object+8
            next = add count, step
            store heap1 object, next
            branch c, head, done
        done:
            return
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: ref, v1: i8) {
                v2: i64 = load heap1 v0+8
                jump b1
            b1:
                v3: i64 = load heap1 v0
                v4 = add v3, v2
                store heap1 v0, v4
                branch v1, b1, b2
            b2:
                return
            }
        "#]],
        );
    }
}
