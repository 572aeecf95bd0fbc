//! Printing.

use super::strings::printed;
use crate::{Cx, Library, Rest, Result, Value};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    type Values<'gc> = Rest<Value<'gc>>;
    lib.function(
        "(print value…)",
        "Prints the values with nothing between them.",
        |cx: Cx<'gc>, values: Values<'gc>| cx.print(printed(cx, &values)?),
    );
    lib.function(
        "(println value…)",
        "Like `print`, and ends the line.",
        |cx: Cx<'gc>, values: Values<'gc>| cx.print(printed(cx, &values)? + "\n"),
    );
    lib.function(
        "(dump value…)",
        "Like `print`, with strings in quotes.",
        |cx, values: Values<'gc>| dump(cx, &values, ""),
    );
    lib.function(
        "(dumpln value…)",
        "Like `dump`, and ends the line.",
        |cx, values: Values<'gc>| dump(cx, &values, "\n"),
    );
    lib.function(
        "(warn value…)",
        "Like `println`, on standard error.",
        |cx: Cx<'gc>, values: Values<'gc>| cx.warn(printed(cx, &values)? + "\n"),
    );
}

fn dump<'gc>(cx: Cx<'gc>, values: &[Value<'gc>], end: &str) -> Result<()> {
    values.iter().try_for_each(|&value| cx.print(cx.dump(value)?))?;
    cx.print(end)
}
