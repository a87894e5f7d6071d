//! A dense matrix of packed rows, and its elimination.

use std::ops::Range;

use super::{add, slice_packed, unslice_packed};
use crate::lanes::dispatch;
use crate::{Result, interrupt, lanes};

/// The columns that one sweep over the matrix clears, with a table for every four of them.
const STRIP: usize = 16;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    stride: usize,
    words: Vec<u64>,
}

impl BitMatrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(64);
        Self { rows, columns, stride, words: vec![0; rows * stride] }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    /// The bits past the last column must stay zero.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.stride..][..self.stride]
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> bool {
        self.row(row)[column / 64] >> (column % 64) & 1 == 1
    }

    #[inline]
    pub fn flip(&mut self, row: usize, column: usize) {
        self.row_mut(row)[column / 64] ^= 1 << (column % 64);
    }

    /// Slices the 64 rows from `first` on, or as many as there are.
    pub fn read_sliced(&self, first: usize, sliced: &mut [u64]) {
        slice_packed(&self.words[self.band(first)], self.stride, sliced);
    }

    /// Sets the 64 rows from `first` on, or as many as there are, from their sliced form.
    pub fn write_sliced(&mut self, first: usize, sliced: &[u64]) {
        let band = self.band(first);
        unslice_packed(sliced, &mut self.words[band], self.stride);
    }

    #[must_use]
    pub fn transposed(&self) -> Self {
        let mut transposed = Self::zeros(self.columns, self.rows);
        let mut sliced = vec![0; self.columns];
        for first in (0..self.rows).step_by(64) {
            self.read_sliced(first, &mut sliced);
            for (column, &word) in sliced.iter().enumerate() {
                transposed.row_mut(column)[first / 64] = word;
            }
        }
        transposed
    }

    /// Brings the matrix to reduced row echelon form, and returns the pivot columns, ascending.
    ///
    /// Pivots are taken from the left, among the first `columns` only; the other columns ride
    /// along. Row `i` ends with the only one of pivot column `i`. This is the method of the four
    /// Russians: a sweep adds to each row ready-made sums of several pivot rows.
    pub fn reduce(&mut self, columns: usize) -> Result<Vec<u32>> {
        let mut pivots = Vec::new();
        let mut tables = vec![0; 4 * STRIP * self.stride];
        for first in (0..columns).step_by(STRIP) {
            let rank = pivots.len();
            if rank == self.rows {
                break;
            }
            if first % 256 == 0 {
                interrupt::check()?;
            }
            let found = self.raise_pivots(rank, first..columns.min(first + STRIP));
            pivots.extend(super::ones(&[found.into()]).map(|place| (first + place) as u32));
            if found != 0 {
                dispatch!(lanes::level(), _simd => self.sweep(rank, first, found, &mut tables));
            }
        }
        Ok(pivots)
    }

    fn band(&self, first: usize) -> Range<usize> {
        first * self.stride..self.rows.min(first + 64) * self.stride
    }

    #[inline(always)]
    fn strip(&self, row: usize, first: usize) -> u16 {
        (self.words[row * self.stride + first / 64] >> (first % 64)) as u16
    }

    /// Finds the pivots of one strip among the rows from `rank` on. Moves their rows up to `rank`,
    /// in order and reduced by each other, and returns their columns as a mask.
    fn raise_pivots(&mut self, rank: usize, strip: Range<usize>) -> u16 {
        let allowed = u16::MAX >> (STRIP - strip.len());
        // The leading bit and the strip of each pivot row so far.
        let mut basis = [(0_u16, 0_u16); STRIP];
        let (mut count, mut found) = (0, 0);
        for row in rank..self.rows {
            let before = self.strip(row, strip.start) & allowed;
            if before == 0 {
                continue;
            }
            let used = basis[..count].iter().filter(|(lead, _)| before & lead != 0);
            let after = used.fold(before, |sum, (_, bits)| sum ^ bits);
            if after == 0 {
                continue;
            }
            let (new, lead) = (rank + count, 1 << after.trailing_zeros());
            self.swap_rows(row, new);
            for (index, (old_lead, _)) in basis[..count].iter().enumerate() {
                if before & old_lead != 0 {
                    self.add_row(new, rank + index);
                }
            }
            for (index, (_, bits)) in basis[..count].iter_mut().enumerate() {
                if *bits & lead != 0 {
                    *bits ^= after;
                    self.add_row(rank + index, new);
                }
            }
            basis[count] = (lead, after);
            (count, found) = (count + 1, found | lead);
            if found == allowed {
                break;
            }
        }
        for index in 0..count {
            let least = (index..count).min_by_key(|&other| basis[other].0).unwrap_or(index);
            basis.swap(index, least);
            self.swap_rows(rank + index, rank + least);
        }
        found
    }

    /// Clears the columns `found` of a strip in every row but the pivot rows, which start at `rank`.
    #[inline(always)]
    fn sweep(&mut self, rank: usize, first: usize, found: u16, tables: &mut [u64]) {
        // The pivot rows are zero to the left of the strip.
        let skipped = first / 64;
        let width = self.stride - skipped;
        let mut next = rank;
        for (nibble, table) in tables.chunks_exact_mut(16 * width).take(STRIP / 4).enumerate() {
            table[..width].fill(0);
            for place in 0..4 {
                let (known, new) = table.split_at_mut(width << place);
                let new = &mut new[..known.len()];
                new.copy_from_slice(known);
                if found >> (4 * nibble + place) & 1 == 1 {
                    for entry in new.chunks_exact_mut(width) {
                        add(entry, &self.row(next)[skipped..]);
                    }
                    next += 1;
                }
            }
        }
        for row in (0..rank).chain(next..self.rows) {
            let bits = usize::from(self.strip(row, first) & found);
            if bits != 0 {
                let entry = |nibble: usize| {
                    &tables[(16 * nibble + (bits >> (4 * nibble) & 15)) * width..][..width]
                };
                let entries = [entry(0), entry(1), entry(2), entry(3)];
                for (at, word) in self.row_mut(row)[skipped..][..width].iter_mut().enumerate() {
                    *word ^= entries[0][at] ^ entries[1][at] ^ entries[2][at] ^ entries[3][at];
                }
            }
        }
    }

    /// Two rows, unless they are the same one.
    fn pair(&mut self, first: usize, second: usize) -> Option<[&mut [u64]; 2]> {
        let span = |row: usize| row * self.stride..(row + 1) * self.stride;
        self.words.get_disjoint_mut([span(first), span(second)]).ok()
    }

    fn swap_rows(&mut self, first: usize, second: usize) {
        if let Some([first, second]) = self.pair(first, second) {
            first.swap_with_slice(second);
        }
    }

    fn add_row(&mut self, target: usize, source: usize) {
        if let Some([target, source]) = self.pair(target, source) {
            add(target, source);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn reduce_one_column_at_a_time(matrix: &mut BitMatrix, columns: usize) -> Vec<u32> {
        let mut pivots = Vec::new();
        for column in 0..columns {
            let rank = pivots.len();
            if let Some(row) = (rank..matrix.rows).find(|&row| matrix.get(row, column)) {
                matrix.swap_rows(rank, row);
                for other in 0..matrix.rows {
                    if other != rank && matrix.get(other, column) {
                        matrix.add_row(other, rank);
                    }
                }
                pivots.push(column as u32);
            }
        }
        pivots
    }

    fn random_matrices() -> impl Iterator<Item = BitMatrix> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        (0..300).map(move |_| {
            let (rows, columns) = (random.random_range(0..150), random.random_range(0..200));
            let density = [0.005, 0.02, 0.5][random.random_range(0..3)];
            let mut matrix = BitMatrix::zeros(rows, columns);
            for index in (0..rows * columns).filter(|_| random.random_bool(density)) {
                matrix.flip(index / columns, index % columns);
            }
            matrix
        })
    }

    #[test]
    fn the_echelon_form_is_that_of_plain_elimination() {
        for mut matrix in random_matrices() {
            let (mut plain, mut partial, columns) =
                (matrix.clone(), matrix.clone(), matrix.columns);
            let pivots = reduce_one_column_at_a_time(&mut plain, columns);
            assert_eq!(matrix.reduce(columns), Ok(pivots.clone()));
            assert_eq!(matrix, plain);

            let early = pivots.into_iter().filter(|&pivot| (pivot as usize) < columns / 3);
            assert_eq!(partial.reduce(columns / 3), Ok(early.collect()));
            reduce_one_column_at_a_time(&mut partial, columns);
            assert_eq!(partial, plain);
        }
    }

    #[test]
    fn transposing_swaps_the_indices() {
        for matrix in random_matrices().take(20) {
            let transposed = matrix.transposed();
            for row in 0..matrix.rows {
                assert!(
                    (0..matrix.columns).all(|at| matrix.get(row, at) == transposed.get(at, row))
                );
            }
        }
    }
}
