//! Declares traits and `impl` blocks.

use derivant_ir::tree::{Generic, Impl, ImplBody, TraitMethod};
use derivant_ir::{Diagnostic, Map, Name, Span, Ty, TyKind};

use super::Definition;
use super::functions::Overloads;
use crate::ast::{self, Body, Ident};
use crate::check::infer::{constructor, param};
use crate::check::resolve::Candidate;
use crate::check::{Checker, TypeScope};

/// Whether every method can be called on a value whose exact type is not known.
pub(super) fn is_dynamic(item: &ast::Trait) -> bool {
    item.methods.iter().all(|method| {
        let mut types = method.params.iter().skip(1).map(|param| &param.ty).chain(&method.result);
        !method.params.first().is_some_and(|receiver| receiver.in_out) && !types.any(ast::Type::mentions_self)
    })
}

impl<'a> Checker<'a> {
    pub(super) fn declare_traits(&mut self, definitions: &mut Vec<Definition<'a>>) {
        for item in &self.file.traits {
            let of = item.name.name;
            if self.program.traits.get(&of).is_none_or(|declared| declared.span != item.name.span) {
                continue;
            }
            self.index_members(item.name, item.methods.iter().map(|method| method.name));
            let generic = Generic { name: "Self".into(), operators: Vec::new(), traits: vec![of] };
            let scope = TypeScope { self_ty: Some(param(generic.name)), generics: vec![generic] };
            for written in &item.methods {
                let method = self.declare_trait_method(of, written, scope.clone(), definitions);
                self.program.traits[&of].methods.push(method);
                let traits = self.tables.traits_with_method.entry(written.name.name).or_default();
                traits.extend((traits.last() != Some(&of)).then_some(of));
            }
        }
    }

    fn declare_trait_method(
        &mut self,
        of: Name,
        written: &'a ast::Function,
        scope: TypeScope,
        definitions: &mut Vec<Definition<'a>>,
    ) -> TraitMethod {
        let Ident { name, span } = written.name;
        let signature = self.signature(written, scope);
        if !written.takes_self() || !written.generics.is_empty() {
            let error =
                Diagnostic::error(span, "a trait's method takes `self` first, and has no type parameters of its own");
            self.report(error.help("add `self`, or make it a function with a bound"));
        }
        let params = signature.params.iter().map(|slot| (slot.ty, slot.in_out)).collect();
        let mut method = TraitMethod { name, params, result: signature.result, default: None };
        if !matches!(written.body, Body::Absent) {
            let default = self.function_name(format!("{of}.{name}"));
            definitions.extend(self.definition(written, signature, default));
            method.default = Some(default);
        }
        method
    }

    pub(super) fn declare_impls(&mut self, definitions: &mut Vec<Definition<'a>>) {
        let mut inherent: Map<(Name, Name), Overloads> = Map::default();
        let mut of_traits = Vec::new();
        for item in &self.file.impls {
            let Some((target, scope)) = self.impl_target(item) else {
                self.tables.lost_methods.extend(item.methods.iter().map(|method| method.name.name));
                continue;
            };
            match (item.of, target.name()) {
                (Some(of), _) => of_traits.extend(self.declared_trait(of).map(|of| (item, of, target, scope))),
                (None, Some(owner)) => item.methods.iter().for_each(|method| {
                    inherent.entry((owner, method.name.name)).or_default().push((method, scope.clone()));
                }),
                (None, None) => {
                    let error = Diagnostic::error(item.target.span, format!("`{target}` is not a declared type"));
                    self.report(error.help("give it methods through a trait: `impl Trait for T { … }`"));
                }
            }
        }
        for ((owner, name), overloads) in inherent {
            let from_host = self.tables.methods.get(&(owner, name)).cloned().unwrap_or_default();
            let candidates = self.declare_overloads(&format!("{owner}.{name}"), from_host, overloads, definitions);
            self.tables.methods.insert((owner, name), candidates);
        }
        let delegations: Vec<_> = of_traits
            .into_iter()
            .filter_map(|(item, of, target, scope)| {
                let field = self.declare_impl(item, of, target, &scope, definitions)?;
                Some((of, field, scope))
            })
            .collect();
        // A field's type may get the trait further down the file.
        for (of, (ty, span), scope) in delegations {
            self.scope = scope;
            self.require_trait(ty, of, span);
            self.check_obligations();
        }
    }

    fn impl_target(&mut self, item: &ast::Impl) -> Option<(Ty, TypeScope)> {
        self.scope = TypeScope::default();
        self.add_generics(&item.generics);
        let (target, mut mentioned) = (self.ty(&item.target), Vec::new());
        target.matches(target, &mut mentioned);
        let (message, help) = match target.kind() {
            TyKind::Never => return None,
            TyKind::Param(_) | TyKind::Dyn(_) => {
                ("an `impl` cannot be for a type parameter or a `dyn`", "write a function instead")
            }
            _ if mentioned.len() < item.generics.len() => {
                ("this type leaves out a type parameter of the `impl`", "move the parameter to a method")
            }
            _ => return Some((target, TypeScope { generics: self.scope.generics.clone(), self_ty: Some(target) })),
        };
        self.report(Diagnostic::error(item.target.span, message).help(help));
        None
    }

