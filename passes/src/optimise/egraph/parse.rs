//! Reads rules, and works out which of their terms have the same width.
//!
//! ```text
//! file = ["version" "1"] rule*
//! rule = NAME ":" term "=>" term ("if" term)*
//! term = "(" OPERATION [":" VARIABLE] term* ")" | VARIABLE | "#" VARIABLE | NUMBER | "width"
//! ```

use std::iter::Peekable;

use derivant_ir::ssa::{Binary, Compare, Convert, Opcode, Unary};
use derivant_ir::{Diagnostic, Name, Set, Span, nearest_name};
use petgraph::unionfind::UnionFind;

use super::language::Kind;
use super::rule::{Rule, Term, TermKind, Variable};

pub const MOST_VARIABLES: usize = 6;
pub const MOST_WIDTHS: usize = 5;
const MOST_TERMS: usize = 64;
const CONDITION: usize = 0;

type Parsed<T> = Result<T, Diagnostic>;

/// The instructions that rules may use, by name.
pub fn operations() -> impl Iterator<Item = (&'static str, Opcode)> {
    let unary = Unary::ALL.iter().map(|&op| (op.name(), Opcode::Unary(op)));
    let binary = Binary::ALL.iter().map(|&op| (op.name(), Opcode::Binary(op)));
    let compare = Compare::ALL.iter().map(|&op| (op.name(), Opcode::Compare(op)));
    let convert =
        [Convert::SignExtend, Convert::ZeroExtend, Convert::Truncate].map(|op| (op.name(), Opcode::Convert(op)));
    let all = unary.chain(binary).chain(compare).chain(convert).chain([("select", Opcode::Select)]);
    all.filter(|(name, _)| !name.starts_with('f'))
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    span: Span,
    /// The line before, if that is a comment.
    comment: &'a str,
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut comment) = (Vec::new(), "");
    for (line, content) in (1..).zip(text.lines()) {
        let (mut rest, remark) = content.split_once("//").unwrap_or((content, ""));
        let (is_comment, mut column) = (rest.trim().is_empty(), 1);
        while let Some(first) = rest.chars().next() {
            let ends_word = |c: char| c.is_whitespace() || "():".contains(c);
            let end = if ends_word(first) { first.len_utf8() } else { rest.find(ends_word).unwrap_or(rest.len()) };
            let length = rest[..end].chars().count() as u32;
            if !first.is_whitespace() {
                tokens.push(Token { text: &rest[..end], span: Span { line, column, length }, comment });
            }
            (rest, column) = (&rest[end..], column + length);
        }
        comment = if is_comment { remark.trim() } else { "" };
    }
    tokens
}

pub fn rules(theme: Name, text: &str) -> Parsed<Vec<Rule>> {
    let mut tokens = Tokens { rest: tokens(text).into_iter().peekable(), last: Span::NONE };
    if tokens.take("version") {
        let version = tokens.next()?;
        if version.text != "1" {
            return Err(Diagnostic::error(version.span, "this compiler reads only version 1 of rule files"));
        }
    }
    let (mut rules, mut names) = (Vec::new(), Set::default());
    while let Some(name) = tokens.rest.next() {
        if !name.text.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) {
            return Err(Diagnostic::error(name.span, format!("expected the name of a rule, found `{}`", name.text)));
        }
        if !names.insert(name.text) {
            return Err(Diagnostic::error(name.span, format!("there are two rules named `{}`", name.text)));
        }
        tokens.last = name.span;
        rules.push(RuleParser::new(&mut tokens).rule(theme, name)?);
    }
    Ok(rules)
}

struct Tokens<'a> {
    rest: Peekable<std::vec::IntoIter<Token<'a>>>,
    last: Span,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Parsed<Token<'a>> {
        let token =
            self.rest.next().ok_or_else(|| Diagnostic::error(self.last, "the file ends in the middle of a rule"))?;
        self.last = token.span;
        Ok(token)
    }

    fn take(&mut self, text: &str) -> bool {
        self.rest.next_if(|token| token.text == text).map(|token| self.last = token.span).is_some()
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        let token = self.next()?;
        let error = || Diagnostic::error(token.span, format!("expected `{text}`, found `{}`", token.text));
        if token.text == text { Ok(()) } else { Err(error()) }
    }
}

struct RuleParser<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    variables: Vec<Variable>,
    /// Each term starts with a width of its own, and those that must be equal are joined.
    widths: UnionFind<usize>,
    terms: usize,
    narrower: Vec<(usize, usize)>,
    is_on_left: bool,
}

impl<'a, 'b> RuleParser<'a, 'b> {
    fn new(tokens: &'b mut Tokens<'a>) -> Self {
        let widths = UnionFind::new(MOST_TERMS + 1);
        RuleParser { tokens, variables: Vec::new(), widths, terms: 0, narrower: Vec::new(), is_on_left: true }
    }

    fn rule(mut self, theme: Name, name: Token) -> Parsed<Rule> {
        self.tokens.expect(":")?;
        let left = self.term()?;
        if !matches!(left.kind, TermKind::Operation(_)) {
            return Err(Diagnostic::error(self.tokens.last, "the left side of a rule must be an operation"));
        }
        let on_left = self.terms;
        self.is_on_left = false;
        self.tokens.expect("=>")?;
        let right = self.term()?;
        self.widths.union(left.width, right.width);
        let mut guards = Vec::new();
        while self.tokens.take("if") {
            guards.push(self.term()?);
        }
        let (identity, variables, narrower) = (name.comment.into(), self.variables, self.narrower);
        let mut rule =
            Rule { name: name.text.into(), theme, identity, left, right, guards, variables, widths: 0, narrower };
        let bound: Set<usize> = (0..=on_left).map(|term| self.widths.find(term)).collect();
        let number = |term| bound.get_index_of(&self.widths.find(term));
        number_widths(&mut rule, bound.len(), number).map_err(|message| Diagnostic::error(name.span, message))?;
        Ok(rule)
    }

