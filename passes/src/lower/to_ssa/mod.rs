//! Turns typed expressions into blocks of instructions.
//!
//! ```text
//! fn count(n: i64) -> i64 {              fn count(v0: i64) -> i64 {
//!     var i = 0;                             v1: i64 = const 0
//!     loop {                                 jump b1(v1)
//!         if i >= n { return i; }   =>   b1(v2: i64):
//!         i = i + 1;                         v3 = sle v0, v2
//!     }                                      branch v3, b2, b3
//! }                                      …
//! ```
//!
//! A small value is one SSA value: a scalar or a record. A large one lives in a slot and is passed by address, and a
//! function that gives one is first told where to put it. A small in-out parameter comes back as one more result.

mod builder;
mod calls;
mod control;
mod debug;
mod layout;
mod memory;
mod operators;
mod values;

use cranelift_entity::SecondaryMap;
use derivant_ir::ssa::{self, BlockId, Region, Shape, Slot, Type, Value};
use derivant_ir::tree::{self, Expr, ExprKind, LocalId, Prim, Program};
use derivant_ir::{Form, TyKind};

use self::builder::Builder;
use self::control::Target;
use self::debug::Describer;
use self::layout::Layouts;
use self::memory::Address;
use crate::support::place_root;
use crate::{Context, Pass};

pub const PASS: Pass = {
    use Form::*;
    Pass::translate("to-ssa", "Turn typed expressions into blocks of instructions, and lay out memory.", run)
        .needs_gone(&[Request, Plan, Law, Component, Delegation, Trait, Dyn, Generic, Interpolation, Coalesce, Using])
        .needs_gone(&[IfLet, Promotion, EnumHelper, CompoundAssignment, Operator, UnknownLogic, Try, Become])
        .needs_gone(&[ShortCircuit, Search, For, While, Match, Closure, InOut, List, Table, Box, Optional, Enum])
        .needs_gone(&[Flags, Union, ClassTest, CheckedIndex])
        .removes(&[Buffer, Null])
        .adds(&[Record, Concat, Uncounted])
};

fn run(mut program: Program, _: &mut Context) -> ssa::Module {
    let mut layouts = Layouts::new(&program.types);
    let mut module = ssa::Module::default();
    let mut describer = program.remembered.as_ref().map(|source| Describer::new(source, &program.types));
    // Each tree is dropped as soon as it is translated, so that the two forms are never both whole.
    for (name, source) in std::mem::take(&mut program.functions) {
        let (mut function, homes) = Translator::translate(&program.types, &mut layouts, &source);
        if let Some(describer) = &mut describer {
            function.variables = debug::variables(describer, &mut layouts, &source, &function, &homes);
        }
        module.functions.insert(name, function);
    }
    module.variable_types = describer.map(|describer| describer.table).unwrap_or_default();
    module.host_functions = program.host_functions;
    module
}

/// Translates one function. Its methods give `None` where control does not go on, as after a `return`.
struct Translator<'a, 'b> {
    types: &'a tree::Types,
    layouts: &'b mut Layouts<'a>,
    source: &'b tree::Function,
    builder: Builder,
    usage: SecondaryMap<LocalId, Usage>,
    homes: Homes,
    /// Where a large result goes.
    result: Option<Address>,
    /// The header and the exit of each loop around the current expression.
    loops: Vec<(BlockId, BlockId)>,
    /// The large temporaries of the current statements, and those that are free again.
    temporaries: Vec<(Shape, Slot)>,
    free_temporaries: Vec<(Shape, Slot)>,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_assigned: bool,
    /// Whether an array in it is indexed by something other than a constant, which only memory allows.
    is_indexed: bool,
}

type Homes = SecondaryMap<LocalId, Option<Home>>;

/// Where a local lives.
#[derive(Clone, Copy)]
enum Home {
    /// It is never assigned, so it is this value.
    Fixed(Value),
    /// The builder follows its value from block to block.
    Variable(Type),
    Memory(Address),
}

impl<'a, 'b> Translator<'a, 'b> {
    fn translate(
        types: &'a tree::Types,
        layouts: &'b mut Layouts<'a>,
        source: &'b tree::Function,
    ) -> (ssa::Function, Homes) {
        let in_out = source.params.iter().filter(|param| param.in_out).map(|param| source.locals[param.local].ty);
        let results = calls::results(layouts, source.result, in_out);
        let builder = Builder::new(ssa::Function::new(source.name, source.origin, source.span, results));
        let (homes, result, loops, temporaries, free_temporaries) = Default::default();
        let usage = usage(types, &source.body);
        let mut this =
            Translator { types, layouts, source, builder, usage, homes, result, loops, temporaries, free_temporaries };
        this.receive_params();
        this.finish(&source.body, Target::Return);
        let mut function = this.builder.function;
        function.prune_blocks();
        (function, this.homes)
    }

