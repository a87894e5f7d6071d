//! OSD of one frame.
//!
//! The word starts as the hard decisions of the channel or of the posteriors. The bits that the
//! posteriors say are most likely to be wrong become pivots, as long as their columns are independent,
//! and the checks set them. The rest are free, and the search flips a few.

use super::basis::Basis;
use super::search::{Search, Solutions};
use crate::gf2::{add, bit, ones};
use crate::{Code, Result, interrupt};

/// The cost of flipping a bit that the channel is certain of.
const LARGEST_COST: f64 = 1e36;
/// A search of low order often meets the syndrome within this many columns, and needs no others sorted.
const FIRST_SORTED: usize = 128;

pub struct Solver<'a> {
    code: &'a Code,
    search: &'a Search,
    /// The input: the channel LLR of each column.
    pub llrs: Vec<f64>,
    /// The output.
    pub word: Vec<u64>,
    /// Each column that is in a check, below its sorting key. They are sorted as they are needed,
    /// least reliable first.
    ranking: Vec<u64>,
    /// Whether each column takes the decision of its posterior, if its LLR is finite.
    movable: Vec<bool>,
    /// The columns that are in no check, ascending.
    loose: Vec<usize>,
    basis: Basis,
    /// The column whose pivot is in each row.
    pivots: Vec<usize>,
    free: Vec<usize>,
    reduced: Vec<u64>,
    solutions: Solutions,
}

impl<'a> Solver<'a> {
    pub fn new(code: &'a Code, search: &'a Search) -> Self {
        let (checks, columns) = (code.graph().checks(), code.graph().bits());
        let (basis, reduced) = (Basis::new(checks), code.reduced());
        let (pattern, pivot_costs) = (vec![0; basis.words()], vec![0.0; checks]);
        Self {
            code,
            search,
            llrs: vec![0.0; columns],
            word: vec![0; columns.div_ceil(64)],
            ranking: Vec::with_capacity(columns),
            movable: (0..columns)
                .map(|column| search.trusts_posteriors && !reduced.is_unchecked(column))
                .collect(),
            loose: (0..columns).filter(|&column| reduced.graph().bit_degree(column) == 0).collect(),
            pivots: vec![0; checks],
            free: Vec::new(),
            reduced: vec![0; basis.words()],
            basis,
            solutions: Solutions { pattern, pivot_costs, ..Solutions::default() },
        }
    }

    /// Fails if no word has this syndrome, or if the bits about which nothing is known leave
    /// more than one.
    #[inline(always)]
    pub fn solve(&mut self, posteriors: &[f64], syndrome: Option<&[u8]>) -> Result<bool> {
        let Some(unknown) = self.rank(posteriors) else { return Ok(false) };
        self.basis.clear();
        let violated = self.code.reduced().unsatisfied(&self.word, syndrome);
        self.basis.reduce(&violated, &mut self.solutions.pattern);
        if !self.eliminate(unknown)? {
            return Ok(false);
        }
        let mut flip = |column: usize| self.word[column / 64] ^= 1 << (column % 64);
        self.reduced.copy_from_slice(&self.solutions.pattern);
        for free in self.solutions.cheapest(self.search)? {
            add(&mut self.reduced, self.solutions.effect(free));
            flip(self.free[free]);
        }
        ones(&self.reduced).for_each(|row| flip(self.pivots[row]));
        Ok(true)
    }

