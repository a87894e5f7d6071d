//! Stopping sets: sets of bits that no check touches exactly once.

use super::nodes::Nodes;
use crate::graph::Circulants;
use crate::{Graph, Result, interrupt};

/// A set of bits that can be peeled down to the largest stopping set in it.
pub struct Peeler {
    /// For a bit, 1 if it is in the set; for a check, how many of its bits are.
    held: Vec<u32>,
    reached: Vec<bool>,
    /// Checks that may hold exactly one bit of the set.
    loose: Vec<usize>,
}

/// The stopping set that is nearest to a bit.
pub struct Nearest {
    /// The fewest steps from bit to bit within which a stopping set holds the bit.
    pub radius: usize,
    /// The largest stopping set within that radius, from near to far.
    pub bits: Vec<usize>,
}

impl Peeler {
    pub fn new(nodes: usize) -> Self {
        Self { held: vec![0; nodes], reached: vec![false; nodes], loose: Vec::new() }
    }

    /// The largest stopping set among `bits`, which are distinct.
    pub fn inside(&mut self, graph: &impl Nodes, bits: &[usize]) -> Vec<usize> {
        self.fill(graph, bits);
        self.peel(graph, None, &mut Vec::new());
        self.drain(graph, bits)
    }

    /// Grows a ball around `root`, one step from bit to bit at a time, until peeling it leaves
    /// the root standing.
    pub fn nearest(&mut self, graph: &impl Nodes, root: usize) -> Result<Option<Nearest>> {
        let (mut ball, mut checks, mut start) = (vec![root], Vec::new(), 0);
        self.reached[root] = true;
        let (mut radius, mut found) = (0, None);
        while start < ball.len() {
            interrupt::check()?;
            let bits = self.inside(graph, &ball);
            if bits.first() == Some(&root) {
                found = Some(Nearest { radius, bits });
                break;
            }
            let known = checks.len();
            self.reach(graph, &ball[start..], &mut checks);
            start = ball.len();
            self.reach(graph, &checks[known..], &mut ball);
            radius += 1;
        }
        for node in ball.into_iter().chain(checks) {
            self.reached[node] = false;
        }
        Ok(found)
    }

    /// A stopping set that holds `root` and has no smaller one with it inside, or nothing.
    pub fn minimal(&mut self, graph: &impl Nodes, root: usize) -> Result<Vec<usize>> {
        let nearest = self.nearest(graph, root)?;
        nearest.map_or(Ok(Vec::new()), |nearest| self.shrink(graph, &nearest.bits))
    }

    /// Shrinks a stopping set, from its end, until no smaller one in it holds its first bit.
    pub fn shrink(&mut self, graph: &impl Nodes, bits: &[usize]) -> Result<Vec<usize>> {
        self.fill(graph, bits);
        for &bit in bits[1..].iter().rev() {
            if self.held[bit] == 0 {
                continue;
            }
            interrupt::check()?;
            let mut removed = vec![bit];
            self.loose.clear();
            self.remove(graph, bit);
            if !self.peel(graph, Some(bits[0]), &mut removed) {
                self.fill(graph, &removed);
            }
        }
        Ok(self.drain(graph, bits))
    }

    fn reach(&mut self, graph: &impl Nodes, from: &[usize], into: &mut Vec<usize>) {
        let around = from.iter().flat_map(|&node| graph.around(node));
        into.extend(around.filter(|&next| !std::mem::replace(&mut self.reached[next], true)));
    }

    fn fill(&mut self, graph: &impl Nodes, bits: &[usize]) {
        for &bit in bits {
            self.held[bit] = 1;
            for check in graph.around(bit) {
                self.held[check] += 1;
                if self.held[check] == 1 {
                    self.loose.push(check);
                }
            }
        }
    }

    fn remove(&mut self, graph: &impl Nodes, bit: usize) {
        self.held[bit] = 0;
        for check in graph.around(bit) {
            self.held[check] -= 1;
            if self.held[check] == 1 {
                self.loose.push(check);
            }
        }
    }

    /// Removes the bits that some check holds alone. Gives up, with false, on coming to `kept`.
    fn peel(&mut self, graph: &impl Nodes, kept: Option<usize>, removed: &mut Vec<usize>) -> bool {
        while let Some(check) = self.loose.pop() {
            if self.held[check] == 1
                && let Some(bit) = graph.around(check).find(|&bit| self.held[bit] == 1)
            {
                if Some(bit) == kept {
                    return false;
                }
                self.remove(graph, bit);
                removed.push(bit);
            }
        }
        true
    }

    /// Empties the set, and returns those of `bits` that were in it.
    fn drain(&mut self, graph: &impl Nodes, bits: &[usize]) -> Vec<usize> {
        let left: Vec<_> = bits.iter().copied().filter(|&bit| self.held[bit] == 1).collect();
        for &bit in &left {
            self.remove(graph, bit);
        }
        self.loose.clear();
        left
    }
}

/// The radius of the nearest stopping set of each bit, or -1 if the bit is in none.
pub fn radii(graph: &Graph) -> Result<Vec<i64>> {
    let mut peeler = Peeler::new(graph.nodes());
    let mut radii = vec![-1; graph.bits()];
    let size = Circulants::in_order(graph)?.size;
    let all: Vec<_> = (0..graph.bits()).collect();
    for first in peeler.inside(graph, &all).into_iter().filter(|bit| bit.is_multiple_of(size)) {
        if let Some(nearest) = peeler.nearest(graph, first)? {
            radii[first..first + size].fill(nearest.radius as i64);
        }
    }
    Ok(radii)
}
