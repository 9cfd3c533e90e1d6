//! Checks the SSA IR.
//!
//! # Invariants
//! - **Blocks.** Each can be reached from the first, and nothing jumps to the first. An edge has a value of the right
//!   type for each parameter, and no case of a `switch` stands twice.
//! - **Dominance.** Each value is defined once, before its uses in its own block and above those in others.
//! - **Exact types.** Operands and results have the very types that their instruction, callee or function names.
//! - **Pointers.** A `ptr` is never stored, loaded, returned, selected, put in a record or passed to a block.
//! - **Memory.** A shape's references lie within it. Frozen memory is written only while it is fresh.
//! - **Counts.** Only a counted module retains and releases.
//! - **Spans.** If `main` has a span, so has every function outside library code, and every instruction in it that was
//!   not inlined.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Checked, require, violation, within};
use crate::ssa::{
    Binary, BlockId, Cfg, Compare, Convert, Exit, Function, Instruction, Module, Opcode, Region, Shape, ShapePart,
    Site, Type, Unary, Value,
};
use crate::tree::{Origin, Program};
use crate::{Name, Set, Span};

pub(super) fn module(module: &Module) -> Checked {
    for (&name, function) in &module.functions {
        within(name, outline(name, function))?;
    }
    let is_from_source = module.functions.get(&Program::main()).is_some_and(|main| !main.span.is_none());
    let mut shapes = Set::default();
    for function in module.functions.values() {
        let needs_spans = is_from_source && function.origin != Origin::Library;
        let (cfg, homes) = (Cfg::new(function), SecondaryMap::new());
        let mut checker = Checker { module, function, needs_spans, cfg: &cfg, homes, shapes: &mut shapes };
        within(function.name, checker.function())?;
    }
    Ok(())
}

/// Checks what must hold before the function's flow can be analysed, or a call of it checked.
fn outline(name: Name, function: &Function) -> Checked {
    let span = function.span;
    require!(name == function.name, span, "`{}` is filed under another name", function.name);
    require!(!function.blocks.is_empty(), span, "the function has no block");
    require!(!function.results.iter().any(holds_pointer), span, "a `ptr` is returned");
    let mut defined = EntitySet::new();
    for block in function.blocks.values() {
        for edge in block.exit.edges() {
            let is_target = function.blocks.is_valid(edge.to) && edge.to != Function::entry();
            require!(is_target, block.exit_site.span, "nothing may jump to `{}`", edge.to);
        }
        for &value in block.params.iter().chain(block.instructions.iter().flat_map(|it| &it.results)) {
            require!(
                function.values.is_valid(value) && defined.insert(value),
                span,
                "a value is defined twice, or has no type"
            );
            require!(
                !function.values[value].fields().iter().any(|it| holds_pointer(&it.1)),
                span,
                "a record holds a `ptr`"
            );
        }
    }
    let is_startable = function.params().is_empty() && function.results.is_empty();
    require!(name != Program::main() || is_startable, span, "`main` must have no parameters and no results");
    Ok(())
}

fn holds_pointer(ty: &Type) -> bool {
    *ty == Type::Ptr || ty.fields().iter().any(|(_, field)| holds_pointer(field))
}

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
    needs_spans: bool,
    cfg: &'a Cfg,
    /// The block of each value whose definition has been passed.
    homes: SecondaryMap<Value, Option<BlockId>>,
    /// The shapes that are known to be sound.
    shapes: &'a mut Set<Shape>,
}