    /// Starts the word and gives the columns their keys. Counts those about which nothing is
    /// known, which come first; gives nothing if one of them is in no check either.
    #[inline(always)]
    fn rank(&mut self, posteriors: &[f64]) -> Option<usize> {
        let (columns, mut unknown) = (self.llrs.len(), 0);
        self.ranking.resize(columns, 0);
        for (first, part) in (0..columns).step_by(64).zip(&mut self.word) {
            let span = first..columns.min(first + 64);
            let (llrs, posteriors) = (&self.llrs[span.clone()], &posteriors[span.clone()]);
            let (movable, keys) = (&self.movable[span.clone()], &mut self.ranking[span]);
            let mut ones = 0;
            // Without branches, this runs on vectors.
            for (place, key) in keys.iter_mut().enumerate() {
                let (llr, posterior, may_move) = (llrs[place], posteriors[place], movable[place]);
                let (is_erased, is_certain) = (llr == 0.0, llr.abs() == f64::INFINITY);
                let moves = is_erased || may_move && !is_certain;
                let is_one = (if moves { posterior } else { llr }) < 0.0;
                let is_unknown = is_erased && posterior == 0.0;
                let trust = if is_one { -posterior } else { posterior };
                let trust = if is_certain { f64::INFINITY } else { trust };
                let trust = if is_unknown { f64::NEG_INFINITY } else { trust };
                *key = u64::from(ascending(trust as f32)) << 32 | (first + place) as u64;
                ones |= u64::from(is_one) << place;
                unknown += usize::from(is_unknown);
            }
            *part = ones;
        }
        for &column in self.loose.iter().rev() {
            self.ranking.swap_remove(column);
            if self.llrs[column] == 0.0 && posteriors[column] == 0.0 {
                if !self.code.reduced().is_filled(column) {
                    return None;
                }
                unknown -= 1;
            }
        }
        Some(unknown)
    }

    /// Splits the columns into pivots and free bits. Tells whether the pivots can meet the
    /// syndrome, with the first `unknown` columns all among them.
    #[inline(always)]
    fn eliminate(&mut self, unknown: usize) -> Result<bool> {
        let (graph, solutions) = (self.code.reduced().graph(), &mut self.solutions);
        self.free.clear();
        solutions.effects.clear();
        solutions.free_costs.clear();
        solutions.rows.clear();
        solutions.most_saved = 0.0;
        let mut sorted = 0;
        for place in 0..self.ranking.len() {
            // Later pivots cannot change a column that the earlier ones already add up to.
            let met = self.basis.open_row(&solutions.pattern).is_none();
            if met && place >= unknown && self.free.len() >= self.search.reach {
                return Ok(true);
            }
            if place % 512 == 511 || graph.checks() > 4096 {
                interrupt::check()?;
            }
            if place == sorted {
                let wanted = (3 * sorted).max(FIRST_SORTED).max(self.search.reach);
                sorted += sort_least(&mut self.ranking[sorted..], wanted);
            }
            let column = self.ranking[place] as u32 as usize;
            let llr = self.llrs[column].clamp(-LARGEST_COST, LARGEST_COST);
            let cost = if bit(&self.word, column) { -llr } else { llr };
            self.basis.reduce(graph.bit_checks(column), &mut self.reduced);
            if let Some(row) = self.basis.open_row(&self.reduced) {
                self.basis.accept(&self.reduced, row, &mut solutions.pattern);
                (self.pivots[row], solutions.pivot_costs[row]) = (column, cost);
                solutions.rows.push(row);
                solutions.most_saved += cost.min(0.0);
            } else if place < unknown {
                return Ok(false);
            } else if self.free.len() < self.search.reach {
                self.free.push(column);
                solutions.effects.extend_from_slice(&self.reduced);
                solutions.free_costs.push(cost);
            }
        }
        Ok(self.basis.open_row(&solutions.pattern).is_none())
    }
}

/// Puts this many of the least keys first and in order, or all if few more are left. Returns how many.
fn sort_least(keys: &mut [u64], wanted: usize) -> usize {
    let least = if wanted < keys.len() / 2 { keys.select_nth_unstable(wanted).0 } else { keys };
    least.sort_unstable();
    least.len()
}

/// A whole number that sorts as the float does. Both zeros give the same.
#[inline(always)]
fn ascending(value: f32) -> u32 {
    let bits = (value + 0.0).to_bits();
    if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }
}
