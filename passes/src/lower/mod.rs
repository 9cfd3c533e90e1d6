//! Passes that bring control flow and data down to scalars, memory and branches.
