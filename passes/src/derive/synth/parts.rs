//! The one walk over a value's parts. Every shape rule goes through it, so none can disagree about what the parts
//! are or which comes first.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Arm, Expr, ExprKind, Field, Pattern, Prim, TypeBody, Types, Variant};
use derivant_ir::{Name, Ty, TyKind};

use super::writer::Writer;

/// How a type holds its parts.
#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    /// A struct, class or tuple. See [`Writer::parts`].
    Record,
    /// See [`Writer::match_variants`].
    Enum(&'a [Variant]),
    Optional(Ty),
    Box(Ty),
    Array(Ty, u32),
    List(Ty),
    /// A set or map. See [`Writer::for_items`].
    Table,
    Flags(&'a [Name]),
    Union,
    /// A scalar or a string.
    Leaf,
}

impl<'a> Shape<'a> {
    pub(super) fn of(types: &'a Types, ty: Ty) -> Shape<'a> {
        match (ty.kind(), types.body(ty)) {
            (TyKind::Tuple(_), _) | (_, Some(TypeBody::Struct(_) | TypeBody::Class { .. })) => Shape::Record,
            (TyKind::Optional(held), _) => Shape::Optional(*held),
            (TyKind::Box(held), _) => Shape::Box(*held),
            (TyKind::Array(element, length), _) => Shape::Array(*element, *length),
            (TyKind::List(element), _) => Shape::List(*element),
            (TyKind::Set(_) | TyKind::Map(..), _) => Shape::Table,
            (_, Some(TypeBody::Enum(variants))) => Shape::Enum(variants),
            (_, Some(TypeBody::Flags(options))) => Shape::Flags(options),
            (_, Some(TypeBody::Union(_))) => Shape::Union,
            _ => Shape::Leaf,
        }
    }

    /// The type of each part that a `ty` can have.
    pub(super) fn part_types(types: &Types, ty: Ty) -> Vec<Ty> {
        match Shape::of(types, ty) {
            Shape::Enum(variants) => variants.iter().flat_map(|variant| variant.payload.iter().copied()).collect(),
            Shape::Flags(_) | Shape::Union | Shape::Leaf => Vec::new(),
            _ if ty.name().is_none() => ty.kind().parts().collect(),
            _ => types.base(ty).into_iter().chain(types.own_fields(ty).iter().map(|field| field.ty)).collect(),
        }
    }
}

impl<'a> Writer<'a> {
    pub(super) fn shape(&self, ty: Ty) -> Shape<'a> {
        Shape::of(self.types, ty)
    }

    /// The parts of a record: a class as its base, and then the [own fields](Writer::own_fields).
    pub(super) fn parts(&self, record: &Expr) -> Vec<Expr> {
        self.as_base(record).into_iter().chain(self.own_fields(record)).collect()
    }

    /// A class's object as its base, if it has one.
    pub(super) fn as_base(&self, object: &Expr) -> Option<Expr> {
        Some(self.prim(Prim::Upcast, [object.clone()], self.types.base(object.ty)?))
    }

    /// The fields of a record, without those of a base.
    pub(super) fn own_fields(&self, record: &Expr) -> Vec<Expr> {
        let first = self.types.base(record.ty).map_or(0, |base| self.types.field_count(base));
        (first..self.types.field_count(record.ty)).map(|index| self.field(record.clone(), index)).collect()
    }

    /// Every field of a record or view of a union, those of a base included.
    pub(super) fn all_fields(&self, record: &Expr) -> Vec<(Name, Expr)> {
        let read =
            |(field, index): (Field, u32)| (field.name, self.prim(Prim::Field(index), [record.clone()], field.ty));
        self.types.fields(record.ty).zip(0..).map(read).collect()
    }

    /// The payload of an enum that is known to be this variant.
    pub(super) fn payload(&self, value: &Expr, variant: u32) -> Vec<Expr> {
        let types = self.types.payload(value.ty, variant).into_iter();
        types.zip(0..).map(|(ty, part)| self.prim(Prim::Payload(variant, part), [value.clone()], ty)).collect()
    }

    /// A `match` with an arm for each variant for which `arm` gives one. The others give `otherwise`.
    pub(super) fn match_variants(
        &mut self,
        value: &Expr,
        otherwise: Expr,
        mut arm: impl FnMut(&mut Self, u32, &Variant) -> Option<Expr>,
    ) -> Expr {
        self.match_arms(value, otherwise, |writer, index, variant| {
            Some((vec![Pattern::Any; variant.payload.len()], arm(writer, index, variant)?))
        })
    }

    /// As [`Writer::match_variants`], with each payload bound to names.
    pub(super) fn match_payloads(
        &mut self,
        value: &Expr,
        otherwise: Expr,
        mut arm: impl FnMut(&mut Self, u32, &Variant, &[Expr]) -> Option<Expr>,
    ) -> Expr {
        self.match_arms(value, otherwise, |writer, index, variant| {
            let name = |part: usize| if variant.payload.len() == 1 { "x".to_owned() } else { format!("x{part}") };
            let locals: Vec<_> =
                variant.payload.iter().enumerate().map(|(part, &ty)| writer.temporary(name(part), ty)).collect();
            let payload: Vec<Expr> = locals.iter().map(|&local| writer.local(local)).collect();
            Some((locals.into_iter().map(Pattern::Bind).collect(), arm(writer, index, variant, &payload)?))
        })
    }

    fn match_arms(
        &mut self,
        value: &Expr,
        otherwise: Expr,
        mut arm: impl FnMut(&mut Self, u32, &Variant) -> Option<(Vec<Pattern>, Expr)>,
    ) -> Expr {
        let variants = self.types.variants(value.ty).expect("only an enum has variants");
        let mut arms = Vec::new();
        for (variant, index) in variants.iter().zip(0..) {
            arms.extend(
                arm(self, index, variant).map(|(parts, body)| Arm { pattern: Pattern::Variant(index, parts), body }),
            );
        }
        if arms.is_empty() {
            return otherwise;
        }
        if arms.len() < variants.len() {
            arms.push(Arm { pattern: Pattern::Any, body: otherwise });
        }
        let ty = arms.iter().map(|arm| arm.body.ty).find(|ty| !ty.is_never()).unwrap_or(Ty::never());
        self.expr(ExprKind::Match(value.clone().into(), arms), ty)
    }

    /// The content of a box.
    pub(super) fn unbox(&self, boxed: &Expr) -> Expr {
        let TyKind::Box(held) = boxed.ty.kind() else { unreachable!("only a box is unboxed") };
        self.prim(Prim::Unbox, [boxed.clone()], *held)
    }

    /// What is inside any boxes around `value` that merely pass `op` on.
    pub(super) fn through_boxes(&self, op: Op, value: &Expr) -> Expr {
        match value.ty.kind() {
            TyKind::Box(_) if self.plan.is_by_shape(value.ty, op) => self.through_boxes(op, &self.unbox(value)),
            _ => value.clone(),
        }
    }

    /// An element of an array or list. A written operator can shorten a list, so its bounds are checked.
    pub(super) fn element(&self, sequence: &Expr, index: &Expr) -> Expr {
        let operands = [sequence.clone(), index.clone()];
        match sequence.ty.kind() {
            TyKind::Array(element, _) => self.prim(Prim::Element, operands, *element),
            TyKind::List(element) => self.prim(Prim::Index, operands, *element),
            _ => unreachable!("only arrays and lists have elements"),
        }
    }

    /// The length of an array or list.
    pub(super) fn length(&self, sequence: &Expr) -> Expr {
        match sequence.ty.kind() {
            TyKind::Array(_, length) => self.i64(*length),
            _ => self.len(sequence),
        }
    }

    /// A loop over an array, list, set or map. `body` gets an element, or a key and a value.
    pub(super) fn for_items(&mut self, items: &Expr, body: impl FnOnce(&mut Self, &[Expr]) -> Vec<Expr>) -> Expr {
        let (pattern, locals) = match *items.ty.kind() {
            TyKind::Set(key) => {
                let key = self.temporary("key", key);
                (Pattern::Bind(key), vec![key])
            }
            TyKind::Map(key, value) => {
                let locals = vec![self.temporary("key", key), self.temporary("value", value)];
                (Pattern::Tuple(locals.iter().copied().map(Pattern::Bind).collect()), locals)
            }
            _ => return self.for_range(0, self.length(items), |writer, i| body(writer, &[writer.element(items, &i)])),
        };
        let parts: Vec<Expr> = locals.into_iter().map(|local| self.local(local)).collect();
        let body = body(self, &parts);
        self.for_each(pattern, items, body)
    }

    /// An array of the owner's type whose element at each index is made by `element`, in order.
    pub(super) fn fill_array(&mut self, length: u32, element: impl Fn(&Self, &Expr) -> Expr) -> Expr {
        const LONGEST_SPELLED_OUT: u32 = 4;
        if length <= LONGEST_SPELLED_OUT {
            return self.make(self.owner, (0..length).map(|index| element(self, &self.i64(index))));
        }
        let mut statements = Vec::new();
        let all_first = self.prim(Prim::Repeat, [element(self, &self.i64(0))], self.owner);
        let result = self.bind(&mut statements, "result", all_first);
        statements.push(self.for_range(1, self.i64(length), |writer, i| {
            vec![writer.assign(writer.element(&result, &i), element(writer, &i))]
        }));
        self.then(statements, result)
    }
}
