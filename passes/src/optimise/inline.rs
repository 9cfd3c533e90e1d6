//! Replaces calls by the bodies of their functions, from the leaves of the call graph up.
//!
//! A function is inlined if it is no bigger than its call, if it has no other call, or if it is of modest size and
//! the call may run many times. Code that runs once is otherwise left alone, since it would only take longer to compile.
//!
//! ```text
//! y = call double(x)              jump body(x)
//! return y                =>  body(a: i64):
//!                                 sum = add a, a
//!                                 jump after(sum)
//!                             after(y: i64):
//!                                 return y
//! ```

use derivant_ir::Name;
use derivant_ir::ssa::{BlockId, Cfg, Function, Instruction, Module, Opcode};

use super::analysis::{CallGraph, Loops, callees, may_loop, weight};
use super::edit::splice;
use super::tidy_blocks::tidy;
use crate::{Context, Pass};

pub(crate) const PASS: Pass = super::optimisation("inline", "Replace calls by the bodies of their functions.", run);

/// The heaviest function that is inlined in a loop, and elsewhere in a function that runs many times.
const IN_LOOP: usize = 240;
const IN_REPEATED: usize = 80;
/// The weight past which a function takes in only what is no bigger than its call.
const HEAVIEST_CALLER: usize = 2_000;
/// The most calls through which one instruction is inlined.
const DEEPEST: usize = 16;
/// The most stack memory that a function takes over from others, in bytes.
const MOST_STACK: u64 = 2_048;

/// What the choice needs to know of a function that is finished.
#[derive(Clone, Copy)]
struct Summary {
    weight: usize,
    depth: usize,
    stack: u64,
    /// Whether it calls itself, or is the slow path of a container: inlining that would spoil the fast one.
    stays_apart: bool,
}

struct Inliner {
    calls: Vec<usize>,
    finished: Vec<Option<Summary>>,
}

fn run(module: &mut Module, _: &mut Context) {
    let graph = CallGraph::new(module);
    let repeated = graph.repeated(module);
    let mut inliner = Inliner { calls: vec![0; repeated.len()], finished: vec![None; repeated.len()] };
    graph.callees.iter().flatten().for_each(|&callee| inliner.calls[callee] += 1);
    for mut group in graph.groups {
        // In a ring of calls, the small links go into the large ones.
        group.sort_by_cached_key(|&index| total_weight(&module.functions[index]));
        for index in group {
            let old = &mut module.functions[index];
            let mut function = std::mem::replace(old, Function::new(old.name, old.origin, old.span, Vec::new()));
            let depth = inliner.inline_into(&mut function, module, repeated[index]);
            inliner.finished[index] = Some(summarise(&function, depth));
            module.functions[index] = function;
        }
    }
}

fn total_weight(function: &Function) -> usize {
    function.blocks.values().map(weight).sum()
}

fn summarise(function: &Function, depth: usize) -> Summary {
    Summary {
        weight: total_weight(function),
        depth,
        stack: function.slots.values().map(|slot| u64::from(slot.shape.size())).sum(),
        stays_apart: function.is_slow_path() || callees(function).any(|callee| callee == function.name),
    }
}

impl Inliner {
    /// Inlines the calls that are worth it, and gives the depth of the deepest.
    fn inline_into(&mut self, function: &mut Function, module: &Module, is_repeated: bool) -> usize {
        let loops = may_loop(function).then(|| Loops::new(&Cfg::new(function)));
        let depth_of = |block| loops.as_ref().map_or(0, |loops| loops.around(block).take(DEEPEST).count());
        let mut blocks: Vec<BlockId> = function.blocks.keys().collect();
        blocks.sort_by_cached_key(|&block| std::cmp::Reverse(depth_of(block)));

        let mut grown = Summary { weight: total_weight(function), depth: 0, stack: 0, stays_apart: false };
        for mut block in blocks {
            let allowance = if depth_of(block) > 0 { IN_LOOP } else { usize::from(is_repeated) * IN_REPEATED };
            for instruction in std::mem::take(&mut function.blocks[block].instructions) {
                match self.choose(&instruction, module, allowance, &mut grown) {
                    Some(callee) => block = splice(function, block, instruction, callee),
                    None => function.blocks[block].instructions.push(instruction),
                }
            }
        }
        if grown.depth > 0 {
            tidy(function);
        }
        grown.depth
    }

