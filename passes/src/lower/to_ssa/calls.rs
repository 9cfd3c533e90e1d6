//! Calls and returns.

use derivant_ir::Ty;
use derivant_ir::run::Trap;
use derivant_ir::ssa::{Exit, Opcode, Region, Type, Value};
use derivant_ir::tree::{Callee, Expr, ExprKind};

use super::Translator;
use super::layout::Layouts;
use super::memory::{Address, Location};
use crate::support::assigns_locals;

/// What a function returns: its result, unless that is `()` or large, and then its small in-out parameters.
pub(super) fn results(layouts: &mut Layouts, result: Ty, in_out: impl Iterator<Item = Ty>) -> Vec<Type> {
    has_value(result).then_some(result).into_iter().chain(in_out).filter_map(|ty| layouts.of(ty).ty).collect()
}

fn has_value(ty: Ty) -> bool {
    !ty.is_unit() && !ty.is_never()
}

impl Translator<'_, '_> {
    /// Makes a call, and gives its result if that is a small value. A large one is written to `destination`.
    pub(super) fn call(
        &mut self,
        callee: &Callee,
        args: &[Expr],
        result: Ty,
        destination: Option<Address>,
    ) -> Option<Option<Value>> {
        let (opcode, is_host) = match callee {
            Callee::Function(name, _) => (Opcode::Call(*name), false),
            Callee::Host(name) => (Opcode::Host(*name), true),
            _ => unreachable!("methods and function values are gone"),
        };
        let mut values = Vec::from_iter(destination.map(|address| self.pointer(address)));
        for (position, arg) in args.iter().enumerate() {
            match &arg.kind {
                _ if is_host && arg.ty.is_unit() => self.effect(arg)?,
                ExprKind::InOut(place) => values.push(self.argument(place, &[])?),
                _ => values.push(self.argument(arg, &args[position + 1..])?),
            }
        }
        let in_out =
            || args.iter().filter_map(|arg| if let ExprKind::InOut(place) = &arg.kind { Some(&**place) } else { None });
        let types = results(self.layouts, result, in_out().map(|place| place.ty));
        let mut returned = self.builder.instruction(opcode, &values, &types).to_vec().into_iter();
        let value = if has_value(result) && destination.is_none() { returned.next() } else { None };
        for place in in_out() {
            if self.is_small(place) {
                self.assign_value(place, returned.next().expect("each small in-out argument comes back"));
            }
        }
        if result.is_never() {
            self.builder.exit(Exit::Trap(Trap::Unreachable));
            return None;
        }
        Some(value)
    }

    /// A small argument, or the address of a large one. That must not change while `later` arguments or the callee run.
    fn argument(&mut self, arg: &Expr, later: &[Expr]) -> Option<Value> {
        if self.is_small(arg) {
            return self.value(arg);
        }
        let Location::Memory(mut address) = self.locate(arg)? else { unreachable!("a large value is in memory") };
        // An in-out argument is a variable that no other argument mentions.
        let may_assign = |later: &Expr| !matches!(later.kind, ExprKind::InOut(_)) && assigns_locals(later);
        if matches!(address.region, Region::Heap(_)) || later.iter().any(may_assign) {
            address = self.snapshot(address, arg.ty);
        }
        Some(self.pointer(address))
    }

    /// Evaluates the function's result, and gives the values to return.
    pub(super) fn results(&mut self, result: &Expr) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        match self.result {
            Some(address) => self.write(address, result)?,
            None if has_value(result.ty) => values.push(self.value(result)?),
            None => self.effect(result)?,
        }
        for param in self.source.params.iter().filter(|param| param.in_out) {
            if let Some(ty) = self.layouts.of(self.source.locals[param.local].ty).ty {
                let location = self.locate_local(param.local);
                values.push(self.load(location, ty));
            }
        }
        Some(values)
    }
}
