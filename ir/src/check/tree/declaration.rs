//! Checks declarations.

use super::Names;
use crate::check::{Checked, require};
use crate::operators::Operator;
use crate::tree::{Choice, Function, Generic, Impl, ImplBody, Origin, Program, TraitMethod, TypeBody, TypeDecl, Types};
use crate::{Map, Name, Set, Span, Ty, TyKind};

/// Checks every declaration but the functions.
pub(super) fn all(names: &mut Names) -> Checked {
    let program = names.program;
    if let Some(index) = endless_lineage(&program.types) {
        let decl = &program.types[index];
        require!(false, decl.span, "`{}` extends itself", decl.name);
    }
    let mut finite = Map::default();
    for (&name, decl) in program.types.iter() {
        require!(name == decl.name, decl.span, "`{}` is filed under the name `{name}`", decl.name);
        names.enter(&decl.generics);
        parts_of(&decl.body).try_for_each(|part| names.ty(part, decl.span))?;
        type_body(&program.types, decl)?;
        require!(is_finite(&program.types, decl.ty(), &mut finite), decl.span, "a `{name}` would contain itself");
    }
    for implementation in &program.impls {
        names.enter(&implementation.generics);
        names.ty(implementation.target, implementation.span)?;
        methods(program, implementation)?;
    }
    for declared in program.traits.values() {
        for method in &declared.methods {
            require!(!method.params.is_empty(), declared.span, "the method `{}` has no `self`", method.name);
            method
                .default
                .iter()
                .try_for_each(|&default| method_function(program, method, default, 1, declared.span))?;
        }
    }
    for request in &program.requests {
        names.enter(program.types.decl(request.operator.owner).map_or(&[], |decl| &decl.generics));
        operator(names, request.operator, request.span)?;
    }
    names.enter(&[]);
    for host in program.host_functions.values() {
        host.params.iter().chain([&host.result]).try_for_each(|&ty| names.ty(ty, Span::NONE))?;
    }
    for (&planned, answer) in &program.plan {
        operator(names, planned, answer.span)?;
        if let Choice::Inherited(base) = answer.choice {
            let is_base = program.types.lineage(planned.owner).skip(1).any(|ty| ty == base);
            require!(is_base, answer.span, "`{planned}` is inherited from `{base:?}`, which is not a base");
        }
    }
    Ok(())
}

fn operator(names: &mut Names, operator: Operator, span: Span) -> Checked {
    names.ty(operator.owner, span)?;
    names.ty(operator.operand, span)
}

/// The types that stand in a declaration.
pub(in crate::check) fn parts_of(body: &TypeBody) -> impl Iterator<Item = Ty> + '_ {
    let (base, fields, variants): (_, &[_], &[_]) = match body {
        TypeBody::Struct(fields) | TypeBody::Union(fields) => (None, fields, &[]),
        TypeBody::Class { base, fields, .. } => (*base, fields, &[]),
        TypeBody::Enum(variants) => (None, &[], variants),
        TypeBody::Host { base } => (*base, &[], &[]),
        TypeBody::Flags(_) => (None, &[], &[]),
    };
    let payloads = variants.iter().flat_map(|variant| variant.payload.iter().copied());
    base.into_iter().chain(fields.iter().map(|field| field.ty)).chain(payloads)
}

/// The index of a type whose chain of bases has no end, if there is one. A base that is a type parameter could lead
/// anywhere, and so counts as endless.
pub(crate) fn endless_lineage(types: &Types) -> Option<usize> {
    let mut first_reached_from = vec![None; types.len()];
    (0..types.len()).find(|&start| {
        let mut next = Some(start);
        while let Some(index) = next {
            if let Some(earlier) = first_reached_from[index] {
                return earlier == start;
            }
            first_reached_from[index] = Some(start);
            let (TypeBody::Class { base: Some(base), .. } | TypeBody::Host { base: Some(base) }) = types[index].body
            else {
                break;
            };
            next = if let TyKind::Param(_) = base.kind() {
                Some(index)
            } else {
                base.name().and_then(|name| types.get_index_of(&name))
            };
        }
        false
    })
}

