//! The submodule `tannery._core.channel`.

use numpy::ndarray::{Array1, ArrayView2};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tannery_core::channel::{self, Constellation, Discrete, Gaussian, Key};
use tannery_core::{Error, Result, interrupt, require};

use crate::call::{detached, raise};

/// The real part of a matrix, and its imaginary part if it has one.
type Complex<'py> = (PyReadonlyArray2<'py, f64>, Option<PyReadonlyArray2<'py, f64>>);

fn parts<'a>(matrix: &'a Complex) -> [Option<ArrayView2<'a, f64>>; 2] {
    [Some(matrix.0.as_array()), matrix.1.as_ref().map(PyReadonlyArray2::as_array)]
}

#[pyclass(frozen, module = "tannery._core.channel")]
pub struct Channel(pub channel::Channel);

#[pymethods]
impl Channel {
    #[staticmethod]
    fn gaussian(
        points: Vec<[f32; 2]>,
        exact: bool,
        snr: f64,
        exceptions: Vec<(usize, usize, f64)>,
        fading: bool,
    ) -> PyResult<Self> {
        let constellation = Constellation::new(&points, exact).map_err(raise)?;
        let exceptions: Vec<_> =
            exceptions.into_iter().map(|(start, stop, snr)| (start..stop, snr)).collect();
        Ok(Self(channel::Channel::Gaussian(Gaussian::new(constellation, snr, &exceptions, fading))))
    }

    #[staticmethod]
    fn discrete(chance: f64, spared: f32, hit: f32) -> Self {
        Self(channel::Channel::Discrete(Discrete::new(chance, spared, hit)))
    }

    /// Sends each row of `words` as the frame that `frames` names. They have eight bits to a byte,
    /// the lowest first.
    fn transmit(
        &self,
        py: Python<'_>,
        words: PyReadonlyArray2<u8>,
        seed: u64,
        frames: PyReadonlyArray1<u64>,
        mut llr: PyReadwriteArray2<f32>,
    ) -> PyResult<()> {
        let (bytes, length) = (words.shape()[1].max(1), llr.shape()[1].max(1));
        let (words, frames, llr) = (words.as_slice()?, frames.as_slice()?, llr.as_slice_mut()?);
        detached(py, || {
            let mut word = vec![0_u64; length.div_ceil(64)];
            for (row, (bits, llr)) in words.chunks(bytes).zip(llr.chunks_mut(length)).enumerate() {
                check_now_and_then(row, length)?;
                bytemuck::cast_slice_mut(&mut word)[..bytes].copy_from_slice(bits);
                self.0.transmit(Key::new(seed), frames[row], &word, llr)?;
            }
            Ok(())
        })
    }

    fn demap(
        &self,
        py: Python<'_>,
        received: Complex,
        gains: Option<Complex>,
        mut llr: PyReadwriteArray2<f32>,
    ) -> PyResult<()> {
        let channel::Channel::Gaussian(channel) = &self.0 else {
            return Err(raise(Error::Invalid("this channel has no symbols to demap".into())));
        };
        let (symbols, length) = (received.0.shape()[1], llr.shape()[1].max(1));
        let matrices = [parts(&received), gains.as_ref().map(parts).unwrap_or_default()];
        let llr = llr.as_slice_mut()?;
        detached(py, || {
            // A part that is not given keeps these values: samples are real, and gains are 1.
            let mut rows = [0.0, 0.0, 1.0, 0.0].map(|value| Array1::from_elem(symbols, value));
            for (frame, llr) in llr.chunks_mut(length).enumerate() {
                check_now_and_then(frame, length)?;
                for (row, matrix) in rows.iter_mut().zip(matrices.as_flattened()) {
                    if let Some(matrix) = matrix {
                        row.assign(&matrix.row(frame));
                    }
                }
                let [a, b, c, d] = rows.each_ref().map(|row| row.as_slice().unwrap_or_default());
                let valid = channel.demap([a, b], [c, d], llr)?;
                require!(
                    valid,
                    "frame {frame} has a sample or gain that is NaN, infinite or beyond 1e150; \
                     give a lost sample the value 0 and the gain 0"
                );
            }
            Ok(())
        })
    }
}

/// A short frame takes less time than a look at the clock.
fn check_now_and_then(frame: usize, length: usize) -> Result<()> {
    if frame.is_multiple_of(1 + (1 << 16) / length) { interrupt::check() } else { Ok(()) }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Channel>()
}
