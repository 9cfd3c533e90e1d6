//! Declares what the host offers. To the passes, each host function is a written one whose body is a host call.
//!
//! Only the functions that a program calls, and the types that it can meet, end up in it.

use derivant_ir::host::HostSignature;
use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Build, Callee, ExprKind, Function, Locals, Origin, TypeBody, TypeDecl};
use derivant_ir::{Name, Span, Ty};

use crate::HostRole;
use crate::check::Checker;
use crate::check::resolve::{Candidate, Target};

/// The host's declarations stand in no file, but the IR wants a place for all code.
const START: Span = Span { line: 1, column: 1, length: 0 };

impl Checker<'_> {
    pub(super) fn declare_host_types(&mut self) {
        for (&name, &base) in &self.host.types {
            let base = base.filter(|base| self.program.types.contains_key(base)).map(Ty::named);
            self.program.types.insert(name, TypeDecl::new(name, TypeBody::Host { base }, Span::NONE));
        }
    }

    pub(super) fn declare_host_functions(&mut self) {
        for (position, function) in self.host.functions.iter().enumerate() {
            let HostSignature { params, result } = &function.signature;
            let candidate = Candidate::provided(Target::Host(position), params.iter().copied(), *result);
            let Some(owner) = params.first().and_then(|ty| ty.name()).filter(|_| function.role == HostRole::Method)
            else {
                self.tables.functions.entry(function.name).or_default().push(candidate);
                continue;
            };
            let method = candidate.with_receiver();
            if let Some(op) = function.op() {
                let target = if op.is_written_only() { method.target } else { Target::Operator(op) };
                let result = operator_result(op, *result);
                self.add_host_operator(position, op, Candidate { target, result, ..method.clone() });
            }
            self.tables.methods.entry((owner, function.name)).or_default().push(method);
        }
    }

    /// `equals` gives `!=` and `compareTo` the orders, unless the program has its own. They are written and not
    /// requested, since a policy may lack the rules for them.
    pub(super) fn declare_host_comparisons(&mut self) {
        for (position, function) in self.host.functions.iter().enumerate() {
            let following: &[Op] = match function.op() {
                Some(Op::Eq) => &[Op::Ne],
                Some(Op::Cmp) => &[Op::Lt, Op::Gt, Op::Le, Op::Ge],
                _ => continue,
            };
            for &op in following {
                let params = function.signature.params.iter().copied();
                let candidate = Candidate::provided(Target::Operator(op), params, Ty::bool()).with_receiver();
                let operator = candidate.operator(op);
                let declared = operator.owner.name().and_then(|owner| self.tables.operators.get(&(owner, op)));
                if !declared.into_iter().flatten().any(|other| other.operator(op) == operator) {
                    self.add_host_operator(position, op, candidate);
                }
            }
        }
    }

    fn add_host_operator(&mut self, position: usize, op: Op, candidate: Candidate) {
        if let Some(owner) = candidate.operator(op).owner.name().filter(|_| !op.is_written_only()) {
            self.tables.host_operators.entry(owner).or_default().push((position, op));
        }
        self.add_operator(op, candidate);
    }

    /// The function that calls the host's with `arity` arguments.
    pub(crate) fn host_wrapper(&mut self, position: usize, arity: usize) -> Name {
        let called = self.host.call_name(position, arity);
        if !self.tables.host_wrappers.contains_key(&called) {
            let wrapper = self.add_wrapper(position, arity, None);
            self.tables.host_wrappers.insert(called, wrapper);
        }
        self.tables.host_wrappers[&called]
    }

    fn add_wrapper(&mut self, position: usize, arity: usize, op: Option<Op>) -> Name {
        let (function, called) = (&self.host.functions[position], self.host.call_name(position, arity));
        let HostSignature { mut params, result } = function.signature.clone();
        params.resize(arity, params.last().copied().unwrap_or(result));
        self.tables.used_host_types.extend(params.iter().chain([&result]).filter_map(|ty| ty.name()));
        let name = self.function_name(match (op, function.role) {
            (Some(op), _) => Operator::of_signature(op, params.iter().copied(), result).to_string(),
            (None, HostRole::Method) => format!("{}.{}", params[0], function.name),
            (None, HostRole::Function) => function.name.to_string(),
        });
        let mut locals = Locals::new();
        let mut build = Build::new(&self.program.types, &mut locals, START);
        let ids: Vec<_> = params.iter().map(|&ty| build.temporary("argument", ty)).collect();
        let call =
            build.expr(ExprKind::Call(Callee::Host(called), ids.iter().map(|&id| build.local(id)).collect()), result);
        let body = match op {
            Some(Op::Ne) => build.not(call),
            Some(op @ (Op::Lt | Op::Gt | Op::Le | Op::Ge)) => {
                build.binary(build.cast(call, Ty::i64()), op, build.i64(0))
            }
            Some(op) => build.cast(call, operator_result(op, result)),
            None => call,
        };
        let wrapper = Function { op, origin: Origin::Written, ..Function::generated(name, locals, ids, body) };
        self.program.host_functions.insert(called, HostSignature { params, result });
        self.program.functions.insert(name, wrapper);
        name
    }

    /// Drops the host types that the program cannot meet, and gives the others their operators.
    pub(crate) fn keep_used_host_types(&mut self) {
        let mut done = 0;
        while let Some(&name) = self.tables.used_host_types.get_index(done) {
            done += 1;
            self.tables.used_host_types.extend(self.host.types.get(&name).copied().flatten());
            for (position, op) in self.tables.host_operators.remove(&name).unwrap_or_default() {
                self.add_wrapper(position, self.host.functions[position].signature.params.len(), Some(op));
            }
        }
        self.program
            .types
            .retain(|name, _| !self.host.types.contains_key(name) || self.tables.used_host_types.contains(name));
    }
}

/// A host's `compareTo` and `hashCode` may give any integer.
fn operator_result(op: Op, registered: Ty) -> Ty {
    match op {
        Op::Cmp => Ty::i64(),
        Op::Hash => Ty::u64(),
        _ => registered,
    }
}
