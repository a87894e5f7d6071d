//! The generalised parity-check transform of Kobayashi (2009), chapter 5.
//!
//! It adds unsent bits and checks, and keeps the code. Peeling on the result recovers all that it
//! did before, and sometimes more. Rows and columns keep their numbers, and new ones follow them.

use super::stopping_sets::{Submatrix, breaking, small_sets};
use crate::graph::MAX_EDGES;
use crate::{Graph, Result, interrupt, require};

/// How the rows are chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// One new bit stands for the columns that two rows share, wherever they share two or more.
    Pairs,
    /// After the pairs, every three rows that meet pairwise and have no column in common.
    Triples,
    /// No new bits: the sum of every two rows that share two or more columns is appended.
    RowSums,
    /// For each small stopping set, the fewest rows whose sum gives one of its bits.
    StoppingSets,
}

/// Transforms the rows that `choice` finds.
pub fn transform(graph: &Graph, choice: Choice) -> Result<Graph> {
    if choice == Choice::StoppingSets {
        return break_stopping_sets(graph);
    }
    let mut matrix = Matrix::new(graph);
    for first in 0..graph.checks() {
        interrupt::check()?;
        for second in later_rows(graph, first, 2) {
            let shared = matrix.shared(first, second);
            if choice == Choice::RowSums {
                let both = matrix.rows[first].iter().chain(&matrix.rows[second]);
                let sum: Vec<_> = both.copied().filter(|column| !holds(&shared, *column)).collect();
                matrix.append(sum)?;
            } else if shared.len() >= 2 {
                matrix.merge(first, second, shared)?;
            }
        }
    }
    if choice == Choice::Triples {
        for first in 0..graph.checks() {
            let others = later_rows(graph, first, 1);
            for (place, &second) in others.iter().enumerate() {
                interrupt::check()?;
                for &third in &others[place + 1..] {
                    if let Some(columns) = matrix.triangle(first, second, third) {
                        matrix.split(&[first, second, third], &columns)?;
                    }
                }
            }
        }
    }
    Graph::from_rows(matrix.columns, matrix.rows)
}

fn break_stopping_sets(graph: &Graph) -> Result<Graph> {
    let mut matrix = Matrix::new(graph);
    let mut current = Graph::from_rows(matrix.columns, matrix.rows.clone())?;
    for mut erased in small_sets(graph)? {
        erased.extend(graph.bits()..current.bits());
        if let Some(Submatrix { rows, columns }) = breaking(&current, &erased)? {
            matrix.split(&rows, &columns)?;
            current = Graph::from_rows(matrix.columns, matrix.rows.clone())?;
        }
    }
    Ok(current)
}

/// Transforms rows that sum to zero on the given columns. Both lists must be distinct and within
/// the graph.
pub fn transform_rows(graph: &Graph, rows: &[usize], columns: &[u32]) -> Result<Graph> {
    require!(
        rows.iter().all(|&row| row < graph.checks())
            && columns.iter().all(|&column| (column as usize) < graph.bits()),
        "the rows and columns must lie within H"
    );
    for &column in columns {
        let ones = rows.iter().filter(|&&row| graph.edge(row, column as usize).is_some()).count();
        require!(
            ones.is_multiple_of(2),
            "the rows must sum to zero on the columns, but {ones} of them hold column {column}; \
             leave that column out"
        );
    }
    let (mut matrix, mut columns) = (Matrix::new(graph), columns.to_vec());
    columns.sort_unstable();
    matrix.split(rows, &columns)?;
    Graph::from_rows(matrix.columns, matrix.rows)
}

/// The rows after `row` that share at least `least` columns with it, ascending.
fn later_rows(graph: &Graph, row: usize, least: usize) -> Vec<usize> {
    let checks = graph.check_bits(row).iter().flat_map(|&bit| graph.bit_checks(bit as usize));
    let mut met: Vec<_> =
        checks.map(|&check| check as usize).filter(|&other| other > row).collect();
    met.sort_unstable();
    met.chunk_by(|a, b| a == b).filter(|run| run.len() >= least).map(|run| run[0]).collect()
}

fn holds(ascending: &[u32], column: u32) -> bool {
    ascending.binary_search(&column).is_ok()
}

/// A matrix that is being rewritten. The rows of the original stay ascending.
struct Matrix {
    rows: Vec<Vec<u32>>,
    columns: usize,
    appended_ones: usize,
}

impl Matrix {
    fn new(graph: &Graph) -> Self {
        let rows = (0..graph.checks()).map(|check| graph.check_bits(check).to_vec()).collect();
        Self { rows, columns: graph.bits(), appended_ones: 0 }
    }

    fn shared(&self, first: usize, second: usize) -> Vec<u32> {
        let columns = self.rows[first].iter().copied();
        columns.filter(|&column| holds(&self.rows[second], column)).collect()
    }

    /// The columns in which three rows meet, if each pair does and no column is in all three.
    fn triangle(&self, first: usize, second: usize, third: usize) -> Option<Vec<u32>> {
        let mut columns = Vec::new();
        for (one, other) in [(second, third), (first, second), (first, third)] {
            let shared = self.shared(one, other);
            if shared.is_empty() {
                return None;
            }
            columns.extend(shared);
        }
        columns.sort_unstable();
        columns.is_sorted_by(|a, b| a < b).then_some(columns)
    }

    fn append(&mut self, row: Vec<u32>) -> Result<()> {
        self.appended_ones += row.len().max(1);
        require!(
            self.appended_ones <= MAX_EDGES,
            "the transform of this H would have more than {MAX_EDGES} ones; choose rows by hand"
        );
        self.rows.push(row);
        Ok(())
    }

    fn new_column(&mut self) -> u32 {
        self.columns += 1;
        self.columns as u32 - 1
    }

    /// Puts `substitute` in the place of a row's part within `columns`, and gives that part.
    fn replace(&mut self, row: usize, columns: &[u32], substitute: u32) -> Vec<u32> {
        let parts = self.rows[row].iter().partition(|&&column| holds(columns, column));
        let (inside, mut outside): (Vec<_>, Vec<_>) = parts;
        outside.push(substitute);
        self.rows[row] = outside;
        inside
    }

    /// The compact form for two rows: one new bit stands for the columns that they share.
    fn merge(&mut self, first: usize, second: usize, mut shared: Vec<u32>) -> Result<()> {
        let sum = self.new_column();
        self.replace(first, &shared, sum);
        self.replace(second, &shared, sum);
        shared.push(sum);
        self.append(shared)
    }

    /// The general form: a new bit for each row's part within `columns`, and a check on those.
    fn split(&mut self, rows: &[usize], columns: &[u32]) -> Result<()> {
        let mut sums = Vec::new();
        for &row in rows {
            let sum = self.new_column();
            let mut definition = self.replace(row, columns, sum);
            definition.push(sum);
            self.append(definition)?;
            sums.push(sum);
        }
        self.append(sums)
    }
}
