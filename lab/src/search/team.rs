//! Work in numbered chunks, on every core, with the results taken in order. So what is found does
//! not depend on how many cores there are.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use marquetry_core::Fault;

use super::{Bench, Setup, Stop};

/// The stack of a thread that runs a kernel: that of a main thread on Linux.
pub(super) const STACK: usize = 8 << 20;

type Task = Box<dyn FnOnce(&mut Bench<'_>) + Send>;

pub struct Team<'a> {
    /// The caller's own, which also shrinks what is found.
    pub bench: Bench<'a>,
    others: Vec<Sender<Task>>,
}

impl<'a> Team<'a> {
    pub fn new(bench: Bench<'a>, others: Option<&(usize, Setup)>) -> Self {
        let start = |setup: &Setup| {
            let (setup, halt, (tasks, received)) =
                (Arc::clone(setup), bench.halt.clone(), channel::<Task>());
            let work = move || {
                // The caller's laboratory has loaded the same files, and has reported their errors.
                let Ok(mut lab) = setup() else { return };
                let mut bench = Bench::new(&mut lab, halt);
                received.into_iter().for_each(|task| task(&mut bench));
            };
            std::thread::Builder::new().stack_size(STACK).spawn(work).ok().map(|_| tasks)
        };
        let others = others
            .iter()
            .flat_map(|(count, setup)| (0..*count).filter_map(|_| start(setup)))
            .collect();
        Self { bench, others }
    }

    /// Does the chunks `0..count` and hands each result to `merge`, until that returns false.
    pub fn in_order<T: Send + 'static>(
        &mut self,
        count: usize,
        work: impl Fn(&mut Bench<'_>, usize) -> Result<T, Stop> + Send + Sync + 'static,
        mut merge: impl FnMut(&mut Bench<'a>, T) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        let (work, next, (results, received)) =
            (Arc::new(work), Arc::new(AtomicUsize::new(0)), channel());
        let claim = move |next: &AtomicUsize| {
            next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |own| {
                (own < count).then(|| own + 1)
            })
            .ok()
        };
        for other in &self.others {
            let (work, next, results, is_plain) =
                (Arc::clone(&work), Arc::clone(&next), results.clone(), self.bench.is_plain);
            let halt = self.bench.halt.clone();
            let _ = other.send(Box::new(move |bench| {
                (bench.is_plain, bench.halt) = (is_plain, halt);
                while let Some(index) = claim(&next) {
                    let done = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                        work(bench, index)
                    }));
                    let done = done.unwrap_or_else(|panic| Err(Fault::panicked(&*panic).into()));
                    if results.send((index, done)).is_err() || bench.halt.is_due() {
                        break;
                    }
                }
            }));
        }
        let (mut ready, mut merged) = (BTreeMap::new(), 0);
        while merged < count {
            ready.extend(received.try_iter());
            if let Some(done) = ready.remove(&merged) {
                merged = if merge(&mut self.bench, done?)? { merged + 1 } else { count };
            } else if self.bench.halt.is_due() {
                return Err(Stop::Halted);
            } else if let Some(index) = claim(&next) {
                ready.insert(index, work(&mut self.bench, index));
            } else {
                match received.recv_timeout(Duration::from_millis(50)) {
                    Ok((index, done)) => drop(ready.insert(index, done)),
                    Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => {}
                }
            }
        }
        Ok(())
    }
}
