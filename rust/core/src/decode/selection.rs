//! Reads chosen columns out of packed decisions.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Decisions;
use crate::gf2::{add_range, bit, window};
use crate::lanes::dispatch;
use crate::{Code, lanes};

/// A list of columns, as runs of consecutive ones.
pub struct Selection {
    runs: Vec<Range<usize>>,
}

impl Selection {
    pub fn all(code: &Code) -> Self {
        Self { runs: std::iter::once(0..code.graph().bits()).collect() }
    }

    /// As [`of`](Self::of), for strictly ascending columns, whose ends show whether they are one run.
    pub fn ascending(columns: &[u32]) -> Self {
        match *columns {
            [first, .., last] if (last - first) as usize == columns.len() - 1 => {
                Self { runs: std::iter::once(first as usize..last as usize + 1).collect() }
            }
            _ => Self::of(columns),
        }
    }

    pub fn of(columns: &[u32]) -> Self {
        let run = |run: &[u32]| run[0] as usize..run[0] as usize + run.len();
        // Most lists are one run, and a test without an early exit finds that with SIMD.
        let gaps = dispatch!(lanes::level(), _ => {
            let mut gaps = 0;
            for (next, last) in columns[columns.len().min(1)..].iter().zip(columns) {
                gaps |= next.wrapping_sub(*last) ^ 1;
            }
            gaps
        });
        let runs = if gaps == 0 {
            columns.chunks(usize::MAX).map(run).collect()
        } else {
            columns.chunk_by(|last, next| last + 1 == *next).map(run).collect()
        };
        Self { runs }
    }

    pub fn width(&self) -> usize {
        self.runs.iter().map(ExactSizeIterator::len).sum()
    }

    /// Writes each frame's chosen bits, one to a byte. `syndromes` is empty if there were none.
    pub fn unpack(
        &self,
        code: &Code,
        decisions: &Decisions,
        syndromes: &[u8],
        mut rows: &mut [u8],
    ) {
        self.for_each_word(code, decisions, syndromes, |_, word| {
            dispatch!(lanes::level(), simd => for run in &self.runs {
                let bytes = rows.split_off_mut(..run.len()).expect("the runs add up to a row");
                unpack_run(simd, word, run.start, bytes);
            });
        });
    }

    /// Each frame's chosen bits as a packed row, for frames without syndromes.
    pub fn pack(&self, code: &Code, decisions: &Decisions) -> Vec<u64> {
        let width = self.width().div_ceil(64);
        let mut rows = vec![0; width * decisions.reports.len()];
        self.for_each_word(code, decisions, &[], |frame, word| {
            let mut at = 64 * width * frame;
            for run in &self.runs {
                add_range(&mut rows, at, word, run.clone());
                at += run.len();
            }
        });
        rows
    }

    /// Visits each frame's word, with the columns that decoders leave open set if any are chosen.
    fn for_each_word(
        &self,
        code: &Code,
        decisions: &Decisions,
        syndromes: &[u8],
        mut visit: impl FnMut(usize, &[u64]),
    ) {
        let (graph, reduced) = (code.graph(), code.reduced());
        let must_fill = self.runs.iter().any(|run| reduced.fills_any(run.clone()));
        let mut filled = Vec::new();
        for frame in 0..decisions.reports.len() {
            let mut word = decisions.word(frame);
            if must_fill {
                word.clone_into(&mut filled);
                let syndrome = syndromes.get(frame * graph.checks()..(frame + 1) * graph.checks());
                reduced.fill::<f64>(graph, syndrome, &mut filled, None);
                word = &filled;
            }
            visit(frame, word);
        }
    }
}

#[inline(always)]
fn unpack_run<S: Simd>(simd: S, word: &[u64], mut column: usize, bytes: &mut [u8]) {
    let (zero, one) = (S::u8s::splat(simd, 0), S::u8s::splat(simd, 1));
    let mut vectors = bytes.chunks_exact_mut(S::u8s::LEN);
    for vector in &mut vectors {
        let mask = S::mask8s::from_bitmask(simd, window(word, column));
        mask.select(one, zero).store_slice(vector);
        column += S::u8s::LEN;
    }
    for (byte, column) in vectors.into_remainder().iter_mut().zip(column..) {
        *byte = bit(word, column).into();
    }
}
