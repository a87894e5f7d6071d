//! Borrows the caller's arrays as frames.

use numpy::{
    Element, PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tannery_core::decode::{Decode, Frames, Samples};

use crate::call::raise;

enum Array<'py> {
    F64(Bound<'py, PyArrayDyn<f64>>),
    F32(Bound<'py, PyArrayDyn<f32>>),
    I16(Bound<'py, PyArrayDyn<i16>>),
    I8(Bound<'py, PyArrayDyn<i8>>),
}

pub struct Input<'py> {
    samples: Array<'py>,
    syndromes: Option<PyReadonlyArrayDyn<'py, u8>>,
    /// Whether neither array has an axis for frames.
    pub single: bool,
}

impl<'py> Input<'py> {
    /// Whether an object is an array of `n` LLRs to a row that can be borrowed as it is.
    pub fn can_borrow(samples: &Bound<'py, PyAny>, n: usize) -> bool {
        let Ok(array) = samples.cast::<PyUntypedArray>() else { return false };
        let dtype = array.dtype();
        matches!((dtype.kind(), dtype.itemsize()), (b'i', 1 | 2) | (b'f', 4 | 8))
            && dtype.is_native_byteorder() != Some(false)
            && matches!(*array.shape(), [width] | [_, width] if width == n)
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
            1 => Array::I8(samples.cast()?.clone()),
            2 => Array::I16(samples.cast()?.clone()),
            4 => Array::F32(samples.cast()?.clone()),
            _ => Array::F64(samples.cast()?.clone()),
        };
        Ok(Self { samples, syndromes, single })
    }

    pub fn samples(&self) -> PyResult<Samples<'_>> {
        Ok(match &self.samples {
            Array::F64(array) => Samples::F64(values(array)?),
            Array::F32(array) => Samples::F32(values(array)?),
            Array::I16(array) => Samples::I16(values(array)?),
            Array::I8(array) => Samples::I8(values(array)?),
        })
    }

    /// The samples, and the factor that makes LLRs of them. Without a `scale`, integers count steps
    /// of `unit`.
    pub fn scaled(
        &self,
        decoder: &dyn Decode,
        scale: Option<f64>,
        unit: f64,
    ) -> PyResult<(Samples<'_>, f64)> {
        let samples = self.samples()?;
        let usual_scale = if let Samples::F64(_) | Samples::F32(_) = samples { 1.0 } else { unit };
        let hard = match samples {
            _ if scale.is_some() => false,
            Samples::I16(steps) => look_like_bits(steps, &[1]),
            Samples::I8(steps) => look_like_bits(steps, &[1]),
            // Floats of 1 and 0 can be meant: as priors, or as known and erased bits.
            _ if self.syndromes.is_some() || decoder.is_for_erasures() => false,
            Samples::F64(llrs) => look_like_bits(llrs, &[0, 1]),
            Samples::F32(llrs) => look_like_bits(llrs, &[0, 1]),
        };
        if hard {
            return Err(PyValueError::new_err(
                "these values are all 0 or 1, so they look like hard bits and not LLRs; convert \
                 them with tn.BSC(p).llr(bits), or give a scale if they are LLRs",
            ));
        }
        Ok((samples, scale.unwrap_or(usual_scale)))
    }

    pub fn frames(
        &self,
        decoder: &dyn Decode,
        scale: Option<f64>,
        unit: f64,
    ) -> PyResult<Frames<'_>> {
        let (code, (samples, scale)) = (decoder.code(), self.scaled(decoder, scale, unit)?);
        let frames = Frames::sent(code, samples, scale);
        match &self.syndromes {
            Some(syndromes) => frames.with_syndromes(code, syndromes.as_slice()?).map_err(raise),
            None => Ok(frames),
        }
    }
}

#[allow(unsafe_code)]
fn values<'a, T: Element>(array: &'a Bound<'_, PyArrayDyn<T>>) -> PyResult<&'a [T]> {
    // SAFETY: this module writes only to arrays that it has just made, and a caller must leave the
    // input alone during the call, as with any NumPy function. Registering the borrow would not
    // stop Python from writing, and takes 3% of a call on one frame.
    Ok(unsafe { array.as_slice() }?)
}

/// Whether every value is 0 or 1, and each of `needed` occurs.
fn look_like_bits<T: Copy + Into<f64>>(values: &[T], needed: &[u8]) -> bool {
    values.iter().all(|&value| matches!(value.into(), 0.0 | 1.0))
        && needed.iter().all(|&bit| values.iter().any(|&value| value.into() == f64::from(bit)))
}
