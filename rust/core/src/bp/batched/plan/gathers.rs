//! Lays out one frame of a code without circulants, with a check node in each lane.
//!
//! A check node's *depth* is one more than the greatest among the earlier check nodes that share a
//! variable node with it. Those of one depth share none. So a layer of them can run side by side,
//! and depth after depth gives just what row after row does.
//!
//! Each edge has a lane of its own for a posterior. Before a layer runs, those lanes are gathered
//! from wherever each variable node was last updated.

use std::cell::Cell;
use std::ops::Range;

use super::Plan;
use super::moves::Move;
use super::tables::{EdgeOffsets, Layer, RowVector};
use crate::interrupt::Meter;
use crate::lanes::MARGIN;
use crate::{Code, Graph, Result, ensure_memory};

/// The time of a vector of edges that waits for its gather, and that of gathering one posterior, in
/// the time of a vector of edges in a batch.
const COST_OF_A_VECTOR: f64 = 2.0;
const COST_OF_A_LANE: f64 = 0.15;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CheckNode {
    depth: u32,
    degree: u32,
    number: u32,
}

impl CheckNode {
    fn shares_a_layer(&self, other: &Self) -> bool {
        (self.depth, self.degree) == (other.depth, other.degree)
    }
}

/// The check nodes that have edges, in the order of their layers.
fn by_depth(graph: &Graph) -> Result<Vec<CheckNode>> {
    let (mut depths, mut nodes) = (vec![0; graph.bits()], Vec::with_capacity(graph.checks()));
    let mut meter = Meter::default();
    for check in 0..graph.checks() {
        let bits = graph.check_bits(check);
        let Some(depth) = bits.iter().map(|&bit| depths[bit as usize] + 1).max() else { continue };
        for &bit in bits {
            depths[bit as usize] = depth;
        }
        nodes.push(CheckNode { depth, degree: bits.len() as u32, number: check as u32 });
        meter.spend(bits.len())?;
    }
    nodes.sort_unstable();
    Ok(nodes)
}

fn vectors_of_edges(nodes: &[CheckNode], lanes: usize) -> usize {
    let layers = nodes.chunk_by(CheckNode::shares_a_layer);
    layers.map(|layer| layer.len().div_ceil(lanes) * layer[0].degree as usize).sum()
}

/// The most frames that are decoded sooner one by one than side by side.
pub fn largest_batch(graph: &Graph, lanes: usize) -> Result<usize> {
    let (vectors, edges) = (vectors_of_edges(&by_depth(graph)?, lanes), graph.edges() as f64);
    Ok((edges / (COST_OF_A_VECTOR * vectors as f64 + COST_OF_A_LANE * edges)) as usize)
}

#[derive(Default)]
pub struct Gathers {
    /// The check nodes, vector after vector.
    pub checks: Vec<u32>,
    /// For each vector of edges, its entries of `sources` and `homes`: one for each lane in use.
    lanes: Vec<Range<u32>>,
    /// Where a posterior is when the edge's turn comes, and where it is between iterations.
    sources: Vec<u32>,
    homes: Vec<u32>,
    /// Where each column is after the last layer.
    last: Vec<u32>,
}

