//! The shortest cycle of a graph, and the shortest through each bit.

use super::nodes::Nodes;
use crate::graph::Circulants;
use crate::{Graph, Result, interrupt};

const UNSEEN: u32 = u32::MAX;
const REMOVED: u32 = u32::MAX - 1;

/// A breadth-first search that labels each node with the neighbour of the root that led to it.
/// The first two labels to meet close a shortest cycle through the root.
pub struct CycleSearch {
    labels: Vec<u32>,
    queue: Vec<u32>,
}

impl CycleSearch {
    pub fn new(nodes: usize) -> Self {
        Self { labels: vec![UNSEEN; nodes], queue: Vec::new() }
    }

    /// The length of the shortest cycle through `root`, if it is below `bound`.
    pub fn shortest(&mut self, graph: &impl Nodes, root: usize, bound: usize) -> Option<usize> {
        if self.labels[root] == REMOVED {
            return None;
        }
        self.labels[root] = REMOVED;
        for branch in graph.around(root) {
            if self.labels[branch] == UNSEEN {
                self.labels[branch] = branch as u32;
                self.queue.push(branch as u32);
            }
        }
        let found = self.spread(graph, bound);
        self.labels[root] = UNSEEN;
        for node in self.queue.drain(..) {
            self.labels[node as usize] = UNSEEN;
        }
        found
    }

    fn spread(&mut self, graph: &impl Nodes, bound: usize) -> Option<usize> {
        let mut start = 0;
        for length in (4..bound).step_by(2) {
            let level = start..self.queue.len();
            // A level keeps the order of its labels, and one label alone can meet no other.
            let label = |place: usize| self.labels[self.queue[place] as usize];
            if level.is_empty() || label(level.start) == label(level.end - 1) {
                break;
            }
            start = level.end;
            for place in level {
                let node = self.queue[place] as usize;
                let label = self.labels[node];
                for next in graph.around(node) {
                    match self.labels[next] {
                        UNSEEN => {
                            self.labels[next] = label;
                            self.queue.push(next as u32);
                        }
                        other if other != label && other != REMOVED => return Some(length),
                        _ => {}
                    }
                }
            }
        }
        None
    }
}

/// A search of the part of a graph in which every node has two neighbours, and so every cycle.
struct Core<'a> {
    graph: &'a Graph,
    degrees: Vec<u32>,
    search: CycleSearch,
}

impl<'a> Core<'a> {
    fn new(graph: &'a Graph) -> Self {
        let nodes = 0..graph.nodes();
        let degrees: Vec<_> = nodes.clone().map(|node| graph.around(node).len() as u32).collect();
        let leaves = nodes.filter(|&node| degrees[node] < 2).collect();
        let mut core = Self { graph, degrees, search: CycleSearch::new(graph.nodes()) };
        core.remove(leaves);
        core
    }

    fn remove(&mut self, mut nodes: Vec<usize>) {
        while let Some(node) = nodes.pop() {
            if std::mem::replace(&mut self.search.labels[node], REMOVED) == REMOVED {
                continue;
            }
            for next in self.graph.around(node) {
                self.degrees[next] -= 1;
                if self.degrees[next] == 1 {
                    nodes.push(next);
                }
            }
        }
    }
}

/// The length of the shortest cycle, if there is a cycle.
pub fn girth(graph: &Graph) -> Result<Option<usize>> {
    let size = Circulants::in_order(graph)?.size;
    let mut core = Core::new(graph);
    let mut girth = None;
    for first in (0..graph.bits()).step_by(size) {
        interrupt::check()?;
        girth = core.search.shortest(graph, first, girth.unwrap_or(usize::MAX)).or(girth);
        // No shorter cycle passes through this block, so later searches can do without it.
        core.remove((first..first + size).collect());
    }
    Ok(girth)
}

/// The length of the shortest cycle through each bit, or 0.
pub fn local_girth(graph: &Graph) -> Result<Vec<u32>> {
    let mut core = Core::new(graph);
    let size = Circulants::in_order(graph)?.size;
    let mut lengths = vec![0; graph.bits()];
    for (index, block) in lengths.chunks_mut(size).enumerate() {
        interrupt::check()?;
        block.fill(core.search.shortest(graph, index * size, usize::MAX).unwrap_or(0) as u32);
    }
    Ok(lengths)
}
