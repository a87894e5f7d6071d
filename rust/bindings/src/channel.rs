//! The submodule `tannery._core.channel`.

use numpy::ndarray::ArrayView2;
use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tannery_core::channel::{self, Constellation, Discrete, Gaussian, Key, Matched};
use tannery_core::{Error, require};

use crate::call::{detached, raise};

/// The real part of a matrix, and its imaginary part if it has one.
type Complex<'py> = (PyReadonlyArray2<'py, f64>, Option<PyReadonlyArray2<'py, f64>>);

fn parts<'a>(matrix: &'a Complex) -> [Option<ArrayView2<'a, f64>>; 2] {
    [Some(matrix.0.as_array()), matrix.1.as_ref().map(|part| part.as_array())]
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

    /// Sends row i of `words` as frame i. They have eight bits to a byte, the lowest first.
    fn transmit(
        &self,
        py: Python<'_>,
        words: PyReadonlyArray2<u8>,
        seed: u64,
        mut llr: PyReadwriteArray2<f32>,
    ) -> PyResult<()> {
        let (bytes, length) = (words.shape()[1].max(1), llr.shape()[1].max(1));
        let (words, llr) = (words.as_slice()?, llr.as_slice_mut()?);
        detached(py, |interrupt| {
            let mut word = vec![0_u64; length.div_ceil(64)];
            for (frame, (bits, llr)) in words.chunks(bytes).zip(llr.chunks_mut(length)).enumerate()
            {
                if frame % (1 + (1 << 16) / length) == 0 {
                    interrupt.check()?;
                }
                bytemuck::cast_slice_mut(&mut word)[..bytes].copy_from_slice(bits);
                self.0.transmit(Key::new(seed), frame as u64, &word, llr);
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
        /// Larger samples and gains could overflow when they are multiplied.
        const LARGEST: f64 = 1e150;
        let channel::Channel::Gaussian(channel) = &self.0 else {
            return Err(raise(Error::Invalid("this channel has no symbols to demap".into())));
        };
        let (symbols, length) = (received.0.shape()[1], llr.shape()[1].max(1));
        let (received, gains) = (parts(&received), gains.as_ref().map(parts));
        let llr = llr.as_slice_mut()?;
        detached(py, |interrupt| {
            let mut samples = vec![Matched::default(); symbols.div_ceil(Matched::SYMBOLS)];
            for (frame, llr) in llr.chunks_mut(length).enumerate() {
                interrupt.check()?;
                for symbol in 0..symbols {
                    let read = |matrix: &[Option<ArrayView2<f64>>; 2]| {
                        [0, 1].map(|part| matrix[part].map_or(0.0, |part| part[[frame, symbol]]))
                    };
                    let (sample, gain) = (read(&received), gains.as_ref().map_or([1.0, 0.0], read));
                    require!(
                        sample.iter().chain(&gain).all(|part| part.abs() < LARGEST),
                        "sample {symbol} of frame {frame}, or its gain, is NaN or not below \
                         {LARGEST:e}; give a lost sample the value 0 and the gain 0"
                    );
                    let (group, lane) = (symbol / Matched::SYMBOLS, symbol % Matched::SYMBOLS);
                    samples[group].set(lane, sample, gain, channel.snr(symbol));
                }
                channel.constellation().demap(&samples, llr);
            }
            Ok(())
        })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Channel>()
}
