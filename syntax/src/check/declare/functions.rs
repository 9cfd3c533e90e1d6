//! Declares functions, methods, laws and invariants.

use derivant_ir::tree::{Origin, Program};
use derivant_ir::{Diagnostic, Map, Name, Span, Ty};
use rustc_hash::FxHashMap;

use super::Definition;
use crate::ast::{self, Body, FunctionKind};
use crate::check::infer::param;
use crate::check::resolve::{Candidate, Slot, Target};
use crate::check::{Checker, TypeScope};

/// Functions that share a name, each with the types that its surroundings let it mention.
pub(super) type Overloads<'a> = Vec<(&'a ast::Function, TypeScope)>;

impl Candidate {
    /// Its parameters, with type parameters named by their first occurrence, so that equal lists are the same overload.
    pub(super) fn outline(&self) -> Vec<Slot> {
        let (all, mut seen) = (Ty::tuple(self.params.iter().map(|slot| slot.ty)), Vec::new());
        all.matches(all, &mut seen);
        let numbered: Vec<_> =
            seen.iter().zip(0..).map(|(&(name, _), index)| (name, param(format!("{index}")))).collect();
        self.params.iter().map(|slot| Slot { ty: slot.ty.substitute(&numbered), ..*slot }).collect()
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare_functions(&mut self, definitions: &mut Vec<Definition<'a>>) {
        let mut by_name: Map<Name, Overloads> = Map::default();
        for written in &self.file.functions {
            match written.kind {
                FunctionKind::Operator(_) => {}
                FunctionKind::Invariant => definitions.extend(self.invariant(written)),
                _ => by_name.entry(written.name.name).or_default().push((written, TypeScope::default())),
            }
        }
        self.check_main(by_name.get(&Program::main()).map_or(&[], Vec::as_slice));
        for (name, overloads) in by_name {
            let from_host = self.tables.functions.get(&name).cloned().unwrap_or_default();
            let candidates = self.declare_overloads(&name, from_host, overloads, definitions);
            self.tables.functions.insert(name, candidates);
        }
    }

    /// Adds to the `candidates` that are called `name`. Where there are several, each is named with its parameters.
    pub(super) fn declare_overloads(
        &mut self,
        name: &str,
        mut candidates: Vec<Candidate>,
        overloads: Overloads<'a>,
        definitions: &mut Vec<Definition<'a>>,
    ) -> Vec<Candidate> {
        let is_overloaded = overloads.len() > 1;
        let mut seen: FxHashMap<_, _> =
            candidates.iter().map(|candidate| (candidate.outline(), candidate.span)).collect();
        for (written, scope) in overloads {
            let mut signature = self.signature(written, scope);
            if let Some(first) = seen.insert(signature.outline(), written.name.span) {
                self.report_duplicate(&format!("`{name}`, with these parameters,"), written.name.span, first);
                continue;
            }
            let params = if is_overloaded { self.show_slots(signature.params.iter().copied()) } else { String::new() };
            let ir_name = self.function_name(format!("{name}{params}"));
            signature.target = Target::Function(ir_name);
            candidates.push(signature.clone());
            definitions.extend(self.definition(written, signature, ir_name));
        }
        candidates
    }

    /// The signature of a function, whose type parameters are left in scope. Its target is still to be set.
    pub(super) fn signature(&mut self, written: &ast::Function, scope: TypeScope) -> Candidate {
        self.scope = scope;
        self.add_generics(&written.generics);
        let params: Vec<Slot> =
            written.params.iter().map(|it| Slot { ty: self.ty(&it.ty), in_out: it.in_out }).collect();
        let declared = written.result.as_ref().map(|result| self.ty(result));
        let is_law = matches!(written.kind, FunctionKind::Law | FunctionKind::Invariant);
        let span = written.name.span;
        if is_law
            && (params.is_empty()
                || params.iter().any(|slot| slot.in_out)
                || !written.generics.is_empty()
                || declared.is_some_and(|ty| ty != Ty::bool()))
        {
            let error =
                Diagnostic::error(span, "a law or invariant takes one or more values of known types, and gives `bool`");
            self.report(error.help("write it as `law name(a: T, b: T) { … }` or `invariant(a: T) { … }`"));
        }
        let has_receiver = written.takes_self() && self.scope.self_ty.is_some();
        if has_receiver && self.scope.self_ty.is_some_and(|self_ty| self_ty != params[0].ty) {
            let error = Diagnostic::error(written.params[0].ty.span, "`self` has the type that the `impl` is for");
            self.report(error.help("write only `self`, or `&self` to change it"));
        }
        if let Some(application) =
            written.application.filter(|_| written.name.name != Program::main() || self.scope.self_ty.is_some())
        {
            let error = Diagnostic::error(application.span, "only `main` runs with an application");
            self.report(error.help("pass the components as parameters instead"));
        }
        let result = if is_law { Ty::bool() } else { declared.unwrap_or(Ty::unit()) };
        let generics = self.scope.generics.clone();
        Candidate { generics, params, has_receiver, span, ..Candidate::provided(Target::Value, [], result) }
    }

    /// Queues the body of the function whose [signature](Self::signature) was just read.
    pub(super) fn definition(
        &mut self,
        written: &'a ast::Function,
        signature: Candidate,
        name: Name,
    ) -> Option<Definition<'a>> {
        let span = written.name.span;
        let error = match written.body {
            Body::Written(_) => {
                let (op, origin) = match written.kind {
                    FunctionKind::Plain => (None, Origin::Written),
                    FunctionKind::Operator(op) => (Some(op).filter(|op| !op.is_written_only()), Origin::Written),
                    FunctionKind::Law => (None, Origin::Law),
                    FunctionKind::Invariant => (None, Origin::Invariant),
                };
                return Some(Definition { written, signature, scope: self.scope.clone(), name, op, origin });
            }
            Body::Absent => Diagnostic::error(span, format!("`{}` has no body", written.name.name)),
            Body::Default | Body::Delete => Diagnostic::error(
                span,
                "only an operator can be `= default` or `= delete`, not a function or a trait's method",
            ),
        };
        self.report(error.help("write its body in braces"));
        None
    }

