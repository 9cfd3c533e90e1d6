//! Expressions.

use super::{LocalId, Pattern, Prim};
use crate::operators::{Op, Operator};
use crate::{Name, Span, Ty};

/// A typed expression.
///
/// Nothing is converted silently: an operand has exactly the type that its use needs. The one exception is an
/// expression of type `!`, which may also stand as a statement, a branch, an arm or a body. Elsewhere it is wrapped
/// in [`Prim::Absurd`].
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    /// What it does.
    pub kind: ExprKind,
    /// The type of its value.
    pub ty: Ty,
    /// The source that it came from. A trap is reported at its start.
    pub span: Span,
}

/// What an expression does. Operands are evaluated left to right.
///
/// # Places
/// A place is a local; a field or element of a struct, tuple, union or array that is a place; or a field or element
/// of any class, list, map or buffer. It is first *fixed*, by evaluating its references, indices and keys. Each
/// later read or write then checks its bounds and looks up its keys afresh, outermost value first. A write to a part
/// of a map's value gets the value, changes it and sets it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExprKind {
    /// A constant.
    Literal(Literal),
    /// The value of a local.
    Local(LocalId),
    /// Each in turn, giving the value of the last, or `()` if there is none. It ends the scope of its `let`s.
    Block(Vec<Expr>),
    /// `let pattern = value`, as a statement of a block. The pattern cannot fail.
    Let(Pattern, Box<Expr>),
    /// `var local: T`, as a statement of a block. The local is assigned before it is read.
    Declare(LocalId),
    /// `place = value`. The place is fixed, the value evaluated, and the place written.
    Assign(Box<Expr>, Box<Expr>),
    /// `&place`, as an operand. The place is fixed and read now, and written when the callee returns.
    InOut(Box<Expr>),
    /// `if condition { then } else { otherwise }`
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `if let local = optional { then } else { otherwise }`
    IfLet(LocalId, Box<Expr>, Box<Expr>, Box<Expr>),
    /// `match value { arms }`. The first arm that matches is taken, and one always does.
    Match(Box<Expr>, Vec<Arm>),
    /// `switch integer { values => body, _ => otherwise }`. No value stands twice.
    Switch(Box<Expr>, Vec<(Vec<i128>, Expr)>, Box<Expr>),
    /// `left && right`, on two `bool` or two `bool?`. An unset left side is the result.
    And(Box<Expr>, Box<Expr>),
    /// `left || right`, on two `bool` or two `bool?`. An unset left side is the result.
    Or(Box<Expr>, Box<Expr>),
    /// `left ?? right` and its kin.
    Coalesce(Coalesce, Box<Expr>, Box<Expr>),
    /// `loop { body }`. Its type is `!` if nothing breaks out of it, else `()`.
    Loop(Box<Expr>),
    /// `while condition { body }`. The condition neither breaks nor continues.
    While(Box<Expr>, Box<Expr>),
    /// `for local in from..to { body }`, over one integer type. The bounds are evaluated once.
    ForRange(LocalId, Box<Expr>, Box<Expr>, Box<Expr>),
    /// `for pattern in items { body }`, over a string, array, list, set or map. A map gives `(key, value)`.
    /// Each step, the last included, traps at this expression if an item was inserted or removed since the start.
    ForEach(Pattern, Box<Expr>, Box<Expr>),
    /// Leaves the innermost loop.
    Break,
    /// Starts the innermost loop's next step.
    Continue,
    /// Leaves the innermost function or closure.
    Return(Box<Expr>),
    /// `become call`: returns the result of a call or operator with no in-out operand, in constant stack.
    Become(Box<Expr>),
    /// `try optional`: its value, or else the function returns unset.
    Try(Box<Expr>),
    /// `using local = value { body } finally cleanup`. The cleanup runs on every way out of the body but a trap.
    Using(LocalId, Box<Expr>, Box<Expr>, Box<Expr>),
    /// Builds each component, starts each, runs the body, and on every way out but a trap stops each, last first.
    With(Vec<Component>, Box<Expr>),
    /// `|params| body`. It copies the outer locals that the body reads, and the body assigns none of them.
    Closure(Vec<LocalId>, Box<Expr>),
    /// A function with its type arguments, as a value.
    Function(Name, Vec<Ty>),
    /// A call.
    Call(Callee, Vec<Expr>),
    /// A use of the [`Operator`] that the operands' types name. Where this expression is optional and the operator's
    /// result is not, as in generic code under `unset = unknown`, the result is wrapped.
    Op(Op, Vec<Expr>),
    /// A built-in operation.
    Prim(Prim, Vec<Expr>),
}

