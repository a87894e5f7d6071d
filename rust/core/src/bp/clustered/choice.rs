//! Chooses clusters that swallow short cycles.

use std::collections::{BTreeSet, HashMap};

use crate::{Graph, Result, interrupt, require};

/// The most triples of bits on 6-cycles that are listed.
const MAX_TRIPLES: usize = 1 << 22;

/// The higher bits that share a check with a bit, as (bit, check) pairs in ascending order.
fn later_neighbours(graph: &Graph, bit: usize) -> Vec<(u32, u32)> {
    let through =
        |&check: &u32| graph.check_bits(check as usize).iter().map(move |&other| (other, check));
    let mut found: Vec<_> = graph.bit_checks(bit).iter().flat_map(through).collect();
    found.retain(|&(other, _)| other as usize > bit);
    found.sort_unstable();
    found
}

/// Takes the pairs of bits that share two checks in lexicographic order, and joins their clusters
/// where the result has at most `largest` bits.
pub fn on_four_cycles(graph: &Graph, largest: usize) -> Result<Vec<Vec<u32>>> {
    let mut owners: Vec<usize> = (0..graph.bits()).collect();
    let mut clusters: Vec<Vec<u32>> = (0..graph.bits() as u32).map(|bit| vec![bit]).collect();
    for bit in 0..graph.bits() {
        interrupt::check()?;
        let neighbours = later_neighbours(graph, bit);
        for shared in neighbours.chunk_by(|a, b| a.0 == b.0).filter(|shared| shared.len() > 1) {
            let (kept, joined) = (owners[bit], owners[shared[0].0 as usize]);
            if kept != joined && clusters[kept].len() + clusters[joined].len() <= largest {
                for member in std::mem::take(&mut clusters[joined]) {
                    owners[member as usize] = kept;
                    clusters[kept].push(member);
                }
            }
        }
    }
    clusters.retain(|cluster| cluster.len() > 1);
    for cluster in &mut clusters {
        cluster.sort_unstable();
    }
    clusters.sort_unstable();
    Ok(clusters)
}

/// Takes the triples of bits on 6-cycles in lexicographic order, but none that shares two bits with
/// another. It accepts one if its bits are free and it shares at most one check with each triple
/// accepted before, which would otherwise make a 4-cycle of clusters.
pub fn on_six_cycles(graph: &Graph) -> Result<Vec<Vec<u32>>> {
    let triples = six_cycle_triples(graph)?;
    let pairs = |&[a, b, c]: &[u32; 3]| [(a, b), (a, c), (b, c)];
    let mut sharers = HashMap::<_, u32>::new();
    for (turn, pair) in triples.iter().flat_map(pairs).enumerate() {
        interrupt::check_at(turn)?;
        *sharers.entry(pair).or_default() += 1;
    }
    let (mut clusters, mut used) = (Vec::new(), vec![false; graph.bits()]);
    let mut touching = vec![Vec::new(); graph.checks()];
    for (turn, triple) in triples.iter().enumerate() {
        interrupt::check_at(turn)?;
        if pairs(triple).iter().any(|pair| sharers[pair] > 1) {
            continue;
        }
        let checks: BTreeSet<_> =
            triple.iter().flat_map(|&bit| graph.bit_checks(bit as usize)).collect();
        let mut met = BTreeSet::<usize>::new();
        let apart = checks
            .iter()
            .flat_map(|&&check| &touching[check as usize])
            .all(|&other| met.insert(other));
        if apart && triple.iter().all(|&bit| !used[bit as usize]) {
            for &bit in triple {
                used[bit as usize] = true;
            }
            for &check in checks {
                touching[check as usize].push(clusters.len());
            }
            clusters.push(triple.to_vec());
        }
    }
    Ok(clusters)
}

fn six_cycle_triples(graph: &Graph) -> Result<BTreeSet<[u32; 3]>> {
    let mut triples = BTreeSet::new();
    for first in 0..graph.bits() {
        let neighbours = later_neighbours(graph, first);
        for &(second, opening) in &neighbours {
            interrupt::check()?;
            for (third, middle) in later_neighbours(graph, second as usize) {
                let from = neighbours.partition_point(|&(bit, _)| bit < third);
                let mut closings = neighbours[from..].iter().take_while(|&&(bit, _)| bit == third);
                if middle != opening
                    && closings.any(|&(_, check)| check != opening && check != middle)
                {
                    triples.insert([first as u32, second, third]);
                }
            }
            require!(
                triples.len() <= MAX_TRIPLES,
                "this code has over {MAX_TRIPLES} 6-cycles, too many to cluster; give your own clusters"
            );
        }
    }
    Ok(triples)
}
