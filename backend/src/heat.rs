//! Which functions may run often enough to repay careful register allocation.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{BlockId, Function, Module, Opcode};

use crate::calls::Calls;

/// For each function, whether it has a loop, or a loop or recursion can lead to it.
pub(crate) fn hot_functions(module: &Module, calls: &Calls) -> Vec<bool> {
    let callees = |function: &Function, blocks: &[BlockId]| -> Vec<usize> {
        let code = blocks.iter().flat_map(|&block| &function.blocks[block].instructions);
        let names = code.filter_map(|call| if let Opcode::Call(name) = call.opcode { Some(name) } else { None });
        names.filter_map(|name| module.functions.get_index_of(&name)).collect()
    };
    let (mut has_loop, mut pending) = (Vec::new(), Vec::new());
    for (index, function) in module.functions.values().enumerate() {
        let looping = blocks_in_loops(function);
        has_loop.push(!looping.is_empty());
        pending.extend(callees(function, &looping));
        pending.extend(calls.closes_ring[index].then_some(index));
    }
    let mut is_repeated = vec![false; has_loop.len()];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_repeated[index], true) {
            let function = &module.functions[index];
            pending.extend(callees(function, &Vec::from_iter(function.blocks.keys())));
        }
    }
    has_loop.into_iter().zip(is_repeated).map(|(has_loop, is_repeated)| has_loop || is_repeated).collect()
}

/// The blocks that an edge leads back over, in reverse postorder. Every block of a loop is among them.
fn blocks_in_loops(function: &Function) -> Vec<BlockId> {
    let order = function.reverse_postorder();
    let mut ranks = SecondaryMap::<_, usize>::new();
    order.iter().enumerate().for_each(|(rank, &block)| ranks[block] = rank);
    let mut earliest_target = usize::MAX;
    let is_passed_over = |&block: &BlockId| {
        earliest_target =
            function.blocks[block].exit.edges().map(|edge| ranks[edge.to]).fold(earliest_target, usize::min);
        earliest_target <= ranks[block]
    };
    order.into_iter().rev().filter(is_passed_over).collect()
}

#[cfg(test)]
mod tests {
    use derivant_ir::policy::Policy;
    use derivant_ir::text;

    use super::*;

    #[test]
    fn only_what_a_loop_or_recursion_reaches_is_hot() {
        let code = "ssa counted;
            fn main() {
                more: i8 = const 1
                jump head
            head:
                call in_loop()
                branch more, head, done
            done:
                call once()
                return
            }
            fn in_loop() {\ncall under_loop()\nreturn\n}
            fn under_loop() {\nreturn\n}
            fn once() {\ncall recursive()\nreturn\n}
            fn recursive() {\ncall recursive()\nreturn\n}";
        let unit = text::read_code(code, Policy::default()).unwrap();
        let module = unit.ssa().unwrap();
        assert_eq!(hot_functions(module, &Calls::new(module, 0)), [true, true, true, false, true]);
    }
}
