//! Where the value of each edge is kept, so that one vector operation covers a node's edges.

use std::ops::Range;

use crate::Graph;
use crate::bp::arithmetic::block::{Block, WIDTH};

/// The checks or the bits, each with enough whole blocks for its edges, and at least one.
pub struct Side {
    starts: Vec<u32>,
    degrees: Vec<u32>,
    /// The blocks of the node with the most.
    pub most_blocks: usize,
    /// The lanes of each block that hold an edge.
    pub used: Vec<u8>,
    /// Where the edge in each lane leads. Unused lanes lead to a spare block on the other side.
    pub ends: Vec<[End; WIDTH]>,
}

impl Side {
    fn new(degrees: impl Iterator<Item = usize>) -> Self {
        let (used, ends) = (Vec::new(), Vec::new());
        let mut side = Self { starts: vec![0], degrees: Vec::new(), most_blocks: 1, used, ends };
        for degree in degrees {
            let counts = (0..degree.max(1)).step_by(WIDTH).map(|done| WIDTH.min(degree - done));
            side.used.extend(counts.map(|count| ((1_u32 << count) - 1) as u8));
            side.starts.push(side.used.len() as u32);
            side.degrees.push(degree as u32);
            side.most_blocks = side.most_blocks.max(degree.div_ceil(WIDTH));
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

    /// As [`blocks`](Self::blocks), without a look-up if every node is known to be `narrow`, with
    /// one block.
    #[inline(always)]
    #[allow(clippy::range_plus_one)]
    pub fn blocks_if(&self, narrow: bool, node: usize) -> Range<usize> {
        if narrow { node..node + 1 } else { self.blocks(node) }
    }

    /// Calls `work` with a node's blocks. It is compiled twice, and the copy for codes of low
    /// degree has neither a look-up nor loops.
    #[inline(always)]
    pub fn with_blocks<T>(&self, node: usize, work: impl FnOnce(Range<usize>) -> T) -> T {
        if self.most_blocks == 1 {
            work(self.blocks_if(true, node))
        } else {
            work(self.blocks(node))
        }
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

    #[inline(always)]
    pub fn end(&self, slot: usize) -> End {
        self.ends.as_flattened()[slot]
    }

    /// Where the edges of a node lead, in ascending order.
    #[inline(always)]
    pub fn neighbours(&self, node: usize) -> &[End] {
        &self.ends.as_flattened()[self.slots(node)]
    }

    /// Where the other edges of an edge's node lead.
    #[inline(always)]
    pub fn siblings(&self, edge: End) -> impl Iterator<Item = End> + Clone {
        let (slots, ends) = (self.slots(edge.node()), self.ends.as_flattened());
        // Stepping over the edge itself by arithmetic saves a branch that cannot be predicted.
        (slots.start + 1..slots.end).map(move |slot| ends[slot - usize::from(slot <= edge.slot())])
    }

    /// One value for every slot, with the spare block.
    pub fn filled(&self, value: f64) -> Vec<Block> {
        vec![Block::splat(value); self.used.len() + 1]
    }

    pub fn nowhere(&self) -> End {
        End { node: self.nodes() as u32, slot: (self.used.len() * WIDTH) as u32 }
    }
}

/// The other end of an edge: the node there, and the edge's slot on that side.
#[derive(Debug, Clone, Copy)]
pub struct End {
    node: u32,
    slot: u32,
}

impl End {
    #[inline(always)]
    pub fn node(self) -> usize {
        self.node as usize
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        self.slot as usize
    }
}

/// Every edge has a slot among the blocks of its check, and another among those of its bit.
pub struct Layout {
    pub checks: Side,
    pub bits: Side,
    pub edges: usize,
}

impl Layout {
    pub fn new(graph: &Graph) -> Self {
        let mut checks = Side::new((0..graph.checks()).map(|check| graph.check_bits(check).len()));
        let mut bits = Side::new((0..graph.bits()).map(|bit| graph.bit_degree(bit)));
        checks.ends = vec![[bits.nowhere(); WIDTH]; checks.used.len()];
        bits.ends = vec![[checks.nowhere(); WIDTH]; bits.used.len()];
        for bit in 0..graph.bits() {
            for (bit_slot, &edge) in bits.slots(bit).zip(graph.bit_edges(bit)) {
                let check = graph.edge_check(edge as usize);
                let slot = checks.slot_of(graph, edge as usize);
                checks.ends.as_flattened_mut()[slot] =
                    End { node: bit as u32, slot: bit_slot as u32 };
                bits.ends.as_flattened_mut()[bit_slot] =
                    End { node: check as u32, slot: slot as u32 };
            }
        }
        Self { checks, bits, edges: graph.edges() }
    }

    /// The slots of the checks, in the order of the graph's edges.
    pub fn edge_slots(&self) -> impl Iterator<Item = usize> {
        (0..self.checks.nodes()).flat_map(|check| self.checks.slots(check))
    }
}
