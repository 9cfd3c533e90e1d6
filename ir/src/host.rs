//! The boundary between a program and a Rust program that embeds it.

use std::any::Any;
use std::rc::Rc;

use crate::{Name, Ty};

/// The type of a function that the host provides.
///
/// Only what [`HostValue`] can hold crosses the boundary: `()`, scalars, strings and host types.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HostSignature {
    /// The types of its arguments.
    pub params: Vec<Ty>,
    /// The type of its result.
    pub result: Ty,
}

/// A value on its way to or from the host.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum HostValue {
    /// `()`
    Unit,
    /// A `bool`.
    Bool(bool),
    /// A `char`.
    Char(char),
    /// An integer of any type.
    Int(i128),
    /// An `f64`.
    Float(f64),
    /// A `string`.
    String(String),
    /// A value of a host type, which the program can only hold and hand back.
    Object(Rc<dyn Any>),
}

/// Answers a program's calls to host functions. Engines call it on the thread that started the run.
pub trait Host {
    /// Calls `function`. An error stops the program with [`Halt::Host`](crate::run::Halt::Host).
    fn call(&self, function: Name, args: Vec<HostValue>) -> Result<HostValue, String>;
}
