//! Counts and lists the short cycles of a graph.

use super::girth::girth;
use super::nodes::{Nodes, in_blocks};
use super::walks;
use crate::graph::Circulants;
use crate::{Error, Graph, Result, interrupt, require};

/// The longest cycles that can be listed; it bounds the depth of the recursion.
pub const MAX_LISTED_LENGTH: usize = 256;

/// For each of `lengths`, which are even and at least 4, the cycles through each bit and then
/// through each check.
pub fn count(graph: &Graph, lengths: &[usize]) -> Result<Vec<Vec<i64>>> {
    let view = Circulants::reordered(graph)?;
    let Some((check, bit)) = missing_edge(graph, &view) else {
        return count_in_blocks(graph, &view, lengths);
    };
    if lengths.iter().any(|&length| length > MAX_LISTED_LENGTH) {
        return count_in_blocks(graph, &Circulants::single(graph), lengths);
    }
    // One more edge makes the graph symmetric. Count there, and take back that edge's cycles.
    let row = |row| graph.check_bits(row).iter().copied().chain((row == check).then_some(bit));
    let closed = Graph::from_rows(graph.bits(), (0..graph.checks()).map(row))?;
    let mut counts = count_in_blocks(&closed, &view, lengths)?;
    let mut paths = Paths::new(&closed);
    let ends = [bit as usize, graph.bits() + check];
    for (counts, &length) in counts.iter_mut().zip(lengths) {
        paths.through(ends[0], length, 0, &mut |cycle| {
            if cycle[1] == ends[1] || cycle[length - 1] == ends[1] {
                for &node in cycle {
                    counts[node] -= 1;
                }
            }
            Ok(())
        })?;
    }
    Ok(counts)
}

/// The cycles of one length, end to end. Each runs bit, check, bit, ... from its lowest bit.
pub fn list(graph: &Graph, length: usize, limit: usize) -> Result<Vec<u32>> {
    list_from(graph, 0..graph.bits(), length, limit)
}

/// As [`list`], but only those whose lowest bit is one of `roots`.
pub fn list_from(
    graph: &Graph,
    roots: impl Iterator<Item = usize>,
    length: usize,
    limit: usize,
) -> Result<Vec<u32>> {
    let mut paths = Paths::new(graph);
    let mut nodes = Vec::new();
    for root in roots {
        paths.through(root, length, root, &mut |cycle| {
            require!(
                nodes.len() / length < limit,
                "there are more than {limit} cycles of length {length}; raise the limit, or \
                 count them with tn.analysis.cycles"
            );
            let own_number = |&node: &usize| node.checked_sub(graph.bits()).unwrap_or(node) as u32;
            nodes.extend(cycle.iter().map(own_number));
            Ok(())
        })?;
    }
    Ok(nodes)
}

/// The (check, bit) pair that the view joins and the graph does not.
fn missing_edge(graph: &Graph, view: &Circulants) -> Option<(usize, u32)> {
    view.checks.iter().enumerate().find_map(|(place, &check)| {
        let (row, check) = (&view.rows[place / view.size], check as usize);
        if row.len() == graph.check_bits(check).len() {
            return None;
        }
        let mut bits = row.iter().map(|&(column, shift)| {
            view.bits[column as usize * view.size + (place + shift as usize) % view.size]
        });
        Some((check, bits.find(|&bit| graph.edge(check, bit as usize).is_none())?))
    })
}

fn count_in_blocks(graph: &Graph, view: &Circulants, lengths: &[usize]) -> Result<Vec<Vec<i64>>> {
    let none = vec![0; graph.nodes()];
    let Some(girth) = girth(graph)? else { return Ok(vec![none; lengths.len()]) };
    // From twice the girth on, a closed walk may be two cycles that touch.
    let longest = lengths.iter().copied().filter(|&length| length < 2 * girth).max().unwrap_or(0);
    let nodes = in_blocks(view);
    let walked = walks::cycles(graph, nodes.chunks(view.size), (girth, longest))?;
    let count = |&length: &usize| match length.checked_sub(girth).map(|more| walked.get(more / 2)) {
        None => Ok(none.clone()),
        Some(None) => Paths::new(graph).count(&nodes, view.size, length),
        Some(Some(counts)) => {
            let narrow: std::result::Result<_, _> =
                counts.iter().map(|&n| i64::try_from(n)).collect();
            narrow.map_err(|_| {
                Error::Invalid(format!("the cycles of length {length} are too many to count"))
            })
        }
    };
    lengths.iter().map(count).collect()
}

