//! Reads a rule's formula from its text.
//!
//! ```text
//! formula   = statement (";" statement)*
//! statement = "var" "t" "=" or | "a" "=" or | or (("+=" | "-=" | … | ":=:") or)?
//! or        = operands joined by the language's binary operators, which bind as they do there
//! operand   = ("!" | "-" | "~" | "++" | "--") operand | atom ("++" | "--" | "?")*
//! atom      = "a" | "b" | "t" | integer | "(" formula ")" | "T.zero()" | "copy(" formula ")" | "hash(" formula ")" | …
//!           | "if" or "{" formula "}" "else" ("{" formula "}" | "if" …)
//! ```

use super::{Formula, Op};

/// Far more than any rule needs, and few enough that every walk over a formula may recurse.
const MOST_TOKENS: usize = 200;

/// The binary operators, loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["<=>"],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// The formula that `text` spells, or what is wrong with it.
pub(super) fn parse(text: &str) -> Result<Formula, String> {
    let mut parser = Parser { tokens: tokens(text)?, next: 0 };
    let formula = parser.formula()?;
    if parser.peek().is_empty() { Ok(formula) } else { Err(parser.unexpected("the end")) }
}

fn tokens(text: &str) -> Result<Vec<&str>, String> {
    let is_symbol = |symbol: &str| matches!(symbol, "&&" | "||" | "++" | "--") || Op::from_name(symbol).is_some();
    let (mut rest, mut tokens) = (text.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let length = match rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len()) {
            0 => [3, 2].into_iter().find(|&n| rest.get(..n).is_some_and(is_symbol)).unwrap_or(first.len_utf8()),
            word => word,
        };
        if tokens.len() == MOST_TOKENS {
            return Err(format!("it has more than {MOST_TOKENS} tokens"));
        }
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    Ok(tokens)
}

struct Parser<'a> {
    tokens: Vec<&'a str>,
    next: usize,
}

type Parsed = Result<Formula, String>;

impl<'a> Parser<'a> {
    /// The next token, which is empty at the end.
    fn peek(&self) -> &'a str {
        self.tokens.get(self.next).copied().unwrap_or("")
    }

    fn eat(&mut self, wanted: &[&str]) -> bool {
        let is_there = self.tokens[self.next..].starts_with(wanted);
        self.next += if is_there { wanted.len() } else { 0 };
        is_there
    }

    fn expect(&mut self, wanted: &[&str]) -> Result<(), String> {
        let mut one = |token| if self.eat(&[token]) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) };
        wanted.iter().try_for_each(|&token| one(token))
    }

    fn unexpected(&self, wanted: &str) -> String {
        match self.peek() {
            "" => format!("expected {wanted}, but the formula ends"),
            found => format!("expected {wanted}, but found `{found}`"),
        }
    }

    fn formula(&mut self) -> Parsed {
        if self.eat(&["var"]) {
            self.expect(&["t", "="])?;
            let value = self.binary(0)?;
            self.expect(&[";"])?;
            return Ok(Formula::Let(value.into(), self.formula()?.into()));
        }
        let first = self.statement()?;
        Ok(if self.eat(&[";"]) { Formula::Then(first.into(), self.formula()?.into()) } else { first })
    }

    fn statement(&mut self) -> Parsed {
        if self.eat(&["a", "="]) {
            return Ok(Formula::AssignA(self.binary(0)?.into()));
        }
        let left = self.binary(0)?;
        let assigning = Op::from_name(self.peek()).filter(|&op| op.binary().is_some() || op == Op::CopyInto);
        let Some(op) = assigning else { return Ok(left) };
        self.next += 1;
        Ok(Formula::Apply(op, vec![left, self.binary(0)?]))
    }

    fn binary(&mut self, level: usize) -> Parsed {
        let Some(symbols) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.binary(level + 1)?;
        while let Some(&symbol) = symbols.iter().find(|&&symbol| self.eat(&[symbol])) {
            let right = self.binary(level + 1)?;
            left = match Op::from_name(symbol) {
                Some(op) => Formula::Apply(op, vec![left, right]),
                None if symbol == "&&" => Formula::And(left.into(), right.into()),
                None => Formula::Or(left.into(), right.into()),
            };
        }
        Ok(left)
    }

    fn one_of(&mut self, operators: &[(&str, Op)]) -> Option<Op> {
        operators.iter().find(|(symbol, _)| self.eat(&[symbol])).map(|&(_, op)| op)
    }

    fn operand(&mut self) -> Parsed {
        let prefixes = [("!", Op::Not), ("-", Op::Neg), ("~", Op::BitNot), ("++", Op::PreInc), ("--", Op::PreDec)];
        if let Some(op) = self.one_of(&prefixes) {
            return Ok(match (op, self.operand()?) {
                (Op::Neg, Formula::Int(value)) => Formula::Int(-value),
                (_, operand) => Formula::Apply(op, vec![operand]),
            });
        }
        let mut operand = self.atom()?;
        while let Some(op) = self.one_of(&[("++", Op::PostInc), ("--", Op::PostDec), ("?", Op::IsSet)]) {
            operand = Formula::Apply(op, vec![operand]);
        }
        Ok(operand)
    }

    fn enclosed(&mut self, open: &str, close: &str) -> Parsed {
        self.expect(&[open])?;
        let inner = self.formula()?;
        self.expect(&[close]).map(|()| inner)
    }

    fn atom(&mut self) -> Parsed {
        let token = self.peek();
        if token == "(" {
            return self.enclosed("(", ")");
        }
        let mistake = self.unexpected("an operand such as `a`, `b` or `T.zero()`");
        self.next += 1;
        Ok(match (token, Op::from_name(token)) {
            ("a", _) => Formula::A,
            ("b", _) => Formula::B,
            ("t", _) => Formula::Temporary,
            ("if", _) => self.conditional()?,
            ("T", _) => self.constructor()?,
            ("copy", _) => Formula::Copy(self.enclosed("(", ")")?.into()),
            (_, Some(op @ (Op::Clone | Op::Drop | Op::Hash | Op::Str | Op::Json | Op::Next | Op::Prev))) => {
                Formula::Apply(op, vec![self.enclosed("(", ")")?])
            }
            _ => Formula::Int(token.parse().map_err(|_| mistake)?),
        })
    }

    fn constructor(&mut self) -> Parsed {
        self.expect(&["."])?;
        let op = self.one_of(&[("new", Op::New), ("zero", Op::Zero), ("one", Op::One)]);
        let op = op.ok_or_else(|| self.unexpected("`new`, `zero` or `one`"))?;
        self.expect(&["(", ")"]).map(|()| Formula::Apply(op, Vec::new()))
    }

    fn conditional(&mut self) -> Parsed {
        let condition = self.binary(0)?;
        let then = self.enclosed("{", "}")?;
        self.expect(&["else"])?;
        let otherwise = if self.eat(&["if"]) { self.conditional()? } else { self.enclosed("{", "}")? };
        Ok(Formula::If(condition.into(), then.into(), otherwise.into()))
    }
}
