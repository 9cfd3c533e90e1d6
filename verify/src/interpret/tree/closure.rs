//! Function values.

use derivant_ir::tree::{Expr, ExprKind, LocalId, Pattern};
use derivant_ir::{Map, Set};

use super::call::Target;
use super::frame::Instance;
use super::{Flow, Machine, Parts, Value};

/// The code of a closure, in one instance of the function around it.
pub(super) struct Closure<'a> {
    params: &'a [LocalId],
    body: &'a Expr,
    captures: Vec<LocalId>,
    local_count: usize,
    instance: Instance,
}

/// The code of each function value, numbered, by its expression and the type arguments around that.
pub(super) type FunctionValues<'a> = Map<(*const Expr, Instance), Target<'a>>;

impl<'a> Machine<'a> {
    /// Evaluates a closure, or a function's name.
    #[inline(never)]
    pub(super) fn function_value(&mut self, expr: &'a Expr) -> Flow {
        let key = (std::ptr::from_ref(expr), self.locals.instance().clone());
        let code = match self.function_values.get_index_of(&key) {
            Some(code) => code,
            None => {
                let target = match &expr.kind {
                    ExprKind::Closure(params, body) => Target::Closure(self.closure(params, body).into(), Parts::NONE),
                    ExprKind::Function(name, type_args) => self.function(*name, type_args)?,
                    _ => unreachable!("only these two make a function value"),
                };
                self.function_values.insert_full(key, target).0
            }
        };
        let captures =
            if let Target::Closure(closure, _) = &self.function_values[code] { &closure.captures[..] } else { &[] };
        Ok(Value::Function(code as u32, captures.iter().map(|&local| self.locals.get(local).clone()).collect()))
    }

    fn closure(&self, params: &'a [LocalId], body: &'a Expr) -> Closure<'a> {
        let (mut captures, mut own) = (Set::default(), params.iter().copied().collect::<Set<_>>());
        // Copying a local that the body binds for itself is harmless, so only the commonest binders are looked for.
        // The walk does not recurse, since little stack may be left.
        let mut unvisited = vec![body];
        while let Some(expr) = unvisited.pop() {
            match &expr.kind {
                ExprKind::Let(Pattern::Bind(local), _) => _ = own.insert(*local),
                ExprKind::Local(local) => _ = captures.insert(*local),
                _ => {}
            }
            expr.each_child(|child| unvisited.push(child));
        }
        let (local_count, instance) = (self.locals.count(), self.locals.instance().clone());
        Closure { params, body, captures: captures.difference(&own).copied().collect(), local_count, instance }
    }

    #[inline(never)]
    pub(super) fn call_closure(&mut self, closure: &Closure<'a>, captured: &[Value], args: &mut [Value]) -> Flow {
        self.in_frame(closure.local_count, closure.instance.clone(), closure.body.span, |machine| {
            let values = captured.iter().cloned().chain(args.iter_mut().map(std::mem::take));
            for (&local, value) in closure.captures.iter().chain(closure.params).zip(values) {
                machine.locals.bind(local, value);
            }
            machine.eval(closure.body)
        })
    }
}
