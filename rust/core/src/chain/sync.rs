//! Finds marked frames among soft symbols of unknown phase and scale, and decodes them.
//!
//! A phase says how to mend a frame. With bit 2, swap the values of each pair; then with bit 0
//! negate both, and with bit 1 the second. BPSK has the phases 0 and 1 only. Bit 3 comes with bit 2,
//! and says that the frame starts with the second value of a pair, as it may in offset QPSK.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{f32x16, prelude::*};

use super::blocks::Blocks;
use super::framing::Framing;
use crate::decode::{Decode, Samples};
use crate::lanes::{self, dispatch};
use crate::{Result, interrupt, require};

const LANES: usize = 16;
/// The high bits of a phase, and where they put a frame's first two values, counted from the value
/// before the frame.
const ORDERS: [(u8, [usize; 2]); 3] = [(0, [1, 2]), (4, [2, 1]), (12, [0, 3])];
/// The positions that are scored in one go.
const STRETCH: usize = 4096;
/// The share of a frame's power that may be taken for signal. The estimate is poor at either end.
const SIGNAL_SHARE: (f32, f32) = (0.3, 0.95);

/// A position at which the marker seems to be.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub position: usize,
    pub phase: u8,
    /// The sum of marker times value over the sum of magnitudes, which is at most 1.
    pub score: f32,
}

pub struct Synchronizer {
    framing: Arc<Framing>,
    /// The marker as pairs of +1 and -1.
    marker: Vec<[f32; 2]>,
    threshold: f32,
    quadrature: bool,
    hard_llr: f32,
}

impl Synchronizer {
    /// The frames have one codeword each, after a marker of these bits. Values that look like hard
    /// decisions get LLRs of `hard_llr`.
    pub fn new(
        framing: Arc<Framing>,
        marker: &[u8],
        threshold: f32,
        quadrature: bool,
        hard_llr: f32,
    ) -> Result<Self> {
        require!(
            framing.codewords() == 1 && framing.start() == marker.len(),
            "the marker does not fit the frame"
        );
        let signs = |pair: &[u8; 2]| pair.map(|bit| 1.0 - 2.0 * f32::from(bit));
        let marker = marker.as_chunks().0.iter().map(signs).collect();
        Ok(Self { framing, marker, threshold, quadrature, hard_llr })
    }

    /// The candidates among these positions, as far as the values hold a whole marker.
    pub fn search(&self, values: Samples, positions: Range<usize>) -> Result<Vec<Candidate>> {
        let mut found = Vec::new();
        for start in positions.clone().step_by(STRETCH) {
            self.scan(values, start..positions.end.min(start + STRETCH), &mut found);
            interrupt::check()?;
        }
        Ok(found)
    }

    /// For each frame, the score of its own marker and the best of any other within `reach`. Both
    /// are 0 where there is no such candidate.
    pub fn scores(&self, values: Samples, frames: &[(usize, u8)], reach: usize) -> Vec<[f32; 2]> {
        let mut found = Vec::new();
        let score = |&(position, phase): &(usize, u8)| {
            self.scan(values, position.saturating_sub(reach)..position + reach + 1, &mut found);
            let mut best = [0.0; 2];
            for near in found.drain(..) {
                let best = &mut best[usize::from((near.position, near.phase) != (position, phase))];
                *best = near.score.max(*best);
            }
            best
        };
        frames.iter().map(score).collect()
    }

    /// Decodes the frames that have these positions and phases.
    pub fn decode(
        &self,
        decoder: &dyn Decode,
        values: Samples,
        frames: &[(usize, u8)],
        threads: Option<usize>,
    ) -> Result<Blocks> {
        let source = |row: usize, columns: &mut [f32]| {
            self.with_llrs(values, frames[row], |llrs| {
                let read = |at, tile: &mut [f32]| tile.copy_from_slice(&llrs[at..][..tile.len()]);
                self.framing.place(0, &read, columns, false)
            })
        };
        Blocks::decode(decoder, frames.len(), &source, threads)
    }

    /// The LLRs of a frame's bits, with those of its marker.
    pub fn llrs(&self, values: Samples, frame: (usize, u8)) -> Vec<f32> {
        self.with_llrs(values, frame, |llrs| llrs[..self.framing.length()].to_vec())
    }

    fn with_llrs<T>(
        &self,
        values: Samples,
        (position, phase): (usize, u8),
        work: impl FnOnce(&[f32]) -> T,
    ) -> T {
        let length = self.framing.length();
        with_room((length + 2).next_multiple_of(LANES), |room| {
            if phase & 8 == 0 {
                read(values, position.cast_signed(), &mut room[..length]);
            } else {
                read(values, position.cast_signed() - 1, &mut room[..length + 2]);
                (1..length).step_by(2).for_each(|second| room[second] = room[second + 2]);
            }
            room[length..].fill(0.0);
            dispatch!(lanes::level(), simd => to_llrs(simd, room, length, phase, self.hard_llr));
            work(room)
        })
    }

