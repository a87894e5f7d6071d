//! Decides when frames enter and leave the lanes of a batch.

use std::cell::OnceCell;

use super::FrameBatch;
use super::lane::Lane;
use crate::Result;
use crate::bp::Observer;
use crate::bp::batched::BatchedDecoder;
use crate::decode::{Frames, Output, Report};
use crate::gf2::members;
use crate::interrupt::Meter;
use crate::lanes::{Cache, Line, prefetch};

/// What it costs to take frames out and put new ones in, in iterations of the whole batch.
const REFILL_COST: f64 = 1.25;
/// The input to ask for ahead of each iteration. Much more would wait for the memory after all.
const PREFETCH_BYTES: usize = 4608;
/// An input below this size was probably just written, as in a simulation, and is near already.
const CACHED_BYTES: usize = 1 << 19;

pub fn run(
    decoder: &BatchedDecoder,
    batch: &mut dyn FrameBatch,
    frames: Frames,
    output: &mut Output,
    observer: Option<&mut dyn Observer>,
) -> Result<()> {
    batch.begin(frames.has_syndromes());
    let side_by_side = batch.plan().frames;
    let slots = u64::MAX >> (64 - side_by_side);
    let tables = &batch.plan().tables;
    let round_cost =
        tables.edges.len() + tables.decisions.len() + decoder.engine.kernels.extra_cost();
    let frame_cost = tables.decisions.len().div_ceil(side_by_side);
    let patience = (REFILL_COST * side_by_side as f64).ceil() as u32;
    let (program, together) = (&decoder.engine.program, decoder.engine.kernels.varies());
    let occupants = [0; 64];
    let observer = observer.map(|observer| observer as &mut dyn Observer);
    let mut run = Run {
        decoder,
        batch,
        frames,
        output,
        observer,
        meter: Meter::default(),
        frame_cost,
        occupants,
        next: 0,
        live: 0,
        done: 0,
        infeasible: 0,
    };
    // `wasted` counts the iterations of idle lanes. Refilling once it reaches the cost of a refill
    // is never more than twice as slow as the best choice, whatever the frames go on to do.
    let (mut wasted, mut round) = (0_u32, 0);
    let mut upcoming = frames.bytes(0..0).chunks(PREFETCH_BYTES);
    let far = frames.bytes(0..frames.count()).len() > CACHED_BYTES;
    loop {
        wasted = wasted.saturating_add((slots & !run.live).count_ones());
        let more = run.next < frames.count();
        if run.live == 0 || more && wasted >= patience && !together && program.starts_again(round) {
            run.write_done()?;
            if !more {
                return Ok(());
            }
            run.refill(slots & !run.live)?;
            (wasted, round) = (0, 0);
            if far {
                let coming = run.next..frames.count().min(run.next + side_by_side);
                upcoming = frames.bytes(coming).chunks(PREFETCH_BYTES);
            }
        }
        if run.live != 0 {
            let pass = program.pass(decoder.engine.code.reduced().graph(), round)?;
            for line in upcoming.next().unwrap_or_default().chunks(size_of::<Line>()) {
                prefetch(line, 0, Cache::Second);
            }
            run.batch.iterate(run.live, round, pass.as_deref())?;
            round += 1;
            run.after_iteration(pass.map_or(program.edges, |pass| pass.work))?;
        }
        run.meter.spend(round_cost)?;
    }
}

struct Run<'a, 'output> {
    decoder: &'a BatchedDecoder,
    batch: &'a mut dyn FrameBatch,
    frames: Frames<'a>,
    output: &'a mut Output<'output>,
    observer: Option<&'a mut dyn Observer>,
    meter: Meter,
    /// The vectors that one frame fills.
    frame_cost: usize,
    /// The frame in each slot.
    occupants: [usize; 64],
    /// The first frame that has not started.
    next: usize,
    live: u64,
    /// The slots whose frames are captured but not written.
    done: u64,
    /// The slots whose syndrome asks a check without bits to be odd.
    infeasible: u64,
}

impl Run<'_, '_> {
    fn write_done(&mut self) -> Result<()> {
        if self.done != 0 {
            self.batch.release();
        }
        for slot in members(std::mem::take(&mut self.done)) {
            self.meter.spend(self.frame_cost)?;
            self.batch.write(slot, self.output, self.occupants[slot]);
        }
        Ok(())
    }

    fn refill(&mut self, idle: u64) -> Result<()> {
        let code = &self.decoder.engine.code;
        let mut fresh = 0;
        for (slot, frame) in members(idle).zip(self.next..self.frames.count()) {
            self.batch.stage(code, &self.frames, frame, slot)?;
            self.meter.spend(self.frame_cost)?;
            let infeasible =
                self.frames.syndrome(frame).is_some_and(|bits| code.reduced().cannot_match(bits));
            self.infeasible = self.infeasible & !(1 << slot) | u64::from(infeasible) << slot;
            self.output.reports[frame] = Report::default();
            (self.occupants[slot], self.next) = (frame, frame + 1);
            fresh |= 1 << slot;
        }
        self.batch.admit(fresh);
        self.live |= fresh;
        let at_limit = if self.decoder.limits.iterations == 0 { fresh } else { 0 };
        let solved = self.solved(if self.decoder.limits.early_stop { fresh } else { at_limit });
        self.observe(fresh, solved, |observer, lane, _| {
            observer.at_start(lane);
            Ok(())
        })?;
        self.finish(solved | at_limit, solved);
        Ok(())
    }

    fn after_iteration(&mut self, work: usize) -> Result<()> {
        let mut ending = 0;
        for slot in members(self.live) {
            let report = &mut self.output.reports[self.occupants[slot]];
            report.iterations += 1;
            report.work += work as i64;
            ending |= u64::from(report.iterations >= self.decoder.limits.iterations.into()) << slot;
        }
        let test_all = self.decoder.limits.early_stop || self.observer.is_some();
        let solved = self.solved(if test_all { self.live } else { ending });
        if self.decoder.limits.early_stop {
            ending |= solved;
        }
        self.observe(self.live, solved, |observer, lane, report| {
            if observer.after_iteration(lane)?.is_break() && !lane.converged {
                report.stopped = 1;
                ending |= 1 << lane.slot;
            }
            Ok(())
        })?;
        self.finish(ending, solved);
        Ok(())
    }

    fn observe(
        &mut self,
        slots: u64,
        solved: u64,
        mut show: impl FnMut(&mut dyn Observer, &Lane, &mut Report) -> Result<()>,
    ) -> Result<()> {
        let Some(observer) = &mut self.observer else { return Ok(()) };
        let (code, batch, counts) = (&*self.decoder.engine.code, &*self.batch, &OnceCell::new());
        for slot in members(slots) {
            let (index, converged) = (self.occupants[slot], solved >> slot & 1 != 0);
            let report = &mut self.output.reports[index];
            let iteration = report.iterations as u32;
            let lane = Lane { index, iteration, converged, code, batch, slot, slots, counts };
            show(*observer, &lane, report)?;
        }
        Ok(())
    }

    fn solved(&self, slots: u64) -> u64 {
        let asked = slots & !self.infeasible;
        if asked == 0 { 0 } else { asked & !self.batch.unsolved(asked) }
    }

    fn finish(&mut self, ending: u64, solved: u64) {
        if ending != 0 {
            self.batch.capture(ending);
            self.live &= !ending;
            self.done |= ending;
        }
        for slot in members(ending & solved) {
            self.output.reports[self.occupants[slot]].converged = 1;
        }
    }
}
