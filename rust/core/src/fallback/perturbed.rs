//! Sixteen perturbed copies of a failed frame, decoded side by side in SIMD lanes.
//!
//! The copies look for the channel's errors: their inputs are the |LLR|s, and their syndrome is that
//! of the hard decisions. So what they find does not depend on the word that was sent.

use std::sync::Arc;

use fearless_simd::{i16x16, i16x32, i32x8, mask16x16, prelude::*};

use super::osd::{Search, Solver};
use super::take_failures;
use crate::bp::Iterative;
use crate::bp::arithmetic::{Arithmetic, Intake, Saturating};
use crate::bp::memory::Beliefs;
use crate::channel::{Key, Stream};
use crate::decode::{Decode, Frames, Output, Report};
use crate::gf2::{add, members, ones, pack};
use crate::interrupt::Meter;
use crate::lanes::{Aligned, dispatch, load, store};
use crate::{Code, Result, lanes};

const COPIES: usize = 16;
const ALL: u64 = (1 << COPIES) - 1;
/// Of min-sum, in steps.
const OFFSET: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub struct Perturbation {
    pub legs: u32,
    /// In each leg. The sums for OSD hold those of 2^15.
    pub iterations: u32,
    /// The largest change of an input, as a share of the mean |LLR|. It is at most 4.
    pub noise: f32,
    /// The range of the memory strengths, within -1 and 1.
    pub memory: (f32, f32),
    /// How many copies must find the likeliest word so far to end a frame.
    pub votes: u32,
    pub seed: u64,
}

pub struct Perturbed {
    first: Arc<dyn Decode>,
    options: Perturbation,
    arithmetic: Saturating,
    search: Option<Search>,
}

impl Perturbed {
    /// With `osd`, OSD on the mean posteriors follows each leg that does not end the frame.
    pub fn new(first: Arc<dyn Decode>, options: Perturbation, osd: bool) -> Result<Self> {
        let code = first.code();
        let search = osd.then(|| Search::new(code, 0, 0, true, true));
        Ok(Self { arithmetic: Saturating::new(code)?, search: search.transpose()?, options, first })
    }
}

impl Decode for Perturbed {
    fn code(&self) -> &Arc<Code> {
        self.first.code()
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        self.first.decode(frames, output)?;
        let failed = take_failures(output, frames.count());
        if failed.is_empty() {
            return Ok(());
        }
        let mut copies = Copies::new(self)?;
        for frame in failed {
            let stage = dispatch!(lanes::level(), simd => copies.rescue(simd, frames, frame))?;
            output.reports[frame] = output.reports[frame].followed_by(stage);
            if stage.converged != 0 {
                output.overrule(frame, &copies.best.errors);
            }
        }
        Ok(())
    }

    fn batch(&self) -> usize {
        self.first.batch()
    }

    fn iterative(&self) -> Option<&dyn Iterative> {
        self.first.iterative()
    }
}

/// The likeliest pattern of errors so far.
struct Best {
    errors: Vec<u64>,
    cost: f64,
    votes: u32,
}

impl Best {
    /// OSD repeats its own mistakes, so it may find a word but not confirm one. A word that
    /// contradicts a certain bit has an infinite cost, and is never taken.
    fn offer(&mut self, errors: &[u64], sizes: &[f64], confirms: bool) {
        let cost: f64 = ones(errors).map(|column| sizes[column]).sum();
        if cost < self.cost {
            self.errors.copy_from_slice(errors);
            (self.cost, self.votes) = (cost, 1);
        } else if confirms && self.votes > 0 && self.errors == errors {
            self.votes += 1;
        }
    }
}

struct Copies<'a> {
    stage: &'a Perturbed,
    beliefs: Beliefs<'a, Saturating>,
    solver: Option<Solver<'a>>,
    meter: Meter,
    /// The frame: its hard decisions, their syndrome, and each |LLR| as it is and in steps.
    hard: Vec<u64>,
    syndrome: Vec<u8>,
    sizes: Vec<f64>,
    steps: Vec<i16>,
    certain: Vec<usize>,
    /// For OSD, the sums of a leg's posteriors, half a vector for each column.
    totals: Aligned<i32>,
    scratch: Vec<f64>,
    word: Vec<u64>,
    best: Best,
}

