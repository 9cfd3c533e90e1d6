//! Runs a function on symbolic values. Both sides of a branch are run and then merged, and loops are unrolled.

use derivant_ir::operators::Operator;
use derivant_ir::tree::{Callee, Expr, ExprKind, Function, Literal, Pattern, Program};
use derivant_ir::{Map, Name};

use super::Unsupported;
use super::scalar::width;
use super::term::{Term, Terms};
use super::value::Value;

/// The most turns of one loop.
const MOST_TURNS: usize = 1024;

/// The most terms in a question, and the most work that may go into building it.
const MOST_TERMS: usize = 50_000;
const MOST_STEPS: usize = 5_000_000;

pub(super) type Outcome<T = Value> = Result<T, Unsupported>;

/// Builds the terms of one question.
pub(super) struct Executor<'a> {
    pub program: &'a Program,
    pub terms: Terms,
    /// The function of each operator that is not built in.
    pub operators: &'a Map<Operator, Name>,
    running: Vec<Name>,
    steps: usize,
}

/// What a call comes to.
pub(super) struct Called {
    pub result: Value,
    /// The last value of each parameter.
    pub params: Vec<Value>,
    /// When it traps.
    pub traps: Term,
}

/// The runs that are at one point of a function.
#[derive(Clone)]
pub(super) struct State {
    /// Which runs they are.
    pub reached: Term,
    pub locals: Vec<Value>,
}

/// One call in progress.
pub(super) struct Frame {
    pub state: State,
    traps: Term,
    /// The runs that have left early, each with its value.
    returned: Vec<(State, Value)>,
    broken: Vec<(State, Value)>,
    continued: Vec<(State, Value)>,
}

