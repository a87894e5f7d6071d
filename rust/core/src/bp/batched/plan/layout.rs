//! Chooses the blocks of H whose rows run side by side, and how many frames share a vector.

use super::gathers;
use super::strips::{self, Strip};
use crate::bp::batched::{KernelFactory, Order};
use crate::graph::Circulants;
use crate::{Code, Result, lanes};

/// More frames side by side gain nothing once their messages take more than this.
const MESSAGE_BYTES: usize = 5 << 19;
/// How much longer an iteration takes once they do.
const COST_OF_MISSES: f64 = 1.5;
/// Fewer frames stop sooner and need less memory, which is worth this much more work.
const TOLERATED_WASTE: f64 = 8.0 / 7.0;

/// The vectors that a layer should have. With fewer than three, each layer waits for the stores of
/// the one before. More gain a little, but take more frames. Long frames then outgrow the cache,
/// and short ones that stop early lose the gain in waiting for each other.
fn vectors_in_a_layer(code: &Code, early_stop: bool) -> usize {
    match (code.graph().bits() < 10_000, early_stop) {
        (false, _) => 5,
        (true, true) => 3,
        (true, false) => 9,
    }
}

/// How a decoder sees its code. It is the same for every batch, and the blocks are the same for
/// every instruction set.
pub struct Layout {
    /// Covers the reduced graph. It may have more edges, which the plan marks as absent.
    pub blocks: Circulants,
    /// The place of each column in `blocks`.
    pub places: Vec<u32>,
    /// The first column that is out of its own place.
    pub reordered_from: Option<usize>,
    pub layered: bool,
    /// Whether the rows of a block row may be taken in another order.
    regroups: bool,
    /// Whether single rows and columns must be addressable.
    pub grouped: bool,
    /// The lanes in a vector.
    pub lanes: usize,
    /// The frames side by side in a large batch.
    best_frames: usize,
    /// The same for batches of 1, 2, 4 and so on, up to `best_frames`.
    frames_by_batch: [usize; 7],
}

impl Layout {
    pub fn new(
        code: &Code,
        order: &Order,
        kernels: &dyn KernelFactory,
        early_stop: bool,
    ) -> Result<Self> {
        let element_bytes = kernels.element_bytes();
        let lanes = lanes::vector_bytes(lanes::level()) / element_bytes;
        let blocks = choose_blocks(code, order, kernels.weights())?;
        let mut places = vec![0; blocks.bits.len()];
        for (place, &column) in blocks.bits.iter().enumerate() {
            places[column as usize] = place as u32;
        }
        let reordered_from = (0..).zip(&places).position(|(column, &place)| place != column);
        let mut layout = Self {
            blocks,
            places,
            reordered_from,
            layered: order.is_layered(),
            regroups: *order == Order::BlockLayered,
            grouped: matches!(order, Order::Grouped(_) | Order::Clustered),
            lanes,
            best_frames: lanes,
            frames_by_batch: [lanes; 7],
        };
        let cached = MESSAGE_BYTES / element_bytes / code.reduced().graph().edges().max(1);
        layout.choose_frames(cached, vectors_in_a_layer(code, early_stop));
        if layout.layered && layout.blocks.size == 1 && kernels.weights().is_empty() {
            let largest = gathers::largest_batch(code.reduced().graph(), lanes)?.min(lanes / 2);
            let powers = largest.checked_ilog2().map_or(0, |power| power as usize + 1);
            layout.frames_by_batch[..powers].fill(1);
        }
        Ok(layout)
    }

    /// Takes the fewest frames that keep the lanes busy, or fewer if only `cached` fit in the cache.
    fn choose_frames(&mut self, cached: usize, wanted_vectors: usize) {
        let (size, lanes, block_rows) = (self.blocks.size, self.lanes, self.blocks.rows.len());
        let filling = lanes.div_ceil(size).next_power_of_two();
        let mut least_cost = (size * block_rows) as f64;
        for frames in (filling.ilog2()..lanes.ilog2()).rev().map(|power| 1 << power) {
            let vectors = (size * frames).div_ceil(lanes);
            let cost: f64 = (0..block_rows).map(|block_row| self.cost(block_row, frames)).sum();
            let spare_lanes = (vectors * lanes) as f64 / (size * frames) as f64;
            let overlaps = cost / (vectors * block_rows).max(1) as f64;
            // Reordering costs the same for one frame as for several.
            let enough =
                vectors >= wanted_vectors && (self.reordered_from.is_none() || frames >= 4);
            let busy = enough && spare_lanes.max(overlaps) <= TOLERATED_WASTE;
            let best = busy || self.best_frames > cached && overlaps <= COST_OF_MISSES;
            if best {
                self.best_frames = frames;
            }
            if best || cost <= least_cost {
                least_cost = cost;
                self.frames_by_batch[..=frames.ilog2() as usize].fill(frames);
            }
        }
    }

