//! RBP in rounds. The queues hold the checks, each keyed by its largest open residual.
//!
//! Edges are ranked by rough messages, and only the winners get true ones.

use std::ops::Range;

use fearless_simd::{f32x8, f32x16, i32x8, mask32x8, prelude::*};

use super::arithmetic::{Form, Tanh, combine_others, receive, to_llr, unrolled};
use super::queues::{DETAILS, MOST, Queues, RESIDUAL, TAG, Winner};
use crate::bp::arithmetic::block::WIDTH;
use crate::bp::residual::layout::{End, Layout};
use crate::bp::residual::run::{Scheduler, State};
use crate::bp::residual::tally::Tally;
use crate::decode::{Frames, Report};
use crate::{Code, Result};

/// One block of a check's edges. The syndrome's sign is applied only to what is sent.
#[repr(C, align(64))]
#[derive(Clone, Copy)]
struct CheckEdges<S: Simd> {
    inputs: f32x8<S>,
    /// Of the other edges' inputs.
    products: f32x8<S>,
    /// The rough messages of the products that were last sent.
    sent: i32x8<S>,
    /// Each edge's tag, and the mask of a residual while the edge may be selected.
    tickets: i32x8<S>,
}

impl<S: Simd> CheckEdges<S> {
    #[inline(always)]
    fn changes(&self) -> f32x8<S> {
        (Tanh::rough_messages(self.products) - self.sent).to_float()
    }

    #[inline(always)]
    fn keys(&self) -> i32x8<S> {
        (self.changes().bitcast::<i32x8<S>>() | TAG) & self.tickets
    }
}

#[derive(Clone, Copy)]
struct Check {
    first_block: u32,
    blocks: u32,
    /// The messages that depend on one input.
    others: u32,
    sign: f32,
}

impl Check {
    #[inline(always)]
    fn blocks(self) -> Range<usize> {
        self.first_block as usize..self.first_block as usize + self.blocks as usize
    }
}

/// One block of a bit's edges.
#[repr(C, align(64))]
#[derive(Clone, Copy)]
struct BitEdges<S: Simd> {
    messages: f32x8<S>,
    /// On the side of the checks.
    slots: [u32; WIDTH],
}

#[derive(Clone, Copy)]
struct Bit {
    posterior: f32,
    first_block: u32,
    degree: u32,
    /// The sum of its checks' `others`.
    others: u32,
}

pub struct Rbp<'a, S: Simd> {
    code: &'a Code,
    layout: &'a Layout,
    /// What a ticket keeps when its edge is selected.
    kept: i32,
    queues: Queues,
    tally: Tally<'a>,
    check_edges: Vec<CheckEdges<S>>,
    /// The check of each of those blocks.
    owners: Vec<u32>,
    checks: Vec<Check>,
    bit_edges: Vec<BitEdges<S>>,
    bits: Vec<Bit>,
    /// What the bits of a round now tell their checks, and the slots that it goes to.
    outgoing: Vec<[f32; 16]>,
    slots: Vec<u32>,
}