/// Whether a value of `ty` is known not to contain itself. A type that is still being looked into counts as not.
fn is_finite(types: &Types, ty: Ty, known: &mut Map<Ty, bool>) -> bool {
    if let Some(&answer) = known.get(&ty) {
        return answer;
    }
    known.insert(ty, false);
    let answer = match (ty.kind(), types.body(ty)) {
        (TyKind::Tuple(_) | TyKind::Array(..) | TyKind::Optional(_), _) => {
            ty.kind().parts().all(|part| is_finite(types, part, known))
        }
        (_, Some(body @ (TypeBody::Struct(_) | TypeBody::Enum(_)))) => {
            parts_of(body).all(|part| is_finite(types, part, known))
        }
        _ => true,
    };
    known.insert(ty, answer);
    answer
}

fn type_body(types: &Types, decl: &TypeDecl) -> Checked {
    let (name, span) = (decl.name, decl.span);
    match &decl.body {
        TypeBody::Union(views) => {
            let are_numbers = views.iter().all(|view| view.ty.as_int().is_some() || view.ty == Ty::f64());
            require!(are_numbers, span, "the union `{name}` has a view that is not a number");
        }
        TypeBody::Flags(options) => require!(options.len() <= 64, span, "`{name}` has more than 64 options"),
        TypeBody::Enum(variants) => {
            let mut seen = Set::default();
            require!(variants.iter().all(|it| seen.insert(it.name)), span, "`{name}` has two variants of one name");
        }
        TypeBody::Class { base: Some(base), .. } => {
            require!(types.is_class(*base), span, "the base of `{name}` is not a class");
        }
        TypeBody::Host { base: Some(base) } => {
            let is_host = matches!(types.body(*base), Some(TypeBody::Host { .. }));
            require!(is_host, span, "the base of `{name}` is not a host type");
        }
        _ => {}
    }
    Ok(())
}

fn methods(program: &Program, implementation: &Impl) -> Checked {
    let Impl { of, target, span, .. } = *implementation;
    require!(program.traits.contains_key(&of), span, "the trait `{of}` is not declared");
    match &implementation.body {
        ImplBody::Delegate(field) => {
            require!(*field < program.types.field_count(target), span, "`{target:?}` has no field {field}");
        }
        ImplBody::Methods(functions) => {
            for method in &program.traits[&of].methods {
                match functions.get(&method.name) {
                    Some(&name) => method_function(program, method, name, implementation.generics.len(), span)?,
                    None => require!(method.default.is_some(), span, "`{target:?}` lacks `{of}::{}`", method.name),
                }
            }
        }
    }
    Ok(())
}

/// Checks that the function `name` can serve as `method`.
fn method_function(program: &Program, method: &TraitMethod, name: Name, generics: usize, span: Span) -> Checked {
    let fits = |function: &Function| {
        let in_outs = function.params.iter().map(|param| param.in_out);
        function.generics.len() == generics && in_outs.eq(method.params.iter().map(|param| param.1))
    };
    require!(program.functions.get(&name).is_some_and(fits), span, "there is no `{name}` that fits `{}`", method.name);
    Ok(())
}

pub(super) fn signature<'a>(names: &mut Names<'a>, name: Name, function: &'a Function) -> Checked {
    let Function { span, result, ref generics, ref params, .. } = *function;
    require!(name == function.name, span, "`{}` is filed under another name", function.name);
    require!(params.iter().all(|param| function.locals.is_valid(param.local)), span, "a parameter has no local");
    names.enter(generics);
    function.param_types().chain([result]).try_for_each(|ty| names.ty(ty, span))?;
    let is_declared = |generic: &Generic| generic.traits.iter().all(|bound| names.program.traits.contains_key(bound));
    require!(generics.iter().all(is_declared), span, "a bound names a trait that is not declared");
    if let Some(op) = function.op {
        require!(op.arity().is_none_or(|arity| arity == params.len()), span, "`{op}` has the wrong number of operands");
    }
    if matches!(function.origin, Origin::Law | Origin::Invariant) {
        require!(!params.is_empty(), span, "a law or invariant takes a value");
    }
    let is_startable = params.is_empty() && generics.is_empty() && result.is_unit();
    require!(name != Program::main() || is_startable, span, "`main` must take nothing and give `()`");
    Ok(())
}
