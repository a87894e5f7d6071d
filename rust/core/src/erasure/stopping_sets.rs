//! Finds the rows whose transform lets peeling into a stopping set (Kobayashi 2009, section 5.8).

use crate::analysis::nodes::Nodes;
use crate::analysis::stopping::Peeler;
use crate::{Graph, Result, interrupt};

const MOST_ROWS: usize = 4;

/// Rows that sum to zero on some columns. Both lists ascend.
pub struct Submatrix {
    pub rows: Vec<usize>,
    pub columns: Vec<u32>,
}

/// A minimal stopping set for each bit that is in any, without repeats, and the smallest first.
pub fn small_sets(graph: &Graph) -> Result<Vec<Vec<usize>>> {
    let (mut peeler, mut sets) = (Peeler::new(graph.nodes()), Vec::new());
    for bit in peeler.inside(graph, &(0..graph.bits()).collect::<Vec<_>>()) {
        let mut set = peeler.minimal(graph, bit)?;
        set.sort_unstable();
        sets.push(set);
    }
    sets.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    sets.dedup();
    Ok(sets)
}

/// The fewest rows, and of those the lowest, whose sum holds just one of the bits that peeling
/// leaves of `erased`. The columns are the other such bits of those rows.
pub fn breaking(graph: &Graph, erased: &[usize]) -> Result<Option<Submatrix>> {
    let mut parts = vec![Vec::new(); graph.checks()];
    let mut left = Peeler::new(graph.nodes()).inside(graph, erased);
    left.sort_unstable();
    for bit in left {
        for &check in graph.bit_checks(bit) {
            parts[check as usize].push(bit as u32);
        }
    }
    for size in 2..=MOST_ROWS {
        for first in 0..graph.checks() {
            let mut search = Search { graph, parts: &parts, size, rows: vec![first], best: None };
            search.extend(&parts[first])?;
            if let Some((rows, given)) = search.best {
                let held = rows.iter().flat_map(|&row| &parts[row]).copied();
                let mut columns: Vec<_> = held.filter(|&bit| bit != given).collect();
                columns.sort_unstable();
                columns.dedup();
                return Ok(Some(Submatrix { rows, columns }));
            }
        }
    }
    Ok(None)
}

/// Goes through the choices of `size` rows that begin with `rows[0]`, where no fewer rows will do.
struct Search<'a> {
    graph: &'a Graph,
    /// The erased bits of each row, ascending.
    parts: &'a [Vec<u32>],
    size: usize,
    rows: Vec<usize>,
    /// The lowest rows so far, and the bit that their sum gives.
    best: Option<(Vec<usize>, u32)>,
}

impl Search<'_> {
    fn extend(&mut self, sum: &[u32]) -> Result<()> {
        match *sum {
            [bit] => {
                let mut rows = self.rows.clone();
                rows.sort_unstable();
                self.best = self.best.take().into_iter().chain([(rows, bit)]).min();
            }
            // One bit may stay, so a further row must cancel one of any two.
            [one, other, ..] if self.rows.len() < self.size => {
                interrupt::check()?;
                let graph = self.graph;
                for &row in [one, other].iter().flat_map(|&bit| graph.bit_checks(bit as usize)) {
                    let row = row as usize;
                    if row > self.rows[0] && !self.rows.contains(&row) {
                        self.rows.push(row);
                        self.extend(&add(sum, &self.parts[row]))?;
                        self.rows.pop();
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The bits that are in just one of two lists, ascending.
fn add(first: &[u32], second: &[u32]) -> Vec<u32> {
    let mut both = [first, second].concat();
    both.sort_unstable();
    both.chunk_by(|a, b| a == b).filter(|run| run.len() == 1).map(|run| run[0]).collect()
}
