//! Shares jobs among threads that live for one call. A standing pool would hang after `fork`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use crate::interrupt::POLL_PERIOD;
use crate::{Error, Result, interrupt};

/// The cores that this process may use.
pub fn available_threads() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on every job, on at most `threads` threads. The first error ends the other threads.
pub fn for_each<Job: Send>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    threads: usize,
    work: impl Fn(Job) -> Result<()> + Sync,
) -> Result<()> {
    let helpers = threads.min(jobs.len()).saturating_sub(1);
    if helpers == 0 {
        return jobs.enumerate().try_for_each(|(done, job)| {
            if done > 0 {
                interrupt::check()?;
            }
            work(job)
        });
    }
    let (jobs, failed) = (Mutex::new(jobs), Arc::new(AtomicBool::new(false)));
    let cancel_others = |_: &Error| failed.store(true, Relaxed);
    let drain = || {
        let mut remaining = std::iter::from_fn(|| jobs.lock().ok()?.next());
        let each = |job| interrupt::check().and_then(|()| work(job));
        interrupt::cancellable(&failed, || remaining.try_for_each(each)).inspect_err(cancel_others)
    };
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for _ in 0..helpers {
            let sender = sender.clone();
            // If the system has no thread to spare, the others do this one's share.
            if thread::Builder::new().spawn_scoped(scope, move || sender.send(drain())).is_err() {
                break;
            }
        }
        drop(sender);
        let mut outcome = drain();
        loop {
            // Only this thread can see Ctrl-C, so it keeps looking while it waits.
            let next = match receiver.recv_timeout(POLL_PERIOD) {
                Ok(next) => next,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    interrupt::check().inspect_err(cancel_others)
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => return outcome,
            };
            if next.is_err() && matches!(outcome, Ok(()) | Err(Error::Interrupted)) {
                outcome = next;
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_runs_once() {
        for threads in 1..5 {
            let mut counts = vec![0; 100];
            let count = |slot: &mut i32| {
                *slot += 1;
                Ok(())
            };
            for_each(counts.iter_mut(), threads, count).unwrap();
            assert_eq!(counts, vec![1; 100]);
        }
    }

    #[test]
    fn the_cause_of_a_failure_outlives_the_interruptions_that_follow() {
        let cause = Error::Invalid("job 7".into());
        let work = |job| if job == 7 { Err(cause.clone()) } else { Ok(()) };
        assert_eq!(for_each(0..10_000, 3, work), Err(cause.clone()));
    }
}
