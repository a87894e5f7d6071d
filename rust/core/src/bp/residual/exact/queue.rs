//! The residual of every edge, and the way to the largest.
//!
//! The heap holds nodes, each keyed by the largest residual among its edges that are not barred.
//! An update changes most residuals of a node at once, and so costs one sift.

use fearless_simd::{f64x8, prelude::*};

use crate::bp::arithmetic::block::{Block, WIDTH, lanes};
use crate::bp::residual::layout::Side;
use crate::heap::IndexedHeap;

pub struct Queue<'a> {
    pub side: &'a Side,
    /// After changing these, [`rekey`](Self::rekey) their node or [`reopen`](Self::reopen).
    pub residuals: Vec<Block>,
    /// The lanes of each block that may be selected.
    open: Vec<u8>,
    heap: IndexedHeap,
    /// Nodes whose new keys have yet to reach the heap.
    pending: Vec<(usize, f64)>,
}

impl<'a> Queue<'a> {
    pub fn new(side: &'a Side) -> Self {
        let heap = IndexedHeap::new(side.nodes());
        Self {
            side,
            residuals: side.filled(0.0),
            open: side.used.clone(),
            heap,
            pending: Vec::new(),
        }
    }

    /// Lifts all bars.
    #[inline(always)]
    pub fn reopen<S: Simd>(&mut self, simd: S) {
        self.open.copy_from_slice(&self.side.used);
        self.heap.rebuild(
            #[inline(always)]
            |node| key(simd, self.side, &self.residuals, &self.open, node),
        );
    }

    /// The node and slot of the first open edge with the largest residual, if that is above
    /// `threshold`.
    #[inline(always)]
    pub fn select<S: Simd>(&self, simd: S, threshold: f64) -> Option<(usize, usize)> {
        let ((node, residual), packing) = (self.heap.top(), self.heap.packing());
        if residual <= packing.round(threshold) {
            return None;
        }
        for block in self.side.blocks(node) {
            let tied = self.residuals[block].load(simd).simd_ge(packing.floor(residual));
            let found = tied.to_bitmask() as u8 & self.open[block];
            if found != 0 {
                return Some((node, block * WIDTH + found.trailing_zeros() as usize));
            }
        }
        unreachable!("a node's key is the residual of one of its open edges")
    }

    #[inline(always)]
    pub fn bar(&mut self, slot: usize) {
        self.open[slot / WIDTH] &= !(1 << (slot % WIDTH));
    }

    /// Works out a node's key, for the next [`settle`](Self::settle).
    #[inline(always)]
    pub fn rekey<S: Simd>(&mut self, simd: S, node: usize) {
        self.pending.push((node, key(simd, self.side, &self.residuals, &self.open, node)));
    }

    /// Sifts the new keys into place. Sifting is full of branches that cannot be predicted, so it
    /// waits until the end of a step: the arithmetic of several nodes can then overlap.
    #[inline(always)]
    pub fn settle(&mut self) {
        for &(node, key) in &self.pending {
            self.heap.set(node, key);
        }
        self.pending.clear();
    }
}

#[inline(always)]
fn key<S: Simd>(simd: S, side: &Side, residuals: &[Block], open: &[u8], node: usize) -> f64 {
    let zero = f64x8::splat(simd, 0.0);
    side.with_blocks(
        node,
        #[inline(always)]
        |blocks| {
            let mut largest = zero;
            for block in blocks {
                largest =
                    largest.max(lanes(simd, open[block]).select(residuals[block].load(simd), zero));
            }
            largest.reduce_max()
        },
    )
}

#[cfg(test)]
impl Queue<'_> {
    /// What [`select`](Self::select) must give, found by looking at every edge.
    pub fn scan(&self, threshold: f64) -> Option<(usize, usize)> {
        let round = |residual| self.heap.packing().round(residual);
        let (mut best, mut largest) = (None, round(threshold));
        for node in 0..self.side.nodes() {
            for slot in self.side.slots(node) {
                let residual = round(self.residuals[slot / WIDTH].0[slot % WIDTH]);
                if self.open[slot / WIDTH] >> (slot % WIDTH) & 1 != 0 && residual > largest {
                    (best, largest) = (Some((node, slot)), residual);
                }
            }
        }
        best
    }
}
