//! Random regular graphs.

use super::draws::Draws;
use super::growing::{Distances, FAR, Growing};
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
    let mut edges = Vec::with_capacity(bits * degree);
    for edge in 0..bits * degree {
        let (bit, check) = (edge / degree, bits + edge % checks);
        graph.join(bit, check);
        edges.push((bit, check));
    }
    let mut draws = Draws::new(seed);
    for step in 0..MIXING * edges.len() {
        interrupt::check_at(step)?;
        let pair = [draws.below(edges.len()), draws.below(edges.len())];
        exchange(&mut graph, &mut edges, pair);
    }

    let mut distances = Distances::new(graph.nodes());
    let mut on_short_cycle = |graph: &mut Growing, (bit, check)| -> Result<bool> {
        interrupt::check()?;
        graph.part(bit, check);
        distances.measure(graph, bit, girth.saturating_sub(3));
        graph.join(bit, check);
        Ok(distances.of[check] != FAR)
    };
    // An exchange stands only if it makes no short cycle, so one pass removes them all.
    for first in 0..edges.len() {
        let (mut bad, mut tries) = (on_short_cycle(&mut graph, edges[first])?, 0);
        while bad {
            require!(
                tries < TRIES,
                "found no random graph of girth {girth} on {bits} bits; use more bits, a lower \
                 girth, or progressive edge growth"
            );
            tries += 1;
            let pair = [first, draws.below(edges.len())];
            if exchange(&mut graph, &mut edges, pair) {
                bad = on_short_cycle(&mut graph, edges[pair[0]])?
                    || on_short_cycle(&mut graph, edges[pair[1]])?;
                if bad {
                    exchange(&mut graph, &mut edges, pair);
                }
            }
        }
    }
    graph.finish(bits)
}

/// Lets two edges trade checks, unless that would double an edge. A second call undoes the first.
fn exchange(graph: &mut Growing, edges: &mut [(usize, usize)], pair: [usize; 2]) -> bool {
    let [(bit, check), (other_bit, other_check)] = pair.map(|edge| edges[edge]);
    if graph.joins(bit, other_check) || graph.joins(other_bit, check) {
        return false;
    }
    for (edge, to) in pair.into_iter().zip([other_check, check]) {
        let (bit, from) = edges[edge];
        graph.part(bit, from);
        graph.join(bit, to);
        edges[edge].1 = to;
    }
    true
}
