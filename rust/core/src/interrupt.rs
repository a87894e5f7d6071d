//! Lets the caller end long work, as Ctrl-C must.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// The least time between two questions to the caller, who may need a lock to answer.
pub const POLL_PERIOD: Duration = Duration::from_millis(100);

type Question<'a> = &'a (dyn Fn() -> bool + Sync);

/// Shared by all threads of one call.
#[derive(Default)]
pub struct Interrupt<'a> {
    raised: AtomicBool,
    caller: Option<(ThreadId, Question<'a>)>,
    started: OnceLock<Instant>,
    periods: AtomicU64,
}

impl<'a> Interrupt<'a> {
    /// Asks `should_stop` now and then, and only on the current thread.
    pub fn polling(should_stop: Question<'a>) -> Self {
        Self { caller: Some((thread::current().id(), should_stop)), ..Self::default() }
    }

    /// Fails once the work should end. It reads the clock, so call it between pieces of work that
    /// take from ten microseconds to a tenth of a second.
    pub fn check(&self) -> Result<()> {
        if let Some((owner, should_stop)) = self.caller
            && owner == thread::current().id()
        {
            let elapsed = self.started.get_or_init(Instant::now).elapsed();
            let periods = elapsed.div_duration_f64(POLL_PERIOD) as u64;
            if self.periods.swap(periods, Relaxed) < periods && should_stop() {
                self.raise();
            }
        }
        if self.raised.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Makes every later [`check`](Self::check) fail.
    pub fn raise(&self) {
        self.raised.store(true, Relaxed);
    }
}
