//! All that VCRBP knows of a bit, in 16 bytes, and how a check finds those of its bits.
//!
//! A message gives all the bit's other edges one residual, and leaves that of its own edge. So the
//! edges have at most two residuals besides 0: the *last* change, and the one that its sender *kept*.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x8, i16x16, i32x4, i32x8, prelude::*};

use super::queues::{Queues, RESIDUAL};
use crate::bp::arithmetic::block::WIDTH;
use crate::bp::residual::layout::Layout;

/// The edges of one record. A bit with more has several records, each with a copy of the posterior.
pub const EDGES: usize = 16;
/// The half of a word that is about the last change. The low half is about the kept residual.
pub const LAST: i32 = -1 << 16;
/// Unused lanes lead to spare records, which are certain and have no edges. There are several, so
/// that the steps of a round do not wait for each other's stores.
pub const SPARE: usize = 64;

#[repr(C, align(16))]
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
pub struct Record {
    pub posterior: f32,
    /// Each residual, as the high half of its `f32`.
    pub sizes: i32,
    /// The edges that have each residual.
    pub holders: i32,
    /// The edges that may be selected, in both halves.
    pub open: i32,
}

impl Record {
    /// All its edges get the size of `change` as their residual.
    #[inline(always)]
    pub fn changed(posterior: f32, change: f32, open: i32) -> Self {
        Self { posterior, sizes: change.to_bits() as i32 & RESIDUAL, holders: LAST, open }
    }

    /// The first open edge with the largest residual.
    #[inline(always)]
    pub fn best_edge(self) -> usize {
        let eligible = (self.holders & self.open) as u32;
        let (of_last, of_kept) = (eligible >> 16, eligible & 0xffff);
        let last = (self.sizes >> 16) * i32::from(of_last != 0);
        let kept = (self.sizes & 0xffff) * i32::from(of_kept != 0);
        let best = select_unpredictable(last >= kept, of_last, 0)
            | select_unpredictable(kept >= last, of_kept, 0);
        best.trailing_zeros() as usize
    }

    pub fn residual(self, edge: usize) -> f32 {
        let half = [16, 0].into_iter().find(|half| self.holders >> (half + edge) & 1 != 0);
        half.map_or(0.0, |half| f32::from_bits(((self.sizes >> half) << 16) as u32))
    }
}

/// Eight records, with one in each lane.
#[derive(Clone, Copy)]
pub struct Records<S: Simd> {
    pub posteriors: f32x8<S>,
    pub sizes: i32x8<S>,
    pub holders: i32x8<S>,
    pub open: i32x8<S>,
}

impl<S: Simd> Records<S> {
    #[inline(always)]
    pub fn load(simd: S, records: &[Record], at: [usize; WIDTH]) -> Self {
        let mut pairs = [i32x8::splat(simd, 0); 4];
        for (index, pair) in pairs.iter_mut().enumerate() {
            let low = i32x4::load_array(simd, bytemuck::cast(records[at[index]]));
            *pair = low.combine(i32x4::load_array(simd, bytemuck::cast(records[at[index + 4]])));
        }
        let [posteriors, sizes, holders, open] = transposed(pairs);
        Self { posteriors: posteriors.bitcast(), sizes, holders, open }
    }

    #[inline(always)]
    pub fn store(self, records: &mut [Record], at: [usize; WIDTH]) {
        let pairs = transposed([self.posteriors.bitcast(), self.sizes, self.holders, self.open]);
        for (index, pair) in pairs.into_iter().enumerate() {
            let (low, high) = pair.split();
            records[at[index]] = bytemuck::cast(low.to_array());
            records[at[index + 4]] = bytemuck::cast(high.to_array());
        }
    }

    /// The largest residual among some edges, in the high half. The edges are named in both halves.
    #[inline(always)]
    pub fn largest(self, edges: i32x8<S>) -> i32x8<S> {
        let none = i16x16::splat(edges.simd, 0);
        let lacking = (self.holders & edges).bitcast::<i16x16<S>>().simd_eq(none);
        let sizes: i32x8<S> = lacking.select(none, self.sizes.bitcast::<i16x16<S>>()).bitcast();
        (sizes & LAST).max(sizes << 16)
    }
}

/// Transposes the low halves of four vectors, and their high halves.
#[inline(always)]
fn transposed<S: Simd>([a, b, c, d]: [i32x8<S>; 4]) -> [i32x8<S>; 4] {
    let ((first, second), (third, fourth)) = (zipped(a, c), zipped(b, d));
    let ((a, b), (c, d)) = (zipped(first, third), zipped(second, fourth));
    [a, b, c, d]
}

