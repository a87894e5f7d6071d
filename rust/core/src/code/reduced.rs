//! The part of a code that decoding needs.

use std::sync::Arc;

use crate::gf2::bit;
use crate::lanes::{LARGEST_FINITE, Real};
use crate::{Code, Graph};

/// Consecutive sent bits that carry consecutive columns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Run {
    pub position: usize,
    pub column: usize,
    pub length: usize,
    /// Whether an earlier run carried these columns too.
    pub repeat: bool,
}

/// A code without its shortened columns, and without the checks that hold an unsent bit of
/// degree 1. Such a check tells the other bits nothing, so it only sets that bit afterwards.
pub struct ReducedGraph {
    graph: Arc<Graph>,
    /// The (column, check) pairs, in an order in which they can be filled.
    fills: Vec<(u32, u32)>,
    filled: Vec<bool>,
    dropped: Vec<bool>,
    /// The checks that are not dropped but have no bits.
    empty: Vec<u32>,
    pub(crate) runs: Vec<Run>,
    /// Whether the sent bits are the columns, in order.
    pub(crate) direct: bool,
}

impl ReducedGraph {
    pub fn new(code: &Code) -> Self {
        let full = code.graph();
        let mut shortened = vec![false; full.bits()];
        for &column in code.shortened() {
            shortened[column as usize] = true;
        }
        let mut known = shortened.clone();
        let mut runs: Vec<Run> = Vec::new();
        for (position, column) in code.sent().iter().map(|&column| column as usize).enumerate() {
            let repeat = std::mem::replace(&mut known[column], true);
            match runs.last_mut() {
                Some(run) if run.column + run.length == column && run.repeat == repeat => {
                    run.length += 1;
                }
                _ => runs.push(Run { position, column, length: 1, repeat }),
            }
        }
        let direct =
            code.shortened().is_empty() && matches!(runs[..], [run] if run.length == full.bits());

        let mut degrees: Vec<_> = (0..full.bits()).map(|bit| full.bit_degree(bit)).collect();
        let mut unsent: Vec<_> = (0..full.bits()).filter(|&bit| !known[bit]).collect();
        let (mut filled, mut dropped) = (vec![false; full.bits()], vec![false; full.checks()]);
        let mut fills = Vec::new();
        while let Some(column) = unsent.pop() {
            let mut checks = full.bit_checks(column).iter().filter(|&&c| !dropped[c as usize]);
            if degrees[column] == 1
                && let Some(&check) = checks.next()
            {
                (filled[column], dropped[check as usize]) = (true, true);
                fills.push((column as u32, check));
                for other in full.check_bits(check as usize).iter().map(|&other| other as usize) {
                    degrees[other] -= 1;
                    if degrees[other] == 1 && !known[other] {
                        unsent.push(other);
                    }
                }
            }
        }
        fills.reverse();

        let graph = if fills.is_empty() && code.shortened().is_empty() {
            Arc::clone(&code.graph)
        } else {
            Arc::new(full.without(&dropped, &shortened))
        };
        let is_empty =
            |&check: &u32| !dropped[check as usize] && graph.check_bits(check as usize).is_empty();
        let empty = (0..full.checks() as u32).filter(is_empty).collect();
        Self { graph, fills, filled, dropped, empty, runs, direct }
    }

    /// Checks and bits keep their numbers in H; those that take no part have no edges.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn has_fills(&self) -> bool {
        !self.fills.is_empty()
    }

    /// Whether [`fill`](Self::fill) sets this column. Its posterior of 0 is then no failure.
    #[inline]
    pub fn is_filled(&self, column: usize) -> bool {
        self.filled[column]
    }

    /// Whether no check holds this column, and so only the channel can tell its value.
    #[inline]
    pub fn is_unchecked(&self, column: usize) -> bool {
        self.graph.bit_degree(column) == 0 && !self.filled[column]
    }

    pub fn fills_any(&self, columns: std::ops::Range<usize>) -> bool {
        self.has_fills() && bytemuck::cast_slice::<bool, u8>(&self.filled[columns]).contains(&1)
    }

    /// Whether [`fill`](Self::fill) satisfies this check, whatever its syndrome bit.
    #[inline]
    pub fn is_dropped(&self, check: usize) -> bool {
        self.dropped[check]
    }

    /// The checks that [`fill`](Self::fill) satisfies.
    pub fn dropped(&self) -> impl Iterator<Item = usize> {
        self.fills.iter().map(|&(_, check)| check as usize)
    }

    /// Whether a syndrome asks for odd parity of a check that has no bits.
    pub fn cannot_match(&self, syndrome: &[u8]) -> bool {
        self.empty.iter().any(|&check| syndrome[check as usize] != 0)
    }

    /// The checks that a packed word leaves unsatisfied.
    pub fn unsatisfied(&self, word: &[u64], syndrome: Option<&[u8]>) -> Vec<u32> {
        let violated = |&check: &usize| {
            let target = syndrome.is_some_and(|syndrome| syndrome[check] != 0);
            let bits = self.graph.check_bits(check).iter();
            bits.fold(target, |parity, &column| parity ^ bit(word, column as usize))
        };
        let checks = (0..self.graph.checks()).filter(|&check| !self.is_dropped(check));
        checks.filter(violated).map(|check| check as u32).collect()
    }

    /// Sets the filled columns of one packed word, and their posteriors if there are any. A
    /// posterior gets the least magnitude among the other bits of its check.
    pub fn fill<T: Real>(
        &self,
        full: &Graph,
        syndrome: Option<&[u8]>,
        word: &mut [u64],
        mut posteriors: Option<&mut [T]>,
    ) {
        for (column, check) in self.fills.iter().map(|&(c, r)| (c as usize, r as usize)) {
            let others =
                full.check_bits(check).iter().map(|&b| b as usize).filter(|&b| b != column);
            let target = syndrome.is_some_and(|syndrome| syndrome[check] != 0);
            let value = others.clone().fold(target, |parity, other| parity ^ bit(word, other));
            word[column / 64] ^= u64::from(value != bit(word, column)) << (column % 64);
            if let Some(posteriors) = &mut posteriors {
                let magnitudes = others.map(|other| posteriors[other].widen().abs());
                let least = magnitudes.fold(LARGEST_FINITE, f64::min);
                posteriors[column] = T::narrow(if value { -least } else { least });
            }
        }
    }
}
