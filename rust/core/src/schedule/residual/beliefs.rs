//! One frame's messages and decisions, whatever chooses the order of the updates.

use fearless_simd::prelude::*;

use super::arithmetic::Arithmetic;
use super::layout::{BitEnd, Block, Layout, WIDTH, slots, slots_mut};
use crate::decode::{Frames, Output, Report, pack};
use crate::{Code, Result};

const ONE: u8 = 1;
const UNDECIDED: u8 = 2;

pub struct Beliefs<'a, A> {
    code: &'a Code,
    pub layout: &'a Layout,
    arithmetic: A,
    /// One slot for each bit.
    channel: Vec<Block>,
    /// Check to bit.
    pub messages: Vec<Block>,
    /// Bit to check.
    pub inputs: Vec<Block>,
    /// What each check would send now, as of its last [`evaluate`](Self::evaluate).
    pub candidates: Vec<Block>,
    /// -1 for a check whose bits must sum to 1, and otherwise 1.
    signs: Vec<f64>,
    /// 0, [`ONE`] or [`UNDECIDED`] for each bit.
    decisions: Vec<u8>,
    pub unsatisfied: Vec<bool>,
    /// The number of unsatisfied checks and undecided bits.
    faults: isize,
    pub report: Report,
}

impl<'a, A: Arithmetic> Beliefs<'a, A> {
    pub fn new(code: &'a Code, layout: &'a Layout, arithmetic: A) -> Self {
        let (checks, bits) = (layout.checks.nodes(), layout.bits.nodes());
        Self {
            code,
            layout,
            arithmetic,
            channel: vec![Block::splat(0.0); bits.div_ceil(WIDTH)],
            messages: layout.checks.filled(A::NEUTRAL),
            inputs: layout.checks.filled(A::CERTAIN),
            candidates: layout.checks.filled(A::NEUTRAL),
            signs: vec![1.0; checks],
            decisions: vec![0; bits],
            unsatisfied: vec![false; checks],
            faults: 0,
            report: Report::default(),
        }
    }

    /// Forgets the last frame, and starts from the channel's LLRs.
    #[inline(always)]
    pub fn load<S: Simd>(&mut self, simd: S, frames: &Frames, frame: usize) -> Result<()> {
        let (layout, working) = (self.layout, self.code.working());
        frames.read(self.code, frame, &mut slots_mut(&mut self.channel)[..layout.bits.nodes()])?;
        for block in &mut self.channel {
            block.store(A::from_channel(block.load(simd)));
        }
        self.messages.fill(Block::splat(A::NEUTRAL));
        self.report = Report::default();

        let (channel, inputs) = (slots(&self.channel), slots_mut(&mut self.inputs));
        self.faults = 0;
        for (bit, decision) in self.decisions.iter_mut().enumerate() {
            *decision = if working.is_filled(bit) { 0 } else { decide::<A>(channel[bit]) };
            self.faults += isize::from(*decision == UNDECIDED);
            let input = A::input(channel[bit], A::NEUTRAL);
            for end in layout.check_ends(bit) {
                inputs[end.slot as usize] = input;
            }
        }
        let syndrome = frames.syndrome(frame);
        for (check, unsatisfied) in self.unsatisfied.iter_mut().enumerate() {
            let odd = syndrome.is_some_and(|bits| bits[check] != 0) && !working.is_dropped(check);
            self.signs[check] = if odd { -1.0 } else { 1.0 };
            let bits = working.graph().check_bits(check).iter();
            *unsatisfied = bits.fold(odd, |odd, &bit| odd ^ (self.decisions[bit as usize] == ONE));
            self.faults += isize::from(*unsatisfied);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn is_solved(&self) -> bool {
        self.faults == 0
    }

    /// Brings the candidates of a check up to date. The caller counts the work.
    #[inline(always)]
    pub fn evaluate<S: Simd>(&mut self, simd: S, check: usize) {
        let blocks = self.layout.checks.blocks(check);
        let (inputs, sign) = (&self.inputs[blocks.clone()], self.signs[check]);
        self.arithmetic.check(simd, inputs, sign, &mut self.candidates[blocks]);
    }

    /// Makes an edge's candidate its message, and returns the new posterior of its bit. The caller
    /// refreshes the inputs of the bit's other edges.
    #[inline(always)]
    pub fn write(&mut self, slot: usize, bit: usize) -> f64 {
        slots_mut(&mut self.messages)[slot] = slots(&self.candidates)[slot];
        self.report.writes += 1;
        self.report.refreshes += self.layout.check_ends(bit).len() as i64 - 1;
        let posterior = self.posterior(bit);
        let decision = decide::<A>(posterior);
        if decision != self.decisions[bit] {
            self.change_decision(bit, decision);
        }
        posterior
    }

    /// Brings the inputs of the other edges of a bit up to date.
    #[inline(always)]
    pub fn refresh(&mut self, end: BitEnd, posterior: f64) {
        let (messages, inputs) = (slots(&self.messages), slots_mut(&mut self.inputs));
        for slot in self.layout.siblings(end).map(|sibling| sibling.slot as usize) {
            inputs[slot] = A::input(posterior, messages[slot]);
        }
    }

    /// The input that an edge has when its bit has this posterior.
    #[inline(always)]
    pub fn input(&self, slot: usize, posterior: f64) -> f64 {
        A::input(posterior, slots(&self.messages)[slot])
    }

    /// Worked out afresh each time, so that rounding errors cannot build up.
    #[inline(always)]
    pub fn posterior(&self, bit: usize) -> f64 {
        A::posterior(slots(&self.channel)[bit], self.messages_to(bit))
    }

    pub fn posterior_llr(&self, bit: usize) -> f64 {
        A::posterior_llr(slots(&self.channel)[bit], self.messages_to(bit))
    }

    pub fn posterior_llrs(&self) -> impl Iterator<Item = f64> {
        (0..self.decisions.len()).map(|bit| self.posterior_llr(bit))
    }

    /// In the order of the graph's edges.
    pub fn message_llrs(&self) -> impl Iterator<Item = f64> {
        let checks = &self.layout.checks;
        let all = (0..checks.nodes()).flat_map(|check| &slots(&self.messages)[checks.slots(check)]);
        all.map(|&message| A::to_llr(message))
    }

    pub fn deliver(&self, output: &mut Output, frame: usize) {
        pack(output.word(frame), self.decisions.iter().map(|&decision| decision == ONE));
        output.set_posteriors(frame, self.posterior_llrs());
        output.reports[frame] = Report { converged: self.is_solved().into(), ..self.report };
    }

    #[inline(always)]
    fn messages_to(&self, bit: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        let messages = slots(&self.messages);
        self.layout.check_ends(bit).iter().map(move |end| messages[end.slot as usize])
    }

    #[cold]
    fn change_decision(&mut self, bit: usize, new: u8) {
        let old = std::mem::replace(&mut self.decisions[bit], new);
        self.faults += isize::from(new == UNDECIDED) - isize::from(old == UNDECIDED);
        if (new == ONE) != (old == ONE) {
            for end in self.layout.check_ends(bit) {
                let unsatisfied = &mut self.unsatisfied[end.check as usize];
                *unsatisfied = !*unsatisfied;
                self.faults += if *unsatisfied { 1 } else { -1 };
            }
        }
    }
}

#[inline(always)]
fn decide<A: Arithmetic>(posterior: f64) -> u8 {
    ONE * u8::from(posterior < A::NEUTRAL) + UNDECIDED * u8::from(posterior == A::NEUTRAL)
}
