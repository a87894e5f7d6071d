//! A systematic encoder for any parity-check matrix, on 64 frames at once.
//!
//! The parity columns are the pivots of H taken from the right. Most of them follow one by one
//! from a check each; the few that do not, the *gap*, come from a small dense system. Encoding
//! solves the checks once with a gap of zeros, finds the gap from the checks that this leaves
//! unsatisfied, and solves them again.

mod form;
mod sums;
mod system;
mod triangle;

use std::iter::once;
use std::sync::Arc;

use form::Role;
pub use form::SystematicForm;
use sums::{Sums, sum};
use triangle::{Step, Triangle};

use crate::gf2::{self, BitMatrix};
use crate::{Graph, Result, interrupt};

/// Its working memory holds a word for each column, then the failures of the deciding checks, then
/// the message's share of each check that is solved twice.
#[derive(Clone)]
pub struct Encoder {
    columns: usize,
    slots: usize,
    message_columns: Vec<u32>,
    gap: Vec<u32>,
    /// From the message to the failures.
    trial: Sums,
    /// From the failures to the gap, unless that map is sparse enough to be part of `finish`.
    inverse: Option<Arc<BitMatrix>>,
    finish: Sums,
}

impl Encoder {
    /// An encoder that gets only these columns and the message right, and skips what they do not
    /// need: in 5G, the parity blocks that are never sent.
    #[must_use]
    pub fn restricted(&self, columns: &[u32]) -> Self {
        let mut needed = vec![false; self.slots];
        for &column in columns {
            needed[column as usize] = true;
        }
        Self { finish: self.finish.pruned(needed), ..self.clone() }
    }

    /// The column that carries each message bit, ascending.
    pub fn message_columns(&self) -> &[u32] {
        &self.message_columns
    }

    /// Encodes 64 sliced messages to all columns. `work` is memory to be reused between calls.
    pub fn encode<'a>(&self, message: &[u64], work: &'a mut Vec<u64>) -> &'a [u64] {
        assert_eq!(message.len(), self.message_columns.len());
        work.clear();
        work.resize(self.slots, 0);
        for (&column, &word) in self.message_columns.iter().zip(message) {
            work[column as usize] = word;
        }
        self.trial.apply(work);
        if let Some(inverse) = &self.inverse {
            let (codeword, failures) = work.split_at_mut(self.columns);
            sums::multiply(inverse, &failures[..self.gap.len()], &self.gap, codeword);
        }
        self.finish.apply(work);
        &work[..self.columns]
    }

    pub fn new(graph: &Graph, form: &SystematicForm) -> Self {
        let SystematicForm { roles, inverse, triangle: Triangle { gap, early, late, .. }, .. } =
            form;
        let columns = graph.bits();
        let failure = |index: usize| (columns + index) as u32;
        let others = |Step { check, column }: Step, wanted: &'static [Role]| {
            let row = graph.check_bits(check as usize).iter().copied();
            row.filter(move |&other| other != column && wanted.contains(&roles[other as usize]))
        };
        let (mut trial, mut finish) = (Sums::default(), Sums::default());

        let weight: usize = (0..gap.len()).map(|row| gf2::ones(inverse.row(row)).count()).sum();
        let sparse = weight <= sums::dense_cost(gap.len());
        if sparse {
            for (row, &column) in gap.iter().enumerate() {
                finish.push(column, gf2::ones(inverse.row(row)).map(failure));
            }
        }
        let slots = columns + gap.len() + early.len();
        for (turn, &step) in early.iter().enumerate() {
            let share = failure(gap.len() + turn);
            trial.push(share, others(step, &[Role::Message]));
            trial.push(step.column, once(share).chain(others(step, &[Role::Solved])));
            finish.push(step.column, once(share).chain(others(step, &[Role::Solved, Role::Gap])));
        }
        for (index, &check) in form.deciding_checks.iter().enumerate() {
            let step = Step { check, column: failure(index) };
            trial.push(step.column, others(step, &[Role::Message, Role::Solved]));
        }
        for &step in late {
            finish.push(step.column, others(step, &[Role::Message, Role::Solved, Role::Gap]));
        }
        Self {
            columns,
            slots,
            message_columns: form.message_columns.clone(),
            gap: gap.clone(),
            trial: trial.regrouped(slots),
            inverse: (!sparse).then(|| Arc::clone(inverse)),
            finish: finish.regrouped(slots),
        }
    }
}

/// Encodes frames of k bytes, each 0 or 1, into frames that hold the given columns.
pub fn encode_bytes(
    encoder: &Encoder,
    columns: &[u32],
    messages: &[u8],
    words: &mut [u8],
) -> Result<()> {
    let mut work = Vec::new();
    let widths = (encoder.message_columns.len(), columns.len());
    map_bytes(widths, messages, words, |message, output| {
        let codeword = encoder.encode(message, &mut work);
        for (output, &column) in output.iter_mut().zip(columns) {
            *output = codeword[column as usize];
        }
    })
}

/// Multiplies H by frames of one byte, 0 or 1, for each column.
pub fn syndrome_bytes(graph: &Graph, words: &[u8], syndromes: &mut [u8]) -> Result<()> {
    map_bytes((graph.bits(), graph.checks()), words, syndromes, |word, syndrome| {
        for (check, parity) in syndrome.iter_mut().enumerate() {
            *parity = sum(graph.check_bits(check), word);
        }
    })
}

/// Applies a map between sliced words to frames of bytes.
fn map_bytes(
    (input_width, output_width): (usize, usize),
    inputs: &[u8],
    outputs: &mut [u8],
    mut map: impl FnMut(&[u64], &mut [u64]),
) -> Result<()> {
    if input_width == 0 || output_width == 0 {
        outputs.fill(0);
        return Ok(());
    }
    let (mut input, mut output) = (vec![0; input_width], vec![0; output_width]);
    for (from, to) in inputs.chunks(64 * input_width).zip(outputs.chunks_mut(64 * output_width)) {
        interrupt::check()?;
        gf2::slice_bytes(from, &mut input);
        map(&input, &mut output);
        interrupt::check()?;
        gf2::unslice_bytes(&output, to);
    }
    Ok(())
}
