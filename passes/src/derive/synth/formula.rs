//! Operators that come from other operators: by a rule's formula, or from a base class.

use derivant_ir::Ty;
use derivant_ir::operators::{Formula, Op};
use derivant_ir::tree::{Expr, ExprKind, Prim};

use super::writer::Writer;

pub(super) fn write(writer: &mut Writer, formula: &Formula, operands: &[Expr]) -> Expr {
    let body = Translation { writer, operands, temporary: None }.expr(formula);
    match body.kind {
        // `some(try x)` is just `x`.
        ExprKind::Try(result) if result.ty == writer.result => writer.finish_with(*result),
        _ if writer.result.is_unit() && !body.ty.is_unit() => writer.statements(vec![body]),
        _ => writer.finish_with(body),
    }
}

pub(super) fn inherited(writer: &mut Writer, op: Op, base: Ty, operands: Vec<Expr>) -> Expr {
    let upcast =
        |operand: Expr| if operand.ty == writer.owner { writer.prim(Prim::Upcast, [operand], base) } else { operand };
    let call = writer.apply_to_value(op, operands.into_iter().map(upcast).collect());
    writer.finish_with(call)
}

struct Translation<'w, 'a> {
    writer: &'w mut Writer<'a>,
    operands: &'w [Expr],
    temporary: Option<Expr>,
}

impl Translation<'_, '_> {
    fn expr(&mut self, formula: &Formula) -> Expr {
        match formula {
            Formula::A => self.operands[0].clone(),
            Formula::B => self.operands[1].clone(),
            Formula::Temporary => self.temporary.clone().expect("a formula binds `t` before it reads it"),
            Formula::Int(value) => self.writer.i64(*value),
            Formula::Apply(op, operands) => self.apply(*op, operands),
            Formula::Copy(value) => {
                let value = self.expr(value);
                if self.writer.plan.has(value.ty, Op::Clone) { self.writer.cloned(&value) } else { value }
            }
            Formula::And(left, right) => {
                let (left, right) = (self.expr(left), self.expr(right));
                self.writer.and(left, right)
            }
            Formula::Or(left, right) => {
                let (left, right) = (self.expr(left), self.expr(right));
                self.writer.or(left, right)
            }
            Formula::If(condition, then, otherwise) => {
                let (condition, then, otherwise) = (self.expr(condition), self.expr(then), self.expr(otherwise));
                self.writer.if_(condition, then, otherwise)
            }
            Formula::AssignA(value) => {
                let value = self.expr(value);
                self.writer.assign(self.operands[0].clone(), value)
            }
            Formula::Let(..) | Formula::Then(..) => {
                let mut statements = Vec::new();
                self.add_statements(formula, &mut statements);
                self.writer.block(statements)
            }
            _ => unreachable!("synth knows every form of formula"),
        }
    }

    fn apply(&mut self, op: Op, operands: &[Formula]) -> Expr {
        let operands: Vec<Expr> = operands.iter().map(|operand| self.expr(operand)).collect();
        let result = self.writer.apply(op, operands);
        if op.is_comparison() || matches!(op, Op::Not | Op::Hash | Op::Str) {
            self.writer.known(result)
        } else {
            result
        }
    }

    fn add_statements(&mut self, formula: &Formula, statements: &mut Vec<Expr>) {
        match formula {
            Formula::Let(value, rest) => {
                let value = self.expr(value);
                let outer = self.temporary.replace(self.writer.bind(statements, "result", value));
                self.add_statements(rest, statements);
                self.temporary = outer;
            }
            Formula::Then(first, rest) => {
                self.add_statements(first, statements);
                self.add_statements(rest, statements);
            }
            _ => statements.push(self.expr(formula)),
        }
    }
}
