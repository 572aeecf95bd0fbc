//! What a program that embeds a [`Kernel`] sets up and reads back.

mod clock;
mod kernel;
mod limits;
mod options;

pub use kernel::Kernel;
pub use limits::{Interrupter, Limits, MAX_NESTING, MAX_SOURCE};
pub(crate) use limits::{Meter, bytes};
pub(crate) use options::World;
pub use options::{Capture, Disk, Engine, Event, Files, Observer, Options, Tracer};
