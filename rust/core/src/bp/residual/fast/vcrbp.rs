//! VCRBP in rounds. The queues hold [`Record`]s, each keyed by its largest open residual.

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};

use super::arithmetic::{Doubt, Form, combine_others, quantized, receive, to_llr, unrolled};
use super::queues::{MOST, Queues, RESIDUAL, TAG, Winner};
use super::records::{LAST, Links, Record, Records, Wiring};
use crate::bp::arithmetic::block::WIDTH;
use crate::bp::residual::layout::Layout;
use crate::bp::residual::run::{Scheduler, State};
use crate::bp::residual::tally::Tally;
use crate::decode::{Frames, Report};
use crate::gf2::members;
use crate::{Code, Result};

pub struct Vcrbp<'a, S: Simd> {
    code: &'a Code,
    layout: &'a Layout,
    wiring: &'a Wiring,
    once: bool,
    queues: Queues,
    tally: Tally<'a>,
    received: Vec<[f32; 16]>,
    records: Vec<Record>,
    /// By block of the checks.
    messages: Vec<f32x8<S>>,
    /// The blocks of the round's checks, one after the other.
    pending: Vec<Pending<S>>,
}

/// One block of a check that a round has selected.
#[derive(Clone, Copy)]
struct Pending<S: Simd> {
    /// The variable-to-check messages, which become the candidates.
    llrs: f32x8<S>,
    /// The sizes of those, in the form that is combined.
    inputs: f32x8<S>,
    others: f32x8<S>,
    block: u32,
    /// The record that prompted the check.
    source: u32,
}

