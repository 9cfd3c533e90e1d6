//! What keeps a function's variables where a debugger expects them.

use cranelift_codegen::ir::{InstBuilder, types};
use cranelift_entity::EntityRef;
use derivant_ir::debug::Home;
use derivant_ir::ssa::{Function, Instruction, Opcode};

use super::Translator;

/// The index of the stack slot that holds a variable, or its address.
pub(crate) fn slot_of(function: &Function, home: Home) -> usize {
    match home {
        Home::Slot(slot) => slot.index(),
        Home::Behind(param) => function.slots.len() + param,
    }
}

/// How many instructions a function runs before its parameters are in their slots. A breakpoint on it goes after them.
pub(super) fn prologue_length(function: &Function) -> usize {
    let is_at_signature = |instruction: &&Instruction| instruction.site == function.span.into();
    let saves_param = |instruction: &Instruction| {
        matches!(instruction.opcode, Opcode::Store(..) | Opcode::Copy(..))
            && function.params().contains(&instruction.args[1])
    };
    if function.variables.is_empty() {
        return 0;
    }
    let opening = function.blocks[Function::entry()].instructions.iter().take_while(is_at_signature);
    opening.zip(1..).filter(|(instruction, _)| saves_param(instruction)).last().map_or(0, |(_, length)| length)
}

impl Translator<'_> {
    /// Gives each parameter a slot after the function's own, if some variable is known only by a parameter's address.
    pub(super) fn keep_pointer_params(&mut self) {
        if !self.function.variables.iter().any(|variable| matches!(variable.home, Home::Behind(_))) {
            return;
        }
        for &param in self.function.params() {
            let (slot, value) = (self.new_slot(8), self.get(param));
            let address = self.ins().stack_addr(types::I64, slot, 0);
            self.store(address, 0, value);
        }
    }
}
