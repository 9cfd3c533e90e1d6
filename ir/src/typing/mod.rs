//! The type that an expression's parts imply.
//!
//! The reader infers types with these rules, the printer writes only the types that they miss, and the checker holds
//! every expression to them. So the three cannot drift apart.

mod prim;

pub(crate) use prim::{Signature, prim_signature};

use crate::operators::{Op, Operator};
use crate::policy::Policy;
use crate::tree::{Callee, Choice, Expr, ExprKind, Function, Generic, Literal, Locals, Program, TraitMethod};
use crate::{Map, Name, Ty, TyKind};

/// A program's signatures, indexed.
pub(crate) struct Typing<'a> {
    pub program: &'a Program,
    policy: &'a Policy,
    operators: Map<Operator, &'a Function>,
    generic_operators: Map<(Op, Option<Name>), Vec<&'a Function>>,
}

impl<'a> Typing<'a> {
    pub fn new(program: &'a Program, policy: &'a Policy) -> Typing<'a> {
        let mut typing = Typing { program, policy, operators: Map::default(), generic_operators: Map::default() };
        for function in program.functions.values() {
            let Some(operator) = function.operator() else { continue };
            if function.generics.is_empty() {
                typing.operators.insert(operator, function);
            } else {
                typing.generic_operators.entry((operator.op, operator.owner.name())).or_default().push(function);
            }
        }
        typing
    }

    /// The function that implements `operator`, if there is one yet, with its type arguments.
    pub fn implementation(&self, operator: Operator) -> Option<(&'a Function, Vec<Ty>)> {
        if let Some(function) = self.operators.get(&operator) {
            return Some((function, Vec::new()));
        }
        let mut candidates = self.generic_operators.get(&(operator.op, operator.owner.name()))?.iter();
        candidates.find_map(|&function| Some((function, self.program.operator_arguments(function.name, operator)?)))
    }

    /// The type of the result of `operator`.
    pub fn operator_result(&self, operator: Operator) -> Ty {
        if operator.is_builtin() {
            return operator.result(self.policy);
        }
        if let Some((function, args)) = self.implementation(operator) {
            return function.result.substitute(&Generic::bind(&function.generics, &args));
        }
        match self.program.plan.get(&operator).map(|planned| planned.choice) {
            Some(Choice::Inherited(base))
                if self.program.types.lineage(operator.owner).skip(1).any(|ty| ty == base) =>
            {
                self.operator_result(operator.map_types(|ty| if ty == operator.owner { base } else { ty }))
            }
            _ => operator.result(self.policy),
        }
    }

    /// A method of a trait.
    pub fn method(&self, of: Name, method: Name) -> Option<&'a TraitMethod> {
        self.program.traits.get(&of)?.methods.iter().find(|declared| declared.name == method)
    }

    /// What `callee` takes and gives. A method and a function value need the `first` argument's type to tell.
    pub fn call_signature(&self, callee: &Callee, first: Option<Ty>) -> Option<Signature> {
        match callee {
            Callee::Function(name, args) => {
                let function = self.program.functions.get(name)?;
                let bindings = Generic::bind(&function.generics, args);
                let operands = function.param_types().map(|ty| ty.substitute(&bindings)).collect();
                Some(Signature { operands, result: function.result.substitute(&bindings) })
            }
            Callee::Method(of, name) => {
                let (method, bindings) = (self.method(*of, *name)?, [(Name::new("Self"), first?)]);
                let operands = method.params.iter().map(|(ty, _)| ty.substitute(&bindings)).collect();
                Some(Signature { operands, result: method.result.substitute(&bindings) })
            }
            Callee::Value => {
                let TyKind::Fn(params, result) = first?.kind() else { return None };
                Some(Signature { operands: first.into_iter().chain(params.iter().copied()).collect(), result: *result })
            }
            Callee::Host(name) => {
                let host = self.program.host_functions.get(name)?;
                Some(Signature { operands: host.params.clone(), result: host.result })
            }
        }
    }

    /// The type arguments that `args` imply for a call of `function`.
    pub fn infer_arguments(function: &Function, args: &[Expr]) -> Option<Vec<Ty>> {
        let mut bindings = Vec::new();
        for (param, arg) in function.param_types().zip(args) {
            param.matches(arg.ty, &mut bindings);
        }
        let argument = |generic: &Generic| bindings.iter().find(|(name, _)| *name == generic.name).map(|&(_, ty)| ty);
        function.generics.iter().map(argument).collect()
    }

    /// The type of an expression, where its parts decide it. That of a [`Prim`](crate::tree::Prim) is left to
    /// [`prim_signature`].
    pub fn implied(&self, kind: &ExprKind, locals: &Locals) -> Option<Ty> {
        use ExprKind::*;
        Some(match kind {
            Literal(literal) => return literal_type(literal),
            Prim(..) => return None,
            Local(local) => locals.get(*local)?.ty,
            Block(statements) => statements.last().map_or(Ty::unit(), |last| last.ty),
            Let(..) | Declare(_) | Assign(..) | While(..) | ForRange(..) | ForEach(..) => Ty::unit(),
            Break | Continue | Return(_) | Become(_) => Ty::never(),
            InOut(inner) | And(inner, _) | Or(inner, _) | Using(_, _, inner, _) | With(_, inner) => inner.ty,
            If(_, then, otherwise) | IfLet(_, _, then, otherwise) => join([&**then, otherwise]),
            Match(_, arms) => join(arms.iter().map(|arm| &arm.body)),
            Switch(_, cases, otherwise) => join(cases.iter().map(|(_, body)| body).chain([&**otherwise])),
            Coalesce(_, _, right) => right.ty,
            Loop(body) if breaks(body) => Ty::unit(),
            Loop(_) => Ty::never(),
            Try(optional) => optional.ty.as_optional()?,
            Closure(params, body) => {
                let params = params.iter().map(|&param| Some(locals.get(param)?.ty));
                Ty::new(TyKind::Fn(params.collect::<Option<_>>()?, body.ty))
            }
            Function(name, args) => {
                let signature = self.call_signature(&Callee::Function(*name, args.clone()), None)?;
                Ty::new(TyKind::Fn(signature.operands, signature.result))
            }
            Call(callee, args) => self.call_signature(callee, args.first().map(|first| first.ty))?.result,
            Op(op, operands) => {
                let owner = operands.first()?.ty;
                self.operator_result(Operator::of_signature(*op, operands.iter().map(|operand| operand.ty), owner))
            }
        })
    }
}