    /// The time of a block row, in that of an ordinary vector of its rows. A strip that is not full
    /// takes about three times as long over the edges that it updates in place.
    fn cost(&self, block_row: usize, frames: usize) -> f64 {
        let width = self.lanes / frames;
        let Some(strips) = self.strips(block_row, frames) else {
            return self.blocks.size.div_ceil(width) as f64;
        };
        let lone = self.blocks.lone_diagonals(block_row);
        let in_place = lone.iter().filter(|&&lone| !lone).count() as f64 / lone.len() as f64;
        let partial = strips.iter().filter(|strip| (strip.rows.count_ones() as usize) < width);
        strips.len() as f64 + 2.0 * in_place * partial.count() as f64
    }

    /// The vectors of a block row, if its rows share bits and so must keep an order.
    pub fn strips(&self, block_row: usize, frames: usize) -> Option<Vec<Strip>> {
        let distances = if self.layered { self.blocks.overlaps(block_row) } else { Vec::new() };
        let (size, width) = (self.blocks.size, self.lanes / frames);
        (!distances.is_empty()).then(|| strips::cover(size, &distances, width, self.regroups))
    }

    /// How often a release has changed this order of rows.
    pub fn revisions(&self) -> u32 {
        let shares_bits = |block_row| !self.blocks.overlaps(block_row).is_empty();
        (self.regroups && (0..self.blocks.rows.len()).any(shares_bits)).into()
    }

    /// How many frames run side by side in a batch of this size.
    pub fn frames_for(&self, batch: usize) -> usize {
        self.frames_by_batch[batch.min(self.best_frames).next_power_of_two().ilog2() as usize]
    }
}

/// The order in which a layered schedule takes the rows of H.
pub fn layered_rows(code: &Code, order: &Order, weights: &[f64]) -> Result<Vec<u32>> {
    let (blocks, mut rows) = (choose_blocks(code, order, weights)?, Vec::new());
    for (block_row, checks) in blocks.checks.chunks(blocks.size).enumerate() {
        let distances = blocks.overlaps(block_row);
        let strips = strips::cover(blocks.size, &distances, 1, *order == Order::BlockLayered);
        rows.extend(strips.iter().map(|strip| checks[strip.first]));
    }
    Ok(rows)
}

fn choose_blocks(code: &Code, order: &Order, weights: &[f64]) -> Result<Circulants> {
    let (graph, weighted) = (code.reduced().graph(), !weights.is_empty());
    // An absent edge reads as a certain bit, which is as good as none unless nothing else is left.
    // Only sum-product can tell, from messages near its limit. Reweighted decoders have no such edges,
    // so that their stored results hold.
    let has_lone_bit = || (0..graph.checks()).any(|check| graph.check_bits(check).len() == 1);
    let found = match order {
        _ if !code.shortened().is_empty() && (weighted || has_lone_bit()) => None,
        Order::Grouped(_) | Order::Clustered => None,
        // Blocks could change the order of the rows, which under weights is that of H.
        Order::BlockLayered if weighted => None,
        Order::Flooding | Order::BlockLayered if !weighted => {
            Some(Circulants::reordered(code.graph())?)
        }
        _ => Some(Circulants::in_order(code.graph())?),
    };
    let agree = |checks: &[u32]| {
        checks.iter().all(|&check| weights.get(check as usize) == weights.get(checks[0] as usize))
    };
    let Some(mut blocks) = found.filter(|blocks| blocks.checks.chunks(blocks.size).all(agree))
    else {
        return Ok(Circulants::single(graph));
    };
    if graph.edges() == code.graph().edges() {
        return Ok(blocks);
    }
    for block_row in 0..blocks.rows.len() {
        let mut diagonals = std::mem::take(&mut blocks.rows[block_row]);
        diagonals.retain(|&diagonal| {
            (0..blocks.size).any(|index| blocks.edge(graph, block_row, diagonal, index).is_some())
        });
        blocks.rows[block_row] = diagonals;
    }
    Ok(blocks)
}