    fn receive_params(&mut self) {
        let source = self.source;
        let mut receive = |ty| self.builder.function.add_param(ssa::Function::entry(), ty);
        if self.layouts.of(source.result).ty.is_none() {
            self.result = Some(Address::new(receive(Type::Ptr), Region::Stack));
        }
        let layouts: Vec<_> = source.param_types().map(|ty| self.layouts.of(ty)).collect();
        let values: Vec<_> = layouts.iter().map(|layout| receive(layout.ty.unwrap_or(Type::Ptr))).collect();
        for ((param, layout), value) in source.params.iter().zip(layouts).zip(values) {
            let mut address = Address::new(value, Region::Stack);
            if layout.ty.is_some() {
                self.bind(param.local, value);
                continue;
            }
            if self.usage[param.local].is_assigned && !param.in_out {
                let own = self.new_slot(layout.shape);
                self.copy(own, address, layout.shape, false);
                address = own;
            }
            self.homes[param.local] = Some(Home::Memory(address));
        }
    }

    /// Declares a small local.
    fn bind(&mut self, local: LocalId, value: Value) {
        self.homes[local] = Some(match self.usage[local] {
            // A debugger, too, needs a variable to stay in one place.
            Usage { is_indexed, .. } if is_indexed || self.source.locals[local].source_ty.is_some() => {
                let shape = self.layouts.of(self.source.locals[local].ty).shape;
                let address = self.new_slot(shape);
                self.store(address, value, false);
                Home::Memory(address)
            }
            Usage { is_assigned: true, .. } => {
                self.builder.declare(local, value);
                Home::Variable(self.builder.type_of(value))
            }
            _ => Home::Fixed(value),
        });
    }

    fn home(&self, local: LocalId) -> Home {
        self.homes[local].expect("a local is declared before it is used")
    }

    /// Runs `translate` with new instructions attributed to `expr`.
    fn at<T>(&mut self, expr: &Expr, translate: impl FnOnce(&mut Self) -> T) -> T {
        // Library code has no places, yet it can run out of memory. That is reported at its function's first use.
        let allocates = matches!(expr.kind, ExprKind::Prim(Prim::Make | Prim::NewBuffer | Prim::Resize, _));
        let span = if allocates && expr.span.is_none() { self.source.span } else { expr.span };
        let outer = std::mem::replace(&mut self.builder.site, span.into());
        let result = translate(self);
        self.builder.site = outer;
        result
    }
}

fn usage(types: &tree::Types, body: &Expr) -> SecondaryMap<LocalId, Usage> {
    let mut usage = SecondaryMap::<LocalId, Usage>::new();
    let root = |place| if let ExprKind::Local(local) = place_root(types, place).kind { Some(local) } else { None };
    body.walk(&mut |expr| match &expr.kind {
        ExprKind::Assign(place, _) | ExprKind::InOut(place) => {
            root(place).into_iter().for_each(|local| usage[local].is_assigned = true);
        }
        ExprKind::Prim(Prim::Element, operands) if !has_constant_index(operands) => {
            root(expr).into_iter().for_each(|local| usage[local].is_indexed = true);
        }
        _ => {}
    });
    usage
}

/// Whether these operands of [`Prim::Element`] are an array and an index that is in bounds.
fn has_constant_index(operands: &[Expr]) -> bool {
    let index = operands[1].as_int();
    matches!(*operands[0].ty.kind(), TyKind::Array(_, length) if index.is_some_and(|at| (0..length.into()).contains(&at)))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::PASS;
    use crate::testing::check;

    #[test]
    fn assigned_variables_become_block_parameters() {
        let before = "
            fn sum(n: i64, total: &i64) {
                var i = 0;
                loop {
                    if if i < n { total > 99 } else { true } { break; }
                    total = total + i;
                    i = i + 1;
                }
            }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa;

            fn sum(v0: i64, v1: i64) -> i64 {
                v2: i64 = const 0
                jump b1(v2, v1)
            b1(v3: i64, v4: i64):
                v5 = slt v3, v0
                branch v5, b2, b5
            b2:
                v6: i64 = const 99
                v7 = slt v6, v4
                branch v7, b5, b3
            b3:
                jump b4
            b4:
                v8 = add v4, v3
                v9: i64 = const 1
                v10 = add v3, v9
                jump b1(v10, v8)
            b5:
                jump b6
            b6:
                return v4
            }
        "#]],
        );
    }

    #[test]
    fn fields_lie_last_first_and_large_values_stay_in_memory() {
        let before = "
            struct Date { year: u16, month: u8, day: u8 }
            class Diary { owner: string, days: [Date; 100] }
            fn month(diary: Diary, day: i64) -> u8 { element(diary.days, day).month }
            fn blank(date: Date) -> [Date; 100] { [date; 100] }
        ";
        check(
            &PASS,
            before,
            expect![[r#"
            ssa;

            fn month(v0: ref, v1: i64) -> i8 {
                v2 = element v0, v1, 4
                v3: i8 = load heap0 v2+1
                return v3
            }

            fn blank(v0: ptr, v1: {2: i16, 1: i8, 0: i8}) {
                v2: i64 = const 0
                v3: i64 = const 1
                v4: i64 = const 100
                jump b1(v2)
            b1(v5: i64):
                v6 = element v0, v5, 4
                store stack v6, v1
                v7 = add v5, v3
                v8 = slt v7, v4
                branch v8, b1(v7), b2
            b2:
                return
            }
        "#]],
        );
    }
}
