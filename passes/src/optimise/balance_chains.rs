//! Regroups a chain of one associative operation in a loop, so that a turn waits for the last one only once.
//!
//! It serves the sums, masks, least and greatest values that `unroll-loops` has laid end to end.
//!
//! ```text
//! t1 = add total, a          t1 = add b, c
//! t2 = add t1, b       =>    t2 = add a, t1
//! next = add t2, c           next = add total, t2
//! ```

use cranelift_entity::SecondaryMap;
use derivant_ir::Map;
use derivant_ir::ssa::{Binary, Cfg, Compare, Function, Instruction, Opcode, Type, Value};

use super::analysis::{Definition, Definitions, Loops, may_loop};
use super::edit::{Emitter, Renames, each_function};
use crate::Pass;

pub(crate) const PASS: Pass = super::optimisation(
    "balance-chains",
    "Regroup sums and the like, so that a loop need not wait for them.",
    |module, _| each_function(module, balance),
);

/// Longer chains are left alone, since their operands would not fit in registers.
const LONGEST: usize = 16;

/// An operation for which neither order nor grouping matters.
#[derive(Clone, Copy, PartialEq)]
enum Operation {
    Binary(Binary),
    /// The greater or the lesser of two values, by this comparison.
    Extreme {
        by: Compare,
        is_greater: bool,
    },
}

impl Operation {
    /// The operation that an instruction is, with its operands, and how many times it uses each.
    fn of(instruction: &Instruction, definitions: &Definitions) -> Option<(Operation, [Value; 2], u32)> {
        use Binary::{Add, And, Mul, Or, Xor};
        match (&instruction.opcode, &instruction.args[..]) {
            (&Opcode::Binary(op @ (Add | Mul | And | Or | Xor)), &[a, b]) => Some((Operation::Binary(op), [a, b], 1)),
            (Opcode::Select, &[condition, a, b]) => match definitions.of(condition) {
                Definition::Compare(by @ (Compare::SLt | Compare::SLe | Compare::ULt | Compare::ULe), low, high)
                    if [low, high] == [a, b] || [low, high] == [b, a] =>
                {
                    Some((Operation::Extreme { by, is_greater: high == a }, [a, b], 2))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn emit(self, emitter: &mut Emitter, a: Value, b: Value) -> Value {
        match self {
            Operation::Binary(op) => emitter.binary(op, a, b),
            Operation::Extreme { by, is_greater } => {
                let is_less = emitter.emit(Type::I8, Opcode::Compare(by), &[a, b]);
                let [then, otherwise] = if is_greater { [b, a] } else { [a, b] };
                emitter.emit(emitter.type_of(a), Opcode::Select, &[is_less, then, otherwise])
            }
        }
    }

    fn tree(self, emitter: &mut Emitter, terms: &[Value]) -> Value {
        if let [only] = *terms {
            return only;
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        let (left, right) = (self.tree(emitter, left), self.tree(emitter, right));
        self.emit(emitter, left, right)
    }
}

/// A block parameter, and what has been joined to it one value after another.
struct Chain {
    operation: Operation,
    start: Value,
    terms: Vec<Value>,
}

fn balance(function: &mut Function) {
    if !may_loop(function) {
        return;
    }
    let (loops, definitions) = (Loops::new(&Cfg::new(function)), Definitions::new(function));
    let mut uses = SecondaryMap::<Value, u32>::new();
    let operands = function.instructions().flat_map(|instruction| instruction.args.iter().copied());
    operands.chain(function.blocks.values().flat_map(|block| block.exit.uses())).for_each(|value| uses[value] += 1);

    let mut renames = Renames::default();
    for &id in loops.all.iter().flat_map(|each| &each.blocks) {
        let is_carried = |value| {
            matches!(definitions.of(value), Definition::Param(_))
                && loops.around(definitions.block(value)).next() == loops.around(id).next()
        };
        let block = &mut function.blocks[id];
        let chains = find_chains(&block.instructions, &definitions, &uses, &is_carried);
        for instruction in std::mem::take(&mut block.instructions) {
            let chain = instruction.results.first().and_then(|result| chains.get(result));
            if let Some(chain) = chain.filter(|chain| (3..=LONGEST).contains(&chain.terms.len())) {
                let mut emitter = Emitter::new(&mut function.values, &mut block.instructions, instruction.site);
                let terms = chain.operation.tree(&mut emitter, &chain.terms);
                renames.insert(instruction.results[0], chain.operation.emit(&mut emitter, chain.start, terms));
            } else {
                block.instructions.push(instruction);
            }
        }
    }
    renames.apply(function);
}

/// The chains of a block, by their last values. Nothing else uses the values in between.
fn find_chains(
    code: &[Instruction],
    definitions: &Definitions,
    uses: &SecondaryMap<Value, u32>,
    is_carried: &impl Fn(Value) -> bool,
) -> Map<Value, Chain> {
    let mut chains = Map::<Value, Chain>::default();
    for instruction in code {
        let Some((operation, [a, b], own_uses)) = Operation::of(instruction, definitions) else { continue };
        let continues =
            |link: &Value| uses[*link] == own_uses && chains.get(link).is_some_and(|it| it.operation == operation);
        let chain = match [(a, b), (b, a)].into_iter().find(|(link, _)| continues(link)) {
            Some((link, term)) => chains.swap_remove(&link).map(|chain| (chain, term)),
            None => [(a, b), (b, a)]
                .into_iter()
                .find(|&(start, _)| is_carried(start))
                .map(|(start, term)| (Chain { operation, start, terms: Vec::new() }, term)),
        };
        if let Some((mut chain, term)) = chain {
            chain.terms.push(term);
            chains.insert(instruction.results[0], chain);
        }
    }
    chains
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::dead_code;
    use crate::optimise::testing::check;

    #[test]
    fn a_sum_and_a_maximum_each_wait_once() {
        let code = "fn f(more: i8, a: i64, b: i64, c: i64) -> i64, i64 {
            jump head(a, a)
        head(total: i64, best: i64):
            t1 = add total, a
            t2 = add b, t1
            t3 = add t2, c
            c1 = slt best, a
            b1 = select c1, a, best
            c2 = slt b1, b
            b2 = select c2, b, b1
            c3 = slt c, b2
            b3 = select c3, b2, c
            branch more, head(t3, b3), done
        done:
            return t3, b3
        }";
        check(
            &[super::PASS, dead_code::PASS],
            code,
            expect![[r#"
                fn f(v0: i8, v1: i64, v2: i64, v3: i64) -> i64, i64 {
                    jump b1(v1, v1)
                b1(v4: i64, v5: i64):
                    v6 = add v2, v3
                    v7 = add v1, v6
                    v8 = add v4, v7
                    v9 = slt v2, v3
                    v10 = select v9, v3, v2
                    v11 = slt v1, v10
                    v12 = select v11, v10, v1
                    v13 = slt v5, v12
                    v14 = select v13, v12, v5
                    branch v0, b1(v8, v14), b2
                b2:
                    return v8, v14
                }
            "#]],
        );
    }
}
