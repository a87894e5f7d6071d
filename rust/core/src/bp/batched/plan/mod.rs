//! Works out the tables for some number of frames side by side.
//!
//! With F frames side by side, a block column is a ring of `size * F` elements, and a shift `s` is
//! an offset `s * F` into it. A ring is followed by a copy of its first vector, so that a read may
//! start anywhere. The last vector of a block row may pass the end.

mod column;
mod gathers;
mod groups;
mod layout;
mod linking;
mod moves;
mod strips;
mod tables;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use self::column::{Column, Place};
use self::gathers::Gathers;
pub use self::groups::{Grouping, Pass, Program, Split, Step};
pub use self::layout::{Layout, layered_rows};
use self::linking::Linker;
use self::moves::Move;
pub use self::moves::{patch, transfer};
pub use self::tables::{EdgeOffsets, Layer, SyndromeReads};
use self::tables::{Home, RowVector, Tables};
use crate::gf2::members;
use crate::{Code, Graph, Result, ensure_memory, interrupt};

/// Up to here the posteriors stay in some cache, and prefetching them costs more than it saves.
const CACHED_COLUMNS: usize = 1 << 17;
/// How many edges early a scattered plan asks for its vectors.
pub const PREFETCH_EDGES: usize = 48;

/// The entries of a table of edges to prefetch for, while those in `current` are worked on.
#[inline(always)]
pub fn coming<'a, T>(edges: &'a [T], current: &Range<u32>) -> impl Iterator<Item = &'a T> {
    edges.iter().skip(current.start as usize + PREFETCH_EDGES).take(current.len())
}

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
    /// For a single frame of a code without circulants.
    pub gathers: Option<Gathers>,
    /// The lanes of the first frame.
    repeats: u64,
    posterior_offsets: OnceLock<Vec<usize>>,
}

