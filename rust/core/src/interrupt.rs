//! Lets the caller end long work, as Ctrl-C must.
//!
//! Iterations and searches call [`check`], and so does set-up between its stages. A single pass over
//! a graph does not: up to a few million edges, it takes well under a second.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// The least time between two polls of the caller, who may need a lock to answer.
pub const POLL_PERIOD: Duration = Duration::from_millis(100);
/// Steps of a few nanoseconds, such as vectors of edges, that may pass between two checks.
pub const STEPS_BETWEEN_CHECKS: usize = 1 << 18;

/// What can end the work of one thread.
#[derive(Default)]
struct Watch {
    poll: Option<fn() -> Result<()>>,
    polled_at: Option<Instant>,
    /// Shared by the threads of one call.
    cancelled: Option<Arc<AtomicBool>>,
}

thread_local! {
    static WATCH: RefCell<Watch> = RefCell::default();
}

fn under<T>(watch: Watch, work: impl FnOnce() -> T) -> T {
    struct Restore(Watch);
    impl Drop for Restore {
        fn drop(&mut self) {
            WATCH.with_borrow_mut(|watch| std::mem::swap(watch, &mut self.0));
        }
    }
    let _outer = Restore(WATCH.replace(watch));
    work()
}

/// Runs `work`, in which [`check`] calls `poll` now and then and fails with its error.
pub fn polling<T>(poll: fn() -> Result<()>, work: impl FnOnce() -> T) -> T {
    under(Watch { poll: Some(poll), ..Watch::default() }, work)
}

/// Runs `work`, in which [`check`] also fails once the flag is set.
pub fn cancellable<T>(flag: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> T {
    let poll = WATCH.with_borrow(|watch| watch.poll);
    under(Watch { poll, polled_at: None, cancelled: Some(flag.clone()) }, work)
}

/// Fails once the work should end. It reads the clock, so call it between pieces of work that take
/// from ten microseconds to a tenth of a second.
pub fn check() -> Result<()> {
    let due = WATCH.with_borrow_mut(|watch| {
        if watch.cancelled.as_ref().is_some_and(|flag| flag.load(Relaxed)) {
            return Err(Error::Interrupted);
        }
        Ok(watch.poll.filter(|_| {
            let now = Instant::now();
            let due = now - *watch.polled_at.get_or_insert(now) >= POLL_PERIOD;
            due && watch.polled_at.replace(now).is_some()
        }))
    })?;
    // The caller's signal handlers may come back into the core, so the cell must be free by now.
    due.map_or(Ok(()), |poll| poll())
}

/// Checks in every 1024th turn of a search whose turns are too short to check in each.
#[inline(always)]
pub fn check_at(turn: usize) -> Result<()> {
    if turn % 1024 == 1023 { check() } else { Ok(()) }
}

/// Does `work` on `0..count`, which takes this many steps in all, a stretch at a time with checks
/// between them. Short work is one stretch, and has no check to pay for.
#[inline]
pub fn in_stretches(count: usize, steps: usize, mut work: impl FnMut(Range<usize>)) -> Result<()> {
    let stretches = steps / STEPS_BETWEEN_CHECKS;
    let length = if stretches > 1 { count.div_ceil(stretches) } else { count };
    let mut start = 0;
    loop {
        work(start..count.min(start + length));
        start += length;
        if start >= count {
            return Ok(());
        }
        check()?;
    }
}

/// Adds up steps of work, and checks whenever enough have passed.
#[derive(Default)]
pub struct Meter {
    unchecked: usize,
}

impl Meter {
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.unchecked += steps;
        if self.unchecked < STEPS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.unchecked = 0;
        check()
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

/// The same, for a value that cannot fail.
#[inline]
pub fn get_or_compute<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    #[cold]
    fn fill<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
        let value = compute();
        cell.get_or_init(|| value)
    }
    cell.get().unwrap_or_else(|| fill(cell, compute))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_cover_the_work_once() {
        for count in [0, 1, 2, 7, 1000] {
            for steps in [0, 1, 2, 3, 999, 5000].map(|stretches| stretches * STEPS_BETWEEN_CHECKS) {
                let mut seen = Vec::new();
                in_stretches(count, steps, |span| seen.extend(span)).unwrap();
                assert_eq!(seen, (0..count).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn no_stretch_starts_after_a_cancellation_and_later_work_runs() {
        let (flag, mut done) = (Arc::default(), 0);
        let outcome = cancellable(&flag, || {
            in_stretches(100, 10 * STEPS_BETWEEN_CHECKS, |span| {
                done += span.len();
                flag.store(true, Relaxed);
            })
        });
        assert_eq!((outcome, done, check()), (Err(Error::Interrupted), 10, Ok(())));
    }
}
