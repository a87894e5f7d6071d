//! Peeling: a check with one erased bit gives that bit.

use crate::{Graph, Result, interrupt};

const ONE: u32 = 1 << 31;
const ERASED: u32 = 1 << 30;
const INDEX: u32 = ERASED - 1;

/// What a check knows. The exclusive or of its bits' tags holds the parity of the known bits,
/// and the index of the erased bit once only one is left.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    erased: u32,
    tags: u32,
}

/// The state of one frame.
#[derive(Clone)]
pub struct Peeler<'a> {
    graph: &'a Graph,
    /// For each bit: 0, [`ONE`], or [`ERASED`] with its index.
    tags: Vec<u32>,
    tallies: Vec<Tally>,
    /// The checks that are down to one erased bit, in the order in which they got there, and
    /// one spare place. Those from `visited` to `queued` have yet to be used.
    queue: Vec<u32>,
    visited: usize,
    queued: usize,
    recovered: Vec<(u32, u32)>,
}

impl<'a> Peeler<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            tags: vec![0; graph.bits()],
            tallies: vec![Tally::default(); graph.checks()],
            queue: vec![0; graph.checks() + 1],
            visited: 0,
            queued: 0,
            recovered: Vec::new(),
        }
    }

    pub fn graph(&self) -> &'a Graph {
        self.graph
    }

    /// Starts a frame. Bits past the LLRs are erased, and checks past the syndrome are even.
    pub fn load(&mut self, llrs: &[f64], syndrome: Option<&[u8]>) {
        for ((tag, &llr), index) in self.tags.iter_mut().zip(llrs).zip(0..) {
            *tag = if llr == 0.0 { ERASED | index } else { u32::from(llr < 0.0) * ONE };
        }
        for index in llrs.len()..self.tags.len() {
            self.tags[index] = ERASED | index as u32;
        }
        (self.visited, self.queued) = (0, 0);
        self.recovered.clear();
        let syndrome = syndrome.unwrap_or_default();
        for (check, tally) in self.tallies.iter_mut().enumerate() {
            let odd = syndrome.get(check).is_some_and(|&target| target != 0);
            let (mut erased, mut tags) = (0, u32::from(odd) * ONE);
            for &bit in self.graph.check_bits(check) {
                let tag = self.tags[bit as usize];
                erased += u32::from(tag & ERASED != 0);
                tags ^= tag;
            }
            *tally = Tally { erased, tags };
            self.queue[self.queued] = check as u32;
            self.queued += usize::from(erased == 1);
        }
    }

    /// Recovers all that single checks can, and counts the rounds that a parallel decoder needs.
    pub fn peel(&mut self) -> Result<usize> {
        let mut rounds = 0;
        while self.visited < self.queued {
            let before = self.recovered.len();
            for place in std::mem::replace(&mut self.visited, self.queued)..self.queued {
                interrupt::check_at(place)?;
                let check = self.queue[place];
                let Tally { erased, tags } = self.tallies[check as usize];
                if erased == 1 {
                    self.recovered.push((tags & INDEX, check));
                    self.set((tags & INDEX) as usize, tags & ONE != 0);
                }
            }
            rounds += usize::from(self.recovered.len() > before);
        }
        Ok(rounds)
    }

    /// Gives an erased bit its value.
    #[inline]
    pub fn set(&mut self, bit: usize, value: bool) {
        let tag = u32::from(value) * ONE;
        let change = std::mem::replace(&mut self.tags[bit], tag) ^ tag;
        for &check in self.graph.bit_checks(bit) {
            let tally = &mut self.tallies[check as usize];
            tally.erased -= 1;
            tally.tags ^= change;
            // Writing always and advancing sometimes avoids a branch that cannot be predicted.
            self.queue[self.queued] = check;
            self.queued += usize::from(tally.erased == 1);
        }
    }

    #[inline]
    pub fn is_erased(&self, bit: usize) -> bool {
        self.tags[bit] & ERASED != 0
    }

    /// A bit's value. An erased one reads as 0.
    #[inline]
    pub fn value(&self, bit: usize) -> bool {
        self.tags[bit] & ONE != 0
    }

    /// How many of a check's bits are erased.
    #[inline]
    pub fn erased_in(&self, check: usize) -> usize {
        self.tallies[check].erased as usize
    }

    /// Whether a check is violated when its erased bits read as 0.
    #[inline]
    pub fn is_violated(&self, check: usize) -> bool {
        self.tallies[check].tags & ONE != 0
    }

    /// Each bit that peeling has recovered, with the check that gave it, in order.
    pub fn recovered(&self) -> &[(u32, u32)] {
        &self.recovered
    }
}
