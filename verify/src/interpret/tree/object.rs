//! Values that are shared by reference: classes, lists, buffers, sets and maps, and what a `dyn` holds.

use std::cell::{Ref, RefCell, RefMut};
use std::rc::{Rc, Weak};

use derivant_ir::{Map, Span, Ty};
use smallvec::SmallVec;

use super::value::{Value, release};
use crate::interpret::Halting;
use crate::interpret::meter::{Charge, Meter};

/// One shared value.
#[derive(Debug)]
pub(crate) struct Object {
    /// The type that it was built as. For a `dyn`, that of the one item.
    pub(super) ty: Ty,
    contents: RefCell<Contents>,
}

#[derive(Debug)]
struct Contents {
    /// Fields or elements. A table has a key and a value at each position, and both are undefined once it is vacated.
    items: Vec<Value>,
    index: Option<Box<Index>>,
    version: i64,
    charge: Charge,
}

/// Where a table's entries are.
#[derive(Debug, Default)]
struct Index {
    /// The positions of the keys that have each hash, oldest first.
    positions: Map<u64, SmallVec<[usize; 2]>>,
    /// The hash of the key at each position.
    hashes: Vec<u64>,
    vacancies: usize,
}

impl Object {
    /// A class, list or buffer with these fields or elements. A set or map starts with none.
    pub(super) fn new(ty: Ty, items: Vec<Value>) -> Rc<Object> {
        let mut contents = Contents { items, index: None, version: 0, charge: Charge::new(0) };
        contents.recount();
        Rc::new(Object { ty, contents: RefCell::new(contents) })
    }

    /// The fields of a class, or the elements of a list or buffer. No code of the program may run while they are held.
    pub(super) fn items(&self) -> Ref<'_, [Value]> {
        Ref::map(self.contents.borrow(), |contents| &contents.items[..])
    }

    pub(super) fn items_mut(&self) -> RefMut<'_, [Value]> {
        RefMut::map(self.contents.borrow_mut(), |contents| &mut contents.items[..])
    }

    /// One field or element, if there is one at this index.
    pub(super) fn get(&self, index: usize) -> Option<Value> {
        self.items().get(index).cloned()
    }

    /// How many elements or entries it has.
    pub(super) fn len(&self) -> usize {
        let contents = self.contents.borrow();
        contents.index.as_ref().map_or(contents.items.len(), |index| index.hashes.len() - index.vacancies)
    }

    /// A number that changes at each insertion and removal.
    pub(super) fn version(&self) -> i64 {
        self.contents.borrow().version
    }

    pub(super) fn push(&self, element: Value, meter: &mut Meter, span: Span) -> Halting<()> {
        let mut contents = self.contents.borrow_mut();
        meter.reserve(&mut contents.items, 1, span)?;
        contents.items.push(element);
        contents.changed();
        Ok(())
    }

    pub(super) fn pop(&self) -> Option<Value> {
        let mut contents = self.contents.borrow_mut();
        let last = contents.items.pop()?;
        contents.changed();
        Some(last)
    }

    /// Moves all its items out.
    pub(super) fn take_items(&self) -> Vec<Value> {
        let mut contents = self.contents.borrow_mut();
        let items = std::mem::take(&mut contents.items);
        contents.index = None;
        contents.changed();
        items
    }

    /// One past the last position of a table.
    pub(super) fn entry_limit(&self) -> usize {
        self.items().len() / 2
    }

    /// The key and value at a position of a table, unless it is vacant. A set's values are `()`.
    pub(super) fn entry(&self, position: usize) -> Option<(Value, Value)> {
        match self.items().chunks(2).nth(position)? {
            [key, value] if !matches!(key, Value::Undefined) => Some((key.clone(), value.clone())),
            _ => None,
        }
    }

    /// The position of the key that is the `nth` oldest of those with this hash.
    pub(super) fn candidate(&self, hash: u64, nth: usize) -> Option<usize> {
        self.contents.borrow().index.as_ref()?.positions.get(&hash)?.get(nth).copied()
    }

    /// Changes the value of an entry, which is neither an insertion nor a removal.
    pub(super) fn replace_entry(&self, position: usize, value: Value) {
        self.items_mut()[2 * position + 1] = value;
    }

    /// Adds an entry whose key is known to be new.
    pub(super) fn add_entry(&self, hash: u64, entry: [Value; 2], meter: &mut Meter, span: Span) -> Halting<()> {
        let contents = &mut *self.contents.borrow_mut();
        meter.reserve(&mut contents.items, 2, span)?;
        contents.items.extend(entry);
        contents.index.get_or_insert_default().add(hash);
        contents.changed();
        Ok(())
    }

    /// Removes the entry at a position that is not vacant.
    pub(super) fn remove_entry(&self, position: usize) {
        let contents = &mut *self.contents.borrow_mut();
        let index = contents.index.as_mut().expect("a table with an entry has an index");
        contents.items[2 * position..][..2].fill(Value::Undefined);
        index.remove(position);
        if 2 * index.vacancies > index.hashes.len() {
            let old = std::mem::take(&mut **index);
            let entries = old.hashes.into_iter().zip(contents.items.chunks(2));
            let is_kept: Vec<_> = entries.map(|(hash, entry)| (hash, !matches!(entry[0], Value::Undefined))).collect();
            is_kept.iter().filter(|(_, is_kept)| *is_kept).for_each(|&(hash, _)| index.add(hash));
            let mut flags = is_kept.iter().flat_map(|&(_, is_kept)| [is_kept; 2]);
            contents.items.retain(|_| flags.next() == Some(true));
        }
        contents.changed();
    }
}

impl Index {
    fn add(&mut self, hash: u64) {
        self.positions.entry(hash).or_default().push(self.hashes.len());
        self.hashes.push(hash);
    }

    fn remove(&mut self, position: usize) {
        let hash = self.hashes[position];
        self.positions[&hash].retain(|kept| *kept != position);
        if self.positions[&hash].is_empty() {
            self.positions.swap_remove(&hash);
        }
        self.vacancies += 1;
    }
}

impl Contents {
    fn changed(&mut self) {
        self.version += 1;
        self.recount();
    }

    fn recount(&mut self) {
        const INDEX_BYTES_PER_ENTRY: usize = 64;
        let index = self.index.as_ref().map_or(0, |index| index.hashes.capacity() * INDEX_BYTES_PER_ENTRY);
        self.charge.set(size_of::<Object>() + self.items.capacity() * size_of::<Value>() + index);
    }
}

impl Drop for Contents {
    fn drop(&mut self) {
        release(&mut self.items);
    }
}

/// The objects that a run has built, so that its cycles, and the host's values in them, are freed when it is over.
#[derive(Default)]
pub(super) struct Census(Vec<Weak<Object>>);

impl Census {
    /// Builds an object and remembers it.
    pub(super) fn build(&mut self, ty: Ty, items: Vec<Value>) -> Rc<Object> {
        if self.0.len() == self.0.capacity() {
            self.0.retain(|object| object.strong_count() > 0);
            self.0.reserve(self.0.len().max(64));
        }
        let object = Object::new(ty, items);
        self.0.push(Rc::downgrade(&object));
        object
    }

    /// Empties every object that is still alive.
    pub(super) fn sweep(self) {
        self.0.iter().filter_map(Weak::upgrade).for_each(|object| drop(object.take_items()));
    }
}
