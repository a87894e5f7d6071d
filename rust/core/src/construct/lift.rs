//! Lifts a protograph to a quasi-cyclic graph of a given girth.

use super::draws::Draws;
use crate::analysis::girth::CycleSearch;
use crate::analysis::nodes::Nodes;
use crate::{Graph, Result, interrupt, require};

/// The most shifts that are tried for one edge.
const SHIFTS: usize = 1024;
/// The most times that the shifts of one column are chosen before an attempt is given up.
const COLUMN_TRIES: usize = 8;

/// A protograph, and the lifting that is asked of it.
pub struct Plan<'a> {
    /// The rows of each column. A row stands once for each of its edges.
    pub columns: &'a [Vec<usize>],
    pub rows: usize,
    pub size: usize,
    pub girth: usize,
    pub attempts: usize,
    pub seed: u64,
}

/// Gives each edge in turn a random shift that closes no cycle shorter than the girth.
pub fn lift(plan: &Plan) -> Result<Option<Graph>> {
    let Plan { columns, rows, size, .. } = *plan;
    require!(
        size > 0 && columns.iter().flatten().all(|&row| row < rows),
        "a lifting needs a size above 0, and edges within the {rows} rows"
    );
    // The columns with the most edges are the hardest to fit, so they go first.
    let mut order: Vec<_> = (0..columns.len()).collect();
    order.sort_by_key(|&column| std::cmp::Reverse(columns[column].len()));
    let lifted = Lifted { size, blocks: vec![Vec::new(); columns.len() + rows] };
    let cycles = CycleSearch::new(lifted.nodes());
    let mut search = Search { plan, lifted, cycles, draws: Draws::new(plan.seed) };
    for _ in 0..plan.attempts {
        if search.attempt(&order)? {
            let (lifted, bits) = (&search.lifted, columns.len() * size);
            let row = |check| lifted.around(check).map(|bit| bit as u32);
            return Graph::from_rows(bits, (bits..lifted.nodes()).map(row)).map(Some);
        }
    }
    Ok(None)
}

struct Search<'a> {
    plan: &'a Plan<'a>,
    lifted: Lifted,
    cycles: CycleSearch,
    draws: Draws,
}

impl Search<'_> {
    fn attempt(&mut self, order: &[usize]) -> Result<bool> {
        self.lifted.blocks.fill(Vec::new());
        for &column in order {
            let mut tries = 0;
            while !self.place_column(column)? {
                while self.lifted.undo(column) {}
                tries += 1;
                if tries == COLUMN_TRIES {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn place_column(&mut self, column: usize) -> Result<bool> {
        let Plan { columns, size, girth, .. } = *self.plan;
        'edges: for row in columns[column].iter().map(|row| columns.len() + row) {
            let mut shifts: Vec<_> = (0..size).collect();
            self.draws.sample(&mut shifts, SHIFTS);
            for shift in shifts {
                interrupt::check()?;
                if self.lifted.blocks[row].contains(&(column, shift)) {
                    continue;
                }
                self.lifted.join(row, column, shift);
                // Every new cycle is a shift of one through the column's first bit.
                if self.cycles.shortest(&self.lifted, column * size, girth).is_none() {
                    continue 'edges;
                }
                self.lifted.undo(column);
            }
            return Ok(false);
        }
        Ok(true)
    }
}

/// The lifted graph, held as its blocks: the columns, and then the rows.
struct Lifted {
    size: usize,
    /// Node `i` of a block meets node `(i + shift) % size` of each (block, shift) in its list.
    blocks: Vec<Vec<(usize, usize)>>,
}

impl Lifted {
    fn join(&mut self, row: usize, column: usize, shift: usize) {
        self.blocks[row].push((column, shift));
        self.blocks[column].push((row, self.size - shift));
    }

    /// Takes back the last edge of the column that was joined last, if it has one.
    fn undo(&mut self, column: usize) -> bool {
        self.blocks[column].pop().and_then(|(row, _)| self.blocks[row].pop()).is_some()
    }
}

impl Nodes for Lifted {
    fn nodes(&self) -> usize {
        self.blocks.len() * self.size
    }

    fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize> {
        let (size, within) = (self.size, node % self.size);
        let meets = move |&(block, shift): &(usize, usize)| block * size + (within + shift) % size;
        self.blocks[node / size].iter().map(meets)
    }
}
