//! Exits, traps, and the checks on stack and fuel.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, InstructionData, TrapCode, types};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::Switch;
use derivant_ir::run::Trap;
use derivant_ir::ssa::{BlockId, Edge, Exit, Value};

use super::{Translator, block};
use crate::runtime::context::Context;
use crate::runtime::entry::Entry;

/// Up to this many comparisons are quicker than a jump through a table.
const COMPARED_CASES: usize = 4;

/// Ends a block after a call that does not return.
const NOT_REACHED: TrapCode = TrapCode::unwrap_user(1);

impl Translator<'_> {
    pub(super) fn exit(&mut self, exit: &Exit, is_done: &SecondaryMap<BlockId, bool>) {
        match exit {
            Exit::Jump(edge) => self.jump(edge),
            Exit::Branch(condition, then, otherwise) => {
                let condition = self.get(*condition);
                self.branch(condition, then, otherwise, is_done[then.to]);
            }
            Exit::Switch(value, cases, otherwise) if cases.len() <= COMPARED_CASES => {
                cases.iter().for_each(|(bits, edge)| self.leave_if_equal(*value, *bits, edge));
                self.jump(otherwise);
            }
            Exit::Switch(value, cases, otherwise) => self.switch(*value, cases, otherwise),
            Exit::Return(values) => {
                let values = self.get_all(values);
                self.ins().return_(&values);
            }
            Exit::Trap(trap) => self.trap(*trap),
            other => unreachable!("{other:?} is not in the machine's language"),
        }
    }

    fn args(&mut self, edge: &Edge) -> Vec<BlockArg> {
        edge.args.iter().map(|&arg| self.get(arg).into()).collect()
    }

    fn jump(&mut self, edge: &Edge) {
        let args = self.args(edge);
        self.ins().jump(block(edge.to), &args);
    }

    /// Falls through to the first edge, unless that goes back. Cranelift lays a branch's second successor out first.
    fn branch(&mut self, condition: ir::Value, then: &Edge, otherwise: &Edge, goes_back: bool) {
        let (condition, far, near) =
            if goes_back { (condition, then, otherwise) } else { (self.negate(condition), otherwise, then) };
        // The moves for an edge to a join would otherwise be put just after the branch, in the way of the near edge.
        let detour = (!goes_back && self.ways_in[far.to] > 1).then(|| self.builder.create_block());
        let far_args = if detour.is_some() { Vec::new() } else { self.args(far) };
        let near_args = self.args(near);
        self.ins().brif(condition, detour.unwrap_or(block(far.to)), &far_args, block(near.to), &near_args);
        if let Some(detour) = detour {
            self.builder.switch_to_block(detour);
            self.jump(far);
        }
    }

    /// The opposite of a condition, in a form that a branch can take straight from the processor's flags.
    fn negate(&mut self, condition: ir::Value) -> ir::Value {
        let graph = &self.builder.func.dfg;
        match graph.value_def(condition).inst().map(|instruction| graph.insts[instruction]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => self.ins().icmp(cond.complement(), a, b),
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. }) => self.ins().fcmp(cond.complement(), a, b),
            _ => self.ins().icmp_imm_u(IntCC::Equal, condition, 0),
        }
    }

    fn leave_if_equal(&mut self, value: Value, bits: u64, edge: &Edge) {
        let (value, args, next) = (self.get(value), self.args(edge), self.builder.create_block());
        let is_equal = self.ins().icmp_imm_u(IntCC::Equal, value, bits as i64);
        self.ins().brif(is_equal, block(edge.to), &args, next, []);
        self.builder.switch_to_block(next);
    }

    fn switch(&mut self, value: Value, cases: &[(u64, Edge)], otherwise: &Edge) {
        // Cranelift's switch passes no arguments, so an edge that has some goes by way of a block of its own.
        let (value, mut switch, mut detours) = (self.get(value), Switch::new(), Vec::new());
        let mut target = |edge: &Edge| match edge.args[..] {
            [] => block(edge.to),
            _ => detours.push_mut((self.builder.create_block(), edge.clone())).0,
        };
        cases.iter().for_each(|(bits, edge)| switch.set_entry((*bits).into(), target(edge)));
        let otherwise = target(otherwise);
        switch.emit(&mut self.builder, value, otherwise);
        for (detour, edge) in detours {
            self.builder.switch_to_block(detour);
            self.jump(&edge);
        }
    }

    /// Ends the block with a trap.
    pub(super) fn trap(&mut self, trap: Trap) {
        let place = self.word(self.place().with_reason(trap as u8).0 as u64);
        self.call_slow_path(Entry::Trap, &[place]);
        self.ins().trap(NOT_REACHED);
    }

    pub(super) fn check(&mut self, value: Value, trap: Trap) {
        let value = self.get(value);
        self.trap_if_zero(value, trap);
    }

    pub(super) fn trap_if_zero(&mut self, value: ir::Value, trap: Trap) {
        let failed = *self.traps.entry((trap, self.site)).or_insert_with(|| self.builder.create_block());
        let passed = self.builder.create_block();
        self.ins().brif(value, passed, [], failed, []);
        self.builder.switch_to_block(passed);
    }

    pub(super) fn fill_trap_blocks(&mut self) {
        for ((trap, site), block) in std::mem::take(&mut self.traps) {
            self.switch_to_cold(block);
            self.locate(site);
            self.trap(trap);
        }
    }

    /// Goes on in a block that rarely runs, and so is laid out at the end of the function.
    pub(super) fn switch_to_cold(&mut self, block: ir::Block) {
        self.builder.set_cold_block(block);
        self.builder.switch_to_block(block);
    }

    pub(super) fn check_stack(&mut self) {
        let limit = self.load_from_context(offset_of!(Context, stack_limit));
        let pointer = self.ins().get_stack_pointer(types::I64);
        let has_room = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, limit);
        self.trap_if_zero(has_room, Trap::StackOverflow);
    }

    /// Takes one unit of fuel, if the options set a limit.
    pub(super) fn burn_fuel(&mut self) {
        if self.job.options.fuel.is_none() {
            return;
        }
        let [empty, rest] = [(); 2].map(|()| self.builder.create_block());
        let fuel = self.load_from_context(offset_of!(Context, fuel));
        self.ins().brif(fuel, rest, [], empty, []);

        self.switch_to_cold(empty);
        let context = self.context();
        self.call_runtime(Entry::OutOfFuel, &[context], None);
        self.ins().trap(NOT_REACHED);

        self.builder.switch_to_block(rest);
        let less = self.ins().iadd_imm_s(fuel, -1);
        self.store_in_context(offset_of!(Context, fuel), less);
    }
}
