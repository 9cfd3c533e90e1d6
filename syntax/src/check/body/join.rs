//! Finds the one type of expressions that must agree: branches, arms, items, and the sides of a range or of `<?`.

use derivant_ir::Ty;
use derivant_ir::tree::Expr;

use crate::ast::Flexibility;
use crate::check::Checker;
use crate::check::convert::Position;
use crate::check::infer::{innermost, is_unknown};
use crate::check::resolve::Argument;

impl Checker<'_> {
    /// Checks alternatives through `check`, firmest first, and converts them to one type. Those that give no value
    /// stay as they are, and the type is `!` if none gives one.
    pub(super) fn join(
        &mut self,
        flexibilities: impl Iterator<Item = Flexibility>,
        hint: Option<Ty>,
        mut check: impl FnMut(&mut Self, usize, Option<Ty>) -> Expr,
    ) -> (Vec<Expr>, Ty) {
        let hint = hint.filter(|&hint| !is_unknown(hint));
        let mut order: Vec<(Flexibility, usize)> = flexibilities.zip(0..).collect();
        order.sort_unstable();
        let (mut values, mut common, mut agree) = (Vec::new(), Ty::never(), true);
        for (_, index) in order {
            let usable_hint = hint.filter(|&hint| self.converts(common, hint, Position::Value));
            let value = check(self, index, usable_hint.or(Some(common).filter(|common| !common.is_never())));
            match self.common_type(common, value.ty, Position::Value) {
                Some(wider) => common = wider,
                None => agree = false,
            }
            values.push((index, value));
        }
        values.sort_unstable_by_key(|&(index, _)| index);
        if let Some(hint) = hint.filter(|_| !common.is_never()) {
            let fitting = values.iter().filter(|(_, value)| self.converts(value.ty, hint, Position::Value)).count();
            // Where they disagree, those that miss the hint are the likely mistakes.
            if fitting == values.len() || (!agree && fitting > 0) {
                common = hint;
            }
        }
        (values.into_iter().map(|(_, value)| self.convert_branch(value, common)).collect(), common)
    }

    /// The nearest type that both convert to.
    pub(super) fn common_type(&mut self, first: Ty, second: Ty, position: Position) -> Option<Ty> {
        if first.is_never() {
            return Some(second);
        }
        let first = self.resolved(first);
        let bases: Vec<Ty> = self.program.types.lineage(innermost(first)).collect();
        let is_optional = first.as_optional().or(self.resolved(second).as_optional()).is_some();
        let wider = bases.into_iter().map(|base| if is_optional { base.optional() } else { base });
        let others = wider.chain(is_optional.then(|| second.optional()).filter(|_| !second.is_never()));
        let targets: Vec<Ty> = [first, second].into_iter().chain(others).collect();
        targets.into_iter().filter(|ty| !ty.is_never()).find(|&ty| {
            let both = |checker: &mut Self| {
                checker.conversion(first, ty, position).and(checker.conversion(second, ty, position))
            };
            self.attempt(both).is_some()
        })
    }

    /// Checks operands that should have one type, each with the type of the firmest as its hint. None is converted.
    pub(super) fn alike(&mut self, operands: Vec<Argument>, hint: Option<Ty>) -> Vec<Expr> {
        let (mut checked, written) = Argument::split(operands);
        let mut known = checked.iter().flatten().next().map(|first| first.ty);
        for (index, operand) in written {
            let value = self.expr(operand, known.or(hint));
            known = known.or(Some(value.ty));
            checked[index] = Some(value);
        }
        checked.into_iter().flatten().collect()
    }

    /// Converts [alike](Self::alike) operands, which all give values, to one type, by promotion if need be.
    pub(super) fn promote_together(&mut self, operands: Vec<Expr>) -> (Vec<Expr>, Ty) {
        let widen = |common, operand: &Expr| self.common_type(common, operand.ty, Position::Argument).unwrap_or(common);
        let common = operands.iter().fold(Ty::never(), widen);
        let operands = operands.into_iter().map(|operand| self.convert(operand, common, Position::Argument)).collect();
        (operands, self.resolved(common))
    }
}
