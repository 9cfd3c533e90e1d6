//! Appends instructions to blocks, and turns assigned variables into block parameters.
//!
//! The method is that of Braun and others: a read looks back through predecessors for the last write, and adds a
//! parameter wherever two writes meet.

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{
    Binary, BlockId, Compare, Convert, Edge, Exit, Function, Instruction, Opcode, Site, Type, Value,
};
use derivant_ir::tree::LocalId;
use rustc_hash::FxHashMap;

pub(super) struct Builder {
    pub(super) function: Function,
    /// The source of what is being appended.
    pub(super) site: Site,
    block: BlockId,
    predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    /// For each loop that is still being built, the variables that were read through its header.
    open_loops: FxHashMap<BlockId, Vec<(LocalId, Type)>>,
    is_header: SecondaryMap<BlockId, bool>,
    writes: FxHashMap<(BlockId, LocalId), Value>,
}

impl Builder {
    pub(super) fn new(mut function: Function) -> Builder {
        let site = function.span.into();
        let block = function.add_block(site);
        let (predecessors, open_loops, is_header, writes) = Default::default();
        Builder { function, site, block, predecessors, open_loops, is_header, writes }
    }

    pub(super) fn type_of(&self, value: Value) -> Type {
        self.function.values[value]
    }

    pub(super) fn instruction(&mut self, opcode: Opcode, args: &[Value], results: &[Type]) -> &[Value] {
        let results = results.iter().map(|&ty| self.function.values.push(ty)).collect();
        let instructions = &mut self.function.blocks[self.block].instructions;
        instructions.push(Instruction { results, opcode, args: args.into(), site: self.site });
        &instructions[instructions.len() - 1].results
    }

    pub(super) fn effect(&mut self, opcode: Opcode, args: &[Value]) {
        self.instruction(opcode, args, &[]);
    }

    pub(super) fn value(&mut self, opcode: Opcode, args: &[Value], ty: Type) -> Value {
        self.instruction(opcode, args, &[ty])[0]
    }

    pub(super) fn constant(&mut self, ty: Type, bits: u64) -> Value {
        self.value(Opcode::Const(bits & ty.mask()), &[], ty)
    }

    /// A scalar or record whose bytes are all zero.
    pub(super) fn zero(&mut self, ty: Type) -> Value {
        let Type::Record(fields) = ty else { return self.constant(ty, 0) };
        let fields: Vec<_> = fields.iter().map(|&(_, field)| self.zero(field)).collect();
        self.value(Opcode::Record, &fields, ty)
    }

    pub(super) fn binary(&mut self, left: Value, binary: Binary, right: Value) -> Value {
        self.value(Opcode::Binary(binary), &[left, right], self.type_of(left))
    }

    pub(super) fn compare(&mut self, left: Value, compare: Compare, right: Value) -> Value {
        self.value(Opcode::Compare(compare), &[left, right], Type::I8)
    }

    /// An integer at another width.
    pub(super) fn resize(&mut self, value: Value, is_signed: bool, ty: Type) -> Value {
        let convert = match ty.size().cmp(&self.type_of(value).size()) {
            std::cmp::Ordering::Equal => return value,
            std::cmp::Ordering::Less => Convert::Truncate,
            std::cmp::Ordering::Greater if is_signed => Convert::SignExtend,
            std::cmp::Ordering::Greater => Convert::ZeroExtend,
        };
        self.value(Opcode::Convert(convert), &[value], ty)
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        self.function.add_block(self.site)
    }

    /// Ends the current block.
    pub(super) fn exit(&mut self, exit: Exit) {
        for edge in exit.edges() {
            if self.predecessors[edge.to].last() != Some(&self.block) {
                self.predecessors[edge.to].push(self.block);
            }
        }
        let block = &mut self.function.blocks[self.block];
        (block.exit, block.exit_site) = (exit, self.site);
    }

    pub(super) fn jump(&mut self, to: BlockId) {
        self.exit(Exit::Jump(Edge::to(to)));
    }

    /// Goes on in `block`, all of whose edges exist, or gives `None` if there are none.
    pub(super) fn enter(&mut self, block: BlockId) -> Option<()> {
        self.block = block;
        (!self.predecessors[block].is_empty()).then_some(())
    }

    /// Jumps to a new block, to which more edges may lead until [`Builder::close_loop`].
    pub(super) fn open_loop(&mut self, args: &[Value]) -> BlockId {
        let header = self.new_block();
        self.exit(Exit::Jump(Edge { to: header, args: args.to_vec() }));
        self.block = header;
        self.is_header[header] = true;
        self.open_loops.insert(header, Vec::new());
        header
    }

    pub(super) fn close_loop(&mut self, header: BlockId) {
        for (local, ty) in self.open_loops.remove(&header).unwrap_or_default() {
            self.pass_from_predecessors(header, local, ty);
        }
    }

    pub(super) fn declare(&mut self, local: LocalId, value: Value) {
        self.writes.insert((self.block, local), value);
    }

    pub(super) fn write(&mut self, local: LocalId, value: Value) {
        // Reading first gives the variable a parameter in each open loop that it was declared outside.
        if !self.open_loops.is_empty() {
            self.read(local, self.type_of(value));
        }
        self.writes.insert((self.block, local), value);
    }

    pub(super) fn read(&mut self, local: LocalId, ty: Type) -> Value {
        self.read_in(self.block, local, ty)
    }

    fn read_in(&mut self, block: BlockId, local: LocalId, ty: Type) -> Value {
        if let Some(&known) = self.writes.get(&(block, local)) {
            return known;
        }
        if let Some(waiting) = self.open_loops.get_mut(&block) {
            waiting.push((local, ty));
            return self.add_param(block, local, ty);
        }
        let sources = self.predecessors[block].clone();
        let value = match sources[..] {
            [only] => self.read_in(only, local, ty),
            // The loop never touched the variable, or it would have been read through the header while that was open.
            [before, ..] if self.is_header[block] => self.read_in(before, local, ty),
            _ => {
                let values: Vec<_> = sources.iter().map(|&source| self.read_in(source, local, ty)).collect();
                if values.iter().any(|&value| value != values[0]) {
                    let param = self.add_param(block, local, ty);
                    self.pass_from_predecessors(block, local, ty);
                    return param;
                }
                values[0]
            }
        };
        self.writes.insert((block, local), value);
        value
    }

    fn add_param(&mut self, block: BlockId, local: LocalId, ty: Type) -> Value {
        let param = self.function.add_param(block, ty);
        self.writes.insert((block, local), param);
        param
    }

    fn pass_from_predecessors(&mut self, block: BlockId, local: LocalId, ty: Type) {
        for source in self.predecessors[block].clone() {
            let value = self.read_in(source, local, ty);
            let edges = self.function.blocks[source].exit.edges_mut();
            edges.filter(|edge| edge.to == block).for_each(|edge| edge.args.push(value));
        }
    }
}
