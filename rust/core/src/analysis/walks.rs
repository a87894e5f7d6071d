//! Counts short cycles without listing them.
//!
//! A closed walk that never turns back is a pair of walks of half the length that reach one node by
//! different edges. If it is shorter than twice the girth, it is a cycle, or a cycle at the end of a
//! tail. Counting those takes time in proportion to the edges in reach, however many cycles there are.

use super::nodes::{Nodes, neighbours};
use crate::lanes::{Cache, prefetch};
use crate::{Graph, Result, ensure_memory, interrupt};

/// The cycles through each node, for the lengths `girth`, `girth + 2`, ..., `longest`, which is below
/// twice the girth. The nodes of a block look alike.
pub fn cycles<'a>(
    graph: &Graph,
    blocks: impl Iterator<Item = &'a [usize]>,
    (girth, longest): (usize, usize),
) -> Result<Vec<Vec<i128>>> {
    let lengths = (longest + 2).saturating_sub(girth) / 2;
    ensure_memory(48 * lengths * graph.nodes(), "counting these cycles")?;
    let mut closed = vec![vec![0; graph.nodes()]; lengths];
    let mut walks = Walks::new(graph);
    for block in blocks {
        let counts = walks.closed(block[0], longest / 2)?;
        for (closed, &count) in closed.iter_mut().zip(counts.iter().skip(girth / 2)) {
            for &node in block {
                closed[node] = count;
            }
        }
    }
    let mut cycles: Vec<Vec<i128>> = Vec::new();
    for length in 0..lengths {
        let through = |node: usize| {
            let shorter = |counts: &[Vec<i128>], by: usize, node: usize| {
                length.checked_sub(by).map_or(0, |length| counts[length][node])
            };
            // A walk with a tail is a closed walk of a neighbour that neither starts nor ends along the
            // edge between them. Those that do are cycles through the node, or have it on their tail.
            let beside: i128 = graph.around(node).map(|next| shorter(&closed, 1, next)).sum();
            let others = graph.around(node).len() as i128 - 1;
            let on_tail = others * shorter(&closed, 2, node) - 2 * shorter(&cycles, 2, node);
            let tailed = beside - 4 * shorter(&cycles, 1, node) - on_tail;
            // Each cycle is walked in both directions.
            (closed[length][node] - tailed) / 2
        };
        cycles.push((0..graph.nodes()).map(through).collect());
    }
    Ok(cycles)
}

/// A node, and the number of walks that end there.
#[derive(Clone, Copy)]
struct End {
    node: u32,
    degree: u32,
    walks: u64,
}

/// All but `places` grows with the nodes in reach and not with the graph, and so stays in the cache.
struct Walks<'a> {
    graph: &'a Graph,
    /// The ends of the walks of three lengths in a row.
    ends: [Vec<End>; 3],
    /// Where each node is among the newest ends. It is never cleared, so it may point to another.
    places: Vec<u32>,
    meter: interrupt::Meter,
}

impl<'a> Walks<'a> {
    fn new(graph: &'a Graph) -> Self {
        let (ends, meter) = Default::default();
        Self { graph, ends, places: vec![0; graph.nodes()], meter }
    }

    /// The closed walks from `root` of each length 0, 2, ..., `2 * steps`, but for the empty one.
    fn closed(&mut self, root: usize, steps: usize) -> Result<Vec<i128>> {
        self.ends.iter_mut().for_each(Vec::clear);
        self.ends[2].push(End { node: root as u32, degree: 0, walks: 1 });
        let pairs = |end: &End| i128::from(end.walks) * i128::from(end.walks);
        // The pairs of walks with the same last edge. The root has no edge to come in by.
        let (mut closed, mut together) = (vec![0], 2);
        for step in 1..=steps {
            self.step(step)?;
            let [_, last, newest] = &self.ends;
            together +=
                last.iter().map(|end| (i128::from(end.degree) - 2) * pairs(end)).sum::<i128>();
            closed.push(newest.iter().map(pairs).sum::<i128>() - together);
        }
        Ok(closed)
    }

    /// Lengthens every walk along each edge of its end, and takes out those that have turned back.
    fn step(&mut self, step: usize) -> Result<()> {
        self.ends.rotate_left(1);
        let Self { graph, ends: [before, last, newest], places, meter } = self;
        newest.clear();
        last.retain(|end| end.walks > 0);
        // In a pass of their own, the reads of a large graph wait for the memory side by side.
        for end in last.iter_mut() {
            let (others, _) = neighbours(graph, end.node as usize);
            prefetch(others, 0, Cache::First);
            end.degree = others.len() as u32;
        }
        for end in last.iter() {
            let (others, first) = neighbours(graph, end.node as usize);
            for node in others.iter().map(|&other| first as u32 + other) {
                let place = &mut places[node as usize];
                match newest.get_mut(*place as usize) {
                    Some(known) if known.node == node => known.walks += end.walks,
                    _ => {
                        *place = newest.len() as u32;
                        newest.push(End { node, degree: 0, walks: end.walks });
                    }
                }
            }
        }
        for end in before.iter() {
            let exits = u64::from(end.degree) - u64::from(step > 2);
            if exits > 0 {
                newest[places[end.node as usize] as usize].walks -= exits * end.walks;
            }
        }
        meter.spend(last.iter().map(|end| 1 + end.degree as usize).sum())
    }
}
