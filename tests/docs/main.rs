//! The docs say what the product does.

mod builtins;
#[cfg(unix)]
mod code_blocks;
