//! The density q from which noise is drawn, as a multiple of the channel's density p.

use std::sync::Arc;

use fearless_simd::{f32x16, prelude::*};

use super::directions::{Directions, Orbit};
use crate::channel::{LANES, Lanes};
use crate::lanes::{self, dispatch, exp};
use crate::{Result, interrupt, parallel, require};

/// The standard deviation of a set's component along its direction.
pub const WIDTH: f32 = 1.25;
/// Within this, `exp` gives a normal number, and so does the sum over an orbit. Clipping to it changes
/// only weights below 1e-28, and terms of q / p that are lost beside that of plain noise.
const LARGEST_EXPONENT: f32 = 75.0;
/// Partial sums cover this many frames whatever the threads, so they round alike.
const FRAMES_IN_A_JOB: usize = 4 * LANES;

/// A component in which all of the noise has another mean and deviation.
#[derive(Debug, Clone, Copy)]
pub struct Tilt {
    pub mean: f64,
    pub deviation: f64,
}

/// Its components are the orbits, each shared evenly among its images, and then the tilts.
pub struct Mixture {
    directions: Arc<Directions>,
    shifts: Vec<f32>,
    tilts: Vec<Tilt>,
    /// What turns each component's sum into its term of q / p.
    factors: Vec<f64>,
}

/// What one component gives the frames in the lanes.
#[derive(Clone, Copy, Default)]
struct Term {
    ratios: [f64; LANES],
    /// The mean of the noise along an orbit's directions, weighted by their ratios.
    along: [f32; LANES],
}

impl Mixture {
    pub fn new(
        directions: Arc<Directions>,
        shifts: Vec<f32>,
        tilts: Vec<Tilt>,
        mut shares: Vec<f64>,
    ) -> Result<Self> {
        require!(
            shifts.len() == directions.orbits.len() && shares.len() == shifts.len() + tilts.len(),
            "a mixture needs a shift for each orbit, and a share for each orbit and tilt"
        );
        for (share, count) in shares.iter_mut().zip(directions.counts()) {
            *share /= f64::from(WIDTH) * count.max(1) as f64;
        }
        Ok(Self { directions, shifts, tilts, factors: shares })
    }

    /// q / p for each row of noise.
    pub fn ratios(&self, noise: &[f32], threads: usize) -> Result<Vec<f64>> {
        let mut ratios = vec![0.0; noise.len() / self.directions.n];
        let rows = noise.chunks(FRAMES_IN_A_JOB * self.directions.n);
        parallel::for_each(
            rows.zip(ratios.chunks_mut(FRAMES_IN_A_JOB)),
            threads,
            |(rows, out)| {
                let mut blocks = out.chunks_mut(LANES);
                self.for_each_block(rows, |_, totals| {
                    blocks.next().expect("there is room for every row").copy_from_slice(totals);
                })
            },
        )?;
        Ok(ratios)
    }

    /// Divides each frame among the components by their terms of q / p. Gives each component's number
    /// of frames, and the sum over those of the noise along its directions.
    pub fn blame(&self, noise: &[f32], threads: usize) -> Result<Vec<[f64; 2]>> {
        let jobs = noise.chunks(FRAMES_IN_A_JOB * self.directions.n);
        let mut parts = vec![vec![[0.0; 2]; self.factors.len()]; jobs.len()];
        parallel::for_each(jobs.zip(&mut parts), threads, |(rows, part)| {
            self.for_each_block(rows, |terms, totals| {
                for ([frames, along], term) in part.iter_mut().zip(terms) {
                    for (lane, total) in totals.iter().enumerate() {
                        *frames += term.ratios[lane] / total;
                        *along += term.ratios[lane] / total * f64::from(term.along[lane]);
                    }
                }
            })
        })?;
        let sum =
            |component: usize, field: usize| parts.iter().map(|part| part[component][field]).sum();
        Ok((0..self.factors.len())
            .map(|component| [sum(component, 0), sum(component, 1)])
            .collect())
    }

    /// Shows the terms of each block of frames, and each frame's total.
    fn for_each_block(&self, noise: &[f32], mut visit: impl FnMut(&[Term], &[f64])) -> Result<()> {
        let Directions { orbits, carriers, n } = &*self.directions;
        let mut columns = vec![Lanes::default(); carriers.len()];
        let mut terms = vec![Term::default(); self.factors.len()];
        for rows in noise.chunks(LANES * n) {
            interrupt::check()?;
            let (of_orbits, of_tilts) = terms.split_at_mut(orbits.len());
            for (lane, row) in rows.chunks(*n).enumerate() {
                for (column, positions) in columns.iter_mut().zip(carriers) {
                    column.0[lane] = positions.iter().map(|&position| row[position as usize]).sum();
                }
                let add =
                    |(sum, squares), &z: &f32| (sum + f64::from(z), squares + f64::from(z * z));
                let (sum, squares) = row.iter().fold((0.0, 0.0), add);
                for ((term, tilt), factor) in
                    of_tilts.iter_mut().zip(&self.tilts).zip(&self.factors[orbits.len()..])
                {
                    term.ratios[lane] = factor * tilt.ratio(*n as f64, sum, squares);
                }
            }
            let mut totals = [0.0; LANES];
            dispatch!(lanes::level(), simd => {
                for (index, term) in of_orbits.iter_mut().enumerate() {
                    if self.factors[index] > 0.0 {
                        *term = orbit_term(simd, &orbits[index], self.shifts[index], self.factors[index], &columns);
                    }
                }
            });
            for term in &terms {
                for (total, ratio) in totals.iter_mut().zip(term.ratios) {
                    *total += ratio;
                }
            }
            visit(&terms, &totals[..rows.len() / n]);
        }
        Ok(())
    }
}

impl Tilt {
    /// From the sum of a row's `n` values and the sum of their squares.
    fn ratio(self, n: f64, sum: f64, squares: f64) -> f64 {
        let centred = squares - 2.0 * self.mean * sum + n * self.mean.powi(2);
        let logarithm =
            (squares - centred / self.deviation.powi(2)) / 2.0 - n * self.deviation.ln();
        logarithm.min(600.0).exp()
    }
}

#[inline(always)]
fn orbit_term<S: Simd>(simd: S, orbit: &Orbit, shift: f32, factor: f64, columns: &[Lanes]) -> Term {
    // t^2 / 2 - (t - shift)^2 / (2 WIDTH^2), as a polynomial in t.
    let spread = 2.0 * WIDTH * WIDTH;
    let (square, linear) = (0.5 - 1.0 / spread, 2.0 * shift / spread);
    let constant = -shift * shift / spread;
    let [mut sum, mut moment] = [f32x16::splat(simd, 0.0); 2];
    for (image, &height) in orbit.columns.chunks_exact(orbit.size).zip(&orbit.heights) {
        let mut along = f32x16::splat(simd, 0.0);
        for &column in image {
            along += columns[column as usize].load(simd);
        }
        along *= height;
        let exponent = (along * square + linear) * along + constant;
        let ratio = exp(exponent.max(-LARGEST_EXPONENT).min(LARGEST_EXPONENT));
        sum += ratio;
        moment += ratio * along;
    }
    let mut term = Term { ratios: [factor; LANES], along: (moment / sum).to_array() };
    for (ratio, sum) in term.ratios.iter_mut().zip(sum.to_array()) {
        *ratio *= f64::from(sum);
    }
    term
}
