//! Calls into the core: without the GIL, open to Ctrl-C, and with errors as exceptions.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use tannery_core::error::Foreign;
use tannery_core::{Error, Result, interrupt};

pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Invalid(cause) => PyValueError::new_err(cause),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::Callback(cause) => match cause.0.downcast_ref::<PyErr>() {
            Some(exception) => Python::attach(|py| exception.clone_ref(py)),
            None => PyRuntimeError::new_err(cause.0.to_string()),
        },
    }
}

/// Takes an exception through the core, to be raised again for the caller.
pub fn carry(exception: PyErr) -> Error {
    Error::Callback(Foreign(Arc::new(exception)))
}

/// Ends the calls of threads other than the main one, which alone sees signals.
#[pyclass(frozen, module = "tannery._core")]
#[derive(Default)]
pub struct CancelToken(Arc<AtomicBool>);

thread_local! {
    static CANCELLED: RefCell<Arc<AtomicBool>> = RefCell::default();
}

#[pymethods]
impl CancelToken {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Makes this the token of the calling thread.
    fn install(&self) {
        CANCELLED.set(self.0.clone());
    }

    /// From now on, long calls in those threads raise `KeyboardInterrupt`.
    fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

fn poll() -> Result<()> {
    if CANCELLED.with_borrow(|cancelled| cancelled.load(Relaxed)) {
        return Err(Error::Interrupted);
    }
    Python::attach(|py| py.check_signals().map_err(carry))
}

/// Runs `work` with the GIL released. If a signal handler raises, the work ends with that exception.
pub fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| interrupt::polling(poll, work)).map_err(raise)
}