impl<'a, S: Simd> Rbp<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, code: &'a Code, layout: &'a Layout, queues: Queues, once: bool) -> Self {
        let (zeros, sent) = (f32x8::splat(simd, 0.0), i32x8::splat(simd, 0));
        let lanes = i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        let mut check_edges = Vec::with_capacity(layout.checks.used.len());
        let mut owners = Vec::with_capacity(layout.checks.used.len());
        for check in 0..layout.checks.nodes() {
            for block in 0..layout.checks.blocks(check).len() {
                let tickets = (lanes + (block * WIDTH % DETAILS) as i32) ^ queues.tag(check);
                check_edges.push(CheckEdges { inputs: zeros, products: zeros, sent, tickets });
                owners.push(check as u32);
            }
        }
        let edges = |ends: &[End; WIDTH]| BitEdges {
            messages: zeros,
            slots: ends.map(|end| end.slot() as u32),
        };
        let listed = MOST * layout.bits.most_blocks * WIDTH;
        let (checks, bits) = describe_nodes(layout);
        Self {
            code,
            layout,
            kept: if once { TAG } else { RESIDUAL | TAG },
            queues,
            tally: Tally::new(code.reduced()),
            check_edges,
            owners,
            checks,
            bit_edges: layout.bits.ends.iter().map(edges).collect(),
            // At the start it holds every bit's input, and that of unused lanes.
            outgoing: vec![[0.0; 16]; listed.max(bits.len() + 1).div_ceil(16)],
            bits,
            slots: vec![0; listed],
        }
    }

    /// Clears the winners' residuals, and returns their slots and their true messages.
    #[inline(always)]
    fn take(&mut self, simd: S, winners: &[Winner]) -> ([usize; MOST], [f32; MOST]) {
        let (checks, check_edges, kept) = (&self.checks[..], &mut self.check_edges[..], self.kept);
        let (mut slots, mut products, mut spared) = ([0; MOST], [0.0; MOST], 0);
        for ((slot, product), winner) in slots.iter_mut().zip(&mut products).zip(winners) {
            let (check, lane) = (checks[winner.node()], winner.detail() % WIDTH);
            let mut block = check.blocks().start + winner.detail() / WIDTH;
            // In a very wide check, several edges have the same tag.
            if check.blocks as usize > DETAILS / WIDTH {
                for other in (block..check.blocks().end).step_by(DETAILS / WIDTH) {
                    if check_edges[other].keys()[lane] > check_edges[block].keys()[lane] {
                        block = other;
                    }
                }
            }
            let edges = &mut check_edges[block];
            (*slot, *product) = (block * WIDTH + lane, edges.products[lane] * check.sign);
            edges.sent[lane] = Tanh::rough_messages(f32x8::splat(simd, edges.products[lane]))[0];
            edges.tickets[lane] &= kept;
            spared += i64::from(check.others);
        }
        self.tally.report.work -= spared;
        (slots, Tanh::message(f32x16::load_array(simd, products)).to_array())
    }

    /// Gives the bits their messages, and lists all their edges. Returns the length of the list.
    #[inline(always)]
    fn send(&mut self, taken: &[usize], messages: &[f32]) -> usize {
        let (ends, bits, bit_edges) =
            (self.layout.checks.ends.as_flattened(), &mut self.bits[..], &mut self.bit_edges[..]);
        let slots = &mut self.slots[..];
        let outgoing = &mut self.outgoing.as_flattened_mut()[..slots.len()];
        let (mut listed, mut work) = (0, 0);
        for (&slot, &message) in taken.iter().zip(messages) {
            let end = ends[slot];
            let (bit, block, lane) =
                (&mut bits[end.node()], end.slot() / WIDTH, end.slot() % WIDTH);
            let (old, first, degree) =
                (bit.posterior, bit.first_block as usize, bit.degree as usize);
            let rest = old - bit_edges[block].messages[lane];
            let new = rest + message;
            bit.posterior = new;
            work += i64::from(bit.others);

            // Whole blocks are copied, and the next bit overwrites the unused lanes.
            let mut done = 0;
            loop {
                let (edges, place) = (&bit_edges[first + done / WIDTH], listed + done);
                (new - edges.messages).store_slice(&mut outgoing[place..place + WIDTH]);
                slots[place..place + WIDTH].copy_from_slice(&edges.slots);
                done += WIDTH;
                if done >= degree {
                    break;
                }
            }
            // The sender's input stays as it was, but its check needs a new key too.
            outgoing[listed + end.slot() - first * WIDTH] = rest;
            bit_edges[block].messages[lane] = message;
            listed += degree;
            if old * new <= 0.0 {
                self.tally.follow(end.node(), old.into(), new.into());
            }
        }
        self.tally.report.work += work;
        listed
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
    fn refresh(&mut self, simd: S, listed: usize) {
        let (slots, edges) = (&self.slots[..listed], &mut self.check_edges[..]);
        for (&slot, &input) in slots.iter().zip(self.outgoing.as_flattened()) {
            edges[slot as usize / WIDTH].inputs[slot as usize % WIDTH] = input;
        }
        let (keys, checks, owners) = (self.queues.keys(), &self.checks[..], &self.owners[..]);
        if self.layout.checks.most_blocks == 1 {
            // Two short chains of arithmetic overlap better than one long one.
            let stale = slots.iter().map(|&slot| slot as usize / WIDTH);
            for check in stale.clone() {
                multiply(simd, std::slice::from_mut(&mut edges[check]));
            }
            for check in stale.clone() {
                keys[check] = key(std::slice::from_ref(&edges[check]));
            }
            self.queues.wake(stale);
            return;
        }
        let stale = slots.iter().map(|&slot| owners[slot as usize / WIDTH] as usize);
        for check in stale.clone() {
            keys[check] = unrolled(
                &mut edges[checks[check].blocks()],
                #[inline(always)]
                |blocks| {
                    multiply(simd, blocks);
                    key(blocks)
                },
            );
        }
        self.queues.wake(stale);
    }
}

