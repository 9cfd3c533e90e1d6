//! The shared traversal, which lets a pass name only the forms that it changes.

use super::{Build, Coalesce, Component, Expr, ExprKind, Function, Program, Types};

/// One list of every form's children serves both the shared and the mutable walk.
macro_rules! each_child {
    ($kind:expr, $visit:ident, $each_test:ident, $iter:ident $(, $mutable:tt)?) => {
        match $kind {
            ExprKind::Literal(_)
            | ExprKind::Local(_)
            | ExprKind::Declare(_)
            | ExprKind::Break
            | ExprKind::Continue
            | ExprKind::Function(..) => {}
            ExprKind::Block(all) | ExprKind::Call(_, all) | ExprKind::Op(_, all) | ExprKind::Prim(_, all) => {
                all.$iter().for_each($visit)
            }
            ExprKind::Let(_, only)
            | ExprKind::InOut(only)
            | ExprKind::Loop(only)
            | ExprKind::Return(only)
            | ExprKind::Become(only)
            | ExprKind::Try(only)
            | ExprKind::Closure(_, only) => $visit(only),
            ExprKind::Assign(first, second)
            | ExprKind::And(first, second)
            | ExprKind::Or(first, second)
            | ExprKind::Coalesce(Coalesce::Unset, first, second)
            | ExprKind::While(first, second)
            | ExprKind::ForEach(_, first, second) => {
                $visit(first);
                $visit(second);
            }
            ExprKind::If(first, second, third)
            | ExprKind::IfLet(_, first, second, third)
            | ExprKind::ForRange(_, first, second, third)
            | ExprKind::Using(_, first, second, third)
            | ExprKind::Coalesce(Coalesce::Elvis { test: second, .. }, first, third)
            | ExprKind::Coalesce(Coalesce::Pick { test: third, .. }, first, second) => {
                $visit(first);
                $visit(second);
                $visit(third);
            }
            ExprKind::Match(value, arms) => {
                $visit(value);
                for arm in arms {
                    arm.pattern.$each_test(&mut $visit);
                    $visit(&$($mutable)? arm.body);
                }
            }
            ExprKind::Switch(value, cases, otherwise) => {
                $visit(value);
                cases.$iter().for_each(|(_, body)| $visit(body));
                $visit(otherwise);
            }
            ExprKind::With(components, body) => {
                for Component { value, start, stop, .. } in components {
                    [value, start, stop].into_iter().for_each(&mut $visit);
                }
                $visit(body);
            }
        }
    };
}

impl Expr {
    /// Visits the expressions directly inside this one, in the order written.
    pub fn each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        each_child!(&self.kind, visit, each_test, iter)
    }

    /// Visits the expressions directly inside this one, in the order written.
    pub fn each_child_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        each_child!(&mut self.kind, visit, each_test_mut, iter_mut, mut)
    }

    /// Visits this expression and then all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.each_child(|child| child.walk(visit));
    }

    /// Visits all inside this expression and then the expression itself, so that what `visit` builds is left alone.
    pub fn walk_up(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        self.each_child_mut(|child| child.walk_up(visit));
        visit(self);
    }

    /// Whether `test` holds for this expression or any inside it.
    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        let mut found = test(self);
        self.each_child(|child| found = found || child.any(test));
        found
    }
}

impl Function {
    /// Offers each expression to `rewrite`, children first. See [`Program::rewrite`].
    pub fn rewrite(&mut self, types: &Types, mut rewrite: impl FnMut(&mut Build, &mut Expr) -> Option<Expr>) {
        let mut build = Build::new(types, &mut self.locals, self.span);
        self.body.walk_up(&mut |expr| {
            build.span = expr.span;
            if let Some(replacement) = rewrite(&mut build, expr) {
                *expr = replacement;
            }
        });
    }
}

impl Program {
    /// Offers every expression to `rewrite`, children first, and puts what it returns in the expression's place.
    ///
    /// `rewrite` may [take](Expr::take) the parts that it reuses. What it builds gets the old expression's span.
    pub fn rewrite(&mut self, mut rewrite: impl FnMut(&mut Build, &mut Expr) -> Option<Expr>) {
        for function in self.functions.values_mut() {
            function.rewrite(&self.types, &mut rewrite);
        }
    }

    /// Visits every expression, parents first.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        self.functions.values().for_each(|function| function.body.walk(&mut visit));
    }
}