impl<'a> Copies<'a> {
    fn new(stage: &'a Perturbed) -> Result<Self> {
        let code = &**stage.code();
        let (columns, word) = (code.graph().bits(), vec![0; code.graph().bits().div_ceil(64)]);
        Ok(Self {
            stage,
            beliefs: Beliefs::new(code.reduced(), stage.arithmetic, OFFSET, COPIES)?,
            solver: stage.search.as_ref().map(|search| Solver::new(code, search)),
            meter: Meter::default(),
            hard: word.clone(),
            syndrome: vec![0; code.graph().checks()],
            sizes: vec![0.0; columns],
            steps: vec![0; columns],
            certain: Vec::new(),
            totals: Aligned::filled(
                0,
                if stage.search.is_some() { columns * COPIES / 2 } else { 0 },
            ),
            scratch: Vec::new(),
            best: Best { errors: word.clone(), cost: 0.0, votes: 0 },
            word,
        })
    }

    /// If the report says that it converged, `best.errors` is left as the decoded word.
    #[inline(always)]
    fn rescue<S: Simd>(&mut self, simd: S, frames: Frames, frame: usize) -> Result<Report> {
        let (options, mut report) = (self.stage.options, Report::default());
        if !self.admit(simd, frames, frame)? {
            return Ok(report);
        }
        let (edges, mut found) = (self.stage.code().reduced().graph().edges(), ALL);
        while report.trials < options.legs.into() && self.best.votes < options.votes {
            self.begin_leg(simd, report.trials as u64, std::mem::take(&mut found));
            report.trials += 1;
            for _ in 0..options.iterations {
                self.meter.spend(edges + COPIES)?;
                report.iterations += 1;
                found |= self.iterate(simd, ALL & !found);
                if self.best.votes >= options.votes {
                    break;
                }
                self.remember(simd);
            }
            if self.best.votes < options.votes {
                self.solve_for_the_mean()?;
            }
        }
        add(&mut self.best.errors, &self.hard);
        let (converged, work) = (self.best.votes > 0, report.iterations * (edges * COPIES) as i64);
        Ok(Report { converged: converged.into(), work, ..report })
    }

    /// Tells whether there is anything to search for. With erased and certain bits alone, or an erased
    /// bit in no check, the noise would only guess.
    #[inline(always)]
    fn admit<S: Simd>(&mut self, simd: S, frames: Frames, frame: usize) -> Result<bool> {
        let code = &**self.stage.code();
        let intake = Intake { code, frames: &frames, frame, scratch: &mut self.scratch };
        let unit = self.stage.arithmetic.admit(simd, intake, &mut self.steps)?;
        frames.read(code, frame, &mut self.sizes)?;
        pack(&mut self.hard, self.sizes.iter().map(|&llr| llr < 0.0));
        self.certain.clear();
        let mut unknowable = unit == 0.0;
        for (column, (size, steps)) in self.sizes.iter_mut().zip(&mut self.steps).enumerate() {
            (*size, *steps) = (size.abs(), steps.abs());
            if *steps == Saturating::CERTAIN {
                self.certain.push(column);
                *steps = 0;
            }
            unknowable |= *size == 0.0 && code.reduced().is_unchecked(column);
        }
        self.syndrome.fill(0);
        for check in code.reduced().unsatisfied(&self.hard, frames.syndrome(frame)) {
            self.syndrome[check as usize] = 1;
        }
        let signs = self.beliefs.syndrome_signs.chunks_exact_mut(COPIES);
        for (signs, &parity) in signs.zip(&self.syndrome) {
            signs.fill(-i16::from(parity));
        }
        (self.best.cost, self.best.votes) = (f64::INFINITY, 0);
        Ok(!unknowable)
    }

