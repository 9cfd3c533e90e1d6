//! Removes the blocks and block parameters that do no work.
//!
//! ```text
//!     branch c, empty, done(x)            a = add x, x
//! empty:                            =>    return a
//!     jump done(x)
//! done(y: i64):
//!     a = add y, y
//!     return a
//! ```

use cranelift_entity::SecondaryMap;
use derivant_ir::Map;
use derivant_ir::ssa::{BlockId, Edge, Exit, Function, Value};

use super::edit::{Renames, each_function, retain_params};
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("tidy-blocks", "Merge blocks, and drop needless jumps and parameters.", |module, _| {
        each_function(module, tidy)
    });

/// Each round looks through one more level of nested loops for parameters that never change.
const MOST_ROUNDS: usize = 8;

pub(super) fn tidy(function: &mut Function) {
    if function.blocks.len() == 1 {
        return;
    }
    function.prune_blocks();
    drop_trivial_params(function);
    skip_empty_blocks(function);
    function.prune_blocks();
    merge_chains(function);
    function.prune_blocks();
}

/// Replaces each parameter that only ever gets one value, apart from itself, by that value.
fn drop_trivial_params(function: &mut Function) {
    let mut incoming = SecondaryMap::<BlockId, Vec<&[Value]>>::new();
    for edge in function.blocks.values().flat_map(|block| block.exit.edges()).filter(|edge| !edge.args.is_empty()) {
        incoming[edge.to].push(&edge.args);
    }
    let mut renames = Renames::default();
    for _ in 0..MOST_ROUNDS {
        let mut changed = false;
        for (id, block) in function.blocks.iter().skip(1) {
            for (position, &param) in block.params.iter().enumerate() {
                if renames.contains(param) {
                    continue;
                }
                let args = incoming[id].iter().map(|args| renames.resolve(args[position]));
                let mut others = args.filter(|&arg| arg != param);
                if let Some(only) = others.next().filter(|&first| others.all(|other| other == first)) {
                    renames.insert(param, only);
                    changed = true;
                }
            }
        }
        if !changed {
            break;
        }
    }
    retain_params(function, |param| !renames.contains(param));
    renames.apply(function);
}

/// Sends each edge past a block that only jumps on, and makes a jump of any exit whose edges are all alike.
fn skip_empty_blocks(function: &mut Function) {
    let is_needed = blocks_with_escaping_params(function);
    for id in function.blocks.keys().rev() {
        let mut exit = std::mem::replace(&mut function.blocks[id].exit, Exit::Return(Vec::new()));
        for edge in exit.edges_mut() {
            let target = &function.blocks[edge.to];
            if let Exit::Jump(onward) = &target.exit
                && target.instructions.is_empty()
                && !is_needed[edge.to]
            {
                let passed: Map<_, _> = target.params.iter().zip(&edge.args).collect();
                let args = onward.args.iter().map(|arg| **passed.get(arg).unwrap_or(&arg)).collect();
                *edge = Edge { to: onward.to, args };
            }
        }
        let only = exit.edges().next().filter(|&first| exit.edges().all(|edge| edge == first)).cloned();
        function.blocks[id].exit = only.map_or(exit, Exit::Jump);
    }
}

/// Whether each block has a parameter that another block uses.
fn blocks_with_escaping_params(function: &Function) -> SecondaryMap<BlockId, bool> {
    let mut owner = SecondaryMap::<Value, Option<BlockId>>::new();
    for (id, block) in &function.blocks {
        block.params.iter().for_each(|&param| owner[param] = Some(id));
    }
    let mut escapes = SecondaryMap::new();
    for (id, block) in &function.blocks {
        let uses = block.instructions.iter().flat_map(|instruction| instruction.args.iter().copied());
        let owners = uses.chain(block.exit.uses()).filter_map(|value| owner[value]);
        owners.filter(|&owner| owner != id).for_each(|owner| escapes[owner] = true);
    }
    escapes
}

/// Appends each block that only one jump leads to to the block that jumps.
fn merge_chains(function: &mut Function) {
    let mut ways_in = SecondaryMap::<BlockId, u32>::new();
    function.blocks.values().flat_map(|block| block.exit.edges()).for_each(|edge| ways_in[edge.to] += 1);
    let mut renames = Renames::default();
    for id in function.blocks.keys() {
        while let Exit::Jump(edge) = &function.blocks[id].exit
            && ways_in[edge.to] == 1
        {
            let edge = edge.clone();
            let next = &mut function.blocks[edge.to];
            next.params.drain(..).zip(edge.args).for_each(|(param, arg)| renames.insert(param, arg));
            let mut instructions = std::mem::take(&mut next.instructions);
            let (exit, site) = (std::mem::replace(&mut next.exit, Exit::Return(Vec::new())), next.exit_site);
            let block = &mut function.blocks[id];
            block.instructions.append(&mut instructions);
            (block.exit, block.exit_site) = (exit, site);
        }
    }
    renames.apply(function);
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn a_branch_with_one_outcome_goes() {
        let code = "fn f(c: i8, x: i64) -> i64 {
            branch c, empty, done(x)
        empty:
            jump done(x)
        done(y: i64):
            a = add y, y
            return a
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i8, v1: i64) -> i64 {
                v2 = add v1, v1
                return v2
            }
        "#]],
        );
    }

    #[test]
    fn a_loop_keeps_only_the_parameters_that_change() {
        let code = "fn f(n: i64) -> i64 {
            jump head(n, n)
        head(i: i64, same: i64):
            next = add i, same
            more = slt next, same
            branch more, head(next, same), done
        done:
            return next
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn f(v0: i64) -> i64 {
                jump b1(v0)
            b1(v1: i64):
                v2 = add v1, v0
                v3 = slt v2, v0
                branch v3, b1(v2), b2
            b2:
                return v2
            }
        "#]],
        );
    }

    #[test]
    fn an_endless_empty_loop_stays() {
        check(
            &[super::PASS],
            "fn f() {\njump a\na:\njump b\nb:\njump a\n}",
            expect![[r#"
            fn f() {
                jump b1
            b1:
                jump b1
            }
        "#]],
        );
    }
}
