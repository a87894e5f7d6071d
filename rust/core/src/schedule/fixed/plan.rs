//! Works out the tables for some number of frames side by side.
//!
//! With F frames side by side, a block column is a ring of `size * F` elements, and a shift `s` is
//! an offset `s * F` into it. A ring is followed by a copy of its first vector, so that a read may
//! start anywhere. The last vector of a layer may pass the end; its spare lanes just repeat rows.
//!
//! A layered schedule never rotates a column back. A layer writes it aligned, in that layer's own
//! rotation, and the next one reads it at the difference of their shifts. So a column moves between
//! two or three buffers, and is *home* after the last layer that holds it.

use std::sync::{Arc, OnceLock};

use super::layout::Layout;
use super::tables::{Home, Layer, Link, Sum, Tables};
use super::transfer::Move;
use crate::Code;

/// Every offset in the tables leaves room for a vector below `posterior_room` or `message_room`.
pub struct Plan {
    pub layout: Arc<Layout>,
    pub frames: usize,
    /// The elements in a ring.
    pub ring: usize,
    /// Whether rings end with a copy of their first vector. They need none if no read is unaligned.
    pub wraps: bool,
    pub posterior_room: usize,
    pub message_room: usize,
    pub tables: Tables,
    /// The lanes of the first frame.
    repeats: u64,
    posterior_offsets: OnceLock<Vec<usize>>,
}

impl Plan {
    pub fn new(code: &Code, layout: &Arc<Layout>, frames: usize) -> Self {
        let ring = layout.blocks.size * frames;
        let (wraps, tables) = (frames < layout.lanes, Tables::default());
        let mut plan = Self {
            layout: layout.clone(),
            repeats: u64::MAX / (u64::MAX >> (64 - frames)),
            frames,
            ring,
            wraps,
            posterior_room: layout.lanes,
            message_room: 0,
            tables,
            posterior_offsets: OnceLock::new(),
        };
        let mut visits = vec![Vec::new(); plan.layout.blocks.bits.len() / plan.layout.blocks.size];
        for &(column, shift) in plan.layout.blocks.rows.iter().flatten() {
            visits[column as usize].push(shift as usize * frames);
        }
        let starts = plan.place_columns(code, &visits);
        plan.link_rows(code, &visits, &starts);
        plan
    }

    /// The offsets of the vectors that cover a ring.
    pub fn positions(&self) -> std::iter::StepBy<std::ops::Range<usize>> {
        (0..self.ring).step_by(self.layout.lanes)
    }

    /// The lanes of any vector that hold a set of frames.
    #[inline(always)]
    pub fn lanes_of(&self, frames: u64) -> u64 {
        frames * self.repeats
    }

    /// The elements from one ring to the next.
    fn span(&self) -> usize {
        self.ring.next_multiple_of(self.layout.lanes)
            + if self.wraps { self.layout.lanes } else { 0 }
    }

    /// The lanes of the vector at `position` whose index in the block passes the test.
    fn lanes_where(&self, position: usize, test: impl Fn(usize) -> bool) -> u64 {
        let frame_lanes = u64::MAX >> (64 - self.frames);
        let passes = |&lane: &usize| test((position + lane) % self.ring / self.frames);
        let first_lanes = (0..self.layout.lanes).step_by(self.frames);
        first_lanes.filter(passes).fold(0, |lanes, lane| lanes | frame_lanes << lane)
    }

    /// Whether a column must move when it is written, given the shifts at which it is read.
    fn moves(&self, shifts: &[usize]) -> bool {
        self.layout.layered && shifts.iter().any(|&shift| shift != shifts[0])
    }

    /// The buffer in which a column is left by one of its visits. No visit writes the buffer that
    /// it reads, and the last one writes the first buffer.
    fn buffer(&self, shifts: &[usize], visit: usize) -> usize {
        match shifts.len() - 1 - visit {
            _ if !self.moves(shifts) => 0,
            to_come if visit == 0 && to_come % 2 == 0 => 2,
            to_come => to_come % 2,
        }
    }

