//! RBP in rounds. The queues hold blocks of the checks, each keyed by its largest open residual.

use fearless_simd::{f32x8, f32x16, i32x8, mask32x8, prelude::*};

use super::arithmetic::{Form, Tanh, combine_others, quantized, receive, to_llr, to_messages};
use super::queues::{MOST, Queues, RESIDUAL, TAG, Winner};
use crate::bp::arithmetic::block::WIDTH;
use crate::bp::residual::layout::{End, Layout};
use crate::bp::residual::run::{Scheduler, State};
use crate::bp::residual::tally::Tally;
use crate::decode::{Frames, Report};
use crate::{Code, Result};

/// One block of a check's edges.
#[repr(C, align(64))]
#[derive(Clone, Copy)]
struct Edges<S: Simd> {
    inputs: f32x8<S>,
    candidates: f32x8<S>,
    /// The candidates that were sent. Their bits got them quantized.
    messages: f32x8<S>,
    /// Each edge's tag, and the mask of a residual while the edge may be selected.
    tickets: i32x8<S>,
}

impl<S: Simd> Edges<S> {
    #[inline(always)]
    fn key(&self) -> i32 {
        let residuals: i32x8<S> = (self.candidates - self.messages).bitcast();
        ((residuals | TAG) & self.tickets).reduce_max()
    }
}

/// All ones in one lane. With a `select` the compiler would go on to a masked store, which stalls
/// the next load.
#[inline(always)]
fn only<S: Simd>(simd: S, lane: usize) -> i32x8<S> {
    static WINDOW: [i32; 2 * WIDTH] = [0, 0, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0];
    i32x8::from_slice(simd, &WINDOW[WIDTH - 1 - lane % WIDTH..][..WIDTH])
}

/// Sets one lane by storing the whole vector, for the same reason.
#[inline(always)]
fn set<S: Simd>(values: &mut f32x8<S>, lane: usize, value: f32) {
    let (mask, rest) = (only(values.simd, lane), values.bitcast::<i32x8<S>>());
    *values = (mask & value.to_bits() as i32 | rest & !mask).bitcast();
}

pub struct Rbp<'a, S: Simd> {
    code: &'a Code,
    layout: &'a Layout,
    once: bool,
    queues: Queues,
    tally: Tally<'a>,
    posteriors: Vec<[f32; 16]>,
    /// By block of the bits: the messages from their checks.
    incoming: Vec<f32x8<S>>,
    /// By block of the checks.
    edges: Vec<Edges<S>>,
    /// The variable-to-check messages that a round changes, and where they go.
    outgoing: Vec<[f32; 16]>,
    ends: Vec<End>,
    /// The blocks that await new candidates, and each edge's product of the others' inputs.
    stale: Vec<u32>,
    products: Vec<f32x8<S>>,
}

