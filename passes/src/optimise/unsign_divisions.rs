//! Divides without a sign where neither operand can be negative, which spares the correction that rounds toward zero.
//!
//! ```text
//!     negative = slt x, zero                negative = slt x, zero
//!     branch negative, yes, no    =>        branch negative, yes, no
//! no:                                   no:
//!     rest = srem x, ten                    rest = urem x, ten
//! ```

use derivant_ir::ssa::{Binary, Function, Instruction, Opcode};

use super::analysis::{Definitions, Ranges};
use super::edit::each_function;
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("unsign-divisions", "Divide without a sign where nothing can be negative.", |module, _| {
        each_function(module, unsign)
    });

fn unsigned(instruction: &Instruction) -> Option<Binary> {
    match instruction.opcode {
        Opcode::Binary(Binary::SDiv) => Some(Binary::UDiv),
        Opcode::Binary(Binary::SRem) => Some(Binary::URem),
        _ => None,
    }
}

fn unsign(function: &mut Function) {
    if !function.instructions().any(|instruction| unsigned(instruction).is_some()) {
        return;
    }
    let definitions = Definitions::new(function);
    let ranges = Ranges::new(function, &definitions);
    let mut changes = Vec::new();
    for (id, block) in &function.blocks {
        for (position, instruction) in block.instructions.iter().enumerate() {
            let are_natural = |_: &Binary| instruction.args.iter().all(|&arg| ranges.is_at_least(arg, 0, id));
            changes.extend(unsigned(instruction).filter(are_natural).map(|op| (id, position, op)));
        }
    }
    for (block, position, op) in changes {
        function.blocks[block].instructions[position].opcode = Opcode::Binary(op);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn only_the_branch_that_is_not_negative_changes() {
        let code = "fn f(x: i64) -> i64 {
            zero: i64 = const 0
            ten: i64 = const 10
            negative = slt x, zero
            branch negative, yes, no
        yes:
            a = srem x, ten
            return a
        no:
            b = srem x, ten
            return b
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64) -> i64 {
                v1: i64 = const 0
                v2: i64 = const 10
                v3 = slt v0, v1
                branch v3, b1, b2
            b1:
                v4 = srem v0, v2
                return v4
            b2:
                v5 = urem v0, v2
                return v5
            }
        "#]],
        );
    }
}
