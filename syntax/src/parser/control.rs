//! Blocks, statements, and the expressions that end in a block.

use super::{Parse, Parser};
use crate::ast::{Arm, Condition, Expr, ExprKind, Let, Statement};
use crate::lexer::Kind;

/// A block's statements so far, and its value if that has been reached.
pub(super) type Statements = (Vec<Statement>, Option<Box<Expr>>);

impl Parser<'_> {
    /// Whether a block starts here, or an expression that ends in one.
    pub(super) fn at_braced(&self) -> bool {
        match self.peek().text {
            "{" | "if" | "match" | "while" | "for" => true,
            "loop" => self.ahead(1).is("{") && !self.in_head,
            "using" => self.ahead(1).kind == Kind::Word && self.ahead(2).is("="),
            _ => false,
        }
    }

    pub(super) fn braced(&mut self) -> Parse<Expr> {
        let first = self.peek();
        if self.at("{") {
            return self.block();
        }
        if self.at("if") {
            return self.if_chain();
        }
        let kind = match self.advance().text {
            "match" => self.match_arms()?,
            "while" => ExprKind::While(Some(self.condition()?), self.block()?.into()),
            "loop" => ExprKind::While(None, self.block()?.into()),
            "for" => {
                let pattern = self.pattern()?;
                self.expect("in")?;
                ExprKind::For(pattern.into(), self.head()?.into(), self.block()?.into())
            }
            _ => {
                let name = self.name("a name")?;
                self.expect("=")?;
                ExprKind::Using(name, self.head()?.into(), self.block()?.into())
            }
        };
        Ok(Expr::new(kind, self.span_from(first)))
    }

    pub(super) fn block(&mut self) -> Parse<Expr> {
        let first = self.peek();
        self.expect("{")?;
        let in_head = std::mem::replace(&mut self.in_head, false);
        let mut statements = Statements::default();
        while !self.eat("}") {
            if self.at_end() || self.at_item() {
                let help = "add the missing `}`; declarations stand only at the top level of a file";
                return Err(self.stop(self.unexpected("`}`").label(first.span, "this block is still open").help(help)));
            }
            let start = self.position;
            if self.statement(&mut statements).is_err() {
                self.in_head = false;
                self.skip_statement(start)?;
            }
        }
        self.in_head = in_head;
        Ok(Expr::new(ExprKind::Block(statements.0, statements.1), self.span_from(first)))
    }

    pub(super) fn statement(&mut self, (statements, value): &mut Statements) -> Parse<()> {
        if self.eat(";") {
            return Ok(());
        }
        if self.at("let") || self.at("var") {
            statements.push(Statement::Let(self.let_statement()?.into()));
            return self.semicolon();
        }
        let (expr, is_braced) = self.statement_expr()?;
        if self.at("}") || self.at_end() {
            *value = Some(expr.into());
            return Ok(());
        }
        statements.push(Statement::Expr(expr));
        if is_braced { Ok(()) } else { self.semicolon() }
    }

    fn let_statement(&mut self) -> Parse<Let> {
        let first = self.advance();
        if self.at("mut") && self.ahead(1).kind == Kind::Word {
            return Err(self.expected("a name"));
        }
        let (pattern, ty) = (self.pattern()?, self.annotation()?);
        if !self.eat("=") {
            return Err(self.stop(self.unexpected("`=`").help("a variable needs its first value where it is declared")));
        }
        let (value, otherwise) = (self.expr()?, self.eat("else").then(|| self.nested(Self::block)).transpose()?);
        Ok(Let { pattern, ty, value, otherwise, is_var: first.is("var"), span: self.span_from(first) })
    }

    fn condition(&mut self) -> Parse<Box<Condition>> {
        let pattern = self.eat("let").then(|| self.pattern()).transpose()?;
        if pattern.is_some() {
            self.expect("=")?;
        }
        Ok(Condition { pattern, value: self.head()? }.into())
    }

    /// Reads `else if` in a loop, since it is a chain and not nesting.
    fn if_chain(&mut self) -> Parse<Expr> {
        let mut branches = Vec::new();
        let mut otherwise = loop {
            branches.push((self.advance(), self.condition()?, self.block()?));
            if !self.eat("else") {
                break None;
            }
            if !self.at("if") {
                break Some(self.block()?);
            }
        };
        branches.iter().try_for_each(|_| self.link())?;
        for (first, condition, then) in branches.into_iter().rev() {
            let kind = ExprKind::If(condition, then.into(), otherwise.map(Box::new));
            otherwise = Some(Expr::new(kind, self.span_from(first)));
        }
        Ok(otherwise.expect("a chain has a first branch"))
    }

    fn match_arms(&mut self) -> Parse<ExprKind> {
        let value = self.head()?;
        self.expect("{")?;
        let mut arms = Vec::new();
        while !self.eat("}") {
            let pattern = self.pattern()?;
            let guard = self.eat("if").then(|| self.expr()).transpose()?;
            self.expect("=>")?;
            let (body, is_braced) = self.statement_expr()?;
            arms.push(Arm { pattern, guard, body });
            if !self.eat(",") && !is_braced && !self.at("}") {
                return Err(self.expected("`,` or `}`"));
            }
        }
        // Each guard starts a new `match` in the `else` of the one before.
        arms.iter().filter(|arm| arm.guard.is_some()).try_for_each(|_| self.link())?;
        Ok(ExprKind::Match(value.into(), arms))
    }
}