impl<'a, S: Simd> Rbp<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, code: &'a Code, layout: &'a Layout, queues: Queues, once: bool) -> Self {
        let (checks, bits, zeros) = (&layout.checks, &layout.bits, f32x8::splat(simd, 0.0));
        let lanes = i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let mut edges = Vec::with_capacity(checks.used.len());
        for block in 0..checks.used.len() {
            let tickets = lanes ^ queues.tag(block);
            edges.push(Edges { inputs: zeros, candidates: zeros, messages: zeros, tickets });
        }
        let changed = MOST * bits.most_blocks * WIDTH;
        let stale = (STALE + checks.most_blocks).next_multiple_of(2);
        Self {
            code,
            layout,
            once,
            queues,
            tally: Tally::new(code.reduced()),
            posteriors: vec![[0.0; 16]; bits.nodes().div_ceil(16)],
            incoming: vec![zeros; bits.used.len()],
            edges,
            // At the start it holds every bit's input, and that of unused lanes.
            outgoing: vec![[0.0; 16]; changed.max(bits.nodes() + 1).div_ceil(16)],
            ends: vec![bits.nowhere(); changed],
            stale: vec![0; stale],
            products: vec![zeros; stale],
        }
    }

    /// Makes a candidate a message, and lists what the bit now tells its other checks from `listed`
    /// on. Returns the new length of the list.
    #[inline(always)]
    fn send(&mut self, simd: S, winner: Winner, listed: usize) -> usize {
        let (block, lane, bits) = (winner.node(), winner.lane(), &self.layout.bits);
        let edges = &mut self.edges[block];
        let candidate = edges.candidates[lane];
        set(&mut edges.messages, lane, candidate);
        edges.tickets &= !(only(simd, lane) & if self.once { RESIDUAL } else { 0 });
        self.queues.keys()[block] = edges.key();

        let end = self.layout.checks.ends[block][lane];
        let (incoming, message) = (&mut self.incoming[end.slot() / WIDTH], quantized(candidate));
        let posterior = &mut self.posteriors.as_flattened_mut()[end.node()];
        let (old, new) = (*posterior, *posterior + (message - incoming[end.slot() % WIDTH]));
        *posterior = new;
        set(incoming, end.slot() % WIDTH, message);
        if old * new <= 0.0 {
            self.tally.follow(end.node(), old.into(), new.into());
        }

        // Whole blocks are copied, and the last edge then takes the place of the sender's.
        let (slots, outgoing) = (bits.slots(end.node()), self.outgoing.as_flattened_mut());
        for (index, block) in bits.blocks(end.node()).enumerate() {
            let place = listed + index * WIDTH..listed + (index + 1) * WIDTH;
            (new - self.incoming[block]).store_slice(&mut outgoing[place.clone()]);
            self.ends[place].copy_from_slice(&bits.ends[block]);
        }
        let (own, last) = (listed + end.slot() - slots.start, listed + slots.len() - 1);
        (outgoing[own], self.ends[own]) = (outgoing[last], self.ends[last]);
        last
    }

    /// Lists a check's blocks from `count` on, with their products. Returns the new count.
    #[inline(always)]
    fn multiply(&mut self, simd: S, check: usize, count: usize, narrow: bool) -> usize {
        let blocks = self.layout.checks.blocks_if(narrow, check);
        let (edges, place) = (&self.edges[blocks.clone()], count..count + blocks.len());
        let products = &mut self.products[place.clone()];
        combine_others::<S, Tanh>(
            simd,
            #[inline(always)]
            |block| edges[block].inputs,
            products,
        );
        for ((product, stale), block) in products.iter_mut().zip(&mut self.stale[place]).zip(blocks)
        {
            *product *= self.tally.signs[check];
            *stale = block as u32;
        }
        count + edges.len()
    }

    /// Gives the listed blocks their candidates and keys.
    #[inline(always)]
    fn rekey(&mut self, count: usize) {
        to_messages::<S, Tanh>(&mut self.products, count);
        let keys = self.queues.keys();
        for (&block, &candidates) in self.stale[..count].iter().zip(&self.products) {
            let edges = &mut self.edges[block as usize];
            edges.candidates = candidates;
            keys[block as usize] = edges.key();
        }
        self.queues.wake(self.stale[..count].iter().map(|&block| block as usize));
    }

    /// Turns the first `count` outgoing messages into inputs.
    #[inline(always)]
    fn convert(&mut self, simd: S, count: usize) {
        for values in &mut self.outgoing[..count.div_ceil(16)] {
            Tanh::input(f32x16::load_array_ref(simd, values)).store_array(values);
        }
    }

    /// Gives the checks their listed inputs, and ranks their edges anew.
    #[inline(always)]
    fn refresh(&mut self, simd: S, listed: usize, narrow: bool) {
        let (mut next, mut work) = (0, 0);
        while next < listed {
            let mut count = 0;
            while next < listed && count < STALE {
                let (end, input) = (self.ends[next], self.outgoing.as_flattened()[next]);
                let block = if narrow { end.node() } else { end.slot() / WIDTH };
                set(&mut self.edges[block].inputs, end.slot() % WIDTH, input);
                count = self.multiply(simd, end.node(), count, narrow);
                work += self.layout.checks.degree(end.node()) - 1;
                next += 1;
            }
            self.rekey(count);
        }
        self.tally.report.work += work as i64;
    }
}

