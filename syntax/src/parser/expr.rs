//! Operators by precedence, and the simple expressions between them.

use derivant_ir::Diagnostic;
use derivant_ir::operators::Op;
use derivant_ir::tree::Literal;

use super::{Group, Parse, Parser};
use crate::ast::{Expr, ExprKind, Ident, Infix, Record};
use crate::lexer::{Kind, Token};

/// How tightly an infix operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Lowest,
    Assignment,
    Or,
    And,
    Comparison,
    Range,
    ThreeWay,
    Coalescing,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
}

fn infix(token: Token) -> Option<(Infix, Level)> {
    Some(match token.text {
        "=" => (Infix::Assign, Level::Assignment),
        "||" => (Infix::Or, Level::Or),
        "&&" => (Infix::And, Level::And),
        "in" => (Infix::In, Level::Comparison),
        "..=" => (Infix::Through, Level::Range),
        "??" => (Infix::OrElse, Level::Coalescing),
        "?:" => (Infix::Elvis, Level::Coalescing),
        "<?" | "<=?" | ">?" | ">=?" => {
            (Infix::Pick(Op::from_name(token.text.trim_end_matches('?'))?), Level::Coalescing)
        }
        text => {
            let op = Op::from_name(text)?;
            let level = match op {
                Op::Mul | Op::Div | Op::Rem => Level::Product,
                Op::Add | Op::Sub => Level::Sum,
                Op::Shl | Op::Shr => Level::Shift,
                Op::BitAnd => Level::BitAnd,
                Op::BitXor => Level::BitXor,
                Op::BitOr => Level::BitOr,
                Op::Cmp => Level::ThreeWay,
                Op::Range => Level::Range,
                _ if op.is_comparison() || matches!(op, Op::Contains | Op::Matches) => Level::Comparison,
                _ if op.binary().is_some() || op == Op::CopyInto => Level::Assignment,
                _ => return None,
            };
            (Infix::Op(op), level)
        }
    })
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parse<Expr> {
        self.expr_where(false)
    }

    /// An expression that a block follows.
    pub(super) fn head(&mut self) -> Parse<Expr> {
        self.expr_where(true)
    }

    fn expr_where(&mut self, in_head: bool) -> Parse<Expr> {
        let outer = std::mem::replace(&mut self.in_head, in_head);
        let expr = self.nested(|parser| parser.binary(Level::Lowest));
        self.in_head = outer;
        expr
    }

    /// What a pattern compares with. It stops at `|`, which starts the next alternative.
    pub(super) fn pattern_operand(&mut self) -> Parse<Expr> {
        self.branch(|parser| parser.binary(Level::BitOr))
    }

    /// An expression whose operators all bind tighter than `above`.
    fn binary(&mut self, above: Level) -> Parse<Expr> {
        let first = self.peek();
        let left = self.cast()?;
        self.infixes(left, first, above)
    }

    fn infixes(&mut self, mut left: Expr, first: Token, above: Level) -> Parse<Expr> {
        let mut previous = Level::Lowest;
        while let Some((infix, level)) = infix(self.peek()).filter(|&(_, level)| level > above) {
            if level == previous && matches!(level, Level::Comparison | Level::Range) {
                let error = Diagnostic::error(self.peek().span, "comparisons and ranges cannot be chained");
                return Err(self.stop(error.help("join comparisons with `&&`, or add parentheses")));
            }
            self.advance();
            let right = match level {
                Level::Assignment => self.expr_where(self.in_head)?,
                _ => self.branch(|parser| parser.binary(level))?,
            };
            self.link()?;
            left = Expr::new(ExprKind::Binary(infix, left.into(), right.into()), self.span_from(first));
            previous = level;
        }
        Ok(left)
    }

    /// An expression at the start of a statement, and whether it is a block, `if` or the like. That ends at its `}`
    /// unless a `.` follows.
    pub(super) fn statement_expr(&mut self) -> Parse<(Expr, bool)> {
        if !self.at_braced() {
            return Ok((self.expr()?, false));
        }
        self.nested(|parser| {
            let first = parser.peek();
            let braced = parser.braced()?;
            if !parser.at(".") {
                return Ok((braced, true));
            }
            let left = parser.postfixes(braced, first)?;
            Ok((parser.infixes(left, first, Level::Lowest)?, false))
        })
    }

    fn cast(&mut self) -> Parse<Expr> {
        let first = self.peek();
        let mut value = self.prefixed()?;
        while self.eat("as") {
            let form = if self.eat("?") { ExprKind::ClassTest } else { ExprKind::Cast };
            let ty = self.plain_type()?;
            self.link()?;
            value = Expr::new(form(value.into(), ty.into()), self.span_from(first));
        }
        Ok(value)
    }

    fn prefixed(&mut self) -> Parse<Expr> {
        let first = self.peek();
        let form: fn(Box<Expr>) -> ExprKind = match first.text {
            "-" => |operand| ExprKind::Unary(Op::Neg, operand),
            "+" => |operand| ExprKind::Unary(Op::Plus, operand),
            "!" => |operand| ExprKind::Unary(Op::Not, operand),
            "~" => |operand| ExprKind::Unary(Op::BitNot, operand),
            "++" => |operand| ExprKind::Unary(Op::PreInc, operand),
            "--" => |operand| ExprKind::Unary(Op::PreDec, operand),
            "*" => ExprKind::Unbox,
            "&" => ExprKind::InOut,
            _ => {
                let primary = self.primary()?;
                return self.postfixes(primary, first);
            }
        };
        self.advance();
        let operand = self.nested(Self::prefixed)?;
        Ok(Expr::new(form(operand.into()), self.span_from(first)))
    }

    fn postfixes(&mut self, mut value: Expr, first: Token) -> Parse<Expr> {
        while matches!(self.peek().text, "." | "(" | "[" | "?" | "!" | "++" | "--") {
            let kind = match self.advance().text {
                "." => self.member(value)?,
                "(" => ExprKind::Call(value.into(), self.list(")", Self::expr)?),
                "[" => {
                    let index = self.expr()?;
                    self.expect("]")?;
                    ExprKind::Index(value.into(), index.into())
                }
                "?" => ExprKind::Unary(Op::IsSet, value.into()),
                "!" => ExprKind::Unwrap(value.into()),
                "++" => ExprKind::Unary(Op::PostInc, value.into()),
                _ => ExprKind::Unary(Op::PostDec, value.into()),
            };
            self.link()?;
            value = Expr::new(kind, self.span_from(first));
        }
        Ok(value)
    }

    fn member(&mut self, value: Expr) -> Parse<ExprKind> {
        let name = match self.peek() {
            Token { kind: Kind::Number, span, .. } => Ident { name: self.advance().text.into(), span },
            _ => self.name("a field or a method")?,
        };
        if !self.eat("(") {
            return Ok(ExprKind::Field(value.into(), name));
        }
        Ok(ExprKind::MethodCall(value.into(), name, self.list(")", Self::expr)?))
    }

    fn primary(&mut self) -> Parse<Expr> {
        let first = self.peek();
        let kind = match first.kind {
            _ if self.at_braced() => return self.braced(),
            Kind::Number => self.number()?,
            Kind::Character => self.character()?,
            Kind::Word => self.named()?,
            _ if self.eat("(") => match self.group(Self::expr)? {
                Group::Single(expr) => return Ok(expr),
                Group::Tuple(parts) => ExprKind::Tuple(parts),
            },
            _ if self.eat("\"") => self.string()?,
            _ if self.eat("[") => self.array()?,
            _ if self.eat_first("|") => self.closure()?,
            _ if self.eat("true") || self.eat("false") => ExprKind::Literal(Literal::Bool(first.is("true")), None),
            _ if self.eat("unset") => ExprKind::Unset,
            _ if self.eat("break") => ExprKind::Break(self.jump_value()?),
            _ if self.eat("continue") => ExprKind::Continue,
            _ if self.eat("return") => ExprKind::Return(self.jump_value()?),
            _ => return Err(self.expected("an expression")),
        };
        Ok(Expr::new(kind, self.span_from(first)))
    }

    /// What follows `break` or `return`, if anything does.
    fn jump_value(&mut self) -> Parse<Option<Box<Expr>>> {
        let has_value = !matches!(self.peek().text, ";" | "}" | "," | ")" | "]" | "");
        has_value.then(|| self.expr_where(self.in_head).map(Box::new)).transpose()
    }

    fn named(&mut self) -> Parse<ExprKind> {
        // No block starts with `name:`, so that is a record even in a head.
        let has_field = self.ahead(2).kind == Kind::Word && self.ahead(3).is(":") && !self.ahead(4).is(":");
        if self.ahead(1).is("{") && (!self.in_head || has_field) {
            return Ok(ExprKind::Record(self.record()?));
        }
        let Ident { name, span } = self.name("a name")?;
        if !(matches!(&*name, "list" | "set" | "map") && self.eat("[")) {
            return Ok(ExprKind::Name(name));
        }
        let item = |parser: &mut Self| Ok((parser.expr()?, parser.eat(":").then(|| parser.expr()).transpose()?));
        Ok(ExprKind::Collection(Expr::new(ExprKind::Name(name), span).into(), self.list("]", item)?))
    }

    pub(super) fn record(&mut self) -> Parse<Record> {
        let name = self.name("a type")?;
        self.expect("{")?;
        let fields = self.list("}", |parser| {
            if parser.at("..") {
                let help = "give every field, or copy the value into a `var` and assign those that differ";
                return Err(parser.stop(parser.unexpected("a field").help(help)));
            }
            let field = parser.name("a field")?;
            if parser.at(",") || parser.at("}") {
                return Ok((field, Expr::new(ExprKind::Name(field.name), field.span)));
            }
            parser.expect(":")?;
            Ok((field, parser.expr()?))
        })?;
        Ok(Record { name, fields })
    }

    fn array(&mut self) -> Parse<ExprKind> {
        if self.eat("]") {
            return Ok(ExprKind::Array(Vec::new()));
        }
        let first = self.expr()?;
        if self.eat(";") {
            let length = self.array_length()?;
            self.expect("]")?;
            return Ok(ExprKind::Repeat(first.into(), length));
        }
        if !self.eat(",") && !self.at("]") {
            return Err(self.expected("`,`, `;` or `]`"));
        }
        Ok(ExprKind::Array(std::iter::once(first).chain(self.list("]", Self::expr)?).collect()))
    }

    fn closure(&mut self) -> Parse<ExprKind> {
        let params = self.list("|", |parser| Ok((parser.name("a parameter")?, parser.annotation()?)))?;
        let result = self.result_type()?;
        Ok(ExprKind::Closure(params, result.map(Box::new), self.expr_where(self.in_head)?.into()))
    }
}