impl Plan {
    pub fn new(code: &Code, layout: &Arc<Layout>, frames: usize) -> Result<Self> {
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
            gathers: None,
            posterior_offsets: OnceLock::new(),
        };
        if ring == 1 {
            plan.gathers = Some(Gathers::link(&mut plan, code)?);
            return Ok(plan);
        }
        let (rows, columns) = (&layout.blocks.rows, layout.places.len() / layout.blocks.size);
        let entries = 16 * rows.iter().map(Vec::len).sum::<usize>() + 160 * (rows.len() + columns);
        ensure_memory(entries * ring.div_ceil(layout.lanes), "this decoder's tables")?;
        let columns = plan.place_columns(code)?;
        // A last vector takes the posteriors that a grouped schedule throws away.
        plan.posterior_room += usize::from(layout.grouped) * layout.lanes;
        Linker::new(&mut plan, code.reduced().graph(), columns).link()?;
        Ok(plan)
    }

    /// Whether a pass runs through the tables in order, but reads vectors from all over the memory
    /// and beyond the caches. Asking for them early makes n = 648,000 up to twice as fast.
    pub fn scattered(&self) -> bool {
        let layout = &*self.layout;
        layout.blocks.size == 1
            && !self.wraps
            && !layout.grouped
            && layout.places.len() > CACHED_COLUMNS
    }

    /// The offsets of the vectors that cover a ring.
    pub fn positions(&self) -> std::iter::StepBy<Range<usize>> {
        (0..self.ring).step_by(self.layout.lanes)
    }

    /// The lanes of any vector that hold a set of frames.
    #[inline(always)]
    pub fn lanes_of(&self, frames: u64) -> u64 {
        frames * self.repeats
    }

    /// The elements from one ring to the next.
    pub fn span(&self) -> usize {
        self.ring.next_multiple_of(self.layout.lanes)
            + if self.wraps { self.layout.lanes } else { 0 }
    }

    /// The lanes of the vector at `position` whose index in the block passes the test.
    pub fn lanes_where(&self, position: usize, test: impl Fn(usize) -> bool) -> u64 {
        let frame_lanes = u64::MAX >> (64 - self.frames);
        let passes = |&lane: &usize| test((position + lane) % self.ring / self.frames);
        let first_lanes = (0..self.layout.lanes).step_by(self.frames);
        first_lanes.filter(passes).fold(0, |lanes, lane| lanes | frame_lanes << lane)
    }

    /// Gives each block column its buffers.
    fn place_columns(&mut self, code: &Code) -> Result<Vec<Column>> {
        let (layout, ring) = (self.layout.clone(), self.ring);
        let blocks = &layout.blocks;
        let mut columns = vec![Column::default(); blocks.bits.len() / blocks.size];
        for (block_row, diagonals) in blocks.rows.iter().enumerate() {
            interrupt::check_at(block_row)?;
            for (&(block, shift), lone) in diagonals.iter().zip(blocks.lone_diagonals(block_row)) {
                let column = &mut columns[block as usize];
                column.checked = true;
                if layout.layered && lone {
                    column.expect(shift as usize * self.frames);
                }
            }
        }
        for (block, (column, bits)) in
            columns.iter_mut().zip(blocks.bits.chunks(blocks.size)).enumerate()
        {
            interrupt::check_at(block)?;
            let decided = |index: usize| !code.reduced().is_filled(bits[index] as usize);
            if !column.checked && !layout.grouped && !(0..bits.len()).any(decided) {
                self.tables.unused_columns.extend(bits);
                continue;
            }
            self.posterior_room += column.settle(self.posterior_room) * self.span();
            let Place { start, rotation } = column.home;
            self.tables.homes.push(Home { block, start, rotation });
            let all_decided = (0..bits.len()).all(decided);
            for position in self.positions() {
                let lanes = if all_decided {
                    u64::MAX
                } else {
                    self.lanes_where(position + rotation, decided)
                };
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
        Ok(columns)
    }

    /// Where the first frame's posterior of each column is; past the end if it has no home.
    pub fn posterior_offsets(&self) -> &[usize] {
        interrupt::get_or_compute::<Vec<_>>(&self.posterior_offsets, || {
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

    /// The order in which the tables take the checks, unless it is that of H.
    pub fn check_order(&self) -> Option<&[u32]> {
        let of_blocks = self.layout.reordered_from.map(|_| &self.layout.blocks.checks[..]);
        self.gathers.as_ref().map_or(of_blocks, |gathers| Some(&gathers.checks))
    }

    /// For each vector of edges, its vector of rows and its place among the edges of that.
    fn edge_vectors(&self) -> impl Iterator<Item = (RowVector, usize)> {
        self.tables.layers.iter().flat_map(|layer| {
            let (degree, first) = (layer.degree as usize, layer.first_vector as usize);
            let vectors = &self.tables.row_vectors[first..];
            (0..layer.edges.len()).map(move |edge| (vectors[edge / degree], edge % degree))
        })
    }

    /// The edge of `graph` in one lane of such a vector, if it has one there.
    fn edge(
        &self,
        graph: &Graph,
        (vector, edge): (RowVector, usize),
        lane: usize,
    ) -> Option<usize> {
        let (blocks, first) = (&self.layout.blocks, vector.block_row as usize);
        let block_row = match &self.gathers {
            Some(_) if vector.own >> lane & 1 == 0 => return None,
            Some(gathers) => gathers.checks[first + lane] as usize,
            None => first,
        };
        let index = (vector.position as usize + lane) % self.ring / self.frames;
        blocks.edge(graph, block_row, blocks.rows[block_row][edge], index)
    }

    /// For each vector of edges, the edge of H in each of its first lanes. An absent edge has the number 0.
    pub fn edge_numbers(&self, code: &Code, lanes: usize) -> Vec<u32> {
        let numbers = |vector| (0..lanes).map(move |lane| self.edge(code.graph(), vector, lane));
        self.edge_vectors().flat_map(numbers).map(|edge| edge.unwrap_or(0) as u32).collect()
    }

    /// Where the first frame's message on each edge of the reduced graph is.
    pub fn message_offsets(&self, code: &Code) -> Vec<usize> {
        let (graph, lanes) = (code.reduced().graph(), self.layout.lanes);
        let mut offsets = vec![0; graph.edges()];
        for (number, (vector, link)) in self.edge_vectors().zip(&self.tables.edges).enumerate() {
            let start = if self.layout.layered { number * lanes } else { link.write as usize };
            for lane in members(vector.0.own & self.lanes_of(1)) {
                if let Some(edge) = self.edge(graph, vector, lane) {
                    offsets[edge] = start + lane;
                }
            }
        }
        offsets
    }
}
