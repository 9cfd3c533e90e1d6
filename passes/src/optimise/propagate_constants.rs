//! Computes every value that is the same on each path that can be taken, and drops the paths that cannot.
//!
//! ```text
//! two: i64 = const 2
//! four = mul two, two
//! small = slt four, two       =>    four: i64 = const 4
//! branch small, yes, no             jump no
//! ```

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Edge, Exit, Function, Instruction, Opcode, Value};
use smallvec::SmallVec;

use super::edit::{each_function, retain_params};
use super::fold;
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("propagate-constants", "Fold constants, through branches and loops.", |module, _| {
        each_function(module, propagate)
    });

/// After this many rounds, the parameters that are passed around loops are all taken to vary.
const HOPEFUL_ROUNDS: usize = 4;

#[derive(Clone, Copy, Default, PartialEq)]
enum Knowledge {
    #[default]
    Unreached,
    Constant(u64),
    Varies,
}

#[derive(Default)]
struct Facts {
    values: SecondaryMap<Value, Knowledge>,
    reached: SecondaryMap<BlockId, bool>,
}

fn propagate(function: &mut Function) {
    function.prune_blocks();
    let mut facts = Facts::default();
    facts.give_up_on(function, Function::entry());
    if (0..HOPEFUL_ROUNDS).all(|_| facts.round(function)) {
        for (id, block) in &function.blocks {
            block.exit.edges().filter(|edge| edge.to <= id).for_each(|edge| facts.give_up_on(function, edge.to));
        }
        facts.round(function);
    }
    rewrite(function, &facts);
}

impl Facts {
    fn constant(&self, value: Value) -> Option<u64> {
        if let Knowledge::Constant(bits) = self.values[value] { Some(bits) } else { None }
    }

    fn give_up_on(&mut self, function: &Function, block: BlockId) {
        self.reached[block] = true;
        function.blocks[block].params.iter().for_each(|&param| self.values[param] = Knowledge::Varies);
    }

    fn taken<'a>(&self, exit: &'a Exit) -> Option<&'a Edge> {
        fold::taken_edge(exit, self.constant(fold::tested(exit)?)?)
    }

    /// Visits each block in order, and tells whether one that had been passed has learnt something since.
    fn round(&mut self, function: &Function) -> bool {
        let mut is_stale = false;
        for (id, block) in &function.blocks {
            if !self.reached[id] {
                continue;
            }
            for instruction in &block.instructions {
                let knowledge = self.evaluate(function, instruction).map_or(Knowledge::Varies, Knowledge::Constant);
                instruction.results.iter().for_each(|&result| self.values[result] = knowledge);
            }
            let taken = self.taken(&block.exit);
            for edge in block.exit.edges().filter(|&edge| taken.is_none_or(|taken| std::ptr::eq(taken, edge))) {
                is_stale |= self.follow(function, edge) && edge.to <= id;
            }
        }
        is_stale
    }

    fn evaluate(&self, function: &Function, instruction: &Instruction) -> Option<u64> {
        let operand = |&arg: &Value| Some((function.values[arg], self.constant(arg)?));
        let operands: SmallVec<[_; 4]> = instruction.args.iter().map(operand).collect::<Option<_>>()?;
        fold::evaluate(&instruction.opcode, function.values[*instruction.results.first()?], &operands)
    }

    /// Passes an edge's arguments to its block, and tells whether that changed anything.
    fn follow(&mut self, function: &Function, edge: &Edge) -> bool {
        let mut changed = !std::mem::replace(&mut self.reached[edge.to], true);
        for (&param, &arg) in function.blocks[edge.to].params.iter().zip(&edge.args) {
            let (old, new) = (self.values[param], self.values[arg]);
            self.values[param] = if old == Knowledge::Unreached || old == new { new } else { Knowledge::Varies };
            changed |= self.values[param] != old;
        }
        changed
    }
}

fn rewrite(function: &mut Function, facts: &Facts) {
    for block in function.blocks.values_mut() {
        block.instructions.retain_mut(|instruction| {
            if let Some(bits) = instruction.results.first().and_then(|&result| facts.constant(result)) {
                *instruction =
                    Instruction::defining(instruction.results[0], Opcode::Const(bits), &[], instruction.site);
            }
            !matches!(instruction.opcode, Opcode::Check(_)) || facts.constant(instruction.args[0]).unwrap_or(0) == 0
        });
        let site = block.instructions.first().map_or(block.exit_site, |first| first.site);
        let define =
            |&param: &Value| Some(Instruction::defining(param, Opcode::Const(facts.constant(param)?), &[], site));
        block.instructions.splice(..0, block.params.iter().filter_map(define));
        if let Some(edge) = facts.taken(&block.exit) {
            block.exit = Exit::Jump(edge.clone());
        }
    }
    retain_params(function, |param| facts.constant(param).is_none());
    function.prune_blocks();
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn a_value_that_a_loop_never_changes_is_constant() {
        let code = "fn f(c: i8) -> i64 {
            one: i64 = const 1
            jump head(one, one)
        head(same: i64, count: i64):
            square = mul same, same
            next = add count, square
            big = slt one, square
            branch big, head(next, next), latch
        latch:
            branch c, head(square, next), done
        done:
            return next
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i8) -> i64 {
                v1: i64 = const 1
                jump b1(v1)
            b1(v2: i64):
                v3: i64 = const 1
                v4: i64 = const 1
                v5 = add v2, v4
                v6: i8 = const 0
                jump b2
            b2:
                branch v0, b1(v5), b3
            b3:
                return v5
            }
        "#]],
        );
    }

    #[test]
    fn traps_are_not_folded_away() {
        let code = "fn f() -> i8 {
            zero: i8 = const 0
            least: i8 = const -128
            minus_one = not zero
            wrapped = sdiv least, minus_one
            check wrapped, \"assertion failed\"
            check zero, \"assertion failed\"
            never = sdiv least, zero
            return never
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f() -> i8 {
                v0: i8 = const 0
                v1: i8 = const 128
                v2: i8 = const 255
                v3: i8 = const 128
                check v0, "assertion failed"
                v4 = sdiv v1, v0
                return v4
            }
        "#]],
        );
    }
}
