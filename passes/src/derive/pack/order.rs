//! Turns a lexicographic order on plain fields into one integer comparison for each word.
//!
//! ```text
//! if a.month != b.month { return a.month < b.month; }    =>    pack(a.month, a.day) < pack(b.month, b.day)
//! a.day < b.day
//! ```
//!
//! The first field is highest in the word. A signed field has its sign bit flipped, which orders it as unsigned.

use derivant_ir::operators::Op;
use derivant_ir::tree::{Build, Expr, ExprKind, Pattern, Prim, Program};
use derivant_ir::{Form, IntTy};

use super::plain::{self, Comparison, Leaf, Plain, operands_of};
use crate::{Context, Pass};

/// The pass.
pub const PASS: Pass = Pass::tree("pack-order", "Order runs of plain fields by comparing whole words.", run)
    .needs(&[Form::Operator, Form::Enum])
    .needs_gone(&[Form::Plan]);

/// A larger part is left to its own operator.
const MOST_BITS: u32 = 128;

fn run(program: &mut Program, context: &mut Context) {
    plain::pack_comparisons(program, context.policy, MOST_BITS, Op::is_order, |plain, build, comparison| {
        let Comparison { op, operands: [a, b], result, body } = comparison;
        let leaves = plain.leaves(build, op, [&a, &b]).filter(|leaves| leaves.len() > 1);
        let mut packer = Packer { plain, build, op, is_optional: result.as_optional().is_some() };
        match leaves {
            Some(leaves) => *body = packer.finish(Vec::new(), &leaves),
            None => packer.result(body),
        }
    });
}

struct Packer<'p, 'b> {
    plain: &'p Plain<'p>,
    build: &'p mut Build<'b>,
    op: Op,
    /// Whether the function's result is optional, as under `unset = unknown`.
    is_optional: bool,
}

impl Packer<'_, '_> {
    /// Packs an expression whose value the function returns.
    fn result(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Match(_, arms) => arms.iter_mut().for_each(|arm| self.result(&mut arm.body)),
            ExprKind::Block(statements) if !statements.is_empty() => *expr = self.block(std::mem::take(statements)),
            _ => {}
        }
    }

    fn block(&mut self, statements: Vec<Expr>) -> Expr {
        let (mut packed, mut run) = (Vec::new(), Vec::new());
        let mut rest = std::collections::VecDeque::from(statements);
        let mut last = rest.pop_back().expect("the block has a result");
        while let Some(statement) = rest.pop_front() {
            if let Some(leaves) = self.guard(&statement) {
                run.extend(leaves);
            } else if let Some(leaves) = rest.front().and_then(|next| self.guard_on_sign(&statement, next)) {
                rest.pop_front();
                run.extend(leaves);
            } else {
                self.add_guards(&mut packed, &plain::in_words(&std::mem::take(&mut run)));
                packed.push(statement);
            }
        }
        if let Some(leaves) = self.comparison(&last).and_then(|sides| self.plain.leaves(self.build, self.op, sides)) {
            run.extend(leaves);
            return self.finish(packed, &run);
        }
        self.add_guards(&mut packed, &plain::in_words(&run));
        self.result(&mut last);
        self.build.then(packed, last)
    }

    /// The operands of `a < b` or `some(a < b)`.
    fn comparison<'e>(&self, expr: &'e Expr) -> Option<[&'e Expr; 2]> {
        operands_of(unwrapped(expr), self.op)
    }

    /// The leaves of `if a != b { return a < b; }`.
    fn guard(&self, statement: &Expr) -> Option<Vec<Leaf>> {
        let (condition, result) = early_return(statement)?;
        let sides = self.comparison(result)?;
        let (test, tested) = match &condition.kind {
            ExprKind::Op(Op::Not, operands) => (Op::Eq, operands_of(&operands[0], Op::Eq)?),
            _ => (Op::Ne, operands_of(condition, Op::Ne)?),
        };
        let is_guard = tested == sides && self.plain.is_plain(sides[0].ty, test);
        self.plain.leaves(self.build, self.op, sides).filter(|_| is_guard)
    }

    /// The leaves of `let order = a <=> b; if order != 0 { return order; }`.
    fn guard_on_sign(&self, first: &Expr, second: &Expr) -> Option<Vec<Leaf>> {
        let ExprKind::Let(Pattern::Bind(order), value) = &first.kind else { return None };
        let (condition, result) = early_return(second)?;
        let [tested, zero] = operands_of(condition, Op::Ne)?;
        let is_order = |expr: &Expr| expr.kind == ExprKind::Local(*order);
        let is_guard = is_order(tested) && zero.as_int() == Some(0) && is_order(unwrapped(result));
        self.plain.leaves(self.build, self.op, self.comparison(value)?).filter(|_| is_guard)
    }

    /// `statements`, and then the comparison of `leaves` as the result.
    fn finish(&mut self, mut statements: Vec<Expr>, leaves: &[Leaf]) -> Expr {
        let words = plain::in_words(leaves);
        let (last, others) = words.split_last().expect("a plain type has a leaf");
        self.add_guards(&mut statements, others);
        self.build.then(statements, self.compare(self.keys(last)))
    }

    fn add_guards(&mut self, statements: &mut Vec<Expr>, words: &[&[Leaf]]) {
        for word in words {
            let [mut a, mut b] = self.keys(word);
            if word.len() > 1 {
                (a, b) = (self.build.bind(statements, "a_word", a), self.build.bind(statements, "b_word", b));
            }
            let differ = self.build.binary(a.clone(), Op::Ne, b.clone());
            statements.push(self.build.when(differ, self.build.return_(self.compare([a, b]))));
        }
    }

    fn compare(&self, [a, b]: [Expr; 2]) -> Expr {
        let result = self.build.binary(a, self.op, b);
        if self.is_optional { self.build.wrap(result) } else { result }
    }

    /// A scalar for each operand that is ordered as the leaves in `word` are.
    fn keys(&self, word: &[Leaf]) -> [Expr; 2] {
        if let [only] = word
            && only.sides[0].ty.is_scalar()
        {
            return only.sides.clone();
        }
        let sign_bits = word.iter().fold(0u64, |bits, leaf| {
            let is_signed = leaf.sides[0].ty.as_int().is_some_and(IntTy::is_signed);
            bits << leaf.bits | u64::from(is_signed) << (leaf.bits - 1)
        });
        let flip =
            |key| if sign_bits == 0 { key } else { self.build.binary(key, Op::BitXor, self.build.u64(sign_bits)) };
        plain::pack(self.build, word).map(flip)
    }
}

