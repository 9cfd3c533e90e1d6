//! The `passes` command.

// The passes make and drop many small nodes, which this allocator does much faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    derivant::Workbench::new().main()
}
