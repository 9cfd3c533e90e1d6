//! The values of numbers, characters and strings.

use derivant_ir::tree::Literal;
use derivant_ir::{Diagnostic, IntTy, Ty};

use super::{Parse, Parser};
use crate::ast::{Expr, ExprKind};
use crate::lexer::Kind;

impl Parser<'_> {
    pub(super) fn number(&mut self) -> Parse<ExprKind> {
        let token = self.advance();
        let (value, suffix) =
            number(token.text).map_err(|problem| self.stop(Diagnostic::error(token.span, problem)))?;
        Ok(ExprKind::Literal(value, suffix))
    }

    /// An integer literal in a place where no other expression may stand.
    pub(super) fn integer(&mut self, wanted: &str) -> Parse<i128> {
        let token = self.peek();
        match number(token.text) {
            Ok((Literal::Int(value), _)) if token.kind == Kind::Number => {
                self.advance();
                Ok(value)
            }
            _ => Err(self.expected(wanted)),
        }
    }

    pub(super) fn array_length(&mut self) -> Parse<u32> {
        let span = self.peek().span;
        let length = self.integer("the array's length, as an integer literal")?;
        let too_long = || Diagnostic::error(span, "this array is too long").help("use a `list`");
        u32::try_from(length).map_err(|_| self.stop(too_long()))
    }

    pub(super) fn character(&mut self) -> Parse<ExprKind> {
        let token = self.advance();
        let text = unescape(&token.text[1..token.text.len() - 1]);
        let text = text.map_err(|escape| self.stop(bad_escape(token.span, escape)))?;
        let error = || Diagnostic::error(token.span, "a character literal holds exactly one character");
        let value = text.parse().map_err(|_| self.stop(error().help("write a string in double quotes")))?;
        Ok(ExprKind::Literal(Literal::Char(value), None))
    }

    /// The rest of a string, after its opening quote.
    pub(super) fn string(&mut self) -> Parse<ExprKind> {
        let mut pieces = Vec::new();
        loop {
            let token = self.advance();
            let text = unescape(token.text).map_err(|escape| self.stop(bad_escape(token.span, escape)))?;
            let literal = ExprKind::Literal(Literal::String(text.as_str().into()), None);
            let is_last = self.eat("\"");
            if is_last && pieces.is_empty() {
                return Ok(literal);
            }
            if !text.is_empty() {
                pieces.push(Expr::new(literal, token.span));
            }
            if is_last {
                return Ok(ExprKind::Interpolation(pieces));
            }
            self.expect("${")?;
            pieces.push(self.expr()?);
            self.expect("}")?;
        }
    }
}

fn number(text: &str) -> Result<(Literal, Option<Ty>), String> {
    let plain = text.replace('_', "");
    let malformed = || format!("`{text}` is not a number; write one such as `7`, `7u8`, `0xff` or `1.5e3`");
    let prefixed = [("0x", 16), ("0o", 8), ("0b", 2)];
    let prefixed = prefixed.into_iter().find_map(|(prefix, radix)| Some((plain.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((&plain, 10));
    if radix == 10 && (digits.contains(['.', 'e', 'E']) || digits.ends_with("f64")) {
        let value: f64 = digits.strip_suffix("f64").unwrap_or(digits).parse().map_err(|_| malformed())?;
        let too_large = || "this number does not fit in `f64`".to_owned();
        return value.is_finite().then_some((Literal::Float(value), None)).ok_or_else(too_large);
    }
    let suffix = IntTy::ALL.into_iter().find(|int| digits.ends_with(int.name()));
    let digits = &digits[..digits.len() - suffix.map_or(0, |int| int.name().len())];
    match u64::from_str_radix(digits, radix) {
        Ok(value) => Ok((Literal::Int(value.into()), suffix.map(Ty::int))),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
            Err("this number does not fit in any integer type".to_owned())
        }
        Err(_) => Err(malformed()),
    }
}

/// Replaces Rust's escapes, and `\$`. The error is the character after the backslash.
fn unescape(mut rest: &str) -> Result<String, char> {
    let mut text = String::with_capacity(rest.len());
    while let Some((before, after)) = rest.split_once('\\') {
        text.push_str(before);
        let mut characters = after.chars();
        let escape = characters.next().unwrap_or('\\');
        rest = characters.as_str();
        let code = |digits: &str| u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        match escape {
            'n' => text.push('\n'),
            'r' => text.push('\r'),
            't' => text.push('\t'),
            '0' => text.push('\0'),
            '\\' | '\'' | '"' | '$' => text.push(escape),
            '\n' => rest = rest.trim_start(),
            'x' | 'u' => {
                let braced = || rest.strip_prefix('{')?.split_once('}');
                let (digits, after) = if escape == 'x' { rest.split_at_checked(2) } else { braced() }.ok_or(escape)?;
                let character = code(digits).and_then(char::from_u32);
                text.push(character.filter(|character| escape == 'u' || character.is_ascii()).ok_or(escape)?);
                rest = after;
            }
            _ => return Err(escape),
        }
    }
    Ok(text + rest)
}

fn bad_escape(span: derivant_ir::Span, escape: char) -> Diagnostic {
    Diagnostic::error(span, format!("`\\{}` is not a valid escape here", escape.escape_debug()))
        .help(r#"the escapes are \n, \r, \t, \0, \\, \', \", \$, \x7F and \u{1F980}"#)
}
