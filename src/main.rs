//! The `marquetry` command.

mod allocator;
mod cli;
mod lsp;
mod serve;

fn main() -> std::process::ExitCode {
    cli::main()
}
