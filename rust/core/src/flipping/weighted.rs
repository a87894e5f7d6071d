//! Weighted bit flipping (WBF), and its modified form (MWBF).
//!
//! A check's weight is the least |LLR| of its bits. A bit's energy is the weight of its violated
//! checks, less that of its satisfied ones, less `alpha` times its own |LLR|.

use super::{CERTAIN, Flipper, Word};
use crate::Graph;
use crate::heap::IndexedHeap;

pub struct Weighted {
    alpha: f64,
    /// Each check's weight, negative while it is satisfied.
    votes: Vec<f64>,
    energies: IndexedHeap,
}

impl Weighted {
    pub fn new(graph: &Graph, alpha: f64) -> Self {
        Self { alpha, votes: vec![0.0; graph.checks()], energies: IndexedHeap::new(graph.bits()) }
    }
}

/// A bit's energy as the heap needs it: in the same order, but never negative.
#[inline]
fn priority(word: &Word, votes: &[f64], alpha: f64, bit: usize) -> f64 {
    if !word.may_flip(bit) {
        return 0.0;
    }
    let total: f64 = word.graph.bit_checks(bit).iter().map(|&check| votes[check as usize]).sum();
    let energy = total - alpha * word.magnitude(bit);
    let size = (energy.abs().to_bits() >> 2) as i64;
    f64::from_bits(((1 << 61) + if energy < 0.0 { -size } else { size }) as u64)
}

impl Flipper for Weighted {
    fn start(&mut self, word: &Word) {
        for (check, vote) in self.votes.iter_mut().enumerate() {
            let bits = word.graph.check_bits(check).iter();
            let weight = bits.map(|&bit| word.llrs[bit as usize].abs()).fold(CERTAIN, f64::min);
            *vote = if word.violated[check] { weight } else { -weight };
        }
        self.energies.rebuild(|bit| priority(word, &self.votes, self.alpha, bit));
    }

    fn step(&mut self, word: &mut Word) -> usize {
        let (chosen, _) = self.energies.top();
        if !word.may_flip(chosen) {
            return 0;
        }
        word.flip(chosen);
        let checks = word.graph.bit_checks(chosen).iter().map(|&check| check as usize);
        checks.clone().for_each(|check| self.votes[check] = -self.votes[check]);
        let mut messages = 0;
        for &bit in checks.flat_map(|check| word.graph.check_bits(check)) {
            self.energies.set(bit as usize, priority(word, &self.votes, self.alpha, bit as usize));
            messages += 1;
        }
        messages
    }
}
