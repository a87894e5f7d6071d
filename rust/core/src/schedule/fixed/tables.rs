//! The tables of offsets that the kernels run.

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

/// Vectors of rows that have one degree: a block row, or consecutive single rows.
#[derive(Clone, Copy)]
pub struct Layer {
    pub degree: usize,
    pub vectors: usize,
    pub first_link: usize,
    pub first_vector: usize,
    /// Where its entries of [`Tables::holes`] start, if it has any.
    pub first_hole: Option<usize>,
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
    pub terms: std::ops::Range<u32>,
}

#[derive(Default)]
pub struct Tables {
    pub layers: Vec<Layer>,
    pub links: Vec<Link>,
    /// For each link of a layer with holes, the lanes in which H has no edge.
    pub holes: Vec<u64>,
    pub probes: Vec<Probe>,
    /// The block row of each vector of rows, and the vector's offset into its ring.
    pub row_vectors: Vec<(u32, u32)>,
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
    /// Adds the probes of the newest vector of rows, which reads these posteriors.
    pub fn push_probes(&mut self, reads: &[u32]) {
        let (layer, vector) = (self.layers[self.layers.len() - 1], self.row_vectors.len() - 1);
        for (start, part) in (0..).step_by(Probe::EDGES).zip(reads.chunks(Probe::EDGES)) {
            let edge = (vector - layer.first_vector) * layer.degree + start;
            self.probes.push(Probe {
                reads: std::array::from_fn(|index| part.get(index).copied().unwrap_or(0)),
                first_hole: layer.first_hole.map(|first| (first + edge) as u32),
                ends: (start + part.len() == reads.len()).then_some(vector as u32),
            });
        }
    }
}