    /// Gives each block column its buffers, and returns where they start.
    fn place_columns(&mut self, code: &Code, visits: &[Vec<usize>]) -> Vec<usize> {
        let (layout, ring) = (self.layout.clone(), self.ring);
        let mut starts = Vec::new();
        for (block, columns) in layout.blocks.bits.chunks(layout.blocks.size).enumerate() {
            let (shifts, start) = (&visits[block], self.posterior_room);
            starts.push(start);
            let decided = |index: usize| !code.working().is_filled(columns[index] as usize);
            if shifts.is_empty() && !layout.grouped && !(0..columns.len()).any(decided) {
                self.tables.homeless.extend(columns);
                continue;
            }
            let buffers = if self.moves(shifts) { 2 + shifts.len() % 2 } else { 1 };
            self.posterior_room += buffers * self.span();
            let rotation = shifts.last().copied().filter(|_| layout.layered).unwrap_or(0);
            self.tables.homes.push(Home { block, start, rotation });
            for position in self.positions() {
                let lanes = self.lanes_where(position + rotation, decided);
                self.tables.decisions.push(((start + position) as u32, lanes));
                let from = start + (position + ring - rotation) % ring;
                self.tables.captures.push(Move::outward(from, block, position, ring));
            }
            for position in self.positions().chain(self.wraps.then_some(ring)) {
                let offset = (position + rotation) % ring;
                self.tables.admissions.push(Move::inward(
                    block,
                    offset,
                    ring,
                    layout.lanes,
                    start + position,
                ));
            }
        }
        starts
    }

    fn link_rows(&mut self, code: &Code, visits: &[Vec<usize>], starts: &[usize]) {
        let (layout, span, ring) = (self.layout.clone(), self.span(), self.ring);
        let mut visited = vec![0; visits.len()];
        let mut sources = vec![Vec::new(); if layout.layered { 0 } else { visits.len() }];
        for (block_row, row) in layout.blocks.rows.iter().enumerate() {
            if row.is_empty() && !layout.grouped {
                continue;
            }
            // For each edge: the ring to read and the offset into it, the ring to write, and home.
            let mut routes = Vec::with_capacity(row.len());
            for &(column, shift) in row {
                let (column, shift) = (column as usize, shift as usize * self.frames);
                let (shifts, start, visit) = (&visits[column], starts[column], visited[column]);
                visited[column] += 1;
                routes.push(if layout.layered {
                    let before = (visit + shifts.len() - 1) % shifts.len();
                    let read =
                        (start + span * self.buffer(shifts, before), shift + ring - shifts[before]);
                    let home = (start, shift + ring - shifts[shifts.len() - 1]);
                    (read, start + span * self.buffer(shifts, visit), home)
                } else {
                    sources[column].push((self.message_room, ring - shift, block_row));
                    self.message_room += span;
                    ((start, shift), self.message_room - span, (start, shift))
                });
            }
            self.push_layer(code, block_row);
            for position in self.positions() {
                let flips = self.tables.row_vectors.len() * layout.lanes;
                self.tables.flips.push(Move::inward(
                    block_row,
                    position,
                    ring,
                    layout.lanes,
                    flips,
                ));
                self.tables.row_vectors.push((block_row as u32, position as u32));
                let at =
                    |(start, offset): (usize, usize)| (start + (position + offset) % ring) as u32;
                for &(read, write, _) in &routes {
                    self.tables
                        .links
                        .push(Link { read: at(read), write: (write + position) as u32 });
                }
                let homes: Vec<_> = routes.iter().map(|route| at(route.2)).collect();
                self.tables.push_probes(&homes);
            }
        }
        if layout.layered {
            self.message_room = self.tables.links.len() * layout.lanes;
        } else {
            self.link_columns(&sources);
        }
    }

