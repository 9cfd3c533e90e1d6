//! The program as it was written. No name is resolved and no type is known.

use derivant_ir::operators::Op;
use derivant_ir::tree::Literal;
use derivant_ir::{Name, Span, Ty};

/// A name at its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A file's declarations, by kind, since their order does not matter.
#[derive(Debug, Default)]
pub(crate) struct File {
    pub policy: Option<Ident>,
    pub types: Vec<TypeItem>,
    pub traits: Vec<Trait>,
    pub impls: Vec<Impl>,
    pub functions: Vec<Function>,
    pub requests: Vec<Request>,
    pub applications: Vec<Application>,
}

#[derive(Debug)]
pub(crate) struct TypeItem {
    pub name: Ident,
    pub generics: Vec<Generic>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub(crate) enum TypeBody {
    Struct(Vec<Field>),
    Union(Vec<Field>),
    Class { base: Option<Type>, fields: Vec<Field>, is_component: bool },
    Enum(Vec<Variant>),
    Flags(Vec<Ident>),
}

#[derive(Debug)]
pub(crate) struct Field {
    pub name: Ident,
    pub ty: Type,
    pub is_injected: bool,
}

#[derive(Debug)]
pub(crate) struct Variant {
    pub name: Ident,
    pub payload: Vec<Type>,
    pub value: Option<i128>,
}

#[derive(Debug)]
pub(crate) struct Generic {
    pub name: Ident,
    pub bounds: Vec<Ident>,
}

#[derive(Debug)]
pub(crate) struct Trait {
    pub name: Ident,
    pub methods: Vec<Function>,
}

/// `impl T { … }`, `impl Trait for T { … }` or `impl Trait for T by field;`
#[derive(Debug)]
pub(crate) struct Impl {
    pub generics: Vec<Generic>,
    pub of: Option<Ident>,
    pub target: Type,
    pub methods: Vec<Function>,
    pub delegate: Option<Ident>,
}

/// `default T(ops);`
#[derive(Debug)]
pub(crate) struct Request {
    pub owner: Type,
    pub ops: Vec<(Op, Span)>,
}

#[derive(Debug)]
pub(crate) struct Application {
    pub name: Ident,
    pub components: Vec<Record>,
}

/// Anything with parameters and a body.
#[derive(Debug)]
pub(crate) struct Function {
    pub kind: FunctionKind,
    pub name: Ident,
    pub generics: Vec<Generic>,
    pub params: Vec<Param>,
    pub result: Option<Type>,
    /// The application after `with`.
    pub application: Option<Ident>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FunctionKind {
    Plain,
    Operator(Op),
    Law,
    Invariant,
}

#[derive(Debug)]
pub(crate) struct Param {
    pub name: Ident,
    pub ty: Type,
    pub in_out: bool,
    pub is_var: bool,
}

#[derive(Debug)]
pub(crate) enum Body {
    Written(Expr),
    /// `;`, as in a trait.
    Absent,
    Default,
    Delete,
}

#[derive(Debug)]
pub(crate) struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Named(Ident, Vec<Type>),
    Tuple(Vec<Type>),
    Array(Box<Type>, u32),
    Optional(Box<Type>),
    /// The parameters, then the result.
    Fn(Vec<Type>, Box<Type>),
    Dyn(Ident),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    pub flexibility: Flexibility,
}

/// How far an expression's type depends on its context. Among neighbours, the firmest is checked first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flexibility {
    Firm,
    /// Its type comes from an integer literal with no suffix.
    Literal,
    /// It is a closure that leaves out a parameter's type.
    Closure,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    /// The type is the one that a suffix names.
    Literal(Literal, Option<Ty>),
    Interpolation(Vec<Expr>),
    Unset,
    Name(Name),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    Repeat(Box<Expr>, u32),
    /// `list[…]`, `set[…]` or `map[…]`, unless a variable has that name. An item may have a value after `:`.
    Collection(Box<Expr>, Vec<(Expr, Option<Expr>)>),
    Record(Record),
    Field(Box<Expr>, Ident),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    MethodCall(Box<Expr>, Ident, Vec<Expr>),
    InOut(Box<Expr>),
    Unbox(Box<Expr>),
    Unwrap(Box<Expr>),
    Unary(Op, Box<Expr>),
    Binary(Infix, Box<Expr>, Box<Expr>),
    Cast(Box<Expr>, Box<Type>),
    ClassTest(Box<Expr>, Box<Type>),
    Closure(Vec<(Ident, Option<Type>)>, Option<Box<Type>>, Box<Expr>),
    /// Statements, then the expression that gives the value.
    Block(Vec<Statement>, Option<Box<Expr>>),
    If(Box<Condition>, Box<Expr>, Option<Box<Expr>>),
    Match(Box<Expr>, Vec<Arm>),
    /// `loop` has no condition.
    While(Option<Box<Condition>>, Box<Expr>),
    For(Box<Pattern>, Box<Expr>, Box<Expr>),
    Using(Ident, Box<Expr>, Box<Expr>),
    Break(Option<Box<Expr>>),
    Continue,
    Return(Option<Box<Expr>>),
    /// A function's body that has a syntax error.
    Invalid,
}

