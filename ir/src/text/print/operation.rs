//! Prints the built-in operations.

use super::{BRACES, BRACKETS, PARENTHESES, Printer};
use crate::operators::Op;
use crate::text::layout::Mark;
use crate::text::words::{INTRINSICS, Level, Style, escaped, parenthesised_hint, part_hint, spell, spell_type};
use crate::tree::{Expr, ExprKind, Literal, Prim, TypeBody};
use crate::typing::prim_signature;
use crate::{Name, Ty, TyKind};

impl Printer<'_> {
    pub(super) fn prim(&mut self, prim: Prim, operands: &[Expr], ty: Ty, hint: Option<Ty>) {
        match (prim, operands) {
            (Prim::Make, _) => self.make(operands, ty, hint),
            (Prim::Repeat, [item]) if let TyKind::Array(_, length) = ty.kind() => {
                self.put("[");
                self.expr(item, part_hint(hint, 0));
                self.put(format_args!("; {length}]"));
            }
            (Prim::Field(index), [whole]) => {
                self.receiver(whole, hint);
                self.put(".");
                self.field_name(whole.ty, index);
            }
            (Prim::Payload(variant, index), [whole]) => {
                self.receiver(whole, hint);
                self.put(format_args!(".{}.{index}", spell(self.constant_name(whole.ty, variant), false)));
            }
            (Prim::Index | Prim::Element, [whole, key]) if is_buffer(whole.ty) == (prim == Prim::Element) => {
                self.receiver(whole, hint);
                self.put("[");
                self.expr(key, self.hints(prim, &operands[..1], None).get(1).copied().flatten());
                self.put("]");
            }
            (Prim::Variant(index) | Prim::Flag(index), _) => {
                self.constructor(ty, hint);
                self.put(format_args!(".{}", spell(self.constant_name(ty, index), false)));
                if !operands.is_empty() {
                    self.arguments(operands, &self.hints(prim, &[], Some(ty)));
                }
            }
            (Prim::Union(index), [_]) => self.fields(ty, index, operands, hint),
            (Prim::Unbox, [held]) => self.prefixed("*", held, hint),
            (Prim::UnknownNot, [only]) => self.prefixed("!", only, hint),
            (Prim::IsSet | Prim::Unwrap, [only]) => {
                self.receiver(only, hint);
                self.put(if prim == Prim::IsSet { "?" } else { "!" });
            }
            (Prim::Cast | Prim::ClassTest, [only]) => {
                self.operand(only, Level::Cast, hint);
                self.put(if prim == Prim::Cast { " as " } else { " as? " });
                self.put_type(ty.as_optional().filter(|_| prim == Prim::ClassTest).unwrap_or(ty));
            }
            (Prim::Unset, []) => self.put("unset"),
            (Prim::Interpolate, _) => self.interpolation(operands),
            (Prim::Reserve(bytes), []) => {
                self.builtin("reserve", true);
                self.put(format_args!("({bytes})"));
            }
            (Prim::Trap(trap), []) => {
                self.builtin("trap", true);
                self.put(format_args!("(\"{}\")", trap.reason()));
            }
            _ => self.intrinsic(prim, operands, ty, hint),
        }
    }

    /// What the reader expects of each operand once it has read those that are `known`.
    fn hints(&self, prim: Prim, known: &[Expr], stated: Option<Ty>) -> Vec<Option<Ty>> {
        crate::text::read::operand_hints(self.types, prim, known, stated)
    }

    fn intrinsic(&mut self, prim: Prim, operands: &[Expr], ty: Ty, hint: Option<Ty>) {
        let Some(&(name, _, style)) = INTRINSICS.iter().find(|intrinsic| intrinsic.1 == prim) else {
            // Only an operation with the wrong number of operands gets here.
            self.put(format_args!("#{prim:?}"));
            return self.arguments(operands, &[]);
        };
        if style == Style::Method && !operands.is_empty() {
            self.out.mark(&[Mark::Open]);
            self.method_chain(name, prim, operands, hint, false);
            return self.out.mark(&[Mark::Close]);
        }
        let owner = match prim {
            Prim::Values | Prim::ValueOf => part_hint(Some(ty), 0),
            _ => (prim == Prim::FlagAt).then_some(ty),
        };
        let mut stated = Some(ty);
        if !owner.is_some_and(|owner| self.static_operation(owner, name, hint)) {
            self.builtin(name, true);
            let inferred = prim_signature(self.types, prim, operands, hint.unwrap_or(Ty::never()));
            if style != Style::Conversion && inferred.is_some_and(|signature| signature.result == ty) {
                stated = hint;
            } else {
                let ty = self.type_text(ty);
                self.put(format_args!("<{ty}>"));
            }
        }
        let mut hints = self.hints(prim, &operands[..operands.len().min(1)], stated);
        hints.resize(operands.len(), None);
        if let Some(first) = hints.first_mut() {
            *first = self.hints(prim, &[], stated).first().copied().flatten();
        }
        self.arguments(operands, &hints);
    }

    /// Prints a method call. A run of appends, which may be long, shares its line breaks.
    fn method_chain(&mut self, name: &str, prim: Prim, operands: &[Expr], hint: Option<Ty>, is_link: bool) {
        let receiver = &operands[0];
        let inner = match &receiver.kind {
            ExprKind::Prim(Prim::Append, inner) if prim == Prim::Append && self.is_plain(receiver) => inner.as_slice(),
            _ => &[],
        };
        if inner.is_empty() {
            self.receiver(receiver, hint)
        } else {
            self.method_chain(name, prim, inner, hint, true)
        }
        let can_break = is_link || !inner.is_empty();
        self.out.mark(if can_break { &[Mark::Indent, Mark::Gap] } else { &[] });
        self.put(format_args!(".{name}"));
        self.arguments(&operands[1..], self.hints(prim, &operands[..1], None).get(1..).unwrap_or_default());
        self.out.mark(if can_break { &[Mark::Dedent] } else { &[] });
    }

    /// Prints `Owner.operation`, and says whether it could.
    pub(super) fn static_operation(&mut self, owner: Ty, operation: &str, hint: Option<Ty>) -> bool {
        let is_free = owner.name().is_some() && self.members.constant(self.types, owner, operation.into()).is_none();
        if is_free {
            self.constructor(owner, hint);
            self.put(format_args!(".{operation}"));
        }
        is_free
    }

    /// Prints the name of a declared type, with its arguments unless they are expected.
    fn constructor(&mut self, ty: Ty, hint: Option<Ty>) {
        let TyKind::Named(name, args) = ty.kind() else { return self.put_type(ty) };
        let args = self.type_arguments(if hint == Some(ty) { &[] } else { args });
        self.put(format_args!("{}{args}", spell_type(*name)));
    }

    pub(super) fn constant_name(&self, ty: Ty, index: u32) -> Name {
        let name = match self.types.body(ty) {
            Some(TypeBody::Enum(variants)) => variants.get(index as usize).map(|variant| variant.name),
            Some(TypeBody::Flags(options)) => options.get(index as usize).copied(),
            _ => None,
        };
        name.unwrap_or_else(|| index.to_string().into())
    }

    /// Prints a field's name, or its index if the name would mean another.
    pub(super) fn field_name(&mut self, ty: Ty, index: u32) {
        let name = ty.name().and_then(|_| self.types.field(ty, index)).map(|field| field.name);
        match name.filter(|&name| self.members.index(self.types, ty, name) == Some(index)) {
            Some(name) => self.put(spell(name, false)),
            None => self.put(index),
        }
    }

    fn make(&mut self, parts: &[Expr], ty: Ty, hint: Option<Ty>) {
        let element = |this: &mut Self, index: usize, width: usize| {
            let hint = if index < width { part_hint(hint, index) } else { Some(parts[index % width].ty) };
            this.expr(&parts[index], hint);
        };
        match ty.kind() {
            TyKind::Named(..) => self.fields(ty, 0, parts, hint),
            TyKind::Box(_) => {
                self.builtin("box", true);
                self.arguments(parts, &[part_hint(hint, 0)]);
            }
            TyKind::Map(..) => {
                self.builtin("map", false);
                self.list(BRACKETS, 0..parts.len() / 2, |this, entry| {
                    element(this, 2 * entry, 2);
                    this.put(": ");
                    element(this, 2 * entry + 1, 2);
                });
            }
            TyKind::Array(..) | TyKind::List(_) | TyKind::Set(_) => {
                match ty.kind() {
                    TyKind::List(_) => self.builtin("list", false),
                    TyKind::Set(_) => self.builtin("set", false),
                    _ => {}
                }
                self.list(BRACKETS, 0..parts.len(), |this, index| element(this, index, 1));
            }
            _ if parts.len() == 1 => {
                self.put("(");
                self.expr(&parts[0], parenthesised_hint(hint));
                self.put(",)");
            }
            _ => self.list(PARENTHESES, parts.iter().enumerate(), |this, (index, part)| {
                this.expr(part, if index == 0 { parenthesised_hint(hint) } else { part_hint(hint, index) })
            }),
        }
    }

    /// Prints `Type { field: value }`, from the field with the index `first`.
    fn fields(&mut self, ty: Ty, first: u32, values: &[Expr], hint: Option<Ty>) {
        self.constructor(ty, hint);
        self.put(" ");
        self.list(BRACES, (first..).zip(values), |this, (index, value)| {
            this.field_name(ty, index);
            this.put(": ");
            this.expr(value, this.types.field(ty, index).map(|field| field.ty));
        });
    }

    fn interpolation(&mut self, parts: &[Expr]) {
        self.put("\"");
        self.out.mark(&[Mark::OpenUnbroken]);
        // Two texts side by side would read as one, and a text alone as a literal.
        let mut text_may_follow = parts.len() > 1;
        for part in parts {
            let inserted = match &part.kind {
                ExprKind::Literal(Literal::String(text)) if text_may_follow && !text.is_empty() => {
                    self.put(escaped(text, '"'));
                    text_may_follow = false;
                    continue;
                }
                ExprKind::Op(Op::Str, operands) if self.is_plain(part) => {
                    operands.first().filter(|only| only.ty != Ty::string()).unwrap_or(part)
                }
                _ => part,
            };
            self.put("${");
            self.expr(inserted, None);
            self.put("}");
            text_may_follow = true;
        }
        self.out.mark(&[Mark::Close]);
        self.put("\"");
    }
}

fn is_buffer(ty: Ty) -> bool {
    matches!(ty.kind(), TyKind::Buffer(_))
}
