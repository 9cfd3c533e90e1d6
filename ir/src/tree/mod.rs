//! The tree IR: typed expressions, from the front end's output down to the input of `to-ssa`.

mod build;
mod declaration;
mod expr;
mod function;
mod pattern;
mod prim;
mod program;
mod retype;
mod walk;

pub use build::Build;
pub use declaration::{Field, Generic, Impl, ImplBody, Trait, TraitMethod, TypeBody, TypeDecl, Types, Variant};
pub use expr::{Arm, Callee, Coalesce, Component, Expr, ExprKind, Literal};
pub use function::{Function, Local, LocalId, Locals, Origin, Param};
pub use pattern::Pattern;
pub use prim::Prim;
pub use program::{Choice, Method, Planned, Program, Request};
