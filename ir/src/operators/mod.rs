//! Operators, and the rules that derive them. The type checker, the planner, `synth` and the interpreter all read
//! this one description.

mod op;
mod operator;
mod rule;

pub use op::Op;
pub use operator::Operator;
pub use rule::{Formula, Rule};
