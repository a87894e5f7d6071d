//! A decoder's input: rows of samples, and how they become the LLRs of the columns.

use std::ops::Range;

use crate::code::Run;
use crate::lanes::{self, LARGEST_FINITE, Real, dispatch};
use crate::{Code, Result, require};

pub(crate) const NAN_ADVICE: &str =
    "the LLRs hold a NaN; use 0 for a bit about which nothing is known";

/// Makes the LLR of each column for a row of a batch, when the decoder is ready for it.
pub trait ColumnSource: Fn(usize, &mut [f32]) -> Result<()> + Sync {}

impl<Source: Fn(usize, &mut [f32]) -> Result<()> + Sync> ColumnSource for Source {}

#[derive(Debug, Clone, Copy)]
pub enum Samples<'a> {
    F64(&'a [f64]),
    F32(&'a [f32]),
    I16(&'a [i16]),
    I8(&'a [i8]),
}

macro_rules! with_samples {
    ($samples:expr, $values:ident => $body:expr) => {
        match $samples {
            Samples::F64($values) => $body,
            Samples::F32($values) => $body,
            Samples::I16($values) => $body,
            Samples::I8($values) => $body,
        }
    };
}

impl Samples<'_> {
    pub fn count(self) -> usize {
        with_samples!(self, values => values.len())
    }

    pub(crate) fn has_nan(self) -> bool {
        match self {
            Self::F64(values) => values.iter().fold(false, |found, value| found | value.is_nan()),
            Self::F32(values) => values.iter().fold(false, |found, value| found | value.is_nan()),
            Self::I16(_) | Self::I8(_) => false,
        }
    }

    /// Fills `llrs` with the samples from `start` on, times `scale`.
    pub(crate) fn narrow(self, start: usize, scale: f64, llrs: &mut [f32]) {
        #[inline(always)]
        fn fill<Sample: Copy + Into<T>, T: Real>(row: &[Sample], scale: T, llrs: &mut [f32]) {
            for (llr, &sample) in llrs.iter_mut().zip(row) {
                *llr = scaled(sample.into(), scale).widen() as f32;
            }
        }
        #[inline(always)]
        fn fill_steps<Step: Copy + Into<f32>>(row: &[Step], scale: f32, llrs: &mut [f32]) {
            // A scale that could take a step past the limit is lowered, so that no product needs one.
            let scale = scale.min(LARGEST_FINITE as f32 / 32768.0);
            for (llr, &step) in llrs.iter_mut().zip(row) {
                *llr = step.into() * scale;
            }
        }
        dispatch!(lanes::level(), _ => match self.slice(start..start + llrs.len()) {
            Self::F64(row) => fill(row, scale, llrs),
            Self::F32(row) => fill(row, scale as f32, llrs),
            Self::I16(row) => fill_steps(row, scale as f32, llrs),
            Self::I8(row) => fill_steps(row, scale as f32, llrs),
        });
    }

    fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::F64(values) => Self::F64(&values[range]),
            Self::F32(values) => Self::F32(&values[range]),
            Self::I16(values) => Self::I16(&values[range]),
            Self::I8(values) => Self::I8(&values[range]),
        }
    }
}

/// A batch of frames to decode, or a selection from one.
#[derive(Clone, Copy)]
pub struct Frames<'a> {
    samples: Samples<'a>,
    /// Takes the place of the samples.
    source: Option<&'a dyn ColumnSource>,
    scale: f64,
    width: usize,
    /// 0 where one row serves every frame.
    stride: usize,
    by_column: bool,
    syndromes: Option<(&'a [u8], usize)>,
    picked: Option<&'a [usize]>,
    first: usize,
    count: usize,
}

impl<'a> Frames<'a> {
    /// Rows with one sample for each sent bit. The LLR is the sample times `scale`.
    pub fn sent(code: &Code, samples: Samples<'a>, scale: f64) -> Self {
        Self::new(samples, scale, code.sent().len(), false)
    }

