//! The code of each [`Action`].

use derivant_ir::Ty;
use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Build, Callee, Expr, ExprKind, Prim};

use super::{Assembler, generated_name};
use crate::laws::claim::{Action, Probe, ProbeId};

impl Assembler<'_> {
    pub(super) fn add_probe(&mut self, id: ProbeId, probe: &Probe) {
        // An implicit operator is placed at its first use, and the type's declaration says more than `main` would.
        let main = self.span;
        self.span = probe
            .params
            .first()
            .and_then(|&ty| self.types.decl(ty))
            .map(|decl| decl.span)
            .filter(|span| !span.is_none())
            .unwrap_or(main);
        let result = self.add_function(generated_name("probe", id), &probe.params, |assembler, build, values| {
            let mut statements = Vec::new();
            let result = assembler.action(build, &probe.action, values, &mut statements);
            build.then(statements, result)
        });
        self.results.insert(id, result);
        self.span = main;
    }

    fn action(&self, build: &mut Build, action: &Action, values: &[Expr], statements: &mut Vec<Expr>) -> Expr {
        let value = |index: usize| values[index].clone();
        let mut bind = |build: &mut Build, value: &dyn Fn(&Build) -> Expr| {
            let value = value(build);
            build.bind(statements, "c", value)
        };
        let (changes, compared) = match *action {
            Action::Accept => return build.bool(true),
            Action::Apply(op) => return self.apply(build, op, values.to_vec()),
            Action::Law(name, ref arguments) => {
                let result = self.program.functions[&name].result;
                return build.expr(ExprKind::Call(Callee::Function(name, arguments.clone()), values.to_vec()), result);
            }
            Action::NextThenPrev => return self.next_then_prev(build, value(0)),
            Action::SumIsReflexive(Operator { op, .. }) => {
                let sum = bind(build, &|build| self.apply(build, op, values.to_vec()));
                (vec![], [sum.clone(), sum])
            }
            Action::AssignsSum(Operator { op, .. }) => {
                let sum = bind(build, &|build| self.apply(build, op.binary().unwrap_or(op), values.to_vec()));
                (vec![self.apply(build, op, values.to_vec())], [value(0), sum])
            }
            Action::StepsBack(up, down) => {
                let is_shared = self.types.is_class(values[0].ty);
                let copy = bind(build, &|build| {
                    if is_shared { self.apply(build, Op::Clone, vec![value(0)]) } else { value(0) }
                });
                ([up, down].map(|step| self.apply(build, step, vec![copy.clone()])).to_vec(), [copy, value(0)])
            }
            Action::Clones => (vec![], [self.apply(build, Op::Clone, vec![value(0)]), value(0)]),
            Action::CopiesInto => (vec![self.apply(build, Op::CopyInto, values.to_vec())], [value(0), value(1)]),
        };
        statements.extend(changes);
        self.apply(build, Op::Eq, compared.to_vec())
    }

    fn next_then_prev(&self, build: &mut Build, a: Expr) -> Expr {
        let (mut outer, mut inner) = (Vec::new(), Vec::new());
        let next = self.apply(build, Op::Next, vec![a.clone()]);
        let next = build.bind(&mut outer, "next", next);
        let back = self.apply(build, Op::Prev, vec![build.held(next.clone())]);
        let back = build.bind(&mut inner, "back", back);
        let equal = self.apply(build, Op::Eq, vec![build.held(back.clone()), a]);
        let equal = if equal.ty == Ty::bool() { build.wrap(equal) } else { equal };
        let returned = build.then(inner, build.if_(build.is_set(back), equal, build.wrap(build.bool(false))));
        build.then(outer, build.if_(build.is_set(next), returned, build.unset(Ty::bool().optional())))
    }

    /// A use of an operator, as the type checker would have resolved it.
    fn apply(&self, build: &Build, op: Op, mut operands: Vec<Expr>) -> Expr {
        let operator = Operator::of_signature(op, operands.iter().map(|operand| operand.ty), Ty::unit());
        let (provider, (result, is_in_out)) = (self.operators.provider(operator), self.operators.signature(operator));
        for (operand, ty) in operands.iter_mut().zip([provider.owner, provider.operand]) {
            *operand = build.convert(Prim::Upcast, operand.take(), ty);
        }
        if is_in_out {
            operands[0] = build.in_out(operands[0].take());
        }
        build.op(op, operands, result)
    }
}
