//! Random regular graphs.

use super::draws::Draws;
use super::growing::{Distances, FAR, Growing};
use crate::analysis::girth::CycleSearch;
use crate::analysis::nodes::Nodes;
use crate::{Graph, Result, interrupt, require};

/// The exchanges for each edge that turn the orderly start into a random graph.
const MIXING: usize = 16;
/// The exchanges that are tried on an edge of a short cycle.
const TRIES: usize = 20_000;

/// A random graph with no cycle shorter than `girth`. Every bit has `degree` edges, and the checks
/// share them equally.
pub fn regular(
    (bits, checks): (usize, usize),
    degree: usize,
    girth: u32,
    seed: u64,
) -> Result<Graph> {
    require!((1..=checks).contains(&degree), "a bit can have from 1 to {checks} edges");
    let mut graph = Growing::new(bits, checks, bits * degree)?;
    // The check of each edge, bit after bit. Mixing needs no more, and so stays in the cache longer.
    let mut edges: Vec<_> = (0..bits * degree).map(|edge| (bits + edge % checks) as u32).collect();
    let mut draws = Draws::new(seed);
    for step in 0..MIXING * edges.len() {
        interrupt::check_at(step)?;
        let pair = [draws.below(edges.len()), draws.below(edges.len())];
        if may_trade(&edges, degree, pair) {
            edges.swap(pair[0], pair[1]);
        }
    }
    for (edge, &check) in edges.iter().enumerate() {
        interrupt::check_at(edge)?;
        graph.join(edge / degree, check as usize);
    }

    let (search, distances) = (CycleSearch::new(graph.nodes()), Distances::new(graph.nodes()));
    let mut mixed = Mixed { graph, edges, degree, girth, search, distances };
    // An exchange stands only if it makes no short cycle, so one pass removes them all.
    for bit in 0..bits {
        interrupt::check()?;
        if mixed.search.shortest(&mixed.graph, bit, girth as usize).is_some() {
            (bit * degree..(bit + 1) * degree).try_for_each(|edge| mixed.mend(edge, &mut draws))?;
        }
    }
    mixed.graph.finish(bits)
}

/// Whether two edges can trade checks without doubling an edge.
#[inline]
fn may_trade(edges: &[u32], degree: usize, [one, other]: [usize; 2]) -> bool {
    let joins = |edge: usize, check| edges[edge - edge % degree..][..degree].contains(check);
    !joins(one, &edges[other]) && !joins(other, &edges[one])
}

/// A random graph whose short cycles are being removed.
struct Mixed {
    graph: Growing,
    edges: Vec<u32>,
    degree: usize,
    girth: u32,
    search: CycleSearch,
    distances: Distances,
}

impl Mixed {
    /// Takes an edge off its short cycles, if it has any.
    fn mend(&mut self, edge: usize, draws: &mut Draws) -> Result<()> {
        let (mut bad, mut tries) = (self.on_short_cycle(edge)?, 0);
        while bad {
            require!(
                tries < TRIES,
                "found no random graph of girth {} on {} bits; use more bits, a lower girth, or \
                 progressive edge growth",
                self.girth,
                self.edges.len() / self.degree
            );
            tries += 1;
            let pair = [edge, draws.below(self.edges.len())];
            if may_trade(&self.edges, self.degree, pair) {
                self.trade(pair);
                bad = self.on_short_cycle(pair[0])? || self.on_short_cycle(pair[1])?;
                if bad {
                    self.trade(pair);
                }
            }
        }
        Ok(())
    }

    fn on_short_cycle(&mut self, edge: usize) -> Result<bool> {
        interrupt::check()?;
        let (bit, check) = (edge / self.degree, self.edges[edge] as usize);
        self.graph.part(bit, check);
        self.distances.measure(&self.graph, bit, self.girth.saturating_sub(3));
        self.graph.join(bit, check);
        Ok(self.distances.of[check] != FAR)
    }

    /// A second call undoes the first.
    fn trade(&mut self, [one, other]: [usize; 2]) {
        for (edge, to) in [(one, other), (other, one)] {
            self.graph.part(edge / self.degree, self.edges[edge] as usize);
            self.graph.join(edge / self.degree, self.edges[to] as usize);
        }
        self.edges.swap(one, other);
    }
}
