//! The `marquetry` command.

mod cli;
mod lsp;
mod serve;

// Staging and composing allocate much, and this one also wastes nothing on aligned pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
