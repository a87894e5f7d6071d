//! The submodule `tannery._core.turbo`.

use std::sync::Arc;

use numpy::{
    IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::channel::Key;
use tannery_core::turbo::{self, Decoding, FeedbackLink, Outcome, Scheme, Trellis};

use crate::call::{detached, raise};
use crate::channel::Channel;
use crate::experiment::Column;

#[pyclass(frozen, module = "tannery._core.turbo")]
pub struct Convolutional(Arc<turbo::Convolutional>);

#[pymethods]
impl Convolutional {
    #[new]
    fn new(
        feedforward: Vec<u32>,
        feedback: u32,
        k: usize,
        terminated: [bool; 2],
        interleaver: PyReadonlyArray1<u32>,
        sent: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        let trellis = Trellis::new(&feedforward, feedback).map_err(raise)?;
        let code = turbo::Convolutional::new(
            trellis,
            k,
            terminated,
            interleaver.to_vec()?,
            sent.to_vec()?,
        );
        Ok(Self(Arc::new(code.map_err(raise)?)))
    }

    fn encode(
        &self,
        py: Python<'_>,
        messages: PyReadonlyArray2<u8>,
        mut words: PyReadwriteArray2<u8>,
    ) -> PyResult<()> {
        let (messages, words) = (messages.as_slice()?, words.as_slice_mut()?);
        detached(py, || self.0.encode(messages, words))
    }

    fn decode(
        &self,
        py: Python<'_>,
        llr: PyReadonlyArray2<f32>,
        priors: Option<PyReadonlyArray2<f32>>,
        mut posteriors: PyReadwriteArray2<f32>,
        exact: bool,
        iterations: usize,
        threads: usize,
    ) -> PyResult<()> {
        let priors = priors.as_ref().map(PyReadonlyArray2::as_slice).transpose()?;
        let (llr, posteriors) = (llr.as_slice()?, posteriors.as_slice_mut()?);
        let decoding = Decoding { exact, iterations, threads };
        detached(py, || self.0.decode(llr, priors, posteriors, decoding))
    }

    /// Runs frames with this code as the first transmission. Gives the fields of their outcomes.
    fn run_feedback<'py>(
        &self,
        py: Python<'py>,
        scheme: &str,
        extra: usize,
        spacing: usize,
        iterations: usize,
        rounds: usize,
        channel: &Channel,
        seed: u64,
        start: u64,
        stop: u64,
    ) -> PyResult<(Column<'py>, Column<'py>, Column<'py>)> {
        let scheme = match scheme {
            "spread" => Scheme::Spread,
            "random" => Scheme::Random,
            "repeat" => Scheme::Repeat,
            "none" => Scheme::None,
            _ => return Err(PyValueError::new_err(format!("unknown scheme {scheme:?}"))),
        };
        let link =
            FeedbackLink { code: Arc::clone(&self.0), scheme, extra, spacing, iterations, rounds };
        let outcomes = detached(py, || link.run(&channel.0, Key::new(seed), start..stop))?;
        let column =
            |field: fn(&Outcome) -> i64| PyArray1::from_iter(py, outcomes.iter().map(field));
        Ok((column(|o| o.errors), column(|o| o.first_errors), column(|o| o.first_errors_named)))
    }
}

#[pyfunction]
fn random_interleaver(py: Python<'_>, seed: u64, k: usize) -> Bound<'_, PyArray1<u32>> {
    turbo::random_interleaver(Key::new(seed), 0, k).into_pyarray(py)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Convolutional>()?;
    module.add_function(wrap_pyfunction!(random_interleaver, module)?)
}
