//! Puts the chosen terms back into the function, each where the instruction that it replaces was.

use derivant_ir::Map;
use derivant_ir::ssa::{BlockId, Function, Instruction, Value};
use egg::{Id, Language};
use smallvec::SmallVec;

use super::extract::Selection;
use super::language::Kind;
use super::window::{Layout, Member, Window};
use crate::optimise::edit::{Emitter, Renames};

/// Collects the changes of every window, since the layout must hold until the last.
pub struct Placer<'a> {
    layout: &'a Layout,
    /// New instructions, under the value of the one that they are to precede.
    added: Map<Value, Vec<Instruction>>,
    renames: Renames,
    has_changed: bool,
    /// The values that each class of the present window has so far.
    values: Map<Id, SmallVec<[(BlockId, Value); 1]>>,
}

impl<'a> Placer<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Placer {
            layout,
            added: Map::default(),
            renames: Renames::default(),
            has_changed: false,
            values: Map::default(),
        }
    }

    pub fn place(&mut self, function: &mut Function, window: &Window, selection: &Selection) {
        self.values.clear();
        for member in &window.members {
            let class = window.graph.find(member.id);
            if !selection.is_needed(class) {
                continue;
            }
            let is_chosen = selection.node(class) == member.node.map_children(|id| window.graph.find(id));
            let better = if is_chosen {
                self.existing(class, member)
            } else {
                self.build(function, window, selection, class, member)
            };
            match better {
                Some(value) => self.renames.insert(member.value, value),
                None => self.note(class, member, member.value),
            }
            self.has_changed |= better.is_some();
        }
    }

    fn note(&mut self, class: Id, at: &Member, value: Value) {
        self.values.entry(class).or_default().push((self.layout.definitions.block(at.value), value));
    }

    fn existing(&self, class: Id, at: &Member) -> Option<Value> {
        let here = self.layout.definitions.block(at.value);
        self.values.get(&class)?.iter().find(|(block, _)| self.layout.cfg.dominates(*block, here)).map(|it| it.1)
    }

    /// Computes a class just before a member. That fails if its term needs a value that is not defined there.
    fn build(
        &mut self,
        function: &mut Function,
        window: &Window,
        selection: &Selection,
        class: Id,
        at: &Member,
    ) -> Option<Value> {
        let node = selection.node(class);
        if let Kind::Leaf { number, .. } = node.kind {
            return Some(window.leaves[number as usize]).filter(|&leaf| self.layout.is_available(leaf, at.value));
        }
        if let Some(value) = self.existing(class, at) {
            return Some(value);
        }
        let args = node.children().iter().map(|&child| self.build(function, window, selection, child, at));
        let args: SmallVec<[Value; 3]> = args.collect::<Option<_>>()?;
        let mut emitter = Emitter::new(&mut function.values, self.added.entry(at.value).or_default(), at.site);
        let value = emitter.emit(node.ty(), node.kind.opcode()?, &args);
        self.note(class, at, value);
        Some(value)
    }

    /// Makes the changes, and tells whether there were any.
    pub fn finish(mut self, function: &mut Function) -> bool {
        for block in function.blocks.values_mut().filter(|_| self.has_changed) {
            for instruction in std::mem::take(&mut block.instructions) {
                let added = instruction.results.first().and_then(|result| self.added.swap_remove(result));
                block.instructions.extend(added.unwrap_or_default());
                block.instructions.push(instruction);
            }
        }
        self.renames.apply(function);
        self.has_changed
    }
}
