//! The IR's runtime functions, nearly all of which work on strings. Those that only read a few bytes are inline.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, types};
use derivant_ir::ssa::{Runtime, Value};

use super::{Translator, machine_type};
use crate::runtime::abi::TEXT_START;
use crate::runtime::context::Context;
use crate::runtime::entry::Entry;

/// What a function of the runtime takes besides the IR's arguments.
enum Needs {
    Nothing,
    Context,
    /// The context, and a place at which to report that memory has run out.
    Heap,
}

impl Translator<'_> {
    pub(super) fn runtime(&mut self, function: Runtime, args: &[Value]) -> Option<ir::Value> {
        let mut args = self.get_all(args);
        let (entry, needs) = match function {
            Runtime::Length => return Some(self.load(types::I64, args[0], 0)),
            Runtime::WordAt => return Some(self.word_at(args[0], args[1])),
            Runtime::CharAt => return Some(self.char_at(args[0], args[1])),
            Runtime::Equal => (Entry::Equal, Needs::Nothing),
            Runtime::Order => (Entry::Order, Needs::Nothing),
            Runtime::Contains => (Entry::Contains, Needs::Nothing),
            Runtime::Matches => (Entry::Matches, Needs::Nothing),
            Runtime::IsInt => (Entry::IsInt, Needs::Nothing),
            Runtime::IntOf => (Entry::IntOf, Needs::Nothing),
            Runtime::FloatRemainder => (Entry::FloatRemainder, Needs::Nothing),
            Runtime::ArgCount => (Entry::ArgCount, Needs::Context),
            Runtime::Print => (Entry::Print, Needs::Context),
            Runtime::HasLine => (Entry::HasLine, Needs::Context),
            Runtime::Lower => (Entry::Lower, Needs::Heap),
            Runtime::Reserve => (Entry::Reserve, Needs::Heap),
            Runtime::Append => (Entry::Append, Needs::Heap),
            Runtime::AppendSigned => (Entry::AppendSigned, Needs::Heap),
            Runtime::AppendUnsigned => (Entry::AppendUnsigned, Needs::Heap),
            Runtime::AppendFloat => (Entry::AppendFloat, Needs::Heap),
            Runtime::AppendChar => (Entry::AppendChar, Needs::Heap),
            Runtime::Quote => (Entry::Quote, Needs::Heap),
            Runtime::ArgAt => (Entry::ArgAt, Needs::Heap),
            Runtime::NextLine => (Entry::NextLine, Needs::Heap),
            other => unreachable!("the backend does not know `{}`", other.name()),
        };
        match needs {
            Needs::Nothing => {}
            Needs::Context => args.insert(0, self.context()),
            Needs::Heap => return Some(self.call_allocating(entry, &args, types::I64)),
        }
        self.call_runtime(entry, &args, function.signature().1.first().copied().map(machine_type))
    }

    /// Near the end of the string, this loads the word that ends there and shifts out what comes before the index.
    /// That may be part of the string's capacity, but is never outside its block.
    fn word_at(&mut self, text: ir::Value, index: ir::Value) -> ir::Value {
        let length = self.load(types::I64, text, 0);
        let wanted_end = self.ins().iadd_imm_s(index, 8);
        let end = self.ins().umin(wanted_end, length);
        let address = self.ins().iadd(text, end);
        let word = self.load(types::I64, address, TEXT_START as i32 - 8);
        let excess = self.ins().isub(wanted_end, end);
        // In two halves, since a shift by all 64 bits would count as none.
        let half = self.ins().ishl_imm_u(excess, 2);
        let word = self.ins().ushr(word, half);
        self.ins().ushr(word, half)
    }

    fn char_at(&mut self, text: ir::Value, index: ir::Value) -> ir::Value {
        let [decode, done] = [(); 2].map(|()| self.builder.create_block());
        let address = self.ins().iadd(text, index);
        let byte = self.load(types::I8, address, TEXT_START as i32);
        let code = self.ins().uextend(types::I32, byte);
        let is_ascii = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, code, 0x80);
        self.ins().brif(is_ascii, done, &[code.into()], decode, []);

        self.switch_to_cold(decode);
        let entry = if self.uses_vectors { Entry::DecodeCharKeepingVectors } else { Entry::DecodeChar };
        self.call_slow_path(entry, &[text, index]);
        let word = self.load_from_context(offset_of!(Context, scratch));
        let code = self.ins().ireduce(types::I32, word);
        self.ins().jump(done, &[code.into()]);

        self.builder.switch_to_block(done);
        self.builder.append_block_param(done, types::I32)
    }
}