/// The condition and result of `if condition { return result; }`.
fn early_return(statement: &Expr) -> Option<(&Expr, &Expr)> {
    let ExprKind::If(condition, then, otherwise) = &statement.kind else { return None };
    let then = match &then.kind {
        ExprKind::Block(statements) if statements.len() == 1 => &statements[0],
        _ => then,
    };
    let ExprKind::Return(result) = &then.kind else { return None };
    (otherwise.kind == ExprKind::Block(Vec::new())).then_some((condition, result))
}

fn unwrapped(expr: &Expr) -> &Expr {
    if let ExprKind::Prim(Prim::Wrap, operands) = &expr.kind { &operands[0] } else { expr }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::derive::testing::derived;

    #[test]
    fn each_word_is_one_comparison() {
        let types = "struct Day { month: u8, day: i8 } default Day(<=>, <);
                     struct Event { year: i16, on: Day, title: string, a: u8, b: char } default Event(<=>);";
        expect![[r#"
            op <=>(a: Day, b: Day) -> i64 derived by shape {
                (pack(a.month, a.day) ^ 128) <=> (pack(b.month, b.day) ^ 128)
            }
            op <=>(a: Event, b: Event) -> i64 derived by shape {
                let a_word = pack(a.year, a.on.month, a.on.day) ^ 2147483776;
                let b_word = pack(b.year, b.on.month, b.on.day) ^ 2147483776;
                if a_word != b_word { return a_word <=> b_word; }
                let order = a.title <=> b.title;
                if order != 0 { return order; }
                pack(a.a, a.b) <=> pack(b.a, b.b)
            }
            op <(a: Day, b: Day) -> bool derived by cmp-sign {
                (pack(a.month, a.day) ^ 128) < (pack(b.month, b.day) ^ 128)
            }
        "#]]
        .assert_eq(&derived("", &[super::PASS], types));
    }

    #[test]
    fn an_optional_result_is_kept_where_the_body_ends_in_a_tail_call() {
        let types = "struct Link { n: u8, rest: box<Link>? } default Link(>=, ==);";
        assert!(derived("unset=unknown", &[super::PASS], types).contains("return some(a.n >= b.n)"));
    }

    #[test]
    fn an_enum_whose_values_are_out_of_order_is_not_packed() {
        let types = "enum Level { High = 9, Low = 2 } struct Row { id: u8, level: Level } default Row(<);";
        assert_eq!(derived("", &[super::PASS], types), derived("", &[], types));
    }

    #[test]
    fn a_formula_is_packed_only_if_it_gives_the_usual_order() {
        let types = "struct P { x: u8, y: u8 } default P(<=>, <);";
        expect![[r#"
            op <=>(a: P, b: P) -> i64 derived by shape { pack(a.x, a.y) <=> pack(b.x, b.y) }
            op <(a: P, b: P) -> bool derived by cmp-sign { (a <=> b) > 0 }
        "#]]
        .assert_eq(&derived("formulas.<.cmp-sign=(a<=>b)>0", &[super::PASS], types));
    }
}
