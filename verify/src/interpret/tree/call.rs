//! Calls: finding what a call or an operator runs, and running it.

use std::rc::Rc;

use derivant_ir::operators::{Formula, Op, Operator};
use derivant_ir::run::{Halt, Trap};
use derivant_ir::tree::{Callee, Choice, Expr, ExprKind, Function, Generic};
use derivant_ir::{Name, Span, Ty};

use super::closure::Closure;
use super::frame::Instance;
use super::method::MethodOn;
use super::place::Place;
use super::{Exit, Flow, Machine, Parts, Value, Values, builtin};
use crate::interpret::{Halting, fault, trap};

/// What a call runs.
#[derive(Clone)]
pub(super) enum Target<'a> {
    Function(&'a Function, Instance),
    /// A closure, with the values that it captured.
    Closure(Rc<Closure<'a>>, Parts),
    Method(MethodOn),
    Host(Name),
    /// A built-in operator, used at this place.
    Builtin(Operator, Span),
    /// An operator that the plan derives by a formula or by shape, with the place of its request.
    Derived(Operator, Option<&'a Formula>, Span),
}

impl<'a> Machine<'a> {
    /// Evaluates a call or an operator.
    #[inline(never)]
    pub(super) fn eval_call(&mut self, operands: &'a [Expr], expr: &'a Expr) -> Flow {
        if operands.iter().any(|operand| matches!(operand.kind, ExprKind::InOut(_))) {
            return self.eval_call_in_out(operands, expr);
        }
        let mut args = Values::new();
        self.eval_all(operands, &mut args)?;
        let target = self.target(expr, &mut args)?;
        Ok(self.call(&target, &mut args)?)
    }

    #[inline(never)]
    fn eval_call_in_out(&mut self, operands: &'a [Expr], expr: &'a Expr) -> Flow {
        let mut args = Values::new();
        let mut places = smallvec::SmallVec::<[(usize, Place); 1]>::new();
        for (index, operand) in operands.iter().enumerate() {
            if let ExprKind::InOut(place) = &operand.kind {
                let place = self.fix(place)?;
                args.push(self.read(&place)?);
                places.push((index, place));
            } else {
                args.push(self.eval(operand)?);
            }
        }
        // The callee cannot see our locals. Emptying the place leaves it the only copy, to change without copying.
        for (index, place) in &places {
            let sharers = places.iter().filter(|(_, other)| other.local() == place.local());
            if matches!(args[*index], Value::Parts(_)) && place.local().is_some() && sharers.count() == 1 {
                self.write(place, Value::Undefined)?;
            }
        }
        let target = self.target(expr, &mut args)?;
        let result = self.call(&target, &mut args)?;
        let dropped = operands.len() - args.len();
        for (index, place) in &places {
            self.write(place, std::mem::take(&mut args[index - dropped]))?;
        }
        Ok(result)
    }

    #[inline(never)]
    pub(super) fn become_(&mut self, call: &'a Expr) -> Flow {
        let (ExprKind::Call(_, operands) | ExprKind::Op(_, operands)) = &call.kind else {
            return fault("`become` is not followed by a call");
        };
        let mut args = Values::new();
        self.eval_all(operands, &mut args)?;
        self.next_call = Some((self.target(call, &mut args)?, args));
        Err(Exit::Become)
    }

    /// What a call or an operator runs. It leaves `args` as that target takes them.
    #[inline(never)]
    fn target(&mut self, expr: &Expr, args: &mut Values) -> Halting<Target<'a>> {
        match &expr.kind {
            ExprKind::Call(Callee::Function(name, type_args), _) => self.function(*name, type_args),
            ExprKind::Call(Callee::Host(name), _) => Ok(Target::Host(*name)),
            ExprKind::Call(Callee::Method(of, method), operands) => {
                Ok(Target::Method(MethodOn { of: *of, method: *method, ty: self.locals.concrete(operands[0].ty) }))
            }
            ExprKind::Call(Callee::Value, _) => match args.remove(0) {
                Value::Function(code, captured) => Ok(match &self.function_values[code as usize] {
                    Target::Closure(closure, _) => Target::Closure(closure.clone(), captured),
                    function => function.clone(),
                }),
                other => other.is_not("a function"),
            },
            _ => match expr.operator() {
                Some(operator) => self.operator(operator.map_types(|ty| self.locals.concrete(ty)), expr.span),
                None => fault("the interpreter does not know a kind of call"),
            },
        }
    }

    /// The function with this name, and with type arguments that may mention the current call's parameters.
    pub(super) fn function(&self, name: Name, type_args: &[Ty]) -> Halting<Target<'a>> {
        let Some(function) = self.program.functions.get(&name) else {
            return fault(format!("the function `{name}` does not exist"));
        };
        let bind = |(generic, &ty): (&Generic, &Ty)| (generic.name, self.locals.concrete(ty));
        let instance = (!type_args.is_empty()).then(|| function.generics.iter().zip(type_args).map(bind).collect());
        Ok(Target::Function(function, instance))
    }

    /// What an operator on types with no parameters runs, when it is used at `span`.
    pub(super) fn operator(&mut self, operator: Operator, span: Span) -> Halting<Target<'a>> {
        if operator.is_builtin() {
            return Ok(Target::Builtin(operator, span));
        }
        if let Some(target) = self.operators.get(&operator) {
            return Ok(target.clone());
        }
        if operator.op == Op::IsSet && operator.owner.as_optional().is_some() {
            return Ok(Target::Derived(operator, None, span));
        }
        let Some(planned) = self.program.plan.get(&operator) else { return self.implemented(operator) };
        let target = match planned.choice {
            Choice::Written(name) => match self.program.operator_arguments(name, operator) {
                Some(type_args) => self.function(name, &type_args)?,
                None => return fault(format!("`{name}` does not implement `{operator}`")),
            },
            Choice::Rule(name) => match self.policy.rule(operator.op, name) {
                Some(rule) => Target::Derived(operator, rule.formula.as_ref(), planned.span),
                None => return fault(format!("the policy has no rule `{name}` for `{operator}`")),
            },
            Choice::Inherited(base) => {
                self.operator(operator.map_types(|ty| if ty == operator.owner { base } else { ty }), span)?
            }
            _ => return fault(format!("the interpreter does not know the plan for `{operator}`")),
        };
        self.operators.insert(operator, target.clone());
        Ok(target)
    }

    /// The function that implements an operator which is not in the plan, as after `synth` none is.
    #[cold]
    fn implemented(&mut self, operator: Operator) -> Halting<Target<'a>> {
        for function in self.program.functions.values().filter(|function| function.generics.is_empty()) {
            if let Some(implemented) = function.operator() {
                self.operators.entry(implemented).or_insert(Target::Function(function, None));
            }
        }
        let target = self.operators.get(&operator).cloned();
        target.map_or_else(|| fault(format!("the operator `{operator}` has neither a plan nor a function")), Ok)
    }

    /// Runs an operator on types with no parameters.
    pub(super) fn apply(&mut self, operator: Operator, args: &mut [Value], span: Span) -> Halting<Value> {
        let target = self.operator(operator, span)?;
        self.call(&target, args)
    }

    /// Runs `target`, and then each call that it becomes. In-out arguments are left in `args`, and others are used up.
    pub(super) fn call(&mut self, target: &Target<'a>, args: &mut [Value]) -> Halting<Value> {
        if self.stack.is_full() {
            return self.on_new_segment(|machine| machine.call(target, args))?;
        }
        let caller = self.stack.declared;
        let mut result = self.call_once(target, args);
        if let Err(Exit::Become) = result {
            result = self.call_next();
        }
        self.stack.declared = caller;
        match result {
            Ok(value) => Ok(value),
            Err(Exit::Return) => Ok(std::mem::take(&mut self.returned)),
            Err(Exit::Halt(halt)) => Err(halt),
            Err(_) => fault("`break` or `continue` left a function"),
        }
    }

    #[inline(never)]
    fn call_next(&mut self) -> Flow {
        loop {
            let (target, mut args) = self.next_call.take().expect("`become` sets the next call");
            match self.call_once(&target, &mut args) {
                Err(Exit::Become) => {}
                result => return result,
            }
        }
    }

    fn call_once(&mut self, target: &Target<'a>, args: &mut [Value]) -> Flow {
        match target {
            Target::Function(function, instance) => self.call_function(function, instance, args),
            Target::Closure(closure, captured) => self.call_closure(closure, captured, args),
            Target::Method(method) => self.call_method(*method, args),
            Target::Host(name) => self.call_host(*name, args),
            Target::Builtin(operator, span) => {
                builtin::apply(*operator, args, &mut self.meter, *span).map_err(Exit::Halt)
            }
            Target::Derived(operator, formula, span) => self.derive(*operator, *formula, args, *span),
        }
    }

    /// Runs `work` in a new frame, for code that was declared at `span`.
    #[inline]
    pub(super) fn in_frame(
        &mut self,
        count: usize,
        instance: Instance,
        span: Span,
        work: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        self.meter.check(span)?;
        if self.locals.bytes() > self.meter.stack_bytes / 2 {
            return trap(Trap::StackOverflow, span);
        }
        self.stack.declared = span;
        let caller = self.locals.push_frame(count, instance);
        let result = self.scoped(work);
        self.locals.pop_frame(caller);
        result
    }

    #[inline(never)]
    fn call_function(&mut self, function: &'a Function, instance: &Instance, args: &mut [Value]) -> Flow {
        self.in_frame(function.locals.len(), instance.clone(), function.span, |machine| {
            for (param, arg) in function.params.iter().zip(args.iter_mut()) {
                machine.locals.bind(param.local, std::mem::take(arg));
            }
            let result = machine.eval(&function.body);
            for (param, arg) in function.params.iter().zip(args).filter(|(param, _)| param.in_out) {
                *arg = std::mem::take(machine.locals.get_mut(param.local));
            }
            result
        })
    }

    #[inline(never)]
    fn call_host(&mut self, name: Name, args: &[Value]) -> Flow {
        let Some(signature) = self.program.host_functions.get(&name) else {
            return fault(format!("the host function `{name}` is not declared"));
        };
        let args = args.iter().zip(&signature.params).map(|(arg, &ty)| arg.to_host(ty)).collect::<Halting<_>>()?;
        let result = Value::from_host(self.world.call_host(name, args)?, signature.result);
        let mismatch = || Halt::Host(format!("`{name}` did not give a `{}`", signature.result));
        result.ok_or_else(|| Exit::Halt(mismatch().into()))
    }
}
