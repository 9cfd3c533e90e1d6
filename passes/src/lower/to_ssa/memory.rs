//! Places, and values that live in memory.

use derivant_ir::ssa::{Binary, Compare, Edge, Exit, Opcode, Region, Shape, SlotData, Type, Value, Write};
use derivant_ir::tree::{Expr, ExprKind, Literal, LocalId, Prim};
use derivant_ir::{Ty, TyKind};

use super::control::Target;
use super::{Home, Translator, has_constant_index};
use crate::support::{inline_base, place_root};

/// Temporaries of this many bytes are reused from statement to statement, to bound the frame. Smaller ones are not,
/// since the optimiser does best with a slot that is written once.
const REUSED_BYTES: u32 = 1024;

#[derive(Clone, Copy)]
pub(super) struct Address {
    pub(super) base: Value,
    offset: u32,
    pub(super) region: Region,
}

impl Address {
    pub(super) fn new(base: Value, region: Region) -> Address {
        Address { base, offset: 0, region }
    }

    fn plus(self, offset: u32) -> Address {
        Address { offset: self.offset + offset, ..self }
    }
}

/// Where a value is. One in memory has not been read yet, so it must be used before anything else is evaluated.
#[derive(Clone, Copy)]
pub(super) enum Location {
    Value(Value),
    Memory(Address),
}

impl Translator<'_, '_> {
    pub(super) fn is_small(&mut self, expr: &Expr) -> bool {
        self.layouts.of(expr.ty).ty.is_some()
    }

    /// Evaluates `expr` as far as finding where its value is, so that a field of something large is one load.
    pub(super) fn locate(&mut self, expr: &Expr) -> Option<Location> {
        self.at(expr, |this| match &expr.kind {
            ExprKind::Local(local) => Some(this.locate_local(*local)),
            ExprKind::Prim(Prim::Field(index), operands) => this.locate_field(&operands[0], *index),
            ExprKind::Prim(Prim::Element, operands) => this.locate_element(operands, expr.ty),
            ExprKind::Block(statements) if statements.last().is_some_and(|last| last.ty == expr.ty) => {
                let (last, before) = statements.split_last()?;
                this.statements(before)?;
                this.locate(last)
            }
            _ if this.is_small(expr) => this.compute(expr).map(Location::Value),
            _ => {
                let address = this.temporary(expr.ty);
                this.write(address, expr).map(|()| Location::Memory(address))
            }
        })
    }

    pub(super) fn locate_local(&mut self, local: LocalId) -> Location {
        match self.home(local) {
            Home::Fixed(value) => Location::Value(value),
            Home::Variable(ty) => Location::Value(self.builder.read(local, ty)),
            Home::Memory(address) => Location::Memory(address),
        }
    }

    fn locate_field(&mut self, owner: &Expr, index: u32) -> Option<Location> {
        if self.types.is_class(owner.ty) {
            let object = Address::new(self.value(owner)?, self.layouts.region(owner.ty));
            return Some(Location::Memory(object.plus(self.layouts.object(owner.ty).offsets[index as usize])));
        }
        let (whole, offset) = (self.locate(owner)?, self.layouts.of(owner.ty).offsets[index as usize]);
        Some(self.part(whole, index, offset))
    }

    fn part(&mut self, whole: Location, index: u32, offset: u32) -> Location {
        match whole {
            Location::Memory(address) => Location::Memory(address.plus(offset)),
            Location::Value(record) => {
                let (_, ty) = self.builder.type_of(record).fields()[index as usize];
                Location::Value(self.builder.value(Opcode::Extract(index), &[record], ty))
            }
        }
    }

    fn locate_element(&mut self, operands: &[Expr], element: Ty) -> Option<Location> {
        let (items, index, stride) = (&operands[0], &operands[1], self.layouts.of(element).shape.size());
        let first = match items.ty.kind() {
            TyKind::Buffer(_) => Address::new(self.value(items)?, self.layouts.region(items.ty)),
            _ => match self.locate(items)? {
                whole if has_constant_index(operands) => {
                    let index = index.as_int()? as u32;
                    return Some(self.part(whole, index, index * stride));
                }
                Location::Memory(address) if !may_write(index) => address,
                Location::Memory(address) => self.snapshot(address, items.ty),
                Location::Value(array) => {
                    let spilled = self.temporary(items.ty);
                    self.store(spilled, array, false);
                    spilled
                }
            },
        };
        let index = self.value(index)?;
        Some(Location::Memory(self.element(first, index, stride)))
    }

    fn element(&mut self, first: Address, index: Value, stride: u32) -> Address {
        Address { base: self.builder.value(Opcode::Element(stride), &[first.base, index], Type::Ptr), ..first }
    }

