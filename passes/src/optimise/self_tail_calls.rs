//! Turns a function's call to itself into a jump, where it returns that call's results at once.
//!
//! ```text
//! fn gcd(a: i64, b: i64) -> i64 {          fn gcd(a0: i64, b0: i64) -> i64 {
//!     …                                        jump start(a0, b0)
//!     r = call gcd(b, rest)          =>    start(a: i64, b: i64):
//!     return r                                 …
//! }                                            jump start(b, rest)
//!                                          }
//! ```

use derivant_ir::ssa::{Block, BlockId, Edge, Exit, Function, Opcode, Type, Value};

use super::edit::each_function;
use crate::Pass;

pub(crate) const PASS: Pass =
    super::optimisation("self-tail-calls", "Turn a function's last call to itself into a jump.", |module, _| {
        each_function(module, make_loop)
    });

fn make_loop(function: &mut Function) {
    let is_tail = |&id: &BlockId| ends_in_self_call(function, &function.blocks[id]);
    let (tails, others): (Vec<_>, Vec<_>) = function.blocks.keys().partition(is_tail);
    // Recursion with no other way out should overflow the stack, as it does without this pass, and not hang.
    if tails.is_empty() || others.iter().all(|&id| returned(function, &function.blocks[id]).is_none()) {
        return;
    }
    let entry = Function::entry();
    let start = function.add_block(function.blocks[entry].exit_site);
    let empty = function.blocks[start].clone();
    function.blocks[start] = std::mem::replace(&mut function.blocks[entry], empty);

    let mut first_args = Vec::new();
    for param in std::mem::take(&mut function.blocks[start].params) {
        if function.values[param] == Type::Ptr {
            function.blocks[entry].params.push(param);
        } else {
            function.blocks[start].params.push(param);
            first_args.push(function.add_param(entry, function.values[param]));
        }
    }
    function.blocks[entry].exit = Exit::Jump(Edge { to: start, args: first_args });
    for id in tails {
        let block = &mut function.blocks[if id == entry { start } else { id }];
        let call = block.instructions.pop().expect("the block ends in a call");
        let args = call.args.into_iter().filter(|&arg| function.values[arg] != Type::Ptr).collect();
        (block.exit, block.exit_site) = (Exit::Jump(Edge { to: start, args }), call.site);
    }
    function.prune_blocks();
}

/// The values that a block returns, itself or through a block that does nothing else.
fn returned<'a>(function: &'a Function, block: &'a Block) -> Option<&'a [Value]> {
    match &block.exit {
        Exit::Return(values) => Some(values),
        Exit::Jump(edge) => {
            let target = &function.blocks[edge.to];
            let only_returns = matches!(&target.exit, Exit::Return(values) if *values == target.params);
            (target.instructions.is_empty() && only_returns).then_some(&edge.args)
        }
        _ => None,
    }
}

/// A `ptr` cannot be passed to a block, so each must be handed on unchanged.
fn ends_in_self_call(function: &Function, block: &Block) -> bool {
    block.instructions.last().is_some_and(|call| {
        let mut passed = call.args.iter().zip(function.params());
        call.opcode == Opcode::Call(function.name)
            && returned(function, block) == Some(&call.results)
            && passed.all(|(arg, param)| function.values[*arg] != Type::Ptr || arg == param)
    })
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::optimise::testing::check;

    #[test]
    fn euclid_becomes_a_loop() {
        let code = "fn gcd(a: i64, b: i64) -> i64 {
            switch b, 0: done(a), _: more
        more:
            rest = srem a, b
            inner = call gcd(b, rest)
            jump done(inner)
        done(result: i64):
            return result
        }";
        check(
            &[super::PASS],
            code,
            expect![[r#"
            fn gcd(v0: i64, v1: i64) -> i64 {
                jump b1(v0, v1)
            b1(v2: i64, v3: i64):
                switch v3, 0: b2(v2), _: b3
            b2(v4: i64):
                return v4
            b3:
                v5 = srem v2, v3
                jump b1(v3, v5)
            }
        "#]],
        );
    }

    #[test]
    fn recursion_with_no_way_out_stays() {
        check(
            &[super::PASS],
            "fn f(a: i64) -> i64 {\nb = call f(a)\nreturn b\n}",
            expect![[r#"
            fn f(v0: i64) -> i64 {
                v1 = call f(v0)
                return v1
            }
        "#]],
        );
    }
}
