//! Maximum-likelihood decoding of what peeling leaves, by inactivation.
//!
//! Whenever peeling is stuck, some erased bits are set aside as unknowns and it goes on. Every
//! other erased bit is then a sum of the unknowns and a constant, and the checks that peeling did
//! not use are equations for the unknowns. Only those few need dense elimination.

use super::Peeler;
use crate::gf2::{self, BitMatrix};
use crate::{Result, interrupt, require};

/// The most bits in a table of sums: 256 MiB.
const MOST_BITS: usize = 1 << 31;

/// Sets every erased bit that has the same value in all words that fit the known bits, and counts
/// them. It sets none if there is no such word.
pub fn eliminate(peeler: &mut Peeler) -> Result<usize> {
    let graph = peeler.graph();
    let stuck: Vec<_> = (0..graph.checks()).filter(|&check| peeler.erased_in(check) > 0).collect();
    let mut guess = peeler.clone();
    let unknowns = set_aside(&mut guess, &stuck)?;
    let steps = &guess.recovered()[peeler.recovered().len()..];
    let mut sums = Sums::new(peeler, &unknowns, steps, stuck.len())?;
    let constant = unknowns.len();

    for unknown in 0..unknowns.len() {
        sums.table.flip(unknown, unknown);
    }
    sums.propagate()?;
    let mut used = vec![false; graph.checks()];
    for &(_, check) in steps {
        used[check as usize] = true;
    }
    let mut equations = BitMatrix::zeros(stuck.len() - steps.len(), constant + 1);
    for (row, &check) in stuck.iter().filter(|&&check| !used[check]).enumerate() {
        sums.add_check(equations.row_mut(row), check);
        if guess.is_violated(check) {
            equations.flip(row, constant);
        }
    }
    let pivots = equations.reduce(constant + 1)?;
    if pivots.last() == Some(&(constant as u32)) {
        return Ok(0);
    }

    // An equation gives its pivot as a sum of the unknowns that stay free.
    for (row, &pivot) in pivots.iter().enumerate() {
        gf2::add(sums.table.row_mut(pivot as usize), equations.row(row));
    }
    sums.propagate()?;
    let (table, mut count) = (sums.table, 0);
    for (row, bit) in unknowns.iter().chain(steps.iter().map(|(bit, _)| bit)).enumerate() {
        if gf2::ones(table.row(row)).all(|term| term == constant) {
            peeler.set(*bit as usize, guess.value(*bit as usize) != table.get(row, constant));
            count += 1;
        }
    }
    Ok(count)
}

/// Peels to the end, by taking bits to be 0 where it is stuck, and lists those bits.
fn set_aside(guess: &mut Peeler, stuck: &[usize]) -> Result<Vec<u32>> {
    let (graph, mut open, mut unknowns) = (guess.graph(), stuck.to_vec(), Vec::new());
    let mut erased = Vec::new();
    while let Some(check) = easiest(guess, &mut open) {
        if unknowns.len() % 64 == 63 {
            interrupt::check()?;
        }
        erased.clear();
        erased.extend(graph.check_bits(check).iter().filter(|&&bit| guess.is_erased(bit as usize)));
        // Bits in many checks are the ones worth setting aside: each helps all of its checks.
        erased.sort_by_key(|&bit: &u32| graph.bit_degree(bit as usize));
        for &bit in &erased[1..] {
            guess.set(bit as usize, false);
            unknowns.push(bit);
        }
        guess.peel()?;
    }
    Ok(unknowns)
}

/// A check with the fewest erased bits among the last of `open`, from which it drops finished ones.
fn easiest(guess: &Peeler, open: &mut Vec<usize>) -> Option<usize> {
    const SAMPLE: usize = 256;
    let (mut best, mut seen) = (None::<usize>, 0);
    for place in (0..open.len()).rev() {
        let check = open[place];
        match guess.erased_in(check) {
            0 => _ = open.swap_remove(place),
            2 => return Some(check),
            erased => {
                best = best.filter(|&best| guess.erased_in(best) <= erased).or(Some(check));
                seen += 1;
                if seen == SAMPLE {
                    break;
                }
            }
        }
    }
    best
}

/// How each erased bit differs from its guess: a sum of unknowns, and in the last place a constant.
struct Sums<'a> {
    peeler: &'a Peeler<'a>,
    /// The bits that followed from the unknowns, each with its check, in order.
    steps: &'a [(u32, u32)],
    /// The row of each erased bit: first the unknowns, then the steps.
    rows: Vec<u32>,
    table: BitMatrix,
}

impl<'a> Sums<'a> {
    fn new(
        peeler: &'a Peeler,
        unknowns: &[u32],
        steps: &'a [(u32, u32)],
        checks: usize,
    ) -> Result<Self> {
        let erased = unknowns.len() + steps.len();
        require!(
            erased.max(checks) * unknowns.len() <= MOST_BITS,
            "peeling leaves {erased} bits of a frame erased, {} of which need elimination, and \
             the limit for their product is {MOST_BITS}; use method=\"peeling\" at this erasure rate",
            unknowns.len()
        );
        let mut rows = vec![0; peeler.graph().bits()];
        for (&bit, row) in unknowns.iter().chain(steps.iter().map(|(bit, _)| bit)).zip(0..) {
            rows[bit as usize] = row;
        }
        Ok(Self { peeler, steps, rows, table: BitMatrix::zeros(erased, unknowns.len() + 1) })
    }

    /// Adds the sums of a check's erased bits.
    fn add_check(&self, total: &mut [u64], check: usize) {
        for &bit in self.peeler.graph().check_bits(check) {
            if self.peeler.is_erased(bit as usize) {
                gf2::add(total, self.table.row(self.rows[bit as usize] as usize));
            }
        }
    }

    /// Works out the rows of the steps from those of the unknowns.
    fn propagate(&mut self) -> Result<()> {
        let mut total = vec![0; self.table.columns().div_ceil(64)];
        for (done, &(bit, check)) in self.steps.iter().enumerate() {
            interrupt::check_at(done)?;
            total.fill(0);
            self.add_check(&mut total, check as usize);
            // The total includes the bit's own old row, which this cancels.
            gf2::add(self.table.row_mut(self.rows[bit as usize] as usize), &total);
        }
        Ok(())
    }
}