/// The blocks that are multiplied before they are rekeyed. Shorter chains of arithmetic overlap
/// better.
const STALE: usize = 128;

impl<S: Simd> State for Rbp<'_, S> {
    #[inline(always)]
    fn tally(&self) -> &Tally<'_> {
        &self.tally
    }

    fn posterior(&self, bit: usize) -> f64 {
        to_llr(self.posteriors.as_flattened()[bit])
    }

    fn messages(&self) -> Vec<f64> {
        let message = |slot: usize| quantized(self.edges[slot / WIDTH].messages[slot % WIDTH]);
        self.layout.edge_slots().map(message).map(to_llr).collect()
    }

    fn residuals(&self) -> Option<Vec<f64>> {
        let residual = |slot: usize| {
            let (edges, lane) = (&self.edges[slot / WIDTH], slot % WIDTH);
            to_llr((edges.candidates[lane] - edges.messages[lane]).abs())
        };
        Some(self.layout.edge_slots().map(residual).collect())
    }
}

impl<S: Simd> Scheduler<S> for Rbp<'_, S> {
    #[inline(always)]
    fn report(&mut self) -> &mut Report {
        &mut self.tally.report
    }

    fn steps(&self) -> usize {
        self.layout.edges
    }

    #[inline(always)]
    fn load(&mut self, simd: S, frames: &Frames, frame: usize) -> Result<()> {
        receive(simd, self.code, (frames, frame), Tanh::CHANNEL_LIMIT, &mut self.posteriors)?;
        self.incoming.fill(f32x8::splat(simd, 0.0));
        for edges in &mut self.edges {
            edges.messages = f32x8::splat(simd, 0.0);
        }
        let posteriors = self.posteriors.as_flattened().iter();
        self.tally.start(posteriors.map(|&llr| llr.into()), frames.syndrome(frame));
        Ok(())
    }

    #[inline(always)]
    fn start_frame(&mut self, simd: S) {
        let (checks, bits) = (&self.layout.checks, self.layout.bits.nodes());
        self.outgoing[..self.posteriors.len()].copy_from_slice(&self.posteriors);
        self.convert(simd, bits);
        let inputs = self.outgoing.as_flattened_mut();
        inputs[bits] = Tanh::CERTAIN;
        for (edges, ends) in self.edges.iter_mut().zip(&checks.ends) {
            edges.inputs = f32x8::from_fn(
                simd,
                #[inline(always)]
                |lane| inputs[ends[lane].node()],
            );
        }
        let mut count = 0;
        for check in 0..checks.nodes() {
            count = self.multiply(simd, check, count, false);
            if count >= STALE || check + 1 == checks.nodes() {
                self.rekey(std::mem::take(&mut count));
            }
        }
        self.tally.report.work += self.layout.edges as i64;
    }

    #[inline(always)]
    fn start_iteration(&mut self, simd: S, threshold: f64) {
        let blocks = self.edges.iter_mut().zip(&self.layout.checks.used);
        for ((edges, &used), key) in blocks.zip(self.queues.keys()) {
            let used = mask32x8::from_bitmask(simd, used.into());
            edges.tickets = used.select(edges.tickets | RESIDUAL, edges.tickets);
            *key = edges.key();
        }
        self.queues.reopen(threshold);
    }

    #[inline(always)]
    fn advance(&mut self, simd: S, most: usize) -> Result<usize> {
        let ((winners, count), mut listed) = (self.queues.select(simd, most), 0);
        for &winner in &winners[..count] {
            listed = self.send(simd, winner, listed);
        }
        self.convert(simd, listed);
        // The copy for checks of one block has no loops over blocks.
        if self.layout.checks.most_blocks == 1 {
            self.refresh(simd, listed, true);
        } else {
            self.refresh(simd, listed, false);
        }
        self.tally.report.writes += count as i64;
        self.tally.report.refreshes += listed as i64;
        Ok(count)
    }
}
