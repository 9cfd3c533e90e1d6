//! Writes the code of each operator that the plan derives. docs/operators.md says what that code must do.
//!
//! ```text
//! plan Point == by shape;        op ==(a: Point, b: Point) -> bool { a.x == b.x && a.y == b.y }
//! plan Point != by not-eq;  =>   op !=(a: Point, b: Point) -> bool { !(a == b) }
//! ```
//!
//! Each function calls the operators of its parts, so the code is linear in the size of the declarations.

mod arithmetic;
mod compare;
mod constructors;
mod copies;
mod demand;
mod drop;
mod equality;
mod flags;
mod formula;
mod hash;
mod json;
mod order;
mod parts;
mod plan;
mod presence;
mod steps;
mod template;
#[cfg(test)]
mod tests;
mod text;
mod three_state;
mod writer;

use derivant_ir::operators::{Op, Operator};
use derivant_ir::tree::{Choice, Expr, Function, Origin, Planned, Program};
use derivant_ir::{Form, Name};

use self::plan::{Helper, Plan};
use self::writer::Writer;
use crate::{Context, Pass};

/// The pass.
pub const PASS: Pass = Pass::tree("synth", "Write the code of each derived operator.", run)
    .needs(&[Form::Plan])
    .needs(&[Form::Interpolation, Form::IfLet, Form::Operator, Form::UnknownLogic, Form::ShortCircuit])
    .needs(&[Form::For, Form::Match, Form::InOut, Form::List, Form::Table, Form::Box, Form::Optional])
    .needs(&[Form::Enum, Form::EnumHelper, Form::Flags, Form::Union, Form::CheckedIndex])
    .needs_gone(&[Form::Request, Form::Generic])
    .removes(&[Form::Plan])
    .adds(&[Form::Try, Form::Become]);

fn run(program: &mut Program, context: &mut Context) {
    let functions = write_all(&Plan::new(program, context.policy));
    for function in functions {
        if let Origin::Derived(rule) = function.origin {
            *context.counts.entry(format!("rule {rule}").into()).or_default() += 1;
        }
        program.add_function(function);
    }
    program.plan.clear();
}

/// The operators that the program needs, those that they need in turn, and their helpers.
fn write_all(plan: &Plan) -> Vec<Function> {
    let mut wanted = demand::roots(plan.program);
    let mut functions = Vec::new();
    let mut next = 0;
    while let Some(&operator) = wanted.get_index(next) {
        next += 1;
        let first_new = functions.len();
        functions.extend(plan.program.plan.get(&operator).and_then(|planned| write_operator(plan, operator, planned)));
        while let Some((helper, name, span)) = plan.next_helper() {
            functions.push(Writer::function(plan, name, helper.owner(), span, |writer| match helper {
                Helper::Mix => hash::mix_helper(writer),
                Helper::Words(ty) => hash::words_helper(writer, ty),
            }));
        }
        functions[first_new..].iter().for_each(|function| demand::add_uses(function, &mut wanted));
    }
    functions
}

fn write_operator(plan: &Plan, operator: Operator, planned: &Planned) -> Option<Function> {
    let rule = match planned.choice {
        Choice::Rule(rule) => rule,
        Choice::Inherited(_) => Name::new("inheritance"),
        _ => return None,
    };
    let function = Writer::function(plan, operator.to_string().into(), operator.owner, planned.span, |writer| {
        let operands = writer.declare_operands(operator);
        let formula = plan.policy.rule(operator.op, rule).and_then(|rule| rule.formula.as_ref());
        match (planned.choice, formula) {
            (Choice::Inherited(base), _) => formula::inherited(writer, operator.op, base, operands),
            (_, Some(formula)) => formula::write(writer, formula, &operands),
            (_, None) => by_shape(writer, operator.op, &operands),
        }
    });
    Some(Function { op: Some(operator.op), origin: Origin::Derived(rule), ..function })
}

fn by_shape(writer: &mut Writer, op: Op, operands: &[Expr]) -> Expr {
    match (op, operands) {
        (_, [a, b]) if op.is_comparison() => compare::write(writer, op, a, b),
        (Op::Hash, [a]) => hash::write(writer, a),
        (Op::Str, [a]) => text::write(writer, a),
        (Op::Json, [a]) => json::write(writer, a),
        (Op::New | Op::Zero | Op::One, []) => constructors::write(writer, op),
        (Op::Clone, [a]) => copies::deep(writer, a),
        (Op::CopyInto, [a, b]) => copies::shallow(writer, a, b),
        (Op::Drop, [a]) => drop::write(writer, a),
        (Op::IsSet, [a]) => presence::write(writer, a),
        (Op::Next | Op::Prev, [a]) => steps::neighbour(writer, op, a),
        (_, [a]) if op.is_step() => steps::in_place(writer, op, a),
        _ => arithmetic::write(writer, op, operands),
    }
}
