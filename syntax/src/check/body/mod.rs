//! Checks the body of each function.

mod access;
mod call;
mod closure;
mod coalescing;
mod components;
mod construct;
mod control;
mod exhaustive;
mod join;
mod loops;
mod matching;
mod operator;
mod pattern;
mod place;
mod range;
mod scalar;

use derivant_ir::tree::{Coalesce, Expr, ExprKind, Function, Local, LocalId, Locals, Origin, Param, Prim};
use derivant_ir::{Diagnostic, Map, Name, Span, Ty, limits};

use super::convert::Position;
use super::declare::Definition;
use super::resolve::Obligation;
use super::{Checker, nodes};
use crate::ast::{self, ExprKind as Written, Ident};

/// What is known at one point of a body.
#[derive(Default)]
pub(super) struct State {
    pub locals: Locals,
    pub obligations: Vec<Obligation>,
    /// What each name means here. `None` is a variable that never gets a value.
    names: Map<Name, Vec<Option<LocalId>>>,
    /// The names in the order that they were bound, so that a scope can end.
    bound: Vec<Name>,
    /// The locals that `let` or a parameter binds.
    fixed: rustc_hash::FxHashSet<LocalId>,
    frame: Frame,
}

/// What a closure does not share with the function around it.
#[derive(Default)]
struct Frame {
    /// What `return` gives, if it may be used.
    result: Option<Ty>,
    /// What an unset `bool?` counts as when it is returned, in a law or an invariant.
    unknown_is: Option<bool>,
    /// How the innermost loop is left, inside one.
    exits: Option<loops::Exits>,
    /// Locals before this one are captured copies.
    first_local: usize,
}

