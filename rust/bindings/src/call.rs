//! Calls into the core: without the GIL, open to Ctrl-C, and with errors as exceptions.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use tannery_core::error::Foreign;
use tannery_core::{Error, Interrupt, Result};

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
pub struct Halt(Arc<AtomicBool>);

thread_local! {
    static HALTED: RefCell<Arc<AtomicBool>> = RefCell::default();
}

#[pymethods]
impl Halt {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Makes the calling thread obey this.
    fn obey(&self) {
        HALTED.set(self.0.clone());
    }

    /// From now on, long calls in those threads raise `KeyboardInterrupt`.
    fn order(&self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `work` with the GIL released. If a signal handler raises, the work is interrupted and
/// that exception is the result.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> Result<T> + Send,
) -> PyResult<T> {
    let exception = OnceLock::new();
    let signalled = || {
        HALTED.with_borrow(|halted| halted.load(Relaxed))
            || Python::attach(|py| {
                py.check_signals().map_err(|error| exception.set(error)).is_err()
            })
    };
    let outcome = py.detach(|| work(&Interrupt::polling(&signalled)));
    match exception.into_inner() {
        Some(exception) => Err(exception),
        None => outcome.map_err(raise),
    }
}
