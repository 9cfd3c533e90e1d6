//! Declares operators: written, requested and deleted.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::Request;
use derivant_ir::{Diagnostic, Map, Span, Ty};

use super::Definition;
use crate::ast::{self, Body, FunctionKind, TypeKind};
use crate::check::resolve::{Candidate, Slot, Target};
use crate::check::{Checker, TypeScope};

impl<'a> Checker<'a> {
    /// Written operators come first, since `default T(/=)` depends on which `/` are written.
    pub(super) fn declare_operators(&mut self, definitions: &mut Vec<Definition<'a>>) {
        for written in &self.file.functions {
            if let FunctionKind::Operator(op) = written.kind {
                definitions.extend(self.declare_operator(op, written));
            }
        }
        let mut requests = Vec::new();
        for request in &self.file.requests {
            let Some(owner) = self.request_owner(&request.owner) else { continue };
            requests.extend(request.ops.iter().map(|&(op, span)| (self.requested_operators(op, owner), span)));
        }
        for (operators, span) in &requests {
            operators.iter().for_each(|&operator| self.request(operator, false, *span));
        }
        // Where both `+` and `+=` are requested, each also follows the other's request.
        let asked: Map<_, _> = requests.iter().map(|(all, span)| ((all[0].owner, all[0].op), *span)).collect();
        for &operator in requests.iter().flat_map(|(operators, _)| operators) {
            let Some(op) = operator.op.binary().or(operator.op.assigning()) else { continue };
            let (partner, declared) = (Operator { op, ..operator }, operator.owner.name().map(|owner| (owner, op)));
            let mut declared = declared.and_then(|key| self.tables.operators.get(&key)).into_iter().flatten();
            let is_new = !declared.any(|it| it.operator(op) == partner) && !self.is_declared(partner);
            if let Some(&span) = asked.get(&(operator.owner, op)).filter(|_| is_new) {
                self.request(partner, false, span);
            }
        }
    }

