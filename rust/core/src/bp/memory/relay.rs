//! Relay-BP: flooding min-sum in legs, each with other memory strengths.

use std::sync::Arc;

use fearless_simd::prelude::*;

use super::Beliefs;
use crate::bp::arithmetic::Logarithmic;
use crate::channel::Key;
use crate::decode::{Decode, Frames, Output, Report};
use crate::gf2::members;
use crate::interrupt::Meter;
use crate::lanes::dispatch;
use crate::{Code, Result, lanes};

#[derive(Debug, Clone, Copy)]
pub struct Legs {
    /// The limit and the one strength of the first leg.
    pub first: (u32, f32),
    /// How many may follow it.
    pub more: u32,
    pub iterations: u32,
    /// The range from which their strengths are drawn.
    pub spread: (f32, f32),
    /// How many words that meet the syndrome end a frame.
    pub solutions: u32,
    pub seed: u64,
}

pub struct Relay {
    code: Arc<Code>,
    legs: Legs,
}

/// The progress of the frame in one lane.
#[derive(Clone, Copy, Default)]
struct Lane {
    frame: usize,
    leg: u32,
    iterations_left: u32,
    solutions: u32,
    least_cost: f64,
}

struct Run<'a> {
    decoder: &'a Relay,
    frames: Frames<'a>,
    beliefs: Beliefs<'a, Logarithmic<f32>>,
    lanes: Vec<Lane>,
    /// Room for one frame's LLRs, posteriors and random bits.
    llrs: Vec<f32>,
    posteriors: Vec<f64>,
    draws: Vec<u64>,
}

impl Relay {
    pub fn new(code: Arc<Code>, legs: Legs) -> Self {
        Self { code, legs }
    }
}

impl Decode for Relay {
    fn code(&self) -> &Arc<Code> {
        &self.code
    }

    fn decode(&self, frames: Frames, output: &mut Output) -> Result<()> {
        let (level, columns) = (lanes::level(), self.code.graph().bits());
        let width = lanes::vector_bytes(level) / size_of::<f32>();
        let mut run = Run {
            decoder: self,
            frames,
            beliefs: Beliefs::new(self.code.reduced(), Logarithmic::scale_free(), 0.0, width)?,
            lanes: vec![Lane::default(); width],
            llrs: vec![0.0; columns],
            posteriors: vec![0.0; columns],
            draws: vec![0; columns.div_ceil(2)],
        };
        let (mut next, mut running, mut fresh) = (0, 0_u64, 0_u64);
        let mut meter = Meter::default();
        loop {
            for lane in
                members(!running).take_while(|&lane| lane < width).take(frames.count() - next)
            {
                run.admit(lane, next, output)?;
                (next, running, fresh) = (next + 1, running | 1 << lane, fresh | 1 << lane);
            }
            if running == 0 {
                return Ok(());
            }
            meter.spend(self.code.graph().edges() + 16)?;
            let starting = std::mem::take(&mut fresh);
            let satisfied = dispatch!(level, simd => run.iterate(simd, starting, running));
            for lane in members(running) {
                match run.advance(lane, satisfied >> lane & 1 != 0, output) {
                    Next::Iteration => {}
                    Next::Leg => fresh |= 1 << lane,
                    Next::Frame => running ^= 1 << lane,
                }
            }
        }
    }

    /// A few frames take hundreds of times as long as the rest, and the other lanes need work meanwhile.
    fn batch(&self) -> usize {
        1024
    }
}

enum Next {
    Iteration,
    Leg,
    Frame,
}

fn scatter(vectors: &mut [f32], lanes: usize, lane: usize, values: impl Iterator<Item = f32>) {
    for (vector, value) in vectors.chunks_exact_mut(lanes).zip(values) {
        vector[lane] = value;
    }
}

