//! The submodule `tannery._core.decoder`.

mod clustered;
mod decoded;
mod foreign;
mod input;
mod relay;
mod settings;

use std::sync::Arc;

use numpy::{Element, PyArray1, PyArray2, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;
use tannery_core::bp::Trace;
use tannery_core::decode::{Decisions, Decode, Frames, Report, Soft, decode_batch};
use tannery_core::interrupt;
use tannery_core::lanes::Real;

use self::decoded::Decoded;
pub use self::input::Input;
pub use self::settings::Settings;
use crate::call::{detached, raise};

/// Any decoder of the core.
#[pyclass(frozen, module = "tannery._core.decoder")]
pub struct Decoder(pub Arc<dyn Decode>);

type Table<'py> = Bound<'py, PyArray2<f64>>;

type History<'py> = (
    Bound<'py, PyArray1<f64>>,
    Table<'py>,
    Table<'py>,
    Vec<usize>,
    Option<f64>,
    Option<Table<'py>>,
);

#[pymethods]
impl Decoder {
    /// How often a release has changed the results of these settings.
    fn revisions(&self) -> u32 {
        self.0.revisions()
    }

    /// Whether `decode` takes these LLRs as they are. Asking here spares a short call a microsecond.
    fn takes(&self, llr: &Bound<'_, PyAny>) -> bool {
        Input::can_borrow(llr, self.0.code().sent().len())
    }

    /// Returns the decisions, and posteriors that are `soft_bits` wide unless that is 0.
    fn decode<'py>(
        &self,
        llr: &Bound<'py, PyAny>,
        scale: Option<f64>,
        unit: f64,
        syndromes: Option<PyReadonlyArrayDyn<'py, u8>>,
        soft_bits: u8,
        threads: Option<usize>,
    ) -> PyResult<(Decoded, Option<Bound<'py, PyAny>>)> {
        let (py, code) = (llr.py(), self.0.code());
        let input = Input::borrow(llr, syndromes)?;
        let frames = input.frames(&*self.0, scale, unit)?;
        let mut decisions = Decisions::try_new(code, frames.count()).map_err(raise)?;
        let posteriors = match soft_bits {
            0 => {
                let output = decisions.output();
                detached(py, || decode_batch(&*self.0, frames, output, threads))?;
                None
            }
            32 => {
                Some(self.decode_soft(py, frames, &mut decisions, threads, |rows| Soft::F32(rows))?)
            }
            _ => {
                Some(self.decode_soft(py, frames, &mut decisions, threads, |rows| Soft::F64(rows))?)
            }
        };
        Ok((Decoded::of(code, decisions, frames, input.single), posteriors))
    }

    /// Returns one frame's input; its messages, posteriors and unsatisfied checks; and its unit.
    fn trace<'py>(
        &self,
        llr: &Bound<'py, PyAny>,
        scale: Option<f64>,
        unit: f64,
        syndrome: Option<PyReadonlyArrayDyn<'py, u8>>,
    ) -> PyResult<History<'py>> {
        let (py, code) = (llr.py(), self.0.code());
        let input = Input::borrow(llr, syndrome)?;
        let frames = input.frames(&*self.0, scale, unit)?;
        let mut trace = detached(py, || Trace::of(&*self.0, frames))?;
        let unsatisfied = trace.unsatisfied(code, frames.syndrome(0));
        trace.complete(code, frames.syndrome(0));
        let table = |rows: Vec<Vec<f64>>, width| {
            PyArray1::from_vec(py, rows.concat()).reshape([rows.len(), width])
        };
        Ok((
            PyArray1::from_vec(py, trace.input),
            table(trace.messages, code.graph().edges())?,
            table(trace.posteriors, code.graph().bits())?,
            unsatisfied,
            trace.unit,
            trace.residuals.map(|rows| table(rows, code.graph().edges())).transpose()?,
        ))
    }
}

impl Decoder {
    fn decode_soft<'py, T: Element + Real + Send>(
        &self,
        py: Python<'py>,
        frames: Frames,
        decisions: &mut Decisions,
        threads: Option<usize>,
        soft: for<'a> fn(&'a mut [T]) -> Soft<'a>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let code = self.0.code();
        let columns = code.graph().bits();
        let array = empty::<T>(py, &[frames.count(), columns])?;
        let mut writable = array.readwrite();
        let rows = writable.as_slice_mut()?;
        detached(py, || {
            decode_batch(&*self.0, frames, decisions.output_with(soft(rows)), threads)?;
            for (frame, row) in rows.chunks_mut(columns).enumerate() {
                let mut output = decisions.output();
                code.reduced().fill(
                    code.graph(),
                    frames.syndrome(frame),
                    output.word(frame),
                    Some(row),
                );
                interrupt::check()?;
            }
            Ok(())
        })?;
        Ok(array.into_any())
    }
}

/// Python makes the large arrays, so that a lack of memory is an exception and not a panic.
fn empty<'py, T: Element>(py: Python<'py>, shape: &[usize]) -> PyResult<Bound<'py, PyArrayDyn<T>>> {
    if shape.iter().product::<usize>() < 1 << 16 {
        return Ok(PyArrayDyn::zeros(py, shape, false));
    }
    Ok(py.import("numpy")?.call_method1("empty", (shape, T::get_dtype(py)))?.cast_into()?)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let counters = Report::COUNTERS.map(|(name, kind)| (name, format!("{kind:?}")));
    module.add("COUNTERS", counters.into_py_dict(module.py())?)?;
    module.add("MAX_CLUSTER", tannery_core::bp::clustered::MAX_CLUSTER)?;
    module.add_function(wrap_pyfunction!(clustered::clusters_on_cycles, module)?)?;
    module.add_function(wrap_pyfunction!(clustered::clustered_decoder, module)?)?;
    module.add_function(wrap_pyfunction!(foreign::foreign_decoder, module)?)?;
    module.add_function(wrap_pyfunction!(relay::relay_decoder, module)?)?;
    module.add_class::<settings::Rule>()?;
    module.add_class::<settings::Order>()?;
    module.add_class::<Settings>()?;
    module.add_function(wrap_pyfunction!(settings::batched_decoder, module)?)?;
    module.add_class::<Decoded>()?;
    module.add_class::<Decoder>()
}
