//! Keeps the source's types for a debugger, just before the first pass that would lower one of them.

use derivant_ir::debug::Remembered;
use derivant_ir::tree::{Origin, Program};
use derivant_ir::{Code, Form};

use crate::Pass;

/// The forms whose removal changes types.
const DATA: [Form; 9] = {
    use Form::*;
    [List, Table, Closure, ClassTest, Box, Flags, Union, Optional, Enum]
};

/// Marks each variable with its type if `pass` is the first to lower types. `Program::map_types` follows them from there.
pub(crate) fn remember_types_before(pass: &Pass, code: &mut Code) {
    if let Code::Tree(program) = code
        && program.remembered.is_none()
        && DATA.iter().any(|&form| pass.removes.contains(form))
    {
        remember(program);
    }
}

fn remember(program: &mut Program) {
    let mut pending = Vec::new();
    for function in program.functions.values_mut().filter(|it| it.origin != Origin::Library && it.generics.is_empty()) {
        for local in function.locals.values_mut().filter(|local| !local.span.is_none()) {
            local.source_ty = Some(local.ty);
            pending.push(local.ty);
        }
    }
    let (types, mut remembered) = (&program.types, Remembered::default());
    while let Some(ty) = pending.pop() {
        if remembered.lowered.insert(ty, ty).is_none() {
            let variants = 0..types.variants(ty).map_or(0, |variants| variants.len() as u32);
            let payloads = variants.flat_map(|variant| types.payload(ty, variant));
            let fields = types.fields(ty).map(|field| field.ty);
            pending.extend(ty.kind().parts().chain(fields).chain(payloads));
        }
    }
    remembered.types = types.clone();
    program.remembered = Some(remembered);
}
