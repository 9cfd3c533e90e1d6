//! Says which forms each declaration, type, expression and instruction is.

use crate::ssa::{self, Opcode, Type};
use crate::tree::{Callee, Expr, ExprKind, Function, ImplBody, Origin, Pattern, Prim, Program, TypeBody};
use crate::{Code, Form, Language, Map, Name, Span, Ty, TyKind};

/// Hears of the forms of each piece of a program, with its function and its place.
type Visitor<'a> = &'a mut dyn FnMut(Language, Option<Name>, Span);

pub(super) fn visit(code: &Code, visit: Visitor) {
    match code {
        Code::Tree(program) => tree(program, visit),
        Code::Ssa(module) => ssa(module, visit),
    }
}

fn just(form: impl Into<Option<Form>>) -> Language {
    Language::of(form.into().as_slice())
}

fn when(condition: bool, form: Form) -> Language {
    just(condition.then_some(form))
}

fn tree(program: &Program, visit: Visitor) {
    let mut types = TypeForms::default();
    visit(just(Form::Tree), None, Span::NONE);
    program.functions.values().for_each(|declared| function(declared, &mut types, visit));
    for decl in program.types.values() {
        let mut used = when(!decl.generics.is_empty(), Form::Generic).with(just(match decl.body {
            TypeBody::Enum(_) => Some(Form::Enum),
            TypeBody::Flags(_) => Some(Form::Flags),
            TypeBody::Union(_) => Some(Form::Union),
            _ => None,
        }));
        super::tree::parts_of(&decl.body).for_each(|part| used = used.with(types.of(part)));
        visit(used, None, decl.span);
    }
    program.traits.values().for_each(|declared| visit(just(Form::Trait), None, declared.span));
    for implementation in &program.impls {
        let delegation = when(matches!(implementation.body, ImplBody::Delegate(_)), Form::Delegation);
        visit(delegation.with(just(Form::Trait)), None, implementation.span);
    }
    program.requests.iter().for_each(|request| visit(just(Form::Request), None, request.span));
    program.plan.values().for_each(|planned| visit(just(Form::Plan), None, planned.span));
}

fn function(function: &Function, types: &mut TypeForms, visit: Visitor) {
    let is_law = matches!(function.origin, Origin::Law | Origin::Invariant);
    let declared = when(is_law, Form::Law).with(when(!function.generics.is_empty(), Form::Generic));
    let signature = function.param_types().chain([function.result]).fold(declared, |all, ty| all.with(types.of(ty)));
    visit(signature, Some(function.name), function.span);
    function.body.walk(&mut |expr| {
        let ty = match expr.kind {
            ExprKind::Declare(local) => function.locals.get(local).map_or(expr.ty, |local| local.ty),
            _ => expr.ty,
        };
        let used = just(expr_form(expr)).with(when(has_general_in_out(expr), Form::InOut)).with(types.of(ty));
        visit(used, Some(function.name), expr.span);
    });
}

/// The forms of each type that has been met, since types share their parts.
#[derive(Default)]
struct TypeForms(Map<Ty, Language>);

impl TypeForms {
    fn of(&mut self, ty: Ty) -> Language {
        if let Some(&known) = self.0.get(&ty) {
            return known;
        }
        let own = match ty.kind() {
            TyKind::Optional(_) => Some(Form::Optional),
            TyKind::Box(_) => Some(Form::Box),
            TyKind::List(_) => Some(Form::List),
            TyKind::Set(_) | TyKind::Map(..) => Some(Form::Table),
            TyKind::Fn(..) => Some(Form::Closure),
            TyKind::Dyn(_) => Some(Form::Dyn),
            TyKind::Param(_) => Some(Form::Generic),
            TyKind::Named(_, args) if !args.is_empty() => Some(Form::Generic),
            TyKind::Buffer(_) => Some(Form::Buffer),
            TyKind::Object => Some(Form::Null),
            _ => None,
        };
        let all = ty.kind().parts().fold(just(own), |all, part| all.with(self.of(part)));
        self.0.insert(ty, all);
        all
    }
}

