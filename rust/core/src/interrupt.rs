//! Lets the caller end long work, as Ctrl-C must.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// The least time between two questions to the caller, who may need a lock to answer.
pub const POLL_PERIOD: Duration = Duration::from_millis(100);
/// Steps of a few nanoseconds, such as vectors of edges, that may pass between two checks.
pub const STEPS_BETWEEN_CHECKS: usize = 1 << 18;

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

    /// Checks in every 1024th turn of a loop whose turns are too short to check in each.
    #[inline(always)]
    pub fn check_at(&self, turn: usize) -> Result<()> {
        if turn % 1024 == 1023 { self.check() } else { Ok(()) }
    }

    /// Serves a loop whose turns differ in their cost.
    pub fn meter(&self) -> Meter<'_> {
        Meter { interrupt: self, unchecked: 0 }
    }

    /// As `vec![value; length]`. New pages come slowly: those of a long code can take seconds.
    pub fn filled<T: Clone>(&self, value: T, length: usize) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(length);
        self.in_stretches(length, length, |span| values.resize(span.end, value.clone()))?;
        Ok(values)
    }

    /// Does `work` on `0..count`, which takes this many steps in all, a stretch at a time with
    /// checks between them. Short work is one stretch, and has no check to pay for.
    #[inline]
    pub fn in_stretches(
        &self,
        count: usize,
        steps: usize,
        mut work: impl FnMut(Range<usize>),
    ) -> Result<()> {
        let stretches = steps / STEPS_BETWEEN_CHECKS;
        let length = if stretches > 1 { count.div_ceil(stretches) } else { count };
        let mut start = 0;
        loop {
            work(start..count.min(start + length));
            start += length;
            if start >= count {
                return Ok(());
            }
            self.check()?;
        }
    }

    /// Makes every later [`check`](Self::check) fail.
    pub fn raise(&self) {
        self.raised.store(true, Relaxed);
    }
}

/// Adds up steps of work, and checks whenever enough have passed.
pub struct Meter<'a> {
    interrupt: &'a Interrupt<'a>,
    unchecked: usize,
}

impl Meter<'_> {
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.unchecked += steps;
        if self.unchecked < STEPS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.unchecked = 0;
        self.interrupt.check()
    }
}

/// The value in a cell, made now if there is none. Threads that come at once each make it: one
/// that waited on a lock could not be interrupted, and a fork would inherit the lock.
#[inline]
pub fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_cover_the_work_once() {
        for count in [0, 1, 2, 7, 1000] {
            for steps in [0, 1, 2, 3, 999, 5000].map(|stretches| stretches * STEPS_BETWEEN_CHECKS) {
                let mut seen = Vec::new();
                Interrupt::default().in_stretches(count, steps, |span| seen.extend(span)).unwrap();
                assert_eq!(seen, (0..count).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn no_stretch_starts_after_an_interrupt() {
        let (interrupt, mut done) = (Interrupt::default(), 0);
        let outcome = interrupt.in_stretches(100, 10 * STEPS_BETWEEN_CHECKS, |span| {
            done += span.len();
            interrupt.raise();
        });
        assert!(matches!(outcome, Err(Error::Interrupted)));
        assert_eq!(done, 10);
    }
}
