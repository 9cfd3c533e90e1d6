//! Which accesses to memory may overlap.

use cranelift_entity::PrimaryMap;
use derivant_ir::ssa::{Function, Region, Slot, Type, Value};

use super::{Definition, Definitions};

/// An exact address: two accesses with the same one touch the same byte first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Value,
    pub offset: u32,
}

/// Memory that shares no byte with any other area, except as [`Area::AnyObject`] says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Area {
    Slot(Slot),
    /// What the function's `ptr` parameter at this position points at.
    Parameter(usize),
    Frozen,
    Heap(u32),
    /// An object in any region. An inlined function still says `stack` of an argument that points into one.
    AnyObject,
    /// Stands for every buffer that is resized. The program never reads those again, and no pass may make it.
    Resized,
}

/// Where an access's object came from, as far as that tells objects apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Provenance {
    Unknown,
    /// It was passed to the function, and so is older than any that the function makes.
    Passed,
    /// The `alloc` with this result made it.
    Made(Value),
}

/// The bytes that an access may touch: `size` of them, at `start` plus any multiple of `stride` from their root.
///
/// It names no index, so it means the same in every turn of a loop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub area: Area,
    pub provenance: Provenance,
    pub start: u64,
    pub size: u32,
    /// 0 if the access has no variable index.
    pub stride: u32,
}

impl Place {
    pub fn whole(area: Area) -> Place {
        Place { area, provenance: Provenance::Unknown, start: 0, size: 1, stride: 1 }
    }

    pub fn overlaps(self, other: Place) -> bool {
        let may_share_root = match (self.area, other.area) {
            (Area::AnyObject, Area::Heap(_)) | (Area::Heap(_), Area::AnyObject) => true,
            (area, other) => area == other,
        };
        let (size, other_size) = (u64::from(self.size), u64::from(other.size));
        may_share_root
            && (self.provenance == other.provenance
                || [self.provenance, other.provenance].contains(&Provenance::Unknown))
            && match u64::from(common_divisor(self.stride, other.stride)) {
                0 => self.start < other.start + other_size && other.start < self.start + size,
                period => {
                    let ahead = (other.start % period + period - self.start % period) % period;
                    ahead < size || period - ahead < other_size
                }
            }
    }
}

fn common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The places that some code may write.
#[derive(Clone, Default, PartialEq)]
pub struct Writes {
    places: Vec<Place>,
    /// Set when there are too many places to list.
    is_unbounded: bool,
}

impl Writes {
    const MOST_PLACES: usize = 48;

    pub fn anything() -> Writes {
        Writes { places: Vec::new(), is_unbounded: true }
    }

    pub fn add(&mut self, place: Place) {
        if self.is_unbounded || self.places.contains(&place) {
            return;
        }
        self.places.push(place);
        if self.places.len() > Writes::MOST_PLACES {
            let places = std::mem::take(&mut self.places);
            for coarse in places.into_iter().map(|place| Place::whole(place.area)) {
                self.places.extend((!self.places.contains(&coarse)).then_some(coarse));
            }
            if self.places.len() > Writes::MOST_PLACES / 2 {
                *self = Writes::anything();
            }
        }
    }

    pub fn add_all(&mut self, other: &Writes) {
        self.is_unbounded |= other.is_unbounded;
        other.places.iter().for_each(|&place| self.add(place));
    }

    pub fn is_empty(&self) -> bool {
        !self.is_unbounded && self.places.is_empty()
    }

    /// Keeps only the places in the areas that `keep` accepts.
    pub fn retain(&mut self, keep: impl Fn(Area) -> bool) {
        self.places.retain(|place| keep(place.area));
    }

    /// What a caller can see of these writes: none to the function's own slots and new objects.
    pub fn seen_from_outside(mut self) -> Writes {
        self.places.retain(|it| !matches!(it.area, Area::Slot(_)) && !matches!(it.provenance, Provenance::Made(_)));
        self.places.iter_mut().for_each(|place| place.provenance = Provenance::Unknown);
        self
    }

    pub fn may_change(&self, place: Place) -> bool {
        place.area != Area::Frozen && (self.is_unbounded || self.places.iter().any(|written| written.overlaps(place)))
    }
}

impl Definitions {
    /// The address `offset` bytes past `base`, with every constant step folded into the offset.
    pub fn address(&self, mut base: Value, mut offset: u32) -> Address {
        loop {
            let (inner, step) = match self.of(base) {
                Definition::Offset(inner, step) => (inner, Some(u64::from(step))),
                Definition::Element(inner, index, stride) => {
                    (inner, self.constant(index).and_then(|index| index.checked_mul(stride.into())))
                }
                _ => (base, None),
            };
            // Machines take an offset as a signed 32-bit number.
            match step.and_then(|step| i32::try_from(step.saturating_add(offset.into())).ok()) {
                Some(sum) => (base, offset) = (inner, sum.cast_unsigned()),
                None => return Address { base, offset },
            }
        }
    }

    /// The slot's address, `ref` or parameter that an address is computed from.
    pub fn root(&self, mut base: Value) -> Value {
        while let Definition::Offset(inner, _) | Definition::Element(inner, ..) = self.of(base) {
            base = inner;
        }
        base
    }

    /// What an access of `size` bytes at `offset` past `base` may touch.
    pub fn place(&self, types: &PrimaryMap<Value, Type>, region: Region, at: Address, size: u32) -> Place {
        let (mut at, mut start, mut stride) = (at, 0, 0);
        let root = loop {
            at = self.address(at.base, at.offset);
            start += u64::from(at.offset);
            at = match self.of(at.base) {
                Definition::Offset(base, offset) => Address { base, offset },
                Definition::Element(base, _, step) => {
                    stride = common_divisor(stride, step);
                    Address { base, offset: 0 }
                }
                _ => break at.base,
            };
        };
        let area = match (self.of(root), region) {
            (Definition::Slot(slot), _) => Area::Slot(slot),
            (Definition::Param(position), _) if types[root] == Type::Ptr => Area::Parameter(position),
            (_, Region::Stack) => Area::AnyObject,
            (_, Region::Frozen) => Area::Frozen,
            (_, Region::Heap(number)) => Area::Heap(number),
        };
        let provenance = match self.of(root) {
            Definition::Alloc => Provenance::Made(root),
            Definition::Param(_) if self.block(root) == Function::entry() => Provenance::Passed,
            _ => Provenance::Unknown,
        };
        Place { area, provenance, start, size, stride }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_that_share_a_byte_overlap() {
        let mut places = Vec::new();
        for (start, size) in (0..9).flat_map(|start| (1..5).map(move |size| (start, size))) {
            places.extend([0, 4, 6].map(|stride| Place { start, size, stride, ..Place::whole(Area::Heap(0)) }));
        }
        let bytes = |place: Place| {
            let starts = (0..8).map(|index| place.start + index * u64::from(place.stride));
            starts.fold(0u64, |bytes, start| bytes | ((1 << place.size) - 1) << start)
        };
        for (&a, &b) in places.iter().flat_map(|a| places.iter().map(move |b| (a, b))) {
            let shares_a_byte = bytes(a) & bytes(b) != 0;
            assert!(if a.stride == b.stride {
                a.overlaps(b) == shares_a_byte
            } else {
                a.overlaps(b) || !shares_a_byte
            });
        }
    }
}
