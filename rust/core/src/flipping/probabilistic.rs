//! Probabilistic parallel bit flipping (PPBF).
//!
//! A bit's energy is the number of its violated checks, plus 1 if it differs from the channel's.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Flipper, Word};

pub struct Probabilistic {
    /// A bit flips if a 32-bit draw is below the entry for its energy.
    thresholds: Vec<u64>,
    seed: u64,
    random: Xoshiro256PlusPlus,
    energies: Vec<u32>,
}

impl Probabilistic {
    pub fn new(probabilities: &[f64], seed: u64) -> Self {
        let thresholds = probabilities.iter().map(|chance| (chance * 2_f64.powi(32)) as u64);
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { thresholds: thresholds.collect(), seed, random, energies: Vec::new() }
    }
}

fn violated_checks<'a>(word: &'a Word) -> impl Iterator<Item = usize> + 'a {
    (0..word.graph.checks()).filter(|&check| word.violated[check])
}

impl Flipper for Probabilistic {
    /// The draws are keyed by the violated checks. They then differ from frame to frame, and
    /// yet depend neither on a frame's place in the batch nor on the codeword that was sent.
    fn start(&mut self, word: &Word) {
        let mix = |key: u64, check| {
            (key.rotate_left(23) ^ check as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        self.random = Xoshiro256PlusPlus::seed_from_u64(violated_checks(word).fold(self.seed, mix));
    }

    fn step(&mut self, word: &mut Word) -> usize {
        self.energies.clear();
        self.energies.extend(word.flipped.iter().map(|&flipped| u32::from(flipped)));
        for check in violated_checks(word) {
            for &bit in word.graph.check_bits(check) {
                self.energies[bit as usize] += 1;
            }
        }
        let highest = self.thresholds.len() - 1;
        for (bit, &energy) in self.energies.iter().enumerate() {
            let threshold = self.thresholds[highest.min(energy as usize)];
            if threshold > 0 && u64::from(self.random.next_u32()) < threshold && word.may_flip(bit)
            {
                word.flip(bit);
            }
        }
        word.graph.edges()
    }
}