impl<'a, S: Simd> Vcrbp<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        code: &'a Code,
        layout: &'a Layout,
        wiring: &'a Wiring,
        queues: Queues,
        once: bool,
    ) -> Self {
        let zeros = f32x8::splat(simd, 0.0);
        let pending = Pending { llrs: zeros, inputs: zeros, others: zeros, block: 0, source: 0 };
        Self {
            code,
            layout,
            wiring,
            once,
            queues,
            tally: Tally::new(code.reduced()),
            received: vec![[0.0; 16]; layout.bits.nodes().div_ceil(16)],
            records: vec![Record::changed(f32::INFINITY, 0.0, 0); wiring.bits.len()],
            messages: vec![zeros; wiring.links.len()],
            pending: vec![pending; MOST * layout.checks.most_blocks],
        }
    }

    /// Works out what the winners' checks would send, and returns the number of their blocks. Each
    /// stage covers them all, so that their long chains of arithmetic overlap.
    #[inline(always)]
    fn evaluate(&mut self, simd: S, winners: &[Winner], narrow: bool) -> usize {
        let (side, links, records) =
            (&self.layout.checks, &self.wiring.links[..], &self.records[..]);
        let (messages, pending) = (&self.messages[..links.len()], &mut self.pending[..]);
        let (mut checks, mut count, mut work) = ([0; MOST], 0, 0);
        for (check, winner) in checks.iter_mut().zip(winners) {
            *check = self.wiring.check(winner.node(), records[winner.node()].best_edge()) as u32;
        }
        for (&check, winner) in checks.iter().zip(winners) {
            for block in side.blocks_if(narrow, check as usize) {
                let posteriors = Records::load(simd, records, places(&links[block])).posteriors;
                let pending = &mut pending[count];
                pending.llrs = posteriors - messages[block];
                (pending.block, pending.source) = (block as u32, winner.node() as u32);
                count += 1;
            }
            work += side.degree(check as usize) - 1;
        }
        self.tally.report.work += work as i64;

        let pending = &mut pending[..count.next_multiple_of(2)];
        to_inputs(pending);
        let mut rest = &mut *pending;
        for &check in &checks[..winners.len()] {
            let own;
            let sign = self.tally.signs[check as usize];
            (own, rest) = rest.split_at_mut(side.blocks_if(narrow, check as usize).len());
            unrolled(
                own,
                #[inline(always)]
                |own| combine(simd, own, sign),
            );
        }
        to_candidates(pending);
        count
    }

    /// Sends each block's candidates to all its bits but the source, whose edge is cleared.
    #[inline(always)]
    fn spread(&mut self, simd: S, count: usize) {
        let (wiring, links, records) = (self.wiring, &self.wiring.links[..], &mut self.records[..]);
        let (messages, shared) = (&mut self.messages[..links.len()], &wiring.shared[..links.len()]);
        let (keys, none) = (&mut self.queues.keys()[..records.len()], i32x8::splat(simd, 0));
        let (barred, mut writes, mut refreshes) = (none - i32::from(self.once), none, none);
        for &Pending { llrs: candidates, block, source, .. } in &self.pending[..count] {
            let (links, messages) = (&links[block as usize], &mut messages[block as usize]);
            let (at, labels) = (places(links), i32x8::load_array_ref(simd, &links.labels));
            let old = Records::load(simd, records, at);
            let edges = labels & LAST | (labels.cast_unsigned() >> 16).cast_signed();
            let taken =
                u32x8::load_array_ref(simd, &links.records).simd_eq(source).select(edges, none);

            // A message that is unchanged must not erase the residuals that wait at its bit.
            let changes = edges.simd_eq(taken).select(none.bitcast(), candidates - *messages);
            let same = changes.simd_eq(0.0);
            let sizes = changes.bitcast::<i32x8<S>>() & RESIDUAL | old.largest(edges) >> 16;
            let new = Records {
                posteriors: old.posteriors + changes,
                sizes: same.select(old.sizes, sizes),
                holders: same.select(old.holders & !taken, edges ^ LAST),
                open: old.open & !(taken & barred),
            };
            new.store(records, at);
            for (record, key) in
                at.into_iter().zip((new.largest(new.open) | labels & TAG).to_array())
            {
                keys[record] = key;
            }
            *messages += changes;
            writes += same.to_vector() + 1;
            refreshes += same.select(none, labels & 15);

            let (sent, turned) =
                ((!same).to_bitmask(), (old.posteriors * new.posteriors).simd_le(0.0).to_bitmask());
            if sent & (turned | u64::from(shared[block as usize])) == 0 {
                continue;
            }
            for lane in members(turned & sent) {
                let record = links.records[lane] as usize;
                let (bit, posterior) = (wiring.bits[record] as usize, records[record].posterior);
                self.tally.follow(bit, old.posteriors.to_array()[lane].into(), posterior.into());
            }
            for lane in members(u64::from(shared[block as usize]) & sent) {
                self.tally.report.refreshes +=
                    wiring.share(links.records[lane] as usize, records, keys);
            }
        }
        self.tally.report.writes += i64::from(writes.reduce_sum());
        self.tally.report.refreshes += i64::from(refreshes.reduce_sum() as u32);
        let reached =
            self.pending[..count].iter().flat_map(|pending| places(&links[pending.block as usize]));
        self.queues.wake(reached.flat_map(|record| wiring.siblings(record).chain([record])));
    }
}

#[inline(always)]
fn to_inputs<S: Simd>(blocks: &mut [Pending<S>]) {
    for [first, second] in blocks.as_chunks_mut().0 {
        (first.inputs, second.inputs) = Doubt::input(first.llrs.combine(second.llrs)).split();
    }
}

/// Combines the inputs of one check's blocks, and gives their `llrs` the candidates' signs.
#[inline(always)]
fn combine<S: Simd>(simd: S, blocks: &mut [Pending<S>], sign: f32) {
    combine_others::<S, Doubt, _>(
        simd,
        blocks,
        #[inline(always)]
        |block| (block.inputs, &mut block.others),
    );
    let mut negatives = 0;
    for block in blocks.iter() {
        negatives ^= block.llrs.is_sign_negative().to_bitmask();
    }
    let sign = sign.to_bits() ^ negatives.count_ones() << 31;
    for block in blocks {
        block.llrs = f32x8::from_bits(block.llrs.to_bits() ^ sign);
    }
}

#[inline(always)]
fn to_candidates<S: Simd>(blocks: &mut [Pending<S>]) {
    for [first, second] in blocks.as_chunks_mut().0 {
        let sizes = Doubt::message(first.others.combine(second.others));
        (first.llrs, second.llrs) = sizes.copysign(first.llrs.combine(second.llrs)).split();
    }
}

#[inline(always)]
fn places(links: &Links) -> [usize; WIDTH] {
    let mut places = [0; WIDTH];
    for (place, &record) in places.iter_mut().zip(&links.records) {
        *place = record as usize;
    }
    places
}

