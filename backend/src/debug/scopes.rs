//! The scopes within a function: one for each inlined call, and one for each local, which starts where it is declared.
//!
//! A stretch of code is in the scope of a local if its source is. So scopes need nothing of the passes but spans.

use std::cmp::Reverse;
use std::ops::Range;

use derivant_ir::debug::Variable;
use derivant_ir::ssa::{Function, Inlined, Site};
use derivant_ir::{Map, Span};
use gimli::write::{self, AttributeValue, RangeList, UnitEntryId};

use super::Writer;
use crate::compile::Compiled;

/// A scope's index. The function's own is 0, and each comes after the one around it.
type ScopeId = usize;

/// Past this many nested scopes, locals share the innermost one. gdb takes minutes over thousands.
const MOST_NESTED: usize = 200;

enum Content<'a> {
    Function,
    Locals(Vec<&'a Variable>),
    Call(&'static Inlined),
}

struct Scope<'a> {
    parent: ScopeId,
    content: Content<'a>,
    /// The offsets of its code in the image.
    ranges: Vec<Range<usize>>,
}

struct Scopes<'a> {
    all: Vec<Scope<'a>>,
    /// The places in the source at which the innermost local changes, in order.
    boundaries: Vec<((u32, u32), ScopeId)>,
    calls: Map<Inlined, ScopeId>,
}

fn position(span: Span) -> (u32, u32) {
    (span.line, span.column)
}

impl<'a> Scopes<'a> {
    fn new(function: &'a Function) -> Scopes<'a> {
        let all = vec![Scope { parent: 0, content: Content::Function, ranges: Vec::new() }];
        let mut scopes = Scopes { all, boundaries: vec![((0, 0), 0)], calls: Map::default() };
        let extent = |variable: &'a Variable| {
            variable.scope.map(|(first, last)| (position(first), (last.line, last.column + 1), variable))
        };
        let mut locals: Vec<_> = function.variables.iter().filter_map(extent).collect();
        locals.sort_by_key(|&(start, end, _)| (start, Reverse(end)));

        // The scopes that are open at the latest start, each with its end.
        let mut open = vec![((u32::MAX, u32::MAX), 0)];
        for (start, end, variable) in locals {
            scopes.close_until(&mut open, start);
            let (outer_end, parent) = open[open.len() - 1];
            if let Content::Locals(shared) = &mut scopes.all[parent].content
                && open.len() > MOST_NESTED
            {
                shared.push(variable);
                continue;
            }
            let scope = scopes.add(parent, Content::Locals(vec![variable]));
            scopes.boundaries.push((start, scope));
            open.push((end.min(outer_end), scope));
        }
        scopes.close_until(&mut open, (u32::MAX, 0));
        scopes
    }

    fn close_until(&mut self, open: &mut Vec<((u32, u32), ScopeId)>, place: (u32, u32)) {
        while let Some((end, scope)) = open.pop_if(|&mut (end, scope)| end <= place && scope != 0) {
            self.boundaries.push((end, self.all[scope].parent));
        }
    }

    fn add(&mut self, parent: ScopeId, content: Content<'a>) -> ScopeId {
        self.all.push(Scope { parent, content, ranges: Vec::new() });
        self.all.len() - 1
    }

    fn innermost(&mut self, site: Site) -> ScopeId {
        let Some(call) = site.inlined() else {
            return self.boundaries[self.boundaries.partition_point(|&(at, _)| at <= position(site.span)) - 1].1;
        };
        if !self.calls.contains_key(call) {
            let parent = self.innermost(call.call);
            let scope = self.add(parent, Content::Call(call));
            self.calls.insert(*call, scope);
        }
        self.calls[call]
    }

    /// Notes that the code at `offset` leaves one scope for another, and so those between them in the tree.
    fn cross(&mut self, mut from: ScopeId, mut to: ScopeId, offset: usize) {
        while from != to {
            if from > to {
                self.all[from].ranges.last_mut().expect("a scope is entered before it is left").end = offset;
                from = self.all[from].parent;
            } else {
                self.all[to].ranges.push(offset..offset);
                to = self.all[to].parent;
            }
        }
    }
}

impl Writer<'_> {
    pub(super) fn add_scopes(
        &mut self,
        entry: UnitEntryId,
        function: &Function,
        compiled: &Compiled,
        start: usize,
        rows: &[(usize, Site)],
    ) {
        let (mut scopes, mut current) = (Scopes::new(function), 0);
        for &(offset, site) in &rows[1..] {
            let next = scopes.innermost(site);
            scopes.cross(std::mem::replace(&mut current, next), next, start + offset);
        }
        scopes.cross(current, 0, start + compiled.bytes.len());

        for parameter in function.variables.iter().filter(|variable| variable.scope.is_none()) {
            self.add_variable(entry, function, compiled, parameter);
        }
        let mut entries = vec![entry; scopes.all.len()];
        for (id, scope) in scopes.all.iter().enumerate().filter(|(_, scope)| !scope.ranges.is_empty()) {
            entries[id] = match scope.content {
                Content::Function => continue,
                Content::Call(call) => self.add_inlined_call(entries[scope.parent], call),
                Content::Locals(ref variables) => {
                    let block = self.dwarf.unit.add(entries[scope.parent], gimli::DW_TAG_lexical_block);
                    variables.iter().for_each(|variable| self.add_variable(block, function, compiled, variable));
                    block
                }
            };
            self.set_ranges(entries[id], &scope.ranges);
        }
    }

    fn add_inlined_call(&mut self, parent: UnitEntryId, call: &Inlined) -> UnitEntryId {
        if !self.inlined.contains_key(&call.callee) {
            let origin = self.add_named(self.dwarf.unit.root(), gimli::DW_TAG_subprogram, &call.callee);
            self.set(origin, gimli::DW_AT_inline, AttributeValue::Inline(gimli::DW_INL_inlined));
            self.inlined.insert(call.callee, origin);
        }
        let entry = self.dwarf.unit.add(parent, gimli::DW_TAG_inlined_subroutine);
        self.set(entry, gimli::DW_AT_abstract_origin, AttributeValue::UnitRef(self.inlined[&call.callee]));
        self.set(entry, gimli::DW_AT_call_file, AttributeValue::FileIndex(Some(self.file)));
        self.set_number(entry, gimli::DW_AT_call_line, call.call.span.line);
        self.set_number(entry, gimli::DW_AT_call_column, call.call.span.column);
        entry
    }

    fn set_ranges(&mut self, entry: UnitEntryId, ranges: &[Range<usize>]) {
        if let [only] = ranges {
            return self.set_extent(entry, only.start, only.len());
        }
        // These count from the unit's own address, which is the start of the image.
        let pair = |range: &Range<usize>| write::Range::OffsetPair { begin: range.start as u64, end: range.end as u64 };
        let list = self.dwarf.unit.ranges.add(RangeList(ranges.iter().map(pair).collect()));
        self.set(entry, gimli::DW_AT_ranges, AttributeValue::RangeListRef(list));
    }
}