    /// Gives the type and place of the field that the implementation forwards to, if it does.
    fn declare_impl(
        &mut self,
        item: &'a ast::Impl,
        of: Name,
        target: Ty,
        scope: &TypeScope,
        definitions: &mut Vec<Definition<'a>>,
    ) -> Option<(Ty, Span)> {
        let (span, key) = (item.target.span, (of, constructor(target)));
        let others = self.tables.impls.get(&key).cloned().unwrap_or_default();
        if let Some(other) = others.into_iter().find(|&other| self.overlaps(other, &scope.generics, target)) {
            self.report_duplicate(&format!("`impl {of} for {target}`"), span, self.program.impls[other].span);
            return None;
        }
        let field = item.delegate.and_then(|field| Some((self.delegate(of, target, field)?, field.span)));
        let body = match item.delegate {
            Some(_) => ImplBody::Delegate(field.map_or(0, |((index, _), _)| index)),
            None => ImplBody::Methods(self.impl_methods(item, of, target, scope, definitions)),
        };
        self.tables.impls.entry(key).or_default().push(self.program.impls.len());
        self.program.impls.push(Impl { of, generics: scope.generics.clone(), target, body, span });
        field.map(|((_, ty), span)| (ty, span))
    }

    /// Whether some type is both `target` and the target of the implementation at `position`.
    fn overlaps(&mut self, position: usize, generics: &[Generic], target: Ty) -> bool {
        let other = self.program.impls[position].clone();
        let [first, second] = [(generics, target), (&other.generics, other.target)].map(|(generics, target)| {
            target.substitute(&Generic::bind(generics, &self.fresh_arguments(generics, other.span)))
        });
        self.suppose(|checker| checker.unify(first, second))
    }

    fn delegate(&mut self, of: Name, target: Ty, field: Ident) -> Option<(u32, Ty)> {
        if !self.tables.dynamic_traits.contains(&of) {
            let error = Diagnostic::error(field.span, format!("the methods of `{of}` cannot be forwarded"));
            self.report(error.note("one takes `&self`, or mentions `Self` beyond its receiver").help("write them out"));
            return None;
        }
        let found = self.field_named(target, field.name);
        if found.is_none() {
            self.unknown_field(target, field);
        }
        found
    }

    fn impl_methods(
        &mut self,
        item: &'a ast::Impl,
        of: Name,
        target: Ty,
        scope: &TypeScope,
        definitions: &mut Vec<Definition<'a>>,
    ) -> Map<Name, Name> {
        let (mut methods, mut places) = (Map::default(), Map::default());
        for written in &item.methods {
            let Ident { name, span } = written.name;
            let signature = self.signature(written, scope.clone());
            if let Some(first) = places.insert(name, span) {
                self.report_duplicate(&format!("`{name}`"), span, first);
            }
            self.check_against_trait(of, target, written, &signature);
            let function = self.function_name(format!("{}.{name}", self.show(target)));
            definitions.extend(self.definition(written, signature, function));
            methods.insert(name, function);
        }
        let required = self.program.traits[&of].methods.iter().filter(|method| method.default.is_none());
        let missing: Vec<&str> =
            required.filter(|it| !methods.contains_key(&it.name)).map(|it| it.name.as_str()).collect();
        if !missing.is_empty() {
            let message = format!("this `impl` of `{of}` lacks `{}`", missing.join("`, `"));
            self.report(
                Diagnostic::error(item.target.span, message).help("write each method that has no body in the trait"),
            );
        }
        methods
    }

    fn check_against_trait(&mut self, of: Name, target: Ty, written: &ast::Function, signature: &Candidate) {
        let Ident { name, span } = written.name;
        let Some(declared) = self.trait_method(of, name, target) else {
            let error = Diagnostic::error(span, format!("the trait `{of}` has no method `{name}`"));
            let known = self.program.traits[&of].methods.iter().map(|method| method.name);
            return self.report(self.suggest(error.help(format!("move it to `impl {target} {{ … }}`")), name, known));
        };
        let has_error = |it: &Candidate| it.result.is_never() || it.params.iter().any(|slot| slot.ty.is_never());
        let is_same = (&declared.params, declared.result) == (&signature.params, signature.result);
        if !(has_error(&declared) || has_error(signature) || (is_same && written.generics.is_empty())) {
            let wanted = format!("{} -> {}", self.show_slots(declared.params.iter().copied()), declared.result);
            let error = Diagnostic::error(span, format!("`{name}` does not have the signature that `{of}` gives it"));
            self.report(error.help(format!("make it `{wanted}`")));
        }
    }
}