    /// The address of a place in memory. Unlike [`Translator::locate`], it never settles for a copy.
    fn fix(&mut self, place: &Expr) -> Option<Address> {
        let (Some(base), ExprKind::Prim(prim, operands)) = (inline_base(self.types, place), &place.kind) else {
            let Location::Memory(address) = self.locate(place)? else { unreachable!("the place is in memory") };
            return Some(address);
        };
        let (whole, stride) = (self.fix(base)?, self.layouts.of(place.ty).shape.size());
        match prim {
            Prim::Field(index) => Some(whole.plus(self.layouts.of(base.ty).offsets[*index as usize])),
            _ if has_constant_index(operands) => Some(whole.plus(operands[1].as_int()? as u32 * stride)),
            _ => self.value(&operands[1]).map(|index| self.element(whole, index, stride)),
        }
    }

    pub(super) fn load(&mut self, location: Location, ty: Type) -> Value {
        match location {
            Location::Value(value) => value,
            Location::Memory(at) => self.builder.value(Opcode::Load(at.offset, at.region), &[at.base], ty),
        }
    }

    pub(super) fn store(&mut self, to: Address, value: Value, fresh: bool) {
        self.builder.effect(Opcode::Store(to.offset, Write { region: to.region, fresh }), &[to.base, value]);
    }

    pub(super) fn copy(&mut self, to: Address, from: Address, shape: Shape, fresh: bool) {
        let args = [self.pointer(to), self.pointer(from)];
        self.builder.effect(Opcode::Copy(shape, Write { region: to.region, fresh }, from.region), &args);
    }

    pub(super) fn pointer(&mut self, address: Address) -> Value {
        if address.offset == 0 && self.builder.type_of(address.base) == Type::Ptr {
            return address.base;
        }
        self.builder.value(Opcode::Offset(address.offset), &[address.base], Type::Ptr)
    }

    /// `place = value`
    pub(super) fn assign(&mut self, place: &Expr, value: &Expr) -> Option<()> {
        if let ExprKind::Local(root) = place_root(self.types, place).kind
            && !matches!(self.home(root), Home::Memory(_))
        {
            return self.value(value).map(|value| self.assign_value(place, value));
        }
        let to = self.fix(place)?;
        let from = self.settle(value, false)?;
        self.put(to, from, place.ty, false);
        Some(())
    }

    /// Assigns to a small local or a part of one, whose indices are constants.
    pub(super) fn assign_value(&mut self, place: &Expr, value: Value) {
        match &place.kind {
            ExprKind::Local(local) => match self.home(*local) {
                Home::Memory(address) => self.store(address, value, false),
                _ => self.builder.write(*local, value),
            },
            ExprKind::Prim(prim, operands) => {
                let index =
                    if let Prim::Field(index) = prim { Some(*index) } else { operands[1].as_int().map(|at| at as u32) };
                let (Some(index), Some(whole)) = (index, self.value(&operands[0])) else {
                    unreachable!("the place is fixed")
                };
                let changed = self.builder.value(Opcode::Insert(index), &[whole, value], self.builder.type_of(whole));
                self.assign_value(&operands[0], changed);
            }
            _ => unreachable!("only a place is assigned"),
        }
    }

    /// Reads a small value, or finds a large one. That is copied if it `must_last` while other code runs.
    fn settle(&mut self, expr: &Expr, must_last: bool) -> Option<Location> {
        if self.is_small(expr) {
            return self.value(expr).map(Location::Value);
        }
        match self.locate(expr)? {
            Location::Memory(address) if must_last => Some(Location::Memory(self.snapshot(address, expr.ty))),
            location => Some(location),
        }
    }

    fn put(&mut self, to: Address, from: Location, ty: Ty, fresh: bool) {
        match from {
            Location::Value(value) => self.store(to, value, fresh),
            Location::Memory(from) => {
                let shape = self.layouts.of(ty).shape;
                self.copy(to, from, shape, fresh);
            }
        }
    }

