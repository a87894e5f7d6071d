//! Decodes codewords whose LLRs are put together on demand.

use crate::Result;
use crate::decode::{ColumnSource, Decisions, Decode, Frames, Selection, decode_batch};

/// What a decoder found in some codewords.
pub struct Blocks {
    /// A packed row of `width` words for each.
    pub messages: Vec<u64>,
    pub width: usize,
    pub converged: Vec<bool>,
    pub iterations: Vec<i64>,
}

impl Blocks {
    pub fn decode(
        decoder: &dyn Decode,
        count: usize,
        source: &dyn ColumnSource,
        threads: Option<usize>,
    ) -> Result<Self> {
        let code = decoder.code();
        let mut decisions = Decisions::try_new(code, count)?;
        decode_batch(decoder, Frames::on_demand(source, count), decisions.output(), threads)?;
        let message = Selection::of(code.message_columns()?);
        Ok(Self {
            messages: message.pack(code, &decisions),
            width: message.width().div_ceil(64),
            converged: decisions.reports.iter().map(|report| report.converged != 0).collect(),
            iterations: decisions.reports.iter().map(|report| report.iterations).collect(),
        })
    }
}
