//! Operators, and the rules that derive them. The type checker, the planner, `synth` and the interpreter all read
//! this one description.

mod calls;
mod kind;
mod op;
mod operator;
mod parse;
mod rule;

pub use calls::Call;
pub use kind::Kind;
pub use op::Op;
pub use operator::Operator;
pub use rule::{Formula, Rule};
