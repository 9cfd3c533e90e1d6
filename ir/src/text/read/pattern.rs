//! Reads patterns.

use super::scanner::{Result, Scanner};
use super::{Reader, binder, node};
use crate::operators::Op;
use crate::text::words::part_hint;
use crate::tree::{ExprKind, LocalId, Pattern};
use crate::{Map, Name, Span, Ty, TyKind};

/// The locals that a pattern has bound so far, which its other alternatives share.
type Bound = Map<Name, LocalId>;

impl<'a> Reader<'a> {
    /// Passes the pattern of a `let` or `for`, whose type is not known yet, and says where it starts.
    pub(super) fn skip_pattern(&mut self) -> Result<Scanner<'a>> {
        let start = self.text;
        while !(self.text.rest().starts_with(['=', ':', ';']) || self.text.peek_word() == "in") {
            if self.text.rest().starts_with(['{', '}', '"']) || self.text.peek_word() == "if" {
                return Err(self.text.expected("a pattern that cannot fail, and then `=` or `in`"));
            }
            if self.text.touches("@") { self.text.place().map(|_| ()) } else { self.text.skip() }?;
        }
        Ok(start)
    }

    /// Reads a pattern that was skipped.
    pub(super) fn earlier_pattern(&mut self, start: Scanner<'a>, ty: Ty) -> Result<Pattern> {
        let after = std::mem::replace(&mut self.text, start);
        let pattern = self.pattern(ty)?;
        if !self.text.rest().starts_with(['=', ':']) {
            self.text.expect_word("in")?;
        }
        self.text = after;
        Ok(pattern)
    }

    /// Reads a pattern for a value of `ty`, and brings its locals into scope.
    pub(super) fn pattern(&mut self, ty: Ty) -> Result<Pattern> {
        self.alternatives(ty, &mut Bound::default())
    }

    fn alternatives(&mut self, ty: Ty, bound: &mut Bound) -> Result<Pattern> {
        self.text.descend()?;
        let mut alternatives = vec![self.alternative(ty, bound)?];
        while self.text.eat("|") {
            alternatives.push(self.alternative(ty, bound)?);
        }
        self.text.depth -= 1;
        Ok(if alternatives.len() == 1 { alternatives.remove(0) } else { Pattern::Or(alternatives) })
    }

    fn alternative(&mut self, ty: Ty, bound: &mut Bound) -> Result<Pattern> {
        if let Some(test) = self.test(ty)? {
            return Ok(test);
        }
        if self.text.eat_word("_") {
            Ok(Pattern::Any)
        } else if self.text.eat_word("unset") {
            Ok(Pattern::Unset)
        } else if self.text.eat("some(") {
            let held = self.alternatives(part_hint(Some(ty), 0).unwrap_or(ty), bound)?;
            self.text.has_item(false, ")")?;
            Ok(Pattern::Set(held.into()))
        } else if self.text.eat("(") {
            let parts = if let TyKind::Tuple(parts) = ty.kind() { parts.as_slice() } else { &[] };
            self.parts(parts, bound).map(Pattern::Tuple)
        } else {
            self.named_pattern(ty, bound)
        }
    }

    fn parts(&mut self, types: &[Ty], bound: &mut Bound) -> Result<Vec<Pattern>> {
        self.list(")", |this, before| match types.get(before.len()) {
            Some(&ty) => this.alternatives(ty, bound),
            None => Err(this.text.error(this.text.at, "the value has no such part")),
        })
    }

    /// A variant, or a new local.
    fn named_pattern(&mut self, ty: Ty, bound: &mut Bound) -> Result<Pattern> {
        let at = self.text.at;
        let name = binder(&mut self.text).map_err(|_| self.text.expected("a pattern"))?;
        if !self.text.eat(".") {
            return Ok(Pattern::Bind(*bound.entry(name.0).or_insert_with(|| self.declare(name, ty))));
        }
        if ty.name() != Some(name.0) {
            return Err(self.text.error(at, format!("the value is a `{ty:?}`, not a `{}`", name.0)));
        }
        let variant = self.member(ty)?;
        let payload =
            if self.text.eat("(") { self.parts(&self.types.payload(ty, variant), bound)? } else { Vec::new() };
        Ok(Pattern::Variant(variant, payload))
    }

    /// `(name if test)`, a comparison or a literal, if one comes next.
    fn test(&mut self, ty: Ty) -> Result<Option<Pattern>> {
        let mut ahead = self.text;
        let could_be_name = |text: &Scanner| text.is_at("`") || !(text.peek_word().is_empty() || text.is_at_digit());
        if ahead.eat("(")
            && could_be_name(&ahead)
            && let name = binder(&mut ahead)?
            && ahead.eat_word("if")
        {
            self.text = ahead;
            let test = self.scoped(|this| Ok(Pattern::Test(this.declare(name, ty), this.expr(None)?.into())))?;
            self.text.expect(")")?;
            return Ok(Some(test));
        }
        let op = self.text.peek_operator().filter(|op| op.is_comparison() && self.text.eat(op.name()));
        let Some(literal) = self.literal(Some(ty))? else {
            return if op.is_some() { Err(self.text.expected("a literal")) } else { Ok(None) };
        };
        let local = self.new_local(("value".into(), Span::NONE), ty);
        let test = self.symbolic(op.unwrap_or(Op::Eq), vec![node(ExprKind::Local(local), ty), literal]);
        Ok(Some(Pattern::Test(local, test.into())))
    }
}
