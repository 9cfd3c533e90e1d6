//! DWARF for an image: its lines, its functions with the calls inlined in them, and their variables.

mod lines;
mod scopes;
mod types;

use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use derivant_ir::debug::{Home, Variable};
use derivant_ir::ssa::Function;
use derivant_ir::tree::Origin;
use derivant_ir::{Map, Name, Span};
use gimli::write::{AttributeValue, DwarfUnit, Expression, FileId, LineProgram, LineString, Sections, UnitEntryId};
use gimli::{DwAt, DwTag, Encoding, Format, LineEncoding, SectionId, X86_64};

use crate::Error;
use crate::compile::{Compiled, Job};
use crate::image::Image;
use crate::native::{DwarfSection, code_address};

/// Version 4 is the latest that every debugger and profiler reads.
const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };

struct Writer<'a> {
    job: &'a Job<'a>,
    dwarf: DwarfUnit,
    file: FileId,
    types: types::Entries,
    /// The entry that stands for each function that has been inlined somewhere.
    inlined: Map<Name, UnitEntryId>,
}

/// The `.debug_*` sections for `image`.
pub(crate) fn sections(job: &Job, image: &Image) -> Result<Vec<(SectionId, DwarfSection)>, Error> {
    let mut writer = Writer::new(job, image.code.len());
    writer.add_types();
    for (start, compiled) in &image.functions {
        // With no lines, the containers' code is stepped over. Once optimised, it may have the user's inlined in it.
        if job.options.optimise || job.module.functions[compiled.index].origin != Origin::Library {
            writer.add_function(*start, compiled);
        }
    }
    let (mut sections, mut written) = (Sections::new(DwarfSection::default()), Vec::new());
    writer.dwarf.write(&mut sections).map_err(Error::bug)?;
    sections.for_each_mut(|id, section| {
        written.extend((!section.is_empty()).then(|| (id, std::mem::take(section))));
        Ok::<_, Error>(())
    })?;
    Ok(written)
}

impl<'a> Writer<'a> {
    fn new(job: &'a Job<'a>, code_bytes: usize) -> Writer<'a> {
        let source = if job.source.is_empty() { "-".into() } else { job.source.replace('\0', " ") };
        // A path that is whole needs no working directory, and then the bytes do not depend on it.
        let folder = match Path::new(&source).parent().filter(|folder| folder.is_absolute()) {
            Some(folder) => folder.into(),
            None => std::env::current_dir().unwrap_or_else(|_| PathBuf::from(".")),
        };
        let (folder, source) = (folder.into_os_string().into_vec(), source.into_bytes());
        let line_string = |bytes: &[u8]| LineString::String(bytes.into());
        let mut lines =
            LineProgram::new(ENCODING, LineEncoding::default(), line_string(&folder), None, line_string(&source), None);
        let file = lines.add_file(line_string(&source), lines.default_directory(), None);

        let mut dwarf = DwarfUnit::new(ENCODING);
        dwarf.unit.line_program = lines;
        let root = dwarf.unit.root();
        let mut writer = Writer { job, dwarf, file, types: types::Entries::new(), inlined: Map::default() };
        writer.set(
            root,
            gimli::DW_AT_producer,
            AttributeValue::String(concat!("Derivant ", env!("CARGO_PKG_VERSION")).into()),
        );
        // Of the languages that debuggers know, only Rust has tuples and enums with payloads, and it looks like ours.
        writer.set(root, gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_Rust));
        writer.set(root, gimli::DW_AT_name, AttributeValue::String(source));
        writer.set(root, gimli::DW_AT_comp_dir, AttributeValue::String(folder));
        writer.set_extent(root, 0, code_bytes);
        writer
    }

    fn add_function(&mut self, start: usize, compiled: &Compiled) {
        let function = &self.job.module.functions[compiled.index];
        let entry = self.add_named(self.dwarf.unit.root(), gimli::DW_TAG_subprogram, &function.name);
        self.set_declaration(entry, function.span);
        self.set_extent(entry, start, compiled.bytes.len());
        let mut frame_base = Expression::new();
        frame_base.op_breg(X86_64::RBP, 0);
        self.set(entry, gimli::DW_AT_frame_base, AttributeValue::Exprloc(frame_base));
        self.set(entry, gimli::DW_AT_external, AttributeValue::FlagPresent);
        if compiled.index == self.job.main {
            self.set(entry, gimli::DW_AT_main_subprogram, AttributeValue::FlagPresent);
        }
        let rows = lines::rows(function, compiled);
        self.add_lines(start, compiled.bytes.len(), &rows);
        self.add_scopes(entry, function, compiled, start, &rows);
    }

    fn add_variable(&mut self, parent: UnitEntryId, function: &Function, compiled: &Compiled, variable: &Variable) {
        let tag = if variable.scope.is_none() { gimli::DW_TAG_formal_parameter } else { gimli::DW_TAG_variable };
        let slot = crate::translate::slot_of(function, variable.home);
        let Some(&offset) = compiled.slot_offsets.get(slot) else { return };
        let entry = self.add_named(parent, tag, &variable.name);
        self.set_declaration(entry, variable.span);
        self.set(entry, gimli::DW_AT_type, AttributeValue::UnitRef(self.types[variable.ty]));
        let mut location = Expression::new();
        location.op_fbreg(offset);
        if let Home::Behind(_) = variable.home {
            location.op_deref();
        }
        self.set(entry, gimli::DW_AT_location, AttributeValue::Exprloc(location));
    }

    fn add_named(&mut self, parent: UnitEntryId, tag: DwTag, name: &str) -> UnitEntryId {
        let entry = self.dwarf.unit.add(parent, tag);
        self.set_name(entry, name);
        entry
    }

    fn set(&mut self, entry: UnitEntryId, name: DwAt, value: AttributeValue) {
        self.dwarf.unit.get_mut(entry).set(name, value);
    }

    fn set_number(&mut self, entry: UnitEntryId, name: DwAt, number: impl Into<u64>) {
        self.set(entry, name, AttributeValue::Udata(number.into()));
    }

    fn set_name(&mut self, entry: UnitEntryId, name: &str) {
        self.set(entry, gimli::DW_AT_name, AttributeValue::String(name.replace('\0', " ").into()));
    }

    fn set_declaration(&mut self, entry: UnitEntryId, span: Span) {
        self.set(entry, gimli::DW_AT_decl_file, AttributeValue::FileIndex(Some(self.file)));
        self.set_number(entry, gimli::DW_AT_decl_line, span.line);
    }

    fn set_extent(&mut self, entry: UnitEntryId, start: usize, bytes: usize) {
        self.set(entry, gimli::DW_AT_low_pc, AttributeValue::Address(code_address(start)));
        self.set_number(entry, gimli::DW_AT_high_pc, bytes as u64);
    }
}
