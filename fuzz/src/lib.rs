//! Derivant's program generator, fuzz campaigns and reducer.
