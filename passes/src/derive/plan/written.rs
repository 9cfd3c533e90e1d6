//! Finds the operators that a written operator applies to its own operands, since such a call can close a ring.

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Callee, Expr, ExprKind, Function, Generic, LocalId, Pattern, Prim, Program};
use derivant_ir::{Map, Name, Set, Substitution, Ty};

/// How closely a call's operands are those of the operator that makes it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Closeness {
    /// One is, and another is computed.
    Partly,
    /// Each is one of them, a copy of one, or a constant.
    Wholly,
    /// They are the same, in the same order.
    Exactly,
}

/// The operators that `function`, or a function that it hands its operands to, applies to them.
pub(super) fn calls_on_own_operands(
    program: &Program,
    function: &Function,
    bindings: &Substitution,
) -> Map<Operator, Closeness> {
    let mut search = Search { program, found: Map::default(), entered: Set::default() };
    let operands = function.params.iter().enumerate().map(|(position, param)| (param.local, position));
    search.entered.insert(function.name);
    search.visit(&function.body, bindings, &mut operands.collect());
    search.found
}

/// The locals that hold an operand, each with its position.
type Operands = Map<LocalId, usize>;

struct Search<'a> {
    program: &'a Program,
    found: Map<Operator, Closeness>,
    entered: Set<Name>,
}

impl Search<'_> {
    fn visit(&mut self, expr: &Expr, bindings: &Substitution, own: &mut Operands) {
        expr.each_child(|child| self.visit(child, bindings, own));
        match &expr.kind {
            ExprKind::Let(Pattern::Bind(local), value) => own.extend(position(value, own).map(|at| (*local, at))),
            ExprKind::Assign(place, _) => forget(place, own),
            ExprKind::Op(_, operands) => {
                if let (Some(closeness), Some(operator)) = (closeness(operands, own), expr.operator()) {
                    let known = self.found.entry(operator.map_types(|ty| ty.substitute(bindings))).or_insert(closeness);
                    *known = closeness.max(*known);
                }
                forget_changed(operands, own);
            }
            ExprKind::Call(callee, args) => {
                if let Callee::Function(name, type_args) = callee {
                    self.enter(*name, type_args.iter().map(|ty| ty.substitute(bindings)).collect(), args, own);
                }
                forget_changed(args, own);
            }
            _ => {}
        }
    }

    fn enter(&mut self, name: Name, type_args: Vec<Ty>, args: &[Expr], own: &Operands) {
        let Some(helper) = self.program.functions.get(&name) else { return };
        let handed = helper.params.iter().zip(args).filter_map(|(param, arg)| Some((param.local, position(arg, own)?)));
        let mut handed: Operands = handed.collect();
        if !handed.is_empty() && self.entered.insert(name) {
            self.visit(&helper.body, &Generic::bind(&helper.generics, &type_args), &mut handed);
        }
    }
}

fn position(expr: &Expr, own: &Operands) -> Option<usize> {
    match &expr.kind {
        ExprKind::Local(local) => own.get(local).copied(),
        ExprKind::InOut(place) => position(place, own),
        ExprKind::Op(Op::Clone, original) => position(original.first()?, own),
        _ => None,
    }
}

fn closeness(operands: &[Expr], own: &Operands) -> Option<Closeness> {
    let is_constant = |operand: &Expr| match &operand.kind {
        ExprKind::Op(_, parts) | ExprKind::Prim(_, parts) => {
            parts.iter().all(|part| matches!(part.kind, ExprKind::Literal(_)))
        }
        _ => false,
    };
    operands.iter().find_map(|operand| position(operand, own))?;
    Some(if operands.iter().enumerate().all(|(at, operand)| position(operand, own) == Some(at)) {
        Closeness::Exactly
    } else if operands.iter().all(|operand| position(operand, own).is_some() || is_constant(operand)) {
        Closeness::Wholly
    } else {
        Closeness::Partly
    })
}

/// A local that has been written to no longer holds an operand.
fn forget(place: &Expr, own: &mut Operands) {
    match &place.kind {
        ExprKind::Local(local) => drop(own.swap_remove(local)),
        ExprKind::Prim(Prim::Field(_) | Prim::Index | Prim::Element, parts) => forget(&parts[0], own),
        _ => {}
    }
}

fn forget_changed(args: &[Expr], own: &mut Operands) {
    for arg in args {
        if let ExprKind::InOut(place) = &arg.kind {
            forget(place, own);
        }
    }
}
