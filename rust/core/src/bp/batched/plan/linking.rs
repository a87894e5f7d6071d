//! Fills a plan's tables with the edges of each vector of rows.

use std::iter::successors;

use super::column::{Column, Place};
use super::moves::Move;
use super::strips::Strip;
use super::tables::{EdgeOffsets, RowVector, Sum};
use super::{PREFETCH_EDGES, Plan};
use crate::gf2::members;
use crate::interrupt::{self, STEPS_BETWEEN_CHECKS};
use crate::{Graph, Result};

/// Comparing the edges of two vectors is quadratic, so above this degree each starts a layer.
const MAX_COMPARED: usize = 64;

/// The way of one diagonal's values through a layer.
#[derive(Clone, Copy)]
struct Route {
    shift: usize,
    source: Place,
    /// A ring of posteriors in a layered schedule, and of messages in the others.
    target: Place,
    home: Place,
}

/// A block row, with the route of each of its diagonals.
struct BlockRow {
    number: usize,
    first_check: u32,
    routes: Vec<Route>,
    /// Whether H has every edge of its circulants.
    whole: bool,
}

/// A ring of messages to a block column. All lie in one list: a list for each column takes seconds
/// to free on a long code.
struct Messages {
    place: Place,
    first_check: u32,
    /// The column's ring before this one.
    previous: Option<u32>,
}

pub struct Linker<'a> {
    plan: &'a mut Plan,
    graph: &'a Graph,
    columns: Vec<Column>,
    /// Empty if layered.
    messages: Vec<Messages>,
}

impl<'a> Linker<'a> {
    pub fn new(plan: &'a mut Plan, graph: &'a Graph, columns: Vec<Column>) -> Self {
        Self { plan, graph, columns, messages: Vec::new() }
    }

    pub fn link(mut self) -> Result<()> {
        let layout = self.plan.layout.clone();
        for (number, diagonals) in layout.blocks.rows.iter().enumerate() {
            if diagonals.is_empty() && !layout.grouped {
                continue;
            }
            interrupt::check_at(number)?;
            let row = self.route(number);
            match layout.strips(number, self.plan.frames) {
                Some(strips) => self.link_strips(&row, &strips),
                None => self.link_whole(&row),
            }
        }
        if layout.layered {
            self.plan.message_room = self.plan.tables.edges.len() * layout.lanes;
            return Ok(());
        }
        self.link_sums()
    }

    fn route(&mut self, number: usize) -> BlockRow {
        let (layout, span) = (self.plan.layout.clone(), self.plan.span());
        let (diagonals, size) = (&layout.blocks.rows[number], layout.blocks.size);
        let first_check = layout.blocks.checks[number * size];
        let route = |(&(block, shift), lone): (&(u32, u32), bool)| {
            let (column, shift) =
                (&mut self.columns[block as usize], shift as usize * self.plan.frames);
            let (source, home) = (column.place, column.home);
            let target = if layout.layered {
                if lone {
                    column.advance(shift, span);
                }
                column.place
            } else {
                let place = Place { start: self.plan.message_room, rotation: shift };
                self.plan.message_room += span;
                let previous = column.newest_messages.replace(self.messages.len() as u32);
                self.messages.push(Messages { place, first_check, previous });
                place
            };
            Route { shift, source, target, home }
        };
        let routes =
            diagonals.iter().zip(layout.blocks.lone_diagonals(number)).map(route).collect();
        let is_whole =
            |&check: &u32| self.graph.check_bits(check as usize).len() == diagonals.len();
        let whole = layout.blocks.checks[number * size..][..size].iter().all(is_whole);
        BlockRow { number, first_check, routes, whole }
    }

    /// Rows that share no bit run in any order. The spare lanes of the last vector repeat rows.
    fn link_whole(&mut self, row: &BlockRow) {
        let (first_edge, lanes) = (self.plan.tables.edges.len(), self.plan.layout.lanes);
        for position in self.plan.positions() {
            self.push_vector(
                row,
                position,
                u64::MAX >> (64 - lanes.min(self.plan.ring - position)),
            );
        }
        self.plan.tables.newest_layer().closes_rings = self.plan.wraps.then_some(first_edge as u32);
    }

