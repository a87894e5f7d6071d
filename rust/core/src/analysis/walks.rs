//! Counts short cycles without listing them.
//!
//! A closed walk that never turns back, and is shorter than twice the girth, is a cycle. Such a
//! walk through a node is a pair of walks of half the length that leave the node by different
//! edges and reach one node by different edges. Counting those takes time in proportion to the
//! edges in reach, however many cycles there are.

use crate::{Graph, Result, interrupt};

pub struct Walks<'a> {
    graph: &'a Graph,
    /// The walks whose last step was along each edge.
    on_edge: Vec<u64>,
    /// The walks that end at each node.
    at_node: Vec<u64>,
    ends: Vec<usize>,
}

impl<'a> Walks<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let at_node = vec![0; graph.bits() + graph.checks()];
        Self { graph, on_edge: vec![0; graph.edges()], at_node, ends: Vec::new() }
    }

    /// The cycles through `root` of each length 0, 2, ..., `longest`, which is at least 4 and
    /// below twice the girth.
    pub fn cycles(&mut self, root: usize, longest: usize) -> Result<Vec<u128>> {
        let mut exits = Vec::new();
        for_each_edge(self.graph, root, |edge, next| exits.push((edge, next)));
        let mut pairs = self.meetings(&exits, longest / 2);
        for exit in exits {
            interrupt::check()?;
            for (all, same_exit) in pairs.iter_mut().zip(self.meetings(&[exit], longest / 2)) {
                *all -= same_exit;
            }
        }
        Ok(pairs)
    }

    /// For each number of steps, the pairs of walks that start along one of `exits` and reach one
    /// node by different edges.
    fn meetings(&mut self, exits: &[(usize, usize)], steps: usize) -> Vec<u128> {
        let Self { graph, on_edge, at_node, ends } = self;
        for &(edge, next) in exits {
            (on_edge[edge], at_node[next]) = (1, 1);
            ends.push(next);
        }
        let mut pairs = vec![0; 2];
        for step in 2..=steps {
            let (starts, mut met) = (ends.len(), 0);
            for place in 0..starts {
                let arrived = std::mem::take(&mut at_node[ends[place]]);
                for_each_edge(graph, ends[place], |edge, next| {
                    let leaving = arrived - on_edge[edge];
                    // The last step leaves the edges clean for the next call.
                    on_edge[edge] = if step < steps { leaving } else { 0 };
                    if at_node[next] == 0 && leaving > 0 {
                        ends.push(next);
                    }
                    met += u128::from(at_node[next]) * u128::from(leaving);
                    at_node[next] += leaving;
                });
            }
            ends.drain(..starts);
            pairs.push(met);
        }
        for node in ends.drain(..) {
            at_node[node] = 0;
        }
        pairs
    }
}

/// Visits the edges of a node, each with the node at its other end.
#[inline]
fn for_each_edge(graph: &Graph, node: usize, mut visit: impl FnMut(usize, usize)) {
    if let Some(check) = node.checked_sub(graph.bits()) {
        for (edge, &bit) in graph.check_edges(check).zip(graph.check_bits(check)) {
            visit(edge, bit as usize);
        }
    } else {
        for (&edge, &check) in graph.bit_edges(node).iter().zip(graph.bit_checks(node)) {
            visit(edge as usize, graph.bits() + check as usize);
        }
    }
}
