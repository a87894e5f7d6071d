//! A decoder's output: packed hard decisions, posteriors if wanted, and a report for each frame.

use super::Report;
use crate::gf2::{bit, pack};
use crate::lanes::Real;
use crate::{Code, Result, require};

/// Where posteriors go, one for each column of each frame.
pub enum Soft<'a> {
    Off,
    F32(&'a mut [f32]),
    F64(&'a mut [f64]),
}

/// Room for the results of some frames.
pub struct Output<'a> {
    columns: usize,
    words: &'a mut [u64],
    soft: Soft<'a>,
    pub reports: &'a mut [Report],
}

impl<'a> Output<'a> {
    /// A frame's hard decisions. The bits past the last column must be left at 0.
    pub fn word(&mut self, frame: usize) -> &mut [u64] {
        let width = self.columns.div_ceil(64);
        &mut self.words[frame * width..][..width]
    }

    pub fn is_soft(&self) -> bool {
        !matches!(self.soft, Soft::Off)
    }

    /// Stores a frame's posteriors if they are wanted. Infinite ones become the largest finite.
    #[inline(always)]
    pub fn set_posteriors(&mut self, frame: usize, posteriors: impl IntoIterator<Item = f64>) {
        #[inline(always)]
        fn store<T: Real>(row: &mut [T], posteriors: impl IntoIterator<Item = f64>) {
            let limit = f64::from(f32::MAX);
            for (slot, posterior) in row.iter_mut().zip(posteriors) {
                *slot = T::narrow(posterior.clamp(-limit, limit));
            }
        }
        let row = frame * self.columns..(frame + 1) * self.columns;
        match &mut self.soft {
            Soft::Off => {}
            Soft::F32(rows) => store(&mut rows[row], posteriors),
            Soft::F64(rows) => store(&mut rows[row], posteriors),
        }
    }

    /// Stores a frame's posteriors, and their signs as its hard decisions.
    pub fn decide(&mut self, frame: usize, posteriors: &[f64]) {
        pack(self.word(frame), posteriors.iter().map(|&posterior| posterior < 0.0));
        self.set_posteriors(frame, posteriors.iter().copied());
    }

    /// Replaces a frame's word. Its posteriors take the word's signs, and none is left at 0.
    pub fn overrule(&mut self, frame: usize, word: &[u64]) {
        fn sign<T: Real>(row: &mut [T], word: &[u64]) {
            for (column, posterior) in row.iter_mut().enumerate() {
                let size = posterior.widen().abs().max(f32::MIN_POSITIVE.into());
                *posterior = T::narrow(if bit(word, column) { -size } else { size });
            }
        }
        self.word(frame).copy_from_slice(word);
        let row = frame * self.columns..(frame + 1) * self.columns;
        match &mut self.soft {
            Soft::Off => {}
            Soft::F32(rows) => sign(&mut rows[row], word),
            Soft::F64(rows) => sign(&mut rows[row], word),
        }
    }

    /// Takes a frame's word and posteriors, but not its report, from other results.
    pub fn adopt(&mut self, frame: usize, source: &Decisions, source_frame: usize) {
        self.word(frame).copy_from_slice(source.word(source_frame));
        self.set_posteriors(frame, source.posteriors(source_frame).iter().copied());
    }

    /// Splits off the first `frames` frames, or all if there are fewer.
    #[must_use]
    pub fn take(&mut self, frames: usize) -> Output<'a> {
        const FITS: &str = "every part has room for as many frames as the reports";
        let (columns, frames) = (self.columns, frames.min(self.reports.len()));
        let soft = match &mut self.soft {
            Soft::Off => Soft::Off,
            Soft::F32(rows) => Soft::F32(rows.split_off_mut(..frames * columns).expect(FITS)),
            Soft::F64(rows) => Soft::F64(rows.split_off_mut(..frames * columns).expect(FITS)),
        };
        let words = self.words.split_off_mut(..frames * columns.div_ceil(64)).expect(FITS);
        Output { columns, words, soft, reports: self.reports.split_off_mut(..frames).expect(FITS) }
    }
}

/// Results that own their memory.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Decisions {
    columns: usize,
    pub words: Vec<u64>,
    /// Empty unless posteriors were asked for.
    pub posteriors: Vec<f64>,
    pub reports: Vec<Report>,
}

impl Decisions {
    pub fn new(code: &Code, frames: usize, soft: bool) -> Self {
        let columns = code.graph().bits();
        Self {
            columns,
            words: vec![0; frames * columns.div_ceil(64)],
            posteriors: vec![0.0; if soft { frames * columns } else { 0 }],
            reports: vec![Report::default(); frames],
        }
    }

    /// Room for hard decisions on a caller's batch, which may be more than the memory holds.
    pub fn try_new(code: &Code, frames: usize) -> Result<Self> {
        let mut room = Self::new(code, 0, false);
        let length = frames.saturating_mul(room.columns.div_ceil(64));
        require!(
            room.words.try_reserve(length).is_ok() && room.reports.try_reserve(frames).is_ok(),
            "there is not enough memory for the results of {frames} frames; use smaller batches"
        );
        room.words.resize(length, 0);
        room.reports.resize(frames, Report::default());
        Ok(room)
    }

    pub fn output(&mut self) -> Output<'_> {
        let wanted = !self.posteriors.is_empty();
        let soft = if wanted { Soft::F64(&mut self.posteriors) } else { Soft::Off };
        Output { columns: self.columns, words: &mut self.words, soft, reports: &mut self.reports }
    }

    /// As [`output`](Self::output), with the posteriors going to the caller's memory.
    pub fn output_with<'a>(&'a mut self, soft: Soft<'a>) -> Output<'a> {
        Output { columns: self.columns, words: &mut self.words, soft, reports: &mut self.reports }
    }

    pub fn word(&self, frame: usize) -> &[u64] {
        let width = self.columns.div_ceil(64);
        &self.words[frame * width..][..width]
    }

    /// A frame's posteriors, or nothing if none were asked for.
    pub fn posteriors(&self, frame: usize) -> &[f64] {
        self.posteriors.get(frame * self.columns..(frame + 1) * self.columns).unwrap_or_default()
    }
}
