//! Moves each computation down to the block that needs it, and a loop's step to the end of its turn. Paths that do not
//! need a value then skip it, and fewer values wait in registers.
//!
//! ```text
//!     second: i64 = load heap1 item+8           branch same, more, differ
//!     branch same, more, differ           => more:
//! more:                                         second: i64 = load heap1 item+8
//! ```

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{Binary, Block, BlockId, Cfg, Function, Instruction, Opcode, Region, Value};

use super::analysis::{Definition, Definitions, Loops};
use super::edit::each_function;
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("sink", "Move computations down to where they are needed.", |module, _| {
        each_function(module, sink)
    });

/// The most blocks that an instruction moves past.
const FARTHEST: usize = 64;

struct Sinker {
    cfg: Cfg,
    loops: Loops,
    definitions: Definitions,
    /// Whether each block may write memory.
    writes: SecondaryMap<BlockId, bool>,
    /// The nearest block that dominates all the uses of each value.
    needed: SecondaryMap<Value, Option<BlockId>>,
}

fn may_write(instruction: &Instruction) -> bool {
    matches!(
        instruction.opcode,
        Opcode::Store(..) | Opcode::Copy(..) | Opcode::Clear(..) | Opcode::Resize(_) | Opcode::Call(_)
    )
}

fn sink(function: &mut Function) {
    if function.blocks.len() == 1 {
        return;
    }
    let (cfg, definitions) = (Cfg::new(function), Definitions::new(function));
    let (loops, order) = (Loops::new(&cfg), cfg.order.clone());
    let mut sinker = Sinker { cfg, loops, definitions, writes: SecondaryMap::new(), needed: SecondaryMap::new() };
    // Each block's instructions, last first, so that what comes from above is simply pushed.
    let mut reversed = SecondaryMap::<BlockId, Vec<Instruction>>::new();
    for &id in order.iter().rev() {
        function.blocks[id].exit.uses().for_each(|value| sinker.note_use(value, id));
        for instruction in std::mem::take(&mut function.blocks[id].instructions).into_iter().rev() {
            let target = sinker.target(&instruction, id).unwrap_or(id);
            instruction.args.iter().for_each(|&arg| sinker.note_use(arg, target));
            sinker.writes[id] |= may_write(&instruction);
            reversed[target].push(instruction);
        }
    }
    for (id, block) in function.blocks.iter_mut() {
        block.instructions.extend(reversed[id].drain(..).rev());
        sinker.delay_steps(block);
    }
}

impl Sinker {
    fn note_use(&mut self, value: Value, block: BlockId) {
        let mut above = self.needed[value].unwrap_or(block);
        while !self.cfg.dominates(above, block) {
            above = self.cfg.dominator[above].expect("the entry dominates every block");
        }
        self.needed[value] = Some(above);
    }

    /// Whether an instruction adds a constant to a block's parameter.
    fn is_step(&self, instruction: &Instruction) -> bool {
        matches!(instruction.opcode, Opcode::Binary(Binary::Add | Binary::Sub))
            && matches!(self.definitions.of(instruction.args[0]), Definition::Param(_))
            && self.definitions.constant(instruction.args[1]).is_some()
    }

    /// The lowest block that an instruction can move to. It never enters a loop, and only a step passes a join,
    /// since anything else would keep its operands waiting for no gain.
    fn target(&self, instruction: &Instruction, home: BlockId) -> Option<BlockId> {
        let reads = match instruction.opcode {
            Opcode::Load(_, region) => region != Region::Frozen,
            _ if self.definitions.is_pure(instruction) => false,
            _ => return None,
        };
        let above = std::iter::successors(self.needed[instruction.results[0]], |&block| self.cfg.dominator[block]);
        let way: Vec<BlockId> = above.take_while(|&block| block != home).take(FARTHEST + 1).collect();
        if way.len() > FARTHEST {
            return None;
        }
        let (mut target, mut last) = (None, home);
        for &block in way.iter().rev() {
            if reads && self.writes[last] || self.cfg.predecessors[block].len() > 1 && !self.is_step(instruction) {
                break;
            }
            if self.loops.around(block).next().is_none_or(|index| self.loops.contains(index, home)) {
                target = Some(block);
            }
            last = block;
        }
        target
    }

    /// Moves each step to just before its first use, so that it can take the register of the value that it replaces.
    fn delay_steps(&self, block: &mut Block) {
        let mut waiting: Vec<Instruction> = Vec::new();
        for instruction in std::mem::take(&mut block.instructions) {
            if self.is_step(&instruction) && waiting.len() < FARTHEST {
                waiting.push(instruction);
            } else {
                block.instructions.extend(waiting.extract_if(.., |step| instruction.args.contains(&step.results[0])));
                block.instructions.push(instruction);
            }
        }
        block.instructions.append(&mut waiting);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn a_load_moves_down_but_not_past_a_write_or_into_a_loop() {
        let code = "fn f(item: ref, c: i8, x: i64) -> i64 {
            early: i64 = load heap1 item
            store heap1 item, x
            late: i64 = load heap1 item+8
            square = mul x, x
            one: i64 = const 1
            branch c, more, done(x)
        more:
            sum = add early, late
            jump head(sum)
        head(i: i64):
            next = add i, one
            store heap1 item, i
            store heap1 item+8, square
            branch c, head(next), done(next)
        done(result: i64):
            return result
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: ref, v1: i8, v2: i64) -> i64 {
                v3: i64 = load heap1 v0
                store heap1 v0, v2
                branch v1, b1, b3(v2)
            b1:
                v4: i64 = load heap1 v0+8
                v5 = mul v2, v2
                v6: i64 = const 1
                v7 = add v3, v4
                jump b2(v7)
            b2(v8: i64):
                store heap1 v0, v8
                store heap1 v0+8, v5
                v9 = add v8, v6
                branch v1, b2(v9), b3(v9)
            b3(v10: i64):
                return v10
            }
        "#]],
        );
    }
}
