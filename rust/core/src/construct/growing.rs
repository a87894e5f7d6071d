//! A graph whose edges can change, and distances in it.

use crate::analysis::nodes::Nodes;
use crate::{Graph, Result, ensure_memory};

/// Checks are named by their node numbers, which follow those of the bits.
pub struct Growing {
    bits: usize,
    around: Vec<Vec<u32>>,
}

impl Growing {
    /// Starts without edges. `edges` is the number to come.
    pub fn new(bits: usize, checks: usize, edges: usize) -> Result<Self> {
        ensure_memory(64 * (bits + checks) + 48 * edges, "building this code")?;
        Ok(Self { bits, around: vec![Vec::new(); bits + checks] })
    }

    pub fn degree(&self, node: usize) -> usize {
        self.around[node].len()
    }

    pub fn join(&mut self, bit: usize, check: usize) {
        self.around[bit].push(check as u32);
        self.around[check].push(bit as u32);
    }

    pub fn part(&mut self, bit: usize, check: usize) {
        self.around[bit].retain(|&other| other as usize != check);
        self.around[check].retain(|&other| other as usize != bit);
    }

    /// The graph of the checks from node `first` on.
    pub fn finish(mut self, first: usize) -> Result<Graph> {
        Graph::from_rows(self.bits, self.around.drain(first..))
    }
}

impl Nodes for Growing {
    #[inline]
    fn nodes(&self) -> usize {
        self.around.len()
    }

    #[inline]
    fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize> {
        self.around[node].iter().map(|&other| other as usize)
    }
}

/// The distance of a node that the search did not reach.
pub const FAR: u32 = u32::MAX;

/// The distances from one bit. An edge to a check at distance d closes cycles of length d + 1.
pub struct Distances {
    pub of: Vec<u32>,
    /// The nodes reached, nearest first, and one spare place.
    queue: Vec<u32>,
    reached: usize,
}

impl Distances {
    pub fn new(nodes: usize) -> Self {
        Self { of: vec![FAR; nodes], queue: vec![0; nodes + 1], reached: 0 }
    }

    /// Finds the checks within `limit` edges of `bit`, and the bits on the way to them.
    pub fn measure(&mut self, graph: &Growing, bit: usize, limit: u32) {
        let (of, queue) = (&mut self.of[..], &mut self.queue[..]);
        if self.reached > of.len() / 16 {
            of.fill(FAR);
        } else {
            for &node in &queue[..self.reached] {
                of[node as usize] = FAR;
            }
        }
        (of[bit], queue[0]) = (0, bit as u32);
        let (mut start, mut end) = (0, 1);
        let mut unseen_checks = graph.nodes() - graph.bits;
        for distance in 1..=limit {
            let level = std::mem::replace(&mut start, end)..end;
            if level.is_empty() || unseen_checks == 0 {
                break;
            }
            let finds_checks = distance % 2 == 1;
            if finds_checks && unseen_checks < level.len() / 2 {
                // Near the end it is less work to look from the checks that are left.
                for check in graph.bits..graph.nodes() {
                    if of[check] == FAR && graph.around(check).any(|bit| of[bit] != FAR) {
                        (of[check], queue[end]) = (distance, check as u32);
                        end += 1;
                    }
                }
            } else {
                for place in level {
                    // Whether a node is new cannot be predicted, so no branch depends on it.
                    for next in graph.around(queue[place] as usize) {
                        queue[end] = next as u32;
                        end += usize::from(of[next] == FAR);
                        of[next] = of[next].min(distance);
                    }
                }
            }
            if finds_checks {
                unseen_checks -= end - start;
            }
        }
        self.reached = end;
    }
}
