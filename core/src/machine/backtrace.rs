//! Where the machine is, in the program's own terms. Library code has no spans and stays unseen.

use super::{Frame, Waiting};
use crate::value::Body;
use crate::{Machine, Span, diagnostic};

/// How many calls a backtrace lists, and how many frames are searched for them.
const MOST_CALLS: usize = 12;
const MOST_FRAMES: usize = 2000;

impl Frame<'_> {
    pub(super) fn span(&self) -> Span {
        self.routine.map_or(Span::NONE, |routine| routine.note_before(self.pc).span)
    }
}

impl Machine<'_> {
    /// The innermost expression of the program that is being evaluated.
    pub fn here(&self) -> Span {
        let outer = self.thread.frames.iter().rev().map(|frame| frame.span().or(frame.origin));
        std::iter::once(self.cx.state.here.get())
            .chain(outer)
            .find(|span| span.is_some())
            .unwrap_or_default()
    }

    /// The innermost calls, and whether there are more.
    pub(super) fn backtrace(&self) -> (Vec<diagnostic::Frame>, bool) {
        let mut calls = Vec::with_capacity(MOST_CALLS.min(self.thread.frames.len()));
        let mut waiting = self.thread.waiting.iter().rev();
        // Where the next call out has got to, as far as the frames inside it can tell.
        let mut reached = self.cx.state.here.get();
        // The same where it is surer than a staged frame's own place.
        let mut exact = reached;
        for (count, frame) in self.thread.frames.iter().rev().enumerate() {
            let template = match frame.routine.ok_or_else(|| waiting.next()) {
                Ok(routine) => routine.template,
                Err(Some(Waiting::Activation(template))) => *template,
                Err(Some(Waiting::Continuation { call, .. })) => {
                    exact = call.or(exact);
                    continue;
                }
                Err(None) => continue,
            };
            if calls.len() == MOST_CALLS || count > MOST_FRAMES {
                return (calls, true);
            }
            let span = std::mem::take(&mut exact).or(frame.span()).or(reached);
            let top_level = matches!(template.body, Body::TopLevel(_));
            if let Body::Loop(_) = template.body {
                exact = span;
            } else if top_level || template.span.is_some() {
                calls.push(diagnostic::Frame { name: template.name, top_level, span });
            }
            reached = frame.origin;
        }
        (calls, false)
    }
}
