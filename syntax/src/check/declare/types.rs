//! Declares structs, enums, flags, unions, classes and components.

use derivant_ir::tree::{Field, Trait, TypeBody, TypeDecl, Variant};
use derivant_ir::{Diagnostic, Map, Name, Span, Ty, TyKind, limits};
use rustc_hash::FxHashMap;

use super::written_type::is_reserved;
use crate::ast::{self, Ident};
use crate::check::{Checker, TypeScope};

/// For each type that has been visited, which of its parameters it holds in place. `None` while it is being visited.
type HeldInPlace = FxHashMap<Name, Option<Vec<bool>>>;

impl Checker<'_> {
    /// Takes the names of all types and traits first, since any may mention any other.
    pub(super) fn declare_types(&mut self) {
        let file = self.file;
        for item in &file.traits {
            if self.is_free(item.name) {
                self.program.traits.insert(item.name.name, Trait { methods: Vec::new(), span: item.name.span });
                self.tables.dynamic_traits.extend(super::traits::is_dynamic(item).then_some(item.name.name));
            }
        }
        let mut items = Vec::new();
        for item in &file.types {
            if self.is_free(item.name) {
                let Ident { name, span } = item.name;
                self.scope = TypeScope::default();
                self.add_generics(&item.generics);
                let generics = self.scope.generics.clone();
                self.program.types.insert(name, TypeDecl { name, generics, body: TypeBody::Struct(Vec::new()), span });
                items.push(item);
            }
        }
        for item in &items {
            let decl = &self.program.types[&item.name.name];
            self.scope = TypeScope { generics: decl.generics.clone(), self_ty: Some(decl.ty()) };
            self.program.types[&item.name.name].body = self.type_body(item);
        }
        items.iter().for_each(|item| self.check_base(item));
        items.iter().for_each(|item| self.check_inherited_fields(item));
        let mut held = HeldInPlace::default();
        items.iter().for_each(|item| _ = self.parameters_in_place(item.name.name, &mut held));
    }

    fn is_free(&mut self, Ident { name, span }: Ident) -> bool {
        let as_type = self.program.types.get(&name).map(|decl| decl.span);
        match as_type.or(self.program.traits.get(&name).map(|declared| declared.span)) {
            Some(first) => self.report_duplicate(&format!("`{name}`"), span, first),
            None if is_reserved(&name) => {
                self.report(Diagnostic::error(span, format!("`{name}` is built in")).help("choose another name"));
            }
            None => return true,
        }
        false
    }

    fn type_body(&mut self, item: &ast::TypeItem) -> TypeBody {
        let owner = item.name;
        if let (ast::TypeBody::Flags(_) | ast::TypeBody::Union(_), [first, ..]) = (&item.body, &item.generics[..]) {
            let error = Diagnostic::error(first.name.span, "flags and unions cannot be generic");
            self.report(error.help("remove the type parameters"));
        }
        match &item.body {
            ast::TypeBody::Struct(fields) => TypeBody::Struct(self.fields(owner, fields, false)),
            ast::TypeBody::Union(views) => self.union(owner, views),
            ast::TypeBody::Enum(variants) => self.variants(owner, variants),
            ast::TypeBody::Flags(options) => {
                if let Some(extra) = options.get(64) {
                    self.report(
                        Diagnostic::error(extra.span, "flags hold at most 64 options").help("use a `set` of an enum"),
                    );
                }
                self.index_members(owner, options.iter().copied());
                TypeBody::Flags(options.iter().map(|option| option.name).collect())
            }
            ast::TypeBody::Class { base, fields, is_component } => {
                if *is_component {
                    let injected = fields.iter().filter(|field| field.is_injected).map(|field| field.name);
                    self.tables.components.insert(owner.name, injected.collect());
                }
                let base = base.as_ref().map(|base| self.ty(base)).filter(|base| !base.is_never());
                TypeBody::Class { base, fields: self.fields(owner, fields, *is_component), frozen: false }
            }
        }
    }

    /// Numbers the fields, variants, options or methods of `owner`.
    pub(super) fn index_members(&mut self, owner: Ident, members: impl Iterator<Item = Ident>) {
        let mut seen: FxHashMap<Name, Span> = FxHashMap::default();
        for (Ident { name, span }, index) in members.zip(0..) {
            match seen.insert(name, span) {
                Some(first) => self.report_duplicate(&format!("`{}.{name}`", owner.name), span, first),
                None => _ = self.tables.members.insert((owner.name, name), index),
            }
        }
    }

    fn fields(&mut self, owner: Ident, fields: &[ast::Field], is_component: bool) -> Vec<Field> {
        self.index_members(owner, fields.iter().map(|field| field.name));
        for field in fields.iter().filter(|field| field.is_injected && !is_component) {
            let error = Diagnostic::error(field.name.span, "only a component can inject a field");
            self.report(error.help(format!("declare `component {}`, or remove `inject`", owner.name)));
        }
        fields.iter().map(|field| Field { name: field.name.name, ty: self.ty(&field.ty) }).collect()
    }

    fn union(&mut self, owner: Ident, written: &[ast::Field]) -> TypeBody {
        let views = self.fields(owner, written, false);
        if views.is_empty() {
            self.report(Diagnostic::error(owner.span, "a union needs a field").help("add one, or declare a struct"));
        }
        for (view, written) in views.iter().zip(written) {
            if !matches!(view.ty.kind(), TyKind::Int(_) | TyKind::F64 | TyKind::Never) {
                let error = Diagnostic::error(written.ty.span, "a union's fields are integers or `f64`");
                self.report(error.help("use an enum with payloads for other types"));
            }
        }
        TypeBody::Union(views)
    }

    fn variants(&mut self, owner: Ident, written: &[ast::Variant]) -> TypeBody {
        self.index_members(owner, written.iter().map(|variant| variant.name));
        if written.is_empty() {
            self.report(Diagnostic::error(owner.span, "an enum needs a variant").help("add one, or declare a struct"));
        }
        if written.iter().all(|variant| variant.payload.is_empty()) {
            self.tables.plain_enums.insert(owner.name);
        } else if let Some(valued) = written.iter().find(|variant| variant.value.is_some()) {
            let error = Diagnostic::error(valued.name.span, "an enum with payloads cannot have explicit values");
            self.report(error.help("remove the value; variants are then ordered as they are declared"));
        }
        let (mut variants, mut taken, mut value) = (Vec::new(), Map::default(), -1);
        for ast::Variant { name, payload, value: explicit } in written {
            value = explicit.unwrap_or(value + 1);
            let error =
                |problem| Diagnostic::error(name.span, format!("the value {value} of `{}` {problem}", name.name));
            if i64::try_from(value).is_err() {
                self.report(error("does not fit in `i64`").help("choose a smaller one"));
            } else if let Some(first) = taken.insert(value, name.span) {
                self.report(
                    error("is taken").label(first, "this variant has it").help("give each variant its own value"),
                );
            }
            variants.push(Variant { name: name.name, value: value as i64, payload: self.tys(payload) });
        }
        TypeBody::Enum(variants)
    }

    /// Cuts off a base that is no class or that never leads to a root, so that later walks end.
    fn check_base(&mut self, item: &ast::TypeItem) {
        let ast::TypeBody::Class { base: Some(written), .. } = &item.body else { return };
        let (name, types) = (item.name.name, &self.program.types);
        let base_of = |ty: Ty| if let TypeBody::Class { base, .. } = types.body(ty)? { *base } else { None };
        let bases = std::iter::successors(base_of(types[&name].ty()), |&ty| base_of(ty));
        let bases: Vec<Ty> = bases.take(limits::NESTING + 1).collect();
        let (message, help) = match bases.first() {
            Some(&base) if !types.is_class(base) => (format!("`{base}` is not a class"), "hold it in a field instead"),
            _ if bases.iter().any(|base| base.name() == Some(name)) => {
                (format!("`{name}` extends itself"), "remove one `extends` of the ring")
            }
            _ if bases.len() > limits::NESTING
                && bases.iter().map(|base| base.name()).collect::<derivant_ir::Set<_>>().len() == bases.len() =>
            {
                (
                    format!("`{name}` has more than the limit of {} bases", limits::NESTING),
                    "shorten the chain of `extends`",
                )
            }
            _ => return,
        };
        self.report(Diagnostic::error(written.span, message).help(help));
        if let TypeBody::Class { base, .. } = &mut self.program.types[&name].body {
            *base = None;
        }
    }

    fn check_inherited_fields(&mut self, item: &ast::TypeItem) {
        let ast::TypeBody::Class { fields, .. } = &item.body else { return };
        let Some(base) = self.program.types.base(self.program.types[&item.name.name].ty()) else { return };
        for Ident { name, span } in fields.iter().map(|field| field.name) {
            if self.field_named(base, name).is_some() {
                let error = Diagnostic::error(span, format!("the base `{base}` has a field `{name}` already"));
                self.report(error.help("rename one of the two"));
            }
        }
    }

    /// Which of its parameters a type holds with no reference in between. A type that so holds itself is an error.
    fn parameters_in_place(&mut self, name: Name, held: &mut HeldInPlace) -> Vec<bool> {
        let decl = &self.program.types[&name];
        match held.get(&name) {
            Some(Some(known)) => return known.clone(),
            Some(None) => {
                let error = Diagnostic::error(decl.span, format!("`{name}` contains itself, so it has no finite size"));
                self.report(error.help(format!("put the inner one behind a reference, as in `box<{name}>`")));
                return Vec::new();
            }
            None => held.insert(name, None),
        };
        let mut parts: Vec<Ty> = match &decl.body {
            TypeBody::Struct(fields) => fields.iter().map(|field| field.ty).collect(),
            TypeBody::Enum(variants) => variants.iter().flat_map(|variant| variant.payload.clone()).collect(),
            _ => Vec::new(),
        };
        let mut in_place: Map<Name, bool> = decl.generics.iter().map(|generic| (generic.name, false)).collect();
        while let Some(part) = parts.pop() {
            match part.kind() {
                TyKind::Param(param) => in_place[param] = true,
                TyKind::Tuple(_) | TyKind::Array(..) | TyKind::Optional(_) => parts.extend(part.kind().parts()),
                TyKind::Named(inner, args) => {
                    let inner = self.parameters_in_place(*inner, held);
                    parts.extend(args.iter().zip(inner).filter_map(|(&arg, is_held)| is_held.then_some(arg)));
                }
                _ => {}
            }
        }
        let in_place: Vec<bool> = in_place.into_values().collect();
        held.insert(name, Some(in_place.clone()));
        in_place
    }

    /// The index and type of a field of a struct, union or class, inherited ones included.
    pub(crate) fn field_named(&self, ty: Ty, name: Name) -> Option<(u32, Ty)> {
        let types = &self.program.types;
        types.lineage(ty).find_map(|owner| {
            let own = *self.tables.members.get(&(owner.name()?, name))?;
            let field = types.own_fields(owner).get(own as usize)?;
            let inherited = types.base(owner).map_or(0, |base| types.field_count(base));
            Some((inherited + own, types.instantiate(owner, field.ty)))
        })
    }
}
