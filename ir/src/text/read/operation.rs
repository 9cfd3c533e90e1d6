//! Reads the built-in operations: intrinsics, constructors and the literals that have parts.

use super::scanner::{Result, Word};
use super::{Reader, node, unit};
use crate::operators::Op;
use crate::text::words::{CALLED_OPERATORS, INTRINSICS, parenthesised_hint, part_hint};
use crate::tree::{Expr, ExprKind, Literal, Prim, TypeBody, Types};
use crate::typing::prim_signature;
use crate::{Diagnostic, Ty, TyKind};

/// What is expected of each operand of `prim`, given those that are `known` and the type `stated` for its result.
pub(in crate::text) fn operand_hints(types: &Types, prim: Prim, known: &[Expr], stated: Option<Ty>) -> Vec<Option<Ty>> {
    if prim == Prim::Wrap {
        return vec![part_hint(stated, 0)];
    }
    let signature = prim_signature(types, prim, known, stated.unwrap_or(Ty::never()));
    signature.into_iter().flat_map(|signature| signature.operands).map(Some).collect()
}

impl Reader<'_> {
    /// `prim` on `operands`, with the type that they, or else the hint, give it.
    pub(super) fn prim(&self, prim: Prim, operands: Vec<Expr>, hint: Option<Ty>, at: usize) -> Result<Expr> {
        match prim_signature(self.types, prim, &operands, hint.unwrap_or(Ty::never())) {
            Some(signature) => Ok(node(ExprKind::Prim(prim, operands), signature.result)),
            None => {
                let types: Vec<_> = operands.iter().map(|operand| format!("{:?}", operand.ty)).collect();
                let error = self.text.error(at, format!("this operation does not apply to `({})`", types.join(", ")));
                Err(error.help("if its operands do not decide its type, state that, as in `zeroed<T>()`").into())
            }
        }
    }

    /// The type of an expression that cannot tell its own.
    pub(super) fn stated(&self, hint: Option<Ty>, at: usize) -> Result<Ty> {
        hint.ok_or_else(|| self.text.error(at, "the type of this is not known").help("write `typed<T>(…)`").into())
    }

    /// `<T>`, if it comes next.
    pub(super) fn type_argument(&mut self) -> Result<Option<Ty>> {
        if !self.text.eat_touching("<") {
            return Ok(None);
        }
        let ty = self.ty()?;
        self.text.expect(">")?;
        Ok(Some(ty))
    }

    pub(super) fn unknown_name(&self, word: Word) -> Box<Diagnostic> {
        let declared = self.visible.keys().chain(self.typing.program.functions.keys()).chain(self.types.keys());
        let known = declared.map(|name| name.as_str()).chain(INTRINSICS.iter().map(|intrinsic| intrinsic.0));
        self.text.unknown("local, function or intrinsic", word, known)
    }

    /// What follows the name of an intrinsic.
    pub(super) fn intrinsic(&mut self, word: Word, receiver: Option<Expr>, hint: Option<Ty>) -> Result<Expr> {
        if let Some(&op) = CALLED_OPERATORS.iter().find(|op| *op.name() == *word.name) {
            return self.called_operator(op, receiver, hint);
        }
        let (prim, stated) = match &*word.name {
            "list" | "set" | "map" if self.text.eat_touching("[") => return self.collection(word, hint),
            "box" if receiver.is_none() && self.text.touches("(") => {
                let held = self.arguments(|_| part_hint(hint, 0))?;
                let ty = Ty::new(TyKind::Box(held.first().map_or(Ty::unit(), |held| held.ty)));
                return Ok(node(ExprKind::Prim(Prim::Make, held), ty));
            }
            "reserve" if self.text.eat_touching("(") => (Prim::Reserve(self.text.count()?), None),
            "trap" if self.text.eat_touching("(") => (Prim::Trap(self.text.trap()?), None),
            name => {
                let found = INTRINSICS.iter().find(|intrinsic| intrinsic.0 == name);
                let (prim, stated) = (found.ok_or_else(|| self.unknown_name(word))?.1, self.type_argument()?);
                if !self.text.eat_touching("(") {
                    return Err(self.unknown_name(word));
                }
                (prim, stated)
            }
        };
        let operands = self.later_operands(prim, receiver.into_iter().collect(), stated.or(hint), ")")?;
        match stated {
            Some(ty) => Ok(node(ExprKind::Prim(prim, operands), ty)),
            None => self.prim(prim, operands, hint, word.at),
        }
    }

    /// Adds to `operands` those that come before `close`.
    pub(super) fn later_operands(
        &mut self,
        prim: Prim,
        mut operands: Vec<Expr>,
        stated: Option<Ty>,
        close: &str,
    ) -> Result<Vec<Expr>> {
        let (given, mut hints) = (operands.len(), Vec::new());
        while self.text.has_item(operands.len() == given, close)? {
            if operands.len() <= 1 {
                hints = operand_hints(self.types, prim, &operands, stated);
            }
            operands.push(self.expr(hints.get(operands.len()).copied().flatten())?);
        }
        Ok(operands)
    }

    pub(super) fn called_operator(&mut self, op: Op, receiver: Option<Expr>, hint: Option<Ty>) -> Result<Expr> {
        let (at, stated) = (self.text.at, self.type_argument()?);
        let operands: Vec<Expr> = receiver.into_iter().chain(self.arguments(|_| None)?).collect();
        if operands.is_empty() {
            return Ok(node(ExprKind::Op(op, operands), self.stated(stated.or(hint), at)?));
        }
        Ok(self.implied(ExprKind::Op(op, operands)))
    }

    /// What follows the name of a declared type.
    pub(super) fn constructor(&mut self, word: Word, hint: Option<Ty>) -> Result<Expr> {
        let args = self.names.arguments(&mut self.text)?;
        let ty = match hint.filter(|hint| args.is_empty() && hint.name() == Some(word.name)) {
            Some(expected) => expected,
            None => self.names.named(&self.text, Word { is_quoted: true, ..word }, args)?,
        };
        if self.text.eat("{") {
            return self.fields(ty);
        }
        self.text.expect(".")?;
        let before = self.text;
        let member = self.text.word()?.name;
        let is_flags = matches!(self.types.body(ty), Some(TypeBody::Flags(_)));
        let (prim, ty) = match (self.members.constant(self.types, ty, member), &*member) {
            (Some(index), _) => (if is_flags { Prim::Flag(index) } else { Prim::Variant(index) }, ty),
            (None, "values") => (Prim::Values, Ty::new(TyKind::List(ty))),
            (None, "value_of") => (Prim::ValueOf, ty.optional()),
            (None, "bit") => (Prim::FlagAt, ty),
            (None, name) if let Some(op) = Op::from_name(name) => return self.called_operator(op, None, Some(ty)),
            _ => {
                return Err(self
                    .text
                    .error(before.at, format!("`{}` has no variant or function `{member}`", word.name)));
            }
        };
        let has_operands = self.text.eat_touching("(");
        let operands = if has_operands { self.later_operands(prim, Vec::new(), Some(ty), ")")? } else { Vec::new() };
        Ok(node(ExprKind::Prim(prim, operands), ty))
    }

    /// The fields of a struct, class or union, after the brace.
    fn fields(&mut self, ty: Ty) -> Result<Expr> {
        let is_union = matches!(self.types.body(ty), Some(TypeBody::Union(_)));
        let mut prim = Prim::Make;
        let values = self.list("}", |this, before| {
            let (at, index) = (this.text.at, this.member(ty)?);
            if is_union {
                prim = Prim::Union(index);
            } else if index as usize != before.len() {
                return Err(this.text.error(at, "the fields must come in the order of their declaration"));
            }
            this.text.expect(":")?;
            this.expr(this.types.field(ty, index).map(|field| field.ty))
        })?;
        Ok(node(ExprKind::Prim(prim, values), ty))
    }

    /// A tuple or a grouping, after the parenthesis.
    pub(super) fn parenthesised(&mut self, hint: Option<Ty>) -> Result<Expr> {
        if self.text.eat(")") {
            return Ok(unit());
        }
        let first = self.expr(parenthesised_hint(hint))?;
        if self.text.eat(")") {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.text.has_item(false, ")")? {
            parts.push(self.expr(part_hint(hint, parts.len()))?);
        }
        let ty = Ty::tuple(parts.iter().map(|part| part.ty));
        Ok(node(ExprKind::Prim(Prim::Make, parts), ty))
    }

    /// Adds an element of a collection whose entries have `width` parts.
    fn element(&mut self, parts: &mut Vec<Expr>, width: usize, hint: Option<Ty>) -> Result<()> {
        let index = parts.len();
        parts.push(self.expr(if index < width { part_hint(hint, index) } else { Some(parts[index % width].ty) })?);
        Ok(())
    }

    /// An array, after the bracket.
    pub(super) fn array(&mut self, hint: Option<Ty>) -> Result<Expr> {
        let (at, mut parts) = (self.text.at, Vec::new());
        while self.text.has_item(parts.is_empty(), "]")? {
            self.element(&mut parts, 1, hint)?;
            if parts.len() == 1 && self.text.eat(";") {
                let ty = Ty::new(TyKind::Array(parts[0].ty, self.text.count()?));
                self.text.expect("]")?;
                return Ok(node(ExprKind::Prim(Prim::Repeat, parts), ty));
            }
        }
        let ty = parts.first().map(|first| Ty::new(TyKind::Array(first.ty, parts.len() as u32)));
        Ok(node(ExprKind::Prim(Prim::Make, parts), self.stated(ty.or(hint), at)?))
    }

    /// A list, set or map, after the bracket.
    fn collection(&mut self, word: Word, hint: Option<Ty>) -> Result<Expr> {
        let (width, mut parts) = (if *word.name == *"map" { 2 } else { 1 }, Vec::new());
        while self.text.has_item(parts.is_empty(), "]")? {
            self.element(&mut parts, width, hint)?;
            if width == 2 {
                self.text.expect(":")?;
                self.element(&mut parts, width, hint)?;
            }
        }
        let ty = match parts.get(..width) {
            Some(entry) => self.names.named(&self.text, word, entry.iter().map(|part| part.ty).collect())?,
            None => self.stated(hint, word.at)?,
        };
        Ok(node(ExprKind::Prim(Prim::Make, parts), ty))
    }

    /// A string literal, or an interpolation.
    pub(super) fn string(&mut self) -> Result<Expr> {
        let mut parts = Vec::new();
        loop {
            let (text, is_last) = self.text.text_after('"')?;
            let is_empty = text.is_empty();
            let literal = node(ExprKind::Literal(Literal::String(text.into())), Ty::string());
            if is_last && parts.is_empty() {
                return Ok(literal);
            }
            parts.extend((!is_empty).then_some(literal));
            if is_last {
                return Ok(node(ExprKind::Prim(Prim::Interpolate, parts), Ty::string()));
            }
            let part = self.expr(None)?;
            parts.push(if part.ty == Ty::string() { part } else { self.implied(ExprKind::Op(Op::Str, vec![part])) });
            if !self.text.is_at("}") {
                return Err(self.text.expected("`}`"));
            }
        }
    }
}
