//! Where the parts of each type lie, and whether its values live in SSA values or in memory.
//!
//! Fields lie last first, with no padding. A struct of integers is then one little-endian number whose high bytes
//! are its first field, so comparing it whole is comparing it field by field. A class's base lies before its own
//! fields, so an upcast costs nothing.

use std::rc::Rc;

use derivant_ir::ssa::{Region, Shape, ShapePart, Type};
use derivant_ir::tree::{TypeBody, Types};
use derivant_ir::{Map, Set, Ty, TyKind};

/// The most scalars in a value that is passed and kept in registers. Past it, copying memory is the smaller code.
const MOST_SCALARS: u32 = 12;

pub(super) struct Layout {
    pub(super) shape: Shape,
    /// The SSA type of its values, or `None` if they are large and live in memory.
    pub(super) ty: Option<Type>,
    /// The offset of each field of a tuple, struct or class.
    pub(super) offsets: Vec<u32>,
    scalars: u32,
}

pub(super) struct Layouts<'a> {
    types: &'a Types,
    values: Map<Ty, Rc<Layout>>,
    objects: Map<Ty, Rc<Layout>>,
    regions: Set<Ty>,
}

impl<'a> Layouts<'a> {
    pub(super) fn new(types: &'a Types) -> Layouts<'a> {
        Layouts { types, values: Map::default(), objects: Map::default(), regions: Set::default() }
    }

    /// The layout of a value of `ty`. For a class that is one reference.
    pub(super) fn of(&mut self, ty: Ty) -> Rc<Layout> {
        if let Some(known) = self.values.get(&ty) {
            return known.clone();
        }
        let layout = Rc::new(match *ty.kind() {
            TyKind::Bool => scalar(Type::I8),
            TyKind::Char => scalar(Type::I32),
            TyKind::F64 => scalar(Type::F64),
            TyKind::Int(int) => scalar(Type::int_of_size(int.bits() / 8).expect("integers have these four sizes")),
            TyKind::Array(element, length) => array(&self.of(element), length),
            _ if self.types.is_reference(ty) => scalar(Type::Ref),
            _ => self.fields(ty),
        });
        self.values.insert(ty, layout.clone());
        layout
    }

    /// The layout of what a reference to `class` points at.
    pub(super) fn object(&mut self, class: Ty) -> Rc<Layout> {
        if !self.objects.contains_key(&class) {
            let layout = Rc::new(self.fields(class));
            self.objects.insert(class, layout);
        }
        self.objects[&class].clone()
    }

    /// The memory that a class or buffer refers to.
    pub(super) fn region(&mut self, reference: Ty) -> Region {
        let root = self.types.lineage(reference).last().unwrap_or(reference);
        match self.types.body(root) {
            Some(TypeBody::Class { frozen: true, .. }) => Region::Frozen,
            _ => Region::Heap(self.regions.insert_full(root).0 as u32),
        }
    }

    fn fields(&mut self, ty: Ty) -> Layout {
        let types = self.types;
        let fields: Vec<_> = types.fields(ty).map(|field| self.of(field.ty)).collect();
        let inherited = types.base(ty).map(|base| self.object(base));
        let (mut size, mut offsets) =
            inherited.map_or((0, Vec::new()), |base| (base.shape.size(), base.offsets.clone()));
        let first_own = offsets.len();
        offsets.resize(fields.len(), 0);
        for index in (first_own..fields.len()).rev() {
            offsets[index] = size;
            size += fields[index].shape.size();
        }
        let placed = || offsets.iter().copied().zip(&fields);
        let parts = placed().flat_map(|(offset, field)| references(offset, 1, field.shape)).collect();
        let scalars = fields.iter().fold(0u32, |sum, field| sum.saturating_add(field.scalars.max(1)));
        let ty = record(scalars, placed().map(|(offset, field)| (offset, &**field)));
        Layout { shape: Shape::new(size, parts), ty, offsets, scalars }
    }
}

fn scalar(ty: Type) -> Layout {
    let parts = Vec::from_iter((ty == Type::Ref).then_some(ShapePart::Ref(0)));
    Layout { shape: Shape::new(ty.size(), parts), ty: Some(ty), offsets: Vec::new(), scalars: 1 }
}

fn array(element: &Layout, length: u32) -> Layout {
    let stride = element.shape.size();
    let scalars = element.scalars.max(1).saturating_mul(length);
    let ty = record(scalars, (0..length).map(|index| (index * stride, element)));
    Layout {
        shape: Shape::new(stride * length, references(0, length, element.shape)),
        ty,
        offsets: Vec::new(),
        scalars,
    }
}

fn record<'a>(scalars: u32, fields: impl Iterator<Item = (u32, &'a Layout)>) -> Option<Type> {
    (scalars <= MOST_SCALARS).then_some(())?;
    let fields: Option<Vec<_>> = fields.map(|(offset, field)| Some((offset, field.ty?))).collect();
    Some(Type::record(&fields?))
}

/// The references in `count` values of `shape`. A few are listed one by one, which the runtime releases fastest.
fn references(offset: u32, count: u32, shape: Shape) -> Vec<ShapePart> {
    let shifted =
        |part: &ShapePart| if let ShapePart::Ref(at) = part { Some(ShapePart::Ref(offset + at)) } else { None };
    let listed = (count == 1 && shape.parts().len() <= MOST_SCALARS as usize)
        .then(|| shape.parts().iter().map(shifted).collect());
    match listed {
        _ if count == 0 || !shape.has_refs() => Vec::new(),
        Some(Some(parts)) => parts,
        _ => vec![ShapePart::Repeat { offset, count, shape }],
    }
}