impl<'a> Executor<'a> {
    pub fn new(program: &'a Program, operators: &'a Map<Operator, Name>) -> Executor<'a> {
        Executor { program, terms: Terms::default(), operators, running: Vec::new(), steps: 0 }
    }

    /// Gives up once the question has grown too large to be worth asking.
    pub fn spend(&mut self, steps: usize) -> Outcome<()> {
        self.steps += steps;
        if self.steps > MOST_STEPS || self.terms.count() > MOST_TERMS { Err("it is too large".into()) } else { Ok(()) }
    }

    /// Runs a function as if it were always reached, so that equal calls give the very same terms.
    pub fn call(&mut self, function: &Function, args: Vec<Value>) -> Outcome<Called> {
        if self.running.contains(&function.name) {
            return Err(format!("`{}` is recursive", function.name));
        }
        self.running.push(function.name);
        let mut state = State { reached: self.terms.truth(true), locals: vec![Value::Missing; function.locals.len()] };
        for (param, arg) in function.params.iter().zip(args) {
            state.locals[param.local.as_u32() as usize] = arg;
        }
        let (returned, broken, continued) = Default::default();
        let mut frame = Frame { state, traps: self.terms.truth(false), returned, broken, continued };
        let last = self.evaluate(&mut frame, &function.body)?;
        let returned = std::mem::take(&mut frame.returned);
        let result = self.join(&mut frame, last, returned)?;
        self.running.pop();
        let params = function.params.iter().map(|param| frame.state.locals[param.local.as_u32() as usize].clone());
        Ok(Called { result, params: params.collect(), traps: frame.traps })
    }

    /// Ends the runs for which `condition` holds.
    pub fn trap_if(&mut self, frame: &mut Frame, condition: Term) {
        let (trapped, survives) = (self.terms.and(frame.state.reached, condition), self.terms.not(condition));
        frame.traps = self.terms.or(frame.traps, trapped);
        frame.state.reached = self.terms.and(frame.state.reached, survives);
    }

    pub fn term(&mut self, frame: &mut Frame, expr: &Expr) -> Outcome<Term> {
        self.evaluate(frame, expr)?.term(&self.terms, width(expr.ty))
    }

    pub fn evaluate(&mut self, frame: &mut Frame, expr: &Expr) -> Outcome {
        self.spend(1)?;
        if frame.state.reached.constant == Some(0) {
            return Ok(Value::Missing);
        }
        match &expr.kind {
            ExprKind::Literal(literal) => Ok(self.literal(literal, width(expr.ty))),
            ExprKind::Local(local) => Ok(frame.state.locals[local.as_u32() as usize].clone()),
            ExprKind::Block(all) => all.iter().try_fold(Value::of([]), |_, statement| self.evaluate(frame, statement)),
            ExprKind::Let(Pattern::Bind(local), value) => {
                frame.state.locals[local.as_u32() as usize] = self.evaluate(frame, value)?;
                Ok(Value::of([]))
            }
            ExprKind::Let(Pattern::Any, value) => self.evaluate(frame, value).map(|_| Value::of([])),
            ExprKind::Declare(_) => Ok(Value::of([])),
            ExprKind::Assign(place, value) => {
                let (place, value) = (self.fix(frame, place)?, self.evaluate(frame, value)?);
                self.write(frame, &place, value).map(|()| Value::of([]))
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.term(frame, condition)?;
                self.branch(frame, &[(condition, then)], otherwise)
            }
            ExprKind::Switch(value, cases, otherwise) => self.switch(frame, value, cases, otherwise),
            ExprKind::Loop(body) => self.unroll(frame, body, expr),
            ExprKind::Break => Ok(self.leave(&mut frame.state, &mut frame.broken, Value::of([]))),
            ExprKind::Continue => Ok(self.leave(&mut frame.state, &mut frame.continued, Value::of([]))),
            ExprKind::Return(value) | ExprKind::Become(value) => {
                let value = self.evaluate(frame, value)?;
                Ok(self.leave(&mut frame.state, &mut frame.returned, value))
            }
            ExprKind::Call(Callee::Function(name, _), args) => self.call_from(frame, *name, args),
            ExprKind::Call(Callee::Host(name), _) => Err(format!("it calls the host's `{name}`")),
            ExprKind::Op(_, operands) => self.operator(frame, expr, operands),
            ExprKind::Prim(prim, operands) => self.prim(frame, *prim, expr, operands),
            _ => Err(format!("it uses a function as a value, on line {}", expr.span.line)),
        }
    }

    fn literal(&self, literal: &Literal, width: u32) -> Value {
        Value::Scalar(match *literal {
            Literal::Bool(value) => self.terms.truth(value),
            Literal::Char(value) => self.terms.bits(width, value.into()),
            Literal::Int(value) => self.terms.bits(width, value as u64),
            Literal::Float(value) => self.terms.float(value),
            Literal::String(_) => return Value::Text,
        })
    }

    pub fn call_from(&mut self, frame: &mut Frame, name: Name, args: &[Expr]) -> Outcome {
        let (mut values, mut places) = (Vec::new(), Vec::new());
        for (position, arg) in args.iter().enumerate() {
            if let ExprKind::InOut(place) = &arg.kind {
                let place = self.fix(frame, place)?;
                values.push(self.read(frame, &place)?);
                places.push((position, place));
            } else {
                values.push(self.evaluate(frame, arg)?);
            }
        }
        let called = self.call(&self.program.functions[&name], values)?;
        self.trap_if(frame, called.traps);
        for (position, place) in places {
            self.write(frame, &place, called.params[position].clone())?;
        }
        Ok(called.result)
    }

    fn leave(&self, state: &mut State, exits: &mut Vec<(State, Value)>, value: Value) -> Value {
        exits.push((state.clone(), value));
        state.reached = self.terms.truth(false);
        Value::Missing
    }

    /// Merges other runs, none of which is here already, into the frame's. Gives the merged value.
    fn join(&mut self, frame: &mut Frame, mut value: Value, others: Vec<(State, Value)>) -> Outcome {
        for (other, other_value) in others.into_iter().rev().filter(|(other, _)| other.reached.constant != Some(0)) {
            self.spend(other.locals.len())?;
            if frame.state.reached.constant == Some(0) {
                (frame.state, value) = (other, other_value);
                continue;
            }
            for (local, theirs) in frame.state.locals.iter_mut().zip(&other.locals) {
                *local = self.terms.merge(other.reached, theirs, local);
            }
            value = self.terms.merge(other.reached, &other_value, &value);
            frame.state.reached = self.terms.or(other.reached, frame.state.reached);
        }
        Ok(value)
    }

    /// Runs the body of the first case whose condition holds, or else `otherwise`.
    fn branch(&mut self, frame: &mut Frame, cases: &[(Term, &Expr)], otherwise: &Expr) -> Outcome {
        let (before, mut ends, mut is_whole) = (frame.state.reached, Vec::new(), true);
        for &(condition, body) in cases {
            let (mut rest, fails) = (frame.state.clone(), self.terms.not(condition));
            rest.reached = self.terms.and(rest.reached, fails);
            let entered = self.terms.and(frame.state.reached, condition);
            frame.state.reached = entered;
            let value = self.evaluate(frame, body)?;
            is_whole &= frame.state.reached == entered;
            ends.push((std::mem::replace(&mut frame.state, rest), value));
        }
        let entered = frame.state.reached;
        let value = self.evaluate(frame, otherwise)?;
        is_whole &= frame.state.reached == entered;
        let value = self.join(frame, value, ends)?;
        if is_whole {
            frame.state.reached = before;
        }
        Ok(value)
    }

    fn switch(&mut self, frame: &mut Frame, value: &Expr, cases: &[(Vec<i128>, Expr)], otherwise: &Expr) -> Outcome {
        let value = self.term(frame, value)?;
        let mut is_any = |labels: &[i128]| {
            labels.iter().fold(self.terms.truth(false), |so_far, &label| {
                let is_this = self.terms.equal(value, self.terms.bits(value.width, label as u64));
                self.terms.or(so_far, is_this)
            })
        };
        let cases: Vec<(Term, &Expr)> = cases.iter().map(|(labels, body)| (is_any(labels), body)).collect();
        self.branch(frame, &cases, otherwise)
    }

    fn unroll(&mut self, frame: &mut Frame, body: &Expr, whole: &Expr) -> Outcome {
        let outer = (std::mem::take(&mut frame.broken), std::mem::take(&mut frame.continued));
        for _ in 0..=MOST_TURNS {
            self.evaluate(frame, body)?;
            let continued = std::mem::take(&mut frame.continued);
            self.join(frame, Value::of([]), continued)?;
            if frame.state.reached.constant == Some(0) {
                let broken = std::mem::replace(&mut frame.broken, outer.0);
                frame.continued = outer.1;
                return self.join(frame, Value::of([]), broken);
            }
        }
        Err(format!("the loop on line {} has no fixed bound of at most {MOST_TURNS} turns", whole.span.line))
    }
}
