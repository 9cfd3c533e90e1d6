//! Loops of one statement that prints nothing, which are the ones that an optimiser unrolls and regroups.

use derivant_ir::operators::Op;
use derivant_ir::{Ty, TyKind};

use crate::generate::Generator;
use crate::generate::code::{Code, loose, tight};
use crate::generate::scope::Access;

impl Generator<'_> {
    /// A sum, product, mask or extreme, over a count that is only known at run time.
    pub(super) fn fold(&mut self, (): ()) -> Option<()> {
        let count = self.part_where(|this, part| this.context.repeats == 1 && part.ty == Ty::i64())?.text;
        let (ty, round) = (self.int_type(), self.fresh("i"));
        let start = self.shallow(0, |this| this.expression(ty));
        let items = self.part_where(|_, part| matches!(*part.ty.kind(), TyKind::Array(element, _) if element == ty));
        let term = match items {
            Some(items) => tight!("{0}[{round} % {0}.len()]", items.text),
            None => loose!("({round} as {ty}) {} {}", self.choices.pick(&["*", "^", "-"]), self.operand(ty)),
        };
        let total = self.declare_variable(ty, &start, Access::Variable);
        let step = match self.choices.pick(&[Op::Add, Op::Add, Op::Mul, Op::BitXor, Op::BitOr, Op::Sub, Op::Lt, Op::Ge])
        {
            op if op.is_order() => format!("if {term} {op} {total} {{ {total} = {term:#}; }}"),
            op => format!("{total} {op}= {term:#};"),
        };
        self.out.open(format!("for {round} in {}..({count} & 15) + {}", self.choices.below(3), self.choices.below(6)));
        self.out.line(step);
        self.out.close();
        self.cost += 20;
        Some(())
    }

    /// Grows a string that lies in an object, while a copy of its old value is still in use.
    pub(super) fn append_in_object(&mut self, (): ()) -> Option<()> {
        let is_text = |this: &Self, ty: Ty| this.context.can_resize && ty == Ty::string();
        let place = self.place_where(|this, place| is_text(this, place.ty) && place.access == Access::Shared)?;
        if self.choices.chance(50) {
            self.declare_variable(place.ty, &place.code(), Access::Fixed);
        }
        let addition = self.shallow(0, |this| this.literal(place.ty));
        self.out.line(format!("{} += {addition};", place.text));
        Some(())
    }
}
