//! Chooses the blocks of H whose rows run side by side, and how many frames share a vector.

use super::{Order, Settings};
use crate::Code;
use crate::graph::Circulants;

/// More frames side by side gain nothing once their messages take more than this.
const MESSAGE_BYTES: usize = 5 << 19;

/// The vectors that a layer should have. With fewer than three, each layer waits for the stores of
/// the one before. Five gain a little more, but take more frames, and where short frames stop early
/// they lose that gain in waiting for each other.
fn vectors_in_a_layer(code: &Code, settings: &Settings) -> usize {
    if settings.early_stop && code.graph().bits() < 10_000 { 3 } else { 5 }
}

/// How a decoder sees its code. It is the same for every batch, and the blocks are the same for
/// every instruction set.
pub struct Layout {
    /// Covers the working graph. It may have more edges, which the plan leaves as holes.
    pub blocks: Circulants,
    /// The place of each column in `blocks`.
    pub places: Vec<u32>,
    /// Whether any column is out of its own place.
    pub reordered: bool,
    pub layered: bool,
    /// Whether single rows and columns must be addressable.
    pub grouped: bool,
    /// The lanes in a vector.
    pub lanes: usize,
    fewest_frames: usize,
    best_frames: usize,
}

impl Layout {
    pub fn new(code: &Code, settings: &Settings, lanes: usize, element_bytes: usize) -> Self {
        let blocks = choose_blocks(code, settings);
        let mut places = vec![0; blocks.bits.len()];
        for (place, &column) in blocks.bits.iter().enumerate() {
            places[column as usize] = place as u32;
        }
        let reordered = !blocks.bits.is_sorted();

        let size = blocks.size;
        let fewest_frames = lanes.div_ceil(size).next_power_of_two();
        let suits = |&frames: &usize| {
            let (used, room) = (size * frames, (size * frames).next_multiple_of(lanes));
            room >= vectors_in_a_layer(code, settings) * lanes && 8 * used >= 7 * room
        };
        let cached = MESSAGE_BYTES / element_bytes / code.working().graph().edges().max(1);
        let most_frames = (1 << cached.max(1).ilog2()).clamp(fewest_frames, lanes);
        let counts = (fewest_frames.ilog2()..most_frames.ilog2()).map(|power| 1 << power);
        // Reordering costs the same for one frame as for several.
        let best_frames = counts.filter(|&frames| !reordered || frames >= 4).find(suits);
        Self {
            blocks,
            places,
            reordered,
            layered: matches!(settings.order, Order::Layered | Order::BlockLayered),
            grouped: matches!(settings.order, Order::Grouped(_) | Order::Clustered(_)),
            lanes,
            fewest_frames,
            best_frames: best_frames.unwrap_or(most_frames),
        }
    }

    /// How many frames run side by side in a batch of this size.
    pub fn frames_for(&self, batch: usize) -> usize {
        batch.min(self.best_frames).next_power_of_two().max(self.fewest_frames)
    }
}

fn choose_blocks(code: &Code, settings: &Settings) -> Circulants {
    let graph = code.working().graph();
    // A hole stands in for a certain bit, which is as good as none unless nothing else is left.
    let lone_bit = (0..graph.checks()).any(|check| graph.check_bits(check).len() == 1);
    let found = match settings.order {
        _ if settings.weights.is_some() || lone_bit && !code.shortened().is_empty() => None,
        Order::Grouped(_) | Order::Clustered(_) => None,
        Order::Flooding => Some(Circulants::reordered(code.graph())),
        Order::BlockLayered => Some(Circulants::reordered(code.graph()).made_disjoint()),
        Order::Layered => {
            Some(Circulants::in_order(code.graph())).filter(Circulants::rows_are_disjoint)
        }
    };
    let Some(mut blocks) = found else {
        return Circulants::single(graph);
    };
    let (size, bits) = (blocks.size, &blocks.bits);
    for (row, checks) in blocks.rows.iter_mut().zip(blocks.checks.chunks(size)) {
        row.retain(|&(column, shift)| {
            let bit = |index| bits[column as usize * size + (index + shift as usize) % size];
            let mut edges = checks.iter().enumerate();
            edges.any(|(index, &check)| graph.edge(check as usize, bit(index) as usize).is_some())
        });
    }
    blocks
}
