//! VCRBP in rounds. The queues hold [`Record`]s, each keyed by its largest open residual.

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};

use super::arithmetic::{
    Doubt, Form, combine_others, quantized, receive, to_inputs, to_llr, to_messages,
};
use super::queues::{MOST, Queues, RESIDUAL, TAG};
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
    inputs: Vec<f32x8<S>>,
    candidates: Vec<f32x8<S>>,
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
        let scratch = vec![zeros; MOST * layout.checks.most_blocks];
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
            inputs: scratch.clone(),
            candidates: scratch,
        }
    }

    /// Works out what these checks would send. Each stage covers them all, so that their long chains
    /// of arithmetic overlap.
    #[inline(always)]
    fn evaluate(&mut self, simd: S, checks: &[usize], narrow: bool) {
        let (side, mut count) = (&self.layout.checks, 0);
        for &check in checks {
            for block in side.blocks_if(narrow, check) {
                let at = places(&self.wiring.links[block]);
                let posteriors = Records::load(simd, &self.records, at).posteriors;
                self.inputs[count] = posteriors - self.messages[block];
                count += 1;
            }
        }
        to_inputs::<S, Doubt>(&mut self.inputs, count);
        let mut start = 0;
        for &check in checks {
            let blocks = start..start + side.blocks_if(narrow, check).len();
            let (inputs, others) = (&self.inputs[blocks.clone()], &mut self.candidates[blocks]);
            combine_others::<S, Doubt>(
                simd,
                #[inline(always)]
                |block| inputs[block].abs(),
                others,
            );
            let mut negatives = 0;
            for inputs in inputs {
                negatives ^= inputs.is_sign_negative().to_bitmask();
            }
            let sign = self.tally.signs[check].to_bits() ^ negatives.count_ones() << 31;
            for (others, inputs) in others.iter_mut().zip(inputs) {
                *others = others.copysign(f32x8::from_bits(inputs.to_bits() ^ sign));
            }
            start += inputs.len();
        }
        to_messages::<S, Doubt>(&mut self.candidates, count);
    }

    /// Sends a block's candidates to all its bits but that of the record `source`, whose edge is
    /// cleared. Returns the refreshes of each lane.
    #[inline(always)]
    fn spread(&mut self, block: usize, source: usize, candidates: f32x8<S>) -> i32x8<S> {
        let (simd, links) = (candidates.simd, &self.wiring.links[block]);
        let (at, labels) = (places(links), i32x8::load_array_ref(simd, &links.labels));
        let (old, none) = (Records::load(simd, &self.records, at), i32x8::splat(simd, 0));
        let edges = labels & LAST | (labels.bitcast::<u32x8<S>>() >> 16).bitcast::<i32x8<S>>();
        let is_source = u32x8::load_array_ref(simd, &links.records).simd_eq(source as u32);
        let taken = is_source.select(edges, none);

        // A message that is unchanged must not erase the residuals that wait at its bit.
        let messages = self.messages[block];
        let changes = edges.simd_eq(taken).select(none.bitcast(), candidates - messages);
        let same = changes.simd_eq(0.0);
        let sizes = changes.bitcast::<i32x8<S>>() & RESIDUAL | old.largest(edges) >> 16;
        let new = Records {
            posteriors: old.posteriors + changes,
            sizes: same.select(old.sizes, sizes),
            holders: same.select(old.holders & !taken, edges ^ LAST),
            open: old.open & !(taken & -i32::from(self.once)),
        };
        self.messages[block] = messages + changes;
        new.store(&mut self.records, at);
        let (keys, new_keys) = (self.queues.keys(), new.largest(new.open) | labels & TAG);
        for (record, key) in at.into_iter().zip(new_keys.to_array()) {
            keys[record] = key;
        }

        let sent = (!same).to_bitmask();
        self.tally.report.writes += i64::from(sent.count_ones());
        let turned = (old.posteriors * new.posteriors).simd_le(0.0).to_bitmask();
        for lane in members(turned & sent) {
            let record = links.records[lane] as usize;
            let (bit, posterior) = (self.wiring.bits[record], self.records[record].posterior);
            self.tally.follow(bit as usize, old.posteriors[lane].into(), posterior.into());
        }
        for lane in members(u64::from(self.wiring.shared[block]) & sent) {
            self.update_siblings(links.records[lane] as usize);
        }
        self.queues.wake(links.records.iter().map(|&record| record as usize));
        same.select(none, labels & 15)
    }

    /// Passes a record's last change to the other records of its bit.
    #[inline(always)]
    fn update_siblings(&mut self, record: usize) {
        let Record { posterior, sizes, .. } = self.records[record];
        for sibling in self.wiring.siblings(record) {
            let (open, last) = (self.records[sibling].open, sizes & LAST);
            self.records[sibling] = Record { posterior, sizes: last, holders: LAST, open };
            self.queues.keys()[sibling] = (last * i32::from(open != 0)) | self.wiring.tags[sibling];
            self.queues.wake(std::iter::once(sibling));
            self.tally.report.refreshes += i64::from(self.wiring.edges[sibling].count_ones() / 2);
        }
    }

    #[inline(always)]
    fn round(&mut self, simd: S, most: usize, narrow: bool) -> usize {
        let (winners, count) = self.queues.select(simd, most);
        let (side, winners, mut checks) = (&self.layout.checks, &winners[..count], [0; MOST]);
        for (check, winner) in checks.iter_mut().zip(winners) {
            *check = self.wiring.check(winner.node(), self.records[winner.node()].best_edge());
        }
        self.evaluate(simd, &checks[..count], narrow);
        let (mut done, mut refreshes) = (0, i32x8::splat(simd, 0));
        for (&check, winner) in checks.iter().zip(winners) {
            for block in side.blocks_if(narrow, check) {
                refreshes += self.spread(block, winner.node(), self.candidates[done]);
                done += 1;
            }
            self.tally.report.work += side.degree(check) as i64 - 1;
        }
        self.tally.report.refreshes += i64::from(refreshes.reduce_sum() as u32);
        count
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
        // The copy for checks of one block has no loops over blocks.
        let narrow = self.layout.checks.most_blocks == 1;
        Ok(if narrow { self.round(simd, most, true) } else { self.round(simd, most, false) })
    }
}
