//! Finds the circulant blocks of a matrix.

use super::Graph;
use crate::Result;
use crate::interrupt::{self, Meter};

/// A view of a graph as square blocks, each a sum of shifted identities.
///
/// Row `i` of a block with shift `s` has its one in column `(i + s) % size`. Every graph has the
/// view with blocks of size 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Circulants {
    pub size: usize,
    /// The (block column, shift) pairs of each block row, in the order of its first row's bits.
    pub rows: Vec<Vec<(u32, u32)>>,
    /// The check at each place `block row * size + i`.
    pub checks: Vec<u32>,
    /// The bit at each place `block column * size + i`.
    pub bits: Vec<u32>,
}

impl Circulants {
    /// The largest blocks that the matrix has with its rows and columns as they stand. The view
    /// holds exactly the edges of the graph.
    pub fn in_order(graph: &Graph) -> Result<Self> {
        let fit = |size| Self::fit(graph, size, |place| place, |bit| bit, 0).transpose();
        sizes(graph).find_map(fit).unwrap_or_else(|| Ok(Self::single(graph)))
    }

    /// As [`in_order`](Self::in_order), but also tries the order of DVB-S2, which deals the checks
    /// and the staircase's bits to the blocks in turn. That view has one edge more than the graph:
    /// the one that would close the staircase into a ring.
    pub fn reordered(graph: &Graph) -> Result<Self> {
        let plain = Self::in_order(graph)?;
        let (checks, bits) = (graph.checks(), graph.bits());
        let dealt = |size: usize| {
            let data = bits.checked_sub(checks)?;
            let deal = |index, hands, each| index / each + index % each * hands;
            let place_of = |bit: usize| {
                bit.checked_sub(data).map_or(bit, |step| data + deal(step, size, checks / size))
            };
            Self::fit(graph, size, |place| deal(place, checks / size, size), place_of, 1)
                .transpose()
        };
        sizes(graph).take_while(|&size| size > plain.size).find_map(dealt).unwrap_or(Ok(plain))
    }

    /// The view with blocks of size 1.
    pub fn single(graph: &Graph) -> Self {
        let row = |check| graph.check_bits(check).iter().map(|&bit| (bit, 0)).collect();
        Self {
            size: 1,
            rows: (0..graph.checks()).map(row).collect(),
            checks: (0..graph.checks() as u32).collect(),
            bits: (0..graph.bits() as u32).collect(),
        }
    }

    /// The edge of `graph`, if it has one, where row `index` of a block row meets a diagonal.
    pub fn edge(
        &self,
        graph: &Graph,
        block_row: usize,
        (block, shift): (u32, u32),
        index: usize,
    ) -> Option<usize> {
        let bit = self.bits[block as usize * self.size + (index + shift as usize) % self.size];
        graph.edge(self.checks[block_row * self.size + index] as usize, bit as usize)
    }

    /// For each diagonal of a block row, whether it is the only one in its block.
    pub fn lone_diagonals(&self, block_row: usize) -> Vec<bool> {
        // Blocks of size 1 hold one diagonal, so their many rows need no sorting.
        if self.size == 1 {
            return vec![true; self.rows[block_row].len()];
        }
        let sorted = self.sorted_diagonals(block_row);
        let is_lone = |&(block, _): &(u32, u32)| {
            let first = sorted.partition_point(|other| other.0 < block);
            sorted.get(first + 1).is_none_or(|next| next.0 != block)
        };
        self.rows[block_row].iter().map(is_lone).collect()
    }

    /// The distances at which two rows of a block row share a bit.
    pub fn overlaps(&self, block_row: usize) -> Vec<usize> {
        // This spares a code without circulants the sorting of every row.
        if self.size == 1 {
            return Vec::new();
        }
        let mut distances = Vec::new();
        for block in self.sorted_diagonals(block_row).chunk_by(|a, b| a.0 == b.0) {
            for (index, first) in block.iter().enumerate() {
                let gaps = block[index + 1..].iter().map(|second| (second.1 - first.1) as usize);
                distances.extend(gaps.flat_map(|gap| [gap, self.size - gap]));
            }
        }
        distances
    }

    fn sorted_diagonals(&self, block_row: usize) -> Vec<(u32, u32)> {
        let mut diagonals = self.rows[block_row].clone();
        diagonals.sort_unstable();
        diagonals
    }