impl<S: Simd> State for Vcrbp<'_, S> {
    #[inline(always)]
    fn tally(&self) -> &Tally<'_> {
        &self.tally
    }

    fn posterior(&self, bit: usize) -> f64 {
        to_llr(self.records[bit].posterior)
    }

    fn messages(&self) -> Vec<f64> {
        let slots = self.layout.edge_slots();
        slots.map(|slot| to_llr(self.messages[slot / WIDTH][slot % WIDTH])).collect()
    }

    fn residuals(&self) -> Option<Vec<f64>> {
        let residual = |slot: usize| {
            let (links, lane) = (&self.wiring.links[slot / WIDTH], slot % WIDTH);
            let edge = (links.labels[lane] >> 16).trailing_zeros() as usize;
            to_llr(self.records[links.records[lane] as usize].residual(edge))
        };
        Some(self.layout.edge_slots().map(residual).collect())
    }
}

impl<S: Simd> Scheduler<S> for Vcrbp<'_, S> {
    #[inline(always)]
    fn report(&mut self) -> &mut Report {
        &mut self.tally.report
    }

    fn steps(&self) -> usize {
        self.layout.edges
    }

    #[inline(always)]
    fn load(&mut self, simd: S, frames: &Frames, frame: usize) -> Result<()> {
        receive(simd, self.code, (frames, frame), Doubt::CHANNEL_LIMIT, &mut self.received)?;
        let received = &self.received.as_flattened()[..self.layout.bits.nodes()];
        for (record, &llr) in self.records.iter_mut().zip(received) {
            *record = Record::changed(llr, llr, 0);
        }
        self.messages.fill(f32x8::splat(simd, 0.0));
        self.tally.start(received.iter().map(|&llr| llr.into()), frames.syndrome(frame));
        Ok(())
    }

    #[inline(always)]
    fn start_frame(&mut self, _simd: S) {
        let (checks, bits) = (&self.layout.checks, &self.layout.bits);
        // A check of degree 1 has no other edge to prompt it, so it speaks first.
        for check in (0..checks.nodes()).filter(|&check| checks.degree(check) == 1) {
            let bit = checks.neighbours(check)[0].node();
            let message = self.tally.signs[check] * quantized(Doubt::LIMIT);
            let old = self.records[bit].posterior;
            self.messages[checks.blocks(check).start][0] = message;
            self.records[bit] = Record::changed(old + message, old + message, 0);
            self.tally.follow(bit, old.into(), (old + message).into());
            self.tally.report.work += 1;
            self.tally.report.writes += 1;
            self.tally.report.refreshes += bits.degree(bit) as i64 - 1;
        }
        for record in bits.nodes()..self.records.len() {
            if self.wiring.edges[record] != 0 {
                self.records[record] = self.records[self.wiring.bits[record] as usize];
            }
        }
    }

    #[inline(always)]
    fn start_iteration(&mut self, simd: S, threshold: f64) {
        let (edges, tags) = (self.wiring.edges.as_chunks().0, self.wiring.tags.as_chunks().0);
        let blocks = self.records.as_chunks_mut::<WIDTH>().0.iter_mut().zip(edges).zip(tags);
        for (((block, edges), tags), keys) in blocks.zip(self.queues.keys().as_chunks_mut().0) {
            let records = Records::load(simd, block, [0, 1, 2, 3, 4, 5, 6, 7]);
            let largest = records.largest(i32x8::load_array_ref(simd, edges));
            (largest | i32x8::load_array_ref(simd, tags)).store_array(keys);
            for (record, &edges) in block.iter_mut().zip(edges) {
                record.open = edges;
            }
        }
        self.queues.reopen(threshold);
    }

    #[inline(always)]
    fn advance(&mut self, simd: S, most: usize) -> Result<usize> {
        let (winners, steps) = self.queues.select(simd, most);
        // The copy for checks of one block has no loops over blocks.
        let count = if self.layout.checks.most_blocks == 1 {
            self.evaluate(simd, &winners[..steps], true)
        } else {
            self.evaluate(simd, &winners[..steps], false)
        };
        self.spread(simd, count);
        Ok(steps)
    }
}
