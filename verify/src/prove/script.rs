//! Writes a question as an SMT-LIB script, exactly or roughly.
//!
//! A rough script puts a function of which nothing is known in place of one that is hard to reason about. Every real
//! case is then still a case of the script, so if the script has none, there is none.

use derivant_ir::Set;
use easy_smt::{Context, ContextBuilder, SExpr};

use super::term::{BOOL, Definition, Term, Terms};

/// The high half of the product of two 64-bit words, which every exact script defines.
pub(super) const MULTIPLY_HIGH: &str = "mulhigh";

const MULTIPLY_HIGH_BODY: &str = "((_ extract 127 64) (bvmul ((_ zero_extend 64) x) ((_ zero_extend 64) y)))";

const PRODUCTS: [&str; 6] = ["bvmul", MULTIPLY_HIGH, "bvsdiv", "bvudiv", "bvsrem", "bvurem"];

/// How much a script says about the operations on words.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    /// Words are integers that can only be compared and widened. That settles derived orders and hashes.
    Comparisons,
    /// Everything but multiplication and division.
    NoProducts,
    Exact,
}

impl Precision {
    /// The rough precisions that are worth trying, quickest first.
    pub fn rough(terms: &Terms) -> impl Iterator<Item = Precision> {
        let is_product = |body: &Definition| matches!(body, Definition::Apply(name, _) if PRODUCTS.contains(&&**name));
        let has_products = terms.definitions().any(|(_, body)| is_product(body));
        [Precision::Comparisons].into_iter().chain(has_products.then_some(Precision::NoProducts))
    }
}

/// The text of an `f64` in the floating-point sort.
pub(super) fn in_float_sort(bits: Term) -> String {
    format!("((_ to_fp 11 53) {bits})")
}

/// A script that asks whether `claim` can be true, and if so for what values of `unknowns`.
pub(super) fn write(terms: &Terms, claim: Term, unknowns: &[Term], precision: Precision) -> String {
    let smt = ContextBuilder::new().build().expect("a context with no solver starts no process");
    let mut script = Script { smt, precision, commands: Vec::new(), declared: Set::default() };
    let has_floats =
        terms.definitions().any(|(_, body)| matches!(body, Definition::OfFloats(_) | Definition::BitsOf(_)));
    let logic = match precision {
        Precision::Comparisons => "QF_UFLIA",
        _ if has_floats => "ALL",
        Precision::NoProducts => "QF_UFBV",
        Precision::Exact => "QF_BV",
    };
    script.command("set-option", [":produce-models", "true"].map(|word| script.smt.atom(word)));
    script.command("set-logic", [script.smt.atom(logic)]);
    if precision == Precision::Exact {
        let params = script.smt.list(["x", "y"].map(|name| script.call(name, [script.sort(64)])).to_vec());
        let (name, body) = (script.smt.atom(MULTIPLY_HIGH), script.smt.atom(MULTIPLY_HIGH_BODY));
        script.command("define-fun", [name, params, script.sort(64), body]);
    }
    terms.definitions().for_each(|(term, body)| script.define(term, body));
    script.command("assert", [script.term(claim)]);
    script.command("check-sat", []);
    if !unknowns.is_empty() {
        script.command("get-value", [script.smt.list(unknowns.iter().map(|&term| script.term(term)).collect())]);
    }
    script.command("exit", []);
    script.commands.iter().map(|&command| format!("{}\n", script.smt.display(command))).collect()
}

struct Script {
    smt: Context,
    precision: Precision,
    commands: Vec<SExpr>,
    /// The functions of which nothing is known.
    declared: Set<String>,
}

impl Script {
    fn call(&self, function: &str, operands: impl IntoIterator<Item = SExpr>) -> SExpr {
        self.smt.list([self.smt.atom(function)].into_iter().chain(operands).collect())
    }

    fn command<const N: usize>(&mut self, name: &str, operands: [SExpr; N]) {
        self.commands.push(self.call(name, operands));
    }

    fn sort(&self, width: u32) -> SExpr {
        match (width, self.precision) {
            (BOOL, _) => self.smt.bool_sort(),
            (_, Precision::Comparisons) => self.smt.int_sort(),
            _ => self.smt.bit_vec_sort(self.smt.numeral(width)),
        }
    }

    fn term(&self, term: Term) -> SExpr {
        match term.constant {
            Some(value) if term.width != BOOL && self.precision == Precision::Comparisons => self.smt.numeral(value),
            _ => self.smt.atom(term.to_string()),
        }
    }

    fn define(&mut self, term: Term, definition: &Definition) {
        let (name, none, sort) = (self.term(term), self.smt.list(Vec::new()), self.sort(term.width));
        let body = match (definition, self.precision) {
            (Definition::Apply(function, operands), _) => Some(self.apply(function, operands, term.width)),
            (Definition::OfFloats(text), Precision::NoProducts | Precision::Exact) => Some(self.smt.atom(text)),
            _ => None,
        };
        match body {
            Some(body) => self.command("define-fun", [name, none, sort, body]),
            None => self.command("declare-fun", [name, none, sort]),
        }
        let fact = match (definition, self.precision) {
            (Definition::Unknown(_), Precision::Comparisons) if term.width != BOOL => {
                self.smt.and(self.smt.lte(self.smt.numeral(0), name), self.smt.lt(name, self.power(term.width)))
            }
            (Definition::BitsOf(float), Precision::NoProducts | Precision::Exact) => {
                self.smt.eq(self.smt.atom(in_float_sort(term)), self.smt.atom(float))
            }
            _ => return,
        };
        self.command("assert", [fact]);
    }

    fn power(&self, exponent: u32) -> SExpr {
        self.smt.numeral(1u128 << exponent)
    }

    /// A word as an integer from 0 up, changed by `offset` if its sign bit is set.
    fn if_negative(&self, word: Term, offset: impl Fn(SExpr) -> SExpr) -> SExpr {
        let value = self.term(word);
        self.smt.ite(self.smt.lt(value, self.power(word.width - 1)), value, offset(value))
    }

    fn apply(&mut self, function: &str, operands: &[Term], width: u32) -> SExpr {
        let args: Vec<SExpr> = operands.iter().map(|&operand| self.term(operand)).collect();
        let signed = |word: Term| self.if_negative(word, |value| self.smt.sub(value, self.power(word.width)));
        match (self.precision, function) {
            (Precision::Exact, _) | (_, "not" | "and" | "or" | "ite" | "=") => self.call(function, args),
            (Precision::NoProducts, _) if !PRODUCTS.contains(&function) => self.call(function, args),
            (_, "bvult") => self.smt.lt(args[0], args[1]),
            (_, "bvslt") => self.smt.lt(signed(operands[0]), signed(operands[1])),
            _ if function.starts_with("(_ zero_extend") => args[0],
            _ if function.starts_with("(_ sign_extend") => {
                let ones = self.smt.sub(self.power(width), self.power(operands[0].width));
                self.if_negative(operands[0], |value| self.smt.plus(value, ones))
            }
            _ => {
                let name = format!("|{function} {}|", operands[0].width);
                if self.declared.insert(name.clone()) {
                    let sorts = self.smt.list(operands.iter().map(|operand| self.sort(operand.width)).collect());
                    self.command("declare-fun", [self.smt.atom(&name), sorts, self.sort(width)]);
                }
                self.call(&name, args)
            }
        }
    }
}
