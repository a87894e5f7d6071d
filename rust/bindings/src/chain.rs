//! The submodule `tannery._core.chain`.

use std::ops::Range;
use std::sync::Arc;

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;
use tannery_core::chain::sequence::{self, Register};
use tannery_core::chain::{self, Blocks, ConfirmZeros, Crc, Layout, Outer};
use tannery_core::{gf2, interrupt};

use crate::call::{detached, raise};
use crate::decoder::{Decoder, Input};

type Vector<'py, T> = Bound<'py, PyArray1<T>>;
type Flags<'py> = Vector<'py, bool>;
/// The packed messages, whether each converged, and their iterations.
type Decoded<'py> = (Bound<'py, PyArray2<u64>>, Flags<'py>, Vector<'py, i64>);
/// The fields of [`chain::Verdicts`], and then whether each codeword converged, and its iterations.
type Verdicts<'py> =
    (Vector<'py, u8>, Flags<'py>, Flags<'py>, Vector<'py, i64>, Flags<'py>, Vector<'py, i64>);
type Span = (usize, usize);

fn ranges(spans: Vec<Span>) -> Vec<Range<usize>> {
    spans.into_iter().map(|(start, stop)| start..stop).collect()
}

fn flips_of(given: Option<PyReadonlyArray1<u8>>) -> PyResult<Vec<u8>> {
    Ok(given.map(|flips| flips.to_vec()).transpose()?.unwrap_or_default())
}

fn named_crc(name: &str) -> PyResult<Crc> {
    let found = Crc::NAMED.into_iter().find(|(own, _)| *own == name);
    found
        .map(|(_, crc)| crc)
        .ok_or_else(|| PyValueError::new_err(format!("no CRC is called {name}")))
}

/// The parity bits of each row of bytes. In both, the first bit is the lowest.
#[pyfunction]
fn crc<'py>(py: Python<'py>, name: &str, rows: PyReadonlyArray2<u8>) -> PyResult<Vector<'py, u32>> {
    let (crc, [count, width]) = (named_crc(name)?, [rows.shape()[0], rows.shape()[1]]);
    let bytes = rows.as_slice()?;
    Ok(PyArray1::from_iter(py, (0..count).map(|row| crc.parity(&bytes[row * width..][..width]))))
}

/// The sum of some registers' sequences. Each is given by its first bits and its lags.
#[pyfunction]
fn shift_registers(
    py: Python<'_>,
    registers: Vec<(u64, Vec<usize>)>,
    skip: usize,
    count: usize,
) -> Vector<'_, u8> {
    let registers: Vec<_> =
        registers.into_iter().map(|(first, lags)| Register { first, lags }).collect();
    let mut bits = vec![0; count];
    sequence::sum(&registers, skip, &mut bits);
    PyArray1::from_vec(py, bits)
}

/// Decodes some rows of a table that has the LLRs of the code's columns, and perhaps of more.
#[pyfunction]
fn decode_rows<'py>(
    py: Python<'py>,
    decoder: &Decoder,
    table: PyReadonlyArray2<f32>,
    rows: Vec<usize>,
    threads: Option<usize>,
) -> PyResult<Decoded<'py>> {
    let (width, llrs) = (table.shape()[1], table.as_slice()?);
    let source = |index: usize, columns: &mut [f32]| {
        columns.copy_from_slice(&llrs[rows[index] * width..][..columns.len()]);
        Ok(())
    };
    let blocks = detached(py, || Blocks::decode(&*decoder.0, rows.len(), &source, threads))?;
    Ok((
        PyArray1::from_slice(py, &blocks.messages).reshape([rows.len(), blocks.width])?,
        PyArray1::from_slice(py, &blocks.converged),
        PyArray1::from_slice(py, &blocks.iterations),
    ))
}

/// Words are packed rows, which are changed in place.
#[pyclass(frozen, module = "tannery._core.chain")]
struct Bch(Arc<chain::Bch>);

#[pymethods]
impl Bch {
    #[new]
    fn new(n: usize, k: usize, t: usize) -> PyResult<Self> {
        Ok(Self(Arc::new(chain::Bch::new(n, k, t).map_err(raise)?)))
    }

    fn encode(&self, py: Python<'_>, mut words: PyReadwriteArray2<u64>) -> PyResult<()> {
        let mut words = words.as_slice_mut()?.chunks_mut(self.0.n().div_ceil(64));
        detached(py, || {
            words.try_for_each(|word| {
                self.0.encode(word);
                interrupt::check()
            })
        })
    }

    /// The number of errors in each word, or -1 if it has too many.
    fn correct(&self, py: Python<'_>, mut words: PyReadwriteArray2<u64>) -> PyResult<Vec<i64>> {
        let words = words.as_slice_mut()?.chunks_mut(self.0.n().div_ceil(64));
        let count = |word| self.0.correct(word).map_or(-1, |errors| errors as i64);
        detached(py, || words.map(|word| interrupt::check().map(|()| count(word))).collect())
    }
}

