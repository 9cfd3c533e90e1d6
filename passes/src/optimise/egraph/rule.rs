//! Rewrite rules, as the optimiser applies them and the verifier checks them.

use std::sync::LazyLock;

use derivant_ir::ssa::Opcode;
use derivant_ir::{Diagnostic, Name};

/// An identity between two terms over integers, which holds at every width.
///
/// ```
/// use derivant_passes::optimise::Rule;
///
/// let text = "
///     // x * 3 = (x << 1) + x
///     triple: (mul x 3) => (add (shl x 1) x)
/// ";
/// let rules = Rule::parse("mine", text).unwrap();
/// assert_eq!(rules[0].identity, "x * 3 = (x << 1) + x");
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Its name, under which its firings are counted.
    pub name: Name,
    /// The theme, or file, that it came from.
    pub theme: Name,
    /// The comment above it.
    pub identity: String,
    /// What it matches. The operands of a commutative operation match in either order.
    pub left: Term,
    /// What that equals.
    pub right: Term,
    /// Terms that must be known not to be 0. The rule does not apply where any of its terms divides by 0.
    pub guards: Vec<Term>,
    /// Its variables.
    pub variables: Vec<Variable>,
    /// How many widths its terms have. Width 0 is that of a condition, `i8`, and the others may be any.
    pub widths: usize,
    /// Pairs of widths of which the first must be less than the second.
    pub narrower: Vec<(usize, usize)>,
}

/// A variable of a [`Rule`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: Name,
    /// Whether it matches only constants. The name of such a variable starts with `#`.
    pub is_constant: bool,
    /// Which of the rule's widths it has.
    pub width: usize,
}

/// A part of a [`Rule`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Term {
    /// What it computes.
    pub kind: TermKind,
    /// Its operands.
    pub operands: Vec<Term>,
    /// Which of the rule's widths it has.
    pub width: usize,
}

/// What a [`Term`] computes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TermKind {
    /// The variable at this position in [`Rule::variables`].
    Variable(usize),
    /// A number, wrapped to the term's width.
    Number(i64),
    /// `width`: how many bits the term has.
    Width,
    /// `(ctz c)`: how many zeros a constant ends in. For 0 that is its width.
    TrailingZeros,
    /// An instruction on integers.
    Operation(Opcode),
}

const THEMES: [(&str, &str); 5] = [
    ("arithmetic", include_str!("rules/arithmetic.rules")),
    ("bits", include_str!("rules/bits.rules")),
    ("comparisons", include_str!("rules/comparisons.rules")),
    ("selects", include_str!("rules/selects.rules")),
    ("conversions", include_str!("rules/conversions.rules")),
];

impl Rule {
    /// Reads a file of rules.
    pub fn parse(theme: &str, text: &str) -> Result<Vec<Rule>, Diagnostic> {
        super::parse::rules(theme.into(), text)
    }

    /// The rules that the compiler comes with.
    pub fn built_in() -> &'static [Rule] {
        static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
            THEMES
                .iter()
                .flat_map(|(theme, text)| Rule::parse(theme, text).expect("built-in rules are valid"))
                .collect()
        });
        &RULES
    }
}

impl Term {
    /// Calls `visit` on this term and on each one inside it.
    pub(super) fn walk(&mut self, visit: &mut impl FnMut(&mut Term)) {
        visit(self);
        self.operands.iter_mut().for_each(|operand| operand.walk(visit));
    }
}
