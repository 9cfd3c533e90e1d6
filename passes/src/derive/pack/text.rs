//! Builds `str` and `json` in one buffer, which each part's code is handed and hands back.
//!
//! ```text
//! op str(a: Line) { "Line(to=${a.to})" }    =>    op str(a: Line) { Line.append_str(reserve(64), a) }
//!                                                 fn Line.append_str(text: string, a: Line) -> string {
//!                                                     text = append(text, "Line(to=");
//!                                                     text = Point.append_str(text, a.to);
//!                                                     append(text, ")")
//!                                                 }
//! ```

use derivant_ir::operators::{Op, Operator, Rule};
use derivant_ir::policy::Lowering;
use derivant_ir::tree::{Build, Expr, ExprKind, Function, Literal, LocalId, Origin, Pattern, Prim, Program, Types};
use derivant_ir::{Form, Map, Name, Set, Ty, TyKind};

use crate::{Context, Pass};

/// The pass.
pub const PASS: Pass = Pass::tree("pack-text", "Build each derived `str` and `json` in one buffer.", run)
    .needs(&[Form::Operator])
    .needs_gone(&[Form::Plan]);

/// Most values' text fits, and the buffer grows for the rest.
const RESERVED_BYTES: u32 = 64;

/// The function that appends the result of each operator that has one.
type Appenders = Map<Operator, Name>;

fn run(program: &mut Program, context: &mut Context) {
    if context.policy.lowering != Lowering::Packed {
        return;
    }
    let appenders = name_appenders(program);
    let mut added = Vec::new();
    for function in program.functions.values_mut() {
        if let Some(&name) = function.operator().and_then(|operator| appenders.get(&operator)) {
            added.push(split_off_appender(&program.types, &appenders, function, name));
        }
    }
    program.functions.extend(added.into_iter().map(|function| (function.name, function)));
    // An interpolation in the user's code has a buffer already.
    program.rewrite(|build, expr| {
        let ExprKind::Prim(Prim::Append, operands) = &mut expr.kind else { return None };
        appenders
            .contains_key(&operands[1].operator()?)
            .then(|| append(build, &appenders, operands[0].take(), operands[1].take()))
    });
}

fn name_appenders(program: &Program) -> Appenders {
    let mut names = Set::default();
    let builds_text = |function: &&Function| {
        let is_by_shape = function.origin == Origin::Derived(Rule::SHAPE.into());
        let has_return = || function.body.any(&|expr| matches!(expr.kind, ExprKind::Return(_) | ExprKind::Become(_)));
        matches!(function.op, Some(Op::Str | Op::Json))
            && is_by_shape
            && function.result == Ty::string()
            && !has_return()
    };
    let operators = program.functions.values().filter(builds_text).filter_map(Function::operator);
    // A plain enum's text is a constant, which needs no buffer.
    let named = operators.filter(|operator| !program.types.is_plain_enum(operator.owner)).map(|operator| {
        let name = Name::from(format!("{}.append_{}", operator.owner.abbreviated(100), operator.op));
        let name = name.unless(|name| names.contains(&name) || program.functions.contains_key(&name));
        names.insert(name);
        (operator, name)
    });
    named.collect()
}

/// Moves the work of `function` into a new one that appends, and has it call that.
fn split_off_appender(types: &Types, appenders: &Appenders, function: &mut Function, name: Name) -> Function {
    let (mut locals, operand) = (function.locals.clone(), function.params[0].local);
    let mut build = Build::new(types, &mut locals, function.span);
    let text = build.temporary("text", Ty::string());
    let threader = Threader { build: &build, appenders, text };
    let mut statements = threader.statements(function.body.take());
    let result = match statements.pop_if(|last| matches!(last.kind, ExprKind::Assign(..))) {
        Some(Expr { kind: ExprKind::Assign(_, value), .. }) => *value,
        _ => build.local(text),
    };
    let body = build.then(statements, result);
    let buffer = build.prim(Prim::Reserve(RESERVED_BYTES), [], Ty::string());
    function.body = build.call(name, [buffer, build.local(operand)], Ty::string());
    Function::generated(name, locals, [text, operand], body)
}

/// `text` followed by `piece`, with no string in between where that can be done.
fn append(build: &Build, appenders: &Appenders, text: Expr, mut piece: Expr) -> Expr {
    if let (Some(operator), ExprKind::Op(op, operands)) = (piece.operator(), &mut piece.kind) {
        if let Some(&appender) = appenders.get(&operator) {
            return build.call(appender, [text, operands[0].take()], Ty::string());
        }
        let json_is_str = matches!(operator.owner.kind(), TyKind::Bool | TyKind::Int(_));
        if operator.is_builtin() && (*op == Op::Str || *op == Op::Json && json_is_str) {
            piece = operands[0].take();
        }
    }
    build.prim(Prim::Append, [text, piece], Ty::string())
}

/// Turns code that gives a string into statements that append it to `text`.
struct Threader<'a> {
    build: &'a Build<'a>,
    appenders: &'a Appenders,
    text: LocalId,
}

