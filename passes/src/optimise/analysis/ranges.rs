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
    /// Parameters that are taken to be as asked while their arguments are checked, which is induction over a loop.
    assumed: Vec<Value>,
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

    /// Whether `index < length` as unsigned numbers, throughout a block.
    pub fn is_below(&self, index: Value, length: Value, block: BlockId) -> bool {
        let fits = |bound: Value| {
            bound == length || self.number(bound).zip(self.number(length)).is_some_and(|(a, b)| 0 <= a && a <= b)
        };
        matches!(self.definitions.of(index), Definition::Binary(Binary::URem, _, divisor) if fits(divisor))
            || self.facts(index, block).any(|fact| {
                fact.low == index
                    && fact.is_strict
                    && fits(fact.high)
                    && (!fact.is_signed || self.is_natural(index, block))
            })
    }

    /// Whether a value is 0 or more as a signed number, throughout a block.
    pub fn is_natural(&self, value: Value, block: BlockId) -> bool {
        self.natural(value, block, &mut Search { effort: EFFORT, assumed: Vec::new() })
    }

    fn natural(&self, value: Value, block: BlockId, search: &mut Search) -> bool {
        if search.effort == 0 {
            return false;
        }
        search.effort -= 1;
        let from_below = |fact: &Order| {
            fact.high == value
                && fact.is_signed
                && self.number(fact.low).is_some_and(|low| low >= -i64::from(fact.is_strict))
        };
        if search.assumed.contains(&value) || self.facts(value, block).any(from_below) {
            return true;
        }
        let home = self.definitions.block(value);
        let mut natural = |operand| self.natural(operand, home, search);
        match self.definitions.of(value) {
            Definition::Const(_) => self.number(value) >= Some(0),
            Definition::Convert(Convert::ZeroExtend, _) => true,
            Definition::Convert(Convert::SignExtend, operand) => natural(operand),
            Definition::Binary(Binary::And, a, b) | Definition::Binary(Binary::URem, b, a) => natural(b) || natural(a),
            Definition::Binary(Binary::SDiv | Binary::Or | Binary::Xor, a, b) => natural(a) && natural(b),
            Definition::Binary(Binary::UShr, _, places) if matches!(self.number(places), Some(1..8)) => true,
            Definition::Binary(Binary::SRem | Binary::UDiv | Binary::SShr | Binary::UShr, a, _) => natural(a),
            // One more than a number that is less than some other cannot wrap.
            Definition::Binary(Binary::Add, a, one) if self.number(one) == Some(1) => {
                self.facts(a, home).any(|fact| fact.low == a && fact.is_strict && fact.is_signed) && natural(a)
            }
            Definition::Param(position) if home != Function::entry() => {
                search.assumed.push(value);
                let holds = self.incoming[home].iter().all(|&(from, args)| self.natural(args[position], from, search));
                search.assumed.pop();
                holds
            }
            _ => false,
        }
    }
}
