//! Objects, their bytes and their counts. Every access is checked, so a wrong one is a fault and never a crash.

use std::any::Any;
use std::ops::Range;
use std::rc::Rc;

use derivant_ir::Span;
use derivant_ir::ssa::{Region, Shape, ShapePart, Type};

use crate::interpret::meter::{Charge, Meter};
use crate::interpret::text::{Text, word_of};
use crate::interpret::{Halting, fault};

/// A `ref`: the index of a cell, and above it how often that cell had been freed before. Null is 0.
pub(super) type Reference = u64;

/// A `ptr`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Address {
    pub(super) root: Reference,
    pub(super) offset: i64,
}

impl Address {
    pub(super) fn plus(self, bytes: i64) -> Address {
        Address { offset: self.offset.wrapping_add(bytes), ..self }
    }
}

/// What the interpreter knows of one byte.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unwritten,
    Data,
    /// Part of a reference that is not null.
    Reference,
}

/// The bytes of an object or a slot.
pub(super) struct Memory {
    bytes: Vec<(u8, Mark)>,
    /// The shape of the whole, or of each element of a buffer.
    shape: Shape,
    /// The region through which it has been reached, other than the stack's.
    region: Option<Region>,
    /// Whether it is a buffer whose elements `resize` has moved out.
    is_spent: bool,
}

pub(super) enum Contents {
    Freed,
    Memory(Memory),
    Text(Text),
    Host(Rc<dyn Any>),
}

/// When an object is freed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Life {
    /// At its last release.
    Counted(u64),
    /// Never, being a constant.
    Constant,
    /// When its function returns.
    Slot,
}

struct Cell {
    contents: Contents,
    life: Life,
    generation: u32,
    /// Where it was made.
    span: Span,
    charge: Charge,
}

/// All of a run's memory.
#[derive(Default)]
pub(super) struct Heap {
    cells: Vec<Cell>,
    free: Vec<usize>,
}

impl Memory {
    /// `count` of `shape`, end to end, either zeroed or unwritten.
    pub(super) fn new(shape: Shape, count: u64, is_zeroed: bool, meter: &mut Meter, span: Span) -> Halting<Memory> {
        let size = usize::try_from(count.saturating_mul(shape.size().into())).unwrap_or(usize::MAX);
        let mut bytes = Vec::new();
        meter.reserve(&mut bytes, size, span)?;
        bytes.resize(size, (0, if is_zeroed { Mark::Data } else { Mark::Unwritten }));
        Ok(Memory { bytes, shape, region: None, is_spent: false })
    }

    fn range(&self, offset: i64, size: u32) -> Halting<Range<usize>> {
        let range = offset as usize..(offset as usize).saturating_add(size as usize);
        if range.end > self.bytes.len() {
            return fault(format!("{size} bytes at offset {offset} lie outside an object of {}", self.bytes.len()));
        }
        Ok(range)
    }

    fn read(&self, offset: i64, ty: Type) -> Halting<u64> {
        let stored = &self.bytes[self.range(offset, ty.size())?];
        let mut bytes = [0; 8];
        bytes.iter_mut().zip(stored).for_each(|(byte, (stored, _))| *byte = *stored);
        let bits = word_of(&bytes);
        let wanted = if ty == Type::Ref && bits != 0 { Mark::Reference } else { Mark::Data };
        match stored.iter().find(|(_, mark)| *mark != wanted) {
            None => Ok(bits),
            Some((_, Mark::Unwritten)) => {
                fault(format!("the bytes at offset {offset} are read before they are written"))
            }
            Some((_, Mark::Data)) => fault(format!("the number at offset {offset} is read as a reference")),
            Some((_, Mark::Reference)) => fault(format!("the reference at offset {offset} is read as a number")),
        }
    }

