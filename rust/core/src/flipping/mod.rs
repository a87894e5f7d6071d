//! Bit-flipping decoders, which keep a word and pass no messages.

mod probabilistic;
mod weighted;

use std::sync::Arc;

use probabilistic::Probabilistic;
use weighted::Weighted;

use crate::decode::{Decode, Frames, Output, Report};
use crate::erasure::Peeler;
use crate::gf2::pack;
use crate::interrupt::Meter;
use crate::{Code, Graph, Result, interrupt, require};

/// An infinite LLR counts as this, which is above every finite one.
const CERTAIN: f64 = 1e32;

#[derive(Debug, Clone, PartialEq)]
pub enum Rule {
    /// Flips the one bit of largest energy. With `alpha` above 0 it is the modified form.
    Weighted { alpha: f64 },
    /// Flips each bit with the probability for its energy. The last serves all higher energies.
    Probabilistic { probabilities: Vec<f64>, seed: u64 },
}

pub struct BitFlipDecoder {
    code: Arc<Code>,
    rule: Rule,
    iterations: usize,
}

/// How a rule chooses its bits.
trait Flipper {
    /// Prepares for a frame that violates at least one check.
    fn start(&mut self, word: &Word);

    /// Runs one iteration, and counts the check-to-bit messages that it needs.
    fn step(&mut self, word: &mut Word) -> usize;
}

/// One frame: what the channel said, and which bits have been flipped since.
struct Word<'a> {
    graph: &'a Graph,
    llrs: Vec<f64>,
    flipped: Vec<bool>,
    violated: Vec<bool>,
    violations: usize,
}

impl Word<'_> {
    #[inline]
    fn magnitude(&self, bit: usize) -> f64 {
        self.llrs[bit].abs().min(CERTAIN)
    }

    /// Flipping a bit that is certain, or in no check, could only do harm.
    #[inline]
    fn may_flip(&self, bit: usize) -> bool {
        self.magnitude(bit) < CERTAIN && self.graph.bit_degree(bit) > 0
    }

    #[inline]
    fn flip(&mut self, bit: usize) {
        self.flipped[bit] ^= true;
        for &check in self.graph.bit_checks(bit) {
            let violated = &mut self.violated[check as usize];
            *violated ^= true;
            self.violations = self.violations + 2 * usize::from(*violated) - 1;
        }
    }

    /// The channel's LLRs, with the signs of the word.
    fn posteriors(&self) -> impl Iterator<Item = f64> {
        self.llrs.iter().zip(&self.flipped).map(|(&llr, &flipped)| if flipped { -llr } else { llr })
    }

    /// Flipping needs a value for every bit, so an erased one gets the value that peeling gives,
    /// as certain as the least certain other bit of its check.
    fn fill_erasures(&mut self, peeler: &Peeler) {
        for &(bit, check) in peeler.recovered() {
            let others =
                self.graph.check_bits(check as usize).iter().filter(|&&other| other != bit);
            let least = others.map(|&other| self.magnitude(other as usize)).fold(CERTAIN, f64::min);
            self.llrs[bit as usize] = if peeler.value(bit as usize) { -least } else { least };
        }
    }
}

impl BitFlipDecoder {
    pub fn new(code: Arc<Code>, rule: Rule, iterations: usize) -> Result<Self> {
        if let Rule::Probabilistic { probabilities, .. } = &rule {
            require!(!probabilities.is_empty(), "give at least one probability");
        }
        Ok(Self { code, rule, iterations })
    }

    fn run(&self, mut rule: impl Flipper, frames: Frames, output: &mut Output) -> Result<()> {
        let reduced = self.code.reduced();
        let graph = reduced.graph();
        let (llrs, flipped) = (vec![0.0; graph.bits()], vec![false; graph.bits()]);
        let violated = vec![false; graph.checks()];
        let mut word = Word { graph, llrs, flipped, violated, violations: 0 };
        let mut peeler = Peeler::new(graph);
        for frame in 0..frames.count() {
            interrupt::check()?;
            frames.read(&self.code, frame, &mut word.llrs)?;
            peeler.load(&word.llrs, frames.syndrome(frame));
            peeler.peel()?;
            word.fill_erasures(&peeler);
            word.flipped.fill(false);
            for (check, violated) in word.violated.iter_mut().enumerate() {
                *violated = peeler.is_violated(check) && !reduced.is_dropped(check);
            }
            word.violations = word.violated.iter().filter(|&&violated| violated).count();

            let (mut report, mut meter) = (Report::default(), Meter::default());
            if word.violations > 0 {
                rule.start(&word);
            }
            while word.violations > 0 && (report.iterations as usize) < self.iterations {
                let messages = rule.step(&mut word);
                report.work += messages as i64;
                report.iterations += 1;
                // An iteration that finds no bit to flip must count too.
                meter.spend(messages + 1)?;
            }
            let decided = |bit| word.llrs[bit] != 0.0 || reduced.is_filled(bit);
            report.converged = (word.violations == 0 && (0..graph.bits()).all(decided)).into();
            output.reports[frame] = report;
            pack(output.word(frame), word.posteriors().map(|posterior| posterior < 0.0));
            output.set_posteriors(frame, word.posteriors());
        }
        Ok(())
    }
}

impl Decode for BitFlipDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let graph = self.code.reduced().graph();
        match &self.rule {
            Rule::Weighted { alpha } => self.run(Weighted::new(graph, *alpha), frames, output),
            Rule::Probabilistic { probabilities, seed } => {
                self.run(Probabilistic::new(probabilities, *seed), frames, output)
            }
        }
    }
}
