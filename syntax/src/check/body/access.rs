//! Names, and expressions that take a part out of a value.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Expr, Prim, TypeBody};
use derivant_ir::{Diagnostic, Span, Ty, TyKind};

use crate::ast::{self, Ident};
use crate::check::convert::UNWRAP_HELP;
use crate::check::infer::{cannot_infer, is_unknown};
use crate::check::{Checker, nodes};

/// The value in any number of boxes.
pub(super) fn unboxed(value: Expr) -> Expr {
    if let TyKind::Box(held) = value.ty.kind() { unboxed(nodes::around(Prim::Unbox, value, *held)) } else { value }
}

impl Checker<'_> {
    pub(super) fn name(&mut self, name: Ident, hint: Option<Ty>) -> Expr {
        self.variable(name.name, name.span).unwrap_or_else(|| self.function_value(name, hint))
    }

    /// The name that `written` is, if it is one and no variable has it.
    pub(super) fn free_name(&self, written: &ast::Expr) -> Option<Ident> {
        let ast::ExprKind::Name(name) = written.kind else { return None };
        self.variable(name, written.span).is_none().then_some(Ident { name, span: written.span })
    }

    pub(super) fn field(&mut self, written: &ast::Expr, name: Ident, hint: Option<Ty>, span: Span) -> Expr {
        if let Some(ty) = self.free_name(written).and_then(|name| self.inferred_type(name)) {
            return self.constant(ty, name, hint, span);
        }
        let value = unboxed(self.expr(written, None));
        match self.part_named(value.ty, name) {
            _ if value.ty.is_never() => value,
            Some((_, ty)) if ty.is_never() => nodes::poison(span),
            Some((index, ty)) => nodes::prim(Prim::Field(index), [value], ty, span),
            None => self.unknown_field(value.ty, name),
        }
    }

    /// A field of a record, or a part of a tuple.
    pub(super) fn part_named(&self, ty: Ty, name: Ident) -> Option<(u32, Ty)> {
        let TyKind::Tuple(parts) = ty.kind() else { return self.field_named(ty, name.name) };
        let index: u32 = name.name.parse().ok()?;
        Some((index, *parts.get(index as usize)?))
    }

    pub(crate) fn unknown_field(&mut self, ty: Ty, Ident { name, span }: Ident) -> Expr {
        let error = Diagnostic::error(span, format!("`{}` has no field `{name}`", self.show(ty)));
        let error = match ty.kind() {
            _ if is_unknown(ty) => cannot_infer(span),
            TyKind::Optional(_) => error.help(UNWRAP_HELP),
            TyKind::Tuple(parts) => error.help(format!("it has {} parts, numbered from 0", parts.len())),
            _ if !self.method_candidates(ty, name, 1, span).is_empty() => {
                error.help(format!("call the method: `{name}()`"))
            }
            _ if self.program.types.variants(ty).is_some() => error.help("take an enum apart with `match`"),
            _ => self.suggest(error, name, self.program.types.fields(ty).map(|field| field.name)),
        };
        self.fail(error)
    }

    /// `Enum.Variant` or `Flags.Option`.
    fn constant(&mut self, ty: Ty, name: Ident, hint: Option<Ty>, span: Span) -> Expr {
        let index = ty.name().and_then(|owner| self.tables.members.get(&(owner, name.name)).copied());
        match (self.program.types.body(ty), index) {
            (Some(TypeBody::Flags(_)), Some(index)) => nodes::prim(Prim::Flag(index), [], ty, span),
            (Some(TypeBody::Enum(_)), Some(_)) => {
                let value = self.static_call(ty, name, &[], hint, span);
                // With no payload to learn from, the context is all that can tell the type's arguments.
                hint.map(|hint| self.unify(ty, crate::check::infer::innermost(hint)));
                value
            }
            _ => self.unknown_member(ty, name),
        }
    }

    /// The error for `Type.name`.
    pub(super) fn unknown_member(&mut self, ty: Ty, Ident { name, span }: Ident) -> Expr {
        if self.tables.lost_methods.contains(&name) {
            return nodes::poison(span);
        }
        let (what, members) = match self.program.types.body(ty) {
            _ if self.errors.len() == crate::MAX_ERRORS => ("member", Vec::new()),
            Some(TypeBody::Enum(variants)) => ("variant", variants.iter().map(|variant| variant.name).collect()),
            Some(TypeBody::Flags(options)) => ("option", options.clone()),
            _ => ("function", Vec::new()),
        };
        let error = Diagnostic::error(span, format!("`{}` has no {what} `{name}`", self.show(ty)));
        let functions =
            self.tables.methods.keys().filter(|(owner, _)| Some(*owner) == ty.name()).map(|&(_, name)| name);
        let is_function = functions.clone().any(|function| function == name)
            || self.built_in_static(ty, &name).is_some()
            || Op::from_name(&name).is_some_and(|op| op.arity() == Some(0));
        let error = match is_function {
            true => Diagnostic::error(span, format!("`{name}` is a function")).help(format!("call it: `{name}(…)`")),
            false => self.suggest(error, name, members.into_iter().chain(functions)),
        };
        self.fail(error)
    }

    /// The value and the index, if `written` is `value[index]`. A variable called `list` or `map` hides the literal.
    pub(super) fn as_index<'w>(&self, written: &'w ast::Expr) -> Option<(&'w ast::Expr, &'w ast::Expr)> {
        match &written.kind {
            ast::ExprKind::Index(value, index) => Some((value, index)),
            ast::ExprKind::Collection(value, items) => {
                let (ast::ExprKind::Name(name), [(index, None)]) = (&value.kind, &items[..]) else { return None };
                let ty = self.variable(*name, value.span)?.ty;
                let can_index =
                    matches!(ty.kind(), TyKind::Array(..) | TyKind::List(_) | TyKind::Map(..) | TyKind::Never)
                        || ty.name().is_some_and(|owner| self.tables.operators.contains_key(&(owner, Op::Index)));
                can_index.then_some((value, index))
            }
            _ => None,
        }
    }

    pub(super) fn index(&mut self, value: &ast::Expr, index: &ast::Expr, span: Span) -> Expr {
        let value = unboxed(self.expr(value, None));
        self.operate_on(Op::Index, value, std::slice::from_ref(index), span)
    }

    pub(super) fn unbox(&mut self, written: &ast::Expr, span: Span) -> Expr {
        let value = self.expr(written, None);
        match value.ty.kind() {
            TyKind::Never => value,
            TyKind::Box(held) => nodes::prim(Prim::Unbox, [value], *held, span),
            _ => {
                let error = Diagnostic::error(span, format!("`*` needs a box, not `{}`", self.show(value.ty)));
                let help = if value.ty.as_optional().is_some() { UNWRAP_HELP } else { "remove the `*`" };
                self.fail(error.help(help))
            }
        }
    }

    pub(super) fn unwrap(&mut self, written: &ast::Expr, span: Span) -> Expr {
        let value = self.expr(written, None);
        match self.held_type(&value, "`!`") {
            Some(held) => nodes::prim(Prim::Unwrap, [value], held, span),
            None => nodes::abandon([value], span),
        }
    }

    /// The type that the optional `value` holds. `user` needs it, and gets an error if it is no optional.
    pub(super) fn held_type(&mut self, value: &Expr, user: &str) -> Option<Ty> {
        if is_unknown(value.ty) {
            let optional = self.fresh(value.span).optional();
            self.unify(value.ty, optional);
        }
        let held = self.resolved(value.ty).as_optional();
        if held.is_none() && !value.ty.is_never() {
            let error =
                Diagnostic::error(value.span, format!("{user} needs an optional, not `{}`", self.show(value.ty)));
            self.report(error.help("this always has a value, so use it directly"));
        }
        held
    }
}