    fn term(&mut self) -> Parsed<Term> {
        let token = self.tokens.next()?;
        self.terms += 1;
        if self.terms > MOST_TERMS {
            return Err(Diagnostic::error(token.span, format!("a rule may have at most {MOST_TERMS} terms")));
        }
        let width = self.terms;
        let kind = match token.text.parse() {
            Ok(number) => TermKind::Number(number),
            Err(_) if token.text == "(" => return self.operation(width),
            Err(_) if token.text == "width" => TermKind::Width,
            Err(_) => TermKind::Variable(self.variable(token, width)?),
        };
        Ok(Term { kind, operands: Vec::new(), width })
    }

    /// Finds or declares a variable, which has the given width.
    fn variable(&mut self, token: Token, width: usize) -> Parsed<usize> {
        let error = |message: String| Err(Diagnostic::error(token.span, message));
        let mut letters = token.text.strip_prefix('#').unwrap_or(token.text).chars();
        if !letters.next().is_some_and(char::is_alphabetic) || !letters.all(|c| c.is_alphanumeric() || c == '_') {
            return error(format!("expected a term, found `{}`", token.text));
        }
        if let Some(position) = self.variables.iter().position(|variable| *variable.name == *token.text) {
            self.widths.union(width, self.variables[position].width);
            return Ok(position);
        }
        if !self.is_on_left {
            return error(format!("`{}` is not on the left side of the rule", token.text));
        }
        if self.variables.len() == MOST_VARIABLES {
            return error(format!("a rule may have at most {MOST_VARIABLES} variables"));
        }
        self.variables.push(Variable { name: token.text.into(), is_constant: token.text.starts_with('#'), width });
        Ok(self.variables.len() - 1)
    }

    fn operation(&mut self, width: usize) -> Parsed<Term> {
        let name = self.tokens.next()?;
        let (kind, arity) = match operations().find(|operation| operation.0 == name.text) {
            Some((_, opcode)) => (TermKind::Operation(opcode.clone()), Kind::of(&opcode).map_or(0, Kind::arity)),
            None if name.text == "ctz" && !self.is_on_left => (TermKind::TrailingZeros, 1),
            None => {
                let mut error = Diagnostic::error(name.span, format!("`{}` is not an operation here", name.text));
                error.help =
                    nearest_name(name.text, operations().map(|it| it.0)).map(|it| format!("did you mean `{it}`?"));
                return Err(error);
            }
        };
        if self.tokens.take(":") {
            let like = self.tokens.next()?;
            if self.is_on_left {
                return Err(Diagnostic::error(like.span, "a width can be named only after `=>`"));
            }
            self.variable(like, width)?;
        }
        let operands = (0..arity).map(|_| self.term()).collect::<Parsed<Vec<Term>>>()?;
        self.tokens.expect(")")?;
        self.relate_widths(&kind, width, &operands);
        Ok(Term { kind, operands, width })
    }

    fn relate_widths(&mut self, kind: &TermKind, result: usize, operands: &[Term]) {
        let (first, last) = (operands[0].width, operands[operands.len() - 1].width);
        let equal = match kind {
            TermKind::Operation(Opcode::Convert(Convert::Truncate)) => return self.narrower.push((result, first)),
            TermKind::Operation(Opcode::Convert(_)) => return self.narrower.push((first, result)),
            TermKind::Operation(Opcode::Compare(_)) => vec![(first, last), (result, CONDITION)],
            TermKind::Operation(Opcode::Select) => {
                vec![(first, CONDITION), (result, operands[1].width), (result, last)]
            }
            _ => vec![(result, first), (result, last)],
        };
        for (a, b) in equal {
            self.widths.union(a, b);
        }
    }
}

/// Replaces each term's own width by the number of the left side's width that it equals.
fn number_widths(rule: &mut Rule, count: usize, number: impl Fn(usize) -> Option<usize>) -> Result<(), String> {
    let mut is_bound = true;
    let mut renumber = |width: &mut usize| number(*width).map_or_else(|| is_bound = false, |number| *width = number);
    for term in [&mut rule.left, &mut rule.right].into_iter().chain(&mut rule.guards) {
        term.walk(&mut |term| renumber(&mut term.width));
    }
    rule.variables.iter_mut().for_each(|variable| renumber(&mut variable.width));
    rule.narrower.iter_mut().flat_map(|(a, b)| [a, b]).for_each(renumber);
    rule.widths = count;
    if !is_bound {
        return Err("the left side does not decide every width; write `(trunc:x …)` for a result as wide as `x`".into());
    }
    if count > MOST_WIDTHS {
        return Err(format!("a rule may have at most {} widths", MOST_WIDTHS - 1));
    }
    // Conditions are the narrowest integers, and there are only four widths.
    let mut rank = vec![0; count];
    for &(narrow, wide) in rule.narrower.iter().cycle().take(MOST_WIDTHS * rule.narrower.len()) {
        rank[wide] = rank[wide].max(rank[narrow] + 1);
    }
    if rank[CONDITION] > 0 || rank.iter().any(|&rank| rank > 3) {
        return Err("no widths fit this rule: an extension must widen, and a truncation must narrow".into());
    }
    Ok(())
}
