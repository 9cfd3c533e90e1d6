//! Structs, enums, flags, unions and classes, recursive ones included.

use derivant_ir::tree::{Field, Variant};
use derivant_ir::{Name, Ty, TyKind};

use crate::generate::code::{braces, commas};
use crate::generate::features::Feature;
use crate::generate::types::{Declared, Shape};
use crate::generate::{Generator, Way};

const TYPE_NAMES: [&str; 16] = [
    "Point", "Entry", "Token", "Money", "Shape", "Route", "Level", "Frame", "Batch", "Badge", "Chunk", "Grade",
    "Layer", "Quota", "Stamp", "Größe",
];

/// `a`, `b`, … and then `a26`, `a27`, ….
fn nth_name(first: u8, index: usize) -> Name {
    let letter = |offset: usize| char::from(first + offset as u8);
    if index < 26 { letter(index).to_string() } else { format!("{}{index}", letter(0)) }.into()
}

/// Names the types as fields, after `inherited` others.
pub(super) fn named_fields(inherited: usize, types: impl IntoIterator<Item = Ty>) -> Vec<Field> {
    types.into_iter().enumerate().map(|(index, ty)| Field { name: nth_name(b'a', inherited + index), ty }).collect()
}

pub(super) fn named_variants(payloads: impl IntoIterator<Item = Vec<Ty>>) -> Vec<Variant> {
    let variant = |(index, payload)| Variant { name: nth_name(b'A', index), value: index as i64, payload };
    payloads.into_iter().enumerate().map(variant).collect()
}

/// The declaration of a type under `head`, which is its name with any type parameters.
pub(super) fn declaration(head: impl std::fmt::Display, shape: &Shape, inherited: usize) -> String {
    let list = |fields: &[Field]| braces(fields.iter().map(|field| format!("{}: {}", field.name, field.ty)));
    match shape {
        Shape::Struct(fields) => format!("struct {head} {}", list(fields)),
        Shape::Union(fields) => format!("union {head} {}", list(fields)),
        Shape::Class { base: None, fields } => format!("class {head} {}", list(fields)),
        Shape::Class { base: Some(base), fields } => {
            format!("class {head} extends {base} {}", list(&fields[inherited..]))
        }
        Shape::Flags(options) => format!("flags {head} {}", braces(options)),
        Shape::Enum(variants) => {
            let has_values = variants.iter().enumerate().any(|(index, variant)| variant.value != index as i64);
            let variant = |variant: &Variant| match &variant.payload[..] {
                [] if has_values => format!("{} = {}", variant.name, variant.value),
                [] => variant.name.to_string(),
                payload => format!("{}({})", variant.name, commas(payload)),
            };
            format!("enum {head} {}", braces(variants.iter().map(variant)))
        }
        Shape::Host { .. } | Shape::Parameter => unreachable!("a program does not declare these"),
    }
}

impl<'a> Generator<'a> {
    /// Declares a type, or a few that belong together, with their operators.
    pub(in crate::generate) fn declare_type(&mut self) {
        let ways: &[Way<(), ()>] = &[
            (8, Self::structure),
            (self.weight(Feature::Arithmetic, 8), Self::number_like),
            (self.weight(Feature::LargeValues, 5), Self::wide_structure),
            (self.weight(Feature::Enums, 5), Self::enumeration),
            (self.weight(Feature::Enums, 3), Self::plain_enumeration),
            (self.weight(Feature::Flags, 6), Self::flags),
            (self.weight(Feature::Unions, 6), Self::union),
            (self.weight(Feature::Classes, 7), Self::classes),
            (self.weight(Feature::RecursiveTypes, 7), Self::recursive),
            (self.weight(Feature::Generics, 6), Self::generic_type),
        ];
        self.one_of((), ways);
    }

    pub(super) fn type_name(&mut self) -> Name {
        let is_taken = |name: &str| self.declared.keys().any(|ty| ty.name().is_some_and(|taken| &*taken == name));
        let free = TYPE_NAMES.into_iter().filter(|name| !is_taken(name));
        match self.choices.any(free) {
            Some(name) => name.into(),
            None => self.fresh("Type").into(),
        }
    }

    /// Writes the declaration of `ty`, and gives it operators.
    fn introduce(&mut self, ty: Ty, declared: Declared) {
        let inherited = declared.base().map_or(0, |base| self.declared[&base].fields().len());
        self.out.line(declaration(ty, &declared.shape, inherited));
        self.declared.insert(ty, declared);
        self.declare_operators(ty);
    }

    pub(super) fn introduce_shape(&mut self, shape: Shape) -> Ty {
        let ty = Ty::named(self.type_name());
        self.introduce(ty, Declared::new(shape));
        ty
    }

    fn part_types(&mut self, count: usize) -> Vec<Ty> {
        let is_partly_set = self.dialect.has_three_states();
        let part = |this: &mut Self| match this.part_type() {
            ty if is_partly_set && this.choices.chance(40) => ty.optional(),
            ty => ty,
        };
        (0..count).map(|_| part(self)).collect()
    }

