//! Holds a few frames side by side, and moves them in and out.

mod driver;
mod lane;

use std::sync::Arc;

use fearless_simd::{Level, prelude::*};

pub use self::driver::run;
use super::kernel::{Kernel, Workspace, syndrome};
use super::plan::{Pass, Plan, transfer};
use crate::bp::arithmetic::{Arithmetic, Intake, Mask, Vector};
use crate::decode::{Frames, Output};
use crate::lanes::{self, Aligned, Staging, dispatch, load, store, store_lanes};
use crate::{Code, Result};

/// A batch has one *slot* for each of the plan's frames, and sets of slots are the bits of a number.
/// A frame is staged, admitted, iterated, captured, released and written, in that order. Staging
/// uses the memory of the captured frames, so those must be written first.
pub trait FrameBatch: Send {
    fn plan(&self) -> &Plan;
    /// Readies it for a call, whose frames either all have syndromes or all lack them.
    fn begin(&mut self, with_syndromes: bool);
    /// Converts a frame's input for a slot.
    fn stage(&mut self, code: &Code, frames: &Frames, frame: usize, slot: usize) -> Result<()>;
    /// Starts the staged frames in their lanes, and leaves the other lanes as they are.
    fn admit(&mut self, slots: u64);
    /// Runs an iteration. The slots that are not `live` may be left with anything.
    fn iterate(&mut self, live: u64, number: usize, pass: Option<&Pass>) -> Result<()>;
    /// Those of these slots whose frames have not converged.
    fn unsolved(&self, slots: u64) -> u64;
    /// The number of unsatisfied checks, for each of these slots.
    fn count_unsatisfied(&self, slots: u64) -> [u32; 64];
    /// Keeps the posteriors of these slots, whose lanes go on running.
    fn capture(&mut self, slots: u64);
    /// Turns what was captured back into one row for each slot.
    fn release(&mut self);
    fn write(&mut self, slot: usize, output: &mut Output, frame: usize);
    /// The LLR of one step in a slot's frame, if it is decoded in integers.
    fn unit(&self, slot: usize) -> Option<f64>;
    /// Reads a slot's posteriors or messages as LLRs, at offsets that the plan gave.
    fn peek(&self, slot: usize, messages: bool, offsets: &[usize]) -> Vec<f64>;
}

pub struct Interleaved<A: Arithmetic> {
    level: Level,
    arithmetic: A,
    kernel: Arc<dyn Kernel<A::Element>>,
    space: Workspace<A::Element>,
    columns: Staging<A::Element>,
    syndromes: Option<Staging<A::Element>>,
    units: [f64; 64],
    scratch: Vec<f64>,
}

impl<A: Arithmetic> Interleaved<A> {
    pub fn new(
        arithmetic: A,
        kernel: Arc<dyn Kernel<A::Element>>,
        plan: Arc<Plan>,
    ) -> Result<Self> {
        let space = Workspace::new(plan, arithmetic.neutral(), kernel.remembers())?;
        let plan = &space.plan;
        let columns = Staging::new(plan.frames, plan.layout.places.len(), arithmetic.neutral());
        let (level, syndromes, units, scratch) = (lanes::level(), None, [1.0; 64], Vec::new());
        Ok(Self { level, arithmetic, kernel, space, columns, syndromes, units, scratch })
    }

    #[inline(always)]
    fn admit_columns<S: Simd>(&mut self, simd: S, lanes: u64) {
        let (space, admitted) = (&mut self.space, Mask::<A, S>::from_bitmask(simd, lanes));
        let (plan, blank) = (&*space.plan, space.reads_blanks());
        let (posteriors, messages) = space.buffers.both_mut();
        self.columns.interleave::<S, Vector<A, S>>(simd);
        if let Some(first) = plan.layout.reordered_from {
            self.columns.reorder(&plan.layout.blocks.bits, first);
        }
        let (moves, staged) = (&plan.tables.admissions, &*self.columns.all());
        transfer::<S, Vector<A, S>>(simd, moves, lanes, staged, posteriors);
        if !plan.layout.layered {
            transfer::<S, Vector<A, S>>(simd, moves, lanes, staged, &mut space.inputs);
        }
        let neutral = Vector::<A, S>::splat(simd, self.arithmetic.neutral());
        let messages = if blank { &mut [][..] } else { messages };
        for stale in [messages, &mut *space.memory] {
            for part in stale.chunks_exact_mut(Vector::<A, S>::LEN) {
                store_lanes(admitted, neutral, part, 0);
            }
        }
    }

    #[inline(always)]
    fn admit_syndromes<S: Simd>(&mut self, simd: S, lanes: u64) {
        let (plan, Some(syndromes)) = (&*self.space.plan, &mut self.syndromes) else { return };
        syndromes.interleave::<S, Vector<A, S>>(simd);
        if let Some(checks) = plan.check_order() {
            syndromes.reorder(checks, 0);
        }
        let (moves, syndrome_signs) = (&plan.tables.syndrome_signs, &mut self.space.syndrome_signs);
        transfer::<S, Vector<A, S>>(simd, moves, lanes, syndromes.all(), syndrome_signs);
    }

    #[inline(always)]
    fn stage_syndrome(&mut self, code: &Code, syndrome: &[u8], slot: usize) {
        let even = A::Element::default();
        let odd = even - A::Element::from(true);
        let row = self.syndromes.as_mut().expect("`begin` made room").row(slot);
        for (sign, &bit) in row.iter_mut().zip(syndrome) {
            *sign = if bit == 0 { even } else { odd };
        }
        // A dropped check may still have lanes, as a row of absent edges, and must be satisfied there.
        for check in code.reduced().dropped() {
            row[check] = even;
        }
    }

