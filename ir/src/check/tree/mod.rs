//! Checks the tree IR.
//!
//! # Invariants
//! - **Names.** Each type, trait and function that is mentioned is declared, and has as many type arguments as it
//!   takes. Each type parameter is in scope. No class extends itself, and no value contains itself.
//! - **Scopes.** A local is used only in the scope of its one binding. `let` and `var` are statements of a block.
//!   `break` and `continue` lie in the body of a loop of their own function or closure.
//! - **Exact types.** An operand has the very type that its use needs. Only a statement, a branch, an arm or a body
//!   may have the type `!` instead. An integer lies in the range of its type.
//! - **Places.** Only a place is assigned or passed in-out, and just where the callee takes it so. A closure writes no
//!   local that it captured, and nothing writes to a frozen class.
//! - **Patterns** fit the value's type. Those of `let` and `for` cannot fail, and alternatives bind the same locals.
//! - **Spans.** If `main` has a span, so has every function and expression outside library code.
//!
//! The front end alone checks that a `match` is exhaustive and that bounds are met.

mod declaration;
mod expr;
mod pattern;

pub(crate) use declaration::endless_lineage;
pub(super) use declaration::parts_of;

use cranelift_entity::SecondaryMap;

use super::{Checked, require, within};
use crate::policy::Policy;
use crate::tree::{Function, Generic, LocalId, Origin, Program, Types};
use crate::typing::Typing;
use crate::{Set, Span, Ty, TyKind};

pub(super) fn program(program: &Program, policy: &Policy) -> Checked {
    let mut names = Names { program, generics: &[], known: Set::default(), known_here: Set::default() };
    declaration::all(&mut names)?;
    for (&name, function) in &program.functions {
        within(name, declaration::signature(&mut names, name, function))?;
    }
    let typing = Typing::new(program, policy);
    let is_from_source = program.functions.get(&Program::main()).is_some_and(|main| !main.span.is_none());
    for function in program.functions.values() {
        names.enter(&function.generics);
        let mut checker = Checker {
            typing: &typing,
            types: &program.types,
            names: &mut names,
            function,
            needs_spans: is_from_source && function.origin != Origin::Library,
            scope: Vec::new(),
            positions: SecondaryMap::new(),
            context: Context { result: function.result, is_in_loop: false, captured: 0 },
        };
        within(function.name, checker.function())?;
    }
    Ok(())
}

/// Checks that types mean something, each just once.
struct Names<'a> {
    program: &'a Program,
    generics: &'a [Generic],
    known: Set<Ty>,
    /// The types that are known to be sound with the present `generics`.
    known_here: Set<Ty>,
}

impl<'a> Names<'a> {
    fn enter(&mut self, generics: &'a [Generic]) {
        (self.generics, self.known_here) = (generics, Set::default());
    }

    fn ty(&mut self, ty: Ty, span: Span) -> Checked {
        if !if ty.is_generic() { &mut self.known_here } else { &mut self.known }.insert(ty) {
            return Ok(());
        }
        let is_declared = match ty.kind() {
            TyKind::Named(name, args) => self.program.types.get(name).is_some_and(|it| it.generics.len() == args.len()),
            TyKind::Dyn(name) => self.program.traits.contains_key(name),
            TyKind::Param(name) => self.generics.iter().any(|generic| generic.name == *name),
            _ => true,
        };
        require!(is_declared, span, "the type `{ty:?}` is not declared");
        ty.kind().parts().try_for_each(|part| self.ty(part, span))
    }
}

/// Checks the body of one function.
struct Checker<'a, 'n> {
    typing: &'n Typing<'a>,
    types: &'a Types,
    names: &'n mut Names<'a>,
    function: &'a Function,
    needs_spans: bool,
    /// The locals in scope, innermost last.
    scope: Vec<LocalId>,
    /// Where each local stands in `scope`.
    positions: SecondaryMap<LocalId, Option<usize>>,
    context: Context,
}

/// What the innermost function, closure and loop allow.
#[derive(Clone, Copy)]
struct Context {
    result: Ty,
    is_in_loop: bool,
    /// How many of the locals in scope belong to code outside the innermost closure.
    captured: usize,
}

impl Checker<'_, '_> {
    fn function(&mut self) -> Checked {
        let function = self.function;
        require!(!(self.needs_spans && function.span.is_none()), function.span, "the function has lost its span");
        for (param, ty) in function.params.iter().zip(function.param_types()) {
            self.bind(param.local, ty, function.span)?;
        }
        self.branch(&function.body, function.result)
    }

    fn local_type(&self, local: LocalId, span: Span) -> Checked<Ty> {
        require!(self.function.locals.is_valid(local), span, "the function has no `{local}`");
        Ok(self.function.locals[local].ty)
    }

    /// Brings `local` into scope, to hold a value of `ty`.
    fn bind(&mut self, local: LocalId, ty: Ty, span: Span) -> Checked {
        let (declared, name) = (self.local_type(local, span)?, self.function.locals[local].name);
        require!(declared == ty, span, "`{name}` has the type `{declared:?}`, but is bound to a `{ty:?}`");
        require!(self.positions[local].is_none(), span, "`{name}` is bound again within its own scope");
        self.positions[local] = Some(self.scope.len());
        self.scope.push(local);
        self.names.ty(ty, span)
    }

    /// Ends the scope of every local but the first `depth`.
    fn leave(&mut self, depth: usize) {
        self.scope.drain(depth..).for_each(|local| self.positions[local] = None);
    }
}