/// Interleaves two vectors within each half.
#[inline(always)]
fn zipped<S: Simd>(a: i32x8<S>, b: i32x8<S>) -> (i32x8<S>, i32x8<S>) {
    let ((a_low, a_high), (b_low, b_high)) = (a.split(), b.split());
    (
        a_low.zip_low(b_low).combine(a_high.zip_low(b_high)),
        a_low.zip_high(b_low).combine(a_high.zip_high(b_high)),
    )
}

/// Where one block of a check's edges leads.
#[repr(C, align(64))]
#[derive(Debug, Clone, Copy)]
pub struct Links {
    pub records: [u32; WIDTH],
    /// In the high half, the edge as a set, or 0 in an unused lane. In the low half, the record's
    /// tag, whose last four bits count its other edges.
    pub labels: [i32; WIDTH],
}

/// Record `i` belongs to bit `i`. The further records of bits of high degree follow, and then the
/// spare ones.
pub struct Wiring {
    /// For each block of the checks.
    pub links: Vec<Links>,
    /// The lanes of each block whose bits have several records.
    pub shared: Vec<u8>,
    /// For each record: its bit, the next in the ring of that bit's records, its tag, and all its
    /// edges in both halves. Blocks of eight are whole.
    pub bits: Vec<u32>,
    pub next: Vec<u32>,
    pub tags: Vec<i32>,
    pub edges: Vec<i32>,
    /// The checks of each record's edges, and where they start.
    checks: Vec<u32>,
    starts: Vec<u32>,
}

impl Wiring {
    pub fn new(layout: &Layout, queues: usize) -> (Self, Queues) {
        let parts = |bit| layout.bits.neighbours(bit).chunks(EDGES).map(move |ends| (bit, ends));
        let all = 0..layout.bits.nodes();
        let firsts = all.clone().map(|bit| parts(bit).next().unwrap_or((bit, &[])));
        let mut records: Vec<_> = firsts.chain(all.flat_map(|bit| parts(bit).skip(1))).collect();
        let (real, spare) = (records.len(), records.len().next_multiple_of(WIDTH));
        records.resize(spare + SPARE, (0, &[]));
        let queues = Queues::new(real, records.len() - real, queues);

        let unused = |block| Links {
            records: std::array::from_fn(|lane| (spare + (3 * block + lane) % SPARE) as u32),
            labels: [0; WIDTH],
        };
        let blocks = layout.checks.used.len();
        let mut wiring = Self {
            links: (0..blocks).map(unused).collect(),
            shared: vec![0; blocks],
            bits: records.iter().map(|&(bit, _)| bit as u32).collect(),
            next: (0..records.len() as u32).collect(),
            tags: (0..records.len()).map(|record| queues.tag(record)).collect(),
            edges: records.iter().map(|(_, ends)| in_both_halves((1 << ends.len()) - 1)).collect(),
            checks: Vec::with_capacity(layout.edges),
            starts: Vec::with_capacity(real),
        };
        for (record, &(bit, ends)) in records[..real].iter().enumerate() {
            wiring.next.swap(bit, record);
            wiring.starts.push(wiring.checks.len() as u32);
            for (edge, end) in ends.iter().enumerate() {
                let (block, lane) = (end.slot() / WIDTH, end.slot() % WIDTH);
                wiring.checks.push(end.node() as u32);
                wiring.links[block].records[lane] = record as u32;
                wiring.links[block].labels[lane] =
                    1 << (16 + edge) | wiring.tags[record] & !15 | (ends.len() as i32 - 1);
                wiring.shared[block] |= u8::from(layout.bits.degree(bit) > EDGES) << lane;
            }
        }
        (wiring, queues)
    }

    #[inline(always)]
    pub fn check(&self, record: usize, edge: usize) -> usize {
        self.checks[self.starts[record] as usize + edge] as usize
    }

    /// Passes a record's last change to the other records of its bit. Returns their number of edges.
    #[inline(always)]
    pub fn share(&self, record: usize, records: &mut [Record], keys: &mut [i32]) -> i64 {
        let (Record { posterior, sizes, .. }, mut edges) = (records[record], 0);
        for sibling in self.siblings(record) {
            let (open, last) = (records[sibling].open, sizes & LAST);
            records[sibling] = Record { posterior, sizes: last, holders: LAST, open };
            keys[sibling] = (last * i32::from(open != 0)) | self.tags[sibling];
            edges += self.edges[sibling].count_ones() / 2;
        }
        edges.into()
    }

    /// The other records of a record's bit.
    #[inline(always)]
    pub fn siblings(&self, record: usize) -> impl Iterator<Item = usize> {
        let next = |&record: &usize| Some(self.next[record] as usize);
        std::iter::successors(next(&record), next).take_while(move |&other| other != record)
    }
}

fn in_both_halves(set: i32) -> i32 {
    set << 16 | set
}
