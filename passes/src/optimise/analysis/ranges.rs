//! What branches and definitions show about the order of integers.

use cranelift_entity::SecondaryMap;
use derivant_ir::Map;
use derivant_ir::ssa::{Binary, BlockId, Cfg, Compare, Convert, Exit, Function, Value};

use super::{Definition, Definitions};
use crate::optimise::fold::signed;

/// The most definitions that one question looks at, and the most facts kept about one value.
const EFFORT: usize = 48;

/// `low < high`, or `low <= high`, in the blocks that `block` dominates.
#[derive(Clone, Copy)]
struct Order {
    block: BlockId,
    low: Value,
    high: Value,
    is_strict: bool,
    is_signed: bool,
}

/// Answers questions about a function's integers, and says no when in doubt.
pub struct Ranges<'a> {
    function: &'a Function,
    cfg: Cfg,
    definitions: &'a Definitions,
    /// The facts that name each value, on either side.
    facts: Map<Value, Vec<Order>>,
    incoming: SecondaryMap<BlockId, Vec<(BlockId, &'a [Value])>>,
}

/// The state of one question.
struct Search {
    effort: usize,
    /// Parameters that are taken to reach a bound while their arguments are checked, which is induction over a loop.
    assumed: Vec<(Value, i64)>,
}

impl<'a> Ranges<'a> {
    pub fn new(function: &'a Function, definitions: &'a Definitions) -> Self {
        let (cfg, facts, incoming) = (Cfg::new(function), Map::default(), SecondaryMap::new());
        let mut ranges = Ranges { function, cfg, definitions, facts, incoming };
        for (id, block) in &function.blocks {
            block.exit.edges().for_each(|edge| ranges.incoming[edge.to].push((id, &edge.args)));
            if let Exit::Branch(condition, then, otherwise) = &block.exit {
                ranges.learn(*condition, then.to, true);
                ranges.learn(*condition, otherwise.to, false);
            }
        }
        ranges
    }

    fn learn(&mut self, condition: Value, block: BlockId, holds: bool) {
        use Compare::*;
        let Definition::Compare(op @ (SLt | SLe | ULt | ULe), a, b) = self.definitions.of(condition) else { return };
        let (low, high) = if holds { (a, b) } else { (b, a) };
        let order =
            Order { block, low, high, is_strict: matches!(op, SLt | ULt) == holds, is_signed: matches!(op, SLt | SLe) };
        for value in [low, high] {
            let facts = self.facts.entry(value).or_default();
            if self.cfg.predecessors[block].len() == 1 && facts.len() < EFFORT {
                facts.push(order);
            }
        }
    }

    fn facts(&self, value: Value, block: BlockId) -> impl Iterator<Item = &Order> {
        self.facts.get(&value).into_iter().flatten().filter(move |fact| self.cfg.dominates(fact.block, block))
    }

    fn number(&self, value: Value) -> Option<i64> {
        self.definitions.constant(value).map(|bits| signed(self.function.values[value], bits))
    }

    /// A value as another plus a small constant.
    fn split(&self, value: Value) -> (Value, i64) {
        let small = |step| self.number(step).filter(|step| (-100..=100).contains(step));
        let parts = match self.definitions.of(value) {
            Definition::Binary(Binary::Add, base, step) => small(step).map(|step| (base, step)),
            Definition::Binary(Binary::Sub, base, step) => small(step).map(|step| (base, -step)),
            _ => None,
        };
        parts.unwrap_or((value, 0))
    }

    /// Whether `index < length` as unsigned numbers, throughout a block.
    pub fn is_below(&self, index: Value, length: Value, block: BlockId) -> bool {
        // Whether `bound + slack <= length`, for a bound that is above 0 as a signed number.
        let fits = |bound: Value, slack: i64| match self.number(bound).zip(self.number(length)) {
            Some((bound, length)) => 0 <= bound && bound <= length.saturating_sub(slack),
            None => [(bound, 0), self.split(bound)].iter().any(|&(base, step)| base == length && step <= -slack),
        };
        let is_bounded = |(base, step): (Value, i64)| {
            self.facts(base, block).filter(|fact| fact.low == base && fact.is_strict).any(|fact| match fact.is_signed {
                true => fits(fact.high, 0.max(step)) && self.is_at_least(base, 0.max(-step), block),
                false => step == 0 && fact.high == length,
            })
        };
        let is_remainder = matches!(self.definitions.of(index), Definition::Binary(Binary::URem, _, divisor)
            if divisor == length || self.number(divisor).is_some() && fits(divisor, 0));
        is_remainder || is_bounded((index, 0)) || is_bounded(self.split(index))
    }

    /// Whether a value is `least` or more as a signed number, throughout a block. `least` is not negative.
    pub fn is_at_least(&self, value: Value, least: i64, block: BlockId) -> bool {
        self.reaches(value, least, block, &mut Search { effort: EFFORT, assumed: Vec::new() })
    }

    fn reaches(&self, value: Value, least: i64, block: BlockId, search: &mut Search) -> bool {
        if search.effort == 0 {
            return false;
        }
        search.effort -= 1;
        let from_below = |fact: &Order| {
            fact.high == value && fact.is_signed && self.number(fact.low) >= Some(least - i64::from(fact.is_strict))
        };
        if search.assumed.iter().any(|&(assumed, bound)| assumed == value && bound >= least)
            || self.facts(value, block).any(from_below)
        {
            return true;
        }
        let home = self.definitions.block(value);
        match self.definitions.of(value) {
            Definition::Const(_) => self.number(value) >= Some(least),
            // One more than a number that is less than some other cannot wrap.
            Definition::Binary(Binary::Add, a, one) if self.number(one) == Some(1) => {
                self.facts(a, home).any(|fact| fact.low == a && fact.is_strict && fact.is_signed)
                    && self.reaches(a, 0.max(least - 1), home, search)
            }
            Definition::Param(position) if home != Function::entry() => {
                search.assumed.push((value, least));
                let holds =
                    self.incoming[home].iter().all(|&(from, args)| self.reaches(args[position], least, from, search));
                search.assumed.pop();
                holds
            }
            definition => least == 0 && self.keeps_sign_clear(definition, home, search),
        }
    }

    fn keeps_sign_clear(&self, definition: Definition, home: BlockId, search: &mut Search) -> bool {
        let mut natural = |operand| self.reaches(operand, 0, home, search);
        match definition {
            Definition::Convert(Convert::ZeroExtend, _) => true,
            Definition::Convert(Convert::SignExtend, operand) => natural(operand),
            Definition::Binary(Binary::And | Binary::URem, a, b) => natural(b) || natural(a),
            Definition::Binary(Binary::SDiv | Binary::Or | Binary::Xor, a, b) => natural(a) && natural(b),
            Definition::Binary(Binary::UShr, _, places) if self.number(places).is_some_and(|it| it % 8 != 0) => true,
            Definition::Binary(Binary::SRem | Binary::UDiv | Binary::SShr | Binary::UShr, a, _) => natural(a),
            _ => false,
        }
    }
}
