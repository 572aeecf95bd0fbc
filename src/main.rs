//! The `marquetry` command.

mod cli;
mod lsp;
mod serve;

// The collector allocates each object on its own, so the allocator's speed is the heap's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