#[pyclass(frozen, module = "tannery._core.chain")]
struct Framing(Arc<chain::Framing>);

#[pymethods]
impl Framing {
    /// Each layout is its number of codewords, their sent bits, their spans and their known columns.
    #[new]
    fn new(
        length: usize,
        start: usize,
        order: Vec<usize>,
        layouts: Vec<(usize, usize, Vec<Span>, Span)>,
        flips: Option<PyReadonlyArray1<u8>>,
    ) -> PyResult<Self> {
        let (flips, mut made) = (flips_of(flips)?, Vec::new());
        for (count, bits, spans, known) in layouts {
            let layout = Layout::new(bits, &ranges(spans), &order, known.0..known.1);
            made.push((count, layout.map_err(raise)?));
        }
        Ok(Self(Arc::new(chain::Framing::new(length, start, made, flips).map_err(raise)?)))
    }

    fn send(
        &self,
        py: Python<'_>,
        words: PyReadonlyArray2<u8>,
        mut frames: PyReadwriteArray2<u8>,
    ) -> PyResult<()> {
        let (columns, words, frames) =
            (words.shape()[1], words.as_slice()?, frames.as_slice_mut()?);
        py.detach(|| self.0.send(words, columns, frames));
        Ok(())
    }

    /// Whether `decode` takes these LLRs as they are.
    fn takes(&self, llr: &Bound<'_, PyAny>) -> bool {
        Input::can_borrow(llr, self.0.length())
    }

    fn decode<'py>(
        &self,
        decoder: &Decoder,
        payload: &Payload,
        llr: &Bound<'py, PyAny>,
        scale: Option<f64>,
        unit: f64,
        threads: Option<usize>,
    ) -> PyResult<Verdicts<'py>> {
        let (py, input) = (llr.py(), Input::borrow(llr, None)?);
        let (samples, scale) = input.scaled(&*decoder.0, scale, unit)?;
        payload.check(py, || self.0.decode(&*decoder.0, samples, scale, threads))
    }

    fn accumulate(
        &self,
        decoder: &Decoder,
        llr: &Bound<'_, PyAny>,
        scale: Option<f64>,
        unit: f64,
        mut sums: PyReadwriteArray2<f32>,
    ) -> PyResult<()> {
        let (input, sums) = (Input::borrow(llr, None)?, sums.as_slice_mut()?);
        let (samples, scale) = input.scaled(&*decoder.0, scale, unit)?;
        detached(llr.py(), || self.0.accumulate(samples, scale, sums))
    }
}

#[pyclass(frozen, module = "tannery._core.chain")]
struct Payload(chain::Payload);

#[pymethods]
impl Payload {
    #[staticmethod]
    fn plain(bits: usize) -> Self {
        Self(chain::Payload { outer: Outer::None, bits, shared: bits, codewords: 1 })
    }

    #[staticmethod]
    fn with_bch(bch: &Bch, scrambler: PyReadonlyArray1<u8>) -> PyResult<Self> {
        let (bits, mut packed) = (bch.0.k(), vec![0; bch.0.k().div_ceil(64)]);
        gf2::pack(&mut packed, scrambler.as_slice()?.iter().map(|&bit| bit != 0));
        let outer = Outer::Bch(packed, bch.0.clone());
        Ok(Self(chain::Payload { outer, bits, shared: bits, codewords: 1 }))
    }

    #[staticmethod]
    fn with_crc(name: &str, bits: usize, codewords: usize) -> PyResult<Self> {
        let crc = named_crc(name)?;
        let shared = bits + crc.width();
        Ok(Self(chain::Payload { outer: Outer::Crc(crc), bits, shared, codewords }))
    }

    #[staticmethod]
    fn with_scrambler(bits: usize, shared: usize, codewords: usize) -> Self {
        Self(chain::Payload { outer: Outer::Scrambler, bits, shared, codewords })
    }

    fn unwrap<'py>(
        &self,
        py: Python<'py>,
        messages: PyReadonlyArray2<u64>,
        converged: PyReadonlyArray1<bool>,
        iterations: PyReadonlyArray1<i64>,
    ) -> PyResult<Verdicts<'py>> {
        let (width, messages) = (messages.shape()[1], messages.to_vec()?);
        let (converged, iterations) = (converged.to_vec()?, iterations.to_vec()?);
        self.check(py, || Ok(Blocks { messages, width, converged, iterations }))
    }
}

impl Payload {
    fn check<'py>(
        &self,
        py: Python<'py>,
        decode: impl Send + FnOnce() -> tannery_core::Result<Blocks>,
    ) -> PyResult<Verdicts<'py>> {
        let (verdicts, blocks) = detached(py, || {
            let blocks = decode()?;
            Ok((self.0.unwrap(&blocks.messages, &blocks.converged)?, blocks))
        })?;
        Ok((
            PyArray1::from_slice(py, &verdicts.data),
            PyArray1::from_slice(py, &verdicts.ok),
            PyArray1::from_slice(py, &verdicts.block_ok),
            PyArray1::from_slice(py, &verdicts.corrected),
            PyArray1::from_slice(py, &blocks.converged),
            PyArray1::from_slice(py, &blocks.iterations),
        ))
    }
}

