//! Linear maps on sliced words: sparse ones as lists of XORs, and dense ones by tables.

use crate::gf2::BitMatrix;

/// The sum of the words at `places`.
#[inline(always)]
pub fn sum(places: &[u32], words: &[u64]) -> u64 {
    places.iter().fold(0, |sum, &place| sum ^ words[place as usize])
}

/// Assignments `work[target] = sum of work[sources]`, made in order.
#[derive(Clone, Default)]
pub struct Sums {
    /// For each assignment, its target and then its sources.
    places: Vec<u32>,
    /// Stretches of assignments of one shape: the sources of each, and the places in all.
    runs: Vec<(usize, usize)>,
}

impl Sums {
    pub fn push(&mut self, target: u32, sources: impl IntoIterator<Item = u32>) {
        let start = self.places.len();
        self.places.push(target);
        self.places.extend(sources);
        let length = self.places.len() - start;
        match self.runs.last_mut() {
            Some((sources, places)) if *sources + 1 == length => *places += length,
            _ => self.runs.push((length - 1, length)),
        }
    }

    /// The same map on `slots` words, with like assignments brought together wherever they do not
    /// depend on each other. Branches then predict well, and the CPU overlaps the chains.
    pub fn regrouped(&self, slots: usize) -> Self {
        // An assignment must follow the last write of all its places, and the last read of its target.
        let (mut written, mut read) = (vec![0_u32; slots], vec![0_u32; slots]);
        let mut order = Vec::new();
        for places in self.assignments() {
            let target = places[0] as usize;
            let writes = places.iter().map(|&place| written[place as usize]);
            let level = 1 + writes.fold(read[target], u32::max);
            written[target] = level;
            for &source in &places[1..] {
                read[source as usize] = level.max(read[source as usize]);
            }
            order.push((level, places));
        }
        order.sort_by_key(|&(level, places)| (level, places.len()));
        Self::from_assignments(order.into_iter().map(|(_, places)| places))
    }

    /// Only the assignments that the slots marked in `needed` depend on.
    pub fn pruned(&self, mut needed: Vec<bool>) -> Self {
        let mut kept: Vec<_> = self.assignments().collect();
        kept.reverse();
        kept.retain(|places| {
            let keep = needed[places[0] as usize];
            if keep {
                places.iter().for_each(|&place| needed[place as usize] = true);
            }
            keep
        });
        Self::from_assignments(kept.into_iter().rev())
    }

    pub fn apply(&self, work: &mut [u64]) {
        #[inline(always)]
        fn assign(sources: usize, run: &[u32], work: &mut [u64]) {
            for places in run.chunks_exact(sources + 1) {
                work[places[0] as usize] = sum(&places[1..], work);
            }
        }
        for (sources, run) in self.stretches() {
            // A constant length lets the compiler unroll the short sums, which are most of them.
            match sources {
                1 => assign(1, run, work),
                2 => assign(2, run, work),
                3 => assign(3, run, work),
                4 => assign(4, run, work),
                5 => assign(5, run, work),
                6 => assign(6, run, work),
                _ => assign(sources, run, work),
            }
        }
    }

    /// Each assignment as its target followed by its sources.
    fn assignments(&self) -> impl Iterator<Item = &[u32]> {
        self.stretches().flat_map(|(sources, run)| run.chunks_exact(sources + 1))
    }

    fn from_assignments<'a>(assignments: impl Iterator<Item = &'a [u32]>) -> Self {
        let mut sums = Self::default();
        for places in assignments {
            sums.push(places[0], places[1..].iter().copied());
        }
        sums
    }

    fn stretches(&self) -> impl Iterator<Item = (usize, &[u32])> {
        let mut rest = &self.places[..];
        self.runs
            .iter()
            .map_while(move |&(sources, places)| Some((sources, rest.split_off(..places)?)))
    }
}

/// The steps that [`multiply`] takes for a square matrix.
pub fn dense_cost(size: usize) -> usize {
    size.div_ceil(64) * 8 * (256 + size)
}

/// Adds `matrix` times `input` to the words at `targets`, with a table of all the sums of every
/// eight inputs.
pub fn multiply(matrix: &BitMatrix, input: &[u64], targets: &[u32], words: &mut [u64]) {
    let mut tables = [[0; 256]; 8];
    for (index, inputs) in input.chunks(64).enumerate() {
        for (table, inputs) in tables.iter_mut().zip(inputs.chunks(8)) {
            for (place, input) in inputs.iter().enumerate() {
                let (known, new) = table.split_at_mut(1 << place);
                for (new, known) in new.iter_mut().zip(known) {
                    *new = *known ^ input;
                }
            }
        }
        for (row, &target) in targets.iter().enumerate() {
            let entries = tables.iter().zip(matrix.row(row)[index].to_le_bytes());
            words[target as usize] ^=
                entries.fold(0, |sum, (table, byte)| sum ^ table[usize::from(byte)]);
        }
    }
}
