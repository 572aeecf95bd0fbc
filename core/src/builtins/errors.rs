//! Raising, catching and escaping.

use std::collections::BTreeSet;
use std::sync::Mutex;

use smallvec::SmallVec;

use super::strings::printed;
use crate::{
    Code, Cx, Fault, FromValue, Intrinsic, Library, Machine, Raised, Rest, Result, Step, Symbol,
    Thrown, Tuple, Value,
};

pub(super) fn install<'gc>(lib: Library<'gc>) {
    lib.function(
        "(error value…)",
        "Raises `error[raised]`, with the printed values as its message.",
        |cx, parts: Rest<Value<'gc>>| -> Result<()> {
            Err(Fault::new(Code::RAISED, printed(cx, &parts)?))
        },
    );
    lib.function(
        "(fail code value…)",
        "Like `error`, with another of the error codes, such as `'name-clash`, or with a new one.",
        fail,
    );
    lib.control(
        "(raise value)",
        "Raises `error[raised]` with a value for the handler, or raises a caught error again.",
        raise,
    );
    lib.function(
        "(error-code error)",
        "The code of a caught error, as a symbol.",
        |_, error: Raised<'gc>| Symbol::new(error.fault().code().name()),
    );
    lib.function(
        "(error-message error)",
        "The message of a caught error.",
        |_, error: Raised<'gc>| error.fault().message(),
    );
    lib.function(
        "(error-value error)",
        "The value that was given to `raise`, or `()`.",
        |_, error: Raised<'gc>| error.payload(),
    );
    lib.control(
        "(call-with-handler thunk handler . others)",
        "Calls the thunk. On any error but `limit`, calls the handler on it and the others. `try` is built on it.",
        handle,
    )
    .intrinsic(Intrinsic::Handle);
    lib.control(
        "(call-with-cleanup thunk cleanup)",
        "Calls the thunk, and then `cleanup`, even after an error or escape.",
        clean_up,
    );
    lib.control("(%enter exit thunk)", "", enter);
    lib.control("(%leave exit value)", "", leave);
    lib.source(include_str!("errors.mq"));
    lib.function(
        "(exit [status])",
        "Ends the program.",
        |cx: Cx<'gc>, status: Option<i64>| -> Result<()> {
            let status = status.unwrap_or(0);
            Err(status.try_into().map_or_else(
                |_| cx.wrong_type("exit", "a status from 0 to 255", status.into()),
                Fault::exit,
            ))
        },
    );
}

fn fail<'gc>(cx: Cx<'gc>, name: Symbol, parts: Rest<Value<'gc>>) -> Result<()> {
    let codes = cx.codes();
    let code = codes.iter().copied().find(|code| name.is(code.name()));
    let is_slip = || codes.iter().any(|code| strsim::osa_distance(code.name(), &name.name()) == 1);
    Err(match code.or_else(|| own_code(&name.name()).filter(|_| !is_slip())) {
        Some(code) => Fault::new(code, printed(cx, &parts)?),
        None => cx
            .wrong_type("fail", "an error code", name.into())
            .note("a new code is a short name of lower-case letters, digits and hyphens")
            .suggest(name, codes),
    })
}

/// A program's own code. Codes outlive kernels, so only so many are kept.
fn own_code(name: &str) -> Option<Code> {
    const MOST_CODES: usize = 100_000;
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let is_plain = |own: u8| own.is_ascii_lowercase() || own.is_ascii_digit() || own == b'-';
    let mut names = NAMES.lock().ok()?;
    if !names.contains(name)
        && names.len() < MOST_CODES
        && (1..=64).contains(&name.len())
        && name.bytes().all(is_plain)
    {
        names.insert(name.to_owned().leak());
    }
    names.get(name).copied().map(Code::new)
}

fn raise<'gc>(m: &mut Machine<'gc>, value: Value<'gc>) -> Result<Step<'gc>> {
    Ok(match (Raised::from_value(m.cx(), value), value) {
        (Some(error), _) => m.throw(Thrown::Error(error)),
        (_, Value::Str(text)) => m.raise(Fault::new(Code::RAISED, text.as_str()), value),
        _ => m.raise(Fault::new(Code::RAISED, m.cx().brief(value)), value),
    })
}

fn handle<'gc>(
    m: &mut Machine<'gc>,
    thunk: Value<'gc>,
    handler: Value<'gc>,
    others: Rest<Value<'gc>>,
) -> Result<Step<'gc>> {
    fn caught<'gc>(
        m: &mut Machine<'gc>,
        saved: &[Value<'gc>],
        thrown: Thrown<'gc>,
    ) -> Result<Step<'gc>> {
        let Thrown::Error(error) = thrown else { return Ok(m.throw(thrown)) };
        Ok(m.apply(saved[0], &[&[error.into()], &saved[1..]].concat()))
    }
    let saved: SmallVec<[_; 4]> = std::iter::once(handler).chain(others).collect();
    Ok(m.guard(|_, _, value| Ok(Step::value(value)), caught, &saved).apply(thunk, &[]))
}

fn clean_up<'gc>(
    m: &mut Machine<'gc>,
    thunk: Value<'gc>,
    cleanup: Value<'gc>,
) -> Result<Step<'gc>> {
    fn returned<'gc>(
        m: &mut Machine<'gc>,
        cleanup: &[Value<'gc>],
        value: Value<'gc>,
    ) -> Result<Step<'gc>> {
        Ok(m.then(|_, value, _| Ok(Step::value(value[0])), &[value]).apply(cleanup[0], &[]))
    }
    fn unwound<'gc>(
        m: &mut Machine<'gc>,
        cleanup: &[Value<'gc>],
        thrown: Thrown<'gc>,
    ) -> Result<Step<'gc>> {
        m.then(
            |m, thrown, _| Ok(m.throw(Thrown::from_values(thrown[0], thrown[1]))),
            &thrown.to_values(),
        );
        Ok(m.apply(cleanup[0], &[]))
    }
    Ok(m.guard(returned, unwound, &[cleanup]).apply(thunk, &[]))
}

/// An exit is a tuple whose first slot is true while the exit can be taken.
fn enter<'gc>(m: &mut Machine<'gc>, exit: Tuple<'gc>, thunk: Value<'gc>) -> Result<Step<'gc>> {
    fn expire<'gc>(
        m: &mut Machine<'gc>,
        exit: &[Value<'gc>],
        value: Value<'gc>,
    ) -> Result<Step<'gc>> {
        exit[0].as_tuple().inspect(|exit| exit.set(m.cx(), 0, Value::Nil));
        Ok(Step::value(value))
    }
    fn unwound<'gc>(
        m: &mut Machine<'gc>,
        exit: &[Value<'gc>],
        thrown: Thrown<'gc>,
    ) -> Result<Step<'gc>> {
        match thrown {
            Thrown::Escape { tag, value } if tag == exit[0] => expire(m, exit, value),
            _ => expire(m, exit, Value::Nil).map(|_| m.throw(thrown)),
        }
    }
    Ok(m.guard(expire, unwound, &[exit.into()]).apply(thunk, &[]))
}

fn leave<'gc>(m: &mut Machine<'gc>, exit: Tuple<'gc>, value: Value<'gc>) -> Result<Step<'gc>> {
    if !exit.get(0).is_true() {
        return Err(Fault::new(
            Code::RAISED,
            "this escape was called after the call that it leaves had ended",
        ));
    }
    Ok(m.throw(Thrown::Escape { tag: exit.into(), value }))
}