    /// The view with these orders, if the graph lacks at most `missing` of its edges. The orders are
    /// not listed until it fits, since most sizes fail within two rows.
    fn fit(
        graph: &Graph,
        size: usize,
        check_at: impl Fn(usize) -> usize,
        place_of: impl Fn(usize) -> usize,
        mut missing: usize,
    ) -> Result<Option<Self>> {
        let terms = |block: usize, index: usize| -> Vec<(u32, u32)> {
            let term = |&bit: &u32| {
                let place = place_of(bit as usize);
                ((place / size) as u32, ((place % size + size - index) % size) as u32)
            };
            graph.check_bits(check_at(block * size + index)).iter().map(term).collect()
        };
        let mut rows = Vec::new();
        for block in 0..graph.checks() / size {
            let (first, second) = (terms(block, 0), terms(block, 1));
            let row = if second.len() > first.len() { second } else { first };
            let mut sorted = row.clone();
            sorted.sort_unstable();
            for index in 0..size {
                interrupt::check_at(block * size + index)?;
                let bits = graph.check_bits(check_at(block * size + index));
                // Most bits are where the first row has them, and finding that needs no division.
                let in_place = |(&bit, &(block, shift)): (&u32, &(u32, u32))| {
                    let within = shift as usize + index;
                    let within = if within < size { within } else { within - size };
                    place_of(bit as usize) == block as usize * size + within
                };
                let strays = bits.len() > row.len()
                    || !bits.iter().zip(&row).all(in_place)
                        && terms(block, index)
                            .iter()
                            .any(|term| sorted.binary_search(term).is_err());
                if strays || row.len() - bits.len() > missing {
                    return Ok(None);
                }
                missing -= row.len() - bits.len();
            }
            rows.push(row);
        }
        let checks = (0..graph.checks()).map(|place| check_at(place) as u32).collect();
        let mut bits = vec![0; graph.bits()];
        for bit in 0..graph.bits() {
            bits[place_of(bit)] = bit as u32;
        }
        Ok(Some(Self { size, rows, checks, bits }))
    }
}

/// The compressed rows of a matrix of circulants, from those of each block row's first row.
pub fn expand(size: u32, first_starts: &[u32], first_columns: &[u32]) -> Result<[Vec<u32>; 2]> {
    let mut starts = Vec::with_capacity(first_starts.len() * size as usize);
    let (mut columns, mut meter) = (vec![0; first_columns.len() * size as usize], Meter::default());
    for ends in first_starts.windows(2) {
        let first = &first_columns[ends[0] as usize..ends[1] as usize];
        starts.extend((0..size).map(|index| ends[0] * size + index * first.len() as u32));
        let rows = &mut columns[(ends[0] * size) as usize..(ends[1] * size) as usize];
        for (diagonal, &column) in first.iter().enumerate() {
            let (start, wrap) = (column - column % size, (size - column % size) as usize);
            let (before, after) = rows.split_at_mut(wrap * first.len());
            for (part, from) in [(before, column), (after, start)] {
                for (row, column) in part.chunks_exact_mut(first.len()).zip(from..) {
                    row[diagonal] = column;
                }
            }
        }
        if first.windows(2).any(|pair| pair[0] / size == pair[1] / size) {
            rows.chunks_exact_mut(first.len()).for_each(<[u32]>::sort_unstable);
        }
        meter.spend(rows.len())?;
    }
    starts.push(columns.len() as u32);
    Ok([starts, columns])
}

/// The block sizes above 1 that tile the matrix, largest first.
fn sizes(graph: &Graph) -> impl Iterator<Item = usize> {
    let (checks, bits) = (graph.checks(), graph.bits());
    let tiles = move |&size: &usize| checks.is_multiple_of(size) && bits.is_multiple_of(size);
    (2..=checks.min(bits)).rev().filter(tiles)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph_of(view: &Circulants) -> Graph {
        let mut rows = vec![Vec::new(); view.checks.len()];
        for (place, &check) in view.checks.iter().enumerate() {
            for &(column, shift) in &view.rows[place / view.size] {
                let within = (place + shift as usize) % view.size;
                rows[check as usize].push(view.bits[column as usize * view.size + within]);
            }
        }
        Graph::from_rows(view.bits.len(), rows).unwrap()
    }

    fn lifted(rows: Vec<Vec<(u32, u32)>>) -> Circulants {
        Circulants { size: 12, rows, checks: (0..24).collect(), bits: (0..36).collect() }
    }

    #[test]
    fn the_blocks_of_a_lifted_matrix_are_found() {
        let view = lifted(vec![vec![(0, 3), (1, 7)], vec![(0, 1), (1, 0), (2, 5)]]);
        assert_eq!(Circulants::in_order(&graph_of(&view)).unwrap(), view);
    }

    #[test]
    fn rows_overlap_at_the_distance_of_two_diagonals() {
        let view = lifted(vec![vec![(0, 3), (0, 5), (1, 7)], vec![(1, 0), (2, 5)]]);
        assert_eq!((view.overlaps(0), view.overlaps(1)), (vec![2, 10], vec![]));
    }

    #[test]
    fn a_dealt_staircase_lacks_one_edge() {
        let row = |check: u32| {
            let data = (check / 3 + 2 * (check % 3)) % 5;
            [Some(data), (check > 0).then(|| 4 + check), Some(5 + check)].into_iter().flatten()
        };
        let graph = Graph::from_rows(20, (0..15).map(row)).unwrap();
        let view = Circulants::reordered(&graph).unwrap();
        assert_eq!((Circulants::in_order(&graph).unwrap().size, view.size), (1, 5));
        assert_eq!(graph_of(&view).edges(), graph.edges() + 1);
    }
}
