//! Borrows the caller's arrays as frames.

use numpy::{PyArrayDescrMethods, PyReadonlyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::Code;
use tannery_core::decode::{Frames, Samples};

use crate::call::raise;

enum Array<'py> {
    F64(PyReadonlyArrayDyn<'py, f64>),
    F32(PyReadonlyArrayDyn<'py, f32>),
    I16(PyReadonlyArrayDyn<'py, i16>),
    I8(PyReadonlyArrayDyn<'py, i8>),
}

pub struct Input<'py> {
    samples: Array<'py>,
    syndromes: Option<PyReadonlyArrayDyn<'py, u8>>,
    /// Whether neither array has an axis for frames.
    pub single: bool,
}

impl<'py> Input<'py> {
    /// Whether an object is an array of LLRs that can be borrowed as it is.
    pub fn can_borrow(samples: &Bound<'py, PyAny>, code: &Code) -> bool {
        let Ok(array) = samples.cast::<PyUntypedArray>() else { return false };
        let dtype = array.dtype();
        matches!((dtype.kind(), dtype.itemsize()), (b'i', 1 | 2) | (b'f', 4 | 8))
            && dtype.is_native_byteorder() != Some(false)
            && matches!(*array.shape(), [width] | [_, width] if width == code.sent().len())
            && array.is_c_contiguous()
            && array.is_aligned()
    }

    /// The arrays must be contiguous, with rows of the right length.
    pub fn borrow(
        samples: &Bound<'py, PyAny>,
        syndromes: Option<PyReadonlyArrayDyn<'py, u8>>,
    ) -> PyResult<Self> {
        let array = samples.cast::<PyUntypedArray>()?;
        let single = array.ndim() == 1 && syndromes.as_ref().is_none_or(|rows| rows.ndim() == 1);
        // The four types differ in size, which is cheaper to ask than each type in turn.
        let samples = match array.dtype().itemsize() {
            1 => Array::I8(samples.extract()?),
            2 => Array::I16(samples.extract()?),
            4 => Array::F32(samples.extract()?),
            _ => Array::F64(samples.extract()?),
        };
        Ok(Self { samples, syndromes, single })
    }

    /// Without a `scale`, integers count steps of `unit`.
    pub fn frames(&self, code: &Code, scale: Option<f64>, unit: f64) -> PyResult<Frames<'_>> {
        let (samples, usual_scale) = match &self.samples {
            Array::F64(array) => (Samples::F64(array.as_slice()?), 1.0),
            Array::F32(array) => (Samples::F32(array.as_slice()?), 1.0),
            Array::I16(array) => (Samples::I16(array.as_slice()?), unit),
            Array::I8(array) => (Samples::I8(array.as_slice()?), unit),
        };
        let hard = match samples {
            Samples::I16(values) => look_like_bits(values),
            Samples::I8(values) => look_like_bits(values),
            _ => false,
        };
        if hard && scale.is_none() {
            return Err(PyValueError::new_err(
                "these integers are all 0 or 1, so they look like hard bits and not LLRs; convert \
                 them with tn.BSC(p).llr(bits), or give a scale if they are LLRs",
            ));
        }
        let frames = Frames::sent(code, samples, scale.unwrap_or(usual_scale));
        match &self.syndromes {
            Some(syndromes) => frames.with_syndromes(code, syndromes.as_slice()?).map_err(raise),
            None => Ok(frames),
        }
    }
}

fn look_like_bits<T: Copy + Into<i16>>(values: &[T]) -> bool {
    values.iter().all(|&value| matches!(value.into(), 0 | 1))
        && values.iter().any(|&value| value.into() == 1)
}
