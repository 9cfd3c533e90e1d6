//! The containers library: generic code in the IR's text form, copied into a program for each type that needs it.
//! A key's `hash` and `==` are thereby ordinary calls, which the optimiser can inline.

use std::sync::LazyLock;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::policy::Policy;
use derivant_ir::tree::{Build, Callee, Expr, ExprKind, Origin, Prim, Program};
use derivant_ir::{Code, Name, Set, Ty, TyKind, text};

use crate::support::{Instances, lower_types, specialise_types};

pub(super) static LIST: Library = Library::new(|| read(include_str!("list.ir")));
pub(super) static HASHED: Library = Library::new(|| read(concat!(include_str!("table.ir"), include_str!("hashed.ir"))));
pub(super) static LINEAR: Library = Library::new(|| read(concat!(include_str!("table.ir"), include_str!("linear.ir"))));

/// Library code, which is read when a program first needs it.
pub(super) type Library = LazyLock<Program>;

fn read(source: &str) -> Program {
    match text::read_code(source, Policy::default()).map(|unit| unit.code) {
        Ok(Code::Tree(library)) => library,
        other => unreachable!("the library is a well-typed tree: {other:?}"),
    }
}

/// A call of a generic function of the library.
pub(super) fn call(
    build: &Build,
    function: &str,
    types: &[Ty],
    args: impl IntoIterator<Item = Expr>,
    result: Ty,
) -> Expr {
    build.expr(ExprKind::Call(Callee::Function(function.into(), types.to_vec()), args.into_iter().collect()), result)
}

/// Gives `program` the instances that it calls, and replaces each container type with the class that `class_of` names.
pub(super) fn link(program: &mut Program, library: &Library, class_of: impl Fn(Ty) -> Option<(&'static str, Vec<Ty>)>) {
    let is_generic_call =
        |expr: &Expr| matches!(&expr.kind, ExprKind::Call(Callee::Function(_, args), _) if !args.is_empty());
    if program.functions.values().any(|function| function.body.any(&is_generic_call)) {
        let (answers, own) = (Answers::new(program), program.functions.len());
        program.functions.extend(library.functions.clone());
        Instances::new(program).instantiate(program, |_, _, _, _| {});
        for function in program.functions[own..].values_mut().filter(|it| it.origin == Origin::Library) {
            function.rewrite(&program.types, |build, expr| Some(answers.definite(build, expr.take())));
        }
    }
    let mut is_linked = false;
    lower_types(program, |types, _, container| {
        let (class, args) = class_of(container)?;
        if !std::mem::replace(&mut is_linked, true) {
            types.extend((*library.types).clone());
        }
        Some(Ty::new(TyKind::Named(class.into(), args)))
    });
    specialise_types(program);
}

/// The `==` and `hash` operators that may give unset, where a container needs an answer.
pub(super) struct Answers(Set<Operator>);

impl Answers {
    pub(super) fn new(program: &Program) -> Answers {
        let optional = program.functions.values().filter(|function| function.result.as_optional().is_some());
        Answers(optional.filter_map(|function| function.operator()).collect())
    }

    /// `expr`, changed if it uses such an operator so that unset is `false`, or a hash of 0.
    pub(super) fn definite(&self, build: &mut Build, expr: Expr) -> Expr {
        let Some(operator) = expr.operator().filter(|operator| self.0.contains(operator)) else { return expr };
        let mut statements = Vec::new();
        let answer = build.bind(&mut statements, "answer", Expr { ty: expr.ty.optional(), ..expr });
        let otherwise = if operator.op == Op::Hash { build.u64(0) } else { build.bool(false) };
        build.then(statements, build.if_(build.is_set(answer.clone()), build.held(answer), otherwise))
    }
}

/// A field of a container whose type is yet to become the library's class.
pub(super) fn field(build: &Build, library: &Library, class: &str, container: Expr, name: &str, ty: Ty) -> Expr {
    let index = library.types.own_fields(Ty::named(Name::new(class))).iter().position(|field| &*field.name == name);
    build.prim(Prim::Field(index.expect("the library declares this field") as u32), [container], ty)
}
