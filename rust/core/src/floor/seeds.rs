//! The sets of bits on which a search puts its impulses of noise.

use crate::analysis::girth::girth;
use crate::analysis::trapping::unsatisfied;
use crate::analysis::{Symmetry, cycles};
use crate::channel::mix;
use crate::{Error, Graph, Result, interrupt};

/// A length that has more cycles than this, not counting most images, is left out with all longer ones.
const MOST_CYCLES: usize = 500_000;

/// The bits of `count` cycles of each of the three shortest lengths. One that leaves b checks
/// unsatisfied has the odds exp(-b / 2).
pub fn short_cycles(graph: &Graph, symmetry: &Symmetry, count: usize) -> Result<Vec<Vec<u32>>> {
    let mut chosen = Vec::new();
    for length in girth(graph)?.into_iter().flat_map(|girth| [girth, girth + 2, girth + 4]) {
        let roots = symmetry.roots().iter().map(|&root| root as usize);
        let nodes = match cycles::list_from(graph, roots, length, MOST_CYCLES) {
            Err(Error::Invalid(_)) => break,
            listed => listed?,
        };
        let bits = |cycle: &[u32]| cycle.iter().copied().step_by(2).collect::<Vec<_>>();
        let odds = |cycle| (-0.5 * unsatisfied(graph, &bits(cycle)).len() as f64).exp();
        let odds: Vec<_> = nodes.chunks(length).map(odds).collect();
        let (scale, mut owed) = (count as f64 / odds.iter().sum::<f64>(), 0.5);
        for (cycle, odds) in nodes.chunks(length).zip(odds) {
            owed += odds * scale;
            while owed >= 1.0 {
                chosen.push(bits(cycle));
                owed -= 1.0;
            }
        }
    }
    Ok(chosen)
}

/// Adds some bits to each set, each time one that leaves the fewest checks unsatisfied.
pub fn grow(graph: &Graph, sets: &mut [Vec<u32>], more: &[usize], seed: u64) -> Result<()> {
    let (mut touches, mut candidates) = (vec![0; graph.bits()], Vec::new());
    for (index, (set, &more)) in sets.iter_mut().zip(more).enumerate() {
        interrupt::check_at(index)?;
        let ties = mix(seed.wrapping_add(index as u64));
        for _ in 0..more {
            for check in unsatisfied(graph, set) {
                candidates.extend_from_slice(graph.check_bits(check as usize));
            }
            for &bit in &candidates {
                touches[bit as usize] += 1;
            }
            for &bit in set.iter() {
                touches[bit as usize] = 0;
            }
            let rise = |bit: u32| {
                let (degree, closed) = (graph.bit_degree(bit as usize), touches[bit as usize]);
                (closed > 0).then(|| (degree as i32 - 2 * closed, mix(ties ^ u64::from(bit)), bit))
            };
            set.extend(candidates.iter().copied().filter_map(rise).min().map(|(.., bit)| bit));
            for bit in candidates.drain(..) {
                touches[bit as usize] = 0;
            }
        }
    }
    Ok(())
}
