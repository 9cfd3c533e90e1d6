//! The methods of traits: static dispatch, `dyn` and delegation.

use derivant_ir::tree::Method;
use derivant_ir::{Name, Ty, TyKind};

use super::call::Target;
use super::{Flow, Machine, Value};
use crate::interpret::fault;

/// A trait's method, on a type with no parameters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct MethodOn {
    pub(super) of: Name,
    pub(super) method: Name,
    pub(super) ty: Ty,
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn call_method(&mut self, called: MethodOn, args: &mut [Value]) -> Flow {
        let (program, MethodOn { of, method, ty }) = (self.program, called);
        // A `dyn` is an object with one field, so dispatch is a kind of delegation.
        let field = match self.methods.entry(called).or_insert_with(|| program.method(of, method, ty)).clone() {
            Some(Method::Function(name, type_args)) => return Ok(self.call(&self.function(name, &type_args)?, args)?),
            Some(Method::Forward(index)) => program.types.field(ty, index).map(|field| (index as usize, field.ty)),
            None if matches!(ty.kind(), TyKind::Dyn(_)) => Some((0, args[0].object()?.ty)),
            None => None,
        };
        let Some((index, ty)) = field else { return fault(format!("`{ty:?}` has no method `{of}::{method}`")) };
        let field = args[0].field(index)?;
        let mut receiver = std::mem::replace(&mut args[0], field);
        let result = self.call(&Target::Method(MethodOn { ty, ..called }), args)?;
        if program.traits[&of].methods.iter().any(|declared| declared.name == method && declared.params[0].1) {
            self.set_field(&mut receiver, index, std::mem::take(&mut args[0]), self.stack.declared)?;
            args[0] = receiver;
        }
        Ok(result)
    }
}