    fn declare_operator(&mut self, op: Op, written: &'a ast::Function) -> Option<Definition<'a>> {
        let mut signature = self.signature(written, TypeScope::default()).with_receiver();
        let (operator, span) = (signature.operator(op), written.name.span);
        if operator.owner.is_never() {
            return None;
        }
        let is_default = matches!(written.body, Body::Default);
        if let Err(error) = self.check_signature(op, &signature, is_default) {
            self.report(error);
            // Its uses are still not to be reported as missing.
            (signature.result, signature.target) = (Ty::never(), Target::Operator(op));
            signature.params.iter_mut().for_each(|slot| slot.in_out = false);
            self.tables.operators.entry((operator.owner.name()?, op)).or_default().push(signature);
            return None;
        }
        if is_default && !written.generics.is_empty() {
            let help = format!("write `default {}({op});`, which serves each instance", operator.owner.name()?);
            self.report(Diagnostic::error(span, "a generic operator cannot be `= default`").help(help));
        }
        if is_default || (matches!(written.body, Body::Delete) && !op.is_written_only()) {
            let operator = self.with_own_parameters(operator, span)?;
            self.request(operator, !is_default, span);
            return None;
        }
        if let Body::Delete = written.body {
            self.add_operator(op, Candidate { target: Target::Deleted(op), ..signature });
            return None;
        }
        let name = self.function_name(operator.to_string());
        signature.target = if op.is_written_only() { Target::Function(name) } else { Target::Operator(op) };
        self.add_operator(op, signature.clone());
        self.definition(written, signature, name)
    }

    /// Adds an operator to its owner, and says whether it is the first with its parameters.
    pub(super) fn add_operator(&mut self, op: Op, candidate: Candidate) -> bool {
        let operator = candidate.operator(op);
        let Some(owner) = operator.owner.name() else { return false };
        let declared = self.tables.operators.entry((owner, op)).or_default();
        let is_same = |other: &&Candidate| match op.arity() {
            Some(0) => other.result == candidate.result || (other.result.is_generic() && candidate.result.is_generic()),
            _ => other.outline() == candidate.outline(),
        };
        let Some(first) = declared.iter().find(is_same).map(|first| first.span) else {
            declared.push(candidate);
            return true;
        };
        self.report_duplicate(
            &format!("`{op}` of `{}`", operator.owner),
            candidate.span.max(first),
            first.min(candidate.span),
        );
        false
    }

    fn check_signature(&self, op: Op, signature: &Candidate, is_default: bool) -> Result<(), Diagnostic> {
        let (operator, span) = (signature.operator(op), signature.span);
        let wrong = |problem: &str| Diagnostic::error(span, format!("`{op}` has the wrong signature: {problem}"));
        if let Some(arity) = op.arity().filter(|&arity| arity != signature.params.len()) {
            let count = ["no operands", "one operand", "two operands", "three operands"][arity];
            return Err(wrong(&format!("it takes {count}")).help("an operator's first parameter is its left operand"));
        }
        if operator.owner.name().is_none() || (op == Op::Invoke && signature.params.is_empty()) {
            let place = if op.arity() == Some(0) { "result" } else { "first parameter" };
            let error = Diagnostic::error(span, format!("`{op}` cannot be declared for `{}`", operator.owner));
            return Err(error.help(format!(
                "an operator belongs to its {place}, which is a declared type, not a trait or a built-in type"
            )));
        }
        let (mut mentioned, operands) = (Vec::new(), Ty::tuple([operator.owner, operator.operand]));
        if operands.matches(operands, &mut mentioned)
            && mentioned.len() < signature.generics.len()
            && !op.is_written_only()
        {
            return Err(wrong("its operands leave out a type parameter").help("remove that parameter"));
        }
        let wanted = self.wanted_signature(op, signature, is_default);
        let is_result_right = [wanted.result, Ty::never()].contains(&signature.result);
        if is_result_right && (signature.params == wanted.params || operator.operand.is_never()) {
            return Ok(());
        }
        let result = if wanted.result.is_unit() { String::new() } else { format!(" -> {}", wanted.result) };
        let problem = if is_result_right {
            "an operand is passed the wrong way".to_owned()
        } else {
            format!("it must give `{}`", wanted.result)
        };
        Err(wrong(&problem).help(format!("declare it as `op {op}{}{result}`", self.show_slots(wanted.params))))
    }

    /// The right signature that is nearest to a declared one.
    fn wanted_signature(&self, op: Op, declared: &Candidate, is_default: bool) -> Candidate {
        let operator = declared.operator(op);
        let derived = self.derived(operator);
        let mut wanted = declared.clone();
        for (index, slot) in wanted.params.iter_mut().enumerate() {
            slot.in_out = match (op, index) {
                (Op::Invoke, _) | (Op::IndexAssign, 0) => slot.in_out,
                _ => derived.params.get(index).is_some_and(|derived: &Slot| derived.in_out),
            };
        }
        let plain = derived.result.as_optional().filter(|_| !matches!(op, Op::Next | Op::Prev));
        wanted.result = match op {
            Op::Contains | Op::Matches => Ty::bool(),
            Op::IndexAssign => Ty::unit(),
            Op::Neg | Op::Not | Op::BitNot if !is_default => declared.result,
            _ if op.is_written_only() || (op.is_arithmetic() && !is_default) => declared.result,
            _ if declared.result == derived.result => derived.result,
            _ => plain.unwrap_or(derived.result),
        };
        wanted
    }

    /// An operator on a generic type, in terms of the parameters that the type itself declares.
    fn with_own_parameters(&mut self, operator: Operator, span: Span) -> Option<Operator> {
        let (own, mut renaming) = (self.program.types.decl(operator.owner)?.ty(), Vec::new());
        if !operator.owner.is_generic() && !operator.operand.is_generic() {
            return Some(operator);
        }
        if operator.owner.matches(own, &mut renaming) && renaming.len() >= self.scope.generics.len() {
            return Some(operator.map_types(|ty| ty.substitute(&renaming)));
        }
        let error = Diagnostic::error(span, "this covers only some instances of a generic type");
        self.report(error.help(format!("name one instance, or all of them as `{own}`")));
        None
    }

    fn request_owner(&mut self, written: &ast::Type) -> Option<Ty> {
        let (name, args) = match &written.kind {
            TypeKind::Named(name, args) => (Some(name.name), &args[..]),
            TypeKind::Dyn(name) => (Some(name.name), &[][..]),
            _ => (None, &[][..]),
        };
        if let Some(of) = name.filter(|name| self.program.traits.contains_key(name)) {
            let error =
                Diagnostic::error(written.span, format!("`{of}` is a trait, and a trait has no fields to derive from"));
            self.report(error.help("request the operators on each type that implements it"));
            return None;
        }
        let generics = name.and_then(|name| self.program.types.get(&name)).map(|decl| decl.generics.clone());
        self.scope = TypeScope { generics: generics.clone().unwrap_or_default(), self_ty: None };
        let owner = match name.filter(|_| generics.is_some() && args.is_empty()) {
            Some(name) => self.type_named(name)?.0,
            None => self.ty(written),
        };
        if owner.name().is_none() && !owner.is_never() {
            let error = Diagnostic::error(written.span, format!("`{owner}` is not a declared type"));
            self.report(error.help("remove this: a built-in type has the operators that its parts have"));
        }
        Some(self.with_own_parameters(Operator::on(owner, Op::Eq), written.span)?.owner)
    }

    /// What `default owner(op)` asks for: one `/=` for each written `/`, and the other way round.
    fn requested_operators(&self, op: Op, owner: Ty) -> Vec<Operator> {
        let partner = op.binary().or(op.assigning());
        // `a /= b` can follow only a `/` whose result `a` can hold.
        let can_follow = |&(_, result): &(Ty, Ty)| {
            op.binary().is_none() || result.is_never() || self.program.types.lineage(result).any(|ty| ty == owner)
        };
        let signatures = partner.into_iter().flat_map(|partner| self.declared_signatures(partner, owner));
        let mut operands: Vec<Ty> = signatures.filter(can_follow).map(|(operand, _)| operand).collect();
        let is_new = |operand: &Ty| !self.declared_operands(op, owner).any(|declared| declared == *operand);
        if operands.iter().any(is_new) {
            operands.retain(is_new);
        } else {
            operands = vec![operands.first().copied().unwrap_or(owner)];
        }
        operands.into_iter().map(|operand| Operator { op, owner, operand }).collect()
    }

    fn request(&mut self, operator: Operator, deleted: bool, span: Span) {
        let op = operator.op;
        if op.is_written_only() {
            let error = Diagnostic::error(span, format!("no rule derives `{op}`"));
            return self.report(error.help(format!("write `op {op}(…) {{ … }}`")));
        }
        let decl = self.program.types.decl(operator.owner).filter(|_| operator.owner.is_generic());
        // The type's own bounds were met when the operand was built.
        let unbounded = |generic: &derivant_ir::tree::Generic| derivant_ir::tree::Generic {
            name: generic.name,
            operators: Vec::new(),
            traits: Vec::new(),
        };
        let generics = decl.iter().flat_map(|decl| &decl.generics).map(unbounded).collect();
        let target = if deleted { Target::Deleted(op) } else { Target::Operator(op) };
        if self.add_operator(op, Candidate { target, generics, span, ..self.derived(operator) }) {
            self.program.requests.push(Request { operator, deleted, span });
        }
    }
}
