//! Makes the likelier edge of each branch its first, which is the one that the backend lays out to follow on.
//!
//! An edge that stays in a loop is likelier than one that leaves it, and any is likelier than a trap or a slow path.
//!
//! ```text
//! done = sle n, i                     more = slt i, n
//! branch done, exit, body      =>     branch more, body, exit
//! ```

use derivant_ir::ssa::{Block, BlockId, Cfg, Compare, Exit, Function, Module, Opcode, Type, Value};
use derivant_ir::{Name, Set};

use super::analysis::{Definition, Definitions, Loops};
use super::edit::{Emitter, each_function};
use crate::{Context, Pass};

pub(crate) const PASS: Pass = super::optimisation("order-branches", "Put the likelier edge of a branch first.", run);

fn run(module: &mut Module, _: &mut Context) {
    let slow = module.functions.values().filter(|function| function.is_slow_path());
    let slow_paths: Set<Name> = slow.map(|function| function.name).collect();
    each_function(module, |function| {
        if function.blocks.len() > 1 {
            order(function, &slow_paths);
        }
    });
}

fn order(function: &mut Function, slow_paths: &Set<Name>) {
    let (loops, definitions) = (Loops::new(&Cfg::new(function)), Definitions::new(function));
    let is_rare = |block: &Block| block.is_rare(|callee| slow_paths.contains(&callee));
    let rare: Set<BlockId> = function.blocks.iter().filter(|(_, block)| is_rare(block)).map(|(id, _)| id).collect();
    for id in function.blocks.keys() {
        let Exit::Branch(condition, then, otherwise) = &function.blocks[id].exit else { continue };
        let likelihood = |to| (!rare.contains(&to), loops.around(id).next().is_some_and(|it| loops.contains(it, to)));
        if likelihood(otherwise.to) > likelihood(then.to) {
            let (condition, then, otherwise) = (*condition, then.clone(), otherwise.clone());
            let opposite = negate(condition, &definitions, &mut Emitter::at_end(function, id));
            function.blocks[id].exit = Exit::Branch(opposite, otherwise, then);
        }
    }
}

fn negate(condition: Value, definitions: &Definitions, emitter: &mut Emitter) -> Value {
    let (op, a, b) = match definitions.of(condition) {
        Definition::Compare(Compare::Eq, a, b) => (Compare::Ne, a, b),
        Definition::Compare(Compare::Ne, a, b) => (Compare::Eq, a, b),
        Definition::Compare(Compare::SLt, a, b) => (Compare::SLe, b, a),
        Definition::Compare(Compare::SLe, a, b) => (Compare::SLt, b, a),
        Definition::Compare(Compare::ULt, a, b) => (Compare::ULe, b, a),
        Definition::Compare(Compare::ULe, a, b) => (Compare::ULt, b, a),
        _ => (Compare::Eq, condition, emitter.constant(Type::I8, 0)),
    };
    emitter.emit(Type::I8, Opcode::Compare(op), &[a, b])
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::dead_code;
    use crate::optimise::testing::check;

    #[test]
    fn loops_come_before_their_exits_and_traps_come_last() {
        let code = "fn f(n: i64, x: f64) {
            jump head(n)
        head(i: i64):
            is_done = sle n, i
            branch is_done, done, body
        body:
            next = add i, i
            jump head(next)
        done:
            is_odd = flt x, x
            branch is_odd, stop, fine
        stop:
            trap \"assertion failed\"
        fine:
            return
        }";
        check(
            &[super::PASS, dead_code::PASS],
            code,
            expect![[r#"
            fn f(v0: i64, v1: f64) {
                jump b1(v0)
            b1(v2: i64):
                v3 = slt v2, v0
                branch v3, b2, b3
            b2:
                v4 = add v2, v2
                jump b1(v4)
            b3:
                v5 = flt v1, v1
                v6: i8 = const 0
                v7 = eq v5, v6
                branch v7, b5, b4
            b4:
                trap "assertion failed"
            b5:
                return
            }
        "#]],
        );
    }
}