/// The form that `expr` is, apart from those of its type.
fn expr_form(expr: &Expr) -> Option<Form> {
    Some(match &expr.kind {
        ExprKind::Let(Pattern::Bind(_) | Pattern::Any, _) => return None,
        ExprKind::Let(..) | ExprKind::Match(..) => Form::Match,
        ExprKind::IfLet(..) => Form::IfLet,
        ExprKind::And(left, _) | ExprKind::Or(left, _) if left.ty != Ty::bool() => Form::UnknownLogic,
        ExprKind::And(..) | ExprKind::Or(..) => Form::ShortCircuit,
        ExprKind::Coalesce(..) => Form::Coalesce,
        ExprKind::While(..) => Form::While,
        ExprKind::ForRange(..) | ExprKind::ForEach(..) => Form::For,
        ExprKind::Become(_) => Form::Become,
        ExprKind::Try(_) => Form::Try,
        ExprKind::Using(..) => Form::Using,
        ExprKind::With(..) => Form::Component,
        ExprKind::Call(Callee::Method(..), _) => Form::Trait,
        ExprKind::Call(Callee::Function(_, args), _) if !args.is_empty() => Form::Generic,
        ExprKind::Op(..) if !expr.operator()?.is_builtin() => Form::Operator,
        ExprKind::Op(op, _) if op.changes_operand() => Form::CompoundAssignment,
        ExprKind::Prim(prim, operands) => return prim_form(*prim, operands.first().map(|first| first.ty.kind())),
        _ => return None,
    })
}

fn prim_form(prim: Prim, first: Option<&TyKind>) -> Option<Form> {
    Some(match (prim, first) {
        (Prim::Interpolate, _) => Form::Interpolation,
        (Prim::Promote, _) => Form::Promotion,
        (Prim::Values | Prim::ValueOf | Prim::FlagAt, _) | (Prim::Cast, Some(TyKind::Named(..))) => Form::EnumHelper,
        (Prim::UnknownNot | Prim::IsTrue, _) => Form::UnknownLogic,
        (Prim::Contains, Some(TyKind::Array(..) | TyKind::List(_))) => Form::Search,
        (Prim::Index, Some(TyKind::Array(..) | TyKind::List(_))) | (Prim::Assert, _) => Form::CheckedIndex,
        (Prim::ClassTest, _) => Form::ClassTest,
        (Prim::Zeroed | Prim::IsNull, _) => Form::Null,
        _ => return None,
    })
}

/// Whether `expr` passes in-out anything but a local that none of its other operands mentions.
fn has_general_in_out(expr: &Expr) -> bool {
    let (ExprKind::Call(_, operands) | ExprKind::Op(_, operands)) = &expr.kind else { return false };
    operands.iter().any(|operand| {
        let ExprKind::InOut(place) = &operand.kind else { return false };
        let mentions = |other: &Expr| !std::ptr::eq(other, operand) && other.any(&|inner| inner.kind == place.kind);
        !matches!(place.kind, ExprKind::Local(_)) || operands.iter().any(mentions)
    })
}

fn ssa(module: &ssa::Module, visit: Visitor) {
    visit(just(Form::Ssa).with(when(!module.counted, Form::Uncounted)), None, Span::NONE);
    let is_record = |ty: &Type| matches!(ty, Type::Record(_));
    for function in module.functions.values() {
        let records = |values: &[ssa::Value]| {
            when(values.iter().filter_map(|&value| function.values.get(value)).any(is_record), Form::Record)
        };
        let name = Some(function.name);
        visit(when(function.results.iter().any(is_record), Form::Record), name, function.span);
        function.blocks.values().for_each(|block| visit(records(&block.params), name, function.span));
        for instruction in function.instructions() {
            let own = match instruction.opcode {
                Opcode::Concat => Some(Form::Concat),
                Opcode::Retain | Opcode::Release | Opcode::RetainAll(_) | Opcode::ReleaseAll(_) => Some(Form::Count),
                _ => None,
            };
            visit(just(own).with(records(&instruction.results)), name, instruction.site.span);
        }
    }
}