    /// The function to put in place of an instruction, if any. Its cost is added to the caller's.
    fn choose<'a>(
        &mut self,
        call: &Instruction,
        module: &'a Module,
        allowance: usize,
        caller: &mut Summary,
    ) -> Option<&'a Function> {
        let Opcode::Call(name) = call.opcode else { return None };
        let (index, _, callee) = module.functions.get_full(&name)?;
        let summary = self.finished[index]?;
        let is_tiny = summary.weight <= 4 + call.args.len().min(12);
        let is_wanted = self.calls[index] == 1 || summary.weight <= allowance;
        let is_affordable = is_tiny || is_wanted && caller.weight + summary.weight <= HEAVIEST_CALLER;
        if !is_affordable
            || summary.stays_apart
            || summary.depth >= DEEPEST
            || caller.stack + summary.stack > MOST_STACK
        {
            return None;
        }
        if self.calls[index] > 1 {
            let position = |name: Name| module.functions.get_index_of(&name);
            callees(callee).filter_map(position).for_each(|inner| self.calls[inner] += 1);
        }
        caller.weight += summary.weight;
        caller.stack += summary.stack;
        caller.depth = caller.depth.max(summary.depth + 1);
        Some(callee)
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn small_functions_go_into_their_callers_and_recursive_ones_do_not() {
        let code = "fn f(x: i64) -> i64 {
            y = call quadruple(x)
            z = call forever(y)
            return z
        }
        fn quadruple(a: i64) -> i64 {
            b = call double(a)
            c = call double(b)
            return c
        }
        fn double(a: i64) -> i64 {
            sum = add a, a
            return sum
        }
        fn forever(a: i64) -> i64 {
            b = call forever(a)
            return b
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64) -> i64 {
                v1 = add v0, v0
                v2 = add v1, v1
                v3 = call forever(v2)
                return v3
            }

            fn quadruple(v0: i64) -> i64 {
                v1 = add v0, v0
                v2 = add v1, v1
                return v2
            }

            fn double(v0: i64) -> i64 {
                v1 = add v0, v0
                return v1
            }

            fn forever(v0: i64) -> i64 {
                v1 = call forever(v0)
                return v1
            }
        "#]],
        );
    }

    #[test]
    fn a_larger_function_is_inlined_only_in_the_loop() {
        let code = "fn f(x: i64, c: i8) -> i64 {
            y = call power(x)
            jump head(y)
        head(z: i64):
            next = call power(z)
            branch c, head(next), done
        done:
            return next
        }
        fn power(a: i64) -> i64 {
            b = mul a, a
            c = mul b, b
            d = mul c, c
            e = mul d, d
            g = mul e, e
            h = mul g, g
            return h
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64, v1: i8) -> i64 {
                v2 = call power(v0)
                jump b1(v2)
            b1(v3: i64):
                v4 = mul v3, v3
                v5 = mul v4, v4
                v6 = mul v5, v5
                v7 = mul v6, v6
                v8 = mul v7, v7
                v9 = mul v8, v8
                branch v1, b1(v9), b2
            b2:
                return v9
            }

            fn power(v0: i64) -> i64 {
                v1 = mul v0, v0
                v2 = mul v1, v1
                v3 = mul v2, v2
                v4 = mul v3, v3
                v5 = mul v4, v4
                v6 = mul v5, v5
                return v6
            }
        "#]],
        );
    }
}