impl Gathers {
    /// Fills the tables of a plan whose columns lie side by side, after the vector of zeros.
    pub(super) fn link(plan: &mut Plan, code: &Code) -> Result<Self> {
        let (graph, lanes) = (code.reduced().graph(), plan.layout.lanes);
        let nodes = by_depth(graph)?;
        let vectors = vectors_of_edges(&nodes, lanes);
        ensure_memory(16 * vectors + 8 * graph.edges(), "this decoder's tables")?;
        place_columns(plan, code);
        let home = |bit: u32| lanes as u32 + bit;
        let last = (0..graph.bits() as u32).map(home).collect();
        let (mut gathers, tables) = (Self { last, ..Self::default() }, &mut plan.tables);
        let mut meter = Meter::default();
        for layer in nodes.chunk_by(CheckNode::shares_a_layer) {
            let degree = layer[0].degree as usize;
            tables.push_layer(degree, false);
            for vector in layer.chunks(lanes) {
                let mut edges = Vec::with_capacity(degree);
                for edge in 0..degree {
                    let (at, first) = (plan.posterior_room as u32, gathers.sources.len() as u32);
                    for (place, node) in (at..).zip(vector) {
                        let bit = graph.check_bits(node.number as usize)[edge];
                        let source = std::mem::replace(&mut gathers.last[bit as usize], place);
                        gathers.sources.push(source);
                        gathers.homes.push(home(bit));
                    }
                    gathers.lanes.push(first..gathers.sources.len() as u32);
                    edges.push(EdgeOffsets { read: at, write: at });
                    plan.posterior_room += lanes;
                }
                let (first, signs) = (gathers.checks.len(), tables.row_vectors.len() * lanes);
                tables.syndrome_signs.push(Move::copy(MARGIN + first, signs));
                let own = u64::MAX >> (64 - vector.len());
                let row_vector = RowVector {
                    block_row: first as u32,
                    check: vector[0].number,
                    position: 0,
                    own,
                };
                tables.push_row_vector(row_vector, &edges, &[]);
                gathers.checks.extend(vector.iter().map(|node| node.number));
                meter.spend(degree * vector.len())?;
            }
        }
        plan.message_room = vectors * lanes;
        Ok(gathers)
    }

    /// Brings the posteriors of a layer into its lanes.
    #[inline(never)]
    pub fn before<T: Copy>(&self, layer: &Layer, edges: &[EdgeOffsets], posteriors: &mut [T]) {
        let span = layer.edges.start as usize..layer.edges.end as usize;
        for (edge, lanes) in edges[span.clone()].iter().zip(&self.lanes[span]) {
            let (earlier, target) = posteriors.split_at_mut(edge.read as usize);
            gather(earlier, &self.sources[lanes.start as usize..lanes.end as usize], target);
        }
    }

    /// Takes the posteriors home after an iteration.
    pub fn after<T: Copy>(&self, lanes: usize, posteriors: &mut [T]) {
        let cells = Cell::from_mut(posteriors).as_slice_of_cells();
        for (home, &source) in cells[lanes..].iter().zip(&self.last) {
            home.set(cells[source as usize].get());
        }
    }

    /// Reads the posteriors of a vector of edges between iterations.
    #[inline(never)]
    pub fn at_home<T: Copy>(&self, edge: usize, posteriors: &[T], target: &mut [T]) {
        let lanes = &self.lanes[edge];
        gather(posteriors, &self.homes[lanes.start as usize..lanes.end as usize], target);
    }
}

#[inline(always)]
fn gather<T: Copy>(values: &[T], sources: &[u32], target: &mut [T]) {
    let target = &mut target[..sources.len()];
    let ((fours, rest), (targets, last)) = (sources.as_chunks::<4>(), target.as_chunks_mut::<4>());
    for (target, sources) in targets.iter_mut().zip(fours) {
        for (target, &source) in target.iter_mut().zip(sources) {
            *target = values[source as usize];
        }
    }
    for (target, &source) in last.iter_mut().zip(rest) {
        *target = values[source as usize];
    }
}

fn place_columns(plan: &mut Plan, code: &Code) {
    let (columns, lanes, tables) = (code.graph().bits(), plan.layout.lanes, &mut plan.tables);
    let mut offsets = vec![usize::MAX; columns];
    for first in (0..columns).step_by(lanes) {
        let (home, mut decided) = (plan.posterior_room, 0);
        for (lane, column) in (first..columns).take(lanes).enumerate() {
            if code.reduced().is_filled(column) {
                tables.unused_columns.push(column as u32);
            } else {
                offsets[column] = home + lane;
                decided |= 1 << lane;
            }
        }
        tables.decisions.push((home as u32, decided));
        tables.admissions.push(Move::copy(MARGIN + first, home));
        tables.captures.push(Move::copy(home, MARGIN + first));
        plan.posterior_room += lanes;
    }
    plan.posterior_offsets = offsets.into();
}
