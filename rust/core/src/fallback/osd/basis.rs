//! Gauss-Jordan elimination on sparse columns that arrive one at a time.

/// The row operations that turn the columns accepted so far into unit vectors, as a square
/// matrix. H itself is never stored: reducing a column takes one sum for each of its ones.
pub struct Basis {
    checks: usize,
    /// Word `w` of column `c` is at `w * checks + c`, so that an update runs along vectors.
    operations: Vec<u64>,
    /// The rows that have no pivot yet.
    open: Vec<u64>,
    /// All ones for each column of `operations` that the current update changes.
    changed: Vec<u64>,
}

impl Basis {
    pub fn new(checks: usize) -> Self {
        let words = checks.div_ceil(64);
        let (operations, open) = (vec![0; words * checks], vec![0; words]);
        Self { checks, operations, open, changed: vec![0; checks] }
    }

    /// The length of a reduced column.
    pub fn words(&self) -> usize {
        self.open.len()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.operations.fill(0);
        self.open.fill(u64::MAX);
        for check in 0..self.checks {
            self.operations[check / 64 * self.checks + check] = 1 << (check % 64);
        }
    }

    /// Applies the row operations to the column with these ones.
    #[inline(always)]
    pub fn reduce(&self, ones: &[u32], reduced: &mut [u64]) {
        for (index, word) in reduced.iter_mut().enumerate() {
            let plane = &self.operations[index * self.checks..][..self.checks];
            *word = 0;
            for &check in ones {
                *word ^= plane[check as usize];
            }
        }
    }

    /// The first row without a pivot in which a reduced column has a one. There is none if the
    /// column is a sum of those accepted.
    #[inline(always)]
    pub fn open_row(&self, reduced: &[u64]) -> Option<usize> {
        let words = reduced.iter().zip(&self.open).map(|(word, open)| word & open);
        let (index, word) = words.enumerate().find(|&(_, word)| word != 0)?;
        Some(64 * index + word.trailing_zeros() as usize)
    }

    /// Accepts a reduced column, with its pivot in an [`open_row`](Self::open_row). `carried` is
    /// another reduced column, and is kept so.
    #[inline(always)]
    pub fn accept(&mut self, reduced: &[u64], row: usize, carried: &mut [u64]) {
        let (home, offset) = (row / 64, row % 64);
        let spread = |word: u64| (word >> offset & 1).wrapping_neg();
        self.open[home] ^= 1 << offset;
        let plane = &self.operations[home * self.checks..][..self.checks];
        for (changed, &word) in self.changed.iter_mut().zip(plane) {
            *changed = spread(word);
        }
        let carry = spread(carried[home]);
        for (index, &word) in reduced.iter().enumerate() {
            let others = word ^ u64::from(index == home) << offset;
            if others != 0 {
                carried[index] ^= others & carry;
                let plane = &mut self.operations[index * self.checks..][..self.checks];
                for (word, changed) in plane.iter_mut().zip(&self.changed) {
                    *word ^= others & changed;
                }
            }
        }
    }
}
