//! Where the value of each edge is kept, so that one vector operation covers a node's edges.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f64x8, mask64x8, prelude::*};

use crate::Graph;

pub const WIDTH: usize = 8;

/// One value for each of up to eight edges of a node, in one cache line.
#[repr(C, align(64))]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub struct Block(pub [f64; WIDTH]);

impl Block {
    pub const fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, values: f64x8<S>) {
        values.store_array(&mut self.0);
    }

    /// Sets one lane by storing the whole block. A narrow store would stall the next wide load.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, lane: usize, value: f64) {
        self.store(lanes(simd, 1 << lane).select(f64x8::splat(simd, value), self.load(simd)));
    }
}

/// The lanes whose bits are set.
#[inline(always)]
pub fn lanes<S: Simd>(simd: S, bits: u8) -> mask64x8<S> {
    mask64x8::from_bitmask(simd, bits.into())
}

/// Blocks as single values. An index into these is called a slot.
#[inline(always)]
pub fn slots(blocks: &[Block]) -> &[f64] {
    bytemuck::cast_slice(blocks)
}

#[inline(always)]
pub fn slots_mut(blocks: &mut [Block]) -> &mut [f64] {
    bytemuck::cast_slice_mut(blocks)
}

/// The checks or the bits, each with enough whole blocks for its edges, and at least one.
pub struct Side {
    starts: Vec<u32>,
    degrees: Vec<u32>,
    /// The lanes of each block that hold an edge.
    pub used: Vec<u8>,
}

impl Side {
    fn new(degrees: impl Iterator<Item = usize>) -> Self {
        let mut side = Self { starts: vec![0], degrees: Vec::new(), used: Vec::new() };
        for degree in degrees {
            let counts = (0..degree.max(1)).step_by(WIDTH).map(|done| WIDTH.min(degree - done));
            side.used.extend(counts.map(|count| ((1_u32 << count) - 1) as u8));
            side.starts.push(side.used.len() as u32);
            side.degrees.push(degree as u32);
        }
        side
    }

    #[inline(always)]
    pub fn nodes(&self) -> usize {
        self.degrees.len()
    }

    /// The number of nodes that have an edge.
    pub fn connected(&self) -> usize {
        self.degrees.iter().filter(|&&degree| degree > 0).count()
    }

    #[inline(always)]
    pub fn degree(&self, node: usize) -> usize {
        self.degrees[node] as usize
    }

    #[inline(always)]
    pub fn blocks(&self, node: usize) -> Range<usize> {
        let end = self.starts[node + 1] as usize;
        self.starts[node] as usize..end
    }

    #[inline(always)]
    pub fn slots(&self, node: usize) -> Range<usize> {
        let start = self.starts[node] as usize * WIDTH;
        start..start + self.degree(node)
    }

    /// The slot of an edge of the graph, on the side of the checks.
    pub fn slot_of(&self, graph: &Graph, edge: usize) -> usize {
        let check = graph.edge_check(edge);
        self.slots(check).start + edge - graph.check_edges(check).start
    }

    pub fn filled(&self, value: f64) -> Vec<Block> {
        vec![Block::splat(value); self.used.len()]
    }
}

/// An edge as its bit sees it.
#[derive(Debug, Clone, Copy)]
pub struct CheckEnd {
    pub check: u32,
    /// The edge's slot on the side of the checks, where its messages are.
    pub slot: u32,
}

/// An edge as its check sees it.
#[derive(Debug, Clone, Copy, Default)]
pub struct BitEnd {
    pub bit: u32,
    /// The edge's place among those of the bit.
    pub place: u32,
}

pub struct Layout {
    pub checks: Side,
    pub bits: Side,
    check_ends: Vec<CheckEnd>,
    check_end_starts: Vec<u32>,
    /// One for each slot on the side of the checks.
    pub bit_ends: Vec<BitEnd>,
}

impl Layout {
    pub fn new(graph: &Graph) -> Self {
        let checks = Side::new((0..graph.checks()).map(|check| graph.check_bits(check).len()));
        let bits = Side::new((0..graph.bits()).map(|bit| graph.bit_checks(bit).len()));
        let mut bit_ends = vec![BitEnd::default(); checks.used.len() * WIDTH];
        let (mut check_ends, mut check_end_starts) = (Vec::with_capacity(graph.edges()), vec![0]);
        for bit in 0..graph.bits() {
            for (place, &edge) in graph.bit_edges(bit).iter().enumerate() {
                let check = graph.edge_check(edge as usize);
                let slot = checks.slot_of(graph, edge as usize);
                bit_ends[slot] = BitEnd { bit: bit as u32, place: place as u32 };
                check_ends.push(CheckEnd { check: check as u32, slot: slot as u32 });
            }
            check_end_starts.push(check_ends.len() as u32);
        }
        Self { checks, bits, check_ends, check_end_starts, bit_ends }
    }

    pub fn edges(&self) -> usize {
        self.check_ends.len()
    }

    /// The edges of a bit, by ascending check.
    #[inline(always)]
    pub fn check_ends(&self, bit: usize) -> &[CheckEnd] {
        let end = self.check_end_starts[bit + 1] as usize;
        &self.check_ends[self.check_end_starts[bit] as usize..end]
    }

    /// The other edges of the same bit.
    #[inline(always)]
    pub fn siblings(&self, end: BitEnd) -> impl ExactSizeIterator<Item = CheckEnd> {
        let all = self.check_ends(end.bit as usize);
        // Stepping over the edge itself by arithmetic saves a branch that cannot be predicted.
        (1..all.len()).map(move |index| all[index - usize::from(index <= end.place as usize)])
    }
}
