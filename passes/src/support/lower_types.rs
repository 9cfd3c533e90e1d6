//! Replaces one kind of type with another, throughout a program.

use derivant_ir::tree::{Generic, Program, TypeBody, Types};
use derivant_ir::{Map, Ty, TyKind};

/// Offers `lower` each type once, innermost first: as it was, and with its parts already lowered. It may declare new
/// types, and their declarations are lowered in turn. Generic declarations are left as they are.
///
/// A pass rewrites its expressions first, while they still have their old types, and then calls this.
pub(crate) fn lower_types(program: &mut Program, lower: impl FnMut(&mut Types, Ty, Ty) -> Option<Ty>) {
    let mut lowering = Lowering { types: std::mem::take(&mut program.types), done: Map::default(), lower };
    program.map_types(&mut |ty| lowering.apply(ty));
    let mut bodies = Vec::new();
    while let Some((_, decl)) = lowering.types.get_index(bodies.len()) {
        let mut body = decl.body.clone();
        if decl.generics.is_empty() {
            body.map_types(&mut |ty| lowering.apply(ty));
        }
        bodies.push(body);
    }
    program.types = lowering.types;
    program.types.values_mut().zip(bodies).for_each(|(decl, body)| decl.body = body);
}

struct Lowering<F> {
    types: Types,
    done: Map<Ty, Ty>,
    lower: F,
}

impl<F: FnMut(&mut Types, Ty, Ty) -> Option<Ty>> Lowering<F> {
    fn apply(&mut self, ty: Ty) -> Ty {
        if ty.is_scalar() {
            return ty;
        }
        if let Some(&done) = self.done.get(&ty) {
            return done;
        }
        let with_lowered_parts = ty.map_parts(|part| self.apply(part));
        let lowered = (self.lower)(&mut self.types, ty, with_lowered_parts).unwrap_or(with_lowered_parts);
        self.done.insert(ty, lowered);
        lowered
    }
}

/// Replaces generic types with a declaration for each instance.
pub(crate) fn specialise_types(program: &mut Program) {
    if program.types.values().all(|decl| decl.generics.is_empty()) {
        return;
    }
    lower_types(program, |types, ty, _| {
        let TyKind::Named(name, args) = ty.kind() else { return None };
        let decl = types.get(name).filter(|_| !args.is_empty())?;
        let substitution = Generic::bind(&decl.generics, args);
        let mut body: TypeBody = decl.body.clone();
        body.map_types(&mut |part| part.substitute(&substitution));
        let span = decl.span;
        Some(types.declare(ty.abbreviated(name.len() + 200), body, span))
    });
    program.types.retain(|_, decl| decl.generics.is_empty());
}