    /// Starts the layer of a block row, or lets the one before take it in.
    fn push_layer(&mut self, code: &Code, block_row: usize) {
        let layout = self.layout.clone();
        let (graph, blocks) = (code.working().graph(), &layout.blocks);
        let (row, checks) =
            (&blocks.rows[block_row], &blocks.checks[block_row * blocks.size..][..blocks.size]);
        let whole = checks.iter().all(|&check| graph.check_bits(check as usize).len() == row.len());
        let first_hole = (!whole).then_some(self.tables.holes.len());
        for position in self.positions().filter(|_| !whole) {
            for &(column, shift) in row {
                let lanes = self.lanes_where(position, |index| {
                    let place =
                        column as usize * blocks.size + (index + shift as usize) % blocks.size;
                    graph.edge(checks[index] as usize, blocks.bits[place] as usize).is_none()
                });
                self.tables.holes.push(lanes);
            }
        }
        let (degree, vectors) = (row.len(), self.positions().len());
        let joins = whole && !self.wraps && !layout.grouped;
        let (first_link, first_vector) = (self.tables.links.len(), self.tables.row_vectors.len());
        match self.tables.layers.last_mut() {
            Some(last) if joins && last.degree == degree && last.first_hole.is_none() => {
                last.vectors += vectors;
            }
            _ => self.tables.layers.push(Layer {
                degree,
                vectors,
                first_link,
                first_vector,
                first_hole,
            }),
        }
    }

    /// `sources` has, for each block column, its rings of messages, their offsets and block rows.
    fn link_columns(&mut self, sources: &[Vec<(usize, usize, usize)>]) {
        for home in self.tables.homes.clone() {
            for position in self.positions() {
                let first = self.tables.terms.len() as u32;
                for &(start, offset, block_row) in &sources[home.block] {
                    let at = start + (position + offset) % self.ring;
                    self.tables.terms.push((at as u32, block_row as u32));
                }
                let terms = first..self.tables.terms.len() as u32;
                self.tables.sums.push(Sum { target: (home.start + position) as u32, terms });
            }
        }
    }

    /// Where the first frame's posterior of each column is; past the end if it has no home.
    pub fn posterior_offsets(&self) -> &[usize] {
        self.posterior_offsets.get_or_init(|| {
            let blocks = &self.layout.blocks;
            let mut offsets = vec![usize::MAX; blocks.bits.len()];
            for home in &self.tables.homes {
                for (index, &column) in
                    blocks.bits[home.block * blocks.size..][..blocks.size].iter().enumerate()
                {
                    let offset = (index * self.frames + self.ring - home.rotation) % self.ring;
                    offsets[column as usize] = home.start + offset;
                }
            }
            offsets
        })
    }

    /// Where the first frame's message on each edge of the working graph is.
    pub fn message_offsets(&self, code: &Code) -> Vec<usize> {
        let (graph, blocks, lanes) =
            (code.working().graph(), &self.layout.blocks, self.layout.lanes);
        let mut offsets = vec![0; graph.edges()];
        let mut links = self.tables.links.iter().enumerate();
        for &(block_row, position) in &self.tables.row_vectors {
            for (&(column, shift), (number, link)) in
                blocks.rows[block_row as usize].iter().zip(&mut links)
            {
                let start = if self.layout.layered { number * lanes } else { link.write as usize };
                for lane in (0..lanes.min(self.ring - position as usize)).step_by(self.frames) {
                    let index = (position as usize + lane) / self.frames;
                    let check = blocks.checks[block_row as usize * blocks.size + index];
                    let bit = blocks.bits
                        [column as usize * blocks.size + (index + shift as usize) % blocks.size];
                    if let Some(edge) = graph.edge(check as usize, bit as usize) {
                        offsets[edge] = start + lane;
                    }
                }
            }
        }
        offsets
    }
}
