//! Belief propagation: a number type, a check rule and a schedule, chosen independently.
//!
//! - [`arithmetic`] has the number types, and [`rule`] the check rules.
//! - Two engines run the schedules: [`batched`] the static ones, with frames in SIMD lanes, and
//!   [`residual`] those that choose each update from the state of the frame.
//! - [`memory`] is min-sum in which the priors move, for Relay-BP and for perturbed copies.
//! - [`callback`] runs the static ones around a rule of the caller's.
//! - [`factory`] knows which mixes exist. [`stopping`], [`Trace`] and the second stages see each
//!   engine only through [`Iterative`].

pub mod arithmetic;
pub mod batched;
pub mod callback;
pub mod clustered;
pub mod factory;
pub mod memory;
pub mod residual;
pub mod rule;
pub mod stopping;
mod trace;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use trace::Trace;

use crate::decode::{Decode, Frames, Output};
use crate::{Error, Result};

/// When a frame ends.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub iterations: u32,
    /// Whether a zero syndrome ends it, and in a residual schedule a fixed point.
    pub early_stop: bool,
}

/// A decoder that passes messages in iterations.
pub trait Iterative: Decode {
    /// The same schedule, rule and number type with another limit. It ends a frame early at a zero
    /// syndrome, and by no other criterion.
    fn with_iterations(&self, limit: u32) -> Arc<dyn Iterative>;

    /// As [`Decode::decode`], and shows each frame to the observer.
    fn decode_observed(
        &self,
        frames: Frames,
        output: &mut Output,
        observer: &mut dyn Observer,
    ) -> Result<()>;
}

/// The first stage of a decoder, which `purpose` needs to observe.
pub fn first_stage<'a>(decoder: &'a dyn Decode, purpose: &str) -> Result<&'a dyn Iterative> {
    let refusal = || format!("{purpose} needs the iterations of a tn.Decoder");
    decoder.iterative().ok_or_else(|| Error::Invalid(refusal()))
}

/// Looks at frames between iterations. Frames start in order, and may overlap in time.
pub trait Observer {
    /// Sees every frame before its first iteration, if it gets one or not.
    fn at_start(&mut self, _frame: &dyn FrameState) {}

    /// Sees a frame before each iteration of a residual schedule.
    fn before_iteration(&mut self, _frame: &dyn FrameState) {}

    /// Sees a frame after each iteration, the last included. `Break` ends it as it stands and
    /// reports it as `stopped`, unless it has converged.
    fn after_iteration(&mut self, frame: &dyn FrameState) -> Result<ControlFlow<()>>;
}

/// One frame between two iterations, in true LLRs. Each value is worked out when it is asked for.
pub trait FrameState {
    /// Its place in the batch.
    fn index(&self) -> usize;
    /// The iterations that it has had.
    fn iteration(&self) -> u32;
    fn converged(&self) -> bool;
    /// The number of checks that the hard decisions leave unsatisfied.
    fn unsatisfied_checks(&self) -> u32;
    fn posterior(&self, column: usize) -> f64;
    fn posteriors(&self) -> Vec<f64>;
    /// The check-to-variable message on each edge of the reduced graph.
    fn messages(&self) -> Vec<f64>;
    /// The residual of each of those edges, if the schedule ranks them by size. The first are known
    /// from [`Observer::before_iteration`] on.
    fn residuals(&self) -> Option<Vec<f64>> {
        None
    }
    /// The LLR of one step in this frame, if it is decoded in integers.
    fn unit(&self) -> Option<f64> {
        None
    }
}

/// What an observer returns to end a frame on a condition.
pub fn stop_if(condition: bool) -> ControlFlow<()> {
    if condition { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
