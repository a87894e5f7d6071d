//! What progressive edge growth looks at when it chooses a check for a bit's next edge.

use std::str::FromStr;

use super::growing::{Distances, FAR, Growing};
use crate::analysis::nodes::Nodes;
use crate::analysis::stopping::Peeler;
use crate::{Error, Result};

/// The "new cycles" of a check are the shortest cycles that an edge to it would close.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Criterion {
    /// The longest new cycles.
    Girth,
    /// The fewest edges so far, counted from the degree that the check should reach.
    Degree,
    /// The largest ACE of the weakest new cycle.
    Ace,
    /// The largest EMD of the set of all bits on the new cycles.
    Emd,
    /// The most bits in that set.
    Variables,
    /// The largest radius, and then size, of the stopping set that is nearest to the bit.
    Stopping,
}

impl FromStr for Criterion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Ok(match name {
            "girth" => Self::Girth,
            "degree" => Self::Degree,
            "ace" => Self::Ace,
            "emd" => Self::Emd,
            "variables" => Self::Variables,
            "stopping" => Self::Stopping,
            _ => return Err(Error::Invalid(format!("unknown criterion {name:?}"))),
        })
    }
}

/// Measures of the cycles that an edge closes. Each is asked with the edge in the graph, and with
/// the distances from its bit as they were without it.
pub struct NewCycles {
    /// The nodes on the new cycles, from the check back to the bit.
    nodes: Vec<usize>,
    /// A number for each node. It is 0 between calls.
    marks: Vec<u32>,
    peeler: Peeler,
}

impl NewCycles {
    pub fn new(nodes: usize) -> Self {
        Self { nodes: Vec::new(), marks: vec![0; nodes], peeler: Peeler::new(nodes) }
    }

    /// The least ACE of a new cycle, plus a number that is the same for every check.
    pub fn ace(&mut self, graph: &Growing, distances: &Distances, check: usize) -> i64 {
        self.nodes.clear();
        self.nodes.push(check);
        // A node's mark is 1 more than the least ACE of a path from the check to it.
        self.marks[check] = 1;
        let (mut place, mut weakest) = (0, 0);
        while let Some(&node) = self.nodes.get(place) {
            weakest = std::mem::take(&mut self.marks[node]);
            let distance = distances.of[node];
            let nearer =
                |&next: &usize| distances.of[next] != FAR && distances.of[next] + 1 == distance;
            for next in graph.around(node).filter(nearer) {
                let leaving = if distance % 2 == 1 { graph.degree(next) as u32 - 2 } else { 0 };
                if self.marks[next] == 0 {
                    self.marks[next] = u32::MAX;
                    self.nodes.push(next);
                }
                self.marks[next] = self.marks[next].min(weakest + leaving);
            }
            place += 1;
        }
        weakest.into()
    }

    /// The bits on the new cycles, and the checks that hold exactly one of them.
    pub fn bits_and_emd(
        &mut self,
        graph: &Growing,
        distances: &Distances,
        check: usize,
    ) -> (i64, i64) {
        self.ace(graph, distances, check);
        self.nodes.retain(|&node| distances.of[node].is_multiple_of(2));
        let checks = || self.nodes.iter().flat_map(|&bit| graph.around(bit));
        for check in checks() {
            self.marks[check] += 1;
        }
        let single = checks().filter(|&check| std::mem::take(&mut self.marks[check]) == 1).count();
        (self.nodes.len() as i64, single as i64)
    }

    /// The radius and the size of the stopping set that is nearest to the bit, as one number.
    pub fn stopping(&mut self, graph: &Growing, bit: usize) -> Result<i64> {
        let nearest = self.peeler.nearest(graph, bit)?;
        Ok(nearest.map_or(i64::MAX, |set| (set.radius * graph.nodes() + set.bits.len()) as i64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bit 0 reaches check 10 through bit 1, of degree 4, or through bit 2, of degree 3.
    #[test]
    fn two_new_cycles_are_measured_as_by_hand() {
        let mut graph = Growing::new(4, 7, 0).unwrap();
        let checks: [&[usize]; 4] = [&[4, 5], &[4, 10, 6, 7], &[5, 10, 7], &[4, 9]];
        for (bit, checks) in checks.into_iter().enumerate() {
            for &check in checks {
                graph.join(bit, check);
            }
        }
        let (mut distances, mut cycles) = (Distances::new(11), NewCycles::new(11));
        distances.measure(&graph, 0, FAR);
        let mut measure = |check| {
            graph.join(0, check);
            let ace = cycles.ace(&graph, &distances, check);
            let bits_and_emd = cycles.bits_and_emd(&graph, &distances, check);
            graph.part(0, check);
            (ace, bits_and_emd)
        };
        let (through_two, through_one, through_three) = (measure(10), measure(6), measure(9));
        assert_eq!((through_two.0 - through_three.0, through_one.0 - through_three.0), (1, 2));
        assert_eq!((through_two.1, through_one.1, through_three.1), ((3, 1), (2, 3), (2, 1)));
    }
}