impl Threader<'_> {
    fn statements(&self, piece: Expr) -> Vec<Expr> {
        let mut statements = Vec::new();
        self.add(piece, &mut statements);
        statements
    }

    fn add(&self, mut piece: Expr, statements: &mut Vec<Expr>) {
        let branches: Vec<&mut Expr> = match &mut piece.kind {
            ExprKind::Prim(Prim::Reserve(_), _) => return,
            ExprKind::Literal(Literal::String(text)) if text.is_empty() => return,
            ExprKind::Prim(Prim::Interpolate | Prim::Append, pieces) => {
                return pieces.drain(..).for_each(|piece| self.add(piece, statements));
            }
            ExprKind::Block(block) => return self.add_block(std::mem::take(block), statements),
            ExprKind::If(_, then, otherwise) | ExprKind::IfLet(_, _, then, otherwise) => vec![then, otherwise],
            ExprKind::Match(_, arms) => arms.iter_mut().map(|arm| &mut arm.body).collect(),
            _ if piece.ty.is_never() => return statements.push(piece),
            _ => {
                let text = self.build.local(self.text);
                return statements
                    .push(self.build.assign(text.clone(), append(self.build, self.appenders, text, piece)));
            }
        };
        for branch in branches {
            *branch = self.build.block(self.statements(branch.take()));
        }
        statements.push(Expr { ty: Ty::unit(), ..piece });
    }

    fn add_block(&self, mut block: Vec<Expr>, statements: &mut Vec<Expr>) {
        let result = block.pop().expect("a block that gives a string has a result");
        let (text, end) = match &result.kind {
            ExprKind::Prim(Prim::Append, operands) => (&operands[0], Some(&operands[1])),
            _ => (&result, None),
        };
        match (&text.kind, block.first().map(|first| &first.kind)) {
            (&ExprKind::Local(grown), Some(&ExprKind::Let(Pattern::Bind(first), _)))
                if first == grown && block.iter().chain(end).all(|expr| only_grows(grown, expr)) =>
            {
                block.into_iter().for_each(|statement| self.redirect(grown, statement, statements));
                end.into_iter().for_each(|end| self.add(end.clone(), statements));
            }
            _ => {
                statements.extend(block);
                self.add(result, statements);
            }
        }
    }

    /// Adds `statement`, with what went into the string variable `grown` going into `text`.
    fn redirect(&self, grown: LocalId, mut statement: Expr, statements: &mut Vec<Expr>) {
        match &mut statement.kind {
            ExprKind::Let(Pattern::Bind(local), first) if *local == grown => return self.add(first.take(), statements),
            ExprKind::Assign(place, value) if place.kind == ExprKind::Local(grown) => {
                let ExprKind::Prim(Prim::Append, operands) = &mut value.kind else {
                    unreachable!("the variable only grows")
                };
                return self.add(operands[1].take(), statements);
            }
            ExprKind::Block(block) => {
                std::mem::take(block).into_iter().for_each(|inner| self.redirect(grown, inner, block))
            }
            _ => statement.each_child_mut(|child| {
                let mut redirected = Vec::new();
                self.redirect(grown, child.take(), &mut redirected);
                *child = if redirected.len() == 1 { redirected.remove(0) } else { self.build.block(redirected) };
            }),
        }
        statements.push(statement);
    }
}

/// Whether every mention of `local` in `expr` is `local = append(local, piece)`.
fn only_grows(local: LocalId, expr: &Expr) -> bool {
    let is_local = |expr: &Expr| expr.kind == ExprKind::Local(local);
    if let ExprKind::Assign(place, value) = &expr.kind
        && let ExprKind::Prim(Prim::Append, operands) = &value.kind
        && is_local(place)
    {
        return is_local(&operands[0]) && !operands[1].any(&is_local);
    }
    let mut holds = !is_local(expr);
    expr.each_child(|child| holds = holds && only_grows(local, child));
    holds
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::derive::testing::derived;

    #[test]
    fn parts_write_into_the_buffer_of_the_whole() {
        let types = "enum Kind { A, B } struct Row { kind: Kind, sizes: list<u8>, note: string? } default Row(str);";
        expect![[r#"
            op str(a: Row) -> string derived by shape { Row.append_str(reserve(64), a) }
            op str(a: Kind) -> string derived by shape {
                match a {
                    Kind.A => "A",
                    Kind.B => "B",
                }
            }
            op str(a: list<u8>) -> string derived by shape { `list<u8>.append_str`(reserve(64), a) }
            fn Row.append_str(text: string, a: Row) -> string generated {
                text = text.append("Row(kind=");
                text = text.append(str(a.kind));
                text = text.append(", sizes=");
                text = `list<u8>.append_str`(text, a.sizes);
                text = text.append(", note=");
                if let note = a.note { text = text.append(note); } else { text = text.append("?"); }
                text.append(")")
            }
            fn `list<u8>.append_str`(text: string, a: list<u8>) -> string generated {
                text = text.append("[");
                var separator = "";
                for i in 0..a.len() {
                    text = text.append(separator);
                    text = text.append(a[i]);
                    separator = ", ";
                }
                text.append("]")
            }
        "#]]
        .assert_eq(&derived("", &[super::PASS], types));
    }
}
