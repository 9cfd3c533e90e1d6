//! Addresses, loads, stores and copies.

use cranelift_codegen::ir::{self, InstBuilder, InstructionData, MemFlagsData, types};
use derivant_ir::ssa::{Function, Opcode, Type, Value};

use super::Translator;
use crate::runtime::entry::Entry;

/// No access faults where the program reaches it. None is aligned, and none is safe to move above its guards.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

/// The most bytes that are copied or cleared without a call.
const INLINE_BYTES: u32 = 128;

const VECTOR: ir::Type = types::I64X2;

/// Whether the code for `function` uses vector registers.
pub(super) fn uses_vectors(function: &Function) -> bool {
    function.values.values().any(|&ty| ty == Type::F64)
        || function.instructions().any(|instruction| match instruction.opcode {
            Opcode::Copy(shape, ..) | Opcode::Clear(shape, _) => {
                (VECTOR.bytes()..=INLINE_BYTES).contains(&shape.size())
            }
            _ => false,
        })
}

/// Cuts `bytes` into as few accesses as possible. They do not overlap, so a later load can be fed from one store.
fn pieces(bytes: u32) -> impl Iterator<Item = (i32, ir::Type)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let ty = [VECTOR, types::I64, types::I32, types::I16, types::I8]
            .into_iter()
            .find(|ty| ty.bytes() <= bytes - done)?;
        done += ty.bytes();
        Some(((done - ty.bytes()) as i32, ty))
    })
}

impl Translator<'_> {
    pub(super) fn load(&mut self, ty: ir::Type, base: ir::Value, offset: i32) -> ir::Value {
        self.ins().load(ty, ACCESS, base, offset)
    }

    pub(super) fn store(&mut self, base: ir::Value, offset: i32, value: ir::Value) {
        self.ins().store(ACCESS, value, base, offset);
    }

    pub(super) fn load_from_context(&mut self, offset: usize) -> ir::Value {
        let context = self.context();
        self.load(types::I64, context, offset as i32)
    }

    pub(super) fn store_in_context(&mut self, offset: usize, value: ir::Value) {
        let context = self.context();
        self.store(context, offset as i32, value);
    }

    pub(super) fn offset(&mut self, base: Value, bytes: u32) -> ir::Value {
        let base = self.get(base);
        self.ins().iadd_imm_s(base, i64::from(bytes))
    }

    /// A constant part of the index becomes a displacement, which an access gets for nothing.
    pub(super) fn element(&mut self, base: Value, index: Value, stride: u32) -> ir::Value {
        let (base, index) = (self.get(base), self.get(index));
        let (index, step) = self.split_constant(index).unwrap_or((index, 0));
        let distance = self.scale(index, i64::from(stride));
        let address = self.ins().iadd(base, distance);
        if step == 0 { address } else { self.ins().iadd_imm_s(address, step.wrapping_mul(stride.into())) }
    }

    /// The parts of a sum whose second part is a constant.
    fn split_constant(&self, sum: ir::Value) -> Option<(ir::Value, i64)> {
        let graph = &self.builder.func.dfg;
        let definition = |value| graph.value_def(value).inst().map(|instruction| graph.insts[instruction]);
        let InstructionData::Binary { opcode, args: [rest, constant] } = definition(sum)? else { return None };
        match (opcode, definition(constant)?) {
            (ir::Opcode::Iadd, InstructionData::UnaryImm { imm, .. }) => Some((rest, imm.bits())),
            (ir::Opcode::Isub, InstructionData::UnaryImm { imm, .. }) => Some((rest, imm.bits().wrapping_neg())),
            _ => None,
        }
    }

    /// A base and a displacement that Cranelift accepts.
    fn address(&mut self, base: Value, offset: u32) -> (ir::Value, i32) {
        match i32::try_from(offset) {
            Ok(offset) => (self.get(base), offset),
            Err(_) => (self.offset(base, offset), 0),
        }
    }

    pub(super) fn load_field(&mut self, ty: ir::Type, base: Value, offset: u32) -> ir::Value {
        let (base, offset) = self.address(base, offset);
        self.load(ty, base, offset)
    }

    pub(super) fn store_field(&mut self, base: Value, offset: u32, value: Value) {
        let ((base, offset), value) = (self.address(base, offset), self.get(value));
        self.store(base, offset, value);
    }

    pub(super) fn copy(&mut self, to: Value, from: Value, bytes: u32) {
        let (to, from) = (self.get(to), self.get(from));
        if bytes > INLINE_BYTES {
            let bytes = self.word(bytes.into());
            self.call_runtime(Entry::Copy, &[to, from, bytes], None);
            return;
        }
        for (offset, ty) in pieces(bytes) {
            let piece = self.load(ty, from, offset);
            self.store(to, offset, piece);
        }
    }

    pub(super) fn clear(&mut self, to: Value, bytes: u32) {
        let to = self.get(to);
        if bytes > INLINE_BYTES {
            let bytes = self.word(bytes.into());
            self.call_runtime(Entry::Clear, &[to, bytes], None);
            return;
        }
        for (offset, ty) in pieces(bytes) {
            let zero = if ty == VECTOR {
                let zeros = self.builder.func.dfg.constants.insert([0u8; 16][..].into());
                self.ins().vconst(ty, zeros)
            } else {
                self.ins().iconst(ty, 0)
            };
            self.store(to, offset, zero);
        }
    }
}