impl Checker<'_> {
    fn function(&mut self) -> Checked {
        let Function { span, ref blocks, ref slots, ref values, .. } = *self.function;
        require!(!(self.needs_spans && span.is_none()), span, "the function has lost its span");
        require!(self.cfg.order.len() == blocks.len(), span, "a block cannot be reached");
        slots.values().try_for_each(|slot| self.shape(slot.shape, span))?;
        for &id in &self.cfg.order {
            let block = &blocks[id];
            let takes_pointer = id != Function::entry() && block.params.iter().any(|&it| values[it] == Type::Ptr);
            require!(!takes_pointer, span, "a `ptr` is passed to `{id}`");
            block.params.iter().for_each(|&param| self.homes[param] = Some(id));
            for instruction in &block.instructions {
                self.uses(instruction.args.iter().copied(), id, instruction.site)?;
                self.instruction(instruction)?;
                instruction.results.iter().for_each(|&result| self.homes[result] = Some(id));
            }
            self.uses(block.exit.uses(), id, block.exit_site)?;
            self.exit(&block.exit, block.exit_site.span)?;
        }
        Ok(())
    }

    fn uses(&self, mut values: impl Iterator<Item = Value>, block: BlockId, site: Site) -> Checked {
        let has_place = !site.span.is_none() || site.inlined().is_some();
        require!(has_place || !self.needs_spans, self.function.span, "an instruction in `{block}` has lost its span");
        let is_defined = |value| self.homes[value].is_some_and(|home| self.cfg.dominates(home, block));
        require!(
            values.all(is_defined),
            site.span,
            "`{block}` uses a value whose definition does not dominate the use"
        );
        Ok(())
    }

    fn types(&self, values: &[Value]) -> Vec<Type> {
        values.iter().map(|&value| self.function.values[value]).collect()
    }

    fn exit(&self, exit: &Exit, span: Span) -> Checked {
        for edge in exit.edges() {
            let (given, needed) = (self.types(&edge.args), self.types(&self.function.blocks[edge.to].params));
            require!(given == needed, span, "`{}` takes {}, but is given {}", edge.to, list(&needed), list(&given));
        }
        match exit {
            Exit::Branch(test, ..) => require!(self.types(&[*test]) == [Type::I8], span, "a condition is not an `i8`"),
            Exit::Switch(value, cases, _) => {
                let (ty, mut seen) = (self.function.values[*value], Set::default());
                require!(ty.is_int(), span, "a `switch` on a `{ty}`");
                for &(bits, _) in cases {
                    require!(
                        bits <= ty.mask() && seen.insert(bits),
                        span,
                        "the case {bits} is too wide or stands twice"
                    );
                }
            }
            Exit::Return(values) => {
                let (given, needed) = (self.types(values), &self.function.results);
                require!(given == *needed, span, "{} is returned, where {} is needed", list(&given), list(needed));
            }
            Exit::Jump(_) | Exit::Trap(_) => {}
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Checked {
        use Opcode::*;
        let Instruction { opcode, site: Site { span, .. }, .. } = instruction;
        let (args, results) = (self.types(&instruction.args), self.types(&instruction.results));
        if !self.fits(opcode, &args, &results) {
            return Err(violation(
                *span,
                format!("`{opcode:?}` cannot take {} and give {}", list(&args), list(&results)),
            ));
        }
        if let Store(_, write) | Copy(_, write, _) | Clear(_, write) = opcode {
            require!(write.fresh || write.region != Region::Frozen, *span, "frozen memory is written again");
        }
        if let Retain | Release | RetainAll(_) | ReleaseAll(_) = opcode {
            require!(self.module.counted, *span, "a module that is not counted retains or releases");
        }
        match *opcode {
            Copy(shape, ..) | Clear(shape, _) | RetainAll(shape) | ReleaseAll(shape) => self.shape(shape, *span),
            Alloc(shape) | AllocBuffer(shape) | Resize(shape) => self.shape(shape, *span),
            _ => Ok(()),
        }
    }

    /// Whether `opcode` takes and gives these types.
    fn fits(&self, opcode: &Opcode, args: &[Type], results: &[Type]) -> bool {
        use Type::{F64, I8, I64, Ptr, Ref};
        let number = |ty: Type, is_float: bool| if is_float { ty == F64 } else { ty.is_int() };
        let field = |record: Type, index: u32| record.fields().get(index as usize).map(|field| field.1);
        match (opcode, args, results) {
            (&Opcode::Const(bits), [], &[ty]) => {
                (ty == Ref && bits == 0) || ty == F64 || (ty.is_int() && bits <= ty.mask())
            }
            (&Opcode::Unary(op), &[a], &[ty]) => a == ty && number(ty, op == Unary::FNeg),
            (&Opcode::Binary(op), &[a, b], &[ty]) => a == ty && b == ty && number(ty, op >= Binary::FAdd),
            (&Opcode::Compare(op), &[a, b], [I8]) => {
                a == b && (number(a, op >= Compare::FEq) || (a == Ref && op <= Compare::Ne))
            }
            (&Opcode::Convert(op), &[from], &[to]) => converts(op, from, to),
            (Opcode::Select, &[I8, a, b], &[ty]) => a == ty && b == ty && !matches!(ty, Ptr | Type::Record(_)),
            (Opcode::Concat, _, [I64]) => {
                args.iter().all(|ty| ty.is_int()) && args.iter().map(|ty| ty.bits()).sum::<u32>() <= 64
            }
            (Opcode::Record, _, [Type::Record(fields)]) => fields.iter().map(|(_, ty)| ty).eq(args),
            (&Opcode::Extract(index), &[record], &[ty]) => field(record, index) == Some(ty),
            (&Opcode::Insert(index), &[record, part], &[ty]) => record == ty && field(record, index) == Some(part),
            (&Opcode::Slot(slot), [], [Ptr]) => self.function.slots.is_valid(slot),
            (Opcode::Load(..), [Ref | Ptr], &[ty]) | (Opcode::Store(..), &[Ref | Ptr, ty], []) => ty != Ptr,
            (Opcode::Call(name), ..) => self.module.functions.get(name).is_some_and(|callee| {
                callee.params().iter().map(|&param| &callee.values[param]).eq(args) && callee.results == results
            }),
            (Opcode::Runtime(function), ..) => function.signature() == (args, results),
            (Opcode::Host(name), ..) => self.module.host_functions.get(name).is_some_and(|host| {
                let params = host.params.iter().filter_map(|&ty| Type::of_host(ty));
                params.eq(args.iter().copied()) && Type::of_host(host.result).as_slice() == results
            }),
            (Opcode::String(_) | Opcode::Alloc(_), [], [Ref])
            | (Opcode::Check(_), [I8], [])
            | (Opcode::Offset(_), [Ref | Ptr], [Ptr])
            | (Opcode::Element(_), [Ref | Ptr, I64], [Ptr])
            | (Opcode::Copy(..), [Ref | Ptr, Ref | Ptr], [])
            | (Opcode::Clear(..) | Opcode::RetainAll(_) | Opcode::ReleaseAll(_), [Ref | Ptr], [])
            | (Opcode::AllocBuffer(_), [I64], [Ref])
            | (Opcode::Resize(_), [Ref, I64], [Ref])
            | (Opcode::Retain | Opcode::Release, [Ref], []) => true,
            _ => false,
        }
    }

    fn shape(&mut self, shape: Shape, span: Span) -> Checked {
        if !self.shapes.insert(shape) {
            return Ok(());
        }
        for part in shape.parts() {
            let end = match *part {
                ShapePart::Ref(offset) => u64::from(offset) + u64::from(Type::Ref.size()),
                ShapePart::Repeat { offset, count, shape } => {
                    self.shape(shape, span)?;
                    u64::from(offset) + u64::from(count) * u64::from(shape.size())
                }
            };
            require!(
                end <= shape.size().into(),
                span,
                "a shape of {} bytes has a reference past its end",
                shape.size()
            );
        }
        Ok(())
    }
}

fn converts(op: Convert, from: Type, to: Type) -> bool {
    let are_integers = from.is_int() && to.is_int();
    match op {
        Convert::SignExtend | Convert::ZeroExtend => are_integers && from.size() < to.size(),
        Convert::Truncate => are_integers && from.size() > to.size(),
        Convert::SignedToFloat | Convert::UnsignedToFloat => from.is_int() && to == Type::F64,
        Convert::FloatToSigned | Convert::FloatToUnsigned => from == Type::F64 && to.is_int(),
        Convert::Bitcast => matches!((from, to), (Type::F64, Type::I64) | (Type::I64, Type::F64)),
    }
}

fn list(types: &[Type]) -> String {
    format!("`({})`", types.iter().map(Type::to_string).collect::<Vec<_>>().join(", "))
}
