//! The tables of offsets that the kernels run.

use std::ops::Range;

use super::moves::Move;

/// One edge of a vector of rows.
#[derive(Clone, Copy)]
pub struct EdgeOffsets {
    /// Where the posteriors are read.
    pub read: u32,
    /// Where a layered schedule writes them. It keeps its messages in the order of the edges; in
    /// the other schedules this is where the messages are.
    pub write: u32,
}

/// Vectors of rows that have one degree: a block row or a part of one, or consecutive single rows.
/// In a layered schedule, none reads what the one before it writes.
pub struct Layer {
    pub degree: u32,
    pub edges: Range<u32>,
    pub first_vector: u32,
    /// Where its entries of [`Tables::absent_edges`] start, if it has any.
    pub first_absent: Option<u32>,
    /// The first edge of its block row, if it ends by copying the first vector of each ring that
    /// the block row wrote to the end of that ring.
    pub closes_rings: Option<u32>,
    /// Its entries of [`Tables::patches`].
    pub patches: Range<u32>,
}

impl Layer {
    /// Those of the plan's edges whose rings it closes.
    #[inline(always)]
    pub fn closing<'a>(&self, edges: &'a [EdgeOffsets]) -> &'a [EdgeOffsets] {
        self.closes_rings.map_or(&[], |first| &edges[first as usize..][..self.degree as usize])
    }
}

#[derive(Clone, Copy)]
pub struct RowVector {
    /// In a plan with gathers, the place of its first check among theirs.
    pub block_row: u32,
    /// One of its checks.
    pub check: u32,
    /// Its offset into the block row's ring.
    pub position: u32,
    /// The lanes that count. Every row is in such a lane of one vector.
    pub own: u64,
}

/// Some edges of a vector of rows, as the syndrome test reads them between iterations. With a
/// fixed number of them that test is one flat loop, in which no degree needs to be looked at.
#[derive(Clone, Copy)]
pub struct SyndromeReads {
    /// Those left over read the first vector of the posteriors, which stays at an LLR of 0.
    pub reads: [u32; Self::EDGES],
    /// Where its entries of [`Tables::absent_edges`] start, if it has any.
    pub first_absent: Option<u32>,
    /// The vector of rows, if these are its last edges.
    pub ends: Option<u32>,
}

impl SyndromeReads {
    pub const EDGES: usize = 8;
}

/// Where a block column is between iterations.
#[derive(Clone, Copy)]
pub struct Home {
    pub block: usize,
    pub start: usize,
    /// The offset into the ring of what is stored first.
    pub rotation: usize,
}

/// A vector of posteriors that is a sum of messages.
#[derive(Clone)]
pub struct Sum {
    pub target: u32,
    /// Its entries of [`Tables::terms`].
    pub terms: Range<u32>,
}

#[derive(Default)]
pub struct Tables {
    pub layers: Vec<Layer>,
    pub edges: Vec<EdgeOffsets>,
    /// For each edge of a layer whose circulants H does not fill, the lanes in which H has no edge.
    pub absent_edges: Vec<u64>,
    pub syndrome_reads: Vec<SyndromeReads>,
    pub row_vectors: Vec<RowVector>,
    /// Moves within the posteriors, which finish a layer whose rows share bits.
    pub patches: Vec<Move>,
    /// Every block column but those that are wholly filled in afterwards.
    pub homes: Vec<Home>,
    /// The columns of the others.
    pub unused_columns: Vec<u32>,
    /// Vectors of posteriors, with the lanes in which a 0 leaves a frame undecided.
    pub decisions: Vec<(u32, u64)>,
    /// From staging to the posteriors, and back.
    pub admissions: Vec<Move>,
    pub captures: Vec<Move>,
    /// From staged syndromes to the signs of each vector of rows.
    pub syndrome_signs: Vec<Move>,
    pub sums: Vec<Sum>,
    /// Where a message is read, and the first check of the block row that it comes from.
    pub terms: Vec<(u32, u32)>,
}

impl Tables {
    pub fn largest_degree(&self) -> usize {
        self.layers.iter().map(|layer| layer.degree as usize).max().unwrap_or(0)
    }

    pub fn push_layer(&mut self, degree: usize, has_absent: bool) {
        let (edges, patches) = (self.edges.len() as u32, self.patches.len() as u32);
        self.layers.push(Layer {
            degree: degree as u32,
            edges: edges..edges,
            first_vector: self.row_vectors.len() as u32,
            first_absent: has_absent.then_some(self.absent_edges.len() as u32),
            closes_rings: None,
            patches: patches..patches,
        });
    }

    /// Adds patches to the end of the newest layer.
    pub fn push_patches(&mut self, patches: Vec<Move>) {
        self.patches.extend(patches);
        self.newest_layer().patches.end = self.patches.len() as u32;
    }

    pub fn newest_layer(&mut self) -> &mut Layer {
        self.layers.last_mut().expect("every vector of rows starts or joins a layer")
    }

    /// Adds a vector to the newest layer, with the parts of the syndrome test that read its posteriors at home.
    pub fn push_row_vector(&mut self, row_vector: RowVector, edges: &[EdgeOffsets], reads: &[u32]) {
        self.edges.extend(edges);
        self.newest_layer().edges.end = self.edges.len() as u32;
        let (vector, absent_edges) = (self.row_vectors.len(), self.absent_edges.len());
        let first_absent = self.newest_layer().first_absent.map(|_| absent_edges - reads.len());
        self.row_vectors.push(row_vector);
        for (start, part) in
            (0..).step_by(SyndromeReads::EDGES).zip(reads.chunks(SyndromeReads::EDGES))
        {
            self.syndrome_reads.push(SyndromeReads {
                reads: std::array::from_fn(|index| part.get(index).copied().unwrap_or(0)),
                first_absent: first_absent.map(|first| (first + start) as u32),
                ends: (start + part.len() == reads.len()).then_some(vector as u32),
            });
        }
    }
}
