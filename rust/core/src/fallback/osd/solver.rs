//! OSD of one frame.
//!
//! The word starts as the hard decisions of the channel or of the posteriors. The bits that the
//! posteriors say are most likely to be wrong become pivots, as long as their columns are independent,
//! and the checks set them. The rest are free, and the search flips a few.

use super::basis::Basis;
use super::search::{Search, Solutions};
use crate::gf2::{add, ones};
use crate::gf2::{bit, pack};
use crate::{Code, Result, interrupt};

/// The cost of flipping a bit that the channel is certain of.
const LARGEST_COST: f64 = 1e36;

pub struct Solver<'a> {
    code: &'a Code,
    search: &'a Search,
    /// The input: the channel LLR of each column.
    pub llrs: Vec<f64>,
    /// The output.
    pub word: Vec<u64>,
    /// Each column below its sorting key, least reliable first.
    ranking: Vec<u64>,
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
        let basis = Basis::new(checks);
        let (pattern, pivot_costs) = (vec![0; basis.words()], vec![0.0; checks]);
        Self {
            code,
            search,
            llrs: vec![0.0; columns],
            word: vec![0; columns.div_ceil(64)],
            ranking: Vec::with_capacity(columns),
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

    /// Starts the word and sorts the columns. Counts those about which nothing is
    /// known, which come first; gives nothing if one of them is in no check either.
    #[inline(always)]
    fn rank(&mut self, posteriors: &[f64]) -> Option<usize> {
        let reduced = self.code.reduced();
        let start = |(column, (&llr, &posterior)): (usize, (&f64, &f64))| {
            let may_move = llr.is_finite() && !reduced.is_unchecked(column);
            let moves = llr == 0.0 || self.search.trusts_posteriors && may_move;
            (if moves { posterior } else { llr }) < 0.0
        };
        pack(&mut self.word, self.llrs.iter().zip(posteriors).enumerate().map(start));
        self.ranking.clear();
        let mut unknown = 0;
        for (column, (&llr, &posterior)) in self.llrs.iter().zip(posteriors).enumerate() {
            let is_unknown = llr == 0.0 && posterior == 0.0;
            if reduced.graph().bit_checks(column).is_empty() {
                if is_unknown && !reduced.is_filled(column) {
                    return None;
                }
                continue;
            }
            unknown += usize::from(is_unknown);
            let trust = match () {
                () if is_unknown => f64::NEG_INFINITY,
                () if llr.is_infinite() => f64::INFINITY,
                () if bit(&self.word, column) => -posterior,
                () => posterior,
            };
            self.ranking.push(u64::from(ascending(trust as f32)) << 32 | column as u64);
        }
        self.ranking.sort_unstable();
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
        for (place, &key) in self.ranking.iter().enumerate() {
            // Later pivots cannot change a column that the earlier ones already add up to.
            let met = self.basis.open_row(&solutions.pattern).is_none();
            if met && place >= unknown && self.free.len() >= self.search.reach {
                return Ok(true);
            }
            if place % 512 == 511 || graph.checks() > 4096 {
                interrupt::check()?;
            }
            let column = key as u32 as usize;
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

/// A whole number that sorts as the float does. Both zeros give the same.
#[inline(always)]
fn ascending(value: f32) -> u32 {
    let bits = (value + 0.0).to_bits();
    if bits >> 31 == 0 { bits | 1 << 31 } else { !bits }
}
