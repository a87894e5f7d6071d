//! Copies of failed frames, to be decoded again with some of their LLRs changed.

use crate::decode::{Frames, Samples};
use crate::{Code, Result};

pub struct Altered<'a> {
    code: &'a Code,
    source: Frames<'a>,
    llrs: Vec<f64>,
    syndromes: Vec<u8>,
}

impl<'a> Altered<'a> {
    pub fn new(code: &'a Code, source: Frames<'a>) -> Self {
        Self { code, source, llrs: Vec::new(), syndromes: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.llrs.clear();
        self.syndromes.clear();
    }

    /// Adds a copy of a frame of the source, and gives its LLR for each column to be changed.
    pub fn push(&mut self, frame: usize) -> Result<&mut [f64]> {
        let start = self.llrs.len();
        self.llrs.resize(start + self.code.graph().bits(), 0.0);
        self.source.read(self.code, frame, &mut self.llrs[start..])?;
        self.syndromes.extend(self.source.syndrome(frame).unwrap_or_default());
        Ok(&mut self.llrs[start..])
    }

    pub fn frames(&self) -> Result<Frames<'_>> {
        let frames = Frames::columns(self.code, Samples::F64(&self.llrs));
        if self.source.has_syndromes() {
            return frames.with_syndromes(self.code, &self.syndromes);
        }
        Ok(frames)
    }
}