    /// Adds the references in the `shape` at `offset` to `found`.
    fn references(&self, offset: i64, shape: Shape, found: &mut Vec<Reference>) -> Halting<()> {
        for part in shape.parts() {
            match *part {
                ShapePart::Ref(at) => found.push(self.read(offset.wrapping_add(at.into()), Type::Ref)?),
                ShapePart::Repeat { offset: start, count, shape } => {
                    let starts = (0..i64::from(count)).map(|nth| i64::from(start) + nth * i64::from(shape.size()));
                    for at in starts {
                        self.references(offset.wrapping_add(at), shape, found)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn all_references(&self, found: &mut Vec<Reference>) -> Halting<()> {
        if !self.shape.has_refs() {
            return Ok(());
        }
        let mut starts = (0..self.bytes.len()).step_by(self.shape.size().max(1) as usize);
        starts.try_for_each(|start| self.references(start as i64, self.shape, found))
    }
}

impl Heap {
    /// Adds an object that was made at `span`.
    pub(super) fn add(&mut self, contents: Contents, life: Life, span: Span) -> Reference {
        let own_bytes = if let Contents::Memory(memory) = &contents { size_of_val(&memory.bytes[..]) } else { 0 };
        let index = self.free.pop().unwrap_or_else(|| {
            self.cells.push(Cell { contents: Contents::Freed, life, generation: 1, span, charge: Charge::new(0) });
            self.cells.len() - 1
        });
        let cell = &mut self.cells[index];
        (cell.contents, cell.life, cell.span) = (contents, life, span);
        cell.charge.set(size_of::<Cell>() + own_bytes);
        u64::from(cell.generation) << 32 | index as u64
    }

    /// The index of the cell that `reference` names, unless that is null or has been freed.
    fn index(&self, reference: Reference, verb: &str) -> Halting<usize> {
        let index = reference as u32 as usize;
        match self.cells.get(index) {
            Some(cell) if u64::from(cell.generation) == reference >> 32 => Ok(index),
            _ if reference == 0 => fault(format!("a null reference is {verb}")),
            _ => fault(format!("an object is {verb} after its last release")),
        }
    }

    pub(super) fn contents(&self, reference: Reference) -> Halting<&Contents> {
        Ok(&self.cells[self.index(reference, "used")?].contents)
    }

    pub(super) fn text(&self, reference: Reference) -> Halting<&Text> {
        if let Contents::Text(text) = self.contents(reference)? {
            Ok(text)
        } else {
            fault("an object is used as a string")
        }
    }

    /// The memory of an object, reached through `region`.
    fn memory(&mut self, root: Reference, region: Region) -> Halting<&mut Memory> {
        let index = self.index(root, "used")?;
        let Contents::Memory(memory) = &mut self.cells[index].contents else {
            return fault("a string or a host's value is used as memory");
        };
        if memory.is_spent {
            return fault("a buffer is used after it was resized");
        }
        // What a `ptr` parameter points at counts as the stack, wherever it is.
        if region != Region::Stack && *memory.region.get_or_insert(region) != region {
            return fault(format!("one object is reached through {region:?} and through {:?}", memory.region));
        }
        Ok(memory)
    }

    /// Reads a scalar.
    pub(super) fn load(&mut self, from: Address, ty: Type, region: Region) -> Halting<u64> {
        self.memory(from.root, region)?.read(from.offset, ty)
    }

    /// Writes a scalar.
    pub(super) fn store(&mut self, to: Address, ty: Type, bits: u64, region: Region) -> Halting<()> {
        let mark = if ty == Type::Ref && bits != 0 { Mark::Reference } else { Mark::Data };
        let memory = self.memory(to.root, region)?;
        let range = memory.range(to.offset, ty.size())?;
        memory.bytes[range].iter_mut().zip(bits.to_le_bytes()).for_each(|(stored, byte)| *stored = (byte, mark));
        Ok(())
    }

    pub(super) fn clear(&mut self, to: Address, size: u32, region: Region) -> Halting<()> {
        let memory = self.memory(to.root, region)?;
        let range = memory.range(to.offset, size)?;
        memory.bytes[range].fill((0, Mark::Data));
        Ok(())
    }

    /// Copies bytes, written or not.
    pub(super) fn copy(&mut self, to: (Address, Region), from: (Address, Region), size: u32) -> Halting<()> {
        let distance = to.0.offset.abs_diff(from.0.offset);
        if to.0.root == from.0.root && (1..size.into()).contains(&distance) {
            return fault("the two sides of a copy overlap in part");
        }
        let source = self.memory(from.0.root, from.1)?;
        let bytes = source.bytes[source.range(from.0.offset, size)?].to_vec();
        let target = self.memory(to.0.root, to.1)?;
        let range = target.range(to.0.offset, size)?;
        target.bytes[range].copy_from_slice(&bytes);
        Ok(())
    }

    /// Moves the elements of the buffer `old` into `new`, as far as they go.
    pub(super) fn move_elements(&mut self, old: Reference, new: &mut Memory) -> Halting<()> {
        let old = self.memory(old, Region::Stack)?;
        let moved = old.bytes.len().min(new.bytes.len());
        old.bytes[..moved].swap_with_slice(&mut new.bytes[..moved]);
        old.is_spent = true;
        Ok(())
    }

    /// The references in the `shape` at an address.
    pub(super) fn references(&mut self, at: Address, shape: Shape) -> Halting<Vec<Reference>> {
        let mut found = Vec::new();
        self.memory(at.root, Region::Stack)?.references(at.offset, shape, &mut found)?;
        Ok(found)
    }

    /// Whether the holder of `reference` has its only count.
    pub(super) fn is_unique(&self, reference: Reference) -> Halting<bool> {
        Ok(self.cells[self.index(reference, "used")?].life == Life::Counted(1))
    }

    pub(super) fn retain(&mut self, reference: Reference) -> Halting<()> {
        if reference != 0 {
            let index = self.index(reference, "retained")?;
            if let Life::Counted(count) = &mut self.cells[index].life {
                *count += 1;
            }
        }
        Ok(())
    }

    /// Takes a count from `reference`, and frees all that only it held, in constant stack.
    pub(super) fn release(&mut self, reference: Reference) -> Halting<()> {
        let (mut next, mut pending) = (Some(reference), Vec::new());
        while let Some(reference) = next.take().or_else(|| pending.pop()) {
            if reference == 0 {
                continue;
            }
            let index = self.index(reference, "released again")?;
            match &mut self.cells[index].life {
                Life::Counted(1) => {
                    if let Contents::Memory(memory) = self.free(reference) {
                        memory.all_references(&mut pending)?;
                    }
                }
                Life::Counted(count) => *count -= 1,
                Life::Constant | Life::Slot => {}
            }
        }
        Ok(())
    }

    /// Frees a cell that is alive, and releases nothing.
    pub(super) fn free(&mut self, reference: Reference) -> Contents {
        let index = reference as u32 as usize;
        let cell = &mut self.cells[index];
        cell.generation = cell.generation.checked_add(1).unwrap_or(1);
        cell.life = Life::Constant;
        cell.charge.set(0);
        self.free.push(index);
        std::mem::replace(&mut cell.contents, Contents::Freed)
    }

    /// Checks, once `main` has returned, that the only counts left are those that objects hold on each other.
    pub(super) fn check_for_leaks(&self) -> Halting<()> {
        let mut references = Vec::new();
        for cell in &self.cells {
            if let Contents::Memory(memory) = &cell.contents {
                memory.all_references(&mut references)?;
            }
        }
        let mut holders = vec![0; self.cells.len()];
        for reference in references.into_iter().filter(|&reference| reference != 0) {
            holders[self.index(reference, "still held")?] += 1;
        }
        for (cell, holders) in self.cells.iter().zip(holders) {
            match cell.life {
                Life::Counted(count) if count > holders => {
                    return fault(format!("leak: the object made at {} is never released", cell.span));
                }
                Life::Counted(count) if count < holders => {
                    return fault(format!("the object made at {} has fewer counts than holders", cell.span));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
