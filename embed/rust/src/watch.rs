//! Stops a call from another thread, when its time is up or it is cancelled.
//!
//! A call does not read the clock, which would cost as much as a small script. It only publishes its number. One
//! thread looks at the busy instances every [`TICK`], and counts a call's time from when it first sees the number.

use std::io;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use kpc_runtime::hosted::{Stop, TRIPPED};

const TICK: Duration = Duration::from_millis(1);
/// An instance that has been idle for this many ticks must ask to be watched again.
const IDLE_TICKS: u32 = 50;
const NO_CALL: u64 = 0;
const NO_LIMIT: u64 = u64::MAX;

/// The instances that the thread has yet to pick up. It is `None` while there is no thread.
static NEWCOMERS: Mutex<Option<Vec<Arc<Watch>>>> = Mutex::new(None);

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What other threads may know of an instance.
pub(crate) struct Watch {
    running: AtomicU64,
    expired: AtomicU64,
    cancelled: AtomicU64,
    limit_nanos: AtomicU64,
    is_watched: AtomicBool,
    /// The word that running code polls, for as long as the instance lives.
    stack_limit: Mutex<Option<StackLimit>>,
}

struct StackLimit(NonNull<AtomicUsize>);

// SAFETY: the word is atomic, and the lock keeps it alive.
unsafe impl Send for StackLimit {}

impl Watch {
    /// # Safety
    /// The word must live until [`Self::close`].
    pub unsafe fn new(stack_limit: NonNull<AtomicUsize>) -> Self {
        Self {
            running: NO_CALL.into(),
            expired: NO_CALL.into(),
            cancelled: NO_CALL.into(),
            limit_nanos: NO_LIMIT.into(),
            is_watched: false.into(),
            stack_limit: Mutex::new(Some(StackLimit(stack_limit))),
        }
    }

    pub fn close(&self) {
        lock(&self.stack_limit).take();
    }

    pub fn set_limit(&self, limit: Option<Duration>) {
        let nanos = limit.and_then(|limit| limit.as_nanos().try_into().ok());
        self.limit_nanos.store(nanos.unwrap_or(NO_LIMIT), Relaxed);
    }

    /// Each call has a number of its own, above zero.
    #[inline(always)]
    pub fn begin(self: &Arc<Self>, call: u64) -> io::Result<()> {
        self.running.store(call, Release);
        let is_covered = self.is_watched.load(Relaxed) || self.limit_nanos.load(Relaxed) == NO_LIMIT;
        if is_covered { Ok(()) } else { self.enlist() }
    }

    #[inline(always)]
    pub fn end(&self) {
        self.running.store(NO_CALL, Release);
    }

    pub fn requested_stop(&self) -> Option<Stop> {
        let is_running = |call: &AtomicU64| {
            call.load(SeqCst) != NO_CALL && call.load(SeqCst) == self.running.load(Relaxed)
        };
        (is_running(&self.cancelled).then_some(Stop::Cancelled))
            .or(is_running(&self.expired).then_some(Stop::TimeLimit))
    }

    fn trip(&self, reason: &AtomicU64, call: u64) {
        reason.fetch_max(call, SeqCst);
        if let Some(StackLimit(word)) = &*lock(&self.stack_limit) {
            // SAFETY: the instance has not closed this.
            unsafe { word.as_ref() }.store(TRIPPED, SeqCst);
        }
    }

    #[cold]
    fn enlist(self: &Arc<Self>) -> io::Result<()> {
        let mut newcomers = lock(&NEWCOMERS);
        if newcomers.is_none() {
            thread::Builder::new().name("kenpali-watch".into()).spawn(keep_time)?;
        }
        newcomers.get_or_insert_default().push(self.clone());
        self.is_watched.store(true, Relaxed);
        Ok(())
    }
}

struct Watched {
    watch: Arc<Watch>,
    call: u64,
    since: Instant,
    idle_ticks: u32,
}

impl Watched {
    /// Tells whether to go on watching.
    fn tick(&mut self) -> bool {
        let watch = &*self.watch;
        let (call, now) = (watch.running.load(Acquire), Instant::now());
        if call == NO_CALL {
            self.idle_ticks += 1;
            if self.idle_ticks == IDLE_TICKS {
                watch.is_watched.store(false, Relaxed);
            }
            // A call may have begun as the flag fell, and not seen that. It will have been seen here by then.
            return self.idle_ticks < 2 * IDLE_TICKS && Arc::strong_count(&self.watch) > 1;
        }
        // Once the flag has fallen the next call enlists again, so this entry must run out.
        if self.idle_ticks < IDLE_TICKS {
            self.idle_ticks = 0;
        }
        if call != self.call {
            (self.call, self.since) = (call, now);
        }
        if watch.cancelled.load(Relaxed) == call {
            watch.trip(&watch.cancelled, call);
        } else if (now - self.since).as_nanos() >= watch.limit_nanos.load(Relaxed).into() {
            watch.trip(&watch.expired, call);
        }
        true
    }
}

fn keep_time() {
    let mut all = Vec::new();
    loop {
        let mut newcomers = lock(&NEWCOMERS);
        let start = |watch| Watched { watch, call: NO_CALL, since: Instant::now(), idle_ticks: 0 };
        all.extend(newcomers.replace(Vec::new()).into_iter().flatten().map(start));
        if all.is_empty() {
            *newcomers = None;
            return;
        }
        drop(newcomers);
        all.retain_mut(Watched::tick);
        thread::sleep(TICK);
    }
}

/// Stops an instance's call from any thread.
#[derive(Clone)]
pub struct Canceller(pub(crate) Arc<Watch>);

impl Canceller {
    /// Makes the call that is running fail with `cancelled`, and tells whether there was one. It affects no later call.
    pub fn cancel(&self) -> bool {
        let call = self.0.running.load(Acquire);
        if call != NO_CALL {
            self.0.trip(&self.0.cancelled, call);
            // The call may undo the trip as it changes stacks. Without a thread to repeat it, cancelling again would.
            if !self.0.is_watched.load(Relaxed) {
                _ = self.0.enlist();
            }
        }
        call != NO_CALL
    }
}