/// A constant.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// A `bool`.
    Bool(bool),
    /// A `char`.
    Char(char),
    /// An integer, within the range of the expression's type.
    Int(i128),
    /// An `f64`.
    Float(f64),
    /// A `string`.
    String(std::sync::Arc<str>),
}

/// What a call calls.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Callee {
    /// A function, with its type arguments.
    Function(Name, Vec<Ty>),
    /// A trait and one of its methods. The first argument's type picks the implementation: for a `dyn`, the type
    /// that it was made from.
    Method(Name, Name),
    /// The first argument, which is a function value.
    Value,
    /// A function of the host.
    Host(Name),
}

/// One arm of a `match`.
#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    /// What it matches.
    pub pattern: Pattern,
    /// What it then gives.
    pub body: Expr,
}

/// A coalescing operator.
#[derive(Clone, Debug, PartialEq)]
pub enum Coalesce {
    /// `a ?? b`: the value in the optional `a`, wrapped again if `b` has the type of `a`; or `b`, if `a` is unset.
    Unset,
    /// `a ?: b`: `a` if `test` holds once `a` is bound to `left`, else `b`. Both sides have one type.
    Elvis {
        /// Holds `a`.
        left: LocalId,
        /// The resolved `left?`.
        test: Box<Expr>,
    },
    /// `a <? b` and its kin: `a` if `test` holds, else `b`. Both sides have one type, and both are evaluated. If it
    /// is optional, an unset side gives the other, and the locals hold the values inside.
    Pick {
        /// The comparison that the source named.
        op: Op,
        /// Holds `a`.
        left: LocalId,
        /// Holds `b`.
        right: LocalId,
        /// The resolved `left < right`, as a `bool`.
        test: Box<Expr>,
    },
}

/// One component of an application. Those that it needs come before it.
#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    /// Holds the component, from here to the end of the `with`.
    pub local: LocalId,
    /// Builds it.
    pub value: Expr,
    /// Calls its `start`, or is `()`.
    pub start: Expr,
    /// Calls its `stop`, or is `()`.
    pub stop: Expr,
}

impl Expr {
    /// Moves the expression out, leaving `()` behind.
    pub fn take(&mut self) -> Expr {
        let unit = Expr { kind: ExprKind::Block(Vec::new()), ty: Ty::unit(), span: self.span };
        std::mem::replace(self, unit)
    }

    /// The operator that it uses, if it is an [`ExprKind::Op`].
    pub fn operator(&self) -> Option<Operator> {
        let ExprKind::Op(op, operands) = &self.kind else { return None };
        Some(Operator::of_signature(*op, operands.iter().map(|operand| operand.ty), self.ty))
    }

    /// Its value, if it is an integer literal.
    pub fn as_int(&self) -> Option<i128> {
        if let ExprKind::Literal(Literal::Int(value)) = self.kind { Some(value) } else { None }
    }

    /// Whether it is `()`.
    pub fn is_empty_block(&self) -> bool {
        matches!(&self.kind, ExprKind::Block(statements) if statements.is_empty())
    }

    /// Whether it is a [`Prim`] with this operation.
    pub fn is_prim(&self, wanted: Prim) -> bool {
        matches!(self.kind, ExprKind::Prim(prim, _) if prim == wanted)
    }
}
