//! `match`. The tree has no guards, so an arm with one ends a `match` of its own:
//!
//! ```text
//! match x { p => a, q if g => b, r => c }
//!     =>   if let found = match x { p => a, q => if g { b } else { unset }, _ => unset } { found }
//!          else { match x { r => c } }
//! ```

use derivant_ir::tree::{Arm, Build, Expr, ExprKind, Pattern};
use derivant_ir::{Span, Ty};

use crate::ast;
use crate::check::Checker;

impl Checker<'_> {
    pub(super) fn match_arms(&mut self, value: &ast::Expr, arms: &[ast::Arm], hint: Option<Ty>, span: Span) -> Expr {
        let (value, mut heads, mut is_sound) = (self.expr(value, None), vec![(Pattern::Any, None); arms.len()], true);
        let (bodies, ty) = self.join(arms.iter().map(|arm| arm.body.flexibility), hint, |checker, index, hint| {
            checker.scoped(|checker| {
                let (arm, errors) = (&arms[index], checker.error_count);
                let pattern = checker.pattern(&arm.pattern, value.ty, false);
                is_sound &= checker.error_count == errors;
                let guard = arm.guard.as_ref().map(|guard| checker.expr(guard, None));
                heads[index] = (pattern, guard.map(|guard| checker.decided(guard)));
                checker.expr(&arm.body, hint)
            })
        });
        if value.ty.is_never() {
            return value;
        }
        if is_sound {
            let sure = heads.iter().filter(|(_, guard)| guard.is_none());
            self.check_exhaustive(sure.map(|(pattern, _)| pattern).collect(), &value);
        }
        // The arms without guards cover every value, so none after the last of them is reached.
        heads.truncate(heads.iter().rposition(|(_, guard)| guard.is_none()).map_or(0, |last| last + 1));
        let (mut guarded, mut rest) = (Vec::new(), Vec::new());
        for ((pattern, guard), body) in heads.into_iter().zip(bodies) {
            rest.push(Arm { pattern, body });
            guarded.extend(guard.map(|guard| (std::mem::take(&mut rest), guard)));
        }
        let (mut build, mut statements) = (self.build(span), Vec::new());
        let subject = if guarded.is_empty() { value } else { build.bind(&mut statements, "subject", value) };
        let attempts: Vec<Expr> =
            guarded.into_iter().map(|(arms, guard)| attempt(&build, subject.clone(), arms, guard, ty)).collect();
        let last = build.expr(ExprKind::Match(subject.into(), rest), ty);
        let chain = attempts.into_iter().rev().fold(last, |later, attempt| {
            if ty.is_never() {
                return build.block([attempt, later]);
            }
            let found = build.temporary("found", ty);
            build.expr(ExprKind::IfLet(found, attempt.into(), build.local(found).into(), later.into()), ty)
        });
        build.then(statements, chain)
    }
}

/// Tries `arms`, which give a `ty` and the last of which has `guard`. It is unset if none is taken.
fn attempt(build: &Build, subject: Expr, mut arms: Vec<Arm>, guard: Expr, ty: Ty) -> Expr {
    let missed = if ty.is_never() { build.unit() } else { build.unset(ty.optional()) };
    for arm in arms.iter_mut().filter(|arm| !arm.body.ty.is_never()) {
        arm.body = build.wrap(arm.body.take());
    }
    let (ty, last) = (missed.ty, arms.last_mut().expect("a guard has an arm"));
    last.body = build.expr(ExprKind::If(guard.into(), last.body.take().into(), missed.clone().into()), ty);
    arms.push(Arm { pattern: Pattern::Any, body: missed });
    build.expr(ExprKind::Match(subject.into(), arms), ty)
}