fn literal_type(literal: &Literal) -> Option<Ty> {
    match literal {
        Literal::Bool(_) => Some(Ty::bool()),
        Literal::Char(_) => Some(Ty::char()),
        Literal::Int(_) => None,
        Literal::Float(_) => Some(Ty::f64()),
        Literal::String(_) => Some(Ty::string()),
    }
}

/// The type of the first of `branches` that ends.
fn join<'a>(branches: impl IntoIterator<Item = &'a Expr>) -> Ty {
    branches.into_iter().map(|branch| branch.ty).find(|ty| !ty.is_never()).unwrap_or(Ty::never())
}

/// Whether `expr` can break out of the loop around it.
fn breaks(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Break => true,
        ExprKind::Loop(_) | ExprKind::While(..) | ExprKind::Closure(..) => false,
        ExprKind::ForRange(_, from, to, _) => breaks(from) || breaks(to),
        ExprKind::ForEach(_, items, _) => breaks(items),
        _ => {
            let mut found = false;
            expr.each_child(|child| found = found || breaks(child));
            found
        }
    }
}

/// The type of what a `for` over `items` gives at each step.
pub(crate) fn item_type(items: Ty) -> Option<Ty> {
    match *items.kind() {
        TyKind::String => Some(Ty::char()),
        TyKind::Array(item, _) | TyKind::List(item) | TyKind::Set(item) => Some(item),
        TyKind::Map(key, value) => Some(Ty::tuple([key, value])),
        _ => None,
    }
}