/// A depth-first search over the paths that repeat no node and can still get back to their start.
struct Paths<'a> {
    graph: &'a Graph,
    /// The distance to the root, or `FAR` for nodes that are out of reach or on the path.
    distances: Vec<u8>,
    path: Vec<usize>,
    steps: usize,
}

const FAR: u8 = u8::MAX;
/// A node at half a cycle's length that one edge has reached. It takes two to close a cycle there.
const DEAD_END: u8 = FAR - 1;

impl<'a> Paths<'a> {
    fn new(graph: &'a Graph) -> Self {
        Self { graph, distances: vec![FAR; graph.nodes()], path: Vec::new(), steps: 0 }
    }

    /// The cycles through each node, where `nodes` are in blocks of this size.
    fn count(&mut self, nodes: &[usize], size: usize, length: usize) -> Result<Vec<i64>> {
        let mut counts = vec![0; nodes.len()];
        if size == 1 {
            // Without symmetry to use, it is least work to find each cycle once, from its lowest bit.
            for root in 0..self.graph.bits() {
                self.through(root, length, root, &mut |cycle| {
                    for &node in cycle {
                        counts[node] += 1;
                    }
                    Ok(())
                })?;
            }
            return Ok(counts);
        }
        for block in nodes.chunks(size) {
            let mut found = 0;
            self.through(block[0], length, 0, &mut |_| {
                found += 1;
                Ok(())
            })?;
            for &node in block {
                counts[node] = found;
            }
        }
        Ok(counts)
    }

    /// Visits once each cycle of this length that holds `root` and no node below `lowest`.
    fn through(
        &mut self,
        root: usize,
        length: usize,
        lowest: usize,
        visit: &mut impl FnMut(&[usize]) -> Result<()>,
    ) -> Result<()> {
        require!(
            (4..=MAX_LISTED_LENGTH).contains(&length),
            "only cycles of length 4 to {MAX_LISTED_LENGTH} can be listed, not {length}"
        );
        interrupt::check()?;
        let (mut reached, mut place) = (vec![root], 0);
        self.distances[root] = 0;
        while let Some(&node) = reached.get(place)
            && usize::from(self.distances[node]) < length / 2
        {
            let distance = self.distances[node] + 1;
            let at_first = if usize::from(distance) == length / 2 { DEAD_END } else { distance };
            for next in self.graph.around(node).filter(|&next| next >= lowest) {
                if self.distances[next] == FAR {
                    self.distances[next] = at_first;
                    reached.push(next);
                } else if self.distances[next] == DEAD_END {
                    self.distances[next] = distance;
                }
            }
            place += 1;
        }
        self.extend(root, length - 1, visit)?;
        for node in reached {
            self.distances[node] = FAR;
        }
        Ok(())
    }

    /// Puts `node` on the path, and then `left` more nodes.
    fn extend(
        &mut self,
        node: usize,
        left: usize,
        visit: &mut impl FnMut(&[usize]) -> Result<()>,
    ) -> Result<()> {
        self.steps += 1;
        interrupt::check_at(self.steps)?;
        let distance = std::mem::replace(&mut self.distances[node], FAR);
        self.path.push(node);
        let (graph, reach) = (self.graph, left.min(usize::from(DEAD_END - 1)) as u8);
        for next in graph.around(node) {
            if self.distances[next] > reach {
                continue;
            }
            if left > 1 {
                self.extend(next, left - 1, visit)?;
            } else if next > self.path[1] {
                // Of the two directions around a cycle, only one passes this test.
                self.path.push(next);
                visit(&self.path)?;
                self.path.pop();
            }
        }
        self.path.pop();
        self.distances[node] = distance;
        Ok(())
    }
}
