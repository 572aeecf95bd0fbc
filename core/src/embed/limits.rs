//! The limits on a run, and the meter that enforces them.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use super::clock::{Clock, Running};
use crate::heap::{BlockRef, VALUE_BYTES};
use crate::{Code, Cx, Fault, Result, Symbol};

/// The largest source text, in bytes.
pub const MAX_SOURCE: usize = 64 << 20;
/// The deepest nesting in source text.
pub const MAX_NESTING: usize = 1000;

/// What one kernel may use. Passing a limit is `error[limit]`, which no program can catch.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Calls in progress; tail calls do not count.
    pub depth: usize,
    /// Live heap, in bytes.
    pub memory: usize,
    /// Time for each program or call.
    pub time: Option<Duration>,
    /// Bytes written to both output streams.
    pub output: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { depth: 1_000_000, memory: 2 << 30, time: None, output: None }
    }
}

/// Stops a kernel's current run from another thread or a signal handler.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicU8>);

impl Interrupter {
    /// Ends the run at its next call or loop iteration. Definitions made so far stay.
    pub fn interrupt(&self) {
        self.0.fetch_or(INTERRUPTED, Ordering::Relaxed);
    }
}

const COLLECT: u8 = 1;
const TIMED_OUT: u8 = 2;
const INTERRUPTED: u8 = 4;

/// The least allocation between two collections. It is small enough to stay in the cache.
const NURSERY: usize = 384 << 10;

/// Live data beyond this is dearer to mark, since it misses the cache, and so earns twice the room.
const CACHED: usize = 4 << 20;

pub(crate) struct Meter {
    pub(crate) limits: Limits,
    /// Why the machine should pause, if it should. Calls and loops poll it.
    signal: Arc<AtomicU8>,
    clock: OnceCell<Clock>,
    /// The bytes that may be allocated before the next collection.
    room: Cell<isize>,
    /// The heap after the last collection, plus the room granted then.
    ceiling: Cell<usize>,
    /// The size of the symbol table before this kernel existed.
    symbols_before: usize,
    /// Whether work is in progress that has no way to fail.
    excused: Cell<bool>,
    /// Whether to collect at every step.
    pub(crate) restless: Cell<bool>,
    /// The garbage that may gather, however little is live.
    pub(crate) leeway: Cell<usize>,
}

impl Meter {
    pub(crate) fn new(limits: Limits) -> Self {
        Self {
            limits,
            signal: Arc::default(),
            clock: OnceCell::new(),
            room: Cell::new(NURSERY as isize),
            ceiling: Cell::new(NURSERY),
            symbols_before: Symbol::table_bytes(),
            excused: Cell::new(false),
            restless: Cell::new(false),
            leeway: Cell::new(0),
        }
    }

    pub(crate) fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(&self.signal))
    }

    #[inline(always)]
    pub(crate) fn is_signalled(&self) -> bool {
        self.signal().is_raised()
    }

    #[inline(always)]
    pub(crate) fn signal(&self) -> Signal<'_> {
        Signal(&self.signal)
    }

    pub(crate) fn wants_collection(&self) -> bool {
        self.signal.load(Ordering::Relaxed) & COLLECT != 0
    }

    /// Starts the clock, which runs until the result is dropped.
    pub(crate) fn start(&self) -> Option<Running> {
        self.signal.fetch_and(COLLECT, Ordering::Relaxed);
        let (deadline, signal) = (Instant::now().checked_add(self.limits.time?)?, &self.signal);
        let clock = self.clock.get_or_init(|| {
            let signal = Arc::clone(signal);
            Clock::new(move || {
                signal.fetch_or(TIMED_OUT, Ordering::Relaxed);
            })
        });
        Some(clock.run_until(deadline))
    }

    /// Does a short piece of work that cannot fail. A limit that it passes is noticed afterwards.
    pub(crate) fn excuse<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.excused.replace(true);
        let result = work();
        self.excused.set(before);
        result
    }

    pub(crate) fn stop_excusing(&self) {
        self.excused.set(false);
    }

    /// The bytes that may be allocated before the next collection.
    pub(crate) fn room(&self) -> usize {
        self.room.get().max(0) as usize
    }

    /// The heap now, with its garbage.
    fn heap(&self) -> usize {
        self.ceiling.get().saturating_add_signed(self.room.get().saturating_neg())
    }

    /// The most that the heap may hold before there is a chance to collect.
    fn most(&self) -> usize {
        self.limits.memory.saturating_add(self.limits.memory / 2 + 2 * NURSERY)
    }

    /// Records a collection that left `live` bytes with `gaps` between them, and plans the next.
    pub(crate) fn collected(&self, live: usize, gaps: usize) -> Result<()> {
        let live = live + (Symbol::table_bytes() - self.symbols_before);
        let limit = self.limits.memory;
        // Objects do not move, so a few can hold on to many pages. Beyond a third, gaps count.
        let counted = live.max((live + gaps.saturating_sub(NURSERY)) / 3 * 2);
        let earned = live + live.saturating_sub(CACHED);
        // Near the limit the heap may overshoot by an eighth, so that collections stay rare.
        let room = earned.min(limit.saturating_sub(counted).max(limit / 8)).max(NURSERY);
        let room = room.max(self.leeway.get().min(limit / 8));
        let room = if self.restless.get() { 0 } else { room };
        self.room.set(room as isize);
        self.ceiling.set(live + room);
        self.signal.fetch_and(!COLLECT, Ordering::Relaxed);
        if counted > limit { Err(self.out_of_memory()) } else { Ok(()) }
    }

    fn out_of_memory(&self) -> Fault {
        let message = format!("the heap grew past the limit of {}", bytes(self.limits.memory));
        Fault::new(Code::LIMIT, message).hint("`--max-memory` raises the limit")
    }

    pub(crate) fn too_deep(&self) -> Fault {
        Fault::new(
            Code::LIMIT,
            format!("calls nest deeper than the limit of {}", self.limits.depth),
        )
        .hint("look for recursion that never ends; `--max-depth` raises the limit")
        .too_deep()
    }
}

