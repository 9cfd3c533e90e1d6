//! Statements, branches and loops.

use derivant_ir::operators::Op;
use derivant_ir::run::Trap;
use derivant_ir::ssa::{BlockId, Edge, Exit, Opcode, Runtime};
use derivant_ir::tree::{Expr, ExprKind, Literal, LocalId, Pattern, Prim};

use super::memory::Address;
use super::{Home, Translator};

/// Where control and the value go once an expression is done. Every branch of an `else if` chain shares one.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Return,
    /// To this block, with no value.
    Discard(BlockId),
    /// To this block, as its first argument.
    Pass(BlockId),
    /// To this block, with the value written here.
    Write(BlockId, Address),
}

impl Translator<'_, '_> {
    /// Evaluates `expr` for its effects.
    pub(super) fn effect(&mut self, expr: &Expr) -> Option<()> {
        self.at(expr, |this| match &expr.kind {
            ExprKind::Block(statements) => this.statements(statements),
            ExprKind::Let(Pattern::Bind(local), value) => this.declare(*local, Some(value)),
            ExprKind::Let(_, ignored) => this.effect(ignored),
            ExprKind::Declare(local) => this.declare(*local, None),
            ExprKind::Assign(place, value) => this.assign(place, value),
            ExprKind::If(condition, then, otherwise) if otherwise.is_empty_block() && trap_in(then).is_some() => {
                let holds = this.negated(condition)?;
                let (trap, at) = trap_in(then)?;
                this.at(at, |this| this.builder.effect(Opcode::Check(trap), &[holds]));
                Some(())
            }
            ExprKind::If(..) | ExprKind::Switch(..) => this.join(expr, Target::Discard),
            ExprKind::Loop(body) => {
                let (header, exit) = (this.builder.open_loop(&[]), this.builder.new_block());
                this.loops.push((header, exit));
                this.finish(body, Target::Discard(header));
                this.loops.pop();
                this.builder.close_loop(header);
                this.builder.enter(exit)
            }
            ExprKind::Break | ExprKind::Continue => {
                let &(header, exit) = this.loops.last().expect("it is inside a loop");
                this.builder.jump(if expr.kind == ExprKind::Break { exit } else { header });
                None
            }
            ExprKind::Return(value) => {
                this.finish(value, Target::Return);
                None
            }
            ExprKind::Prim(Prim::Trap(trap), _) => {
                this.builder.exit(Exit::Trap(*trap));
                None
            }
            ExprKind::Prim(Prim::Absurd, operands) => this.effect(&operands[0]),
            ExprKind::Prim(Prim::Print, operands) => {
                let text = this.value(&operands[0])?;
                this.builder.effect(Opcode::Runtime(Runtime::Print), &[text]);
                Some(())
            }
            ExprKind::Call(callee, args) if this.is_small(expr) => this.call(callee, args, expr.ty, None).map(drop),
            _ => this.locate(expr).map(drop),
        })
    }

    pub(super) fn statements(&mut self, statements: &[Expr]) -> Option<()> {
        statements.iter().try_for_each(|statement| self.with_temporaries(|this| this.effect(statement)))
    }

    fn declare(&mut self, local: LocalId, value: Option<&Expr>) -> Option<()> {
        let layout = self.layouts.of(self.source.locals[local].ty);
        match (layout.ty, value) {
            (Some(_), Some(value)) => self.value(value).map(|value| self.bind(local, value)),
            (Some(ty), None) => {
                let zero = self.builder.zero(ty);
                self.bind(local, zero);
                Some(())
            }
            (None, _) => {
                let address = self.new_slot(layout.shape);
                self.homes[local] = Some(Home::Memory(address));
                value.map_or(Some(()), |value| self.write(address, value))
            }
        }
    }

    /// Evaluates an `if` or `switch`, and goes on where its branches meet.
    pub(super) fn join(&mut self, expr: &Expr, target: impl FnOnce(BlockId) -> Target) -> Option<()> {
        let after = self.builder.new_block();
        self.finish(expr, target(after));
        self.builder.enter(after)
    }