    #[inline(always)]
    fn capture_columns<S: Simd>(&mut self, simd: S, lanes: u64) {
        let (moves, posteriors) =
            (&self.space.plan.tables.captures, self.space.buffers.posteriors());
        transfer::<S, Vector<A, S>>(simd, moves, lanes, posteriors, self.columns.all());
    }

    #[inline(always)]
    fn write_row<S: Simd>(&mut self, simd: S, slot: usize, output: &mut Output, frame: usize) {
        let (row, width) = (self.columns.row(slot), Vector::<A, S>::LEN);
        row[self.space.plan.layout.places.len()..].fill(self.arithmetic.neutral());
        for (part, values) in output.word(frame).iter_mut().zip(row.as_chunks::<64>().0) {
            *part = 0;
            for at in (0..64).step_by(width) {
                let ones =
                    load::<S, Vector<A, S>>(simd, values, at).simd_lt(self.arithmetic.neutral());
                *part |= ones.to_bitmask() << at;
            }
        }
        if output.is_soft() {
            for at in (0..row.len()).step_by(width) {
                store(self.arithmetic.logarithm::<S>(load(simd, row, at)), row, at);
            }
            for &column in &self.space.plan.tables.unused_columns {
                row[column as usize] = A::Element::default();
            }
            let unit = self.units[slot];
            output.set_posteriors(frame, row.iter().map(|&value| A::to_float(value) * unit));
        }
    }

    #[inline(always)]
    fn logarithm<S: Simd>(&self, simd: S, value: A::Element) -> f64 {
        A::to_float(self.arithmetic.logarithm::<S>(Vector::<A, S>::splat(simd, value))[0])
    }
}

impl<A: Arithmetic> FrameBatch for Interleaved<A> {
    fn plan(&self) -> &Plan {
        &self.space.plan
    }

    fn begin(&mut self, with_syndromes: bool) {
        let (plan, even) = (&*self.space.plan, A::Element::default());
        if !with_syndromes {
            (self.syndromes, self.space.syndrome_signs) = (None, Aligned::default());
        } else if self.syndromes.is_none() {
            let (checks, syndrome_signs) =
                (plan.layout.blocks.checks.len(), plan.tables.syndrome_signs.len());
            self.space.syndrome_signs = Aligned::filled(even, syndrome_signs * plan.layout.lanes);
            self.syndromes = Some(Staging::new(plan.frames, checks, even));
        }
    }

    fn stage(&mut self, code: &Code, frames: &Frames, frame: usize, slot: usize) -> Result<()> {
        dispatch!(self.level, simd => {
            if let Some(syndrome) = frames.syndrome(frame) {
                self.stage_syndrome(code, syndrome, slot);
            }
            let intake = Intake { code, frames, frame, scratch: &mut self.scratch };
            self.units[slot] = self.arithmetic.admit(simd, intake, self.columns.row(slot))?;
            Ok(())
        })
    }

    fn admit(&mut self, slots: u64) {
        let lanes = self.space.plan.lanes_of(slots);
        self.space.fresh |= lanes;
        dispatch!(self.level, simd => self.admit_columns(simd, lanes));
        if self.syndromes.is_some() {
            dispatch!(self.level, simd => self.admit_syndromes(simd, lanes));
        }
    }

    fn iterate(&mut self, live: u64, number: usize, pass: Option<&Pass>) -> Result<()> {
        self.space.live = self.space.plan.lanes_of(live);
        match pass {
            Some(pass) => self.kernel.run_pass(self.level, &mut self.space, number, pass)?,
            None => self.kernel.run(self.level, &mut self.space, number, None)?,
        }
        self.space.fresh = 0;
        Ok(())
    }

    fn unsolved(&self, slots: u64) -> u64 {
        dispatch!(self.level, simd => syndrome::unsolved(simd, self.arithmetic, &self.space, slots))
    }

    fn count_unsatisfied(&self, slots: u64) -> [u32; 64] {
        dispatch!(self.level, simd => syndrome::count_unsatisfied::<_, A>(simd, &self.space, slots))
    }

    fn capture(&mut self, slots: u64) {
        let lanes = self.space.plan.lanes_of(slots);
        dispatch!(self.level, simd => self.capture_columns(simd, lanes));
    }

    fn release(&mut self) {
        #[inline(always)]
        fn separate<S: Simd, A: Arithmetic>(simd: S, columns: &mut Staging<A::Element>) {
            columns.separate::<S, Vector<A, S>>(simd);
        }
        if let Some(first) = self.space.plan.layout.reordered_from {
            self.columns.reorder(&self.space.plan.layout.places, first);
        }
        dispatch!(self.level, simd => separate::<_, A>(simd, &mut self.columns));
    }

    fn write(&mut self, slot: usize, output: &mut Output, frame: usize) {
        dispatch!(self.level, simd => self.write_row(simd, slot, output, frame));
    }

    fn unit(&self, slot: usize) -> Option<f64> {
        A::STEPPED.then_some(self.units[slot])
    }

    fn peek(&self, slot: usize, messages: bool, offsets: &[usize]) -> Vec<f64> {
        let values =
            if messages { self.space.buffers.messages() } else { self.space.buffers.posteriors() };
        let mut llrs = vec![0.0; offsets.len()];
        dispatch!(self.level, simd => for (llr, &offset) in llrs.iter_mut().zip(offsets) {
            if let Some(&value) = values.get(offset.saturating_add(slot)) {
                *llr = self.logarithm(simd, value) * self.units[slot];
            }
        });
        llrs
    }
}
