//! The line table.

use derivant_ir::ssa::{Function, Site};

use super::Writer;
use crate::compile::Compiled;
use crate::native::code_address;

/// The offsets at which the source of a function's code changes. The first is 0, and the second ends the prologue.
pub(super) fn rows(function: &Function, compiled: &Compiled) -> Vec<(usize, Site)> {
    let signature = Site::from(function.span);
    let located = || compiled.sites.iter().filter(|(_, site)| !site.span.is_none());
    // A derived operator has one place for all its code. Any other function starts where it leaves its signature.
    let body = located().position(|&(_, site)| site != signature).unwrap_or(0);
    [(0, signature)].into_iter().chain(located().skip(body).map(|&(offset, site)| (offset as usize, site))).collect()
}

impl Writer<'_> {
    pub(super) fn add_lines(&mut self, start: usize, bytes: usize, rows: &[(usize, Site)]) {
        let program = &mut self.dwarf.unit.line_program;
        program.begin_sequence(Some(code_address(start)));
        for (index, &(offset, site)) in rows.iter().enumerate() {
            let row = program.row();
            (row.file, row.line, row.column) = (self.file, site.span.line.into(), site.span.column.into());
            (row.address_offset, row.prologue_end) = (offset as u64, index == 1);
            program.generate_row();
        }
        program.end_sequence(bytes as u64);
    }
}
