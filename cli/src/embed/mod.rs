//! Runs Derivant inside a Rust program, with that program's types and functions. See docs/embedding.md.
//!
//! ```
//! use derivant::embed::{Engine, HostType};
//!
//! struct Counter(i64);
//!
//! impl HostType for Counter {
//!     const NAME: &str = "Counter";
//! }
//!
//! let mut engine = Engine::new();
//! engine
//!     .function("counter", Counter)
//!     .method("value", |counter: &Counter| counter.0)
//!     .method("plus", |a: &Counter, b: &Counter| Counter(a.0 + b.0));
//! assert_eq!(engine.eval::<i64>("(counter(2) + counter(3)).value()")?, 5);
//! # Ok::<(), derivant::embed::Error>(())
//! ```

mod callable;
mod engine;
mod error;
mod laws;
mod object;
mod program;
mod registry;
mod samples;
mod value;

pub use callable::Callable;
pub use derivant_verify::laws::{Counterexample, Evidence, LawResult, Report, Status};
pub use engine::{Backend, Engine};
pub use error::Error;
pub use object::{HostType, Shared};
pub use program::Program;
pub use value::{Owned, Parameter, Rest, Returned};
