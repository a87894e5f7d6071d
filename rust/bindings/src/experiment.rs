//! The submodule `tannery._core.experiment`.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tannery_core::channel::Key;
use tannery_core::decode::report::{Kind, Report};
use tannery_core::experiment;

use crate::call::detached;
use crate::channel::Channel;
use crate::decoder::Decoder;

/// One number for each frame.
pub type Column<'py> = Bound<'py, PyArray1<i64>>;
type Named<'py> = Vec<(&'static str, Column<'py>)>;

#[pyclass(frozen, module = "tannery._core.experiment")]
pub struct Link(experiment::Link);

#[pymethods]
impl Link {
    #[new]
    fn new(py: Python<'_>, decoder: &Decoder, groups: Vec<Vec<usize>>) -> PyResult<Self> {
        let decoder = Arc::clone(&decoder.0);
        detached(py, || experiment::Link::new(decoder, &groups)).map(Self)
    }

    #[getter]
    fn batch(&self) -> usize {
        self.0.batch()
    }

    /// The bit errors, those of each group, and the counters that were used and can be added up.
    fn run<'py>(
        &self,
        py: Python<'py>,
        channel: &Channel,
        seed: u64,
        start: u64,
        stop: u64,
    ) -> PyResult<(Column<'py>, Vec<Column<'py>>, Named<'py>)> {
        let frames = start..stop.max(start);
        let counts = detached(py, || self.0.run(&channel.0, Key::new(seed), frames))?;
        let fields = Report::COUNTERS.into_iter().zip(counts.reports);
        let used = fields.filter(|((_, kind), field)| *kind != Kind::Column && !field.is_empty());
        Ok((
            counts.bit_errors.into_pyarray(py),
            counts.groups.into_iter().map(|group| group.into_pyarray(py)).collect(),
            used.map(|((name, _), field)| (name, field.into_pyarray(py))).collect(),
        ))
    }
}

/// Fills a row of `messages` for each of these frames.
#[pyfunction]
fn draw_messages(
    py: Python<'_>,
    seed: u64,
    frames: PyReadonlyArray1<u64>,
    mut messages: PyReadwriteArray2<u8>,
) -> PyResult<()> {
    let k = messages.shape()[1];
    let (frames, messages) = (frames.as_slice()?, messages.as_slice_mut()?);
    detached(py, || experiment::messages(Key::new(seed), frames, k, messages))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Link>()?;
    module.add_function(wrap_pyfunction!(draw_messages, module)?)
}
