//! What a function's name, a method's name or an operator can mean.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Generic, Prim, TypeBody};
use derivant_ir::{Name, Span, Ty, TyKind};

use super::{Candidate, Slot, Target};
use crate::check::Checker;
use crate::check::infer::is_unknown;

/// The functions that every program has, besides operators with names.
pub(crate) const BUILT_IN_FUNCTIONS: [&str; 6] = ["print", "assert", "args", "read_line", "parse_int", "box"];

/// The methods that some built-in types have.
pub(crate) const BUILT_IN_METHODS: [&str; 8] = ["len", "lower", "push", "pop", "add", "remove", "get", "ordinal"];

fn primitive(prim: Prim, params: impl IntoIterator<Item = Ty>, result: Ty) -> Candidate {
    Candidate::provided(Target::Prim(prim), params, result)
}

fn list_of(element: Ty) -> Ty {
    Ty::new(TyKind::List(element))
}

impl Candidate {
    /// The operator that a declared one is.
    pub fn operator(&self, op: Op) -> Operator {
        Operator::of_signature(op, self.params.iter().map(|slot| slot.ty), self.result)
    }
}

impl Checker<'_> {
    /// Declared candidates made ready for a use with `count` arguments.
    fn ready(&mut self, declared: Option<Vec<Candidate>>, count: Option<usize>, origin: Span) -> Vec<Candidate> {
        let ready = |mut candidate: Candidate| {
            if let (Target::Host(position), Some(count)) = (candidate.target, count)
                && self.host.functions[position].is_variadic
                && let Some(repeated) = candidate.params.pop()
            {
                candidate.params.resize(count.max(candidate.params.len()), repeated);
            }
            self.instantiate(candidate, origin)
        };
        declared.into_iter().flatten().map(ready).collect()
    }

    /// The program's and the host's functions called `name`.
    pub(crate) fn function_candidates(&mut self, name: Name, count: Option<usize>, origin: Span) -> Vec<Candidate> {
        self.ready(self.tables.functions.get(&name).cloned(), count, origin)
    }

    pub(crate) fn built_in_function(&mut self, name: &str, origin: Span) -> Option<Candidate> {
        Some(match name {
            "assert" => primitive(Prim::Assert, [Ty::bool()], Ty::unit()),
            "args" => primitive(Prim::Args, [], list_of(Ty::string())),
            "read_line" => primitive(Prim::ReadLine, [], Ty::string().optional()),
            "parse_int" => primitive(Prim::ParseInt, [Ty::string()], Ty::i64().optional()),
            "print" | "box" => {
                let any = self.fresh(origin);
                let boxing = primitive(Prim::Make, [any], Ty::new(TyKind::Box(any)));
                let candidate =
                    if name == "box" { boxing } else { Candidate::provided(Target::Print, [any], Ty::unit()) };
                Candidate { type_args: vec![any], ..candidate }
            }
            _ => return None,
        })
    }

    /// What `receiver.name(…)` can mean. `count` includes the receiver.
    pub(crate) fn method_candidates(&mut self, receiver: Ty, name: Name, count: usize, origin: Span) -> Vec<Candidate> {
        let mut candidates = self.inherent(receiver, name, count, origin);
        candidates.retain(|candidate| candidate.has_receiver);
        for of in self.tables.traits_with_method.get(&name).cloned().unwrap_or_default() {
            if let Some(implementer) = self.implementer(receiver, of) {
                candidates.extend(self.trait_method(of, name, implementer));
            }
        }
        candidates.extend(self.built_in_method(receiver, &name));
        candidates
    }

    /// The functions called `name` in the `impl` blocks of a type and of its bases.
    pub(crate) fn inherent(&mut self, ty: Ty, name: Name, count: usize, origin: Span) -> Vec<Candidate> {
        let declared =
            self.program.types.lineage(ty).filter_map(|owner| self.tables.methods.get(&(owner.name()?, name)));
        self.ready(Some(declared.flatten().cloned().collect()), Some(count), origin)
    }

    pub(crate) fn trait_method(&self, of: Name, name: Name, self_ty: Ty) -> Option<Candidate> {
        let declared = &self.program.traits[&of];
        let method = &declared.methods[*self.tables.members.get(&(of, name))? as usize];
        let generic = Generic { name: "Self".into(), operators: Vec::new(), traits: vec![of] };
        let fill = |ty: Ty| ty.substitute(&[(generic.name, self_ty)]);
        Some(Candidate {
            target: Target::Method(of, name),
            params: method.params.iter().map(|&(ty, in_out)| Slot { ty: fill(ty), in_out }).collect(),
            result: fill(method.result),
            generics: vec![generic],
            type_args: vec![self_ty],
            has_receiver: true,
            span: declared.span,
        })
    }

    pub(crate) fn built_in_method(&self, receiver: Ty, name: &str) -> Option<Candidate> {
        use TyKind::{Array, List, Map, Named, Set, String};
        let (prim, argument, result) = match (receiver.kind(), name) {
            (String | Array(..) | List(_) | Set(_) | Map(..), "len") => (Prim::Len, None, Ty::i64()),
            (String, "lower") => (Prim::Lower, None, receiver),
            (&List(element), "push") => (Prim::Push, Some(element), Ty::unit()),
            (List(element), "pop") => (Prim::Pop, None, element.optional()),
            (&Set(key), "add") => (Prim::Add, Some(key), Ty::bool()),
            (&Set(key) | &Map(key, _), "remove") => (Prim::Remove, Some(key), Ty::bool()),
            (&Map(key, value), "get") => (Prim::Get, Some(key), value.optional()),
            (Named(name, _), "ordinal") if self.tables.plain_enums.contains(name) => (Prim::Ordinal, None, Ty::i64()),
            _ => return None,
        };
        Some(primitive(prim, [receiver].into_iter().chain(argument), result).with_receiver())
    }

    /// `E.values()`, `E.value_of(name)` or `F.bit(n)`.
    pub(crate) fn built_in_static(&self, ty: Ty, name: &str) -> Option<Candidate> {
        let is_flags = matches!(self.program.types.body(ty)?, TypeBody::Flags(_));
        let is_enum = self.tables.plain_enums.contains(&ty.name()?);
        match name {
            "values" if is_enum || is_flags => Some(primitive(Prim::Values, [], list_of(ty))),
            "value_of" if is_enum => Some(primitive(Prim::ValueOf, [Ty::string()], ty.optional())),
            "bit" if is_flags => Some(primitive(Prim::FlagAt, [Ty::i64()], ty)),
            _ => None,
        }
    }

    /// What `op` can mean with a left operand of this type: its own operators and those of its bases.
    pub(crate) fn operator_candidates(&mut self, op: Op, left: Ty, origin: Span) -> Vec<Candidate> {
        self.operator_candidates_for(op, left, op.arity(), origin)
    }

    pub(crate) fn operator_candidates_for(
        &mut self,
        op: Op,
        left: Ty,
        count: Option<usize>,
        origin: Span,
    ) -> Vec<Candidate> {
        let left = self.resolved(left);
        let operator = Operator::on(left, op);
        match left.kind() {
            _ if operator.is_builtin() => return vec![self.derived(operator)],
            TyKind::Param(_) => return self.has_bound(left, op).then(|| self.derived(operator)).into_iter().collect(),
            _ => {}
        }
        if let Some(built_in) = built_in_operator(op, left) {
            return vec![built_in];
        }
        let mut candidates = Vec::new();
        // A constructor is not inherited: the base's would not give this type.
        let owners = self.program.types.lineage(left).take(if count == Some(0) { 1 } else { usize::MAX });
        for owner in owners.collect::<Vec<_>>() {
            let declared = owner.name().and_then(|name| self.tables.operators.get(&(name, op)).cloned());
            candidates.extend(self.ready(declared, count, origin));
            for operand in self.possible_operands(op, owner) {
                let operator = Operator { op, owner, operand };
                if !self.is_declared(operator) && self.is_implicit(operator) {
                    candidates.push(self.derived(operator));
                }
            }
        }
        candidates
    }

    /// The right operands for which a policy might make `op` implicit, as `!=` is for each `==` under `klang`.
    fn possible_operands(&self, op: Op, owner: Ty) -> derivant_ir::Set<Ty> {
        let comparisons = Op::COMPARISONS.into_iter().filter(|_| op.is_comparison());
        let others = comparisons.flat_map(|other| self.declared_operands(other, owner));
        [owner].into_iter().chain(others).filter(|_| !op.is_written_only()).collect()
    }

    /// The right operand of each `op` that is written or requested for `owner`.
    pub(crate) fn declared_operands(&self, op: Op, owner: Ty) -> impl Iterator<Item = Ty> {
        self.declared_signatures(op, owner).map(|(operand, _)| operand)
    }

    /// Those [operands](Self::declared_operands), each with the operator's result.
    pub(crate) fn declared_signatures(&self, op: Op, owner: Ty) -> impl Iterator<Item = (Ty, Ty)> {
        let declared = owner.name().and_then(|name| self.tables.operators.get(&(name, op)));
        declared.into_iter().flatten().filter(move |it| it.target != Target::Deleted(op)).filter_map(move |it| {
            let (operator, mut bindings) = (it.operator(op), Vec::new());
            let is_determined = operator.owner.matches(owner, &mut bindings) && bindings.len() == it.generics.len();
            is_determined.then(|| (operator.operand.substitute(&bindings), it.result.substitute(&bindings)))
        })
    }

    pub(crate) fn is_declared(&self, operator: Operator) -> bool {
        self.declared_operands(operator.op, operator.owner).any(|operand| operand == operator.operand)
    }

    fn is_implicit(&mut self, operator: Operator) -> bool {
        if let Some(&known) = self.tables.implicit.get(&operator) {
            return known;
        }
        let answer = self.policy.is_implicit(&self.program.types, operator, &|other| self.is_declared(other));
        self.tables.implicit.insert(operator, answer);
        answer
    }

    /// The signature of an operator that is built in or that a rule gives.
    pub(crate) fn derived(&self, operator: Operator) -> Candidate {
        let Operator { op, owner, operand } = operator;
        let params = [owner, operand].into_iter().take(op.arity().unwrap_or(1));
        let mut candidate = Candidate::provided(Target::Operator(op), params, operator.result(self.policy));
        if let Some(first) = candidate.params.first_mut() {
            first.in_out = op.changes_operand() || (op == Op::CopyInto && !self.program.types.is_class(owner));
        }
        candidate.with_receiver()
    }

    /// Whether `ty` is a type parameter with a bound that promises `op`. As in Rust, `Ord` allows `==` too, which the
    /// planner then asks of each instance that uses it.
    pub(crate) fn has_bound(&self, ty: Ty, op: Op) -> bool {
        let promises = |&bound: &Op| bound == op || (bound, op) == (Op::Lt, Op::Eq);
        !is_unknown(ty) && self.generic(ty).is_some_and(|generic| generic.operators.iter().any(promises))
    }
}

/// The operators of built-in types that no rule derives.
fn built_in_operator(op: Op, left: Ty) -> Option<Candidate> {
    use TyKind::{Array, Fn, List, Map, Optional, Set, String};
    let candidate = match (op, left.kind()) {
        (Op::IsSet, Optional(_)) => primitive(Prim::IsSet, [left], Ty::bool()),
        (Op::Index, &Array(element, _) | &List(element)) => primitive(Prim::Index, [left, Ty::i64()], element),
        (Op::Index, &Map(key, value)) => primitive(Prim::Index, [left, key], value),
        (Op::Contains, &Array(item, _) | &List(item) | &Set(item) | &Map(item, _)) => {
            primitive(Prim::Contains, [left, item], Ty::bool())
        }
        (Op::Contains, String) => primitive(Prim::Contains, [left, left], Ty::bool()),
        (Op::Matches, String) => primitive(Prim::Matches, [left, left], Ty::bool()),
        (Op::Invoke, Fn(params, result)) => {
            Candidate::provided(Target::Value, [&[left], &params[..]].concat(), *result)
        }
        _ => return None,
    };
    Some(candidate.with_receiver())
}