    /// Rows with one LLR for each column of H, as [`read`](Self::read) gives them.
    pub fn columns(code: &Code, samples: Samples<'a>) -> Self {
        Self::new(samples, 1.0, code.graph().bits(), true)
    }

    /// Frames that are made one at a time, so that they never leave the cache.
    pub fn on_demand(source: &'a dyn ColumnSource, count: usize) -> Self {
        Self { source: Some(source), count, ..Self::new(Samples::F32(&[]), 1.0, 0, true) }
    }

    fn new(samples: Samples<'a>, scale: f64, width: usize, by_column: bool) -> Self {
        let count = samples.count().checked_div(width).unwrap_or(0);
        let (source, syndromes, picked) = (None, None, None);
        Self {
            samples,
            source,
            scale,
            width,
            stride: width,
            by_column,
            syndromes,
            picked,
            first: 0,
            count,
        }
    }

    /// Adds rows with one byte, 0 or 1, for each check. One row of samples may serve them all.
    pub fn with_syndromes(self, code: &Code, syndromes: &'a [u8]) -> Result<Self> {
        let checks = code.graph().checks();
        let count = syndromes.len().checked_div(checks).unwrap_or(self.count);
        require!(
            self.count == count || self.count == 1,
            "there are {} rows of LLRs for {count} syndromes; give one row, or one for each",
            self.count
        );
        let stride = if self.count == 1 { 0 } else { self.stride };
        Ok(Self { syndromes: Some((syndromes, checks)), stride, count, ..self })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The row of the whole batch that a frame of this selection is.
    pub fn row(&self, frame: usize) -> usize {
        self.picked.map_or(self.first + frame, |rows| rows[self.first + frame])
    }

    #[must_use]
    pub fn slice(self, frames: Range<usize>) -> Self {
        Self { first: self.first + frames.start, count: frames.len(), ..self }
    }

    /// Selects rows of the whole batch, numbered as [`row`](Self::row) does.
    #[must_use]
    pub fn pick(self, rows: &'a [usize]) -> Self {
        Self { picked: Some(rows), first: 0, count: rows.len(), ..self }
    }

    pub fn has_syndromes(&self) -> bool {
        self.syndromes.is_some()
    }

    pub fn syndrome(&self, frame: usize) -> Option<&'a [u8]> {
        self.syndromes.map(|(rows, checks)| &rows[self.row(frame) * checks..][..checks])
    }

