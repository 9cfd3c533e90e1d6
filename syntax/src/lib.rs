//! Derivant's front end: source text to a typed tree.
