//! The choice among the words that satisfy the checks.

use crate::gf2::{add, members};
use crate::{Result, interrupt};

/// Which sets of free bits are flipped. The free bits are counted from the least reliable.
#[derive(Debug, Clone, Copy, Default)]
pub struct Search {
    /// Every subset of this many is tried.
    pub exhaustive: usize,
    /// Unless this is 0, each free bit is tried alone, and so is every pair among this many.
    pub sweep: usize,
}

impl Search {
    /// The most free bits whose subsets are all tried.
    pub const MOST_EXHAUSTIVE: usize = 24;

    /// How many of the free bits the search can flip.
    pub(super) fn reach(self) -> usize {
        if self.sweep > 0 { usize::MAX } else { self.exhaustive.min(Self::MOST_EXHAUSTIVE) }
    }
}

/// The solutions of one frame. A pattern has a one for each pivot that departs from the channel.
#[derive(Default)]
pub(super) struct Solutions {
    /// The pattern when no free bit is flipped.
    pub pattern: Vec<u64>,
    /// What a one costs in each place of a pattern. It is never negative.
    pub pivot_costs: Vec<f64>,
    /// What flipping each free bit adds to the pattern.
    pub effects: Vec<u64>,
    /// What flipping each free bit costs by itself.
    pub free_costs: Vec<f64>,
}

impl Solutions {
    #[inline(always)]
    pub fn effect(&self, free: usize) -> &[u64] {
        &self.effects[free * self.pattern.len()..][..self.pattern.len()]
    }

    /// The free bits whose flipping gives the least cost. Of equals, the first tried wins.
    #[inline(always)]
    pub fn cheapest(&self, search: Search) -> Result<Vec<usize>> {
        let free = self.free_costs.len();
        let mut pattern = self.pattern.clone();
        let (mut least, mut best) = (f64::INFINITY, Vec::new());
        self.improves(&mut least, 0.0, &pattern, &vec![0; pattern.len()]);

        if search.sweep > 0 {
            for one in 0..free {
                if self.improves(&mut least, self.free_costs[one], &pattern, self.effect(one)) {
                    best = vec![one];
                }
            }
        }
        let paired = search.sweep.min(free);
        for one in 0..paired {
            if paired > 64 {
                interrupt::check()?;
            }
            add(&mut pattern, self.effect(one));
            for two in one + 1..paired {
                let cost = self.free_costs[one] + self.free_costs[two];
                if self.improves(&mut least, cost, &pattern, self.effect(two)) {
                    best = vec![one, two];
                }
            }
            add(&mut pattern, self.effect(one));
        }

        // In the order of a Gray code, each subset is one flip away from the one before.
        let varied = search.exhaustive.min(Search::MOST_EXHAUSTIVE).min(free);
        for step in 1..1_u64 << varied {
            interrupt::check_at(step as usize)?;
            let (subset, effect) = (step ^ step >> 1, self.effect(step.trailing_zeros() as usize));
            let cost = members(subset).map(|one| self.free_costs[one]).sum();
            if self.improves(&mut least, cost, &pattern, effect) {
                best = members(subset).collect();
            }
            add(&mut pattern, effect);
        }
        Ok(best)
    }

    /// Lowers `least` to `cost` plus the cost of `pattern + effect`, if that is less.
    #[inline(always)]
    fn improves(&self, least: &mut f64, mut cost: f64, pattern: &[u64], effect: &[u64]) -> bool {
        for (index, (word, change)) in pattern.iter().zip(effect).enumerate() {
            if cost >= *least {
                return false;
            }
            for place in members(word ^ change) {
                cost += self.pivot_costs[64 * index + place];
            }
        }
        let better = cost < *least;
        *least = least.min(cost);
        better
    }
}