    fn samples(&self, frame: usize) -> Samples<'a> {
        let start = self.row(frame) * self.stride;
        self.samples.slice(start..start + self.width)
    }

    /// The memory that holds the samples of some frames, if it is in one piece.
    pub fn bytes(&self, frames: Range<usize>) -> &'a [u8] {
        if self.picked.is_some() {
            return &[];
        }
        let samples =
            (self.first + frames.start) * self.stride..(self.first + frames.end) * self.stride;
        with_samples!(self.samples, values => bytemuck::cast_slice(&values[samples]))
    }

    /// The LLRs of a frame's sent bits. If only a column's sum is known, its first bit gets that.
    pub fn llrs(&self, code: &Code, frame: usize) -> Result<Vec<f64>> {
        fn scaled_row<Sample: Copy + Into<f64>>(row: &[Sample], scale: f64) -> Vec<f64> {
            row.iter().map(|&sample| sample.into() * scale).collect()
        }
        if !self.by_column {
            return Ok(with_samples!(self.samples(frame), row => scaled_row(row, self.scale)));
        }
        let mut sums = vec![0.0; code.graph().bits()];
        self.read(code, frame, &mut sums)?;
        Ok(code.sent().iter().map(|&column| std::mem::take(&mut sums[column as usize])).collect())
    }

    /// Whether any sample of a frame is infinite. One that is made on demand may always be.
    pub fn may_hold_infinity(&self, frame: usize) -> bool {
        if self.source.is_some() {
            return true;
        }
        // Without an early exit, the loops run on vectors.
        match self.samples(frame) {
            Samples::F64(row) => row.iter().fold(false, |any, sample| any | sample.is_infinite()),
            Samples::F32(row) => row.iter().fold(false, |any, sample| any | sample.is_infinite()),
            Samples::I16(_) | Samples::I8(_) => false,
        }
    }

    /// A frame's samples, if they need no rearranging to be those of the columns.
    pub fn direct(&self, code: &Code, frame: usize) -> Option<Samples<'a>> {
        let in_order = self.by_column || code.reduced().direct;
        (in_order && self.source.is_none()).then(|| self.samples(frame))
    }

    /// Gives the LLR of each column: the sum over the bits that carried it, 0 if none did, and
    /// plus infinity if it is shortened. NaN is refused, and opposite infinities cancel.
    #[inline(always)]
    pub fn read<T: Real>(&self, code: &Code, frame: usize, columns: &mut [T]) -> Result<()> {
        self.read_with(code, frame, columns, |llr| llr)
    }

    /// As [`read`](Self::read), but each LLR passes through `convert` before it is added.
    #[inline(always)]
    pub fn read_with<T: Real>(
        &self,
        code: &Code,
        frame: usize,
        columns: &mut [T],
        convert: impl Fn(T) -> T + Copy,
    ) -> Result<()> {
        if let Some(source) = self.source {
            T::fill_from_f32(columns, |llrs| source(self.row(frame), llrs))?;
            for column in &mut *columns {
                *column = convert(*column);
            }
            shorten(code, columns);
            return Ok(());
        }
        let (scale, narrow_scale) = (self.scale, T::narrow(self.scale));
        let clean = match self.samples(frame) {
            // The product is limited before it is narrowed, or a large one would become certain.
            Samples::F64(row) => {
                self.place(code, row, columns, convert, |sample| T::narrow(scaled(sample, scale)))
            }
            Samples::F32(row) => self.place(code, row, columns, convert, |sample| {
                scaled(T::narrow(sample.into()), narrow_scale)
            }),
            Samples::I16(row) => self.place(code, row, columns, convert, |sample| {
                scaled(T::narrow(sample.into()), narrow_scale)
            }),
            Samples::I8(row) => self.place(code, row, columns, convert, |sample| {
                scaled(T::narrow(sample.into()), narrow_scale)
            }),
        };
        require!(clean, "{NAN_ADVICE}");
        Ok(())
    }

    /// Returns whether no sample was NaN.
    #[inline(always)]
    fn place<Sample: Copy, T: Real>(
        &self,
        code: &Code,
        row: &[Sample],
        columns: &mut [T],
        convert: impl Fn(T) -> T,
        to_llr: impl Fn(Sample) -> T,
    ) -> bool {
        let reduced = code.reduced();
        let whole = [Run { position: 0, column: 0, length: row.len(), repeat: false }];
        let runs = if self.by_column || reduced.direct {
            &whole[..]
        } else {
            columns.fill(T::default());
            &reduced.runs
        };
        let mut spoiled = false;
        for run in runs {
            let samples = &row[run.position..][..run.length];
            for (column, &sample) in columns[run.column..][..run.length].iter_mut().zip(samples) {
                let llr = to_llr(sample);
                spoiled |= llr.is_nan();
                *column = if run.repeat {
                    let sum = *column + convert(llr);
                    if sum.is_nan() { T::default() } else { sum }
                } else {
                    convert(llr)
                };
            }
        }
        shorten(code, columns);
        !spoiled
    }
}

#[inline(always)]
fn shorten<T: Real>(code: &Code, columns: &mut [T]) {
    for &column in code.shortened() {
        columns[column as usize] = T::narrow(f64::INFINITY);
    }
}

/// `sample * scale`, infinite only if the sample is.
#[inline(always)]
fn scaled<T: Real>(sample: T, scale: T) -> T {
    let (product, limit) = (sample * scale, T::narrow(LARGEST_FINITE));
    let below = if product > limit { limit } else { product };
    let within = if below < -limit { -limit } else { below };
    if sample.abs() == T::narrow(f64::INFINITY) { sample } else { within }
}
