//! The BCJR algorithm in the log domain, with one frame to a lane.
//!
//! Bahl, Cocke, Jelinek and Raviv, "Optimal decoding of linear codes for minimizing symbol error
//! rate", 1974.

use fearless_simd::{f32x16, prelude::*};

use super::trellis::{Branch, MAX_PARITIES, Trellis};
use crate::channel::{Lanes, NEGLIGIBLE, log_odds};
use crate::lanes::{self, dispatch, exp, ln};

/// Larger LLRs count as this one, so that no sum of them comes near `IMPOSSIBLE`.
pub const CERTAIN: f32 = 1e12;
const IMPOSSIBLE: f32 = -1e30;

/// The log-likelihoods at one step: of each label, and of each pattern of parity bits alone.
struct Metrics<S: Simd> {
    labels: [f32x16<S>; 2 << MAX_PARITIES],
    parities: [f32x16<S>; 1 << MAX_PARITIES],
}

impl<S: Simd> Metrics<S> {
    /// A bit that agrees with its LLR adds 0, so a huge LLR does not swamp the likely paths.
    #[inline(always)]
    fn measure(&mut self, simd: S, step: &[Lanes], prior: Lanes) {
        self.parities[0] = f32x16::splat(simd, 0.0);
        for (place, llr) in step[1..].iter().enumerate() {
            let llr = llr.load(simd);
            for pattern in 0..1 << place {
                self.parities[pattern | 1 << place] = self.parities[pattern] - llr.max(0.0);
                self.parities[pattern] += llr.min(0.0);
            }
        }
        let llr = step[0].load(simd) + prior.load(simd);
        for pattern in 0..1 << (step.len() - 1) {
            self.labels[2 * pattern] = self.parities[pattern] + llr.min(0.0);
            self.labels[2 * pattern + 1] = self.parities[pattern] - llr.max(0.0);
        }
    }
}

pub struct Bcjr<'a> {
    trellis: &'a Trellis,
    exact: bool,
    /// The forward metrics of every state, before each message bit.
    forward: Vec<Lanes>,
}

impl<'a> Bcjr<'a> {
    /// Without `exact`, a sum of likelihoods is replaced by its largest term (max-log).
    pub fn new(trellis: &'a Trellis, exact: bool) -> Self {
        Self { trellis, exact, forward: Vec::new() }
    }

    /// `word` holds the LLRs of each step's outputs, and ends in state 0 if it has more steps than
    /// there are message bits. `extrinsic` gets each bit's posterior less its own LLR and prior.
    pub fn run(&mut self, word: &[Lanes], prior: &[Lanes], extrinsic: &mut [Lanes]) {
        self.forward.resize(prior.len() * self.trellis.leaving.len(), Lanes::default());
        dispatch!(lanes::level(), simd => self.sweep(simd, word, prior, extrinsic));
    }

    #[inline(always)]
    fn sweep<S: Simd>(
        &mut self,
        simd: S,
        word: &[Lanes],
        prior: &[Lanes],
        extrinsic: &mut [Lanes],
    ) {
        let (trellis, exact) = (self.trellis, self.exact);
        let (states, outputs) = (trellis.leaving.len(), trellis.outputs());
        let zero = f32x16::splat(simd, 0.0);
        let mut metrics = Metrics { labels: [zero; _], parities: [zero; _] };

        let mut current = States::new(simd, states, true);
        let steps = word.chunks_exact(outputs).zip(prior);
        for ((step, prior), saved) in steps.zip(self.forward.chunks_exact_mut(states)) {
            for (slot, metric) in saved.iter_mut().zip(&current.metrics) {
                slot.0 = metric.to_array();
            }
            metrics.measure(simd, step, *prior);
            current.advance(simd, &trellis.entering, &metrics, exact);
        }

        let terminated = word.len() > prior.len() * outputs;
        current = States::new(simd, states, terminated);
        let mut paths = vec![[zero; 2]; states];
        for (index, step) in word.chunks_exact(outputs).enumerate().rev() {
            metrics.measure(simd, step, prior.get(index).copied().unwrap_or_default());
            if let Some(extrinsic) = extrinsic.get_mut(index) {
                let forward = self.forward[index * states..].iter().zip(&trellis.leaving);
                for (pair, (forward, branches)) in paths.iter_mut().zip(forward) {
                    for (path, branch) in pair.iter_mut().zip(branches) {
                        *path = forward.load(simd)
                            + metrics.parities[branch.label >> 1]
                            + current.metrics[branch.state];
                    }
                }
                extrinsic.0 = log_odds(simd, paths.iter().copied(), exact)
                    .max(-CERTAIN)
                    .min(CERTAIN)
                    .to_array();
            }
            current.advance(simd, &trellis.leaving, &metrics, exact);
        }
    }
}

/// The metric of each state, at one step of either recursion.
struct States<S: Simd> {
    metrics: Vec<f32x16<S>>,
    /// For each next state, its better branch and how far behind the other is.
    choices: Vec<[f32x16<S>; 2]>,
}

impl<S: Simd> States<S> {
    #[inline(always)]
    fn new(simd: S, states: usize, in_state_zero: bool) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        let mut metrics = vec![if in_state_zero { zero + IMPOSSIBLE } else { zero }; states];
        metrics[0] = zero;
        Self { metrics, choices: vec![[zero; 2]; states] }
    }

    /// Takes a step, and brings the likeliest state back to 0. The exponentials and logarithms
    /// have loops of their own, which are short enough for the CPU to overlap the states.
    #[inline(always)]
    fn advance(&mut self, simd: S, branches: &[[Branch; 2]], step: &Metrics<S>, exact: bool) {
        let mut best = f32x16::splat(simd, IMPOSSIBLE);
        for (choice, [first, second]) in self.choices.iter_mut().zip(branches) {
            let first = self.metrics[first.state] + step.labels[first.label];
            let second = self.metrics[second.state] + step.labels[second.label];
            *choice = [first.max(second), (-(first - second).abs()).max(NEGLIGIBLE)];
            best = best.max(choice[0]);
        }
        if exact {
            for [_, behind] in &mut self.choices {
                *behind = exp(*behind) + 1.0;
            }
        }
        for (metric, &[better, sum]) in self.metrics.iter_mut().zip(&self.choices) {
            *metric = if exact { better - best + ln(sum) } else { better - best };
        }
    }
}
