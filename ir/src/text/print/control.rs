//! Prints blocks, statements, control flow and patterns.

use super::{BRACES, PARENTHESES, Printer};
use crate::operators::Op;
use crate::text::layout::Mark;
use crate::text::words::{Level, branch_hint, part_hint, spell, spell_type};
use crate::tree::{Component, Expr, ExprKind, LocalId, Pattern};
use crate::typing::item_type;
use crate::{Ty, TyKind};

impl Printer<'_> {
    pub(super) fn control(&mut self, expr: &Expr, hint: Option<Ty>) {
        let depth = self.scope.depth();
        match &expr.kind {
            ExprKind::Let(pattern, value) => return self.let_(pattern, value),
            ExprKind::Declare(local) => {
                self.put("var ");
                return self.typed_binding(*local);
            }
            ExprKind::Block(statements) if statements.is_empty() => self.put("()"),
            ExprKind::Block(statements) => {
                self.out.mark(&[Mark::Open]);
                self.braces(self.without_trailing_units(statements), hint);
                self.out.mark(&[Mark::Close]);
            }
            ExprKind::If(..) | ExprKind::IfLet(..) => self.conditional(expr, hint),
            ExprKind::Match(value, arms) => {
                self.head("match ", value, None);
                let arms = arms.iter().map(|arm| (&arm.pattern, &arm.body));
                self.arms(arms, hint, |this, pattern| this.pattern(pattern, value.ty, None));
            }
            ExprKind::Switch(value, cases, otherwise) => {
                self.head("switch ", value, None);
                let label = |values: &[i128]| values.iter().map(i128::to_string).collect::<Vec<_>>().join(" | ");
                let cases = cases.iter().map(|(values, body)| (label(values), body));
                self.arms(cases.chain([("_".into(), &**otherwise)]), hint, |this, label| this.put(label));
            }
            ExprKind::Loop(_) | ExprKind::While(..) | ExprKind::ForRange(..) | ExprKind::ForEach(..) => {
                self.loop_(expr)
            }
            ExprKind::Break => self.put("break"),
            ExprKind::Continue => self.put("continue"),
            ExprKind::Return(value) if self.is_unit(value) => self.put("return"),
            ExprKind::Return(value) | ExprKind::Become(value) => {
                self.put(if matches!(expr.kind, ExprKind::Return(_)) { "return " } else { "become " });
                self.expr(value, self.result);
            }
            ExprKind::Using(local, value, body, cleanup) => {
                self.put("using ");
                self.bind(*local, None);
                self.head(" = ", value, None);
                self.body(body, hint);
                self.put(" finally ");
                self.body(cleanup, None);
            }
            ExprKind::With(components, body) => {
                self.put("with ");
                self.list(BRACES, components, Self::component);
                self.put(" ");
                self.body(body, hint);
            }
            ExprKind::Closure(params, body) => self.closure(params, body, expr.ty),
            _ => unreachable!("`bare` prints every other expression"),
        }
        self.scope.leave(depth);
    }

    /// Prints the expression that comes between a keyword and a brace.
    fn head(&mut self, before: &str, expr: &Expr, hint: Option<Ty>) {
        self.put(before);
        self.operand(expr, Level::Or, hint);
        self.put(" ");
    }

    fn is_unit(&self, expr: &Expr) -> bool {
        matches!(&expr.kind, ExprKind::Block(statements) if statements.is_empty()) && self.is_plain(expr)
    }

    fn without_trailing_units<'e>(&self, mut statements: &'e [Expr]) -> &'e [Expr] {
        while let [.., previous, last] = statements
            && previous.ty.is_unit()
            && self.is_unit(last)
        {
            statements = &statements[..statements.len() - 1];
        }
        statements
    }

    /// The statements of `expr` as a body, which has braces whether or not it is a block.
    fn statements<'e>(&self, expr: &'e Expr) -> &'e [Expr] {
        match &expr.kind {
            ExprKind::Block(statements) if self.is_plain(expr) => match self.without_trailing_units(statements) {
                [only] => self.statements(only),
                several => several,
            },
            _ => std::slice::from_ref(expr),
        }
    }

    pub(super) fn body(&mut self, expr: &Expr, hint: Option<Ty>) {
        self.out.mark(&[Mark::Open]);
        self.braces(self.statements(expr), hint);
        self.out.mark(&[Mark::Close]);
    }

    fn braces(&mut self, mut statements: &[Expr], hint: Option<Ty>) {
        let mut gives_value = statements.last().is_some_and(|last| !last.ty.is_unit() && !last.ty.is_never());
        if let [.., previous, last] = statements
            && !previous.ty.is_never()
            && self.is_unit(last)
        {
            // The semicolon after a value stands for the `()`.
            (statements, gives_value) = (&statements[..statements.len() - 1], false);
        }
        let separator = match statements {
            [] => return self.put("{}"),
            [only] if !ends_in_brace(only) => Mark::Space,
            _ => Mark::Line,
        };
        let depth = self.scope.depth();
        self.put("{");
        self.out.mark(&[Mark::Indent]);
        for (index, statement) in statements.iter().enumerate() {
            self.out.mark(&[separator]);
            let is_closed = self.statement(statement, hint) && (statement.ty.is_unit() || statement.ty.is_never());
            if !(is_closed || (gives_value && index + 1 == statements.len())) {
                self.put(";");
            }
        }
        self.out.mark(&[Mark::Dedent, separator]);
        self.put("}");
        self.scope.leave(depth);
    }

    /// Prints a statement, with its place in front, and says whether it needs no semicolon.
    fn statement(&mut self, statement: &Expr, hint: Option<Ty>) -> bool {
        let around = self.span;
        if self.shows_span(statement) && self.level(statement) < Level::Postfix {
            self.put(format_args!("@{} ", statement.span));
            self.span = statement.span;
        }
        let is_closed = ends_in_brace(statement) && self.is_plain(statement);
        self.expr(statement, hint);
        self.span = around;
        is_closed
    }

    fn let_(&mut self, pattern: &Pattern, value: &Expr) {
        let keyword = self.out.position();
        self.put("let ");
        self.pattern(pattern, value.ty, Some(keyword));
        let lacks_type = match &value.kind {
            ExprKind::Literal(_) => value.as_int().is_some() && value.ty != Ty::i64(),
            _ => self.needs_type(value, None),
        };
        let declared = if let Pattern::Bind(local) = pattern { self.scope.local(*local).ty } else { value.ty };
        let hint = (lacks_type || declared != value.ty).then_some(declared);
        if let Some(ty) = hint {
            self.put(": ");
            self.put_type(ty);
        }
        self.put(" = ");
        self.expr(value, hint);
    }

    fn typed_binding(&mut self, local: LocalId) {
        self.bind(local, None);
        self.put(": ");
        self.put_type(self.scope.local(local).ty);
    }

    /// Prints an `if` and every `else if` after it, which share their line breaks.
    fn conditional(&mut self, mut expr: &Expr, mut hint: Option<Ty>) {
        self.out.mark(&[Mark::Open]);
        while let ExprKind::If(test, then, otherwise) | ExprKind::IfLet(_, test, then, otherwise) = &expr.kind {
            let depth = self.scope.depth();
            if let ExprKind::IfLet(local, ..) = expr.kind {
                self.put("if let ");
                self.bind(local, None);
                self.head(" = ", test, None);
            } else {
                self.head("if ", test, None);
            }
            self.braces(self.statements(then), hint);
            self.scope.leave(depth);
            hint = branch_hint(hint, then.ty);
            match self.statements(otherwise) {
                [] => break,
                [next] if matches!(next.kind, ExprKind::If(..) | ExprKind::IfLet(..)) && self.is_plain(next) => {
                    self.put(" else ");
                    expr = next;
                }
                last => {
                    self.put(" else ");
                    self.braces(last, hint);
                    break;
                }
            }
        }
        self.out.mark(&[Mark::Close]);
    }

    fn loop_(&mut self, expr: &Expr) {
        let body = match &expr.kind {
            ExprKind::Loop(body) => {
                self.put("loop ");
                body
            }
            ExprKind::While(condition, body) => {
                self.head("while ", condition, None);
                body
            }
            ExprKind::ForRange(local, from, to, body) => {
                self.put("for ");
                self.bind(*local, None);
                self.put(" in ");
                self.operand(from, Level::Range.clear_operand(self.level(from)), None);
                self.put("..");
                self.operand(to, Level::Range.clear_operand(self.level(to)), Some(from.ty));
                self.put(" ");
                body
            }
            ExprKind::ForEach(pattern, items, body) => {
                self.put("for ");
                self.pattern(pattern, item_type(items.ty).unwrap_or(items.ty), None);
                self.head(" in ", items, None);
                body
            }
            _ => unreachable!("these are the loops"),
        };
        self.body(body, None);
    }

    fn arms<'e, L>(
        &mut self,
        arms: impl Iterator<Item = (L, &'e Expr)>,
        mut hint: Option<Ty>,
        mut print_label: impl FnMut(&mut Self, L),
    ) {
        self.put("{");
        self.out.mark(&[Mark::Indent]);
        for (label, body) in arms {
            let depth = self.scope.depth();
            self.out.mark(&[Mark::Line]);
            print_label(self, label);
            self.put(" => ");
            let is_closed = self.statement(body, hint);
            self.put(if is_closed { "" } else { "," });
            hint = branch_hint(hint, body.ty);
            self.scope.leave(depth);
        }
        self.out.mark(&[Mark::Dedent, Mark::Line]);
        self.put("}");
    }

    fn component(&mut self, component: &Component) {
        self.put("let ");
        self.bind(component.local, None);
        self.put(" = ");
        self.operand(&component.value, Level::Or, None);
        for (word, call) in [(" start ", &component.start), (" stop ", &component.stop)] {
            if !self.statements(call).is_empty() {
                self.put(word);
                self.body(call, None);
            }
        }
    }

    fn closure(&mut self, params: &[LocalId], body: &Expr, ty: Ty) {
        self.put("|");
        for (index, &param) in params.iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " });
            self.typed_binding(param);
        }
        self.put("| ");
        let result = if let TyKind::Fn(_, result) = ty.kind() { *result } else { body.ty };
        let outer = std::mem::replace(&mut self.result, (result != body.ty).then_some(result));
        if result == body.ty {
            self.expr(body, None);
        } else {
            self.put("-> ");
            self.put_type(result);
            self.put(" ");
            self.body(body, self.result);
        }
        self.result = outer;
    }

    /// Prints a pattern for a value of `ty`, and binds its locals. `keyword` is where its `let` stands.
    fn pattern(&mut self, pattern: &Pattern, ty: Ty, keyword: Option<usize>) {
        let parts = |this: &mut Self, types: Vec<Ty>| {
            this.list(PARENTHESES, pattern.parts().iter().enumerate(), |this, (index, part)| {
                this.pattern(part, types.get(index).copied().unwrap_or(ty), keyword)
            })
        };
        match pattern {
            Pattern::Any => self.put("_"),
            Pattern::Bind(local) => self.bind(*local, keyword),
            Pattern::Unset => self.put("unset"),
            Pattern::Tuple(_) => parts(self, ty.kind().parts().collect()),
            Pattern::Set(_) => {
                self.put("some");
                parts(self, part_hint(Some(ty), 0).into_iter().collect());
            }
            Pattern::Variant(index, payload) => {
                let (owner, variant) = (ty.name().unwrap_or_else(|| "?".into()), self.constant_name(ty, *index));
                self.put(format_args!("{}.{}", spell_type(owner), spell(variant, false)));
                if !payload.is_empty() {
                    parts(self, self.types.payload(ty, *index));
                }
            }
            Pattern::Or(alternatives) => {
                for (index, alternative) in alternatives.iter().enumerate() {
                    self.put(if index == 0 { "" } else { " | " });
                    self.pattern(alternative, ty, keyword);
                }
            }
            Pattern::Test(local, test) => self.test_pattern(*local, test),
        }
    }

    fn test_pattern(&mut self, local: LocalId, test: &Expr) {
        if let ExprKind::Op(op, operands) = &test.kind
            && let [subject, Expr { kind: ExprKind::Literal(literal), ty, .. }] = operands.as_slice()
            && op.is_comparison()
            && subject.kind == ExprKind::Local(local)
            && self.is_plain(test)
        {
            if *op != Op::Eq {
                self.put(format_args!("{op} "));
            }
            return self.literal(literal, *ty, Some(subject.ty));
        }
        let depth = self.scope.depth();
        self.put("(");
        self.bind(local, None);
        self.put(" if ");
        self.expr(test, None);
        self.put(")");
        self.scope.leave(depth);
    }
}

/// Whether `expr` is one of the forms that end a statement at their closing brace.
fn ends_in_brace(expr: &Expr) -> bool {
    use ExprKind::*;
    match &expr.kind {
        Block(statements) => !statements.is_empty(),
        If(..) | IfLet(..) | Match(..) | Switch(..) | Using(..) | With(..) => true,
        Loop(_) | While(..) | ForRange(..) | ForEach(..) => true,
        _ => false,
    }
}