    fn structure(&mut self, (): ()) -> Option<()> {
        let count = self.choices.pick(&[1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 0]);
        // Runs of integers are what `lowering = packed` works on.
        let is_packed = self.choices.chance(25);
        let types = if is_packed { (0..=count).map(|_| self.int_type()).collect() } else { self.part_types(count) };
        self.introduce_shape(Shape::Struct(named_fields(0, types)));
        Some(())
    }

    /// A type on whose parts arithmetic works.
    fn number_like(&mut self, (): ()) -> Option<()> {
        let count = self.choices.within(1..=3);
        let types: Vec<Ty> = (0..count).map(|_| self.type_where(Self::is_number_like)).collect();
        let fields = named_fields(0, types);
        let is_class = self.sometimes(Feature::Classes, 30);
        self.introduce_shape(if is_class { Shape::Class { base: None, fields } } else { Shape::Struct(fields) });
        Some(())
    }

    fn wide_structure(&mut self, (): ()) -> Option<()> {
        // More optional fields than one word has bits, for the hash of which fields are set.
        let is_sparse = self.dialect.has_three_states() && self.choices.chance(20);
        let count = if is_sparse { 66 } else { self.choices.within(7..=18) };
        let types: Vec<Ty> = (0..count).map(|_| self.simple_type()).collect();
        let types = types.into_iter().map(|ty| if is_sparse { ty.optional() } else { ty });
        self.introduce_shape(Shape::Struct(named_fields(0, types)));
        Some(())
    }

    fn enumeration(&mut self, (): ()) -> Option<()> {
        let payload = |this: &mut Self| {
            let count = this.choices.pick(&[0, 1, 1, 2, 2, 3]);
            this.part_types(count)
        };
        let payloads: Vec<_> = (0..self.choices.within(1..=4)).map(|_| payload(self)).collect();
        self.introduce_shape(Shape::Enum(named_variants(payloads)));
        Some(())
    }

    fn plain_enumeration(&mut self, (): ()) -> Option<()> {
        let mut variants = named_variants(vec![Vec::new(); self.choices.within(1..=6)]);
        if self.choices.chance(50) {
            let mut values = [0, 1, 2, 5, 9, -1, -128, 255, 256, 1 << 40];
            self.choices.shuffle(&mut values);
            variants.iter_mut().zip(values).for_each(|(variant, value)| variant.value = value);
        }
        self.introduce_shape(Shape::Enum(variants));
        Some(())
    }

    fn flags(&mut self, (): ()) -> Option<()> {
        let count = self.choices.pick(&[1, 2, 3, 3, 3, 4, 4, 5, 8, 9, 33, 64]);
        self.introduce_shape(Shape::Flags((0..count).map(|index| nth_name(b'A', index)).collect()));
        Some(())
    }

    fn union(&mut self, (): ()) -> Option<()> {
        let view = |this: &mut Self| if this.choices.chance(25) { Ty::f64() } else { this.int_type() };
        let views: Vec<Ty> = (0..self.choices.within(1..=4)).map(|_| view(self)).collect();
        self.introduce_shape(Shape::Union(named_fields(0, views)));
        Some(())
    }

    /// A class and its subclasses. No subclass holds anything that could lead back to the family.
    fn classes(&mut self, (): ()) -> Option<()> {
        let count = self.choices.within(0..=3);
        let mut types = self.part_types(count);
        types.extend(self.sometimes(Feature::Strings, 40).then_some(Ty::string()));
        let fields = named_fields(0, types);
        let closed = |this: &mut Self| this.type_where(|this, ty| this.size(ty) <= 3 && !this.is_open(ty));
        let additions: Vec<Vec<Ty>> =
            (0..self.choices.below(3)).map(|_| (0..self.choices.below(3)).map(|_| closed(self)).collect()).collect();
        let mut family = vec![self.introduce_shape(Shape::Class { base: None, fields })];
        for added in additions {
            let base = self.choices.pick(&family);
            let mut fields = self.declared[&base].fields().to_vec();
            fields.extend(named_fields(fields.len(), added));
            family.push(self.introduce_shape(Shape::Class { base: Some(base), fields }));
        }
        Some(())
    }

    fn recursive(&mut self, (): ()) -> Option<()> {
        let ty = Ty::named(self.type_name());
        let boxed = Ty::new(TyKind::Box(ty));
        let count = self.choices.within(1..=2);
        let data = self.part_types(count);
        let is_link_last = self.choices.chance(70);
        let with_link =
            |link: Ty| if is_link_last { [data.clone(), vec![link]] } else { [vec![link], data.clone()] }.concat();
        let weights = [3, 2, 2, self.weight(Feature::Lists, 3), self.weight(Feature::Classes, 5)];
        let shape = match self.choices.weighted(weights.into_iter())? {
            0 => Shape::Enum(named_variants([Vec::new(), with_link(boxed)])),
            1 => Shape::Enum(named_variants([data.clone(), vec![boxed, boxed], vec![boxed]])),
            2 => Shape::Struct(named_fields(0, with_link(boxed.optional()))),
            3 => Shape::Struct(named_fields(0, with_link(Ty::new(TyKind::List(ty))))),
            _ => Shape::Class { base: None, fields: named_fields(0, with_link(ty.optional())) },
        };
        self.introduce(ty, Declared { is_recursive: true, ..Declared::new(shape) });
        Some(())
    }
}