    /// Each strip must see what the ones before it wrote, and must change no lanes but its own.
    /// So patches follow it: *merges* bring its own lanes in from scratch memory, *folds* take what
    /// it wrote past the end of a ring to the start, and *mirrors* copy the start to the end again.
    fn link_strips(&mut self, row: &BlockRow, strips: &[Strip]) {
        let (frames, ring, lanes) = (self.plan.frames, self.plan.ring, self.plan.layout.lanes);
        let (width, scratch) = (lanes / frames, self.plan.posterior_room);
        self.plan.posterior_room += row.routes.len() * lanes;
        let mut done = vec![false; self.plan.layout.blocks.size];
        for strip in strips {
            let position = strip.first * frames;
            let own = members(strip.rows)
                .fold(0, |own, place| own | u64::MAX >> (64 - frames) << (place * frames));
            self.push_vector(row, position, own);
            let full = strip.rows.count_ones() as usize == width;
            // In a new buffer, later strips overwrite whatever this one leaves in their lanes.
            let harmless = !done[strip.first..].iter().take(width).any(|&done| done);
            let (mut merges, mut folds, mut mirrors) = (Vec::new(), Vec::new(), Vec::new());
            let first_edge = self.plan.tables.edges.len() - row.routes.len();
            for (edge, route) in row.routes.iter().enumerate() {
                let (link, start) =
                    (&mut self.plan.tables.edges[first_edge + edge], route.target.start);
                let (target, stays) = (link.write as usize, route.target == route.source);
                if !full && (stays || !harmless) {
                    link.write = (scratch + edge * lanes) as u32;
                    merges.push(Move::merge(link.write as usize, target, own));
                }
                let past_end = own.unbounded_shr((start + ring - target) as u32);
                if stays && past_end != 0 {
                    folds.push(Move::merge(start + ring, start, past_end));
                }
                if stays && self.plan.wraps && target < start + lanes {
                    mirrors.push(Move::copy(start, start + ring));
                }
            }
            self.plan.tables.push_patches([merges, folds, mirrors].concat());
            members(strip.rows).for_each(|place| done[strip.first + place] = true);
        }
        if self.plan.wraps {
            let moved = row.routes.iter().filter(|route| route.target != route.source);
            let mirror = |route: &Route| Move::copy(route.target.start, route.target.start + ring);
            self.plan.tables.push_patches(moved.map(mirror).collect());
        }
    }

    fn push_vector(&mut self, row: &BlockRow, position: usize, own: u64) {
        let (ring, lanes) = (self.plan.ring, self.plan.layout.lanes);
        let at = |route: &Route, place: Place| {
            (place.start + (position + route.shift + ring - place.rotation) % ring) as u32
        };
        let link =
            |route| EdgeOffsets { read: at(route, route.source), write: at(route, route.target) };
        let edges: Vec<_> = row.routes.iter().map(link).collect();
        let probed: Vec<_> = row.routes.iter().map(|route| at(route, route.home)).collect();
        let absent_edges = self.absent_edges(row, position);
        let joins = self.joins_layer(&edges, absent_edges.is_some());
        let tables = &mut self.plan.tables;
        if !joins {
            tables.push_layer(edges.len(), absent_edges.is_some());
        }
        tables.absent_edges.extend(absent_edges.into_iter().flatten());
        let syndrome_signs = tables.row_vectors.len() * lanes;
        tables.syndrome_signs.push(Move::inward(row.number, position, ring, lanes, syndrome_signs));
        let vector = RowVector {
            block_row: row.number as u32,
            check: row.first_check,
            position: position as u32,
            own,
        };
        tables.push_row_vector(vector, &edges, &probed);
    }

    /// Whether the newest layer can take one more vector.
    fn joins_layer(&self, edges: &[EdgeOffsets], has_absent: bool) -> bool {
        let (layout, tables) = (&self.plan.layout, &self.plan.tables);
        let Some(layer) = tables.layers.last().filter(|_| !layout.grouped) else { return false };
        // Prefetching and looking for Ctrl-C are done between layers, not in the hot loops.
        let room = if self.plan.scattered() { PREFETCH_EDGES / 4 } else { STEPS_BETWEEN_CHECKS };
        let full = layer.edges.len() >= room;
        let open = !full && layer.patches.is_empty() && layer.closes_rings.is_none();
        let alike =
            layer.degree as usize == edges.len() && layer.first_absent.is_some() == has_absent;
        let waits_for = |before: &EdgeOffsets| {
            edges.iter().any(|link| (link.read.abs_diff(before.write) as usize) < layout.lanes)
        };
        let mut before = tables.edges.iter().rev().take(edges.len());
        open && alike && (!layout.layered || edges.len() <= MAX_COMPARED && !before.any(waits_for))
    }

    /// For each diagonal, the lanes of a vector in which H has no edge, unless there are none.
    fn absent_edges(&self, row: &BlockRow, position: usize) -> Option<Vec<u64>> {
        if row.whole {
            return None;
        }
        let blocks = &self.plan.layout.blocks;
        let lanes = |&diagonal: &(u32, u32)| {
            let is_absent = |index| blocks.edge(self.graph, row.number, diagonal, index).is_none();
            self.plan.lanes_where(position, is_absent)
        };
        let absent_edges: Vec<u64> = blocks.rows[row.number].iter().map(lanes).collect();
        absent_edges.iter().any(|&lanes| lanes != 0).then_some(absent_edges)
    }

    fn link_sums(&mut self) -> Result<()> {
        let ring = self.plan.ring;
        let find = |index: Option<u32>| index.map(|index| &self.messages[index as usize]);
        for number in 0..self.plan.tables.homes.len() {
            interrupt::check_at(number)?;
            let home = self.plan.tables.homes[number];
            let newest = find(self.columns[home.block].newest_messages);
            for position in self.plan.positions() {
                let tables = &mut self.plan.tables;
                let first = tables.terms.len() as u32;
                for &Messages { place, first_check, .. } in
                    successors(newest, |later| find(later.previous))
                {
                    let at = place.start + (position + ring - place.rotation) % ring;
                    tables.terms.push((at as u32, first_check));
                }
                // Rounding depends on the order of a sum, which is that of the rows.
                tables.terms[first as usize..].reverse();
                let terms = first..tables.terms.len() as u32;
                tables.sums.push(Sum { target: (home.start + position) as u32, terms });
            }
        }
        Ok(())
    }
}
