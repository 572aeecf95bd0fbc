//! Composition events as text and as JSON.
//!
//! ```
//! use marquetry::{Options, Source, trace};
//!
//! let (sender, lines) = std::sync::mpsc::channel();
//! let mut options = Options::default();
//! options.tracer = Some(Box::new(move |event| sender.send(trace::text(&event)).unwrap()));
//! let mut kernel = marquetry::kernel(options);
//! kernel.enter(|cx| {
//!     let glue = |cx: marquetry_core::Cx<'_>| cx.trace("glue", || "oak to ash".to_owned());
//!     cx.library("Joinery").function("(glue)", "Reports an event.", glue);
//! });
//! kernel.run(Source::new("joint.mq", "(glue)"))?;
//! assert_eq!(lines.recv().unwrap(), "[glue] oak to ash  (joint.mq:1:1)");
//! # Ok::<(), marquetry::Failure>(())
//! ```

pub use marquetry_core::Event;
use serde_json::{Value, json};

/// Past this depth a number stands for the indentation, or a recursion's trace would be quadratic.
const DEEPEST_INDENT: usize = 30;

/// An event as one line, indented below the events within which it happens.
pub fn text(event: &Event) -> String {
    let mut line = "  ".repeat(event.depth.min(DEEPEST_INDENT));
    if event.depth > DEEPEST_INDENT {
        line += &format!("{}: ", event.depth);
    }
    line += &format!("[{}] {}", event.rule, event.detail.replace('\n', " "));
    if let Some(location) = &event.location {
        line += &format!("  ({location})");
    }
    line
}

/// An event as an object with the keys `rule`, `detail`, `depth`, `file`, `line` and `column`.
/// The last three are `null` for an event that has no place in a program.
pub fn json(event: &Event) -> Value {
    let location = event.location.as_ref();
    json!({
        "rule": event.rule,
        "detail": event.detail,
        "depth": event.depth,
        "file": location.map(|own| own.source().name()),
        "line": location.map(|own| own.line()),
        "column": location.map(|own| own.column()),
    })
}
