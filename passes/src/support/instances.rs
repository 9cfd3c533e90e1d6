//! Copies generic functions for the type arguments that a program gives them.

use derivant_ir::tree::{Build, Callee, Expr, ExprKind, Function, Generic, Program};
use derivant_ir::{Map, Name, Span, Ty};

use super::Helpers;

/// The instances that have been asked for.
pub(crate) struct Instances {
    names: Helpers<(Name, Vec<Ty>)>,
    first_uses: Map<Name, Span>,
}

impl Instances {
    pub(crate) fn new(program: &Program) -> Instances {
        Instances { names: Helpers::new(program), first_uses: Map::default() }
    }

    /// The name of the instance of `function` for `args`, which [`Instances::instantiate`] will make.
    pub(crate) fn name(&mut self, function: Name, args: Vec<Ty>, used_at: Span) -> Name {
        if args.is_empty() {
            return function;
        }
        let name = self.names.name((function, args.clone()), || {
            format!("{function}<{}>", args.iter().map(|arg| arg.abbreviated(100)).collect::<Vec<_>>().join(", "))
        });
        self.first_uses.entry(name).or_insert(used_at);
        name
    }

    /// Replaces the program's generic functions with the instances that its other functions reach. `visit` sees each
    /// expression of those with its types filled in, and may ask for more.
    pub(crate) fn instantiate(
        mut self,
        program: &mut Program,
        mut visit: impl FnMut(&Program, &mut Instances, &Build, &mut Expr),
    ) {
        let mut resolve = |program: &Program, instances: &mut Instances, function: &mut Function| {
            let fallback = function.span;
            function.rewrite(&program.types, |build, expr| {
                visit(program, instances, build, expr);
                if let ExprKind::Function(name, args) | ExprKind::Call(Callee::Function(name, args), _) = &mut expr.kind
                {
                    let used_at = if expr.span.is_none() { fallback } else { expr.span };
                    *name = instances.name(*name, std::mem::take(args), used_at);
                }
                None
            });
        };
        for index in 0..program.functions.len() {
            if program.functions[index].generics.is_empty() {
                // Only the body leaves the program, because other functions need this one's signature meanwhile.
                let body = program.functions[index].body.take();
                let mut function = Function { body, ..program.functions[index].clone() };
                resolve(program, &mut self, &mut function);
                program.functions[index] = function;
            }
        }
        let mut made = Vec::new();
        while let Some(((generic, args), name)) = self.names.get(made.len()) {
            let mut function = Function { name, ..program.functions[generic].clone() };
            let substitution = Generic::bind(&std::mem::take(&mut function.generics), args);
            function.map_types(&mut |ty| ty.substitute(&substitution));
            // Library code has no place of its own, yet a stack overflow in it must be reported somewhere.
            if function.span.is_none() {
                function.span = self.first_uses[&name];
            }
            resolve(program, &mut self, &mut function);
            made.push((name, function));
        }
        program.functions.retain(|_, function| function.generics.is_empty());
        program.functions.extend(made);
    }
}
