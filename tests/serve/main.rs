//! The playground's routes and guards, against the real binary on a free port of loopback.

mod client;
mod command;
mod files;
mod guards;
mod laboratory;
mod limits;
mod page;
mod programs;
mod searches;
mod streaming;
