//! Clustered sum-product (Kobayashi 2009, chapter 4).
//!
//! A cluster has one edge to each check that it touches, which carries the parity of its bits in
//! that check. Where those are several, a new column takes their place, and flooding runs on that
//! graph with each cluster's columns tied together.

mod choice;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub use choice::{on_four_cycles, on_six_cycles};

use super::batched::{BatchedDecoder, Cluster, PARITY_SIZE};
use super::{Limits, factory};
use crate::decode::{Decisions, Decode, Frames, Output, Samples};
use crate::{Code, Graph, Result, interrupt, require};

/// The most bits in a cluster. Its cost doubles with each.
pub const MAX_CLUSTER: usize = 12;

pub struct ClusteredDecoder {
    code: Arc<Code>,
    clusters: Vec<Cluster>,
    inner: BatchedDecoder,
}

impl ClusteredDecoder {
    /// Bits that are in no group are clusters of their own.
    pub fn new(code: Arc<Code>, groups: &[Vec<u32>], double: bool, limits: Limits) -> Result<Self> {
        let graph = code.reduced().graph();
        let row = |check| graph.check_bits(check).to_vec();
        let mut changed_rows = HashMap::new();
        let (mut clusters, mut columns, mut used) =
            (Vec::new(), graph.bits(), vec![false; graph.bits()]);
        for group in groups {
            require!(
                group.len() <= MAX_CLUSTER,
                "a cluster has {} bits; the most is {MAX_CLUSTER}",
                group.len()
            );
            for bit in group.iter().map(|&bit| bit as usize) {
                require!(
                    bit < used.len(),
                    "a cluster names column {bit}, but H has {} columns",
                    used.len()
                );
                require!(
                    !std::mem::replace(&mut used[bit], true),
                    "column {bit} is in the clusters twice"
                );
            }
            let takes_part = |&bit: &u32| graph.bit_degree(bit as usize) > 0;
            let bits: Vec<u32> = group.iter().copied().filter(takes_part).collect();
            let mut sets = BTreeMap::<u32, u32>::new();
            for (place, &bit) in bits.iter().enumerate() {
                for &check in graph.bit_checks(bit as usize) {
                    *sets.entry(check).or_default() |= 1 << place;
                }
            }
            let mut parities = Vec::new();
            for (check, set) in sets.into_iter().filter(|(_, set)| set.count_ones() > 1) {
                let changed = changed_rows.entry(check as usize).or_insert_with_key(|&at| row(at));
                changed.retain(|bit| !bits.contains(bit));
                changed.push(columns as u32);
                parities.push((columns as u32, set));
                columns += 1;
            }
            // Bits that share no check gain nothing from being tied.
            if !parities.is_empty() {
                clusters.push(Cluster { bits, parities });
            }
        }
        let rows =
            (0..graph.checks()).map(|at| changed_rows.remove(&at).unwrap_or_else(|| row(at)));
        let extended = Arc::new(Code::plain(Graph::from_rows(columns, rows)?));
        let inner = factory::clustered(extended, clusters.clone(), double, limits)?;
        Ok(Self { code, clusters, inner })
    }

    /// Fills one frame's row of the inner decoder's columns.
    fn extend(&self, frames: Frames, frame: usize, row: &mut [f64]) -> Result<()> {
        let columns = self.code.graph().bits();
        frames.read(&self.code, frame, &mut row[..columns])?;
        // The inner decoder does not know that these are filled in later, and would wait for them.
        for column in (0..columns).filter(|&column| self.code.reduced().is_filled(column)) {
            row[column] = PARITY_SIZE;
        }
        for cluster in &self.clusters {
            for &(column, set) in &cluster.parities {
                let is_one = |&(place, &bit): &(usize, &u32)| {
                    set >> place & 1 != 0 && row[bit as usize] < 0.0
                };
                let odd = cluster.bits.iter().enumerate().filter(is_one).count() % 2 == 1;
                row[column as usize] = if odd { -PARITY_SIZE } else { PARITY_SIZE };
            }
        }
        Ok(())
    }
}

impl Decode for ClusteredDecoder {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let (inner_code, columns) = (self.inner.code(), self.code.graph().bits());
        let width = inner_code.graph().bits();
        for start in (0..frames.count()).step_by(self.batch()) {
            let part = frames.slice(start..frames.count().min(start + self.batch()));
            let (mut rows, mut syndromes) = (vec![0.0; part.count() * width], Vec::new());
            for (frame, row) in rows.chunks_mut(width).enumerate() {
                self.extend(part, frame, row)?;
                let targets = part.syndrome(frame).unwrap_or_default().iter().enumerate();
                syndromes.extend(
                    targets.map(|(check, &odd)| {
                        odd * u8::from(!self.code.reduced().is_dropped(check))
                    }),
                );
            }
            let mut extended = Frames::columns(inner_code, Samples::F64(&rows));
            if part.has_syndromes() {
                extended = extended.with_syndromes(inner_code, &syndromes)?;
            }
            let mut decisions = Decisions::new(inner_code, part.count(), true);
            self.inner.decode(extended, &mut decisions.output())?;
            for frame in 0..part.count() {
                output.decide(start + frame, &decisions.posteriors(frame)[..columns]);
                output.reports[start + frame] = decisions.reports[frame];
            }
            interrupt::check()?;
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.inner.batch()
    }
}