    /// Evaluates `expr` and ends the current block.
    pub(super) fn finish(&mut self, expr: &Expr, target: Target) {
        let is_check = |then, otherwise: &Expr| otherwise.is_empty_block() && trap_in(then).is_some();
        self.at(expr, |this| match &expr.kind {
            ExprKind::Block(statements) if !statements.is_empty() => {
                let (last, before) = statements.split_last()?;
                this.statements(before).map(|()| this.finish(last, target))
            }
            ExprKind::If(condition, then, otherwise) if !is_check(then, otherwise) => {
                let blocks = [this.builder.new_block(), this.builder.new_block()];
                this.branch(condition, blocks);
                this.finish_each(blocks.into_iter().zip([&**then, otherwise]), target)
            }
            ExprKind::Switch(key, cases, otherwise) => {
                let key = this.value(key)?;
                let mask = this.builder.type_of(key).mask();
                let bodies = cases.iter().map(|(_, body)| body).chain([&**otherwise]);
                let bodies: Vec<_> = bodies.map(|body| (this.builder.new_block(), body)).collect();
                let edges = cases.iter().zip(&bodies).flat_map(|((values, _), &(block, _))| {
                    values.iter().map(move |&value| (value as u64 & mask, Edge::to(block)))
                });
                this.builder.exit(Exit::Switch(key, edges.collect(), Edge::to(bodies[cases.len()].0)));
                this.finish_each(bodies, target)
            }
            _ => this.deliver(expr, target),
        });
    }

    fn finish_each<'e>(
        &mut self,
        branches: impl IntoIterator<Item = (BlockId, &'e Expr)>,
        target: Target,
    ) -> Option<()> {
        for (block, body) in branches {
            if self.builder.enter(block).is_some() {
                self.with_temporaries(|this| this.finish(body, target));
            }
        }
        None
    }

    fn deliver(&mut self, expr: &Expr, target: Target) -> Option<()> {
        let exit = match target {
            Target::Discard(to) => self.effect(expr).map(|()| Exit::Jump(Edge::to(to)))?,
            Target::Write(to, address) => self.write(address, expr).map(|()| Exit::Jump(Edge::to(to)))?,
            Target::Pass(to) => Exit::Jump(Edge { to, args: vec![self.value(expr)?] }),
            Target::Return => Exit::Return(self.results(expr)?),
        };
        self.builder.exit(exit);
        None
    }

    /// Ends the current block by going to the first block if `condition` holds, and else to the second. What `&&`, `||`
    /// and `!` became turns into edges, with no `bool` in between.
    fn branch(&mut self, condition: &Expr, [then, otherwise]: [BlockId; 2]) -> Option<()> {
        self.at(condition, |this| {
            match &condition.kind {
                ExprKind::Literal(Literal::Bool(holds)) => this.builder.jump(if *holds { then } else { otherwise }),
                ExprKind::Op(Op::Not, operands) => this.branch(&operands[0], [otherwise, then])?,
                ExprKind::Block(statements) => {
                    let (last, before) = statements.split_last()?;
                    this.statements(before)?;
                    this.branch(last, [then, otherwise])?;
                }
                ExprKind::If(first, on_true, on_false) => {
                    let blocks = [on_true, on_false].map(|rest| match rest.kind {
                        ExprKind::Literal(Literal::Bool(holds)) => {
                            if holds {
                                then
                            } else {
                                otherwise
                            }
                        }
                        _ => this.builder.new_block(),
                    });
                    this.branch(first, blocks);
                    for (block, rest) in blocks.into_iter().zip([on_true, on_false]) {
                        if ![then, otherwise].contains(&block) && this.builder.enter(block).is_some() {
                            this.branch(rest, [then, otherwise]);
                        }
                    }
                }
                _ => {
                    let holds = this.value(condition)?;
                    this.builder.exit(Exit::Branch(holds, Edge::to(then), Edge::to(otherwise)));
                }
            }
            None
        })
    }
}

/// The trap that is all that `expr` does, if it is.
fn trap_in(expr: &Expr) -> Option<(Trap, &Expr)> {
    match &expr.kind {
        ExprKind::Prim(Prim::Trap(trap), _) => Some((*trap, expr)),
        ExprKind::Block(statements) if statements.len() == 1 => trap_in(&statements[0]),
        _ => None,
    }
}
