//! What every residual schedule keeps count of: the hard decisions, the checks that they leave
//! unsatisfied, and the effort.

use crate::code::ReducedGraph;
use crate::decode::Report;

pub struct Tally<'a> {
    reduced: &'a ReducedGraph,
    /// -1 for a check whose bits must sum to 1, and otherwise 1.
    pub signs: Vec<f32>,
    pub decisions: Vec<bool>,
    pub unsatisfied: Vec<bool>,
    /// The number of unsatisfied checks and undecided bits.
    faults: isize,
    pub report: Report,
}

impl<'a> Tally<'a> {
    pub fn new(reduced: &'a ReducedGraph) -> Self {
        let graph = reduced.graph();
        Self {
            reduced,
            signs: vec![1.0; graph.checks()],
            decisions: vec![false; graph.bits()],
            unsatisfied: vec![false; graph.checks()],
            faults: 0,
            report: Report::default(),
        }
    }

    /// Starts a frame. Only the signs of `posteriors` count.
    #[inline(always)]
    pub fn start(&mut self, posteriors: impl Iterator<Item = f64>, syndrome: Option<&[u8]>) {
        let (reduced, mut faults) = (self.reduced, 0);
        for (bit, (decision, posterior)) in self.decisions.iter_mut().zip(posteriors).enumerate() {
            *decision = posterior < 0.0;
            faults += isize::from(posterior == 0.0 && !reduced.is_filled(bit));
        }
        for (check, unsatisfied) in self.unsatisfied.iter_mut().enumerate() {
            let odd = syndrome.is_some_and(|bits| bits[check] != 0) && !reduced.is_dropped(check);
            self.signs[check] = if odd { -1.0 } else { 1.0 };
            let bits = reduced.graph().check_bits(check).iter();
            *unsatisfied = bits.fold(odd, |odd, &bit| odd ^ self.decisions[bit as usize]);
            faults += isize::from(*unsatisfied);
        }
        (self.report, self.faults) = (Report::default(), faults);
    }

    #[inline(always)]
    pub fn is_solved(&self) -> bool {
        self.faults == 0
    }

    /// Follows a change in a bit's posterior. One that keeps its sign need not be told.
    #[inline(always)]
    pub fn follow(&mut self, bit: usize, old: f64, new: f64) {
        self.faults += isize::from(new == 0.0) - isize::from(old == 0.0);
        if (new < 0.0) != (old < 0.0) {
            self.decisions[bit] = new < 0.0;
            for &check in self.reduced.graph().bit_checks(bit) {
                let unsatisfied = &mut self.unsatisfied[check as usize];
                *unsatisfied = !*unsatisfied;
                self.faults += if *unsatisfied { 1 } else { -1 };
            }
        }
    }
}
