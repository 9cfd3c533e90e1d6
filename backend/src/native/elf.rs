//! An image as an ELF object file.

use derivant_ir::Map;
use gimli::write::{EndianVec, RelocateWriter, Relocation, RelocationTarget};
use gimli::{LittleEndian, SectionId};
use object::write::{self, Object, StandardSection, Symbol, SymbolId, SymbolSection};
use object::{Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind, elf};
use object::{SymbolFlags, SymbolKind, SymbolScope};

use super::unwind;
use crate::Error;
use crate::compile::Job;
use crate::image::{CODE_ALIGNMENT, Image};

/// A section of DWARF as gimli writes it. Its only symbol is the start of the code.
#[derive(Clone)]
pub(crate) struct DwarfSection {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl DwarfSection {
    pub fn is_empty(&self) -> bool {
        self.bytes.slice().is_empty()
    }
}

impl Default for DwarfSection {
    fn default() -> DwarfSection {
        DwarfSection { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for DwarfSection {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

/// The address of the byte of code at `offset`, for gimli.
pub(crate) fn code_address(offset: usize) -> gimli::write::Address {
    gimli::write::Address::Symbol { symbol: 0, addend: offset as i64 }
}

struct Writer<'a> {
    object: Object<'a>,
    text: write::SectionId,
}

/// The object for `image`, in which the symbol `entry` starts the runtime.
pub(super) fn write(job: &Job, image: &Image, entry: &str) -> Result<Vec<u8>, Error> {
    let mut object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
    object.add_file_symbol(symbol_name(job.source.rsplit('/').next().unwrap_or_default()));
    // Without this note, the linker makes the stack executable.
    object.add_section(Vec::new(), b".note.GNU-stack".into(), SectionKind::Elf(elf::SHT_PROGBITS));
    let text = object.section_id(StandardSection::Text);
    let mut writer = Writer { object, text };
    writer.add_code(job, image)?;
    writer.add_start(image, entry)?;
    writer.add_dwarf(&[(SectionId::EhFrame, unwind::table(job, image)?)])?;
    if job.options.debug_info {
        writer.add_dwarf(&crate::debug::sections(job, image)?)?;
    }
    writer.object.write().map_err(Error::bug)
}

fn symbol_name(name: &str) -> Vec<u8> {
    name.replace('\0', " ").into()
}

impl Writer<'_> {
    fn add_code(&mut self, job: &Job, image: &Image) -> Result<(), Error> {
        self.object.append_section_data(self.text, &image.code, CODE_ALIGNMENT as u64);
        for (start, function) in &image.functions {
            let name = job.module.functions[function.index].name;
            self.define(&name, SymbolScope::Compilation, self.text, *start as u64, function.bytes.len());
        }
        let mut imports = Map::default();
        for &(offset, entry) in &image.runtime_calls {
            let symbol = *imports.entry(entry).or_insert_with(|| self.import(entry.symbol()));
            self.relocate(self.text, offset as u64, symbol, -4, elf::R_X86_64_PLT32)?;
        }
        Ok(())
    }

    /// Adds the symbols by which the C library finds the runtime, and the runtime finds the program.
    fn add_start(&mut self, image: &Image, entry: &str) -> Result<(), Error> {
        const JUMP: [u8; 5] = [0xe9, 0, 0, 0, 0];
        let jump = self.object.append_section_data(self.text, &JUMP, 1);
        self.define(entry, SymbolScope::Dynamic, self.text, jump, JUMP.len());
        let start = self.import("derivant_start");
        self.relocate(self.text, jump + 1, start, -4, elf::R_X86_64_PLT32)?;

        // `main` is named by its distance from the data, since a second symbol on it could hide its name from tools.
        let data = self.object.section_id(StandardSection::ReadOnlyData);
        let program = self.object.append_section_data(data, &image.data, 8);
        self.define("derivant_program", SymbolScope::Linkage, data, program, image.data.len());
        let distance = self.object.append_section_data(data, &[0; 4], 4);
        self.define("derivant_distance_to_main", SymbolScope::Linkage, data, distance, 4);
        let code = self.object.section_symbol(self.text);
        self.relocate(data, distance, code, image.main as i64, elf::R_X86_64_PC32)
    }

    fn add_dwarf(&mut self, sections: &[(SectionId, DwarfSection)]) -> Result<(), Error> {
        let mut placed = Map::default();
        for (id, section) in sections {
            let (kind, alignment) = match id {
                SectionId::EhFrame => (SectionKind::ReadOnlyData, 8),
                _ => (SectionKind::Debug, 1),
            };
            let place = self.object.add_section(Vec::new(), id.name().into(), kind);
            self.object.append_section_data(place, section.bytes.slice(), alignment);
            placed.insert(*id, place);
        }
        for (id, section) in sections {
            for relocation in &section.relocations {
                let symbol = self.object.section_symbol(match relocation.target {
                    RelocationTarget::Symbol(_) => self.text,
                    RelocationTarget::Section(target) => placed[&target],
                });
                let kind = match (relocation.eh_pe, relocation.size) {
                    (Some(_), _) => elf::R_X86_64_PC32,
                    (None, 4) => elf::R_X86_64_32,
                    (None, _) => elf::R_X86_64_64,
                };
                self.relocate(placed[id], relocation.offset as u64, symbol, relocation.addend, kind)?;
            }
        }
        Ok(())
    }

    fn define(&mut self, name: &str, scope: SymbolScope, section: write::SectionId, value: u64, size: usize) {
        let kind = if section == self.text { SymbolKind::Text } else { SymbolKind::Data };
        let (name, size, section) = (symbol_name(name), size as u64, SymbolSection::Section(section));
        self.object.add_symbol(Symbol {
            name,
            value,
            size,
            kind,
            scope,
            weak: false,
            section,
            flags: SymbolFlags::None,
        });
    }

    fn import(&mut self, name: &str) -> SymbolId {
        let (kind, scope, section) = (SymbolKind::Text, SymbolScope::Linkage, SymbolSection::Undefined);
        let (name, flags) = (name.into(), SymbolFlags::None);
        self.object.add_symbol(Symbol { name, value: 0, size: 0, kind, scope, weak: false, section, flags })
    }

    fn relocate(
        &mut self,
        within: write::SectionId,
        offset: u64,
        symbol: SymbolId,
        addend: i64,
        r_type: u32,
    ) -> Result<(), Error> {
        let relocation = write::Relocation { offset, symbol, addend, flags: RelocationFlags::Elf { r_type } };
        self.object.add_relocation(within, relocation).map_err(Error::bug)
    }
}
