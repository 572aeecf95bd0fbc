//! Running programs: each on a thread of its own, a few at a time, and every one stoppable.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

use marquetry_core::{Code, Fault, Interrupter};
use tokio::sync::{Semaphore, oneshot};
use tokio::time::{Instant, timeout};

use super::Setup;
use super::news::News;
use super::report::Report;

/// The most programs that run at once. One more displaces the oldest.
const MAX_JOBS: usize = 4;
/// A table is many runs, each under the time limit. Together they get this many times as long.
const TABLE_FACTOR: u32 = 6;
/// A kernel forgets an interrupt when it starts a run, so a stopped job gets one this often.
const REMINDER: Duration = Duration::from_millis(10);
/// A search that is ended gets this long to report what it has, before it is interrupted.
const GRACE: Duration = Duration::from_secs(2);

/// Why a job was ended from outside.
#[derive(Clone, Copy)]
pub enum Cause {
    /// Its client asked for that, or went away.
    Stopped,
    /// Newer jobs needed its place.
    Displaced,
    /// All its runs together took longer than this.
    Overdue(Duration),
}

#[derive(Default)]
pub struct Job {
    pub news: News,
    id: Option<String>,
    cause: OnceLock<Cause>,
    kernel: OnceLock<Interrupter>,
    search: OnceLock<Arc<AtomicBool>>,
}

impl Job {
    /// Names the kernel to interrupt when the job is ended.
    pub fn runs_on(&self, kernel: Interrupter) {
        self.kernel.get_or_init(|| kernel);
    }

    /// The flag that asks the job's search to end.
    pub fn searches(&self) -> Arc<AtomicBool> {
        self.search.get_or_init(Arc::default).clone()
    }

    pub fn cause(&self) -> Option<Cause> {
        self.cause.get().copied()
    }

    fn end(&self, cause: Cause) {
        self.cause.get_or_init(|| cause);
    }
}

pub struct Jobs {
    /// Those that someone waits for, oldest first.
    awaited: Mutex<Vec<Weak<Job>>>,
    places: Arc<Semaphore>,
    allowance: Option<Duration>,
    stack: usize,
}

impl Jobs {
    pub fn new(setup: &Setup) -> Self {
        Self {
            awaited: Mutex::default(),
            places: Arc::new(Semaphore::new(MAX_JOBS)),
            allowance: setup.limits.time.map(|time| time.saturating_mul(TABLE_FACTOR)),
            stack: setup.stack,
        }
    }

    /// Does the work on a fresh thread, whose end also frees the symbols that it interned.
    /// Dropping the future, as a closed connection does, stops the work.
    pub fn start<Work: FnOnce(&Job) -> Report + Send + 'static>(
        &self,
        id: Option<String>,
        work: Work,
    ) -> (News, impl Future<Output = String> + use<Work>) {
        let job = self.admit(id);
        let (news, waiting) = (job.news.clone(), StopOnDrop(job.clone()));
        let (places, stack, allowance) = (self.places.clone(), self.stack, self.allowance);
        let answer = async move {
            let _waiting = waiting;
            let place = places.acquire_owned().await;
            let (sender, receiver) = oneshot::channel();
            let own = job.clone();
            // A thread that does not start drops the sender.
            let _ = std::thread::Builder::new().stack_size(stack).spawn(move || {
                let _place = place;
                // The kernel catches a panic in a run; tables and diagrams are made outside one.
                let answer = catch_unwind(AssertUnwindSafe(|| work(&own).text()));
                let panicked = |payload: Box<_>| Report::fault(Fault::panicked(&*payload)).text();
                let _ = sender.send(answer.unwrap_or_else(panicked));
            });
            let answer = tokio::spawn(supervise(job, receiver, allowance)).await.ok().flatten();
            answer.unwrap_or_else(|| {
                Report::fault(Fault::new(Code::LIMIT, "the system has no thread to spare")).text()
            })
        };
        (news, answer)
    }

    /// Stops the jobs of this name, and says whether there were any.
    pub fn stop(&self, id: &str) -> bool {
        let awaited = self.awaited();
        let jobs = awaited.iter().filter_map(Weak::upgrade);
        let named: Vec<_> = jobs.filter(|job| job.id.as_deref() == Some(id)).collect();
        named.iter().for_each(|job| job.end(Cause::Stopped));
        !named.is_empty()
    }

    fn admit(&self, id: Option<String>) -> Arc<Job> {
        let job = Arc::new(Job { id, ..Job::default() });
        let mut awaited = self.awaited();
        if awaited.len() == MAX_JOBS
            && let Some(oldest) = awaited.remove(0).upgrade()
        {
            oldest.end(Cause::Displaced);
        }
        awaited.push(Arc::downgrade(&job));
        job
    }

    fn awaited(&self) -> MutexGuard<'_, Vec<Weak<Job>>> {
        let mut awaited = self.awaited.lock().unwrap_or_else(PoisonError::into_inner);
        awaited.retain(|job| job.upgrade().is_some_and(|job| job.cause().is_none()));
        awaited
    }
}

struct StopOnDrop(Arc<Job>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.end(Cause::Stopped);
    }
}

/// Waits for a job's answer, and interrupts its kernel for as long as the job should be over.
async fn supervise(
    job: Arc<Job>,
    mut answer: oneshot::Receiver<String>,
    allowance: Option<Duration>,
) -> Option<String> {
    let (start, mut ended) = (Instant::now(), None);
    loop {
        if let Ok(answer) = timeout(REMINDER, &mut answer).await {
            return answer.ok();
        }
        if let Some(allowance) = allowance.filter(|allowance| start.elapsed() > *allowance) {
            job.end(Cause::Overdue(allowance));
        }
        if let (Some(_), Some(kernel)) = (job.cause(), job.kernel.get()) {
            let search = job.search.get().inspect(|stop| stop.store(true, Ordering::Relaxed));
            if search.is_none() || ended.get_or_insert_with(Instant::now).elapsed() > GRACE {
                kernel.interrupt();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_outside_a_run_is_that_jobs_error_and_frees_its_place() {
        let jobs = Jobs::new(&Setup::for_tests());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        for _ in 0..=MAX_JOBS {
            let answer = runtime.block_on(jobs.start(None, |_| panic!("a slip")).1);
            assert!(answer.contains("error[internal]: Rust code panicked: a slip"), "{answer}");
        }
        let answer = runtime.block_on(jobs.start(None, |job| Report::new(None, job)).1);
        assert!(answer.contains("finished"), "{answer}");
    }
}
