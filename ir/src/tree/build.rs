//! Builds expressions, working out their types.

use super::{Callee, Expr, ExprKind, Literal, Local, LocalId, Locals, Pattern, Prim, Types};
use crate::operators::Op;
use crate::run::Trap;
use crate::{Name, Span, Ty, TyKind};

/// Builds expressions inside one function. Whatever it builds gets its current span.
#[non_exhaustive]
pub struct Build<'a> {
    /// The program's declared types.
    pub types: &'a Types,
    /// The function's locals.
    pub locals: &'a mut Locals,
    /// The span for new expressions.
    pub span: Span,
}

impl<'a> Build<'a> {
    /// A builder for the function that has `locals`.
    pub fn new(types: &'a Types, locals: &'a mut Locals, span: Span) -> Build<'a> {
        Build { types, locals, span }
    }

    /// Any expression.
    pub fn expr(&self, kind: ExprKind, ty: Ty) -> Expr {
        Expr { kind, ty, span: self.span }
    }

    /// A new temporary, not yet declared.
    pub fn temporary(&mut self, name: impl Into<Name>, ty: Ty) -> LocalId {
        self.locals.push(Local::new(name.into(), ty, Span::NONE))
    }

    /// Adds `let name = value` to `statements`, and gives the new local as an expression, to be cloned at will.
    pub fn bind(&mut self, statements: &mut Vec<Expr>, name: impl Into<Name>, value: Expr) -> Expr {
        let local = self.temporary(name, value.ty);
        statements.push(self.let_(local, value));
        self.local(local)
    }

    /// As [`Build::bind`], but a literal or a local stands for itself. That local must not change while it is in use.
    pub fn bind_unless_simple(&mut self, statements: &mut Vec<Expr>, name: impl Into<Name>, value: Expr) -> Expr {
        let is_simple = matches!(value.kind, ExprKind::Literal(_) | ExprKind::Local(_));
        if is_simple { value } else { self.bind(statements, name, value) }
    }

    /// `()`
    pub fn unit(&self) -> Expr {
        self.block([])
    }

    /// A `bool`.
    pub fn bool(&self, value: bool) -> Expr {
        self.expr(ExprKind::Literal(Literal::Bool(value)), Ty::bool())
    }

    /// An integer of type `ty`, wrapped to fit.
    pub fn int(&self, ty: Ty, value: impl Into<i128>) -> Expr {
        let int = ty.as_int().expect("an integer literal has an integer type");
        self.expr(ExprKind::Literal(Literal::Int(int.wrap(value.into()))), ty)
    }

    /// An `i64`.
    pub fn i64(&self, value: impl Into<i128>) -> Expr {
        self.int(Ty::i64(), value)
    }

    /// A `u64`.
    pub fn u64(&self, value: impl Into<i128>) -> Expr {
        self.int(Ty::u64(), value)
    }

    /// An `f64`.
    pub fn f64(&self, value: f64) -> Expr {
        self.expr(ExprKind::Literal(Literal::Float(value)), Ty::f64())
    }

    /// A `string`.
    pub fn string(&self, text: &str) -> Expr {
        self.expr(ExprKind::Literal(Literal::String(text.into())), Ty::string())
    }

    /// The value of a local.
    pub fn local(&self, local: LocalId) -> Expr {
        self.expr(ExprKind::Local(local), self.locals[local].ty)
    }

    /// `{ statements }`
    pub fn block(&self, statements: impl IntoIterator<Item = Expr>) -> Expr {
        let statements: Vec<Expr> = statements.into_iter().collect();
        let ty = statements.last().map_or(Ty::unit(), |last| last.ty);
        self.expr(ExprKind::Block(statements), ty)
    }

    /// `{ statements; last }`, or `last` alone if there are no statements.
    ///
    /// If `last` is a block, its statements join the others.
    pub fn then(&self, mut statements: Vec<Expr>, mut last: Expr) -> Expr {
        match &mut last.kind {
            _ if statements.is_empty() => return last,
            ExprKind::Block(rest) if !rest.is_empty() => statements.append(rest),
            ExprKind::Block(_) if statements.last().is_some_and(|last| last.ty.is_unit()) => {}
            _ => statements.push(last),
        }
        self.block(statements)
    }

    /// `let local = value`
    pub fn let_(&self, local: LocalId, value: Expr) -> Expr {
        self.expr(ExprKind::Let(Pattern::Bind(local), value.into()), Ty::unit())
    }

    /// `place = value`
    pub fn assign(&self, place: Expr, value: Expr) -> Expr {
        self.expr(ExprKind::Assign(place.into(), value.into()), Ty::unit())
    }

    /// `&place`
    pub fn in_out(&self, place: Expr) -> Expr {
        let ty = place.ty;
        self.expr(ExprKind::InOut(place.into()), ty)
    }

    /// `if condition { then } else { otherwise }`
    pub fn if_(&self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let ty = if then.ty.is_never() { otherwise.ty } else { then.ty };
        self.expr(ExprKind::If(condition.into(), then.into(), otherwise.into()), ty)
    }

    /// `if condition { then }`
    pub fn when(&self, condition: Expr, then: Expr) -> Expr {
        self.if_(condition, then, self.unit())
    }

    /// `switch value { cases, _ => otherwise }`
    pub fn switch(&self, value: Expr, cases: Vec<(Vec<i128>, Expr)>, otherwise: Expr) -> Expr {
        let ty = cases.iter().map(|(_, body)| body.ty).find(|ty| !ty.is_never()).unwrap_or(otherwise.ty);
        self.expr(ExprKind::Switch(value.into(), cases, otherwise.into()), ty)
    }

    /// `left && right`
    pub fn and(&self, left: Expr, right: Expr) -> Expr {
        let ty = left.ty;
        self.expr(ExprKind::And(left.into(), right.into()), ty)
    }

    /// `left || right`
    pub fn or(&self, left: Expr, right: Expr) -> Expr {
        let ty = left.ty;
        self.expr(ExprKind::Or(left.into(), right.into()), ty)
    }

    /// `while condition { body }`
    pub fn while_(&self, condition: Expr, body: Expr) -> Expr {
        self.expr(ExprKind::While(condition.into(), body.into()), Ty::unit())
    }

    /// `break`
    pub fn break_(&self) -> Expr {
        self.expr(ExprKind::Break, Ty::never())
    }

    /// `continue`
    pub fn continue_(&self) -> Expr {
        self.expr(ExprKind::Continue, Ty::never())
    }

    /// `return value`
    pub fn return_(&self, value: Expr) -> Expr {
        self.expr(ExprKind::Return(value.into()), Ty::never())
    }

    /// A call of a function that has no type parameters.
    pub fn call(&self, function: Name, args: impl IntoIterator<Item = Expr>, result: Ty) -> Expr {
        self.expr(ExprKind::Call(Callee::Function(function, Vec::new()), args.into_iter().collect()), result)
    }

    /// A use of any operator.
    pub fn op(&self, op: Op, operands: impl IntoIterator<Item = Expr>, result: Ty) -> Expr {
        self.expr(ExprKind::Op(op, operands.into_iter().collect()), result)
    }

    /// A built-in comparison or arithmetic operator.
    pub fn binary(&self, left: Expr, op: Op, right: Expr) -> Expr {
        let result = match op {
            Op::Cmp => Ty::i64(),
            _ if op.is_comparison() => Ty::bool(),
            _ => left.ty,
        };
        self.op(op, [left, right], result)
    }

    /// `!condition`
    pub fn not(&self, condition: Expr) -> Expr {
        self.op(Op::Not, [condition], Ty::bool())
    }

    /// Any built-in operation.
    pub fn prim(&self, prim: Prim, operands: impl IntoIterator<Item = Expr>, result: Ty) -> Expr {
        self.expr(ExprKind::Prim(prim, operands.into_iter().collect()), result)
    }

    /// A `ty` made from its parts.
    pub fn make(&self, ty: Ty, parts: impl IntoIterator<Item = Expr>) -> Expr {
        if ty.is_unit() { self.unit() } else { self.prim(Prim::Make, parts, ty) }
    }

    /// `(a, b)`
    pub fn tuple(&self, parts: Vec<Expr>) -> Expr {
        self.make(Ty::tuple(parts.iter().map(|part| part.ty)), parts)
    }

    /// `value.field`, by index.
    pub fn field(&self, value: Expr, index: u32) -> Expr {
        let ty = match value.ty.kind() {
            TyKind::Tuple(parts) => parts[index as usize],
            _ => self.types.field(value.ty, index).expect("the type has this field").ty,
        };
        self.prim(Prim::Field(index), [value], ty)
    }

    /// `value` as a `ty` by way of `prim`, or `value` itself if it is one already.
    pub fn convert(&self, prim: Prim, value: Expr, ty: Ty) -> Expr {
        if value.ty == ty { value } else { self.prim(prim, [value], ty) }
    }

    /// `value as ty`
    pub fn cast(&self, value: Expr, ty: Ty) -> Expr {
        self.convert(Prim::Cast, value, ty)
    }

    /// `value`, fit to stand where a `ty` is needed even if it never ends.
    pub fn operand(&self, value: Expr, ty: Ty) -> Expr {
        if value.ty.is_never() { self.convert(Prim::Absurd, value, ty) } else { value }
    }

    /// The optional that holds `value`.
    pub fn wrap(&self, value: Expr) -> Expr {
        let ty = value.ty.optional();
        self.prim(Prim::Wrap, [value], ty)
    }

    /// `unset`, of the type `optional`.
    pub fn unset(&self, optional: Ty) -> Expr {
        self.prim(Prim::Unset, [], optional)
    }

    /// `optional?`
    pub fn is_set(&self, optional: Expr) -> Expr {
        self.prim(Prim::IsSet, [optional], Ty::bool())
    }

    /// The value in an optional that is known to be set.
    pub fn held(&self, optional: Expr) -> Expr {
        let ty = optional.ty.as_optional().expect("only an optional holds a value");
        self.prim(Prim::Held, [optional], ty)
    }

    /// A `ty` of zero bytes.
    pub fn zeroed(&self, ty: Ty) -> Expr {
        self.prim(Prim::Zeroed, [], ty)
    }

    /// Stops the program.
    pub fn trap(&self, trap: Trap) -> Expr {
        self.prim(Prim::Trap(trap), [], Ty::never())
    }
}
