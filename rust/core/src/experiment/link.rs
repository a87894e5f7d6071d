//! Runs frames through a channel and a decoder, and counts the wrong message bits.

use std::ops::Range;
use std::sync::Arc;

use super::source::Source;
use crate::channel::{Channel, Key, LANES, Lanes};
use crate::decode::{Decisions, Decode, Frames, Report, Samples};
use crate::{Error, Result, interrupt, require};

/// The LLRs of one call to the decoder may take this much, or more if its batch needs it. They
/// then stay in the second cache beside the decoder's own memory.
const LLR_BYTES: usize = 1 << 18;

/// One number for each frame of a run, in each list.
pub struct Counts {
    pub bit_errors: Vec<i64>,
    /// The bit errors in each group of message bits.
    pub groups: Vec<Vec<i64>>,
    /// The fields of [`Report`]. One that kept its default on every frame is left empty.
    pub reports: [Vec<i64>; Report::COUNTERS.len()],
}

impl Counts {
    fn record(&mut self, frame: usize, report: Report) {
        let (values, defaults) = (report.fields(), Report::default().fields());
        for ((field, value), default) in self.reports.iter_mut().zip(values).zip(defaults) {
            if value != default {
                if field.is_empty() {
                    *field = vec![default; self.bit_errors.len()];
                }
                field[frame] = value;
            }
        }
    }
}

pub struct Link {
    decoder: Arc<dyn Decode>,
    /// Packed masks of columns: those of the whole message, and those of each group.
    message: Vec<u64>,
    groups: Vec<Vec<u64>>,
    /// Whether decoders leave some message column to be filled in afterwards.
    fills: bool,
}

impl Link {
    /// Each of `groups` lists positions in the message whose errors are also counted apart.
    pub fn new(decoder: Arc<dyn Decode>, groups: &[Vec<usize>]) -> Result<Self> {
        let code = Arc::clone(decoder.code());
        let columns = code.message_columns()?;
        let (Some(&last), false) = (columns.last(), code.sent().is_empty()) else {
            return Err(Error::Invalid("a simulation needs a code with k and n above 0".into()));
        };
        require!(
            groups.iter().flatten().all(|&position| position < columns.len()),
            "a group of message bits must hold positions below k = {}",
            columns.len()
        );
        let mask = |positions: &mut dyn Iterator<Item = usize>| {
            let mut mask = vec![0; last as usize / 64 + 1];
            for column in positions.map(|position| columns[position] as usize) {
                mask[column / 64] |= 1 << (column % 64);
            }
            mask
        };
        Ok(Self {
            decoder,
            message: mask(&mut (0..columns.len())),
            groups: groups.iter().map(|group| mask(&mut group.iter().copied())).collect(),
            fills: columns.iter().any(|&column| code.reduced().is_filled(column as usize)),
        })
    }

    pub fn batch(&self) -> usize {
        self.decoder.batch()
    }

    /// Runs on the calling thread. Beyond the counts, its memory does not grow with the frames.
    pub fn run(&self, channel: &Channel, key: Key, frames: Range<u64>) -> Result<Counts> {
        let code = self.decoder.code();
        let (n, width) = (code.sent().len(), self.message.len());
        let count = (frames.end - frames.start) as usize;
        let batches = LLR_BYTES / size_of::<f32>() / n / self.batch();
        let piece = (batches.max(1) * self.batch()).min(count).max(1);

        let mut source = Source::new(code, key)?;
        let mut memory = vec![Lanes::default(); (piece * n).div_ceil(LANES)];
        let llr: &mut [f32] = bytemuck::cast_slice_mut(&mut memory);
        let mut truths = vec![0; piece * width];
        let mut decisions = Decisions::new(code, piece, false);
        let mut counts = Counts {
            bit_errors: vec![0; count],
            groups: self.groups.iter().map(|_| vec![0; count]).collect(),
            reports: Default::default(),
        };

        for first in (0..count).step_by(piece) {
            interrupt::check()?;
            let size = piece.min(count - first);
            let llr = &mut llr[..size * n];
            let rows = llr.chunks_exact_mut(n).zip(truths.chunks_exact_mut(width));
            for ((llr, truth), frame) in rows.zip(frames.start + first as u64..frames.end) {
                let (columns, sent) = source.frame(frame);
                truth.copy_from_slice(&columns[..width]);
                channel.transmit(key, frame, sent, llr)?;
            }
            let mut output = decisions.output().take(size);
            self.decoder.decode(Frames::sent(code, Samples::F32(llr), 1.0), &mut output)?;
            for (row, truth) in truths.chunks_exact(width).take(size).enumerate() {
                counts.record(first + row, output.reports[row]);
                self.compare(output.word(row), truth, first + row, &mut counts);
            }
        }
        Ok(counts)
    }

    fn compare(&self, word: &mut [u64], truth: &[u64], frame: usize, counts: &mut Counts) {
        if self.fills {
            let code = self.decoder.code();
            code.reduced().fill::<f32>(code.graph(), None, word, None);
        }
        let wrong = |mask| word.iter().zip(truth).zip(mask).map(|((a, b), mask)| (a ^ b) & mask);
        // Nearly every frame is right, and finding that out needs no counting.
        if wrong(&self.message).fold(0, |any, bits| any | bits) != 0 {
            let errors = |mask| wrong(mask).map(|bits| i64::from(bits.count_ones())).sum();
            counts.bit_errors[frame] = errors(&self.message);
            for (group, mask) in counts.groups.iter_mut().zip(&self.groups) {
                group[frame] = errors(mask);
            }
        }
    }
}