/// The meter's signal, for a loop to hold on to.
#[derive(Clone, Copy)]
pub(crate) struct Signal<'a>(&'a AtomicU8);

impl Signal<'_> {
    #[inline(always)]
    pub(crate) fn is_raised(self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }
}

/// A size in the largest unit that divides it.
pub(crate) fn bytes(size: usize) -> String {
    let unit = [(30, "GiB"), (20, "MiB"), (10, "KiB")]
        .into_iter()
        .find(|(shift, _)| size > 0 && size.is_multiple_of(1 << shift));
    unit.map_or(format!("{size} bytes"), |(shift, name)| format!("{} {name}", size >> shift))
}

impl Fault {
    /// The error for source text that nests deeper than [`MAX_NESTING`].
    pub fn too_nested() -> Self {
        Self::new(Code::LIMIT, format!("the source nests deeper than the limit of {MAX_NESTING}"))
            .hint("this limit is fixed; name some inner parts and refer to them")
    }
}

/// # Limits
impl Cx<'_> {
    /// Counts newly allocated bytes towards the next collection.
    #[inline(always)]
    pub fn charge(self, bytes: usize) {
        let meter = &self.state.meter;
        meter.room.set(meter.room.get().wrapping_sub(bytes as isize));
        if meter.room.get() < 0 {
            self.request_collection();
        }
    }

    #[cold]
    pub(crate) fn request_collection(self) {
        if !self.state.meter.wants_collection() {
            self.state.meter.signal.fetch_or(COLLECT, Ordering::Relaxed);
        }
    }

    /// Checks, before one large allocation, that it can fit under the heap limit.
    #[inline]
    pub fn reserve(self, bytes: usize) -> Result<()> {
        let meter = &self.state.meter;
        let largest = BlockRef::<()>::MAX_LEN.saturating_mul(VALUE_BYTES);
        let fits = bytes <= NURSERY || bytes.saturating_add(meter.heap()) <= meter.most();
        if fits && bytes <= meter.limits.memory.min(largest) {
            Ok(())
        } else {
            Err(meter.out_of_memory())
        }
    }

    /// Fails if the run is out of time, was interrupted, or has allocated far more than the heap
    /// limit without a chance to collect. A primitive that can run for long should call it.
    #[inline]
    pub fn poll(self) -> Result<()> {
        if self.state.meter.is_signalled() { self.poll_slowly() } else { Ok(()) }
    }

    #[cold]
    fn poll_slowly(self) -> Result<()> {
        let meter = &self.state.meter;
        let signal = meter.signal.load(Ordering::Relaxed);
        if meter.excused.get() {
            Ok(())
        } else if signal & INTERRUPTED != 0 {
            Err(Fault::interrupted())
        } else if signal & TIMED_OUT != 0 {
            let seconds = meter.limits.time.unwrap_or_default().as_secs_f64();
            Err(Fault::new(
                Code::LIMIT,
                format!("the run took longer than the limit of {seconds} s"),
            )
            .hint("`--timeout` raises the limit"))
        } else if meter.heap() > meter.most() {
            Err(meter.out_of_memory())
        } else {
            Ok(())
        }
    }

    /// The limits of this kernel.
    pub fn limits(self) -> Limits {
        self.state.meter.limits
    }
}
