//! Priority queues in the lanes of a vector. An update is one store, and a search reads every key.
//!
//! Node `i` is in queue `i % count`. A long code's nodes are dealt out to *sections*, 64 at a time.
//! Each section has its own queues, and they take turns, so that a search stays short.

use std::collections::VecDeque;

use bytemuck::{Pod, Zeroable};
use fearless_simd::{i32x16, prelude::*};

use super::arithmetic::UNIT;

/// The most queues.
pub const MOST: usize = 16;
/// A key has the high half of a residual's `f32`, which sorts like an integer.
pub const RESIDUAL: i32 = 0x7fff_0000;
/// Its low half is the node's place in its section, and then five bits for the caller. Both are
/// inverted, so that ties go to the lowest.
pub const TAG: i32 = 0xffff;
/// What the caller's bits can tell apart.
pub const DETAILS: usize = 32;

const RUN: usize = 64;
/// As many as a tag can tell apart.
const RUNS_IN_A_SECTION: usize = 32;

#[repr(C, align(64))]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Run([[i32; MOST]; RUN / MOST]);

/// The head of a queue.
#[derive(Debug, Clone, Copy, Default)]
pub struct Winner(u32);

impl Winner {
    #[inline(always)]
    pub fn node(self) -> usize {
        self.0 as usize / DETAILS
    }

    /// What the caller took from the node's tag.
    #[inline(always)]
    pub fn detail(self) -> usize {
        self.0 as usize % DETAILS
    }
}

#[derive(Clone)]
pub struct Queues {
    keys: Vec<Run>,
    /// The runs that are searched.
    runs: usize,
    /// The queues of a section.
    count: usize,
    /// The largest key that may not be selected.
    floor: i32,
    /// The sections that may have a key above the floor, in the order of their turns.
    awake: VecDeque<usize>,
    asleep: Vec<bool>,
}

impl Queues {
    /// Keys may also be stored for `spare` further nodes, if their residuals are 0.
    pub fn new(nodes: usize, spare: usize, count: usize) -> Self {
        let runs = nodes.div_ceil(RUN);
        let sections = runs.div_ceil(RUNS_IN_A_SECTION).max(1);
        Self {
            keys: vec![Run::zeroed(); (nodes + spare).div_ceil(RUN)],
            runs,
            count,
            floor: TAG,
            awake: VecDeque::new(),
            asleep: vec![true; sections],
        }
    }

    /// With the caller's five bits set.
    pub fn tag(&self, node: usize) -> i32 {
        let place = node / RUN / self.asleep.len() * RUN + node % RUN;
        !(place * DETAILS) as i32 & TAG
    }

    /// After changing a key, [`wake`](Self::wake) its node or [`reopen`](Self::reopen).
    #[inline(always)]
    pub fn keys(&mut self) -> &mut [i32] {
        bytemuck::cast_slice_mut(&mut self.keys)
    }

    /// Starts an iteration that selects residuals above this LLR.
    pub fn reopen(&mut self, threshold: f64) {
        self.floor = ((threshold * UNIT) as f32).to_bits() as i32 | TAG;
        self.asleep.fill(false);
        self.awake.clear();
        self.awake.extend(0..self.asleep.len());
    }

    /// Gives these nodes' sections their turns again, if they had run out of residuals.
    #[inline(always)]
    pub fn wake(&mut self, nodes: impl Iterator<Item = usize>) {
        if self.awake.len() < self.asleep.len() {
            for node in nodes {
                let section = node / RUN % self.asleep.len();
                if std::mem::take(&mut self.asleep[section]) {
                    self.awake.push_back(section);
                }
            }
        }
    }

    /// The steps of the next round, and their number. A queue sits it out unless its head is above
    /// half the largest, which keeps the order near the exact one.
    #[inline(always)]
    pub fn select<S: Simd>(&mut self, simd: S, most: usize) -> ([Winner; MOST], usize) {
        const HALVING: i32 = 1 << 23;
        const RUN_BITS: u32 = (RUN * DETAILS).ilog2();
        while let Some(section) = self.awake.pop_front() {
            let heads = self.heads(simd, section);
            let top = heads.reduce_max();
            if top <= self.floor {
                self.asleep[section] = true;
                continue;
            }
            self.awake.push_back(section);
            let mut chosen = heads.simd_gt(self.floor.max((top - HALVING) | TAG));
            while chosen.to_bitmask().count_ones() as usize > most {
                chosen &=
                    heads.simd_gt(chosen.select(heads, i32::MAX.simd_into(simd)).reduce_min());
            }
            let places = !heads & TAG;
            let skipped = (places >> RUN_BITS) * (self.asleep.len() as i32 - 1) + section as i32;
            let winners = (places + (skipped << RUN_BITS))
                .compress(chosen)
                .cast_unsigned()
                .to_array()
                .map(Winner);
            return (winners, chosen.to_bitmask().count_ones() as usize);
        }
        Default::default()
    }

    /// The largest key of each queue of a section, and then zeros.
    #[inline(always)]
    fn heads<S: Simd>(&self, simd: S, section: usize) -> i32x16<S> {
        let (runs, mut run) = (&self.keys[..self.runs], section);
        let mut largest = [i32x16::splat(simd, 0); RUN / MOST];
        while let Some(Run(lines)) = runs.get(run) {
            for (largest, line) in largest.iter_mut().zip(lines) {
                *largest = largest.max(i32x16::load_array_ref(simd, line));
            }
            run += self.asleep.len();
        }
        let mut heads = largest[0].max(largest[1]).max(largest[2].max(largest[3]));
        if self.count <= 8 {
            let (low, high) = heads.split();
            let mut merged = low.max(high);
            if self.count < 8 {
                let mut keys = [0; 8];
                for (lane, key) in merged.to_array().into_iter().enumerate() {
                    keys[lane % self.count] = key.max(keys[lane % self.count]);
                }
                merged = keys.simd_into(simd);
            }
            heads = merged.combine(0);
        }
        heads
    }
}
