//! The Tanner graph of a parity-check matrix, in flat arrays.

mod circulant;

use std::ops::Range;
use std::sync::OnceLock;

pub use circulant::{Circulants, expand};

use crate::interrupt::get_or_compute;
use crate::{Result, require};

/// The most checks, and the most bits, that a graph may have.
pub const MAX_NODES: usize = 1 << 24;
/// The most edges that a graph may have.
pub const MAX_EDGES: usize = 1 << 26;

/// Edges are numbered once: check by check, and within a check by ascending bit.
#[derive(Debug, Clone)]
pub struct Graph {
    check_starts: Vec<u32>,
    edge_bits: Vec<u32>,
    bit_starts: Vec<u32>,
    /// These are made on first use. Layered decoding needs none of them, and the encoder only the first.
    bit_checks: OnceLock<Vec<u32>>,
    bit_edges: OnceLock<Vec<u32>>,
    edge_checks: OnceLock<Vec<u32>>,
}

impl PartialEq for Graph {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits() && self.compressed_rows() == other.compressed_rows()
    }
}

impl Eq for Graph {}

impl Graph {
    /// Builds a graph from compressed rows whose bits are strictly ascending.
    pub fn new(bits: usize, check_starts: Vec<u32>, edge_bits: Vec<u32>) -> Result<Self> {
        let (checks, edges) = (check_starts.len().saturating_sub(1), edge_bits.len());
        require!(
            bits <= MAX_NODES && checks <= MAX_NODES && edges <= MAX_EDGES,
            "H is {checks} x {bits} with {edges} ones; the limits are {MAX_NODES} rows or columns \
             and {MAX_EDGES} ones"
        );
        require!(
            check_starts.first() == Some(&0)
                && check_starts.is_sorted()
                && check_starts[checks] as usize == edges,
            "the row starts of H must rise from 0 to the number of ones"
        );
        for (check, ends) in check_starts.windows(2).enumerate() {
            let row = &edge_bits[ends[0] as usize..ends[1] as usize];
            require!(
                row.is_sorted_by(|a, b| a < b) && row.last().is_none_or(|&b| (b as usize) < bits),
                "row {check} of H must list distinct columns below {bits}, in ascending order"
            );
        }
        let mut bit_starts = vec![0; bits + 1];
        for &bit in &edge_bits {
            bit_starts[bit as usize + 1] += 1;
        }
        for bit in 0..bits {
            bit_starts[bit + 1] += bit_starts[bit];
        }
        let [bit_checks, bit_edges, edge_checks] = Default::default();
        Ok(Self { check_starts, edge_bits, bit_starts, bit_checks, bit_edges, edge_checks })
    }

