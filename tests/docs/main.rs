//! The docs say what the product does.

#[cfg(unix)]
mod code_blocks;