    fn invariant(&mut self, written: &'a ast::Function) -> Option<Definition<'a>> {
        let signature = self.signature(written, TypeScope::default());
        let owner = signature.params.first()?.ty;
        if signature.params.len() > 1 || !(owner.name().is_some() || owner.is_never()) {
            let error = Diagnostic::error(written.name.span, "an invariant takes one value of a declared type");
            self.report(error.help("write it as `invariant(a: T) { … }`"));
        }
        let name = self.function_name(format!("{}.invariant", self.show(owner)));
        self.definition(written, signature, name)
    }

    fn check_main(&mut self, mains: &[(&ast::Function, TypeScope)]) {
        let start = Span { line: 1, column: 1, length: 0 };
        let [(main, _), others @ ..] = mains else {
            return self.report(Diagnostic::error(start, "the program has no `main`").help("add `fn main() { … }`"));
        };
        for (other, _) in others {
            self.report_duplicate("`main`, with these parameters,", other.name.span, main.name.span);
        }
        let gives_value = main
            .result
            .as_ref()
            .is_some_and(|result| !matches!(&result.kind, ast::TypeKind::Tuple(parts) if parts.is_empty()));
        let takes_values = main.params.iter().any(|param| param.in_out || main.application.is_none());
        if gives_value || takes_values || !main.generics.is_empty() || main.kind != FunctionKind::Plain {
            let error = Diagnostic::error(main.name.span, "`main` has the wrong signature");
            self.report(
                error
                    .help("write `fn main()`, or `fn main(part: Component) with App`; `args()` gives the command line"),
            );
        }
    }
}
