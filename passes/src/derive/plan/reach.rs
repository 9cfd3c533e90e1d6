//! Walks every function and type that a program can reach, instance by instance, and lists the operators they use.

use std::collections::VecDeque;

use derivant_ir::limits::INSTANCE_DEPTH;
use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Callee, Expr, ExprKind, Function, Generic, ImplBody, Method, Prim, Program};
use derivant_ir::{Diagnostic, Map, Name, Set, Span, Substitution, Ty, TyKind};

use super::declarations::is_generic;
use super::shape::parts;
use super::size::Sizes;

/// Instances can multiply without nesting deeply, and past this many no later pass would end in reasonable time.
const MOST_INSTANCES: usize = 500_000;

/// An operator that must exist.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub operator: Operator,
    pub span: Span,
    pub reason: Reason,
}

/// Why an operator must exist.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// It is declared or used.
    Named,
    /// It is used in the instance of the named generic function that is called at this place.
    InInstance(Name, Span),
    /// Its owner is the key of this set or map.
    Key(Ty),
    /// Its owner is the argument for the first name, which is a type parameter of the second.
    Bound(Name, Name),
}

pub(super) struct Reach<'a> {
    program: &'a Program,
    /// Every type that occurs, with the first place where it does.
    pub types: Map<Ty, Span>,
    measured: usize,
    sizes: Sizes,
    instances: Set<(Name, Vec<Ty>)>,
    methods: Set<(Name, Name, Ty)>,
    demands: VecDeque<Demand>,
    /// A limit that was passed. It ends the walk at once, since there may be no other end to it.
    refusal: Option<Diagnostic>,
}

