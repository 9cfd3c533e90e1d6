//! Patterns.

use derivant_ir::operators::Op;

use super::{Group, Parse, Parser};
use crate::ast::{Pattern, PatternKind};
use crate::lexer::Kind;

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parse<Pattern> {
        self.nested(|parser| {
            let first = parser.peek();
            parser.eat("|");
            let mut alternatives = vec![parser.alternative()?];
            while parser.eat("|") {
                alternatives.push(parser.alternative()?);
            }
            if alternatives.len() == 1 {
                return Ok(alternatives.remove(0));
            }
            Ok(Pattern { kind: PatternKind::Or(alternatives), span: parser.span_from(first) })
        })
    }

    fn alternative(&mut self) -> Parse<Pattern> {
        let first = self.peek();
        let comparison = Op::from_name(first.text).filter(|&op| op.is_comparison() && op != Op::Cmp);
        let kind = if let Some(op) = comparison {
            self.advance();
            PatternKind::Comparison(op, self.pattern_operand()?)
        } else if matches!(first.kind, Kind::Number | Kind::Character)
            || ["\"", "-", "true", "false"].contains(&first.text)
        {
            self.literal_pattern()?
        } else if self.eat("..") {
            PatternKind::Rest
        } else if self.eat("_") {
            PatternKind::Any
        } else if self.eat("unset") {
            PatternKind::Unset
        } else if self.eat("(") {
            match self.group(Self::pattern)? {
                Group::Single(rest @ Pattern { kind: PatternKind::Rest, .. }) => PatternKind::Tuple(vec![rest]),
                Group::Single(pattern) => return Ok(pattern),
                Group::Tuple(parts) => PatternKind::Tuple(parts),
            }
        } else {
            self.named_pattern()?
        };
        Ok(Pattern { kind, span: self.span_from(first) })
    }

    /// A literal, or a range that starts with one.
    fn literal_pattern(&mut self) -> Parse<PatternKind> {
        let low = self.pattern_operand()?;
        if !self.at("..") && !self.at("..=") {
            return Ok(PatternKind::Literal(low));
        }
        let op = if self.advance().is("..") { Op::Lt } else { Op::Le };
        if op == Op::Lt && matches!(self.peek().text, "=>" | "if" | "|" | "," | ")" | "=") {
            return Ok(PatternKind::Comparison(Op::Ge, low));
        }
        Ok(PatternKind::Range([low, self.pattern_operand()?].into(), op))
    }

    fn named_pattern(&mut self) -> Parse<PatternKind> {
        let name = self.name("a pattern")?;
        if self.at("(") {
            let help = match &*name.name {
                "Some" => "take the value out of an optional with `if let v = x`".to_owned(),
                variant => format!("name a variant with its enum, as in `E.{variant}(…)`"),
            };
            return Err(self.stop(self.unexpected("`.`").help(help)));
        }
        if self.at("{") {
            let help = "a pattern does not take a record apart: bind it to a name, and read its fields with `.`";
            return Err(self.stop(self.unexpected("the end of the pattern").help(help)));
        }
        if !self.eat(".") {
            return Ok(PatternKind::Name(name.name));
        }
        let variant = self.name("a variant")?;
        let payload = if self.eat("(") { self.list(")", Self::pattern)? } else { Vec::new() };
        Ok(PatternKind::Variant(name, variant, payload))
    }
}
