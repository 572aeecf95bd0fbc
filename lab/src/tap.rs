//! Effects: what a step prints is kept for its cell, and does not reach the output.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use marquetry_core::{Cx, Library, Machine, Result, Step, Value, list};
use smol_str::SmolStr;

use super::state;

/// The most output, and the most definitions, that are kept for one step.
const MOST_BYTES: usize = 1 << 16;
const MOST_CALLS: usize = 100;

/// The recordings in progress, innermost last.
#[derive(Clone, Default)]
pub(crate) struct Tap(Rc<RefCell<Vec<Recording>>>);

#[derive(Default)]
struct Recording {
    printed: Vec<u8>,
    ran: Vec<String>,
}

struct Tapped(Tap, Box<dyn Write>);

impl Write for Tapped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut recordings = self.0.0.borrow_mut();
        let Some(Recording { printed, .. }) = recordings.last_mut() else {
            return self.1.write(bytes);
        };
        printed.extend(bytes.iter().take(MOST_BYTES - printed.len()));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}

impl Tap {
    /// A stream that passes on whatever is not being recorded.
    pub(crate) fn on(&self, stream: Box<dyn Write>) -> Box<dyn Write> {
        Box::new(Tapped(self.clone(), stream))
    }

    pub(super) fn install<'gc>(self, lib: Library<'gc>) {
        *lib.cx().extension::<RefCell<Self>>().borrow_mut() = self;
        lib.control("(%recording thunk)", "", recording);
        lib.function("(%ran definition)", "", |cx: Cx<'gc>, definition: &'gc str| {
            if let Some(Recording { ran, .. }) = Self::of(cx).0.borrow_mut().last_mut() {
                ran.extend((ran.len() < MOST_CALLS).then(|| definition.to_owned()));
            }
        });
    }

    /// Starts to keep what is printed.
    pub(crate) fn start(&self) {
        self.0.borrow_mut().push(Recording::default());
    }

    /// What has been printed since this was last asked.
    pub(crate) fn take(&self) -> SmolStr {
        let mut recordings = self.0.borrow_mut();
        let printed =
            recordings.last_mut().map(|own| &mut own.printed).filter(|own| !own.is_empty());
        printed
            .map(|printed| String::from_utf8_lossy(printed.drain(..).as_slice()).into())
            .unwrap_or_default()
    }

    pub(crate) fn stop(&self) {
        self.0.borrow_mut().pop();
    }

    pub(crate) fn of(cx: Cx<'_>) -> Self {
        cx.extension::<RefCell<Self>>().borrow().clone()
    }
}

/// Calls the thunk for `(lines definitions . value)`. If that is cut short, the variable
/// `interrupted` has what was recorded until then.
fn recording<'gc>(m: &mut Machine<'gc>, thunk: Value<'gc>) -> Result<Step<'gc>> {
    Tap::of(m.cx()).start();
    m.guard(
        |m, _, value| stop(m.cx(), value).map(Step::value),
        |m, _, thrown| {
            let cx = m.cx();
            state(cx).set(cx, Value::symbol("interrupted"), stop(cx, Value::Nil)?);
            Ok(m.throw(thrown))
        },
        &[],
    );
    Ok(m.apply(thunk, &[]))
}

fn stop<'gc>(cx: Cx<'gc>, value: Value<'gc>) -> Result<Value<'gc>> {
    let Recording { printed, ran } = Tap::of(cx).0.borrow_mut().pop().unwrap_or_default();
    let lines = cx.list(String::from_utf8_lossy(&printed).lines().map(|line| cx.string(line)));
    Ok(list![cx, lines, cx.list(ran.iter().map(|own| cx.string(own))); value])
}
