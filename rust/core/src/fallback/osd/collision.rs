//! A search that meets in the middle, as in Stern, "A method for finding codewords of small weight", 1989.
//!
//! A *window* of reliable pivots is unlikely to hold many errors. So only those pairs of small sets of
//! flips are scored whose effects on the window cancel, and a hash table finds them.

use super::search::Solutions;
use crate::gf2::{add, bit};

const WINDOW: usize = 13;
const MOST_SETS: usize = 2048;
/// Bounds the time of a frame on which many sets collide.
const MOST_PAIRS: usize = 2 * MOST_SETS;
/// The least number of places in which the rows of the window should differ, on 64 free bits. The very
/// last pivots have rows too sparse to tell sets apart.
const DISTANCE: u32 = 12;

/// A set is its parent and one more flip. The window's bits have the first ranks, and the free bits
/// the others. Set 0 is empty.
#[derive(Debug, Clone, Copy, Default)]
struct Set {
    parent: u16,
    rank: u16,
}

/// The likeliest sets of flips, which depend on the number of free bits alone.
#[derive(Debug)]
pub struct Collisions {
    sets: Vec<Set>,
}

impl Collisions {
    /// A flip costs its rank plus half the number of free bits, and the cheapest sets are listed.
    pub fn new(free: usize) -> Self {
        let within = |budget: usize| {
            let (mut sets, mut left) = (vec![Set::default()], vec![budget]);
            let mut parent = 0;
            while parent < sets.len() && sets.len() < MOST_SETS {
                let first = if parent == 0 { 0 } else { usize::from(sets[parent].rank) + 1 };
                for rank in first..(free + WINDOW).min(MOST_SETS) {
                    let Some(rest) = left[parent].checked_sub(rank + free.div_ceil(2)) else {
                        break;
                    };
                    sets.push(Set { parent: parent as u16, rank: rank as u16 });
                    left.push(rest);
                }
                parent += 1;
            }
            sets
        };
        let budgets: Vec<_> = (0..MOST_SETS).map(|more| free.div_ceil(2) + more).collect();
        let affordable = budgets.partition_point(|&budget| within(budget).len() < MOST_SETS);
        Self { sets: within(budgets[affordable - 1]) }
    }

    /// How many of the free bits the sets hold.
    pub fn reach(&self) -> usize {
        let ranks = self.sets.iter().map(|set| usize::from(set.rank) + 1);
        ranks.max().unwrap_or(0).saturating_sub(WINDOW).max(64)
    }

    #[inline(always)]
    fn ranks(&self, mut set: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::from_fn(move || {
            let Set { parent, rank } = self.sets[set];
            (std::mem::replace(&mut set, parent.into()) != 0).then_some(rank.into())
        })
    }

    /// Lowers `least`, and replaces `best`, with the free bits of any cheaper solution that it finds.
    #[inline(always)]
    pub fn improve(&self, solutions: &Solutions, least: &mut f64, best: &mut Vec<usize>) {
        let (window, free) = (window(solutions), solutions.free_costs.len());
        let on_window = |pattern: &[u64]| {
            window.iter().rev().fold(0, |hash, &row| hash << 1 | usize::from(bit(pattern, row)))
        };
        let of_free = (0..free).map(|one| on_window(solutions.effect(one)));
        let marks: Vec<_> = (0..WINDOW).map(|place| 1 << place).chain(of_free).collect();
        let goal = on_window(&solutions.pattern);

        // Chains of the sets with one hash, each number raised by 1 so that 0 ends a chain.
        let (mut heads, mut next) = (vec![0_u16; 1 << WINDOW], [0_u16; MOST_SETS]);
        let mut hashes = [Some(0_u16); MOST_SETS];
        let (mut pairs, mut effect) = (0, vec![0; solutions.pattern.len()]);
        for (one, set) in self.sets.iter().enumerate() {
            if one > 0 {
                let both = hashes[usize::from(set.parent)].zip(marks.get(usize::from(set.rank)));
                hashes[one] = both.map(|(hash, &mark)| hash ^ mark as u16);
            }
            let Some(hash) = hashes[one].map(usize::from) else { continue };
            next[one] = std::mem::replace(&mut heads[hash], one as u16 + 1);
            let mut link = heads[hash ^ goal];
            while let Some(other) = usize::from(link).checked_sub(1) {
                link = next[other];
                pairs += usize::from(other != one);
                if pairs > MOST_PAIRS {
                    return;
                }
                if self.ranks(one).any(|rank| self.ranks(other).any(|same| same == rank)) {
                    continue;
                }
                // Flips in the window follow from those of the free bits.
                let ranks = self.ranks(one).chain(self.ranks(other));
                let flips = ranks.filter_map(|rank| rank.checked_sub(WINDOW));
                let mut cost = 0.0;
                effect.fill(0);
                for flip in flips.clone() {
                    add(&mut effect, solutions.effect(flip));
                    cost += solutions.free_costs[flip];
                }
                if solutions.improves(least, cost, &solutions.pattern, &effect) {
                    *best = flips.collect();
                }
            }
        }
    }
}

/// The rows of the last pivots that are dense and unlike each other, the least reliable first.
#[inline(always)]
fn window(solutions: &Solutions) -> Vec<usize> {
    let free = solutions.free_costs.len().min(64);
    let across = |row: usize| {
        (0..free).fold(0, |bits, one| bits | u64::from(bit(solutions.effect(one), row)) << one)
    };
    let (mut rows, mut seen) = (Vec::new(), vec![0]);
    for halvings in 0..=DISTANCE.ilog2() + 1 {
        for &row in solutions.rows.iter().rev() {
            if rows.len() == WINDOW {
                break;
            }
            let bits = across(row);
            let differs = |other: &u64| (bits ^ other).count_ones() >= DISTANCE >> halvings;
            if seen.iter().all(differs) && !rows.contains(&row) {
                rows.push(row);
                seen.push(bits);
            }
        }
    }
    rows.reverse();
    rows
}
