//! The residual of every edge, and the way to the largest.
//!
//! The heap holds nodes, each keyed by the largest residual among its edges that are not barred.
//! An update changes most residuals of a node at once, and so costs one sift.

use fearless_simd::{f64x8, prelude::*};

use super::layout::{Block, Side, WIDTH, lanes};
use crate::heap::IndexedHeap;

/// An edge, as a node and a place among that node's edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    pub node: usize,
    pub place: usize,
}

pub struct Queue<'a> {
    pub side: &'a Side,
    /// After changing these, [`update`](Self::update) their node or [`reopen`](Self::reopen).
    pub residuals: Vec<Block>,
    /// The lanes of each block that may be selected.
    open: Vec<u8>,
    heap: IndexedHeap,
}

impl<'a> Queue<'a> {
    pub fn new(side: &'a Side) -> Self {
        let heap = IndexedHeap::new(side.nodes());
        Self { side, residuals: side.filled(0.0), open: side.used.clone(), heap }
    }

    /// Lifts all bars.
    #[inline(always)]
    pub fn reopen<S: Simd>(&mut self, simd: S) {
        self.open.copy_from_slice(&self.side.used);
        self.heap.rebuild(
            #[inline(always)]
            |node| largest(simd, self.side, &self.residuals, &self.open, node),
        );
    }

    /// The first open edge with the largest residual, if that is above `threshold`.
    #[inline(always)]
    pub fn select<S: Simd>(&self, simd: S, threshold: f64) -> Option<Edge> {
        let ((node, residual), packing) = (self.heap.top(), self.heap.packing());
        if residual <= packing.round(threshold) {
            return None;
        }
        for (index, block) in self.side.blocks(node).enumerate() {
            let tied = self.residuals[block].load(simd).simd_ge(packing.floor(residual));
            let found = tied.to_bitmask() as u8 & self.open[block];
            if found != 0 {
                return Some(Edge { node, place: index * WIDTH + found.trailing_zeros() as usize });
            }
        }
        unreachable!("a node's key is the residual of one of its open edges")
    }

    #[inline(always)]
    pub fn bar(&mut self, edge: Edge) {
        let block = self.side.blocks(edge.node).start + edge.place / WIDTH;
        self.open[block] &= !(1 << (edge.place % WIDTH));
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, simd: S, edge: Edge, residual: f64) {
        let block = self.side.blocks(edge.node).start + edge.place / WIDTH;
        self.residuals[block].set(simd, edge.place % WIDTH, residual);
    }

    /// Gives one residual to all the other edges of a node.
    #[inline(always)]
    pub fn set_others<S: Simd>(&mut self, simd: S, edge: Edge, residual: f64) {
        for (index, block) in self.residuals[self.side.blocks(edge.node)].iter_mut().enumerate() {
            let kept = u8::from(index == edge.place / WIDTH) << (edge.place % WIDTH);
            block.store(lanes(simd, kept).select(block.load(simd), f64x8::splat(simd, residual)));
        }
    }

    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S, node: usize) {
        self.heap.set(node, largest(simd, self.side, &self.residuals, &self.open, node));
    }
}

#[inline(always)]
fn largest<S: Simd>(simd: S, side: &Side, residuals: &[Block], open: &[u8], node: usize) -> f64 {
    let zero = f64x8::splat(simd, 0.0);
    let mut largest = zero;
    for block in side.blocks(node) {
        largest = largest.max(lanes(simd, open[block]).select(residuals[block].load(simd), zero));
    }
    largest.reduce_max()
}
