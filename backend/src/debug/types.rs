//! The types of variables, in the forms that debuggers know from Rust.
//!
//! gdb 13.1 aborts when it prints an array whose elements have variants. Such an array is described as a tuple, and
//! such a list as a length and a pointer.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use derivant_ir::Name;
use derivant_ir::debug::{Kind, Member, Type, TypeId, TypeTable, Variant};
use gimli::write::{AttributeValue, Expression, UnitEntryId};
use gimli::{DwAte, DwTag};

use super::Writer;
use crate::runtime::abi::TEXT_START;

/// The entry of each of the module's types.
pub(super) type Entries = PrimaryMap<TypeId, UnitEntryId>;

/// The most elements of an array that are described one by one.
const LISTED_ELEMENTS: u32 = 200;

/// Whether there is an enum or an optional within the bytes of a value.
fn has_variants(types: &TypeTable, ty: TypeId, known: &mut SecondaryMap<TypeId, Option<bool>>) -> bool {
    let answer = known[ty].unwrap_or_else(|| match &types[ty].kind {
        Kind::Variants(..) => true,
        Kind::Fields(members) => members.iter().any(|member| has_variants(types, member.ty, known)),
        Kind::Array(element, _) => has_variants(types, *element, known),
        _ => false,
    });
    *known[ty].insert(answer)
}

