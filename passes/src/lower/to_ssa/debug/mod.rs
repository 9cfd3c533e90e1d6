//! Tells a debugger where a function's variables are. Only a program that has remembered its types has any.

mod types;

use derivant_ir::debug::{self, Variable};
use derivant_ir::ssa::{self, Opcode};
use derivant_ir::tree::{self, Expr, ExprKind, LocalId, Pattern};
use derivant_ir::{Map, Span};

pub(super) use self::types::Describer;
use super::layout::Layouts;
use super::{Home, Homes};

/// The variables of `source`, now that it has become `function` and its locals have found their `homes`.
pub(super) fn variables(
    describer: &mut Describer,
    layouts: &mut Layouts,
    source: &tree::Function,
    function: &ssa::Function,
    homes: &Homes,
) -> Vec<Variable> {
    let params = function.params().iter().enumerate().map(|(index, &value)| (value, debug::Home::Behind(index)));
    let slots = function.instructions().filter_map(|instruction| match instruction.opcode {
        Opcode::Slot(slot) => Some((instruction.results[0], debug::Home::Slot(slot))),
        _ => None,
    });
    let roots: Map<_, _> = params.chain(slots).collect();

    let mut scopes: Map<_, _> = source.params.iter().map(|param| (param.local, None)).collect();
    find_scopes(&source.body, &source.locals, &mut scopes);
    let variable = |(id, scope): (LocalId, _)| {
        let (local, Home::Memory(address)) = (source.locals[id], homes[id]?) else { return None };
        let ty = describer.describe(layouts, local.source_ty?);
        Some(Variable { name: local.name, span: local.span, ty, home: *roots.get(&address.base)?, scope })
    };
    scopes.into_iter().filter_map(variable).collect()
}

/// Gives the last place in `expr`. A local is in scope from just past its `let` to the last place in its block.
fn find_scopes(expr: &Expr, locals: &tree::Locals, scopes: &mut Map<LocalId, Option<(Span, Span)>>) -> Span {
    let (mut last, mut declared) = (expr.span, Vec::new());
    expr.each_child(|child| {
        let end = find_scopes(child, locals, scopes);
        last = last.max(end);
        if let ExprKind::Let(Pattern::Bind(local), _) | ExprKind::Declare(local) = child.kind {
            let end = end.max(locals[local].span);
            declared.push((local, Span { column: end.column + 1, ..end }));
        }
    });
    let visible = declared.into_iter().filter(|&(_, first)| (first.line, first.column) <= (last.line, last.column));
    scopes.extend(visible.map(|(local, first)| (local, Some((first, last)))));
    last
}