impl Checker<'_> {
    pub(super) fn define(&mut self, definition: Definition) {
        let Definition { written, signature, scope, name, op, origin } = definition;
        let ast::Body::Written(body) = &written.body else { return };
        let errors = self.error_count;
        (self.scope, self.body) = (scope, State::default());
        // A case with an unset result does not break a law, and a value is legal only if that is known.
        let unknown_is = matches!(origin, Origin::Law | Origin::Invariant).then_some(origin == Origin::Law);
        let frame = Frame { result: Some(signature.result), unknown_is, ..Frame::default() };
        let application = written.application.map(|application| self.application(application));
        self.body.frame = frame;
        self.check_distinct(written.params.iter().map(|param| param.name));
        let mut params = Vec::new();
        for (param, slot) in written.params.iter().zip(&signature.params) {
            let local = self.declare_variable(param.name, slot.ty, param.in_out || param.is_var);
            params.extend(local.map(|local| Param { local, in_out: slot.in_out }));
        }
        let value = self.expr(body, Some(signature.result));
        let mut body = self.returned(value);
        if let Some(components) = application {
            body = self.run_with(components, std::mem::take(&mut params), body);
        }
        self.check_obligations();
        let (generics, result, span) = (signature.generics, signature.result, written.name.span);
        let locals = std::mem::take(&mut self.body.locals);
        let mut function = Function { name, op, origin, generics, params, result, locals, body, span };
        // Any other error may be what left a type unknown.
        if let Some(error) = self.settle(&mut function).filter(|_| self.error_count == errors && self.errors.is_empty())
        {
            self.report(error);
        }
        self.program.functions.insert(name, function);
    }

    /// Converts what a body or a `return` gives.
    fn returned(&mut self, mut value: Expr) -> Expr {
        match self.body.frame.unknown_is.filter(|_| self.is_three_state(&value)) {
            Some(true) => {
                let build = self.build(value.span);
                value =
                    build.expr(ExprKind::Coalesce(Coalesce::Unset, value.into(), build.bool(true).into()), Ty::bool());
            }
            Some(false) => value = self.decided(value),
            None => {}
        }
        self.convert_branch(value, self.body.frame.result.unwrap_or(Ty::never()))
    }

    /// Checks an expression. `hint` is the type that its context would like, which it need not have.
    pub(super) fn expr(&mut self, written: &ast::Expr, hint: Option<Ty>) -> Expr {
        let hint = hint.map(|hint| self.resolved(hint));
        let mut expr = self.any_expr(written, hint, written.span);
        expr.ty = self.resolved(expr.ty);
        if expr.ty.depth() as usize > limits::NESTING {
            let message = format!("the type of this is nested deeper than the limit of {}", limits::NESTING);
            return self.fail(Diagnostic::error(written.span, message).help("use a recursive type"));
        }
        expr
    }

    /// Checks an expression that must give a `ty`.
    fn expr_as(&mut self, written: &ast::Expr, ty: Ty) -> Expr {
        let value = self.expr(written, Some(ty));
        self.convert(value, ty, Position::Value)
    }

    fn any_expr(&mut self, written: &ast::Expr, hint: Option<Ty>, span: Span) -> Expr {
        match &written.kind {
            Written::Literal(value, suffix) => self.literal(value.clone(), *suffix, hint, span),
            Written::Interpolation(pieces) => self.interpolation(pieces, span),
            Written::Unset => self.unset(hint, span),
            Written::Name(name) => self.name(Ident { name: *name, span }, hint),
            Written::Tuple(parts) => self.tuple(parts, hint, span),
            Written::Array(items) => self.array(items, None, hint, span),
            Written::Repeat(item, length) => self.array(std::slice::from_ref(item), Some(*length), hint, span),
            Written::Collection(name, items) => match self.as_index(written) {
                Some((value, index)) => self.index(value, index, span),
                None => self.collection(name, items, hint, span),
            },
            Written::Record(record) => self.record(record, Vec::new(), hint, span),
            Written::Field(value, name) => self.field(value, *name, hint, span),
            Written::Index(value, index) => self.index(value, index, span),
            Written::Call(callee, args) => self.function_call(callee, args, hint, span),
            Written::MethodCall(receiver, name, args) => self.method_call(receiver, *name, args, hint, span),
            Written::InOut(_) => self.stray_in_out(span),
            Written::Unbox(value) => self.unbox(value, span),
            Written::Unwrap(value) => self.unwrap(value, span),
            Written::Unary(op, operand) => self.unary(*op, operand, hint, span),
            Written::Binary(infix, left, right) => self.infix(*infix, left, right, hint, span),
            Written::Cast(value, ty) => self.cast(value, ty, span),
            Written::ClassTest(value, ty) => self.class_test(value, ty, span),
            Written::Closure(params, result, body) => self.closure(params, result.as_deref(), body, hint, span),
            Written::Block(statements, value) => self.block(statements, value.as_deref(), hint, span),
            Written::If(condition, then, otherwise) => self.if_else(condition, then, otherwise.as_deref(), hint, span),
            Written::Match(value, arms) => self.match_arms(value, arms, hint, span),
            Written::While(condition, body) => self.while_loop(condition.as_deref(), body, hint, span),
            Written::For(pattern, items, body) => self.for_loop(pattern, items, body, span),
            Written::Using(name, value, body) => self.using(*name, value, body, hint, span),
            Written::Break(None) => self.jump(ExprKind::Break, span),
            Written::Break(Some(value)) => self.break_with(value, span),
            Written::Continue => self.jump(ExprKind::Continue, span),
            Written::Return(value) => self.return_value(value.as_deref(), span),
            Written::Invalid => nodes::poison(span),
        }
    }

    /// Whether bodies are being checked, rather than declarations.
    pub(super) fn is_in_body(&self) -> bool {
        self.body.frame.result.is_some()
    }

    /// Whether `value` is a `bool?` that stands for true, false or unknown.
    fn is_three_state(&self, value: &Expr) -> bool {
        self.has_three_states() && self.resolved(value.ty).as_optional() == Some(Ty::bool())
    }

    /// `value` as a `bool`, where an answer is needed and unknown is not true.
    fn decided(&mut self, value: Expr) -> Expr {
        match self.is_three_state(&value) {
            true => nodes::around(Prim::IsTrue, value, Ty::bool()),
            false => self.convert(value, Ty::bool(), Position::Value),
        }
    }

    /// A new local that no name means yet, unless it can never get a value.
    fn new_variable(&mut self, Ident { name, span }: Ident, ty: Ty, is_assignable: bool) -> Option<LocalId> {
        let local = (!ty.is_never()).then(|| self.body.locals.push(Local::new(name, ty, span)));
        self.body.fixed.extend(local.filter(|_| !is_assignable));
        local
    }

    fn declare_variable(&mut self, name: Ident, ty: Ty, is_assignable: bool) -> Option<LocalId> {
        let local = self.new_variable(name, ty, is_assignable);
        self.bind_name(name.name, local);
        local
    }

    fn bind_name(&mut self, name: Name, local: Option<LocalId>) {
        if &*name != "_" {
            self.body.names.entry(name).or_default().push(local);
            self.body.bound.push(name);
        }
    }

    /// The variable that `name` means here, if it means one.
    fn variable(&self, name: Name, span: Span) -> Option<Expr> {
        Some(match *self.body.names.get(&name)?.last()? {
            Some(local) => Expr { kind: ExprKind::Local(local), ty: self.resolved(self.body.locals[local].ty), span },
            None => nodes::poison(span),
        })
    }

    pub(super) fn visible_names(&self) -> impl Iterator<Item = Name> {
        self.body.bound.iter().rev().copied()
    }

    /// Runs `work`, and ends the scope of the names that it binds.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.bound.len();
        let outcome = work(self);
        for name in self.body.bound.drain(outer..) {
            self.body.names[&name].pop();
        }
        outcome
    }

    fn check_distinct(&mut self, names: impl Iterator<Item = Ident>) {
        let mut seen = Map::default();
        for Ident { name, span } in names.filter(|it| &*it.name != "_") {
            if let Some(first) = seen.insert(name, span) {
                self.report_duplicate(&format!("`{name}`"), span, first);
            }
        }
    }
}