impl Writer<'_> {
    pub(super) fn add_types(&mut self) {
        let (types, root, mut known) = (&self.job.module.variable_types, self.dwarf.unit.root(), SecondaryMap::new());
        let mut varies = |ty: &Type| match ty.kind {
            Kind::Array(element, _) | Kind::Sequence { element, .. } => has_variants(types, element, &mut known),
            _ => false,
        };
        // Types refer to each other in rings, so all get their entries before any is filled in.
        self.types = types.values().map(|ty| self.dwarf.unit.add(root, tag(&ty.kind, varies(ty)))).collect();
        types.iter().for_each(|(id, ty)| self.fill_type(self.types[id], ty, varies(ty)));
    }

    fn fill_type(&mut self, entry: UnitEntryId, ty: &Type, elements_vary: bool) {
        self.set_name(entry, &ty.name);
        self.set_number(entry, gimli::DW_AT_byte_size, ty.size);
        match &ty.kind {
            Kind::Bool => self.set_encoding(entry, gimli::DW_ATE_boolean),
            Kind::Char => self.set_encoding(entry, gimli::DW_ATE_UTF),
            Kind::Int(int) if int.is_signed() => self.set_encoding(entry, gimli::DW_ATE_signed),
            Kind::Int(_) => self.set_encoding(entry, gimli::DW_ATE_unsigned),
            Kind::Float => self.set_encoding(entry, gimli::DW_ATE_float),
            Kind::String => self.fill_string(entry),
            Kind::Named(names) => self.fill_enumeration(entry, ty.size, names),
            Kind::Fields(members) | Kind::Union(members) => {
                members.iter().for_each(|it| _ = self.add_member(entry, it))
            }
            Kind::Array(element, length) if elements_vary => self.fill_listed_array(entry, *element, *length),
            Kind::Array(element, length) => {
                self.fill_array(entry, self.types[*element], AttributeValue::Udata((*length).into()))
            }
            Kind::Variants(tag, variants) => self.fill_variants(entry, ty.size, tag, variants),
            Kind::Reference(object) => self.set_type(entry, self.types[*object]),
            Kind::Sequence { element, count, items } if elements_vary => {
                self.fill_pointed_sequence(entry, &ty.name, *element, [*count, *items])
            }
            Kind::Sequence { element, count, items } => self.fill_sequence(entry, *element, *count, *items),
            _ => {}
        }
    }

    fn set_type(&mut self, entry: UnitEntryId, ty: UnitEntryId) {
        self.set(entry, gimli::DW_AT_type, AttributeValue::UnitRef(ty));
    }

    fn set_encoding(&mut self, entry: UnitEntryId, encoding: DwAte) {
        self.set(entry, gimli::DW_AT_encoding, AttributeValue::Encoding(encoding));
    }

    fn add_unsigned(&mut self, bytes: u32) -> UnitEntryId {
        let entry = self.add_named(self.dwarf.unit.root(), gimli::DW_TAG_base_type, &format!("u{}", 8 * bytes));
        self.set_number(entry, gimli::DW_AT_byte_size, bytes);
        self.set_encoding(entry, gimli::DW_ATE_unsigned);
        entry
    }

    fn add_field(&mut self, owner: UnitEntryId, name: &str, offset: u32, ty: UnitEntryId) -> UnitEntryId {
        let entry = self.add_named(owner, gimli::DW_TAG_member, name);
        self.set_type(entry, ty);
        self.set_number(entry, gimli::DW_AT_data_member_location, offset);
        entry
    }

    fn add_member(&mut self, owner: UnitEntryId, member: &Member) -> UnitEntryId {
        // Debuggers know the parts of a tuple as `__0`, `__1` and so on.
        let prefix = if member.name.starts_with(|first: char| first.is_ascii_digit()) { "__" } else { "" };
        self.add_field(owner, &format!("{prefix}{}", member.name), member.offset, self.types[member.ty])
    }

    fn fill_array(&mut self, entry: UnitEntryId, element: UnitEntryId, count: AttributeValue) {
        self.set_type(entry, element);
        let range = self.dwarf.unit.add(entry, gimli::DW_TAG_subrange_type);
        self.set_number(range, gimli::DW_AT_lower_bound, 0u8);
        self.set(range, gimli::DW_AT_count, count);
    }

    fn fill_listed_array(&mut self, entry: UnitEntryId, element: TypeId, length: u32) {
        let stride = self.job.module.variable_types[element].size;
        for index in 0..length.min(LISTED_ELEMENTS) {
            self.add_field(entry, &format!("__{index}"), index * stride, self.types[element]);
        }
    }

    fn fill_pointed_sequence(&mut self, entry: UnitEntryId, name: &str, element: TypeId, [count, items]: [u32; 2]) {
        let (root, word) = (self.dwarf.unit.root(), self.add_unsigned(8));
        let pointer = self.dwarf.unit.add(root, gimli::DW_TAG_pointer_type);
        self.set_type(pointer, self.types[element]);
        let object = self.add_named(root, gimli::DW_TAG_structure_type, name);
        self.set_number(object, gimli::DW_AT_byte_size, count.max(items) + 8);
        self.add_field(object, "length", count, word);
        self.add_field(object, "items", items, pointer);
        self.set_type(entry, object);
    }

    /// gdb prints a struct as text if it has the name and the fields of Rust's string slice.
    fn fill_string(&mut self, entry: UnitEntryId) {
        let (root, byte, word) = (self.dwarf.unit.root(), self.add_unsigned(1), self.add_unsigned(8));
        let bytes = self.dwarf.unit.add(root, gimli::DW_TAG_array_type);
        self.fill_array(bytes, byte, AttributeValue::Udata(1));
        let text = self.add_named(root, gimli::DW_TAG_structure_type, "&str");
        self.set_number(text, gimli::DW_AT_byte_size, TEXT_START as u64 + 1);
        self.add_field(text, "data_ptr", TEXT_START as u32, bytes);
        self.add_field(text, "length", 0, word);
        self.set_type(entry, text);
    }

    /// The object is described as an array whose place and length are read from it.
    fn fill_sequence(&mut self, entry: UnitEntryId, element: TypeId, count: u32, items: u32) {
        let word_at = |offset: u32| {
            let mut expression = Expression::new();
            expression.op(gimli::DW_OP_push_object_address);
            expression.op_plus_uconst(offset.into());
            expression.op_deref();
            AttributeValue::Exprloc(expression)
        };
        let array = self.dwarf.unit.add(self.dwarf.unit.root(), gimli::DW_TAG_array_type);
        self.set(array, gimli::DW_AT_data_location, word_at(items));
        self.fill_array(array, self.types[element], word_at(count));
        self.set_type(entry, array);
    }

    fn fill_enumeration(&mut self, entry: UnitEntryId, bytes: u32, names: &[(Name, u64)]) {
        let number = self.add_unsigned(bytes);
        self.set_type(entry, number);
        self.set(entry, gimli::DW_AT_enum_class, AttributeValue::FlagPresent);
        for &(name, value) in names {
            let enumerator = self.add_named(entry, gimli::DW_TAG_enumerator, &name);
            self.set_number(enumerator, gimli::DW_AT_const_value, value);
        }
    }

    /// Each variant is a struct as large as the whole, with its payload wherever that lies.
    fn fill_variants(&mut self, entry: UnitEntryId, bytes: u32, tag: &Member, variants: &[Variant]) {
        let part = self.dwarf.unit.add(entry, gimli::DW_TAG_variant_part);
        let tag = self.add_member(part, tag);
        self.set(tag, gimli::DW_AT_artificial, AttributeValue::FlagPresent);
        self.set(part, gimli::DW_AT_discr, AttributeValue::UnitRef(tag));
        for variant in variants {
            let payload = self.add_named(entry, gimli::DW_TAG_structure_type, &variant.name);
            self.set_number(payload, gimli::DW_AT_byte_size, bytes);
            variant.members.iter().for_each(|member| _ = self.add_member(payload, member));
            let case = self.dwarf.unit.add(part, gimli::DW_TAG_variant);
            if let Some(tag) = variant.tag {
                self.set_number(case, gimli::DW_AT_discr_value, tag);
            }
            self.add_field(case, &variant.name, 0, payload);
        }
    }
}

fn tag(kind: &Kind, elements_vary: bool) -> DwTag {
    match kind {
        Kind::Bool | Kind::Char | Kind::Int(_) | Kind::Float => gimli::DW_TAG_base_type,
        // A debugger shows what a reference leads to, but only the address in a pointer, which may close a ring.
        Kind::String | Kind::Sequence { .. } => gimli::DW_TAG_reference_type,
        Kind::Reference(_) => gimli::DW_TAG_pointer_type,
        Kind::Named(_) => gimli::DW_TAG_enumeration_type,
        Kind::Union(_) => gimli::DW_TAG_union_type,
        Kind::Array(..) if !elements_vary => gimli::DW_TAG_array_type,
        _ => gimli::DW_TAG_structure_type,
    }
}
