//! Derivant's last language to machine code: JIT, executables, debug info and runtime.
