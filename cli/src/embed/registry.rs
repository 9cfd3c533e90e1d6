//! The host's functions: how they are declared to the type checker, and how a program's calls reach them.

use derivant_ir::host::{Host, HostValue};
use derivant_ir::operators::Op;
use derivant_ir::{Name, Ty};
use derivant_syntax::{HostDeclarations, HostFunction, HostRole};

use super::Error;
use super::callable::Callable;
use super::object::Types;

type Body = Box<dyn Fn(&[HostValue], &Types) -> Result<HostValue, String>>;

#[derive(Default)]
pub(super) struct Registry {
    pub types: Types,
    functions: Vec<(HostFunction, Body)>,
    /// The first thing that was registered wrongly.
    mistake: Option<String>,
}

impl Registry {
    pub fn add<Signature, F: Callable<Signature>>(&mut self, name: &str, role: HostRole, callable: F) {
        let (signature, is_rest) = F::signature(&mut self.types);
        let mut function = HostFunction::new(name.into(), role, signature);
        function.is_variadic = is_rest.last() == Some(&true);
        self.note(self.check(&function, &is_rest).map_err(|problem| format!("`{name}` {problem}")));
        self.functions.push((function, Box::new(move |args, types| callable.call(args, types))));
    }

    /// Keeps a mistake for the next compilation, so that registrations can be chained.
    pub fn note(&mut self, outcome: Result<(), String>) {
        self.mistake = self.mistake.take().or(outcome.err());
    }

    fn check(&self, function: &HostFunction, is_rest: &[bool]) -> Result<(), &'static str> {
        let (params, result) = (&function.signature.params, function.signature.result);
        let has_receiver = params.first().is_some_and(|first| first.name().is_some()) && !is_rest[0];
        let is_same = |other: &HostFunction| {
            (other.name, other.role, other.is_variadic) == (function.name, function.role, function.is_variadic)
                && other.signature.params == *params
        };
        Err(match function.op() {
            _ if !HostDeclarations::is_function_name(&function.name) => "is not a name that a program can write",
            _ if is_rest.iter().rev().skip(1).any(|&is_rest| is_rest) => "has a `Rest` that is not its last parameter",
            _ if function.role == HostRole::Method && !has_receiver => "is a method, so it must take a host type first",
            _ if self.functions.iter().any(|(other, _)| is_same(other)) => "is registered twice with these parameters",
            Some(Op::Eq | Op::Contains) if result != Ty::bool() => "must give a `bool`",
            Some(Op::Cmp) if !result.as_int().is_some_and(|int| int.is_signed()) => {
                "must give an `Ordering` or a signed integer"
            }
            Some(Op::Hash) if result.as_int().is_none() => "must give an integer",
            Some(Op::Str) if result != Ty::string() => "must give a string",
            _ => return Ok(()),
        })
    }

    /// What the type checker needs to know. `types` are the registry's own, and perhaps more.
    pub fn declarations(&self, types: &Types) -> Result<HostDeclarations, Error> {
        if let Some(mistake) = &self.mistake {
            return Err(Error::Registration(mistake.clone()));
        }
        let mut declarations = HostDeclarations::default();
        for (name, base) in types.names() {
            if !HostDeclarations::is_type_name(&name) {
                return Err(Error::Registration(format!("`{name}` is not a name that a program can give a type")));
            }
            if declarations.types.insert(name, base).is_some() {
                return Err(Error::Registration(format!("two Rust types have the name `{name}`")));
            }
        }
        declarations.functions = self.functions.iter().map(|(function, _)| function.clone()).collect();
        Ok(declarations)
    }

    /// A test of whether the `equals` or the `compareTo` of a host type takes two of its values for the same.
    pub fn tie_test(&self, ty: Ty) -> impl Fn(&[HostValue; 2]) -> bool {
        let compares = |function: &HostFunction| {
            matches!(function.op(), Some(Op::Eq | Op::Cmp)) && function.signature.params == [ty, ty]
        };
        let bodies: Vec<&Body> = self.functions.iter().filter(|(it, _)| compares(it)).map(|(_, body)| body).collect();
        move |pair| {
            bodies.iter().any(|body| matches!(body(pair, &self.types), Ok(HostValue::Bool(true) | HostValue::Int(0))))
        }
    }

    /// Whether a call is to a registered function.
    pub fn answers(&self, called: Name) -> bool {
        self.body(called).is_some()
    }

    fn body(&self, called: Name) -> Option<&Body> {
        Some(&self.functions.get(HostDeclarations::position(called)?)?.1)
    }
}

impl Host for Registry {
    fn call(&self, function: Name, args: Vec<HostValue>) -> Result<HostValue, String> {
        self.body(function).ok_or_else(|| format!("`{function}` is not registered"))?(&args, &self.types)
    }
}