    /// Builds the value of `expr` at `to`, which is memory that `expr` cannot see.
    pub(super) fn write(&mut self, to: Address, expr: &Expr) -> Option<()> {
        let layout = self.layouts.of(expr.ty);
        self.at(expr, |this| match &expr.kind {
            _ if layout.ty.is_some() => this.value(expr).map(|value| this.store(to, value, false)),
            ExprKind::Block(_) | ExprKind::If(..) | ExprKind::Switch(..) => {
                this.join(expr, |after| Target::Write(after, to))
            }
            ExprKind::Call(callee, args) => this.call(callee, args, expr.ty, Some(to)).map(drop),
            ExprKind::Prim(Prim::Absurd, operands) => this.effect(&operands[0]),
            ExprKind::Prim(Prim::Zeroed | Prim::Repeat, operands) if operands.iter().all(is_zero) => {
                let pointer = this.pointer(to);
                this.builder.effect(Opcode::Clear(layout.shape, Write { region: to.region, fresh: false }), &[pointer]);
                Some(())
            }
            ExprKind::Prim(Prim::Repeat, operands) => this.fill(to, expr.ty, &operands[0]),
            ExprKind::Prim(Prim::Make, parts) => parts.iter().zip(0..).try_for_each(|(part, index)| {
                let offset = layout.offsets.get(index as usize).copied();
                let offset = offset.unwrap_or_else(|| index * this.layouts.of(part.ty).shape.size());
                this.write(to.plus(offset), part)
            }),
            _ => this.locate(expr).map(|from| this.put(to, from, expr.ty, false)),
        })
    }

    /// `[element; N]`, for an `N` of at least one.
    fn fill(&mut self, to: Address, array: Ty, element: &Expr) -> Option<()> {
        let TyKind::Array(_, length) = *array.kind() else { unreachable!("only an array repeats") };
        let (from, stride) = (self.settle(element, false)?, self.layouts.of(element.ty).shape.size());
        let [zero, one, length] = [0, 1, length.into()].map(|bits| self.builder.constant(Type::I64, bits));
        let header = self.builder.open_loop(&[zero]);
        let index = self.builder.function.add_param(header, Type::I64);
        let at = self.element(to, index, stride);
        self.put(at, from, element.ty, false);
        let next = self.builder.binary(index, Binary::Add, one);
        let (has_more, after) = (self.builder.compare(next, Compare::SLt, length), self.builder.new_block());
        self.builder.exit(Exit::Branch(has_more, Edge { to: header, args: vec![next] }, Edge::to(after)));
        self.builder.close_loop(header);
        self.builder.enter(after)
    }

    /// A new object. Its fields are all evaluated first, so that nothing runs while it is half built.
    pub(super) fn allocate(&mut self, class: Ty, fields: &[Expr]) -> Option<Value> {
        let last_writer = fields.iter().rposition(|field| fields.len() > 1 && may_write(field));
        let settled = fields.iter().enumerate().map(|(index, field)| self.settle(field, Some(index) < last_writer));
        let settled: Vec<_> = settled.collect::<Option<_>>()?;
        let (layout, region) = (self.layouts.object(class), self.layouts.region(class));
        let object = self.builder.value(Opcode::Alloc(layout.shape), &[], Type::Ref);
        for ((field, from), &offset) in fields.iter().zip(settled).zip(&layout.offsets) {
            self.put(Address::new(object, region).plus(offset), from, field.ty, true);
        }
        Some(object)
    }

    pub(super) fn new_slot(&mut self, shape: Shape) -> Address {
        let slot = self.builder.function.slots.push(SlotData::new(shape));
        Address::new(self.builder.value(Opcode::Slot(slot), &[], Type::Ptr), Region::Stack)
    }

    /// Memory that lasts until the end of the current statement.
    fn temporary(&mut self, ty: Ty) -> Address {
        let shape = self.layouts.of(ty).shape;
        if shape.size() < REUSED_BYTES {
            return self.new_slot(shape);
        }
        let slot = match self.free_temporaries.iter().position(|&(free, _)| free == shape) {
            Some(position) => self.free_temporaries.swap_remove(position).1,
            None => self.builder.function.slots.push(SlotData::new(shape)),
        };
        self.temporaries.push((shape, slot));
        Address::new(self.builder.value(Opcode::Slot(slot), &[], Type::Ptr), Region::Stack)
    }

    /// Frees the temporaries that `translate` makes.
    pub(super) fn with_temporaries<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.temporaries.len();
        let result = translate(self);
        self.free_temporaries.extend(self.temporaries.drain(before..));
        result
    }

    /// A copy of the value at `address` that nothing else can change.
    pub(super) fn snapshot(&mut self, address: Address, ty: Ty) -> Address {
        let copy = self.temporary(ty);
        self.put(copy, Location::Memory(address), ty, false);
        copy
    }
}

fn may_write(expr: &Expr) -> bool {
    expr.any(&|inner| matches!(inner.kind, ExprKind::Assign(..) | ExprKind::Call(..)))
}

fn is_zero(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Prim(Prim::Zeroed | Prim::Repeat, operands) => operands.iter().all(is_zero),
        kind => matches!(kind, ExprKind::Literal(Literal::Int(0) | Literal::Bool(false))),
    }
}