#[pyclass(frozen, module = "tannery._core.chain")]
struct RateMatcher(chain::RateMatcher);

#[pymethods]
impl RateMatcher {
    #[new]
    fn new(blocks: usize, z: usize, rounds: [Vec<Span>; 4]) -> Self {
        Self(chain::RateMatcher { blocks, z, rounds: rounds.map(ranges) })
    }

    /// The framing, and a bit for each block column from `first` on that it sends.
    fn transmission(
        &self,
        n: usize,
        rv: usize,
        qm: usize,
        layers: usize,
        flips: Option<PyReadonlyArray1<u8>>,
        first: u32,
    ) -> PyResult<(Framing, u64)> {
        let made = self.0.transmission(n, rv, [qm, layers], flips_of(flips)?);
        let (framing, reached) = made.map_err(raise)?;
        Ok((Framing(Arc::new(framing)), (reached >> first) as u64))
    }
}

#[pyclass(frozen, module = "tannery._core.chain")]
struct Synchronizer(chain::Synchronizer);

#[pymethods]
impl Synchronizer {
    #[new]
    fn new(
        framing: &Framing,
        marker: PyReadonlyArray1<u8>,
        threshold: f32,
        quadrature: bool,
        hard_llr: f32,
    ) -> PyResult<Self> {
        let made = chain::Synchronizer::new(
            framing.0.clone(),
            marker.as_slice()?,
            threshold,
            quadrature,
            hard_llr,
        );
        Ok(Self(made.map_err(raise)?))
    }

    /// The position, the phase and the score of each candidate.
    fn search(
        &self,
        values: &Bound<'_, PyAny>,
        start: usize,
        stop: usize,
    ) -> PyResult<Vec<(usize, u8, f32)>> {
        let input = Input::borrow(values, None)?;
        let samples = input.samples()?;
        let found = detached(values.py(), || self.0.search(samples, start..stop))?;
        Ok(found.into_iter().map(|one| (one.position, one.phase, one.score)).collect())
    }

    fn llrs<'py>(
        &self,
        values: &Bound<'py, PyAny>,
        frame: (usize, u8),
    ) -> PyResult<Vector<'py, f32>> {
        let input = Input::borrow(values, None)?;
        Ok(PyArray1::from_vec(values.py(), self.0.llrs(input.samples()?, frame)))
    }

    /// A row for each frame, with the scores of its marker and of the best rival.
    fn scores<'py>(
        &self,
        values: &Bound<'py, PyAny>,
        frames: PyReadonlyArray2<i64>,
        reach: usize,
    ) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (py, input) = (values.py(), Input::borrow(values, None)?);
        let (samples, frames) = (input.samples()?, places(&frames)?);
        let scores = py.detach(|| self.0.scores(samples, &frames, reach));
        PyArray1::from_slice(py, scores.as_flattened()).reshape([frames.len(), 2])
    }

    fn decode<'py>(
        &self,
        decoder: &Decoder,
        payload: &Payload,
        values: &Bound<'py, PyAny>,
        frames: PyReadonlyArray2<i64>,
        threads: Option<usize>,
    ) -> PyResult<Verdicts<'py>> {
        let (py, input) = (values.py(), Input::borrow(values, None)?);
        let (samples, frames) = (input.samples()?, places(&frames)?);
        payload.check(py, || self.0.decode(&*decoder.0, samples, &frames, threads))
    }
}

/// Each row is the position and the phase of a frame.
fn places(rows: &PyReadonlyArray2<i64>) -> PyResult<Vec<(usize, u8)>> {
    let pairs = rows.as_slice()?.as_chunks().0.iter();
    Ok(pairs.map(|&[position, phase]| (position as usize, phase as u8)).collect())
}

#[pyfunction]
fn confirm_zeros(decoder: &Decoder, witness: &Decoder) -> Decoder {
    Decoder(Arc::new(ConfirmZeros { decoder: decoder.0.clone(), witness: witness.0.clone() }))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let widths = Crc::NAMED.map(|(name, crc)| (name, crc.width()));
    module.add("CRC_WIDTHS", widths.into_py_dict(module.py())?)?;
    module.add_function(wrap_pyfunction!(confirm_zeros, module)?)?;
    module.add_function(wrap_pyfunction!(crc, module)?)?;
    module.add_function(wrap_pyfunction!(decode_rows, module)?)?;
    module.add_function(wrap_pyfunction!(shift_registers, module)?)?;
    module.add_class::<Bch>()?;
    module.add_class::<Framing>()?;
    module.add_class::<Payload>()?;
    module.add_class::<RateMatcher>()?;
    module.add_class::<Synchronizer>()
}
