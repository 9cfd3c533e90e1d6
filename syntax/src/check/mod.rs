//! The type checker: from the program as written to the typed tree.
//!
//! [`declare`] first records every type and signature, so that the order of a file does not matter. [`body`] then
//! checks each function on its own. Types flow both ways: an expression is offered the type that its context would
//! like as a *hint*, and what it really gives is then [converted](convert) to the type that is needed. What is still
//! unknown, like the element type of `list[]`, is an inference [variable](infer). Every call, method, operator and
//! comparing pattern goes through the one resolver in [`resolve`].
//!
//! An expression with an error has the type `!`, which fits everywhere. That is why one mistake gives one message.

mod body;
mod convert;
mod declare;
mod infer;
mod nodes;
mod resolve;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::policy::{Policy, Unset};
use derivant_ir::tree::{Build, Expr, Generic, Program};
use derivant_ir::{Diagnostic, Map, Name, Set, Span, Ty};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::declare::{is_reserved, simple_type};
use self::resolve::Candidate;
use crate::{HostDeclarations, MAX_ERRORS, ast};

/// Checks a file whose declarations have all been read. The program is of use only if there are no diagnostics.
pub(crate) fn program(file: &ast::File, policy: &Policy, host: &HostDeclarations) -> (Program, Vec<Diagnostic>) {
    let mut checker = Checker {
        file,
        policy,
        host,
        program: Program::default(),
        tables: Tables::default(),
        scope: TypeScope::default(),
        body: body::State::default(),
        variables: infer::Variables::default(),
        errors: Vec::new(),
        error_count: 0,
    };
    for definition in checker.declare() {
        checker.define(definition);
    }
    checker.check_unused_applications();
    checker.keep_used_host_types();
    (checker.program, checker.errors)
}

struct Checker<'a> {
    file: &'a ast::File,
    policy: &'a Policy,
    host: &'a HostDeclarations,
    program: Program,
    tables: Tables,
    scope: TypeScope,
    body: body::State,
    variables: infer::Variables,
    errors: Vec<Diagnostic>,
    /// Counts the errors that were not worth reporting too.
    error_count: usize,
}

/// The declarations, indexed for look-up. Types and traits are keyed by name.
#[derive(Default)]
struct Tables {
    functions: Map<Name, Vec<Candidate>>,
    methods: Map<(Name, Name), Vec<Candidate>>,
    operators: FxHashMap<(Name, Op), Vec<Candidate>>,
    /// The names given to functions in the IR.
    function_names: FxHashSet<Name>,
    /// The index of each field, variant or option within its own declaration.
    members: FxHashMap<(Name, Name), u32>,
    plain_enums: FxHashSet<Name>,
    /// Each component, with the names of the fields that it injects.
    components: FxHashMap<Name, Vec<ast::Ident>>,
    /// The traits that have a method of each name.
    traits_with_method: Map<Name, Vec<Name>>,
    /// The traits whose methods can be called without knowing the exact type of `self`.
    dynamic_traits: FxHashSet<Name>,
    /// The positions in the program of a trait's implementations, by the outermost constructor of their type.
    impls: FxHashMap<(Name, Ty), Vec<usize>>,
    /// The policy's answers so far.
    implicit: FxHashMap<Operator, bool>,
    /// The operators that have been reported as missing.
    missing: FxHashSet<Operator>,
    /// The methods of each `impl` that has been reported as wrong, whose uses are no further mistakes.
    lost_methods: FxHashSet<Name>,
    used_host_types: Set<Name>,
    /// Each host type's operators that a rule may need, with the position of the host's function behind each.
    host_operators: FxHashMap<Name, Vec<(usize, Op)>>,
    /// The function around each host call.
    host_wrappers: FxHashMap<Name, Name>,
}

/// What the types in the current declaration may name, beyond the declared ones.
#[derive(Clone, Default)]
struct TypeScope {
    generics: Vec<Generic>,
    self_ty: Option<Ty>,
}

impl Checker<'_> {
    fn report(&mut self, error: Diagnostic) {
        self.error_count += 1;
        if self.errors.len() < MAX_ERRORS && !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    /// Reports an error, and gives the expression that stands in for the wrong one.
    fn fail(&mut self, error: Diagnostic) -> Expr {
        let span = error.span;
        self.report(error);
        nodes::poison(span)
    }

    /// Adds the nearest of `names` to an error, unless there are too many errors to show this one.
    fn suggest(&self, error: Diagnostic, mistyped: Name, names: impl IntoIterator<Item = Name>) -> Diagnostic {
        if self.errors.len() == MAX_ERRORS {
            error
        } else {
            // Every name of one letter is near every other.
            let is_long = mistyped.chars().nth(1).is_some();
            let names = names.into_iter().filter(|name| is_long || name.eq_ignore_ascii_case(&mistyped));
            error.suggest(&mistyped, names.map(Name::as_str))
        }
    }

    fn report_duplicate(&mut self, what: &str, again: Span, first: Span) {
        let error = Diagnostic::error(again, format!("{what} is declared twice"));
        self.report(match first.is_none() {
            true => error.help("the host declares it too; rename or remove this one"),
            false => error.label(first, "also declared here").help("rename or remove one of the two"),
        });
    }

    fn build(&mut self, span: Span) -> Build<'_> {
        Build::new(&self.program.types, &mut self.body.locals, span)
    }

    /// Whether comparisons may give `bool?`.
    fn has_three_states(&self) -> bool {
        self.policy.unset == Unset::Unknown
    }
}
