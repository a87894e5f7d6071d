//! The tables of offsets that the kernels run.

use std::ops::Range;

use super::transfer::Move;

/// One edge of a vector of rows.
#[derive(Clone, Copy)]
pub struct Link {
    /// Where the posteriors are read.
    pub read: u32,
    /// Where a layered schedule writes them. It keeps its messages in the order of the links; in
    /// the other schedules this is where the messages are.
    pub write: u32,
}

/// Vectors of rows that have one degree: a block row or a part of one, or consecutive single rows.
/// In a layered schedule, none reads what the one before it writes.
pub struct Layer {
    pub degree: u32,
    pub links: Range<u32>,
    pub first_vector: u32,
    /// Where its entries of [`Tables::holes`] start, if it has any.
    pub first_hole: Option<u32>,
    /// The first link of its block row, if it ends by copying the first vector of each ring that
    /// the block row wrote to the end of that ring.
    pub closes_rings: Option<u32>,
    /// Its entries of [`Tables::patches`].
    pub patches: Range<u32>,
}

#[derive(Clone, Copy)]
pub struct RowVector {
    pub block_row: u32,
    /// Its offset into the block row's ring.
    pub position: u32,
    /// The lanes that count. Every row is in such a lane of one vector.
    pub own: u64,
}

/// Some edges of a vector of rows, as the syndrome test reads them between iterations. With a
/// fixed number of them that test is one flat loop, in which no degree needs to be looked at.
#[derive(Clone, Copy)]
pub struct Probe {
    /// Those left over read the first vector of the posteriors, which stays at an LLR of 0.
    pub reads: [u32; Self::EDGES],
    /// Where its entries of [`Tables::holes`] start, if it has any.
    pub first_hole: Option<u32>,
    /// The vector of rows, if these are its last edges.
    pub ends: Option<u32>,
}

impl Probe {
    const EDGES: usize = 8;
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
    pub links: Vec<Link>,
    /// For each link of a layer with holes, the lanes in which H has no edge.
    pub holes: Vec<u64>,
    pub probes: Vec<Probe>,
    pub row_vectors: Vec<RowVector>,
    /// Moves within the posteriors, which finish a layer whose rows share bits.
    pub patches: Vec<Move>,
    /// Every block column but those that are wholly filled in afterwards.
    pub homes: Vec<Home>,
    /// The columns of the others.
    pub homeless: Vec<u32>,
    /// Vectors of posteriors, with the lanes in which a 0 leaves a frame undecided.
    pub decisions: Vec<(u32, u64)>,
    /// From staging to the posteriors, and back.
    pub admissions: Vec<Move>,
    pub captures: Vec<Move>,
    /// From staged syndromes to the flips of each vector of rows.
    pub flips: Vec<Move>,
    pub sums: Vec<Sum>,
    /// Where a message is read, and the block row that it comes from.
    pub terms: Vec<(u32, u32)>,
}

impl Tables {
    pub fn push_layer(&mut self, degree: usize, has_holes: bool) {
        let (links, patches) = (self.links.len() as u32, self.patches.len() as u32);
        self.layers.push(Layer {
            degree: degree as u32,
            links: links..links,
            first_vector: self.row_vectors.len() as u32,
            first_hole: has_holes.then_some(self.holes.len() as u32),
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

    /// Adds a vector to the newest layer, with the probes that read its posteriors at home.
    pub fn push_row_vector(&mut self, row_vector: RowVector, links: &[Link], reads: &[u32]) {
        self.links.extend(links);
        self.newest_layer().links.end = self.links.len() as u32;
        let (vector, holes) = (self.row_vectors.len(), self.holes.len());
        let first_hole = self.newest_layer().first_hole.map(|_| holes - reads.len());
        self.row_vectors.push(row_vector);
        for (start, part) in (0..).step_by(Probe::EDGES).zip(reads.chunks(Probe::EDGES)) {
            self.probes.push(Probe {
                reads: std::array::from_fn(|index| part.get(index).copied().unwrap_or(0)),
                first_hole: first_hole.map(|first| (first + start) as u32),
                ends: (start + part.len() == reads.len()).then_some(vector as u32),
            });
        }
    }
}
