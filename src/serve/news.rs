//! What a job has to tell before its answer, and the response that passes it on line by line.

use std::convert::Infallible;
use std::io::{self, Write};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use hyper::body::{Body, Bytes, Frame};
use serde_json::{Value, json};
use tokio::time::{Interval, MissedTickBehavior, interval};

/// News is gathered for this long, so that a program that prints a lot makes few lines.
const PERIOD: Duration = Duration::from_millis(50);

/// A value that a job's thread writes and the server's reads.
#[derive(Default)]
pub struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

#[derive(Clone, Default)]
pub struct News {
    pub stdout: Shared<Printed>,
    pub stderr: Shared<Printed>,
    /// Only the latest is worth telling.
    pub progress: Shared<Option<Value>>,
    pub findings: Shared<Vec<Value>>,
}

impl News {
    /// What has not been told yet, one JSON object a line.
    fn take(&self) -> String {
        let streams = [("stdout", &self.stdout), ("stderr", &self.stderr)];
        let printed = streams.map(|(name, stream)| Some(json!({ name: stream.lock().untold()? })));
        let findings = std::mem::take(&mut *self.findings.lock());
        let findings = findings.into_iter().map(|finding| json!({ "finding": finding }));
        let progress = self.progress.lock().take().map(|own| json!({ "progress": own }));
        let items = printed.into_iter().flatten().chain(findings).chain(progress);
        items.map(|item: Value| format!("{item}\n")).collect()
    }
}

#[derive(Default)]
pub struct Printed {
    bytes: Vec<u8>,
    told: usize,
}

impl Printed {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// Leaves out a last character of which only the first bytes have come.
    fn untold(&mut self) -> Option<String> {
        let rest = &self.bytes[self.told..];
        let whole = &rest[..rest.len() - rest.utf8_chunks().last()?.invalid().len()];
        self.told += whole.len();
        (!whole.is_empty()).then(|| String::from_utf8_lossy(whole).into_owned())
    }
}

impl Write for Shared<Printed> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A body of news that ends with the answer. It is pulled, so a slow client holds no program up.
pub struct Feed {
    news: News,
    answer: Option<Pin<Box<dyn Future<Output = String> + Send>>>,
    ticks: Interval,
}

impl Feed {
    pub fn new(news: News, answer: impl Future<Output = String> + Send + 'static) -> Self {
        let mut ticks = interval(PERIOD);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self { news, answer: Some(Box::pin(answer)), ticks }
    }
}

impl Body for Feed {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let Some(answer) = &mut self.answer else { return Poll::Ready(None) };
        let mut lines = String::new();
        if let Poll::Ready(answer) = answer.as_mut().poll(cx) {
            self.answer = None;
            lines = format!("{}{{\"answer\":{answer}}}\n", self.news.take());
        }
        while lines.is_empty() {
            ready!(self.ticks.poll_tick(cx));
            lines = self.news.take();
        }
        Poll::Ready(Some(Ok(Frame::data(lines.into()))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_character_is_told_when_it_is_whole() {
        let mut news = News::default();
        news.stdout.write_all(b"a\xc3").unwrap();
        assert_eq!(news.take(), "{\"stdout\":\"a\"}\n");
        assert_eq!(news.take(), "");
        news.stdout.write_all(b"\xa9").unwrap();
        assert_eq!(news.take(), "{\"stdout\":\"é\"}\n");
    }
}
