//! Reads blocks, statements and control flow.

use super::scanner::Result;
use super::{Reader, binder, node, unit};
use crate::text::words::{Level, branch_hint};
use crate::tree::{Arm, Component, Expr, ExprKind, LocalId};
use crate::typing::item_type;
use crate::{Span, Ty, TyKind};

impl Reader<'_> {
    /// The form that comes next, if it is one of those that end at a closing brace.
    pub(super) fn braced(&mut self, hint: Option<Ty>) -> Result<Option<Expr>> {
        let (start, depth, keyword) = (self.text.at, self.text.depth, self.text.peek_word());
        let read: fn(&mut Self, Option<Ty>) -> Result<ExprKind> = match keyword {
            "if" => Self::conditional,
            "match" => Self::match_,
            "switch" => Self::switch,
            "loop" => |this, _| Ok(ExprKind::Loop(this.body(None)?.into())),
            "while" => |this, _| Ok(ExprKind::While(this.expr(None)?.into(), this.body(None)?.into())),
            "for" => |this, _| this.for_(),
            "using" => Self::using,
            "with" => Self::with,
            _ if self.text.is_at("{") => |this, hint| this.statements(hint).map(ExprKind::Block),
            _ => return Ok(None),
        };
        self.text.advance(keyword.len());
        self.text.descend()?;
        let kind = self.scoped(|this| read(this, hint))?;
        self.text.depth = depth;
        Ok(Some(Expr { span: self.places.choose(Span::NONE, start), ..self.implied(kind) }))
    }

    /// Braces that the grammar demands. Around one expression, they make no block.
    pub(super) fn body(&mut self, hint: Option<Ty>) -> Result<Expr> {
        let mut statements = self.scoped(|this| this.statements(hint))?;
        Ok(match statements.as_mut_slice() {
            [only] if !matches!(only.kind, ExprKind::Let(..) | ExprKind::Declare(_)) => only.take(),
            _ => self.implied(ExprKind::Block(statements)),
        })
    }

    fn statements(&mut self, hint: Option<Ty>) -> Result<Vec<Expr>> {
        self.text.expect("{")?;
        let (mut statements, mut drops_value) = (Vec::new(), false);
        while !self.text.eat("}") {
            let (statement, is_closed) = self.statement(hint)?;
            let has_semicolon = self.text.eat(";");
            if !has_semicolon && !is_closed && !self.text.is_at("}") {
                return Err(self.text.expected("`;`"));
            }
            drops_value = has_semicolon && !statement.ty.is_unit() && !statement.ty.is_never();
            statements.push(statement);
        }
        statements.extend(drops_value.then(unit));
        Ok(statements)
    }

    /// A statement, and whether it ended at a closing brace.
    fn statement(&mut self, hint: Option<Ty>) -> Result<(Expr, bool)> {
        let (start, written) = (self.text.at, self.text.place()?);
        let (mut statement, is_closed) = if self.text.eat_word("let") || self.text.eat_word("var") {
            (node(self.let_()?, Ty::unit()), false)
        } else if let Some(braced) = self.braced(hint)? {
            (braced, true)
        } else {
            (self.expr(hint)?, false)
        };
        statement.span = self.places.choose(if written.is_none() { statement.span } else { written }, start);
        Ok((statement, is_closed))
    }

    fn let_(&mut self) -> Result<ExprKind> {
        let mut pattern = self.skip_pattern()?;
        let declared = if self.text.eat(":") { Some(self.ty()?) } else { None };
        if let Some(ty) = declared.filter(|_| !self.text.is_at("=")) {
            return Ok(ExprKind::Declare(self.declare(binder(&mut pattern)?, ty)));
        }
        self.text.expect("=")?;
        let value = self.expr(declared)?;
        Ok(ExprKind::Let(self.earlier_pattern(pattern, declared.unwrap_or(value.ty))?, value.into()))
    }

    /// `name = value`, with the name in scope afterwards as a local of the type `held` gives.
    fn binding(&mut self, held: fn(Ty) -> Ty) -> Result<(LocalId, Expr)> {
        let name = binder(&mut self.text)?;
        self.text.expect("=")?;
        let value = self.expr(None)?;
        Ok((self.declare(name, held(value.ty)), value))
    }

    fn conditional(&mut self, hint: Option<Ty>) -> Result<ExprKind> {
        let (local, test, then) = self.scoped(|this| {
            if !this.text.eat_word("let") {
                return Ok((None, Box::new(this.expr(None)?), Box::new(this.body(hint)?)));
            }
            let (local, optional) = this.binding(|ty| ty.as_optional().unwrap_or(ty))?;
            Ok((Some(local), optional.into(), this.body(hint)?.into()))
        })?;
        let hint = branch_hint(hint, then.ty);
        let otherwise = Box::new(match self.text.eat_word("else") {
            true if self.text.peek_word() == "if" => self.braced(hint)?.unwrap_or_else(unit),
            true => self.body(hint)?,
            false => unit(),
        });
        Ok(match local {
            Some(local) => ExprKind::IfLet(local, test, then, otherwise),
            None => ExprKind::If(test, then, otherwise),
        })
    }

    /// `{ label => body, … }`
    fn arms<L>(&mut self, mut hint: Option<Ty>, label: impl Fn(&mut Self) -> Result<L>) -> Result<Vec<(L, Expr)>> {
        self.text.expect("{")?;
        let mut arms = Vec::new();
        while !self.text.eat("}") {
            let (label, (body, is_closed)) = self.scoped(|this| {
                let label = label(this)?;
                this.text.expect("=>")?;
                Ok((label, this.statement(hint)?))
            })?;
            if !self.text.eat(",") && !is_closed && !self.text.is_at("}") {
                return Err(self.text.expected("`,`"));
            }
            hint = branch_hint(hint, body.ty);
            arms.push((label, body));
        }
        Ok(arms)
    }

    fn match_(&mut self, hint: Option<Ty>) -> Result<ExprKind> {
        let value = self.expr(None)?;
        let arms = self.arms(hint, |this| this.pattern(value.ty))?;
        Ok(ExprKind::Match(value.into(), arms.into_iter().map(|(pattern, body)| Arm { pattern, body }).collect()))
    }

    fn switch(&mut self, hint: Option<Ty>) -> Result<ExprKind> {
        let (at, value) = (self.text.at, self.expr(None)?);
        let mut cases = self.arms(hint, |this| {
            let mut values = Vec::new();
            while if values.is_empty() { !this.text.eat_word("_") } else { this.text.eat("|") } {
                values.push(this.text.integer()?.0);
            }
            Ok(values)
        })?;
        match cases.pop() {
            Some((values, otherwise)) if values.is_empty() => {
                Ok(ExprKind::Switch(value.into(), cases, otherwise.into()))
            }
            _ => Err(self.text.error(at, "a `switch` ends with `_ => …`")),
        }
    }

    fn for_(&mut self) -> Result<ExprKind> {
        let mut pattern = self.skip_pattern()?;
        self.text.expect_word("in")?;
        let mut first = self.expr(None)?;
        if !self.text.eat("..") {
            let pattern = self.earlier_pattern(pattern, item_type(first.ty).unwrap_or(first.ty))?;
            return Ok(ExprKind::ForEach(pattern, first.into(), self.body(None)?.into()));
        }
        let limit = self.operand(Level::Range.right(), Some(first.ty))?;
        if first.as_int().is_some() {
            first.ty = limit.ty;
        }
        let local = self.declare(binder(&mut pattern)?, first.ty);
        Ok(ExprKind::ForRange(local, first.into(), limit.into(), self.body(None)?.into()))
    }

    fn using(&mut self, hint: Option<Ty>) -> Result<ExprKind> {
        let (local, value) = self.binding(|ty| ty)?;
        let body = self.body(hint)?;
        self.text.expect_word("finally")?;
        Ok(ExprKind::Using(local, value.into(), body.into(), self.body(None)?.into()))
    }

    fn with(&mut self, hint: Option<Ty>) -> Result<ExprKind> {
        self.text.expect("{")?;
        let components = self.list("}", |this, _| {
            this.text.expect_word("let")?;
            let (local, value) = this.binding(|ty| ty)?;
            let mut call = |word| if this.text.eat_word(word) { this.body(None) } else { Ok(unit()) };
            Ok(Component { local, value, start: call("start")?, stop: call("stop")? })
        })?;
        Ok(ExprKind::With(components, self.body(hint)?.into()))
    }

    /// `break`, `continue`, `return` or `become`, if one comes next.
    pub(super) fn jump(&mut self) -> Result<Option<Expr>> {
        let kind = if self.text.eat_word("break") {
            ExprKind::Break
        } else if self.text.eat_word("continue") {
            ExprKind::Continue
        } else if self.text.eat_word("return") {
            let has_value = !self.text.rest().starts_with([';', ',', ':', ')', ']', '}']);
            ExprKind::Return(if has_value { self.expr(self.result)? } else { unit() }.into())
        } else if self.text.eat_word("become") {
            ExprKind::Become(self.expr(self.result)?.into())
        } else {
            return Ok(None);
        };
        Ok(Some(node(kind, Ty::never())))
    }

    /// A closure, after its first bar.
    pub(super) fn closure(&mut self) -> Result<Expr> {
        let params = self.list("|", |this, _| {
            let name = binder(&mut this.text)?;
            this.text.expect(":")?;
            this.ty().map(|ty| this.declare(name, ty))
        })?;
        let stated = if self.text.eat("->") { Some(self.ty()?) } else { None };
        let outer = std::mem::replace(&mut self.result, stated);
        let body = if stated.is_some() { self.body(stated)? } else { self.expr(None)? };
        self.result = outer;
        let ty = TyKind::Fn(params.iter().map(|&param| self.locals[param].ty).collect(), stated.unwrap_or(body.ty));
        Ok(node(ExprKind::Closure(params, body.into()), Ty::new(ty)))
    }
}
