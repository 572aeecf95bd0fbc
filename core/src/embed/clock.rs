//! The thread that ends a run when its time is up. It serves all the runs of one kernel, of which a
//! search has thousands a second.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

#[derive(Default)]
struct Setting {
    deadline: Option<Instant>,
    /// Whether the thread waits for a deadline to be set. Otherwise it wakes at an earlier one.
    is_idle: bool,
    is_dismissed: bool,
}

#[derive(Default)]
struct Shared(Mutex<Setting>, Condvar);

impl Shared {
    fn setting(&self) -> MutexGuard<'_, Setting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self, alarm: impl Fn()) -> Option<()> {
        let mut setting = self.setting();
        while !setting.is_dismissed {
            // The alarm rings under the lock, so it cannot reach a later run.
            setting.deadline.take_if(|own| *own <= Instant::now()).inspect(|_| alarm());
            setting.is_idle = setting.deadline.is_none();
            setting = match setting.deadline {
                None => self.1.wait(setting).ok()?,
                Some(own) => self.1.wait_timeout(setting, own - Instant::now()).ok()?.0,
            };
        }
        None
    }
}

pub(super) struct Clock(Arc<Shared>);

/// The alarm is set until this is dropped.
pub(crate) struct Running(Arc<Shared>);

impl Clock {
    pub(super) fn new(alarm: impl Fn() + Send + 'static) -> Self {
        let shared = Arc::<Shared>::default();
        let watched = Arc::clone(&shared);
        std::thread::spawn(move || watched.watch(alarm));
        Self(shared)
    }

    /// No deadline may be earlier than the one before.
    pub(super) fn run_until(&self, deadline: Instant) -> Running {
        let mut setting = self.0.setting();
        setting.deadline = Some(deadline);
        if setting.is_idle {
            self.0.1.notify_one();
        }
        Running(Arc::clone(&self.0))
    }
}

impl Drop for Clock {
    fn drop(&mut self) {
        self.0.setting().is_dismissed = true;
        self.0.1.notify_one();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.setting().deadline = None;
    }
}
