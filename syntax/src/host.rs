//! What a Rust program that embeds the compiler offers to the programs it runs.

use derivant_ir::host::HostSignature;
use derivant_ir::operators::Op;
use derivant_ir::{Map, Name};

use crate::lexer::{Kind, tokenise};

/// The host's types, functions and methods.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HostDeclarations {
    /// Each type's name, with the name of its supertype, which comes before it.
    pub types: Map<Name, Option<Name>>,
    /// The functions and methods. Several may share a name if their parameters differ.
    pub functions: Vec<HostFunction>,
}

/// A function or method of the host.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HostFunction {
    /// What programs call it. A method with one of Kotlin's operator names is that operator too.
    pub name: Name,
    /// How it is called.
    pub role: HostRole,
    /// Its types. A method's first parameter is its receiver, which is a host type.
    pub signature: HostSignature,
    /// Whether its last parameter stands for any number of arguments.
    pub is_variadic: bool,
}

/// How a host function is called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HostRole {
    /// `name(args)`
    Function,
    /// `receiver.name(args)`
    Method,
}

const KOTLIN_NAMES: [(&str, Op); 17] = [
    ("invoke", Op::Invoke),
    ("plus", Op::Add),
    ("minus", Op::Sub),
    ("times", Op::Mul),
    ("div", Op::Div),
    ("rem", Op::Rem),
    ("unaryMinus", Op::Neg),
    ("unaryPlus", Op::Plus),
    ("not", Op::Not),
    ("equals", Op::Eq),
    ("compareTo", Op::Cmp),
    ("hashCode", Op::Hash),
    ("toString", Op::Str),
    ("get", Op::Index),
    ("set", Op::IndexAssign),
    ("contains", Op::Contains),
    ("rangeTo", Op::Range),
];

impl HostDeclarations {
    /// The position in [`functions`](Self::functions) of the one that a program's host call names.
    pub fn position(called: Name) -> Option<usize> {
        called.rsplit('#').nth(1)?.parse().ok()
    }

    /// Whether a program could declare a type of this name, and so can mention a host type that has it.
    pub fn is_type_name(name: &str) -> bool {
        Self::is_function_name(name) && !crate::check::is_reserved(name)
    }

    /// Whether a program can call a function or method of this name.
    pub fn is_function_name(name: &str) -> bool {
        matches!(tokenise(name).as_deref(), Ok([word, _]) if word.kind == Kind::Word && word.text == name)
    }

    /// The name of a call to the function at `position`. Each arity of a variadic one has its own signature, and so
    /// its own name.
    pub(crate) fn call_name(&self, position: usize, arity: usize) -> Name {
        format!("{}#{position}#{arity}", self.functions[position].name).into()
    }
}

impl HostFunction {
    /// A function or method with a fixed number of parameters.
    pub fn new(name: Name, role: HostRole, signature: HostSignature) -> HostFunction {
        HostFunction { name, role, signature, is_variadic: false }
    }

    /// The operator that it is, if it is a method with the name and the number of parameters of one.
    pub fn op(&self) -> Option<Op> {
        let &(_, op) = KOTLIN_NAMES.iter().find(|(name, _)| self.role == HostRole::Method && *name == &*self.name)?;
        op.arity().is_none_or(|arity| !self.is_variadic && arity == self.signature.params.len()).then_some(op)
    }
}

/// The method that gives a host type this operator.
pub(crate) fn kotlin_name(op: Op) -> Option<&'static str> {
    let source = match op {
        Op::Ne => Op::Eq,
        _ if op.is_order() => Op::Cmp,
        _ => op,
    };
    KOTLIN_NAMES.iter().find(|&&(_, named)| named == source).map(|&(name, _)| name)
}