/// `pattern if guard => body`
#[derive(Debug)]
pub(crate) struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

/// `Name { field: value }`
#[derive(Debug)]
pub(crate) struct Record {
    pub name: Ident,
    pub fields: Vec<(Ident, Expr)>,
}

/// The head of an `if` or `while`: `value`, or `let pattern = value`.
#[derive(Debug)]
pub(crate) struct Condition {
    pub pattern: Option<Pattern>,
    pub value: Expr,
}

/// What can stand between two operands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Infix {
    Op(Op),
    Assign,
    And,
    Or,
    In,
    /// `..=`
    Through,
    /// `??`
    OrElse,
    /// `?:`
    Elvis,
    /// `<?` and its kin.
    Pick(Op),
}

#[derive(Debug)]
pub(crate) enum Statement {
    Let(Box<Let>),
    Expr(Expr),
}

#[derive(Debug)]
pub(crate) struct Let {
    pub pattern: Pattern,
    pub ty: Option<Type>,
    pub value: Expr,
    /// The block after `else`.
    pub otherwise: Option<Expr>,
    pub is_var: bool,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum PatternKind {
    Any,
    Name(Name),
    Unset,
    Literal(Expr),
    Comparison(Op, Expr),
    /// The two bounds, and the comparison with the upper one.
    Range(Box<[Expr; 2]>, Op),
    /// `..`, for the parts of a tuple or payload that are not listed.
    Rest,
    Tuple(Vec<Pattern>),
    /// `Type.Variant(payload)`
    Variant(Ident, Ident, Vec<Pattern>),
    Or(Vec<Pattern>),
}

impl Expr {
    /// Works out the flexibility from the parts', so that asking for it never walks a tree.
    pub fn new(kind: ExprKind, span: Span) -> Expr {
        let of = |expr: &Expr| expr.flexibility;
        let flexibility = match &kind {
            ExprKind::Literal(Literal::Int(_), None) => Some(Flexibility::Literal),
            ExprKind::Closure(params, ..) => params.iter().any(|(_, ty)| ty.is_none()).then_some(Flexibility::Closure),
            ExprKind::Unary(Op::Neg | Op::Not | Op::BitNot | Op::Plus, only)
            | ExprKind::Binary(Infix::Op(Op::Shl | Op::Shr), only, _)
            | ExprKind::Repeat(only, _)
            | ExprKind::Block(_, Some(only)) => Some(of(only)),
            ExprKind::Binary(Infix::Op(op), left, right) if op.is_arithmetic() => Some(of(left).min(of(right))),
            ExprKind::Binary(Infix::Pick(_), left, right) | ExprKind::If(_, left, Some(right)) => {
                Some(of(left).min(of(right)))
            }
            ExprKind::Match(_, arms) => arms.iter().map(|arm| of(&arm.body)).min(),
            ExprKind::Array(items) => items.iter().map(of).min(),
            ExprKind::Collection(_, items) => {
                items.iter().map(|(key, value)| value.iter().map(of).fold(of(key), Ord::max)).min()
            }
            ExprKind::Tuple(parts) => parts.iter().map(of).max(),
            ExprKind::Record(record) => record.fields.iter().map(|(_, value)| of(value)).max(),
            _ => None,
        };
        Expr { kind, span, flexibility: flexibility.unwrap_or(Flexibility::Firm) }
    }
}

impl Type {
    /// A type that is only a name.
    pub fn named(name: Ident) -> Type {
        Type { kind: TypeKind::Named(name, Vec::new()), span: name.span }
    }

    /// Whether `Self` occurs in it.
    pub fn mentions_self(&self) -> bool {
        match &self.kind {
            TypeKind::Named(name, args) => &*name.name == "Self" || args.iter().any(Type::mentions_self),
            TypeKind::Tuple(parts) => parts.iter().any(Type::mentions_self),
            TypeKind::Array(part, _) | TypeKind::Optional(part) => part.mentions_self(),
            TypeKind::Fn(params, result) => result.mentions_self() || params.iter().any(Type::mentions_self),
            TypeKind::Dyn(_) => false,
        }
    }
}

impl Function {
    /// Whether its first parameter is `self`.
    pub fn takes_self(&self) -> bool {
        self.params.first().is_some_and(|param| &*param.name.name == "self")
    }
}