    /// Builds a graph from the bits of each check, in any order.
    pub fn from_rows<Row: IntoIterator<Item = u32>>(
        bits: usize,
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<Self> {
        let (mut check_starts, mut edge_bits) = (vec![0], Vec::new());
        for row in rows {
            let start = edge_bits.len();
            edge_bits.extend(row);
            edge_bits[start..].sort_unstable();
            check_starts.push(edge_bits.len() as u32);
        }
        Self::new(bits, check_starts, edge_bits)
    }

    #[inline]
    pub fn checks(&self) -> usize {
        self.check_starts.len() - 1
    }

    #[inline]
    pub fn bits(&self) -> usize {
        self.bit_starts.len() - 1
    }

    #[inline]
    pub fn edges(&self) -> usize {
        self.edge_bits.len()
    }

    #[inline]
    pub fn check_edges(&self, check: usize) -> Range<usize> {
        self.check_starts[check] as usize..self.check_starts[check + 1] as usize
    }

    /// The bits of a check, ascending.
    #[inline]
    pub fn check_bits(&self, check: usize) -> &[u32] {
        &self.edge_bits[self.check_edges(check)]
    }

    /// The edges of a bit, by ascending check.
    #[inline]
    pub fn bit_edges(&self, bit: usize) -> &[u32] {
        &get_or_compute(&self.bit_edges, || self.by_bit(|_, edge| edge))[self.bit_span(bit)]
    }

    /// The checks of a bit, ascending.
    #[inline]
    pub fn bit_checks(&self, bit: usize) -> &[u32] {
        &get_or_compute(&self.bit_checks, || self.by_bit(|check, _| check))[self.bit_span(bit)]
    }

    #[inline]
    pub fn bit_degree(&self, bit: usize) -> usize {
        self.bit_span(bit).len()
    }

    #[inline]
    pub fn edge_bit(&self, edge: usize) -> usize {
        self.edge_bits[edge] as usize
    }

    #[inline]
    pub fn edge_check(&self, edge: usize) -> usize {
        let of_check = |check| self.check_edges(check).map(move |_| check as u32);
        let list = || (0..self.checks()).flat_map(of_check).collect();
        get_or_compute(&self.edge_checks, list)[edge] as usize
    }

    /// The edge that joins a check and a bit, if there is one.
    pub fn edge(&self, check: usize, bit: usize) -> Option<usize> {
        let place = self.check_bits(check).binary_search(&(bit as u32)).ok()?;
        Some(self.check_edges(check).start + place)
    }

    /// The matrix as compressed rows: where each row starts, and the column of each one.
    pub fn compressed_rows(&self) -> (&[u32], &[u32]) {
        (&self.check_starts, &self.edge_bits)
    }

    /// The graph without some checks' edges and without some bits' edges. Nodes keep their numbers.
    #[must_use]
    pub fn without(&self, checks: &[bool], bits: &[bool]) -> Self {
        let kept = || (0..self.checks()).filter(|&check| !checks[check]);
        let mut edge_bits =
            Vec::with_capacity(kept().map(|check| self.check_edges(check).len()).sum());
        let (mut starts, drops_bits) =
            (Vec::with_capacity(self.checks() + 1), bits.contains(&true));
        for (check, &is_dropped) in checks.iter().enumerate() {
            starts.push(edge_bits.len() as u32);
            let row = if is_dropped { &[] } else { self.check_bits(check) };
            if drops_bits {
                edge_bits.extend(row.iter().filter(|&&bit| !bits[bit as usize]));
            } else {
                edge_bits.extend_from_slice(row);
            }
        }
        starts.push(edge_bits.len() as u32);
        Self::new(self.bits(), starts, edge_bits).expect("a part of a graph is a graph")
    }

    /// Lists something about each edge, given its check and its number, bit by bit.
    fn by_bit(&self, entry: impl Fn(usize, usize) -> usize) -> Vec<u32> {
        let (mut next, mut list) = (self.bit_starts.clone(), vec![0; self.edges()]);
        for check in 0..self.checks() {
            for (edge, &bit) in self.check_edges(check).zip(self.check_bits(check)) {
                let place = &mut next[bit as usize];
                list[*place as usize] = entry(check, edge) as u32;
                *place += 1;
            }
        }
        list
    }

    #[inline]
    fn bit_span(&self, bit: usize) -> Range<usize> {
        self.bit_starts[bit] as usize..self.bit_starts[bit + 1] as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_sides_see_the_same_edges() {
        let graph = Graph::from_rows(4, [vec![2, 0], vec![], vec![1, 2]]).unwrap();
        assert_eq!(graph.check_bits(0), [0, 2]);
        assert_eq!(graph.bit_edges(2), [1, 3]);
        assert_eq!(graph.bit_checks(2), [0, 2]);
        assert!(graph.bit_checks(3).is_empty());
        assert_eq!((graph.edge(2, 1), graph.edge(2, 0)), (Some(2), None));
    }

    #[test]
    fn repeated_and_missing_columns_are_refused() {
        assert!(Graph::from_rows(4, [[1, 1]]).is_err());
        assert!(Graph::from_rows(4, [[1, 4]]).is_err());
    }
}