fn describe_nodes(Layout { checks, bits, .. }: &Layout) -> (Vec<Check>, Vec<Bit>) {
    let others = |check| checks.degree(check).saturating_sub(1) as u32;
    let of_checks = (0..checks.nodes()).map(|check| Check {
        first_block: checks.blocks(check).start as u32,
        blocks: checks.blocks(check).len() as u32,
        others: others(check),
        sign: 1.0,
    });
    let of_bits = (0..bits.nodes()).map(|bit| Bit {
        posterior: 0.0,
        first_block: bits.blocks(bit).start as u32,
        degree: bits.degree(bit) as u32,
        others: bits.neighbours(bit).iter().map(|end| others(end.node())).sum(),
    });
    (of_checks.collect(), of_bits.collect())
}

/// Works out the products of one check's blocks.
#[inline(always)]
fn multiply<S: Simd>(simd: S, blocks: &mut [CheckEdges<S>]) {
    combine_others::<S, Tanh, _>(
        simd,
        blocks,
        #[inline(always)]
        |edges| (edges.inputs, &mut edges.products),
    );
}

#[inline(always)]
fn key<S: Simd>(blocks: &[CheckEdges<S>]) -> i32 {
    let mut largest = blocks[0].keys();
    for edges in &blocks[1..] {
        largest = largest.max(edges.keys());
    }
    largest.reduce_max()
}

impl<S: Simd> State for Rbp<'_, S> {
    #[inline(always)]
    fn tally(&self) -> &Tally<'_> {
        &self.tally
    }

    fn posterior(&self, bit: usize) -> f64 {
        to_llr(self.bits[bit].posterior)
    }

    fn messages(&self) -> Vec<f64> {
        let slots = self.layout.edge_slots().map(|slot| self.layout.checks.end(slot).slot());
        slots.map(|slot| to_llr(self.bit_edges[slot / WIDTH].messages[slot % WIDTH])).collect()
    }

    fn residuals(&self) -> Option<Vec<f64>> {
        let changes: Vec<_> = self.check_edges.iter().map(CheckEdges::changes).collect();
        let residual = |slot: usize| to_llr(changes[slot / WIDTH][slot % WIDTH].abs());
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
        let received = &mut self.outgoing[..self.bits.len().div_ceil(16)];
        receive(simd, self.code, (frames, frame), Tanh::CHANNEL_LIMIT, received)?;
        let received = received.as_flattened();
        for (bit, &llr) in self.bits.iter_mut().zip(received) {
            bit.posterior = llr;
        }
        for edges in &mut self.bit_edges {
            edges.messages = f32x8::splat(simd, 0.0);
        }
        self.tally.start(received.iter().map(|&llr| llr.into()), frames.syndrome(frame));
        Ok(())
    }

    #[inline(always)]
    fn start_frame(&mut self, simd: S) {
        let side = &self.layout.checks;
        self.convert(simd, self.bits.len());
        let inputs = self.outgoing.as_flattened_mut();
        inputs[self.bits.len()] = Tanh::CERTAIN;
        for (edges, ends) in self.check_edges.iter_mut().zip(&side.ends) {
            for (input, end) in edges.inputs.as_mut_array().iter_mut().zip(ends) {
                *input = inputs[end.node()];
            }
            edges.sent = i32x8::splat(simd, 0);
        }
        for (check, &sign) in self.checks.iter_mut().zip(&self.tally.signs) {
            multiply(simd, &mut self.check_edges[check.blocks()]);
            check.sign = sign;
        }
        self.tally.report.work += self.layout.edges as i64;
    }

    #[inline(always)]
    fn start_iteration(&mut self, simd: S, threshold: f64) {
        for (edges, &used) in self.check_edges.iter_mut().zip(&self.layout.checks.used) {
            let used = mask32x8::from_bitmask(simd, used.into());
            edges.tickets = used.select(edges.tickets | RESIDUAL, edges.tickets);
        }
        for (check, queued) in self.checks.iter().zip(self.queues.keys()) {
            *queued = key(&self.check_edges[check.blocks()]);
        }
        self.queues.reopen(threshold);
    }

    #[inline(always)]
    fn advance(&mut self, simd: S, most: usize) -> Result<usize> {
        let (winners, count) = self.queues.select(simd, most);
        let (slots, messages) = self.take(simd, &winners[..count]);
        let listed = self.send(&slots[..count], &messages);
        self.convert(simd, listed);
        self.refresh(simd, listed);
        self.tally.report.writes += count as i64;
        self.tally.report.refreshes += (listed - count) as i64;
        Ok(count)
    }
}