    fn scan(&self, values: Samples, positions: Range<usize>, found: &mut Vec<Candidate>) {
        let bits = 2 * self.marker.len();
        let end = positions.end.min((values.count() + 1).saturating_sub(bits));
        let Some(count @ 1..) = end.checked_sub(positions.start) else { return };
        let orders = &ORDERS[..if self.quadrature { ORDERS.len() } else { 1 }];
        with_room(count.next_multiple_of(LANES) + bits + 1, |room| {
            read(values, positions.start.cast_signed() - 1, room);
            dispatch!(lanes::level(), simd => for first in (0..count).step_by(LANES) {
                let own = positions.start + first..end.min(positions.start + first + LANES);
                for &order in orders {
                    self.score_lanes(simd, &room[first..], order, own.clone(), found);
                }
            });
        });
    }

    /// Scores a position in each lane. The two values of a pair are summed apart, since either may
    /// be negated.
    #[inline(always)]
    fn score_lanes<S: Simd>(
        &self,
        simd: S,
        values: &[f32],
        (order, offsets): (u8, [usize; 2]),
        positions: Range<usize>,
        found: &mut Vec<Candidate>,
    ) {
        let zero = f32x16::splat(simd, 0.0);
        let (mut sums, mut size) = ([zero; 2], zero);
        let [firsts, seconds] = offsets.map(|offset| &values[offset..]);
        for (pair, &[a, b]) in self.marker.iter().enumerate() {
            let x = f32x16::from_slice(simd, &firsts[2 * pair..][..LANES]);
            let y = f32x16::from_slice(simd, &seconds[2 * pair..][..LANES]);
            sums = [sums[0] + x * a, sums[1] + y * b];
            size += x.abs() + y.abs();
        }
        let agreement =
            if self.quadrature { sums[0].abs() + sums[1].abs() } else { (sums[0] + sums[1]).abs() };
        let scores = agreement / size;
        if !scores.simd_gt(self.threshold).any_true() {
            return;
        }
        for (lane, position) in positions.enumerate() {
            let (score, x, y) = (scores[lane], sums[0][lane], sums[1][lane]);
            if score > self.threshold {
                let signs = if self.quadrature {
                    u8::from(x < 0.0) | u8::from((x < 0.0) != (y < 0.0)) << 1
                } else {
                    u8::from(x + y < 0.0)
                };
                found.push(Candidate { position, phase: order | signs, score });
            }
        }
    }
}

/// Fills `room` with the values from `start` on, and with zeros where there are none.
fn read(values: Samples, start: isize, room: &mut [f32]) {
    let (before, rest) = room.split_at_mut(start.min(0).unsigned_abs());
    let first = start.max(0).unsigned_abs().min(values.count());
    let (present, after) = rest.split_at_mut(rest.len().min(values.count() - first));
    before.fill(0.0);
    values.narrow(first, 1.0, present);
    after.fill(0.0);
}

/// Turns a frame of `count` values, which zeros pad to whole vectors, into LLRs. The amplitude and
/// the noise follow from the second and fourth moments.
#[inline(always)]
fn to_llrs<S: Simd>(simd: S, values: &mut [f32], count: usize, phase: u8, hard_llr: f32) {
    // The fourth powers of the values as they are could overflow or vanish.
    let mut largest = f32::MIN_POSITIVE.to_bits();
    for value in &*values {
        largest = largest.max(value.abs().to_bits());
    }
    let unit = f32::from_bits(largest).recip();
    let (mut second, mut fourth) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
    for part in values.chunks_exact(LANES) {
        let value = f32x16::from_slice(simd, part) * unit;
        let square = value * value;
        (second, fourth) = (second + square, fourth + square * square);
    }
    // The sums run in a fixed order, so that every CPU rounds alike.
    let second = second.to_array().iter().sum::<f32>() / count as f32;
    let fourth = fourth.to_array().iter().sum::<f32>() / count as f32;
    let estimate = (1.5 * second * second - 0.5 * fourth).max(0.0).sqrt();
    let signal = estimate.max(SIGNAL_SHARE.0 * second);
    let gain = if second == 0.0 {
        0.0
    } else if signal > SIGNAL_SHARE.1 * second {
        // Either there is no noise to speak of, and any gain will do, or a limiter has hidden it.
        hard_llr / signal.sqrt()
    } else {
        2.0 * signal.sqrt() / (second - signal)
    };

    let first = if phase & 1 == 0 { gain } else { -gain };
    let pair = [first, if phase & 2 == 0 { first } else { -first }];
    let gains = f32x16::from_fn(simd, |lane| pair[lane % 2]);
    if phase & 0b1100 == 4 {
        for pair in values.as_chunks_mut::<2>().0 {
            pair.swap(0, 1);
        }
    }
    for part in values.chunks_exact_mut(LANES) {
        (f32x16::from_slice(simd, part) * unit * gains).store_slice(part);
    }
}

/// Lends this thread's room for a frame's values. It may hold any values.
fn with_room<T>(length: usize, work: impl FnOnce(&mut [f32]) -> T) -> T {
    thread_local! {
        static ROOM: RefCell<Vec<f32>> = RefCell::default();
    }
    ROOM.with_borrow_mut(|room| {
        room.resize(room.len().max(length), 0.0);
        work(&mut room[..length])
    })
}