impl Run<'_> {
    fn admit(&mut self, lane: usize, frame: usize, output: &mut Output) -> Result<()> {
        let (beliefs, width) = (&mut self.beliefs, self.lanes.len());
        let (limit, strength) = self.decoder.legs.first;
        self.frames.read(&self.decoder.code, frame, &mut self.llrs)?;
        scatter(&mut beliefs.bases, width, lane, self.llrs.iter().copied());
        scatter(&mut beliefs.posteriors, width, lane, self.llrs.iter().copied());
        scatter(&mut beliefs.strengths, width, lane, std::iter::repeat(strength));
        let syndrome = self.frames.syndrome(frame).unwrap_or_default().iter();
        let signs = syndrome.map(|&parity| if parity == 0 { 1.0 } else { -1.0 });
        scatter(&mut beliefs.syndrome_signs, width, lane, signs);
        let least_cost = f64::INFINITY;
        self.lanes[lane] = Lane { frame, iterations_left: limit, least_cost, ..Lane::default() };
        output.reports[frame] = Report { legs: 1, ..Report::default() };
        Ok(())
    }

    /// A lane that starts a leg sends its input to the check nodes, and keeps its posteriors for the
    /// memory term alone.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, starting: u64, running: u64) -> u64 {
        let starting = S::mask32s::from_bitmask(simd, starting);
        self.beliefs.forget(simd, starting);
        self.beliefs.remember(
            simd,
            #[inline(always)]
            |[base, _, _, posterior]| starting.select(base, posterior),
        );
        self.beliefs.iterate::<S, false>(simd);
        self.beliefs.satisfied(simd, running)
    }

    fn advance(&mut self, lane: usize, satisfied: bool, output: &mut Output) -> Next {
        let (legs, state) = (self.decoder.legs, &mut self.lanes[lane]);
        let report = &mut output.reports[state.frame];
        report.iterations += 1;
        report.work += self.beliefs.graph().edges() as i64;
        state.iterations_left -= 1;
        if !satisfied && state.iterations_left > 0 {
            return Next::Iteration;
        }
        if satisfied || state.leg == 0 {
            self.offer(lane, satisfied, output);
        }
        let (width, state) = (self.lanes.len(), &mut self.lanes[lane]);
        if state.solutions == legs.solutions || state.leg == legs.more {
            return Next::Frame;
        }
        (state.leg, state.iterations_left) = (state.leg + 1, legs.iterations);
        output.reports[state.frame].legs += 1;
        Key::new(legs.seed).fill(state.leg.into(), &mut self.draws);
        let (low, high) = legs.spread;
        let draws = bytemuck::cast_slice::<u64, u32>(&self.draws).iter();
        let strengths = draws.map(|&bits| low + (high - low) * (bits as f32 / u32::MAX as f32));
        scatter(&mut self.beliefs.strengths, width, lane, strengths);
        Next::Leg
    }

    /// Writes the lane's word out if it is the first leg's, or the cheapest that meets the syndrome.
    fn offer(&mut self, lane: usize, satisfied: bool, output: &mut Output) {
        let (beliefs, width) = (&self.beliefs, self.lanes.len());
        let (mut cost, mut undecided) = (0.0, false);
        for (column, slot) in self.posteriors.iter_mut().enumerate() {
            let at = column * width + lane;
            let (llr, posterior) = (beliefs.bases[at], beliefs.posteriors[at]);
            *slot = posterior.into();
            cost += if (llr < 0.0) == (posterior < 0.0) { 0.0 } else { f64::from(llr.abs()) };
            undecided |= llr == 0.0 && posterior == 0.0 && !beliefs.reduced.is_filled(column);
        }
        let (state, solved) = (&mut self.lanes[lane], satisfied && !undecided);
        state.solutions += u32::from(solved);
        if state.leg == 0 || solved && cost < state.least_cost {
            output.decide(state.frame, &self.posteriors);
            output.reports[state.frame].converged = solved.into();
            state.least_cost = if solved { cost } else { f64::INFINITY };
        }
    }
}
