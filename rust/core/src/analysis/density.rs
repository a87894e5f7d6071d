//! The density of a check's output, for LLRs on a grid (Chung, Forney, Richardson and Urbanke,
//! "On the design of low-density parity-check codes within 0.0045 dB of the Shannon limit", 2001).
//!
//! A density has `2 * reach + 1` masses, for the LLRs `-reach * step` to `reach * step`. A
//! message at either end is certain, and leaves the magnitude of the other input as it is.

use crate::{Result, require};

/// With a smaller input of magnitude `smaller`, the larger inputs from `from` to below `to` all
/// give the magnitude `output`.
struct Run {
    smaller: u32,
    from: u32,
    to: u32,
    output: u32,
}

/// A check rule on two inputs, as a table.
///
/// The output is within ln 2 of the smaller input and rises with the larger, so a row of the table
/// is a few runs. With running sums, a run costs the same as one entry.
pub struct CheckTable {
    reach: usize,
    /// The output for two inputs of the same magnitude.
    equal: Vec<u32>,
    runs: Vec<Run>,
}

impl CheckTable {
    pub fn sum_product(reach: usize, step: f64) -> Self {
        let correction: Vec<_> =
            (0..=2 * reach).map(|gap| (-step * gap as f64).exp().ln_1p() / step).collect();
        Self::new(reach, |smaller, larger| {
            let exact =
                smaller as f64 + correction[larger + smaller] - correction[larger - smaller];
            if larger == reach { smaller } else { (exact.round() as usize).min(smaller) }
        })
    }

    pub fn min_sum(reach: usize) -> Self {
        Self::new(reach, |smaller, _| smaller)
    }

    fn new(reach: usize, rule: impl Fn(usize, usize) -> usize) -> Self {
        let mut runs: Vec<Run> = Vec::new();
        for smaller in 0..=reach as u32 {
            for larger in smaller + 1..=reach as u32 {
                let output = rule(smaller as usize, larger as usize) as u32;
                match runs.last_mut() {
                    Some(run) if (run.smaller, run.output) == (smaller, output) => run.to += 1,
                    _ => runs.push(Run { smaller, from: larger, to: larger + 1, output }),
                }
            }
        }
        Self { reach, equal: (0..=reach).map(|both| rule(both, both) as u32).collect(), runs }
    }

    /// The density of the output for independent inputs with these densities.
    pub fn combine(&self, first: &[f64], second: &[f64]) -> Result<Vec<f64>> {
        let (reach, size) = (self.reach, 2 * self.reach + 1);
        require!(first.len() == size && second.len() == size, "a density needs {size} masses");
        let (first, second) = (self.by_magnitude(first), self.by_magnitude(second));
        let (first_tails, second_tails) = (tails(&first), tails(&second));
        let mut outputs = vec![[0.0; 2]; reach + 1];
        let mut add = |output: u32, a: Signed, b: Signed| {
            let [positive, negative] = &mut outputs[output as usize];
            *positive += a[0] * b[0] + a[1] * b[1];
            *negative += a[0] * b[1] + a[1] * b[0];
        };
        for (both, &output) in self.equal.iter().enumerate() {
            add(output, first[both], second[both]);
        }
        for run in &self.runs {
            let within = |tails: &[Signed]| {
                let (from, to) = (tails[run.from as usize], tails[run.to as usize]);
                [from[0] - to[0], from[1] - to[1]]
            };
            add(run.output, first[run.smaller as usize], within(&second_tails));
            add(run.output, second[run.smaller as usize], within(&first_tails));
        }
        let mut density = vec![0.0; size];
        for (magnitude, [positive, negative]) in outputs.into_iter().enumerate() {
            density[reach + magnitude] += positive;
            density[reach - magnitude] += negative;
        }
        Ok(density)
    }

    fn by_magnitude(&self, density: &[f64]) -> Vec<Signed> {
        let signed = |magnitude| [density[self.reach + magnitude], density[self.reach - magnitude]];
        let mut masses: Vec<_> = (0..=self.reach).map(signed).collect();
        masses[0][1] = 0.0;
        masses
    }
}

/// The masses at a positive LLR and at its negative.
type Signed = [f64; 2];

/// The masses from each magnitude upwards, and zeros after the last.
fn tails(masses: &[Signed]) -> Vec<Signed> {
    let mut tails = vec![[0.0; 2]; masses.len() + 1];
    for (magnitude, mass) in masses.iter().enumerate().rev() {
        let above = tails[magnitude + 1];
        tails[magnitude] = [above[0] + mass[0], above[1] + mass[1]];
    }
    tails
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runs_give_what_the_tanh_rule_gives_pair_by_pair() {
        let (reach, step) = (40, 0.2);
        let first: Vec<_> = (0..81).map(|place| f64::from(place * 7 % 11)).collect();
        let second: Vec<_> = (0..81).map(|place| f64::from(place * 5 % 13)).collect();
        let tanh = |place: usize| match place {
            0 => -1.0,
            80 => 1.0,
            _ => ((place as f64 - reach as f64) * step / 2.0).tanh(),
        };
        let mut expected = vec![0.0; 81];
        for (a, b) in (0..81).flat_map(|a| (0..81).map(move |b| (a, b))) {
            let steps = (2.0 * (tanh(a) * tanh(b)).atanh() / step).round().clamp(-40.0, 40.0);
            expected[(steps + reach as f64) as usize] += first[a] * second[b];
        }
        assert_eq!(CheckTable::sum_product(reach, step).combine(&first, &second), Ok(expected));
    }
}
