//! Expressions that build a value from its parts.

use derivant_ir::tree::{Expr, ExprKind, Prim, TypeBody};
use derivant_ir::{Diagnostic, Map, Span, Ty, TyKind};

use crate::ast::{self, Ident};
use crate::check::convert::Position;
use crate::check::infer::{innermost, is_unknown};
use crate::check::resolve::{Argument, Candidate, Target};
use crate::check::{Checker, nodes};

/// The most missing fields that one error names.
const NAMED: usize = 5;

impl Checker<'_> {
    pub(super) fn unset(&mut self, hint: Option<Ty>, span: Span) -> Expr {
        let ty = hint.filter(|hint| hint.as_optional().is_some()).unwrap_or_else(|| self.fresh(span).optional());
        nodes::prim(Prim::Unset, [], ty, span)
    }

    pub(super) fn tuple(&mut self, parts: &[ast::Expr], hint: Option<Ty>, span: Span) -> Expr {
        let hints = match hint.map(|hint| innermost(hint).kind()) {
            Some(TyKind::Tuple(hints)) if hints.len() == parts.len() => &hints[..],
            _ => &[],
        };
        let mut values = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let hint = hints.get(index).copied();
            let value = self.expr(part, hint);
            values.push(match hint.filter(|&hint| !is_unknown(hint)) {
                Some(hint) => self.try_convert(value, hint, Position::Value).unwrap_or_else(|value| value),
                None => value,
            });
        }
        if nodes::any_never(&values) { nodes::abandon(values, span) } else { self.build(span).tuple(values) }
    }

    /// Checks the items of a literal and gives their one type, which is `!` only if there are some and none ends.
    fn items(&mut self, items: &[&ast::Expr], hint: Option<Ty>, span: Span) -> (Vec<Expr>, Ty) {
        if items.is_empty() {
            return (Vec::new(), hint.unwrap_or_else(|| self.fresh(span)));
        }
        let flexibilities = items.iter().map(|item| item.flexibility);
        let (values, ty) = self.join(flexibilities, hint, |checker, index, hint| checker.expr(items[index], hint));
        let build = self.build(span);
        (values.into_iter().map(|value| build.operand(value, ty)).collect(), ty)
    }

    /// `[a, b]`, or `[a; repeat]`.
    pub(super) fn array(&mut self, items: &[ast::Expr], repeat: Option<u32>, hint: Option<Ty>, span: Span) -> Expr {
        let hint = if let Some(&TyKind::Array(element, _)) = hint.map(|hint| innermost(hint).kind()) {
            Some(element)
        } else {
            None
        };
        let (values, element) = self.items(&Vec::from_iter(items), hint, span);
        if element.is_never() {
            return nodes::abandon(values, span);
        }
        let ty = Ty::new(TyKind::Array(element, repeat.unwrap_or(items.len() as u32)));
        nodes::prim(if repeat.is_some() { Prim::Repeat } else { Prim::Make }, values, ty, span)
    }

    pub(super) fn collection(
        &mut self,
        name: &ast::Expr,
        items: &[(ast::Expr, Option<ast::Expr>)],
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let ast::ExprKind::Name(name) = name.kind else { return nodes::poison(span) };
        if let Some((item, _)) = items.iter().find(|(_, value)| value.is_some() != (&*name == "map")) {
            let error = Diagnostic::error(item.span, format!("this is not how an item of a `{name}` is written"));
            return self.fail(error.help("write `list[a, b]`, `set[a, b]` or `map[key: value]`"));
        }
        let (key_hint, value_hint) = match hint.map(|hint| innermost(hint).kind()) {
            Some(&TyKind::List(item) | &TyKind::Set(item)) => (Some(item), None),
            Some(&TyKind::Map(key, value)) => (Some(key), Some(value)),
            _ => (None, None),
        };
        let (mut parts, key) = self.items(&Vec::from_iter(items.iter().map(|(key, _)| key)), key_hint, span);
        let kind = match &*name {
            "list" => TyKind::List(key),
            "set" => TyKind::Set(key),
            _ => {
                let (values, value) =
                    self.items(&Vec::from_iter(items.iter().flat_map(|(_, value)| value)), value_hint, span);
                parts = parts.into_iter().zip(values).flat_map(<[Expr; 2]>::from).collect();
                TyKind::Map(key, value)
            }
        };
        if nodes::any_never(&parts) {
            nodes::abandon(parts, span)
        } else {
            nodes::prim(Prim::Make, parts, Ty::new(kind), span)
        }
    }

    /// The type that a name stands for in an expression, with variables for the arguments that are not written.
    pub(super) fn inferred_type(&mut self, Ident { name, span }: Ident) -> Option<Ty> {
        let (ty, is_open) = self.type_named(name)?;
        if !is_open {
            return Some(ty);
        }
        let ty = ty.map_parts(|_| self.fresh(span));
        let generics = self.program.types.decl(ty).map(|decl| decl.generics.clone()).unwrap_or_default();
        self.require_bounds(generics, &Vec::from_iter(ty.kind().parts()), span);
        Some(ty)
    }

    /// `Name { field: value }`. An application gives `injected` fields besides, by index.
    pub(super) fn record(
        &mut self,
        record: &ast::Record,
        injected: Vec<(u32, Expr)>,
        hint: Option<Ty>,
        span: Span,
    ) -> Expr {
        let written = || record.fields.iter().map(|(_, value)| Argument::Written(value));
        let Some((ty, mut fields)) = self.record_fields(record) else {
            self.skip_arguments(written().collect());
            return nodes::poison(span);
        };
        fields.extend(injected.iter().map(|(index, value)| (*index, value.ty)));
        let args = written().chain(injected.into_iter().map(|(_, value)| Argument::Checked(value))).collect();
        let builder = Candidate::provided(Target::Prim(Prim::Make), fields.values().copied(), ty);
        let values = self.arguments(&[builder], args, hint);
        if ty.is_generic() && nodes::any_never(&values) {
            return nodes::abandon(values, span);
        }
        let values =
            values.into_iter().zip(fields.values()).map(|(value, &ty)| self.convert(value, ty, Position::Value));
        let values: Vec<Expr> = values.collect();
        if let Some(TypeBody::Union(_)) = self.program.types.body(ty) {
            if values.len() != 1 {
                self.report(Diagnostic::error(span, "a union is built from exactly one field").help("give one"));
            }
            return nodes::prim(Prim::Union(fields.keys().next().copied().unwrap_or(0)), values, ty, span);
        }
        self.check_complete(ty, &fields, record.name.span);
        if fields.keys().is_sorted() {
            return nodes::prim(Prim::Make, values, ty, span);
        }
        self.in_order(values, span, |_, values| {
            let mut values: Vec<_> = fields.keys().zip(values).collect();
            values.sort_unstable_by_key(|&(index, _)| index);
            nodes::prim(Prim::Make, values.into_iter().map(|(_, value)| value), ty, span)
        })
    }

    /// The type that a record builds, and the index and type of each field that it gives.
    fn record_fields(&mut self, record: &ast::Record) -> Option<(Ty, Map<u32, Ty>)> {
        let Some(ty) = self.inferred_type(record.name) else {
            self.unknown_type(record.name);
            return None;
        };
        if !matches!(
            self.program.types.body(ty),
            Some(TypeBody::Struct(_) | TypeBody::Union(_) | TypeBody::Class { .. })
        ) {
            let error = Diagnostic::error(record.name.span, format!("`{}` is not built from fields", record.name.name));
            self.report(error.help("only a struct, a union or a class is; name a variant as `Enum.Variant`"));
            return None;
        }
        let mut fields = Map::default();
        for &(name, _) in &record.fields {
            let Some((index, field)) = self.field_named(ty, name.name) else {
                self.unknown_field(ty, name);
                continue;
            };
            if fields.insert(index, field).is_some() {
                self.report(Diagnostic::error(name.span, format!("`{}` is given twice", name.name)).help("remove one"));
            }
        }
        (fields.len() == record.fields.len()).then_some((ty, fields))
    }

    fn check_complete(&mut self, ty: Ty, given: &Map<u32, Ty>, span: Span) {
        let types = &self.program.types;
        let lacking = types.field_count(ty) as usize - given.len();
        if lacking > 0 {
            let missing = (0..).filter(|index| !given.contains_key(index)).map_while(|index| types.field(ty, index));
            let names: Vec<&str> = missing.take(NAMED).map(|field| field.name.as_str()).collect();
            let more = if lacking > NAMED { format!(" and {} more", lacking - NAMED) } else { String::new() };
            let message = format!("this `{}` lacks `{}`{more}", self.show(ty), names.join("`, `"));
            self.report(Diagnostic::error(span, message).help("give every field a value"));
        }
    }

    /// Evaluates `values` from left to right, and then lets `use_them` take them in any order, any number of times.
    pub(super) fn in_order(
        &mut self,
        values: Vec<Expr>,
        span: Span,
        use_them: impl FnOnce(&mut Self, Vec<Expr>) -> Expr,
    ) -> Expr {
        let is_literal = |value: &Expr| matches!(value.kind, ExprKind::Literal(_));
        // After the last value that does any work, nothing can change a variable.
        let last_work =
            values.iter().rposition(|value| !is_literal(value) && !matches!(value.kind, ExprKind::Local(_)));
        let mut statements = Vec::new();
        let keep = |(index, value): (usize, Expr)| match is_literal(&value) || Some(index) > last_work {
            true => value,
            false => self.build(value.span).bind(&mut statements, "value", value),
        };
        let values = values.into_iter().enumerate().map(keep).collect();
        let result = use_them(self, values);
        self.build(span).then(statements, result)
    }
}
