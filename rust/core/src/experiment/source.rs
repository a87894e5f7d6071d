//! Random messages and their codewords, made 64 frames at a time in sliced form.

use crate::channel::{Key, Purpose};
use crate::encode::Encoder;
use crate::{Code, Result, gf2, interrupt};

/// The frames in one sliced word. Frame i is bit i % 64 of block i / 64, wherever a run starts.
const BLOCK: u64 = 64;

fn draw(key: Key, block: u64, sliced: &mut [u64]) {
    key.derive(Purpose::Messages).fill(block, sliced);
}

/// Writes the message of each of these frames, as `k` bytes of 0 or 1.
pub fn messages(key: Key, frames: &[u64], k: usize, bytes: &mut [u8]) -> Result<()> {
    let (mut sliced, mut block) = (vec![0; k], None);
    for (&frame, message) in frames.iter().zip(bytes.chunks_mut(k.max(1))) {
        if block.replace(frame / BLOCK) != Some(frame / BLOCK) {
            interrupt::check()?;
            draw(key, frame / BLOCK, &mut sliced);
        }
        for (bit, word) in message.iter_mut().zip(&sliced) {
            *bit = (word >> (frame % BLOCK) & 1) as u8;
        }
    }
    Ok(())
}

/// The packed codewords of the block of frames that was last asked for.
pub struct Source<'a> {
    encoder: &'a Encoder,
    key: Key,
    /// The columns to send, unless they are all of them in order.
    selection: Option<&'a [u32]>,
    /// The leading columns that are kept: enough to hold the message.
    kept: usize,
    block: Option<u64>,
    message: Vec<u64>,
    work: Vec<u64>,
    selected: Vec<u64>,
    column_rows: Vec<u64>,
    sent_rows: Vec<u64>,
}

impl<'a> Source<'a> {
    pub fn new(code: &'a Code, key: Key) -> Result<Self> {
        Ok(Self::with(code, code.sent_encoder()?, key, false))
    }

    /// The same frames, with all their columns right.
    pub fn whole(code: &'a Code, key: Key) -> Result<Self> {
        Ok(Self::with(code, code.encoder()?, key, true))
    }

    fn with(code: &'a Code, encoder: &'a Encoder, key: Key, whole: bool) -> Self {
        let (columns, message_columns) = (code.graph().bits(), encoder.message_columns());
        let selection =
            Some(code.sent()).filter(|sent| !sent.iter().copied().eq(0..columns as u32));
        let (kept, selected) = match selection {
            Some(sent) if whole => (columns, sent.len()),
            Some(sent) => (message_columns.last().map_or(0, |&last| last as usize + 1), sent.len()),
            None => (columns, 0),
        };
        let rows = |bits: usize| vec![0; BLOCK as usize * bits.div_ceil(64)];
        Self {
            encoder,
            key,
            selection,
            kept,
            block: None,
            message: vec![0; message_columns.len()],
            work: Vec::new(),
            selected: vec![0; selected],
            column_rows: rows(kept),
            sent_rows: rows(selected),
        }
    }

    /// A frame's columns, of which those of the message are right, and its sent bits.
    pub fn frame(&mut self, frame: u64) -> (&[u64], &[u64]) {
        if self.block.replace(frame / BLOCK) != Some(frame / BLOCK) {
            self.encode(frame / BLOCK);
        }
        let row = |bits: usize| {
            let (words, row) = (bits.div_ceil(64), (frame % BLOCK) as usize);
            row * words..(row + 1) * words
        };
        let columns = &self.column_rows[row(self.kept)];
        (columns, self.selection.map_or(columns, |sent| &self.sent_rows[row(sent.len())]))
    }

    fn encode(&mut self, block: u64) {
        draw(self.key, block, &mut self.message);
        let word = self.encoder.encode(&self.message, &mut self.work);
        gf2::unslice_packed(&word[..self.kept], &mut self.column_rows, self.kept.div_ceil(64));
        if let Some(sent) = self.selection {
            for (bits, &column) in self.selected.iter_mut().zip(sent) {
                *bits = word[column as usize];
            }
            gf2::unslice_packed(&self.selected, &mut self.sent_rows, sent.len().div_ceil(64));
        }
    }
}
