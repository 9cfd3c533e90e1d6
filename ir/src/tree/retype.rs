//! Changes every type that a program mentions.

use super::{Callee, Choice, Expr, ExprKind, Function, Program, TypeBody};
use crate::Ty;

impl Expr {
    /// Applies `change` to the type and type arguments of this expression, and not to those inside it.
    fn map_own_types(&mut self, change: &mut impl FnMut(Ty) -> Ty) {
        self.ty = change(self.ty);
        if let ExprKind::Function(_, args) | ExprKind::Call(Callee::Function(_, args), _) = &mut self.kind {
            args.iter_mut().for_each(|arg| *arg = change(*arg));
        }
    }
}

impl Function {
    /// Applies `change` to each whole type in the function.
    pub fn map_types(&mut self, change: &mut impl FnMut(Ty) -> Ty) {
        self.result = change(self.result);
        self.locals.values_mut().for_each(|local| local.ty = change(local.ty));
        self.body.walk_up(&mut |expr| expr.map_own_types(change));
    }
}

impl TypeBody {
    /// Applies `change` to each whole type in the declaration.
    pub fn map_types(&mut self, change: &mut impl FnMut(Ty) -> Ty) {
        let mut apply = |ty: &mut Ty| *ty = change(*ty);
        match self {
            TypeBody::Struct(fields) | TypeBody::Union(fields) => {
                fields.iter_mut().for_each(|field| apply(&mut field.ty))
            }
            TypeBody::Class { base, fields, .. } => {
                base.iter_mut().chain(fields.iter_mut().map(|field| &mut field.ty)).for_each(apply)
            }
            TypeBody::Enum(variants) => variants.iter_mut().flat_map(|variant| &mut variant.payload).for_each(apply),
            TypeBody::Flags(_) | TypeBody::Host { .. } => {}
        }
    }
}

impl Program {
    /// Applies `change` to each whole type in the program.
    pub fn map_types(&mut self, change: &mut impl FnMut(Ty) -> Ty) {
        self.types.values_mut().for_each(|decl| decl.body.map_types(change));
        self.functions.values_mut().for_each(|function| function.map_types(change));
        self.impls.iter_mut().for_each(|implementation| implementation.target = change(implementation.target));
        for method in self.traits.values_mut().flat_map(|declared| &mut declared.methods) {
            method.params.iter_mut().for_each(|(ty, _)| *ty = change(*ty));
            method.result = change(method.result);
        }
        self.remembered.iter_mut().flat_map(|it| it.lowered.values_mut()).for_each(|ty| *ty = change(*ty));
        self.requests.iter_mut().for_each(|request| request.operator = request.operator.map_types(&mut *change));
        for (operator, mut planned) in std::mem::take(&mut self.plan) {
            if let Choice::Inherited(base) = &mut planned.choice {
                *base = change(*base);
            }
            self.plan.insert(operator.map_types(&mut *change), planned);
        }
    }
}
