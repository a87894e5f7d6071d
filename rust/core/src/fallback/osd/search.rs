//! The choice among the words that satisfy the checks.

use super::collision::Collisions;
use crate::gf2::{add, members};
use crate::{Code, Result, interrupt, require};

/// The most checks that OSD takes on. The elimination holds their square in bits: 128 MiB.
const MOST_CHECKS: usize = 1 << 15;
/// The most entries of H, ones and zeros, that a sweep takes on.
const MOST_ENTRIES: usize = 1 << 32;

/// Which sets of free bits are flipped. The free bits are counted from the least reliable.
#[derive(Debug)]
pub struct Search {
    /// Every subset of this many is tried.
    exhaustive: usize,
    /// Unless this is 0, each free bit is tried alone, and so is every pair among this many.
    sweep: usize,
    collisions: Option<Collisions>,
    /// How many of the free bits the search can flip.
    pub(super) reach: usize,
    /// Whether the free bits start with the signs of the posteriors, and not with the channel's.
    pub(super) trusts_posteriors: bool,
}

impl Search {
    /// The most free bits whose subsets are all tried.
    pub const MOST_EXHAUSTIVE: usize = 24;

    pub fn new(
        code: &Code,
        exhaustive: usize,
        sweep: usize,
        collisions: bool,
        trusts_posteriors: bool,
    ) -> Result<Self> {
        let (checks, columns) = (code.graph().checks(), code.graph().bits());
        require!(
            checks <= MOST_CHECKS && (sweep == 0 || checks * columns <= MOST_ENTRIES),
            "H is {checks} x {columns}, and OSD takes at most {MOST_CHECKS} rows, and for a sweep \
             {MOST_ENTRIES} rows times columns; use another fallback, such as two-stage"
        );
        let collisions = collisions.then(|| code.dimension().map(Collisions::new)).transpose()?;
        let exhaustive = exhaustive.min(Self::MOST_EXHAUSTIVE);
        let listed = exhaustive.max(collisions.as_ref().map_or(0, Collisions::reach));
        let reach = if sweep > 0 { usize::MAX } else { listed };
        Ok(Self { exhaustive, sweep, collisions, reach, trusts_posteriors })
    }
}

/// The solutions of one frame. A pattern has a one for each pivot that departs from its start.
#[derive(Default)]
pub(super) struct Solutions {
    /// The pattern when no free bit is flipped.
    pub pattern: Vec<u64>,
    /// The rows of the pivots, the least reliable first.
    pub rows: Vec<usize>,
    /// What a one costs in each place of a pattern. It is negative where it returns to the channel's value.
    pub pivot_costs: Vec<f64>,
    /// The sum of the negative ones.
    pub most_saved: f64,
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
    pub fn cheapest(&self, search: &Search) -> Result<Vec<usize>> {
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
        let varied = search.exhaustive.min(free);
        for step in 1..1_u64 << varied {
            interrupt::check_at(step as usize)?;
            let (subset, effect) = (step ^ step >> 1, self.effect(step.trailing_zeros() as usize));
            let cost = members(subset).map(|one| self.free_costs[one]).sum();
            if self.improves(&mut least, cost, &pattern, effect) {
                best = members(subset).collect();
            }
            add(&mut pattern, effect);
        }
        if let Some(collisions) = &search.collisions {
            collisions.improve(self, &mut least, &mut best);
        }
        Ok(best)
    }

    /// Lowers `least` to `cost` plus the cost of `pattern + effect`, if that is less.
    #[inline(always)]
    pub fn improves(
        &self,
        least: &mut f64,
        mut cost: f64,
        pattern: &[u64],
        effect: &[u64],
    ) -> bool {
        for (index, (word, change)) in pattern.iter().zip(effect).enumerate() {
            if cost + self.most_saved >= *least {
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
