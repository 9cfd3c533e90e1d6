//! Reads operators, by precedence, and the names and calls between them.

use super::scanner::{Result, Word};
use super::{Reader, binder, node};
use crate::operators::Op;
use crate::text::words::{Level, PREFIXES, STATIC_OPERATIONS, simple_type};
use crate::tree::{Callee, Coalesce, Expr, ExprKind, Literal, LocalId, Prim};
use crate::typing::Typing;
use crate::{Name, Span, Ty, TyKind};

/// What can stand between two operands.
#[derive(Clone, Copy)]
enum Infix {
    Assign,
    And,
    Or,
    OrIfUnset,
    Elvis,
    Pick(Op),
    Cast,
    Op(Op),
}

impl Reader<'_> {
    pub(super) fn expr(&mut self, hint: Option<Ty>) -> Result<Expr> {
        self.operand(Level::Open, hint)
    }

    /// An expression whose operators all bind at least as tightly as `loosest`.
    pub(super) fn operand(&mut self, loosest: Level, hint: Option<Ty>) -> Result<Expr> {
        let (start, depth) = (self.text.at, self.text.depth);
        self.text.descend()?;
        let mut left = self.prefixed(hint)?;
        while let Some((infix, level, length)) = self.peek_infix().filter(|&(_, level, _)| level >= loosest) {
            self.text.descend()?;
            self.text.advance(length);
            left = self.infix(left, infix, level)?;
            left.span = self.places.choose(Span::NONE, start);
        }
        self.text.depth = depth;
        Ok(left)
    }

    fn peek_infix(&self) -> Option<(Infix, Level, usize)> {
        let text = &self.text;
        Some(match text.rest().as_bytes() {
            [b'&', b'&', ..] => (Infix::And, Level::And, 2),
            [b'|', b'|', ..] => (Infix::Or, Level::Or, 2),
            [b'?', b'?', ..] => (Infix::OrIfUnset, Level::Coalesce, 2),
            [b'?', b':', ..] => (Infix::Elvis, Level::Coalesce, 2),
            [] | [b'=', b'>', ..] | [b',' | b';' | b')' | b']' | b'{' | b'}', ..] => return None,
            [b'=', next, ..] if *next != b'=' => (Infix::Assign, Level::Open, 1),
            _ if text.peek_word() == "as" => (Infix::Cast, Level::Cast, 2),
            _ => match text.peek_operator()? {
                op if op.is_order() && text.rest()[op.name().len()..].starts_with('?') => {
                    (Infix::Pick(op), Level::Coalesce, op.name().len() + 1)
                }
                op => (Infix::Op(op), Level::of(op)?, op.name().len()),
            },
        })
    }

    fn infix(&mut self, mut left: Expr, infix: Infix, level: Level) -> Result<Expr> {
        let hint = match infix {
            Infix::Cast => {
                let (is_test, ty) = (self.text.eat_touching("?"), self.ty()?);
                let (prim, ty) = if is_test { (Prim::ClassTest, ty.optional()) } else { (Prim::Cast, ty) };
                return Ok(node(ExprKind::Prim(prim, vec![left]), ty));
            }
            Infix::OrIfUnset => left.ty.as_optional().unwrap_or(left.ty),
            _ => left.ty,
        };
        let right = self.operand(level.right(), Some(hint))?;
        let kind = match infix {
            Infix::Assign => ExprKind::Assign(left.into(), right.into()),
            Infix::And => ExprKind::And(left.into(), right.into()),
            Infix::Or => ExprKind::Or(left.into(), right.into()),
            Infix::Elvis => ExprKind::Coalesce(self.elvis(left.ty)?, left.into(), right.into()),
            Infix::Pick(op) => ExprKind::Coalesce(self.pick(op, left.ty)?, left.into(), right.into()),
            Infix::Op(op) => {
                if left.as_int().is_some() && left.ty == Ty::i64() && right.ty.as_int().is_some() {
                    left.ty = right.ty;
                }
                return Ok(self.symbolic(op, vec![left, right]));
            }
            Infix::OrIfUnset | Infix::Cast => ExprKind::Coalesce(Coalesce::Unset, left.into(), right.into()),
        };
        Ok(self.implied(kind))
    }

    /// What the symbol of `op` means on these operands.
    pub(super) fn symbolic(&self, op: Op, mut operands: Vec<Expr>) -> Expr {
        let owner = operands[0].ty;
        if op == Op::IsSet && owner.as_optional().is_some() {
            return node(ExprKind::Prim(Prim::IsSet, operands), Ty::bool());
        }
        if op == Op::Not && owner == Ty::bool().optional() {
            return node(ExprKind::Prim(Prim::UnknownNot, operands), owner);
        }
        if op.changes_operand() || (op == Op::CopyInto && !self.types.is_class(owner)) {
            operands[0] = node(ExprKind::InOut(operands[0].take().into()), owner);
        }
        self.implied(ExprKind::Op(op, operands))
    }

    fn elvis(&mut self, ty: Ty) -> Result<Coalesce> {
        let ([left], test) = self.coalescing_test(Op::IsSet, ["left"], ty)?;
        Ok(Coalesce::Elvis { left, test })
    }

    fn pick(&mut self, op: Op, ty: Ty) -> Result<Coalesce> {
        let ([left, right], test) = self.coalescing_test(op, ["left", "right"], ty.as_optional().unwrap_or(ty))?;
        Ok(Coalesce::Pick { op, left, right, test })
    }

    /// `where(sides) { test }`, or else `op` on the sides.
    fn coalescing_test<const N: usize>(
        &mut self,
        op: Op,
        names: [&str; N],
        ty: Ty,
    ) -> Result<([LocalId; N], Box<Expr>)> {
        let at = self.text.at;
        if !self.text.eat("where(") {
            let sides = names.map(|name| self.new_local((name.into(), Span::NONE), ty));
            return Ok((sides, self.symbolic(op, sides.map(|side| node(ExprKind::Local(side), ty)).into()).into()));
        }
        self.scoped(|this| {
            let sides = this.list(")", |this, _| binder(&mut this.text).map(|side| this.declare(side, ty)))?;
            let sides = sides.try_into().map_err(|_| this.text.error(at, format!("this test takes {N} names")))?;
            Ok((sides, this.body(None)?.into()))
        })
    }

    fn prefixed(&mut self, hint: Option<Ty>) -> Result<Expr> {
        let (start, mut ahead) = (self.text.at, self.text);
        let is_number = ahead.float().is_some() || (ahead.eat("-") && ahead.is_at_digit());
        let mut expr = if is_number {
            return self.postfixed(hint);
        } else if let Some(&(_, op)) = PREFIXES.iter().find(|(symbol, _)| self.text.eat(symbol)) {
            let operand = self.operand(Level::Prefix, hint)?;
            self.symbolic(op, vec![operand])
        } else if self.text.eat("*") {
            let held = self.operand(Level::Prefix, hint)?;
            self.prim(Prim::Unbox, vec![held], None, start)?
        } else if self.text.eat("&") {
            self.operand(Level::Prefix, hint).map(|place| self.implied(ExprKind::InOut(place.into())))?
        } else if self.text.eat_word("try") {
            self.operand(Level::Prefix, hint).map(|optional| self.implied(ExprKind::Try(optional.into())))?
        } else {
            return self.postfixed(hint);
        };
        expr.span = self.places.choose(Span::NONE, start);
        Ok(expr)
    }

    fn postfixed(&mut self, hint: Option<Ty>) -> Result<Expr> {
        let start = self.text.at;
        let mut expr = self.primary(hint)?;
        loop {
            if self.text.touches("@") {
                expr.span = self.text.place()?;
            }
            expr.span = self.places.choose(expr.span, start);
            let text = &self.text;
            let is_doubled = text.is_at("..") || text.is_at("??") || text.is_at("!=");
            let touches = ["(", "[", "?", "!", "++", "--"].iter().any(|symbol| text.touches(symbol));
            if is_doubled || !(touches || text.is_at(".")) {
                return Ok(expr);
            }
            self.text.descend()?;
            expr = self.postfix(expr)?;
        }
    }

    fn postfix(&mut self, operand: Expr) -> Result<Expr> {
        let at = self.text.at;
        if self.text.eat(".") {
            self.dotted(operand)
        } else if self.text.is_at("(") {
            let TyKind::Fn(params, _) = operand.ty.kind() else {
                return Err(self.text.error(at, format!("a `{:?}` cannot be called", operand.ty)));
            };
            let args = self.arguments(|index| params.get(index).copied())?;
            Ok(self.implied(ExprKind::Call(Callee::Value, [operand].into_iter().chain(args).collect())))
        } else if self.text.eat("[") {
            let prim = if matches!(operand.ty.kind(), TyKind::Buffer(_)) { Prim::Element } else { Prim::Index };
            let operands = self.later_operands(prim, vec![operand], None, "]")?;
            self.prim(prim, operands, None, at)
        } else if self.text.eat("!") {
            self.prim(Prim::Unwrap, vec![operand], None, at)
        } else {
            let symbols = [("?", Op::IsSet), ("++", Op::PostInc), ("--", Op::PostDec)];
            let op = symbols.into_iter().find(|(symbol, _)| self.text.eat(symbol)).map_or(Op::IsSet, |(_, op)| op);
            Ok(self.symbolic(op, vec![operand]))
        }
    }

    /// What follows a dot: an intrinsic, a part of a payload, or a field.
    fn dotted(&mut self, whole: Expr) -> Result<Expr> {
        let (at, mut ahead) = (self.text.at, self.text);
        if !ahead.is_at_digit()
            && let Ok(word) = ahead.word()
            && ahead.touches("(")
        {
            self.text = ahead;
            return self.intrinsic(word, Some(whole), None);
        }
        let index = self.member(whole.ty)?;
        if self.types.variants(whole.ty).is_none() {
            return self.prim(Prim::Field(index), vec![whole], None, at);
        }
        self.text.expect(".")?;
        let part = self.text.count()?;
        self.prim(Prim::Payload(index, part), vec![whole], None, at)
    }

    /// `(a, b)`, each with its hint.
    pub(super) fn arguments(&mut self, hint: impl Fn(usize) -> Option<Ty>) -> Result<Vec<Expr>> {
        self.text.expect("(")?;
        self.list(")", |this, before| this.expr(hint(before.len())))
    }

    fn primary(&mut self, hint: Option<Ty>) -> Result<Expr> {
        if let Some(literal) = self.literal(hint)? {
            return Ok(literal);
        }
        if let Some(control) = self.braced(hint)? {
            return Ok(control);
        }
        let at = self.text.at;
        if self.text.eat("(") {
            self.parenthesised(hint)
        } else if self.text.eat("[") {
            self.array(hint)
        } else if self.text.eat("|") {
            self.scoped(Self::closure)
        } else if self.text.eat("#") {
            self.text.word().and_then(|word| self.intrinsic(word, None, hint))
        } else if self.text.eat_word("fn") {
            self.text.joined('.').and_then(|word| self.function(word))
        } else if self.text.eat_word("op") {
            self.text.operator().and_then(|op| self.called_operator(op, None, hint))
        } else if self.text.eat_word("unset") {
            Ok(node(ExprKind::Prim(Prim::Unset, Vec::new()), self.stated(hint, at)?))
        } else if self.text.eat_word("typed") {
            self.typed(at)
        } else if let Some(jump) = self.jump()? {
            Ok(jump)
        } else {
            let word = self.text.word().map_err(|_| self.text.expected("an expression"))?;
            self.named(word, hint)
        }
    }

    fn typed(&mut self, at: usize) -> Result<Expr> {
        let stated = self.type_argument()?;
        let ty = self.stated(stated, at)?;
        self.text.expect("(")?;
        let expr = self.expr(Some(ty))?;
        self.text.expect(")")?;
        Ok(Expr { ty, ..expr })
    }

    /// The literal that comes next, if one does.
    pub(super) fn literal(&mut self, hint: Option<Ty>) -> Result<Option<Expr>> {
        let (at, text) = (self.text.at, &mut self.text);
        let literal = if let Some(value) = text.float() {
            Literal::Float(value)
        } else if text.is_at_digit() || text.is_at("-") {
            let (value, suffix) = text.integer()?;
            let ty = if suffix.is_empty() { hint } else { simple_type(suffix) }.filter(|ty| ty.as_int().is_some());
            if ty.is_none() && !suffix.is_empty() {
                return Err(text.error(at, format!("`{suffix}` is not an integer type")));
            }
            return Ok(Some(node(ExprKind::Literal(Literal::Int(value)), ty.unwrap_or(Ty::i64()))));
        } else if text.is_at("'") {
            Literal::Char(text.quoted('\'')?.parse().map_err(|_| text.error(at, "expected one character"))?)
        } else if text.is_at("\"") {
            return self.string().map(Some);
        } else if let Some(value) =
            [true, false].into_iter().find(|&value| text.eat_word(if value { "true" } else { "false" }))
        {
            Literal::Bool(value)
        } else {
            return Ok(None);
        };
        Ok(Some(self.implied(ExprKind::Literal(literal))))
    }

    /// An expression that starts with a name.
    fn named(&mut self, word: Word, hint: Option<Ty>) -> Result<Expr> {
        if self.text.eat_touching("::") {
            return self.qualified_call(word);
        }
        if let Some(&local) = self.visible.get(&word.name)
            && (!self.text.touches("(") || matches!(self.locals[local].ty.kind(), TyKind::Fn(..)))
        {
            return Ok(self.implied(ExprKind::Local(local)));
        }
        let functions = &self.typing.program.functions;
        let (mut ahead, is_type) = (self.text, self.types.contains_key(&word.name));
        if ahead.eat_touching(".")
            && !ahead.is_at_digit()
            && let Ok(member) = ahead.word()
            && !(is_type && self.is_static_member(word.name, member.name))
            && let name = Name::from(format!("{}.{}", word.name, member.name))
            && functions.contains_key(&name)
        {
            self.text = ahead;
            self.function(Word { name, ..word })
        } else if is_type {
            self.constructor(word, hint)
        } else if functions.contains_key(&word.name) || word.is_quoted {
            self.function(word)
        } else {
            self.intrinsic(word, None, hint)
        }
    }

    fn is_static_member(&mut self, ty: Name, member: Name) -> bool {
        STATIC_OPERATIONS.contains(&&*member) || self.members.constant(self.types, Ty::named(ty), member).is_some()
    }

    /// A call of a function, or the function as a value.
    fn function(&mut self, word: Word) -> Result<Expr> {
        let function = self.typing.program.functions.get(&word.name).ok_or_else(|| self.unknown_name(word))?;
        let mut type_args = self.names.arguments(&mut self.text)?;
        if !self.text.touches("(") {
            return Ok(self.implied(ExprKind::Function(word.name, type_args)));
        }
        let is_inferred = type_args.is_empty();
        let signature = self.typing.call_signature(&Callee::Function(word.name, type_args.clone()), None);
        let params = signature.map_or(Vec::new(), |signature| signature.operands);
        let args = self.arguments(|index| params.get(index).copied().filter(|ty| !(is_inferred && ty.is_generic())))?;
        if is_inferred {
            let unclear = || self.text.error(word.at, format!("write the type arguments of `{}`", word.name));
            type_args = Typing::infer_arguments(function, &args).ok_or_else(unclear)?;
        }
        Ok(self.implied(ExprKind::Call(Callee::Function(word.name, type_args), args)))
    }

    /// `host::function(…)` or `Trait::method(…)`, after the colons.
    fn qualified_call(&mut self, owner: Word) -> Result<Expr> {
        let name = self.text.joined('.')?.name;
        let is_host = !owner.is_quoted && *owner.name == *"host";
        let callee = if is_host { Callee::Host(name) } else { Callee::Method(owner.name, name) };
        self.text.expect("(")?;
        let args = self.list(")", |this, before: &[Expr]| {
            let signature = this.typing.call_signature(&callee, before.first().map(|first| first.ty));
            this.expr(signature.and_then(|signature| signature.operands.get(before.len()).copied()))
        })?;
        Ok(self.implied(ExprKind::Call(callee, args)))
    }
}