    /// Draws new noise and strengths. Messages carry over, except in the `fresh` lanes.
    #[inline(always)]
    fn begin_leg<S: Simd>(&mut self, simd: S, leg: u64, fresh: u64) {
        let (Perturbation { noise, memory: (low, high), seed, .. }, beliefs) =
            (self.stage.options, &mut self.beliefs);
        let (fresh, zero) = (mask16x16::from_bitmask(simd, fresh), i16x16::splat(simd, 0));
        beliefs.forget(simd, fresh);
        let whole = f32::from(Saturating::WHOLE);
        let noise = i16x16::splat(simd, (noise * Saturating::MEAN).round() as i16);
        // Strengths are drawn in steps of 16, to keep their range within what `share` takes.
        let reach = i16x16::splat(simd, ((high - low) / 2.0 * whole / 16.0).round() as i16);
        let middle = (f32::midpoint(low, high) * whole).round() as i16;
        let mut stream = Stream::new(simd, Key::new(seed), leg);
        for (column, &steps) in self.steps.iter().enumerate() {
            let (one, other) = (stream.bits().bitcast::<i16x32<S>>() >> 1).split();
            let (at, base) = (column * COPIES, Saturating::share(noise, one) + steps);
            let posterior: i16x16<S> = load(simd, &beliefs.posteriors, at);
            let heard = posterior.saturating_sub(load::<S, i16x16<S>>(simd, &beliefs.priors, at));
            store(fresh.select(zero, heard).saturating_add(base), &mut beliefs.posteriors, at);
            store(base, &mut beliefs.bases, at);
            store(base, &mut beliefs.priors, at);
            store((Saturating::share(reach, other) << 4) + middle, &mut beliefs.strengths, at);
        }
        self.totals.fill(0);
    }

    /// Returns those of the `searching` lanes that have now found a word, which they offer.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, searching: u64) -> u64 {
        for &column in &self.certain {
            self.beliefs.posteriors[column * COPIES..][..COPIES].fill(Saturating::CERTAIN);
        }
        self.beliefs.iterate::<S, true>(simd);
        let found = self.beliefs.satisfied(simd, searching);
        let graph = self.stage.code().reduced().graph();
        for lane in members(found) {
            let posteriors = self.beliefs.posteriors.chunks_exact(COPIES).take(graph.bits());
            // The noise must not flip a bit that no check can mend.
            let is_wrong =
                |(column, lanes): (usize, &[i16])| lanes[lane] < 0 && graph.bit_degree(column) > 0;
            pack(&mut self.word, posteriors.enumerate().map(is_wrong));
            self.best.offer(&self.word, &self.sizes, true);
        }
        found
    }

    #[inline(always)]
    fn remember<S: Simd>(&mut self, simd: S) {
        let posteriors = self.beliefs.posteriors.chunks_exact(COPIES);
        for (totals, posteriors) in self.totals.chunks_exact_mut(COPIES / 2).zip(posteriors) {
            let pairs = i16x16::from_slice(simd, posteriors).pairwise_widening_add();
            (i32x8::from_slice(simd, totals) + pairs).store_slice(totals);
        }
        self.beliefs.remember(
            simd,
            #[inline(always)]
            |[_, old, new, posterior]| posterior.saturating_add(new - old),
        );
    }

    #[inline(always)]
    fn solve_for_the_mean(&mut self) -> Result<()> {
        let Some(solver) = &mut self.solver else { return Ok(()) };
        let totals = self.totals.chunks_exact(COPIES / 2).take(self.sizes.len());
        self.scratch.clear();
        self.scratch
            .extend(totals.map(|lanes| lanes.iter().map(|&sum| f64::from(sum)).sum::<f64>()));
        solver.llrs.copy_from_slice(&self.sizes);
        if solver.solve(&self.scratch, Some(&self.syndrome))? {
            self.best.offer(&solver.word, &self.sizes, false);
        }
        Ok(())
    }
}
