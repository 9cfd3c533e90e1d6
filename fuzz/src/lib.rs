//! Derivant's program generator, fuzz campaigns and reducer.

pub mod generate;
pub mod reduce;