impl<'a> Reach<'a> {
    /// Walks all that has no type parameters, and the instances that it leads to.
    pub fn new(program: &'a Program) -> Reach<'a> {
        let (types, sizes, instances, methods, demands) = Default::default();
        let mut reach = Reach { program, types, measured: 0, sizes, instances, methods, demands, refusal: None };
        for decl in program.types.values().filter(|decl| decl.generics.is_empty()) {
            reach.ty(decl.ty(), decl.span);
        }
        for function in program.functions.values().filter(|function| function.generics.is_empty()) {
            reach.body(function, &[], Reason::Named);
        }
        // Delegation forwards every method, called or not.
        for found in program.impls.iter().filter(|found| found.generics.is_empty()) {
            if let ImplBody::Delegate(_) = found.body {
                reach.every_method(found.of, found.target, found.span);
            }
        }
        reach
    }

    /// Fails if a limit has been passed. Until it has succeeded, nothing else may look inside the types that were met.
    pub fn check_limits(&mut self) -> Result<(), Diagnostic> {
        self.refusal.take().map_or(Ok(()), Err)?;
        while let Some((&ty, &span)) = self.types.get_index(self.measured) {
            self.sizes.check(&self.program.types, ty, span)?;
            self.measured += 1;
        }
        Ok(())
    }

    pub fn next_demand(&mut self) -> Option<Demand> {
        self.demands.pop_front()
    }

    /// Walks an instance of a generic function, which is first used at `span`.
    pub fn instance(&mut self, name: Name, args: Vec<Ty>, span: Span) {
        let Some(function) = self.program.functions.get(&name).filter(|_| !args.is_empty()) else { return };
        let bindings = Generic::bind(&function.generics, &args);
        let depth = args.iter().map(|arg| arg.depth()).max().unwrap_or(0);
        if self.is_within_limits(name, depth, span) && self.instances.insert((name, args)) {
            self.bounds(name, &function.generics, &bindings, span);
            self.body(function, &bindings, Reason::InInstance(name, span));
        }
    }

    /// Walks a type, its arguments and its parts.
    pub fn ty(&mut self, ty: Ty, span: Span) {
        if self.refusal.is_some() || self.types.contains_key(&ty) {
            return;
        }
        self.types.insert(ty, span);
        let mut span = span;
        match (ty.kind(), self.program.types.decl(ty)) {
            (TyKind::Set(key) | TyKind::Map(key, _), _) => {
                [Op::Hash, Op::Eq].into_iter().for_each(|op| self.demand(Operator::on(*key, op), span, Reason::Key(ty)))
            }
            (TyKind::Named(_, args), Some(decl)) if args.is_empty() => span = decl.span,
            (TyKind::Named(name, args), Some(decl)) if self.is_within_limits(*name, ty.depth(), span) => {
                self.bounds(*name, &decl.generics, &Generic::bind(&decl.generics, args), span)
            }
            _ => {}
        }
        ty.kind().parts().for_each(|part| self.ty(part, span));
        if ty.name().is_some() {
            parts(&self.program.types, ty).into_iter().for_each(|part| self.ty(part.ty, span));
        }
    }

    fn is_within_limits(&mut self, name: Name, depth: u32, span: Span) -> bool {
        if self.refusal.is_none() && depth as usize > INSTANCE_DEPTH {
            let message = format!("instances of `{name}` are nested too deep: the limit is {INSTANCE_DEPTH}");
            let note = "a generic function or type that uses itself with ever larger arguments has no last instance";
            self.refusal = Some(Diagnostic::error(span, message).note(note));
        } else if self.refusal.is_none() && self.instances.len() + self.types.len() > MOST_INSTANCES {
            let message = format!("`{name}` takes the program past the limit of {MOST_INSTANCES} types and instances");
            self.refusal = Some(Diagnostic::error(span, message));
        }
        self.refusal.is_none()
    }

    fn demand(&mut self, operator: Operator, span: Span, reason: Reason) {
        // Arithmetic on numbers is most of a program, and no policy has a say in it.
        let is_plain = operator.is_builtin() && !operator.op.is_comparison();
        if !is_plain && !is_generic(operator) {
            self.demands.push_back(Demand { operator, span, reason });
        }
    }

    fn bounds(&mut self, owner: Name, generics: &[Generic], bindings: &Substitution, span: Span) {
        for (generic, &(param, ty)) in generics.iter().zip(bindings) {
            self.ty(ty, span);
            generic
                .operators
                .iter()
                .for_each(|&op| self.demand(Operator::on(ty, op), span, Reason::Bound(param, owner)));
        }
    }

    fn body(&mut self, function: &Function, bindings: &Substitution, reason: Reason) {
        for local in function.locals.values() {
            self.ty(local.ty.substitute(bindings), if local.span.is_none() { function.span } else { local.span });
        }
        self.ty(function.result.substitute(bindings), function.span);
        function.body.walk(&mut |expr| {
            if self.refusal.is_none() {
                self.expr(expr, bindings, reason);
            }
        });
    }

    fn expr(&mut self, expr: &Expr, bindings: &Substitution, reason: Reason) {
        let concrete = |ty: Ty| ty.substitute(bindings);
        self.ty(concrete(expr.ty), expr.span);
        if let Some(operator) = used_operator(expr) {
            self.demand(operator.map_types(concrete), expr.span, reason);
        }
        match (&expr.kind, expr.ty.kind()) {
            (ExprKind::Function(name, args) | ExprKind::Call(Callee::Function(name, args), _), _) => {
                self.instance(*name, args.iter().copied().map(concrete).collect(), expr.span)
            }
            (ExprKind::Call(Callee::Method(of, method), args), _) => {
                self.method(*of, *method, concrete(args[0].ty), expr.span)
            }
            (ExprKind::Prim(Prim::ToDyn, value), TyKind::Dyn(of)) => {
                self.every_method(*of, concrete(value[0].ty), expr.span)
            }
            _ => {}
        }
    }

    fn every_method(&mut self, of: Name, ty: Ty, span: Span) {
        for method in self.program.traits.get(&of).iter().flat_map(|declared| &declared.methods) {
            self.method(of, method.name, ty, span);
        }
    }

    /// A `dyn` has no implementation: its methods are walked where it is made.
    fn method(&mut self, of: Name, method: Name, ty: Ty, span: Span) {
        self.ty(ty, span);
        if self.refusal.is_some() || !self.methods.insert((of, method, ty)) {
            return;
        }
        match self.program.method(of, method, ty) {
            Some(Method::Function(name, args)) => self.instance(name, args, span),
            Some(Method::Forward(index)) => {
                self.program.types.field(ty, index).into_iter().for_each(|to| self.method(of, method, to.ty, span))
            }
            None => {}
        }
    }
}

/// The operator that this very expression applies, openly or in a search.
pub(super) fn used_operator(expr: &Expr) -> Option<Operator> {
    let ExprKind::Prim(Prim::Contains, operands) = &expr.kind else { return expr.operator() };
    let (TyKind::Array(element, _) | TyKind::List(element)) = operands[0].ty.kind() else { return None };
    Some(Operator { op: Op::Eq, owner: *element, operand: operands[1].ty })
}
