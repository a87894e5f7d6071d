//! The checks as equations in a set of unknown columns, and the choice of that set.

use super::triangle::{Step, Triangle};
use crate::gf2::BitMatrix;
use crate::{Graph, Result, interrupt, require};

/// The most entries that a dense matrix may have while an encoder is prepared: 256 MiB of bits.
const MAX_DENSE: usize = 1 << 31;

/// A triangular form, and the dense system that remains for its gap, reduced.
pub struct System<'a> {
    graph: &'a Graph,
    pub triangle: Triangle,
    /// The echelon form of `[S | I]`, where row `i` of `S` tells which spare checks fail when only
    /// column `i` of the gap is set. The right half records which rows were added up.
    reduced: BitMatrix,
    /// The pivots of `S`: places in `triangle.spare` of checks that imply the others.
    pivots: Vec<u32>,
}

impl<'a> System<'a> {
    /// The system whose unknowns are the pivots of H taken from the right, among `candidates`
    /// (ascending): each column that is not a sum of candidates to its right.
    ///
    /// In a standard code these are the last columns, one for each check, so those are tried first.
    /// The work of correcting that guess grows with how far it is off.
    pub fn for_parity(graph: &'a Graph, candidates: &[u32]) -> Result<Self> {
        let checks = (0..graph.checks()).filter(|&check| !graph.check_bits(check).is_empty());
        let (left, guess) = candidates.split_at(candidates.len().saturating_sub(checks.count()));
        let system = Self::new(graph, guess)?;
        let dependent = system.dependent_columns(guess)?;
        let mut parity = system.further_pivots(left)?;
        if dependent.is_empty() && parity.is_empty() {
            return Ok(system);
        }
        drop(system);
        parity.extend(guess.iter().filter(|column| dependent.binary_search(column).is_err()));
        Self::new(graph, &parity)
    }

    /// The spare checks that decide the gap.
    pub fn deciding_checks(&self) -> impl Iterator<Item = u32> {
        self.pivots.iter().map(|&place| self.triangle.spare[place as usize])
    }

    /// The matrix that gives the gap from the failures of the deciding checks under a gap of zeros.
    pub fn inverse(&self) -> BitMatrix {
        let size = self.triangle.gap.len();
        let mut record = BitMatrix::zeros(size, size);
        for row in 0..size {
            record.row_mut(row).copy_from_slice(&self.reduced.row(row)[self.record_start() / 64..]);
        }
        record.transposed()
    }

    fn new(graph: &'a Graph, unknown: &[u32]) -> Result<Self> {
        let triangle = Triangle::new(graph, unknown)?;
        let mut system =
            Self { graph, triangle, reduced: BitMatrix::default(), pivots: Vec::new() };
        let Triangle { gap, early, spare, .. } = &system.triangle;
        let mut reduced = dense(gap.len(), system.record_start() + gap.len())?;
        let mut word = vec![0; graph.bits()];
        for (band, columns) in gap.chunks(64).enumerate() {
            interrupt::check()?;
            word.fill(0);
            for (lane, &column) in columns.iter().enumerate() {
                word[column as usize] = 1 << lane;
                reduced.flip(64 * band + lane, system.record_start() + 64 * band + lane);
            }
            system.substitute(early, &mut word);
            let failures: Vec<_> = spare.iter().map(|&check| system.sum(check, &word)).collect();
            reduced.write_sliced(64 * band, &failures);
        }
        system.pivots = reduced.reduce(spare.len())?;
        system.reduced = reduced;
        Ok(system)
    }

    /// Where the right half of `reduced` starts: on a word, so that it can be copied out.
    fn record_start(&self) -> usize {
        self.triangle.spare.len().next_multiple_of(64)
    }

    fn sum(&self, check: u32, word: &[u64]) -> u64 {
        super::sums::sum(self.graph.check_bits(check as usize), word)
    }

    /// Makes the check of each step hold, in a sliced word.
    fn substitute(&self, steps: &[Step], word: &mut [u64]) {
        for step in steps {
            word[step.column as usize] ^= self.sum(step.check, word);
        }
    }

    /// The unknowns that are sums of unknowns to their right, ascending. They are where the
    /// codewords that lie wholly within the unknowns can start.
    fn dependent_columns(&self, unknown: &[u32]) -> Result<Vec<u32>> {
        let Triangle { gap, early, late, .. } = &self.triangle;
        let rank = self.pivots.len();
        let mut codewords = dense(gap.len() - rank, unknown.len())?;
        let (mut record, mut word) = (vec![0; self.reduced.columns()], vec![0; self.graph.bits()]);
        for first in (0..codewords.rows()).step_by(64) {
            interrupt::check()?;
            self.reduced.read_sliced(rank + first, &mut record);
            for (&column, &value) in gap.iter().zip(&record[self.record_start()..]) {
                word[column as usize] = value;
            }
            self.substitute(early, &mut word);
            self.substitute(late, &mut word);
            codewords.write_sliced(first, &pick(&word, unknown));
        }
        Ok(pick(unknown, &codewords.reduce(unknown.len())?))
    }

    /// The pivots, from the right, among the columns `left` of the unknowns. They come from the
    /// sums of checks in which every unknown cancels: one for each spare check that decides nothing.
    fn further_pivots(&self, left: &[u32]) -> Result<Vec<u32>> {
        let Triangle { early, spare, .. } = &self.triangle;
        if left.is_empty() || spare.len() == self.pivots.len() {
            return Ok(Vec::new());
        }
        let leftwards: Vec<u32> = left.iter().rev().copied().collect();
        let mut idle: Vec<u32> = (0..spare.len() as u32).collect();
        idle.retain(|place| self.pivots.binary_search(place).is_err());
        let mut sums = dense(idle.len(), left.len())?;
        let mut total = vec![0; self.graph.bits()];
        let include = |total: &mut [u64], check: u32, lanes: u64| {
            if lanes != 0 {
                for &column in self.graph.check_bits(check as usize) {
                    total[column as usize] ^= lanes;
                }
            }
        };
        for (band, places) in idle.chunks(64).enumerate() {
            interrupt::check()?;
            total.fill(0);
            for (lane, &place) in places.iter().enumerate() {
                include(&mut total, spare[place as usize], 1 << lane);
            }
            for (row, check) in self.deciding_checks().enumerate() {
                let needed = places.iter().rev().map(|&at| self.reduced.get(row, at as usize));
                include(
                    &mut total,
                    check,
                    needed.fold(0, |lanes, bit| lanes << 1 | u64::from(bit)),
                );
            }
            for step in early.iter().rev() {
                let lanes = total[step.column as usize];
                include(&mut total, step.check, lanes);
            }
            sums.write_sliced(64 * band, &pick(&total, &leftwards));
        }
        Ok(pick(&leftwards, &sums.reduce(left.len())?))
    }
}

fn pick<T: Copy>(values: &[T], places: &[u32]) -> Vec<T> {
    places.iter().map(|&place| values[place as usize]).collect()
}

fn dense(rows: usize, columns: usize) -> Result<BitMatrix> {
    require!(
        rows.saturating_mul(columns) <= MAX_DENSE,
        "finding the rank and the encoder of this H needs a dense {rows} x {columns} matrix, and the \
         limit is {MAX_DENSE} entries; make the last columns of H independent and nearly triangular, \
         or use a shorter code (decoding to `codeword` needs no encoder)"
    );
    Ok(BitMatrix::zeros(rows, columns))
}
