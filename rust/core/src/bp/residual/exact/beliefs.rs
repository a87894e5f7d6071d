//! One frame's messages and decisions, whatever chooses the order of the updates.
//!
//! Messages are kept on both sides of the graph, so that a check and a bit can each read theirs
//! as whole blocks.

use fearless_simd::{f64x8, prelude::*};

use crate::bp::arithmetic::block::{Block, WIDTH, lane_in, slots, slots_mut, splice};
use crate::bp::residual::layout::{End, Layout};
use crate::bp::residual::tally::Tally;
use crate::bp::rule::Nodewise;
use crate::decode::Frames;
use crate::{Code, Result};

#[derive(Debug, Clone, Copy, Default)]
struct Bit {
    channel: f64,
    posterior: f64,
}

pub struct Beliefs<'a, A> {
    code: &'a Code,
    pub layout: &'a Layout,
    arithmetic: A,
    /// Room for a frame's LLRs, with one slot for each bit.
    received: Vec<Block>,
    bits: Vec<Bit>,

    /// By bit: the messages from its checks.
    incoming: Vec<Block>,
    /// By bit: the inputs that it offers them.
    outgoing: Vec<Block>,
    /// By check: the inputs that it has fetched.
    inputs: Vec<Block>,
    /// By check: what it would send, as of its last [`evaluate`](Self::evaluate).
    pub candidates: Vec<Block>,
    /// By check: what it has sent.
    pub messages: Vec<Block>,

    pub tally: Tally<'a>,
}

impl<'a, A: Nodewise> Beliefs<'a, A> {
    pub fn new(code: &'a Code, layout: &'a Layout, arithmetic: A) -> Self {
        let (checks, bits) = (&layout.checks, &layout.bits);
        Self {
            code,
            layout,
            arithmetic,
            received: vec![Block::splat(0.0); bits.nodes().div_ceil(WIDTH)],
            bits: vec![Bit::default(); bits.nodes()],
            incoming: bits.filled(A::NEUTRAL),
            outgoing: bits.filled(A::CERTAIN),
            inputs: checks.filled(A::CERTAIN),
            candidates: checks.filled(A::NEUTRAL),
            messages: checks.filled(A::NEUTRAL),
            tally: Tally::new(code.reduced()),
        }
    }

    /// Forgets the last frame, and starts from the channel's LLRs.
    #[inline(always)]
    pub fn load<S: Simd>(&mut self, simd: S, frames: &Frames, frame: usize) -> Result<()> {
        frames.read(self.code, frame, &mut slots_mut(&mut self.received)[..self.bits.len()])?;
        for block in &mut self.received {
            block.store(A::from_channel(block.load(simd)));
        }
        self.incoming.fill(Block::splat(A::NEUTRAL));
        self.messages.fill(Block::splat(A::NEUTRAL));
        for (index, (bit, &channel)) in self.bits.iter_mut().zip(slots(&self.received)).enumerate()
        {
            *bit = Bit { channel, posterior: channel };
            let input = A::input(channel, f64x8::splat(simd, A::NEUTRAL));
            for block in &mut self.outgoing[self.layout.bits.blocks(index)] {
                block.store(input);
            }
        }
        let posteriors = self.bits.iter().map(|bit| bit.posterior - A::NEUTRAL);
        self.tally.start(posteriors, frames.syndrome(frame));
        Ok(())
    }

    /// Gives a check the inputs that its bits now offer.
    #[inline(always)]
    pub fn fetch_all<S: Simd>(&mut self, simd: S, check: usize) {
        let (checks, outgoing) = (&self.layout.checks, slots(&self.outgoing));
        for block in checks.blocks(check) {
            let ends = &checks.ends[block];
            self.inputs[block].store(f64x8::from_fn(
                simd,
                #[inline(always)]
                |lane| outgoing[ends[lane].slot()],
            ));
        }
    }

    /// Does so for one slot of a check.
    #[inline(always)]
    pub fn fetch<S: Simd>(&mut self, simd: S, slot: usize) {
        let input = slots(&self.outgoing)[self.layout.checks.end(slot).slot()];
        self.inputs[slot / WIDTH].set(simd, slot % WIDTH, input);
    }

    /// Works out the candidates of a check from the inputs it has. The caller counts the work.
    #[inline(always)]
    pub fn evaluate<S: Simd>(&mut self, simd: S, check: usize) {
        self.layout.checks.with_blocks(
            check,
            #[inline(always)]
            |blocks| {
                let (inputs, sign) = (&self.inputs[blocks.clone()], self.tally.signs[check].into());
                self.arithmetic.check(simd, inputs, sign, &mut self.candidates[blocks]);
            },
        );
    }

    /// Makes the candidate in a check's slot its message, and updates the bit: its posterior,
    /// afresh so that rounding errors cannot build up, and what it offers its other checks.
    /// Returns the bit's end of the edge.
    #[inline(always)]
    pub fn send<S: Simd>(&mut self, simd: S, slot: usize) -> End {
        self.send_watched(simd, slot, |_, _, _, _| {})
    }

    /// As [`send`](Self::send). `watch` sees each block of the bit, the lane of the edge,
    /// and the old and new inputs.
    #[inline(always)]
    pub fn send_watched<S: Simd>(
        &mut self,
        simd: S,
        slot: usize,
        mut watch: impl FnMut(usize, usize, f64x8<S>, f64x8<S>),
    ) -> End {
        let (end, message) = (self.layout.checks.end(slot), slots(&self.candidates)[slot]);
        slots_mut(&mut self.messages)[slot] = message;
        self.incoming[end.slot() / WIDTH].set(simd, end.slot() % WIDTH, message);
        self.tally.report.writes += 1;
        self.tally.report.refreshes += self.layout.bits.degree(end.node()) as i64 - 1;

        let Bit { channel, posterior: before } = self.bits[end.node()];
        let posterior = self.layout.bits.with_blocks(
            end.node(),
            #[inline(always)]
            |blocks| {
                let posterior = A::posterior(simd, channel, &self.incoming[blocks.clone()]);
                for block in blocks {
                    let (own, old) = (lane_in(block, end.slot()), self.outgoing[block].load(simd));
                    let new = A::input(posterior, self.incoming[block].load(simd));
                    self.outgoing[block].store(splice(own, old, new));
                    watch(block, own, old, new);
                }
                posterior
            },
        );
        self.bits[end.node()].posterior = posterior;
        let keeps_sign = (posterior - A::NEUTRAL) * (before - A::NEUTRAL) > 0.0;
        if !keeps_sign {
            self.follow(end.node(), before, posterior);
        }
        end
    }

    #[inline(always)]
    pub fn posterior(&self, bit: usize) -> f64 {
        self.bits[bit].posterior
    }

    pub fn posterior_llr(&self, bit: usize) -> f64 {
        let Bit { channel, posterior } = self.bits[bit];
        A::posterior_llr(posterior, channel, &slots(&self.incoming)[self.layout.bits.slots(bit)])
    }

    pub fn posterior_llrs(&self) -> impl Iterator<Item = f64> {
        (0..self.bits.len()).map(|bit| self.posterior_llr(bit))
    }

    /// In the order of the graph's edges.
    pub fn message_llrs(&self) -> impl Iterator<Item = f64> {
        self.layout.edge_slots().map(|slot| A::to_llr(slots(&self.messages)[slot]))
    }

    #[cold]
    fn follow(&mut self, bit: usize, old: f64, new: f64) {
        self.tally.follow(bit, old - A::NEUTRAL, new - A::NEUTRAL);
    }
}
