//! Orders checks so that each gives one unknown column from those before it.

use crate::{Graph, Result, interrupt};

/// The most columns of a check that are weighed for the gap. More would make dense checks slow.
const CANDIDATES: usize = 8;

/// A check, and the column that it is solved for.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub check: u32,
    pub column: u32,
}

/// The approximate triangular form of Richardson and Urbanke ("Efficient encoding of low-density
/// parity-check codes", 2001), on a given set of unknown columns.
#[derive(Default)]
pub struct Triangle {
    /// The unknown columns that had to be set aside as if known.
    pub gap: Vec<u32>,
    /// The steps that follow once the gap is known.
    pub early: Vec<Step>,
    /// The steps after those. No spare check holds their columns.
    pub late: Vec<Step>,
    /// The checks that no step uses, and that therefore decide the gap.
    pub spare: Vec<u32>,
}

impl Triangle {
    pub fn new(graph: &Graph, unknown: &[u32]) -> Result<Self> {
        let mut open = vec![false; graph.bits()];
        for &column in unknown {
            open[column as usize] = true;
        }
        let unused = (0..graph.checks()).map(|check| !graph.check_bits(check).is_empty()).collect();
        let mut search = Search { graph, open, unused, triangle: Self::default() };
        search.peel_columns(unknown)?;
        search.peel_checks()?;
        let Search { open, unused, mut triangle, .. } = search;
        triangle.gap.extend(unknown.iter().filter(|&&column| open[column as usize]));
        triangle.spare.extend((0..graph.checks() as u32).filter(|&check| unused[check as usize]));
        Ok(triangle)
    }
}

struct Search<'a> {
    graph: &'a Graph,
    /// Whether each column is still unknown.
    open: Vec<bool>,
    unused: Vec<bool>,
    triangle: Triangle,
}

impl Search<'_> {
    fn open_columns(&self, check: u32) -> impl Iterator<Item = u32> {
        let columns = self.graph.check_bits(check as usize).iter().copied();
        columns.filter(|&column| self.open[column as usize])
    }

    fn unused_checks(&self, column: u32) -> impl Iterator<Item = u32> {
        let checks = self.graph.bit_checks(column as usize).iter().copied();
        checks.filter(|&check| self.unused[check as usize])
    }

    /// A column in one check only can be solved last, whatever else that check holds.
    fn peel_columns(&mut self, unknown: &[u32]) -> Result<()> {
        let degree = |column| self.graph.bit_degree(column) as u32;
        let mut degrees: Vec<u32> = (0..self.graph.bits()).map(degree).collect();
        let (mut single, first) = (unknown.to_vec(), unknown.iter().copied().min().unwrap_or(0));
        single.retain(|&column| degrees[column as usize] == 1);
        while let Some(column) = single.pop() {
            let Some(check) = self.unused_checks(column).next() else { continue };
            (self.open[column as usize], self.unused[check as usize]) = (false, false);
            interrupt::check_at(self.triangle.late.len())?;
            self.triangle.late.push(Step { check, column });
            // In a standard code, most of a row is message bits, left of every unknown.
            let row = self.graph.check_bits(check as usize).iter().rev();
            for &other in
                row.take_while(|&&other| other >= first).filter(|&&other| self.open[other as usize])
            {
                degrees[other as usize] -= 1;
                if degrees[other as usize] == 1 {
                    single.push(other);
                }
            }
        }
        self.triangle.late.reverse();
        Ok(())
    }

    /// Solves each check that has one unknown. When there is none, the check with the fewest gives
    /// up to the gap the column that brings most other checks closer to that.
    fn peel_checks(&mut self) -> Result<()> {
        let degree = |check| {
            if self.unused[check as usize] { self.open_columns(check).count() } else { 0 }
        };
        let mut queue = ByDegree::new((0..self.graph.checks() as u32).map(degree).collect());
        while let Some((check, degree)) = queue.fewest() {
            let gain = |&column: &u32| -> usize {
                let degrees = self.unused_checks(column).map(|other| queue.degrees[other as usize]);
                degrees.map(|degree| if degree == 2 { 4 } else { 1 }).sum()
            };
            let Some(column) = self.open_columns(check).take(CANDIDATES).max_by_key(gain) else {
                break;
            };
            self.open[column as usize] = false;
            self.unused_checks(column).for_each(|other| queue.lower(other));
            if degree == 1 {
                self.unused[check as usize] = false;
                self.triangle.early.push(Step { check, column });
                interrupt::check_at(self.triangle.early.len())?;
            } else {
                self.triangle.gap.push(column);
                interrupt::check()?;
            }
        }
        Ok(())
    }
}

/// Checks by their number of unknowns. A check stays in the buckets that it has left, until seen.
struct ByDegree {
    degrees: Vec<usize>,
    buckets: Vec<Vec<u32>>,
    lowest: usize,
}

impl ByDegree {
    fn new(degrees: Vec<usize>) -> Self {
        let mut buckets = vec![Vec::new(); degrees.iter().max().map_or(0, |most| most + 1)];
        for (check, &degree) in degrees.iter().enumerate() {
            buckets[degree].push(check as u32);
        }
        Self { degrees, buckets, lowest: 1 }
    }

    fn lower(&mut self, check: u32) {
        let degree = &mut self.degrees[check as usize];
        *degree -= 1;
        if *degree > 0 {
            self.buckets[*degree].push(check);
            self.lowest = self.lowest.min(*degree);
        }
    }

    /// A check with the fewest unknowns, though at least one, and their number.
    fn fewest(&mut self) -> Option<(u32, usize)> {
        loop {
            let bucket = self.buckets.get_mut(self.lowest)?;
            match bucket.last() {
                Some(&check) if self.degrees[check as usize] == self.lowest => {
                    return Some((check, self.lowest));
                }
                Some(_) => drop(bucket.pop()),
                None => self.lowest += 1,
            }
        }
    }
}
